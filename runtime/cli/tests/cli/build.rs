//! `build` and `emit`. The objects themselves are linked and run by the workspace's tests.

use crate::sandbox::Sandbox;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("mix.fix", "export fn add(a: q15, b: q15) -> q15 = a + b;\nexport fn ratio_of(a: u128, b: u128) -> u128 = a / b;");
    sandbox
}

#[test]
fn writes_an_object_and_its_header() {
    let sandbox = sandbox();
    for (target, magic) in [
        ("aarch64-unknown-linux-gnu", &b"\x7FELF"[..]),
        ("x86_64-apple-darwin", b"\xCF\xFA\xED\xFE"),
        ("x86_64-pc-windows-msvc", b"\x64\x86"),
    ] {
        sandbox.fixlift(&format!("build mix.fix -o mix.o --header mix.h --target {target}")).gives("");
        assert!(sandbox.read("mix.o").starts_with(magic), "{target}");
    }
    assert!(sandbox.text("mix.h").contains("int16_t mix_add(int16_t a, int16_t b);"));
    sandbox.fixlift("build mix.fix -o mix.o --header mix.h --prefix dsp_ -O0").gives("");
    assert!(sandbox.text("mix.h").contains("dsp_add_map("));
}

#[test]
fn a_header_that_cannot_be_written_keeps_the_older_object() {
    let sandbox = sandbox();
    sandbox
        .write("mix.o", "older")
        .fixlift("build mix.fix -o mix.o --header nowhere/mix.h")
        .fails(1, &["nowhere/mix.h"]);
    assert_eq!(sandbox.text("mix.o"), "older");
    assert_eq!(sandbox.names(), ["k.fix", "mix.fix", "mix.o"]);
}

#[test]
fn emits_each_stage() {
    for (line, expected) in [
        ("typed mix.fix", "q1.15"),
        ("ir mix.fix", "clamp"),
        ("plan mix.fix add --target x86_64-unknown-linux-gnu", "add_saturating.signed:16"),
        ("plan mix.fix ratio_of", "not vectorised: "),
        ("clif mix.fix", "block0"),
        ("asm mix.fix add --target x86_64-unknown-linux-gnu", "paddsw"),
        ("asm mix.fix add --target x86_64-unknown-linux-gnu --cpu x86-64-v3", "ymm"),
        ("asm mix.fix add --target aarch64-unknown-linux-gnu", "sqadd"),
    ] {
        let run = sandbox().fixlift(&format!("emit {line}"));
        assert!(run.code == Some(0) && run.text().contains(expected), "{line}: {}{}", run.text(), run.stderr);
    }
}

#[test]
fn loops_are_reported_with_width_or_reason() {
    let sandbox = sandbox();
    let reports = ["mix.fix:1:", "mix_add_map: vectorised", "128-bit", "mix_ratio_of_map: not vectorised: "];
    sandbox.fixlift("build mix.fix -o mix.o --loops").gives_with("", &reports);
    assert!(sandbox.fixlift("emit ir mix.fix --loops").stderr.contains(reports[1]));
    sandbox.run("add a=[0.5] b=0.25 --loops").gives_with("0.75", &["k.fix:4:", ": vectorised"]);
    sandbox.run("add a=[0.5] b=0.25 --loops -O0").gives_with("0.75", &["not vectorised: "]);
}
