//! Small files of kinds that are easily misread, each with its right values.

use std::fs;

use crate::sandbox::Sandbox;

const KERNELS: &str = "
    export fn f(x: f64) = x;
    export fn q(x: q15) = x;
    export fn i(x: i32) = x;
    export fn u(x: u16) = x;
    export fn d(x: dec<2>) = x;
    export fn total(x: [dec<2>]) -> dec<2> = sum(x);
    export fn count(x: [f64]) = len(x);
    export fn half(x: i16) = x / 2;";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/awkward")).unwrap().flatten() {
        sandbox.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
    }
    sandbox.write("k.fix", KERNELS);
    sandbox
}

#[test]
fn these_are_read_without_a_word() {
    let sandbox = sandbox();
    for (line, values) in [
        ("total x=@dash.csv:Preis", "52.50"),
        ("u x=@words.mem", "65504 16 288 4835"),
        ("d x=@naira_first.txt", "12.00 13.00"),
        ("i x=@taps.coe", "-12 340 25 -12"),
        ("i x=@taps2.coe", "-12 340 -12"),
        ("count x=@row.csv", "3"),
        ("d x=@spaced_sign.csv", "1.00 -2.00"),
        ("d x=@naira.csv", "2.00"),
        ("d x=@code.csv", "12.50"),
    ] {
        sandbox.run(line).gives(values);
    }
}

#[test]
fn these_are_read_with_a_warning() {
    let sandbox = sandbox();
    for (line, values, warning) in [
        ("f x=@s24_low.wav", "0.5 -0.5 0.25 -0.25", "--align low confirms"),
        ("i x=@probe.csv:4", "2048 2064 2018", "the words have 12 bits"),
        ("f x=@series.csv:2", "0.25 0.5", "`0` was taken for a heading"),
        ("f x=@scope.csv:2 --rows 3..", "1.5 1.6", "the one headed `2` is column 3"),
        ("half x=@half_scale.wav -o out.wav", "", "declare the result `-> i16`"),
    ] {
        sandbox.run(line).gives_with(values, &[warning]);
    }
}

#[test]
fn these_need_what_their_error_names() {
    let sandbox = sandbox();
    for (line, named, flags, values) in [
        ("f x=@scope.csv:2", "--rows 3..", "--rows 3..", "1.5 1.6"),
        ("q x=@stored.txt", "--read-rep=10", "--read-rep", "0.5 -0.25"),
        ("q x=@hex.txt", "--read-rep=16", "--read-rep=16", "0.5 -0.5"),
        ("q x=@bits.txt", "--read-rep=2", "--read-rep=2", "0.5 -0.5"),
        ("d x=@continued.csv:out", "--empty", "--empty 0", "6.50 0.00 1.00"),
        ("q x=@size_plus_44.wav", "--ignore-length", "--ignore-length", "0.5 -0.5 0.25 -0.25"),
        ("q x=@odd_byte.wav", "--ignore-length", "--ignore-length", "0.5 -0.5 0.25 -0.25"),
    ] {
        sandbox.run(line).fails(1, &[named]);
        sandbox.run(&format!("{line} {flags}")).gives_with(values, &[]);
    }
    sandbox.run("d x=@drcr.csv").fails(1, &["row 2", "DR and CR"]);
}
