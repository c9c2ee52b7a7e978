//! Help, completions and colour, and what the command does on a terminal.

use crate::{finish, xtq};

fn output(arguments: &[&str]) -> String {
    let ended = finish(xtq().args(arguments), b"");
    assert_eq!(ended.code, Some(0), "{}", ended.err);
    ended.out
}

/// The text with `change` of the codes in place of each change of colour.
fn recoloured(text: &str, change: impl Fn(&str) -> &'static str) -> String {
    let mut pieces = text.split("\x1b[");
    let start = pieces.next().unwrap().to_owned();
    pieces
        .map(|piece| piece.split_once('m').unwrap())
        .fold(start, |text, (codes, rest)| text + change(codes) + rest)
}

#[test]
fn the_help_of_each_command_opens_with_examples() {
    let help = output(&["--help"]);
    let list = help.split_once("Commands:\n").unwrap().1.split_once("\n\n").unwrap().0;
    let names = list.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names = Vec::from_iter(names.filter(|name| !["", "help"].contains(name)));
    assert!(names.contains(&"repl"), "{list}");
    for name in names {
        let help = output(&[name, "--help"]);
        let (opening, _) = help.split_once("Usage:").unwrap();
        assert!(
            opening.contains("Examples:") && opening.contains(&format!("xtq {name}")),
            "{help}"
        );
    }
}

#[test]
fn each_shell_has_completions() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = output(&["completions", shell]);
        assert!(script.contains("repl") && script.contains("external-entities"), "{shell}");
    }
}

#[test]
fn colour_tells_the_parts_apart() {
    let marked = |arguments: &[&str]| {
        recoloured(&output(&[&["--color", "always"], arguments].concat()), |codes| match codes {
            "0;1;34" => "Ⓝ",
            "0;36" => "Ⓐ",
            "0;32" => "Ⓢ",
            "0;33" => "Ⓒ",
            "0;2" => "Ⓕ",
            _ => "Ⓟ",
        })
    };
    assert_eq!(
        marked(&["<a b=\"'\">c=<!--<d>--></a>"]),
        "Ⓕ<ⓃaⒶ bⒻ=Ⓢ\"'\"Ⓕ>Ⓟc=Ⓕ<!--<d>--></ⓃaⒻ>Ⓟ\n"
    );
    let record = "query doc('fixtures/data/store-a.xml')//book=>$b construct (a=>'\":', b=>{1 hid $b}.(1..2), c=>true())";
    assert_eq!(
        marked(&["--to", "json", record]),
        "{Ⓝ\"a\"Ⓟ:Ⓢ\"\\\":\"Ⓟ,Ⓝ\"b\"Ⓟ:[Ⓒ1Ⓟ,Ⓒ1Ⓟ],Ⓝ\"c\"Ⓟ:ⒸtrueⓅ}\n"
    );
}

#[test]
fn colour_changes_nothing_else() {
    for format in ["xml", "json", "jsonl", "text"] {
        let shown =
            |when| output(&["--indent", "--to", format, "--color", when, "/*", "fixtures/data"]);
        assert_eq!(shown("always").contains('\x1b'), format != "text");
        assert_eq!(recoloured(&shown("always"), |_| ""), shown("never"));
        assert_eq!(shown("auto"), shown("never"));
    }
}

#[cfg(unix)]
mod on_a_terminal {
    use std::path::Path;
    use std::process::Command;

    use rexpect::process::WaitStatus;
    use rexpect::session::{PtySession, spawn_command};

    /// Runs a line of the shell, in which `"$XTQ"` is the command. The timeout only ends a test
    /// that has failed.
    fn start(shell: &str, script: &str, state: &Path) -> PtySession {
        let mut command = Command::new(shell);
        command
            .args(["-c", script])
            .current_dir(crate::workspace())
            .env("XTQ", env!("CARGO_BIN_EXE_xtq"));
        command.env("TERM", "xterm").env("XDG_STATE_HOME", state).env_remove("NO_COLOR");
        spawn_command(command, Some(120_000)).unwrap()
    }

