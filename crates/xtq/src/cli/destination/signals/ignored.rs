//! Which signals the process was started to ignore, as by `nohup`. A handler would undo that.
//!
//! `sigaction` would tell, but cannot be called without `unsafe`.

use std::ffi::c_int;
use std::fs;
use std::process::{Command, Stdio};

/// Those of `signals` that are known not to be ignored.
pub(super) fn not_ignored(signals: &[c_int]) -> Vec<c_int> {
    ask_proc(signals).or_else(|| ask_shell(signals)).unwrap_or_default()
}

/// Linux shows the ignored signals as a mask, whose lowest bit is signal 1.
fn ask_proc(signals: &[c_int]) -> Option<Vec<c_int>> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let digits = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    let mask = u128::from_str_radix(digits.trim(), 16).ok()?;
    Some(signals.iter().copied().filter(|signal| mask & (1 << (signal - 1)) == 0).collect())
}

/// A child inherits the ignored signals, and by POSIX a shell cannot trap those. It prints the ones
/// that it can.
fn ask_shell(signals: &[c_int]) -> Option<Vec<c_int>> {
    let script = r#"for signal do trap "echo $signal" "$signal"; kill -"$signal" $$; done"#;
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", script, "sh"]).args(signals.iter().map(c_int::to_string));
    let printed = shell.env_clear().stdin(Stdio::null()).output().ok()?.stdout;
    String::from_utf8(printed).ok()?.lines().map(|line| line.parse().ok()).collect()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use signal_hook::consts::{SIGHUP, SIGTERM};

    use super::*;

    /// It runs itself again, in a process that ignores hang-ups.
    #[test]
    fn both_ways_find_an_ignored_signal() {
        const IS_CHILD: &str = "XTQ_TEST_IGNORES_HUP";
        if std::env::var_os(IS_CHILD).is_some() {
            assert_eq!(ask_proc(&[SIGHUP, SIGTERM]), Some(vec![SIGTERM]));
            assert_eq!(ask_shell(&[SIGHUP, SIGTERM]), Some(vec![SIGTERM]));
            return;
        }
        let mut child = Command::new("sh");
        child.args(["-c", r#"trap '' HUP; exec "$0" both_ways_find_an_ignored_signal"#]);
        let output =
            child.arg(std::env::current_exe().unwrap()).env(IS_CHILD, "1").output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"), "{output:?}");
    }
}
