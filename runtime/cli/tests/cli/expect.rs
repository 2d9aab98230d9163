//! `--expect`.

use crate::sandbox::Sandbox;
use crate::wav::pcm16;

#[test]
fn a_result_equals_its_own_file_in_every_format() {
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", pcm16(2, &[1, -2, 300, -32768, 5, 6]));
    let all = ["csv", "tsv", "txt", "npy", "raw", "mem", "coe", "wav"];
    for (line, other, formats) in [
        ("gain x=@in.wav:1 g=1", "gain x=@in.wav:1 g=2", &all[..]),
        ("gain x=@in.wav g=1", "gain x=@in.wav g=2", &all),
        ("pan x=@in.wav", "pan x=@in.wav:1", &all),
        ("reversed x=@in.wav", "delay x=@in.wav", &all),
        ("split x=@in.wav", "pan x=@in.wav", &all[..7]),
        ("sample x=0.5", "sample x=0.25", &all[..7]),
        ("double x=[nan,-0.0]", "double x=[nan,0]", &all[..7]),
        ("negate x=[0.5]", "negate x=[0.5,0]", &all[..7]),
        ("with_count x=[4,5]", "with_count x=[4,5,6]", &all[..2]),
    ] {
        for (format, flag) in
            formats.iter().flat_map(|format| ["", "--rep", "--rep=2"].map(|flag| (format, flag)))
        {
            sandbox.run(&format!("{line} {flag} -o golden.{format}")).gives("");
            let run = sandbox.run(&format!("{line} {flag} --expect golden.{format}"));
            assert!(run.stderr.starts_with("no difference"), "{line} {flag} {format}: {}", run.stderr);
            run.gives_with("", &[]);
            sandbox.run(&format!("{other} {flag} --expect golden.{format}")).fails(1, &["golden"]);
        }
    }
}

#[test]
fn differences_are_counted_and_shown_with_their_inputs() {
    let sandbox = Sandbox::new();
    let rows = String::from_iter((0..8).map(|x| format!("{x:04x},{:04x}\n", if x == 0 { 0 } else { 3 * x })));
    sandbox.write("v.csv", format!("x,y\n{rows}"));
    let run = sandbox.run("gain x=@v.csv g=2 --read-rep=16 --expect v.csv:y -o out.txt");
    run.fails(
        1,
        &[
            "error: 7 differences from v.csv in 8 values",
            "the largest is 0.000213623046875 (7 steps), at index 7",
            "index 1: got 0.00006103515625 (0002), expected 0.000091552734375 (0003), from v.csv, row 3, column `y`",
            "x = 0.000030517578125, from v.csv, row 3, column `x`\n        g = 2",
            "index 5:",
        ],
    );
    assert!(!run.stderr.contains("index 6:"));
    assert_eq!(sandbox.text("out.txt").lines().count(), 8);

    sandbox
        .write("y.txt", "100\n51\n")
        .run("inverses x=[1,2] --expect y.txt")
        .fails(1, &["the largest is 1, at index 1", "got 50, expected 51, from y.txt, row 2", "x[1] = 2"]);
    sandbox.run("inverses x=[1] --expect y.txt").fails(1, &["`inverses` has 1 value, but y.txt has 2"]);
    sandbox.run("int x=[100,51,0] --expect y.txt").fails(1, &["has 3 values, but y.txt has 2"]);
    sandbox.run("double x=[inf,51.5] --expect y.txt").fails(1, &["the largest is not finite, at index 0"]);
    sandbox.run("int x=[1] --expect y.txt -o y.txt").fails(2, &["would replace the golden file"]);
    sandbox.run("int x=[1] --expect none.txt").fails(1, &["cannot read none.txt"]);
}

#[test]
fn the_same_samples_in_another_arrangement_differ() {
    let sandbox = Sandbox::new();
    for channels in 1..=3 {
        sandbox.write(&format!("{channels}.wav"), pcm16(channels, &[1, 2, 3, 4, 5, 6]));
        sandbox.run(&format!("sample x=@{channels}.wav -o {channels}.npy")).gives("");
    }
    sandbox.run("sample x=@1.wav --expect 2.wav").fails(1, &["2 channels"]);
    sandbox.run("sample x=@2.npy --expect 3.npy").fails(1, &["the shape [2, 3]"]);
    sandbox.run("sample x=@2.npy --expect 2.wav").gives_with("", &["no difference"]);
    sandbox
        .write("wide.raw", [0xFF, 0x0F])
        .run("int12 x=[2047] --expect wide.raw --saturate")
        .fails(1, &["4095"]);
}

#[test]
fn a_long_map_is_compared_to_its_end() {
    let sandbox = Sandbox::new();
    let mut bytes = vec![0; 6_000_000];
    sandbox.write("x.raw", &bytes);
    bytes[5_999_998] = 2;
    sandbox
        .write("y.raw", &bytes)
        .run("sample x=@x.raw --expect y.raw")
        .fails(1, &["1 difference from y.raw in 3000000 values", "x = 0, from x.raw, element 2999999"]);
}
