//! Help, mistakes on the command line, and the forms that a source file takes.

use crate::sandbox::{Sandbox, utf16};

#[test]
fn help_has_examples() {
    for command in ["", "eval", "repl", "run", "build", "check", "emit", "completions"] {
        let run = Sandbox::new().fixlift(&format!("{command} --help"));
        assert!(run.code == Some(0) && run.text().contains("Example"), "{command}: {run:?}");
    }
    assert_eq!(
        Sandbox::new().fixlift("--version").text(),
        format!("fixlift {}\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn completions_know_flags_and_modes() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Sandbox::new().fixlift(&format!("completions {shell}")).text();
        assert!(script.contains("deny-warnings") && script.contains("ties_away"), "{shell}");
    }
}

#[test]
fn mistakes_exit_with_2_and_suggest() {
    let sandbox = Sandbox::new();
    for (line, expected) in [
        ("biuld k.fix", "'build'"),
        ("run k.fix", "FUNCTION"),
        ("run k.fix gian x=0 g=1", "did you mean `gain`?"),
        ("run k.fix tax prise=1 rate=1", "did you mean `price`?"),
        ("run k.fix gain x=0", "no value is given for `g`"),
        ("run k.fix gain x=0 x=0 g=1", "`x` is given twice"),
        ("run k.fix gain 0.5 1", "gain(x: q1.15, g: q4.12)"),
        ("run k.fix sample x=@", "a path must follow"),
        ("run k.fix sample x=0 --round half_up", "ties_away"),
        ("run k.fix sample x=0 --threads 0", "--threads"),
        ("run k.fix sample x=0 --cpu z80", "x86-64-v3"),
        ("run k.fix sample x=0 -o out.xlsx", "--format"),
        ("run k.fix sample x=0 --plot out.png", "out.svg"),
        ("run k.fix delay x=[1] --save stat=s.npy", "did you mean `state`?"),
        ("build k.fix", "--output"),
        ("build k.fix -o k.o --target riscv64gc-unknown-linux-gnu", "aarch64-unknown-linux-gnu"),
        ("build k.fix -o k.fix", "would replace the program"),
        ("build k.fix -o k.o --header ./k.o", "two outputs"),
        ("emit llvm k.fix", "clif"),
        ("emit ir k.fix gian", "did you mean `gain`?"),
    ] {
        sandbox.fixlift(line).fails(2, &[expected]);
    }
    assert_eq!(sandbox.names(), ["k.fix"]);
}

#[test]
fn bad_programs_and_missing_files_exit_with_1() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.fix", "export fn f(x: q15) =\n    x + y;");
    for command in ["run bad.fix f x=0", "build bad.fix -o bad.o", "emit asm bad.fix", "check bad.fix"] {
        sandbox.fixlift(command).fails(1, &["bad.fix:2:9"]);
        sandbox.fixlift(&command.replace("bad.fix", "none.fix")).fails(1, &["none.fix"]);
    }
    sandbox.run("sample x=@none.csv:level").fails(1, &["cannot read none.csv:"]);
    sandbox.run("sample x=@.").fails(1, &["cannot read ."]);
    assert_eq!(sandbox.names(), ["bad.fix", "k.fix"]);
}

#[test]
fn sources_may_come_from_windows() {
    let text = "\u{FEFF}// Größe\r\nexport fn f(x: q15) =\r\n    x;\r\n";
    for bytes in [text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
        Sandbox::new().write("f.fix", bytes).fixlift("run f.fix f x=0.5").gives("0.5");
    }
}
