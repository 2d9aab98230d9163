//! The warnings: when they speak, what they say, and that their fixes work.

use super::report;

fn names(source: &str) -> Vec<&'static str> {
    report(&format!("export fn f{source}")).0.warnings.iter().filter_map(|warning| warning.code).collect()
}

/// A name, a function that earns it, and the fix that it must offer.
const CASES: [(&str, &str, &str); 22] = [
    ("signed_wrap", "(a: fixed<i32, -24>, b: fixed<i32, -24>) = a * b;", "q8.24(a)"),
    ("signed_wrap", "(a: i32) = 1 + a;", "elastic<i32>(a)"),
    ("signed_wrap", "(a: i32, b: i32) = i64(a * b, wrap);", "elastic<i32>(a)"),
    ("truncating_division", "(a: q15, b: q15) = a / b;", "q1.15(fraction(a, b), ties_even)"),
    ("truncating_division", "(a: u8, b: u8) -> q16.16 = a / b;", "q16.16(fraction(a, b), ties_even)"),
    ("truncating_division", "(a: q4.12) = 1 / a;", "q4.12(fraction(1, a), ties_even)"),
    ("truncating_division", "(x: q15) = x * (3 / 5);", "q1.15(fraction(3, 5), ties_even)"),
    ("signed_wrap", "(a: i16, b: i16) = (a - b) * (a - b);", "`elastic<i32>(a - b)`"),
    ("signed_wrap", "(a: i16, b: i16) -> i16 = a * b;", "`i16(..., saturate)`"),
    ("signed_wrap", "(a: i16) = { var s = a; s += a; s };", "`i16(..., saturate)`"),
    ("signed_wrap", "(a: fixed<i32, -16>, n: u32 in 1..=64) = a / n;", "`q16.16(a)`"),
    ("truncating_division", "(a: dec<2>) = dec<2>(a / 3, ties_away);", "dec<2>(fraction(a, 3), ties_away)"),
    ("truncating_division", "(a: i16, b: i16) = round(a / b);", "i32(fraction(a, b), ties_away)"),
    ("truncating_division", "(a: dec<2>) = a / 100 * 19;", "`fraction(a, 100)`"),
    ("float_literal", "(a: fixed<i32, -24>) = a * 0.3;", "`q8.24(0.3, ties_even)`"),
    ("float_literal", "(x: q15) = { var s = 0.0; s += x; s };", "`q1.15`"),
    ("float_literal", "(x: q15) = x * 0.5;", "(0.5)"),
    ("float_literal", "(price: dec<2>) = price * 0.0825;", "`dec<4>(0.0825)`"),
    ("float_literal", "(x: q15) = x * 3.7;", "`q3.13(3.7, ties_even)`"),
    ("float_literal", "(x: q15) = x * 0.0001;", "-28>(0.0001, ties_even)`"),
    ("ignored_mode", "(x: f64) = f32(x, checked);", "leave the mode out"),
    ("rounds_to_zero", "(x: q7) = x * q7(0.001);", "q"),
];

#[test]
fn each_warning_names_its_fix() {
    for (name, source, fix) in CASES {
        let (report, _) = report(&format!("export fn f{source}"));
        assert_eq!(names(source), [name], "{source}");
        assert!(report.warnings[0].notes.concat().contains(fix), "{source}: {:?}", report.warnings[0].notes);
    }
}

#[test]
fn a_comment_silences_only_the_warning_it_names() {
    for (name, source, _) in CASES {
        assert_eq!(names(&format!("{source} // allow({name})")), [""; 0], "{source}");
        assert_eq!(names(&format!("{source} // allow(another)")), [name], "{source}");
    }
}

#[test]
fn fixed_and_intended_code_is_quiet() {
    for source in [
        "(a: fixed<i32, -24>, b: fixed<i32, -24>) = q8.24(a) * b;",
        "(a: i32) = 1 + elastic<i32>(a);",
        "(a: q15, b: q15) = q1.15(fraction(a, b), ties_even);",
        "(a: i32 in -1000..=1000, b: i16) = a * b;",
        "(a: i32, b: i32) = i32(a * b + 1, wrap);",
        "(hash: u32, byte: u8) = hash * 16777619u32 + byte;",
        "(a: q15, b: q15) = q15(a + b);",
        "(a: i16, b: i16) = i16(a + b, saturate);",
        "(a: i32) = a << 3;",
        "(a: i16, b: i16) = i16(a * b);",
        "(a: i16, b: i16) -> i16 = (a + b) / 2;",
        "(a: u32) = a / 3 + a % 7;",
        "(a: dec<2>) = (a / 5 * 5, dec<1>(a / 3, ties_away));",
        "(x: f64) = { var s = 0.0; s += x; s };",
        "(a: dec<2>, b: dec<2>) = a + b;",
        "(x: q15) -> q31 = x / 3;",
        "(a: u32, b: u32) = a / b;",
        "(a: q15, b: q15) = (a / b, a % b);",
        "(a: q15, b: q15) = i32(a / b);",
        "(a: q16.16, b: q16.16) -> q16.16 = q32.32(a) / b;",
        "(x: [q15]) = [x[i + 1] - x[i] for i in 0..len(x) - 1];",
    ] {
        assert_eq!(names(source), [""; 0], "{source}");
    }
}

#[test]
fn messages() {
    let (report, sources) = report(
        "type Level = fixed<i32, -24>;
export fn product(a: Level, b: Level) -> Level = a * b;
export fn total(x: [i32]) -> i32 {
    var sum = 0;
    for v in x { sum += v; }
    sum
}
export fn quotient(a: q15, b: q15) -> q15 = a / b;
export fn half(x: q15) -> q15 = x * 0.5;
export fn leak(x: q15) -> q15 = x * q15(0.00001);
",
    );
    let render = |warning| fixlift_frontend::render(warning, &sources, false);
    insta::assert_snapshot!(report.warnings.iter().map(render).collect::<Vec<_>>().join("\n"));
}