    fn shown(script: &str) -> String {
        start("sh", script, Path::new("")).exp_eof().unwrap().replace("\r\n", "\n")
    }

    /// Types `keys` at the next prompt, and waits for `answer`.
    fn enter(session: &mut PtySession, keys: &str, answer: &str) {
        // The terminal is told to mark pasted text once for each entry, while the prompt is redrawn
        // at will.
        session.exp_string("\x1b[?2004h").unwrap();
        session.send(keys).and_then(|_| session.flush()).unwrap();
        session.exp_string(answer).unwrap();
    }

    fn end(mut session: PtySession) {
        enter(&mut session, "\x04", "\n");
        session.exp_eof().unwrap();
        assert!(matches!(session.process().wait().unwrap(), WaitStatus::Exited(_, 0)));
    }

    #[test]
    fn results_are_coloured_unless_that_is_unwanted() {
        assert!(shown("\"$XTQ\" '<a/>'").contains('\x1b'));
        assert!(shown("NO_COLOR=1 \"$XTQ\" --color always '<a/>'").contains('\x1b'));
        assert_eq!(shown("NO_COLOR=1 \"$XTQ\" '<a/>'"), "<a/>\n");
        assert_eq!(shown("\"$XTQ\" --color never '<a/>'"), "<a/>\n");
        assert!(
            !shown("\"$XTQ\" check --color never fixtures/diagnostics/bound-twice.xtq")
                .contains('\x1b')
        );
    }

    #[test]
    fn control_characters_are_shown_and_not_obeyed() {
        let run =
            |rest| shown(&format!("\"$XTQ\" --color never --var 'x=\x1b[2J\u{9b}\r\x7f' {rest}"));
        assert_eq!(run("-r '$x'"), "\\u{1b}[2J\\u{9b}\\u{d}\\u{7f}\n");
        assert_eq!(run("--to json '$x'"), "[\"\\u001b[2J\\u009b\\r\\u007f\"]\n");
        for rest in
            ["'<a>{$x}</a>'", "'trace($x, $x)'", "'error((), $x)'", "//a '\x1b]0;title\x07\x1b[8m'"]
        {
            let text = run(rest);
            assert!(
                !text.is_empty() && text.bytes().all(|it| it == b'\n' || !it.is_ascii_control()),
                "{text:?}"
            );
        }
    }

    #[test]
    fn bash_completes_commands_and_values() {
        let script = "eval \"$(\"$XTQ\" completions bash)\"
            offer() { COMP_WORDS=(xtq \"$@\"); COMP_CWORD=$#; _xtq xtq \"${!#}\" \"${COMP_WORDS[$#-1]}\"; echo \"${COMPREPLY[*]}\"; }
            offer rep; offer repl --to js; offer fmt --ch";
        assert_eq!(
            start("bash", script, Path::new("")).exp_eof().unwrap(),
            "repl\r\njson jsonl\r\n--check\r\n"
        );
    }

    #[test]
    fn a_session_completes_continues_stops_and_remembers() {
        let state = tempfile::tempdir().unwrap();
        let script = "exec \"$XTQ\" repl -r - < fixtures/data/store-a.xml";
        let mut session = start("sh", script, state.path());
        enter(&mut session, "//storen\t\r", "North\r\n");
        enter(&mut session, "1 to 1000\r", "\n100\r\nnote: the rest is cut");
        enter(
            &mut session,
            "count(trace(1 to 2, 'begun') ! (1 to 1000000000000)[. = 0])\r",
            "begun: ",
        );
        session.send_control('c').unwrap();
        session.exp_string("cancelled").unwrap();
        enter(&mut session, "half typed\x03", "\n");
        enter(&mut session, "query //price=>$p\rconstruct sum({$p})\r", "27\r\n");
        end(session);

        let mut session = start("sh", script, state.path());
        enter(&mut session, "\x1b[A\r", "27\r\n");
        end(session);
    }

    #[test]
    fn a_session_needs_no_history() {
        let mut session = start("sh", "exec \"$XTQ\" repl", Path::new("/dev/null"));
        enter(&mut session, "6 * 7\r", "42\r\n");
        end(session);
    }
}
