//! `eval`, and the REPL as scripts drive it.

use serde_json::{Value, json};

use crate::sandbox::{Run, Sandbox};

fn eval(words: &[&str]) -> Run {
    Sandbox::new().command("eval").args(words).output().unwrap().into()
}

fn json_lines(run: &Run) -> Vec<Value> {
    run.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn prints_value_and_type() {
    for (words, expected) in [
        (&["q15(0.5) * q15(0.25)"][..], "0.125 : q2.30\n"),
        (&["fn twice(x) = x + x; let y = 4; twice(y)"], "8 : i32\n"),
        (&["-1"], "-1 : i32\n"),
        (&["-.5", "-O0"], "-0.5 : f64\n"),
        (&["-O0", "--cpu", "native", "-f64::infinity"], "-inf : f64\n"),
        (&["--1"], "1 : i32\n"),
        (&["--", "-hypot(3.0, 4.0)"], "-5 : f64\n"),
        (&["-hypot(3.0, 4.0)"], "-5 : f64\n"),
    ] {
        let run = eval(words);
        assert_eq!(
            (run.code, run.text().as_str(), run.stderr.as_str()),
            (Some(0), expected, ""),
            "{words:?}"
        );
    }
}

#[test]
fn errors_and_faults_go_to_standard_error() {
    eval(&["1 + nowhere"]).fails(1, &["nowhere", "^"]);
    eval(&["fn f(x: i32) = 1 / x; f(0)"]).fails(1, &["division by zero"]);
    eval(&[]).fails(2, &["EXPR"]);
    eval(&["1", "--jsno"]).fails(2, &["--json"]);
}

#[test]
fn json_is_one_line_even_for_an_error() {
    let run = eval(&["--json", "-fixed<i32, -8>(1.25)"]);
    assert_eq!(json_lines(&run), [json!({"value": "-1.25", "type": "fixed<i32, -8>", "rep": "-320"})]);
    let run = eval(&["1 +", "--json"]);
    assert!(
        run.code == Some(1) && matches!(&json_lines(&run)[..], [only] if only["error"].is_string()),
        "{run:?}"
    );
}

#[test]
fn a_pipe_carries_on_after_errors_and_invalid_text() {
    for line in ["repl --json", "--json -O0"] {
        let answers = json_lines(&Sandbox::new().pipe(line, b"fn f(x) = x + 1;\n1 +\n\xFF\xFE 1\r\nf(2)"));
        assert_eq!(answers[0], json!({"defined": "f"}));
        assert!(answers[1]["error"].is_string() && answers[2]["error"].is_string(), "{answers:?}");
        assert_eq!(answers[3..], [json!({"value": "3", "type": "i32", "rep": "3"})]);
    }
    assert_eq!(Sandbox::new().pipe("", "1 + 1\n").text(), "2 : i32\n");
}

#[test]
fn flags_may_come_before_the_command() {
    assert_eq!(Sandbox::new().fixlift("-O0 --cpu native eval -1").text(), "-1 : i32\n");
}
