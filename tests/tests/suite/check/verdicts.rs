//! What is proved, and what the search finds.

use super::report;

/// The verdict on the operation that is written as `operation`.
#[track_caller]
fn verdict(source: &str, operation: &str) -> String {
    let (report, sources) = report(&format!("export fn f{source}"));
    let function = &report.functions[0];
    let verdicts = function.operations.iter().filter(|found| sources.text(found.span) == Some(operation));
    verdicts.map(|found| found.describe(&function.signature)).collect::<Vec<_>>().join("; ")
}

#[test]
fn ranges_branches_and_squares_give_proofs() {
    for (source, operation) in [
        ("(x: q15 in -0.5..=0.25, y: q15 in -0.5..=0.5) = q15(x + y);", "q15(x + y)"),
        ("(x: i32) = if x < 100 { x + 1 } else { x };", "x + 1"),
        ("(x: q15) = uq2.30(x * x);", "uq2.30(x * x)"),
        ("(a: i16, b: i16) = a * b;", "a * b"),
        ("(a: u32, b: u32) = if b != 0 { a / b } else { a };", "a / b"),
        ("(x: [q15; 8], i: u8) = x[i & 7];", "x[i & 7]"),
        ("(x: [q15]) = [x[i] for i in 0..len(x)];", "x[i]"),
        ("(x: q4.12) = sin(x);", "sin(x)"),
        ("(x: q31) = sin(x);", "sin(x)"),
        ("(y: q15, x: q15) = atan2(y, x, q3.13);", "atan2(y, x, q3.13)"),
        ("(x: q16.16) = if x < 10 { exp(x) } else { x };", "exp(x)"),
        ("(a: i16, b: i32) = if b != 0 { a / b } else { 0 };", "a / b"),
        (
            "(x: f32 in -1..=1, y: q15) = q15(x * x * 0.5f32 - f32(y) / 4);",
            "q15(x * x * 0.5f32 - f32(y) / 4)",
        ),
        ("(x: q15) = half(x >> 2); fn half(y: q15 in -0.5..=0.5) = y;", "y: q15 in -0.5..=0.5"),
        ("(x: f32) = if x > -1.0 && x < 1.0 { q15(x) } else { q15(0) };", "q15(x)"),
        ("(x: f64) = if abs(x) < 1 { q15(x) } else { q15(0) };", "q15(x)"),
        ("(x: f64 in -9..=9) -> q15 { if x < -1 || x >= 1 { return 0; } q15(x) }", "q15(x)"),
        ("(x: q31, y: q15) = q31((x + y) - y);", "q31((x + y) - y)"),
        ("(a: i32 in 0..=i32::max, b: i32 in 0..=i32::max) = a + (b - a) / 2;", "a + (b - a) / 2"),
        ("(a: u32, b: u32) = if a > b { a - b } else { b - a };", "a - b"),
        ("(a: u32, b: u32) = if a > b { a - b } else { b - a };", "b - a"),
        ("(a: u64, b: u64, c: u64) = if a <= b && b < c { c - a - 1 } else { a };", "c - a - 1"),
        ("(a: i32 in 0..=i32::max, b: i32 in 0..=i32::max) = if a <= i32::max - b { a + b } else { a };", "a + b"),
        ("(x: q31, y: q31) = q31(y + ((x - y) >> constant<4>), floor);", "q31(y + ((x - y) >> constant<4>), floor)"),
        (
            "(x: [u32], n: u32) { var lo = 0u32; var hi = n;
                for v in x { if lo >= hi { break; } let mid = lo + (hi - lo) / 2; if v < mid { hi = mid; } else { lo = mid; } }
                lo }",
            "lo + (hi - lo) / 2",
        ),
        // Neither intervals nor relations show this one, but it has few inputs.
        ("(x: q7, y: q1.3) = q7(x * y - y * x + x);", "q7(x * y - y * x + x)"),
        ("(x: q4.12 in -8..=2) = exp(x);", "exp(x)"),
    ] {
        let verdicts = verdict(source, operation);
        assert!(verdicts.split("; ").all(|verdict| verdict == "proved safe"), "{source}: {verdicts}");
    }
}

#[test]
fn the_search_finds_rare_inputs() {
    for (source, operation, expected) in [
        ("(a: q15, b: q15) = q15(a * b);", "q15(a * b)", "overflows, for example at a = -1, b = -1"),
        (
            "(x: i32) = if x * 3 + 7 == 370_372 { x * x } else { 0 };",
            "x * x",
            "overflows, for example at x = 123455",
        ),
        (
            "(x: u16) = 1000 / (x * 5 - 61_725);",
            "1000 / (x * 5 - 61_725)",
            "faults, for example at x = 12345; proved safe",
        ),
        (
            "(x: [i16]) { var s = 0; for v in x { s += v; } s }",
            "s += v",
            "overflows, for example at x = [32767; 70000]",
        ),
        (
            "(a: i32, b: i32) = if a * 3 == 370_368 && b - a > 100_000 && b - a < 100_002 { a * b } else { 0 };",
            "a * b",
            "overflows, for example at a = 123456, b = 223457",
        ),
        (
            "(x: u12) = 1 / (x * 2531 % 4099 - 77);",
            "1 / (x * 2531 % 4099 - 77)",
            "faults, for example at x = 1043; proved safe",
        ),
        (
            "(x: q15) = half(x); fn half(y: q15 in -0.5..=0.5) = y;",
            "y: q15 in -0.5..=0.5",
            "faults, for example at x = -1",
        ),
        ("(x: f32 in -1..=1) = q15(x);", "q15(x)", "overflows, for example at x = 1"),
        (
            "(x: f64) = if abs(x) >= 1 { q15(0) } else { q15(x) };",
            "q15(x)",
            "overflows, for example at x = nan",
        ),
        ("(x: [q15]) = x[2];", "x[2]", "faults, for example at x = []"),
        ("(x: f32) = i16(x, checked);", "i16(x, checked)", "overflows, for example at x = 1000000"),
        ("(x: q4.12) = exp(x);", "exp(x)", "overflows, for example at x = 4"),
    ] {
        assert_eq!(verdict(source, operation), expected, "{source}");
    }
}

#[test]
fn what_is_neither_proved_nor_found_says_so() {
    assert_eq!(
        verdict(
            "(x: q15, y: q15) = uq2.15(abs(x) + abs(y) - abs(x + y));",
            "uq2.15(abs(x) + abs(y) - abs(x + y))"
        ),
        "not proved"
    );
}

#[test]
fn reports() {
    let (report, sources) = report(
        "fn square(x) = x * x;
export fn power(re: q15, im: q15 in -0.5..=0.5) -> q15 {
    let total = square(re) + square(im);
    q15(total, ties_even)
}
export fn share(price: dec<2>, people: i32) = dec<2>(fraction(price, people), ties_away);
export fn peak(x: [q15]) -> q15 {
    var top = q15(0);
    for v in x { top = max(top, abs(v)); }
    top
}
export fn widen(x: q15) = x + x;
",
    );
    insta::assert_snapshot!(report.to_text(&sources));
}
