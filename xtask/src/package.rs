//! Checks that the crates can be published, and that the command can be installed from the
//! repository.

use std::fs;
use std::process::Command;

use crate::{Result, cargo, cargo_with, workspace};

/// Both see only what has been committed. The command is left in `target/installed`.
pub(crate) fn run() -> Result {
    let repository = fs::canonicalize(workspace())?;
    let url = format!("file://{}", repository.display());
    let root = repository.join("target/installed");
    cargo_with(&[
        "install",
        "--locked",
        "--force",
        "--git",
        &url,
        "--root",
        &root.to_string_lossy(),
        "xtq",
    ])?;

    let elsewhere = tempfile::tempdir()?;
    fs::write(elsewhere.path().join("sums.xml"), "<sums><n>0.1</n><n>0.2</n></sums>")?;
    let ended = Command::new(root.join("bin/xtq"))
        .args(["query //n=>$n construct sum({$n})", "sums.xml"])
        .current_dir(elsewhere.path())
        .output()?;
    if ended.stdout != b"0.3\n" {
        return Err(format!("the installed command gave {ended:?}").into());
    }
    cargo("package --workspace --locked")
}
