//! Closed pipes, and what only a terminal gets: colour and progress.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Command;

use crate::sandbox::{Run, Sandbox};

/// What the command writes to a terminal that is its standard error.
fn on_terminal(mut command: Command) -> String {
    let terminal = nix::pty::openpty(None, None).unwrap();
    let mut child = command.stderr(terminal.slave).spawn().unwrap();
    drop(command);
    let mut shown = Vec::new();
    // Linux ends a terminal with an error.
    let _ = File::from(terminal.master).read_to_end(&mut shown);
    child.wait().unwrap();
    String::from_utf8_lossy(&shown).into()
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    for line in [
        "eval 1",
        "repl",
        "run k.fix int x=@-",
        "run k.fix int x=@- --format npy",
        "emit ir k.fix gain",
        "completions zsh",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut child = sandbox.command(line).stdout(writer).spawn().unwrap();
        let _ = child.stdin.take().unwrap().write_all(b"1\n2\n");
        Run::from(child.wait_with_output().unwrap()).gives("");
    }
}

#[test]
fn colour_needs_a_terminal_and_consent() {
    let sandbox = Sandbox::new();
    for line in ["eval 1+", "run k.fix sample x=2", "run k.fix divide a=1 b=0", "run --nonsense"] {
        assert!(on_terminal(sandbox.command(line)).contains('\u{1B}'), "{line}");
        let mut declining = sandbox.command(line);
        declining.env("NO_COLOR", "1");
        for shown in [on_terminal(declining), sandbox.fixlift(line).stderr] {
            assert!(shown.contains("error") && !shown.contains('\u{1B}'), "{line}: {shown}");
        }
    }
}

#[test]
fn progress_shows_only_on_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("x.raw", vec![0; 8 << 20]).run("sample x=@x.raw -o y.raw").gives("");
    let shown = on_terminal(sandbox.command("run k.fix sample x=@x.raw -o y.raw"));
    assert!(shown.contains("%") && shown.contains("/8.00 MiB"), "{shown}");
}
