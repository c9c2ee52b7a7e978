//! Which files a URL names.

use std::fs;

use crate::{finish, xtq};

#[test]
fn only_a_star_is_a_wildcard_in_xquerys_doc() {
    let folder = tempfile::tempdir().unwrap();
    for name in [
        "r1.xml",
        "r2.xml",
        "s[1].xml",
        "s1.xml",
        "t?.xml",
        "y[1]/a.xml",
        "y1/a.xml",
        "my dir/a.xml",
    ] {
        let file = folder.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, format!("<f>{name}</f>")).unwrap();
    }
    for (query, expected) in [
        ("doc('r[1].xml')", Err("FODC0002")),
        ("doc('r?.xml')", Err("FODC0002")),
        ("doc('r[12]*.xml')", Err("FODC0002")),
        ("doc('r[.xml')", Err("no such file")),
        ("unparsed-text('r[1].xml')", Err("FOUT1170")),
        ("unparsed-text-lines('s?.xml')", Err("FOUT1170")),
        ("doc-available('r[1].xml'), unparsed-text-available('r[1].xml')", Ok("false false")),
        ("doc('s[1].xml'), doc('s%5B1%5D.xml'), doc('t?.xml')", Ok("s[1].xml s[1].xml t?.xml")),
        ("doc('r*.xml')/f", Ok("r1.xml r2.xml")),
        (
            "doc('s[1]*')/f, doc('y[1]/*.xml')/f, doc('y[1]')/f",
            Ok("s[1].xml y[1]/a.xml y[1]/a.xml"),
        ),
        ("doc('my%20dir/*.xml')/f", Ok("my dir/a.xml")),
        ("doc('absent/../r1.xml')/f", Ok("r1.xml")),
        ("collection('r?.xml'), collection('r[2].xml')", Ok("r1.xml r2.xml r2.xml")),
        ("collection('y[1]/*.xml')", Ok("y[1]/a.xml")),
        ("query doc('r[12].xml')/f=>$f construct {$f}", Ok("r1.xml r2.xml")),
        ("query doc('r?.x*')/f=>$f construct {$f}", Ok("r1.xml r2.xml")),
    ] {
        for flags in [&[][..], &["--no-optimize"]] {
            let ended = finish(xtq().current_dir(&folder).args(["-r", query]).args(flags), b"");
            match expected {
                Ok(lines) => {
                    assert_eq!(ended.out.trim_end().replace('\n', " "), lines, "{query}: {ended:?}")
                }
                Err(cause) => {
                    assert!(
                        ended.code != Some(0) && ended.err.contains(cause),
                        "{query}: {ended:?}"
                    )
                }
            }
        }
    }
}
