//! Invalid text and what the user is told.

use fixlift_frontend::{Sources, parse_file, parse_input};

/// Each expected error is `LINE:COLUMN message`, then part of a note after ` | `.
#[track_caller]
fn check(text: &str, expected: &[&str]) {
    let mut sources = Sources::default();
    let parse = if text.starts_with("export") { parse_file } else { parse_input };
    let errors = parse(sources.add("test.fix", text)).expect_err(text);
    assert_eq!(errors.len(), expected.len(), "in {text}: {errors:#?}");
    for (error, expected) in errors.iter().zip(expected) {
        let (headline, hint) = expected.split_once(" | ").unwrap_or((expected, ""));
        let at = sources.locate(error.span).unwrap();
        assert_eq!(format!("{}:{} {}", at.line, at.column, error.message), headline, "in {text}");
        assert!(error.notes.concat().contains(hint), "in {text}: {:?}", error.notes);
    }
}

#[test]
fn an_error_shows_its_line_and_a_caret() {
    let expected = "\
error: this `(` is never closed
  --> test.fix:2:9
  |
2 | let y = (x + 2;
  |         ^     - expected `)` before this
";
    assert_eq!(crate::parse("let x = 1;\r\nlet y = (x + 2;\r\n").unwrap_err(), expected);
}

#[test]
fn tokens_are_named_as_a_user_would() {
    check("1 +", &["1:4 expected an expression, found the end of the input"]);
    check("f(a b)", &["1:5 expected `,` or `)`, found `b`"]);
    check("[a b]", &["1:4 expected `,` or `]`, found `b`"]);
    check("let type = 1;", &["1:5 expected a name, found the keyword `type`"]);
    check("fn f(x: ) = x", &["1:9 expected a type, found `)`"]);
    check("fn f = 1", &["1:6 expected `(`, found `=`"]);
    check("if a 1", &["1:6 expected `{`, found `1`"]);
    check("for i 0..4 {}", &["1:7 expected `in`, found `0`"]);
    check("{ a + }", &["1:7 expected an expression, found `}`"]);
}

#[test]
fn common_slips_get_a_hint() {
    check("while x < 3 { x += 1; }", &["1:7 expected `;`, found `x` | no `while`"]);
    check("let x = 1\nlet y = 2", &["1:10 expected `;` before `let`"]);
    check("let mut x = 1", &["1:5 expected a name, found the keyword `mut` | `var`"]);
    check("a < b <= c", &["1:7 comparisons cannot be chained | `&&`"]);
    check("if a = b { 1 }", &["1:6 expected `{`, found `=` | `==`"]);
    check("x as q15", &["1:3 expected `;`, found `as` | `q15(x)`"]);
    check("x ** 2", &["1:4 expected an expression, found `*` | `pow"]);
    check("i++;", &["1:4 expected an expression, found `;` | `x += 1`"]);
    check("dec<N + 1>(x)", &["1:4 these are not valid arguments for `dec` | parentheses"]);
    check("fixed<i32, -N - 1>(x)", &["1:10 expected `;`, found `,` | parentheses"]);
    check("fixed<i32, -8(x)", &["1:10 expected `;`, found `,` | end with `>`"]);
    check("vector<q15>(x)", &["1:11 comparisons cannot be chained | only `fixed`"]);
    check("1 − 2", &["1:3 unexpected character U+2212 | minus"]);
}

#[test]
fn what_is_left_open_is_pointed_at() {
    check("fn f() {\n  1\n", &["1:8 this `{` is never closed"]);
    check("{ f(a }", &["1:4 this `(` is never closed"]);
    check("(a]", &["1:1 this `(` is never closed"]);
    check("{ a) }", &["1:4 this `)` closes nothing"]);
    check("1 /* x", &["1:3 this comment is never closed | `*/`"]);
    check("x = \"a", &["1:5 this string is not closed on its line"]);
}

#[test]
fn bad_numbers() {
    check("0b12", &["1:1 `2` is not a digit of this binary number"]);
    check("0x", &["1:1 this hexadecimal number has no digits"]);
    check("1e", &["1:1 this number's exponent has no digits"]);
    check("0.5q15", &["1:1 `q15` cannot be this number's suffix: convert it with `q15(...)`"]);
    check("1.0f", &["1:1 unknown suffix `f`: a suffix is `f32`, `f64` or an integer type such as `u8`"]);
}

#[test]
fn one_run_reports_each_error_once() {
    let text = "\
export fn f(x q15) -> q15 {
    let a = x +;
    if a { let b = $; } else { a }
}
const A = [1; 2]
const B = 2;
fn g() = (1;
fn h() = 1 2;";
    let expected = [
        "1:15 expected `,` or `)`, found `q15`",
        "2:16 expected an expression, found `;`",
        "3:20 unexpected character `$`",
        "5:17 expected `;` before `const`",
        "7:10 this `(` is never closed",
        "8:12 expected `;`, found `2`",
    ];
    check(text, &expected);
}

#[test]
fn a_file_holds_only_complete_items() {
    check("export fn f() = 1;\nlet x = 1;", &["2:1 this can only stand inside a function | `const`"]);
    check("export fn f() = 1", &["1:18 expected `;` at the end of this item"]);
}
