//! An output appears whole or not at all, and nothing else is left behind.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::sandbox::Sandbox;

#[test]
fn bad_data_leaves_the_older_output() {
    let sandbox = Sandbox::new();
    sandbox
        .write("out.csv", "older")
        .pipe("run k.fix int x=@- -o out.csv --plot p.svg", "1\nx\n")
        .fails(1, &["row 2"]);
    assert_eq!(sandbox.text("out.csv"), "older");
    assert_eq!(sandbox.names(), ["k.fix", "out.csv"]);
}

#[test]
fn a_full_disk_leaves_the_older_output() {
    for name in ["out.csv", "out.npy", "out.raw", "out.wav"] {
        let sandbox = Sandbox::new();
        sandbox.write("x.raw", [1; 4000]).write(name, "older");
        let script = format!("ulimit -f 1; fixlift run k.fix sample x=@x.raw --rate 8000 -o {name}");
        sandbox.shell(&script).fails(1, &[&format!("cannot write {name}")]);
        assert_eq!(sandbox.text(name), "older");
        assert_eq!(sandbox.names(), ["k.fix", name, "x.raw"]);
    }
}

#[test]
fn a_signal_leaves_the_older_output() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let sandbox = Sandbox::new();
        sandbox.write("out.raw", "older");
        let mut child =
            sandbox.command("run k.fix sample x=@- --input-format raw -o out.raw").spawn().unwrap();
        // This is more than a pipe holds, so the command has started its output once it has gone in.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&vec![0; 8 << 20]).unwrap();
        assert_eq!(sandbox.names().len(), 3);
        kill(Pid::from_raw(child.id() as i32), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal as i32));
        assert_eq!(sandbox.text("out.raw"), "older");
        assert_eq!(sandbox.names(), ["k.fix", "out.raw"]);
    }
}

#[test]
fn an_output_may_be_an_input() {
    let sandbox = Sandbox::new();
    sandbox.write("x.txt", "0.25\n").run("gain x=@x.txt g=2 -o x.txt").gives("");
    assert_eq!(sandbox.text("x.txt"), "0.5\n");
}

#[test]
fn links_and_permissions_are_kept() {
    let sandbox = Sandbox::new();
    let mode = |name| fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777;
    sandbox.write("real.txt", "older");
    fs::set_permissions(sandbox.path("real.txt"), Permissions::from_mode(0o604)).unwrap();
    for (link, target) in [("link.txt", "real.txt"), ("dangling.txt", "new.txt")] {
        symlink(target, sandbox.path(link)).unwrap();
        sandbox.shell(&format!("umask 027; fixlift run k.fix int x=1 -o {link}")).gives("");
        assert!(sandbox.path(link).is_symlink() && sandbox.text(target) == "1\n");
    }
    assert_eq!((mode("real.txt"), mode("new.txt")), (0o604, 0o640));
    symlink("loop.txt", sandbox.path("loop.txt")).unwrap();
    sandbox.run("int x=1 -o loop.txt").fails(1, &["symbolic links"]);
    sandbox.run("int x=1 -o .").fails(1, &["cannot write ."]);
}

#[test]
fn devices_and_pipes_are_written_directly() {
    let sandbox = Sandbox::new();
    sandbox.run("int x=1 -o /dev/stdout").gives("1");
    sandbox.run("int x=1 -o /dev/null").gives("");
    sandbox.shell("echo 0 > log; fixlift run k.fix int x=1 -o /dev/stdout >> log; cat log").gives("0 1");
    sandbox
        .shell("mkfifo pipe.txt; fixlift run k.fix int x=2 -o pipe.txt & cat pipe.txt; test -p pipe.txt")
        .gives("2");
}

#[test]
fn a_closed_pipe_leaves_the_other_outputs_to_be_finished() {
    let sandbox = Sandbox::new();
    sandbox.write("x.txt", "123456\n".repeat(50_000));
    sandbox.shell("fixlift run k.fix int x=@x.txt --plot p.svg | head -1").gives("123456");
    assert!(sandbox.text("p.svg").contains("</svg>"));
}
