//! Inputs at and past the limits, on a test thread's small stack.

use fixlift_frontend::limits::*;

use crate::parse;

#[track_caller]
fn check(limit: usize, name: &str, text_of_size: impl Fn(usize) -> String) {
    assert_eq!(parse(&text_of_size(limit)).err(), None);
    let error = parse(&text_of_size(limit + 1)).unwrap_err();
    assert!(error.contains(name) && error.len() < 1000, "{error:.2000}");
}

#[test]
fn each_limit_is_named_when_passed() {
    check(SOURCE_BYTES, "source size limit", |size| format!("/*{}*/", " ".repeat(size - 4)));
    check(NESTING, "nesting limit", |depth| format!("{}1{}", "(".repeat(depth), ")".repeat(depth)));
    check(NESTING, "nesting limit", |depth| format!("{}i8{}", "fixed<".repeat(depth), ">".repeat(depth)));
    check(NESTING, "nesting limit", |depth| "-".repeat(depth) + "1");
    check(LITERAL_LENGTH, "literal length limit", |length| "7".repeat(length));
    check(LITERAL_EXPONENT as usize, "literal exponent limit", |exponent| format!("1e-{exponent}"));
}

#[test]
fn long_chains_need_no_stack() {
    for link in [" + x", ".re", " + if x { 1 } else { 2 }"] {
        assert!(parse(&format!("x{}", link.repeat(20_000))).is_ok());
    }
    assert!(parse(&("if x { 1 } else ".repeat(20_000) + "{ 2 }")).is_ok());
}

#[test]
fn a_huge_line_is_shown_around_the_error() {
    let half = "é".repeat(100_000);
    let error = parse(&format!("/*{half}*/ 1 $ /*{half}*/")).unwrap_err();
    assert!(
        error.contains("test.fix:1:100008") && error.contains("| ...é") && error.len() < 1000,
        "{error:.2000}"
    );
}

#[test]
fn errors_are_capped() {
    let errors = parse(&"let = 1;\n".repeat(1000)).unwrap_err();
    assert_eq!(errors.matches("error: ").count(), ERRORS);
    assert!(errors.contains("only the first 20 errors"));
}
