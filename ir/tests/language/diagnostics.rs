//! Errors and warnings as a user sees them. Review changes with `cargo insta review`.

use std::sync::Arc;

use fixlift_frontend::{Sources, parse_file, render};
use fixlift_ir::elaborate;

fn report(text: &str) -> String {
    let mut sources = Sources::default();
    let ast = Arc::new(parse_file(sources.add("a.fix", text)).expect("the file parses"));
    let diagnostics = elaborate::file(&ast).map_or_else(|errors| errors, |program| program.warnings);
    assert!(!diagnostics.is_empty(), "nothing is reported for {text}");
    diagnostics.iter().map(|diagnostic| render(diagnostic, &sources, false) + "\n").collect()
}

/// Compares what typing each file reports with the snapshot `name`.
fn check(name: &str, files: &[&str]) {
    let reports: String = files.iter().map(|text| report(text)).collect();
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, reports);
    });
}

#[test]
fn names() {
    check(
        "names",
        &[
            "export fn f(sample: q15) {\n    let gain = q15(0.5);\n    q15(sampel * gian, ties_evn)\n}",
            "export fn f(x: q15) = q7(x, half_up);",
            "const A = zetta;\nconst B = q15::maximum;\nconst C = dec(1);\nconst D = i200(1);",
            "export fn f(x: q15) = gian(x);\nfn gain(x) = x;",
            "const A = smoth(1) + 2 * gian(3);",
            "const A = 1;\nfn A() = 2;",
            "fn even(n) = odd(n - 1);\nfn odd(n) = even(n - 1);",
            "const A = B;\nconst B = A;",
            "export fn f(x: i32) {\n    fn g() = x;\n    g()\n}",
        ],
    );
}

#[test]
fn one_mistake_is_told_once_and_the_others_too() {
    check(
        "several",
        &["\
export fn f(x: q15, c: bool) -> q15 {
    let a = x + c;
    let b = a * 2;
    x = b;
    let d = q15(1.5);
    1.0 % 2.0
}"],
    );
}

#[test]
fn a_generic_function_names_its_call() {
    check(
        "generic",
        &[
            "fn low(x) = x & 1;\nfn parity(v) = low(v);\nexport fn f(a: i32, b: f32) = parity(a) + parity(b);",
            "fn half(x) {\n    static_assert(typeof(x)::digits <= 15, \"too wide\");\n    x >> 1\n}\nexport fn f(x: q31) = half(x);",
        ],
    );
}

#[test]
fn types() {
    check(
        "types",
        &[
            "export fn f(x) = x;",
            "export fn f(x: q64.64) = x * x;",
            "export fn f(x: q15) -> q15 { x; }",
            "export fn f(x: q15) = if x > 0 { x } else { false };",
            "export fn f(x: q15) = if x > 0 { x };",
            "export fn f(x: q15) = q15(x, floor, ceil);",
            "export fn f(x: q15) = q15(x, x);",
            "export fn f(x: f32) = fixed(x);",
            "export fn f(x: i32) = sqrt(fraction(x, 3));",
            "export fn f(z: complex(q15)) = z.real;",
            "fn g(a: q15) = a;\nexport fn f(x: [q15]) = g(x) + g();",
            "type T = fixed<q15, -2>;\ntype U = scaled<i32, 0.001>;",
        ],
    );
}

#[test]
fn arrays() {
    check(
        "arrays",
        &[
            "export fn f(x: [q15]) {\n    let y = [v * v for v in x];\n    y[0]\n}",
            "export fn f(x: [q15]) { x[0] = 0; }",
            "export fn f(mut x: q15) = x;",
            "export fn f(x: [q15], i: q15) = x[i];",
            "export fn f(x: [q15], y: [q15]) = x + y;",
            "export fn f(x: [q15], c: bool) = if c { x } else { [v * v for v in x] };",
            "export fn f(x: [q15]) { var y = x; }",
            "const TAPS: [q15; 3] = [0.5, 0.25];",
            "export fn f(n: i64) = [0; n];",
        ],
    );
}

#[test]
fn constants() {
    check(
        "constants",
        &[
            "const A = f32::max * 2;\nconst B = f64::infinity * 0;\nconst C = 1.0 / 0;",
            "fn square(x) = x * x;\nconst A = square(65536);",
            "const T = [1, 2];\nconst A = T[2];",
            "const A = ratio(1, 0);\nconst B = exa * deca;\nconst C = ratio(0.5);",
            "static_assert(typeof(q15(0) + q15(0)) == q15);",
        ],
    );
}

#[test]
fn warnings() {
    check(
        "warnings",
        &[
            "export fn f(x: q15) -> q15 = x * 0.7;",
            "export fn f(x: q15) -> q15 = 2.5 * x;",
            "export fn f(x: q15) -> q15 = min(x, 0.9);",
            "export fn f(x: dec<2>) = x + dec<2>(0.004);",
            "export fn f(x: f32) = x + f32::max * 2;",
            "fn inverse(n) = 100 / n;\nexport fn f(x: i32) = x + inverse(0);",
            "const T = [1, 2];\nexport fn f() = T[2];",
        ],
    );
}

#[test]
fn types_that_only_a_literal_chose() {
    check(
        "pitfalls",
        &[
            "const VAT = 0.19;\nexport fn f(x: dec<2>) -> dec<2> = x * VAT;",
            "const TAPS = [0.1, 0.4];\nexport fn f(x: [q15; 2]) = sum(x[k] * TAPS[k] for k in 0..2);",
            "export fn f(x: dec<2>, c: bool) -> dec<2> = x + if c { 0.01 } else { 0 };",
            "export fn f(x: q15) -> q15 = x * (1.0 / 3);",
            "const PRICE = 19.99;\nconst DUE = dec<2>(PRICE);",
            "export fn f(x: [q15]) {\n    var total = 0;\n    for v in x { total += v; }\n    total\n}",
            "export fn f(x: q31) = f32(x, floor);",
        ],
    );
}

#[test]
fn habits_from_other_languages() {
    check(
        "habits",
        &[
            "export fn f(x: [q15]) { for v in x { continue; } }",
            "export fn f(x: [q15]) { for i in len(x) { } }",
            "export fn f(x: dec<4>) = round(x, 2);",
            "export fn f(x: dec<4>) = dec<2>(x, round);",
            "const A = milli::num;\nconst B = scaled<i32, milli>::exponent;",
        ],
    );
}

#[test]
fn what_is_meant_or_never_runs_stays_quiet() {
    for text in [
        "q15(0.5) * 0.7 // allow(float_literal)",
        "q15(0.5) * 0.7f64",
        "const { q15(0.5) * 0.7 }",
        "q15(0.5) > 0.7 || 3 * 0.7",
        "dec<2>(0.004, ties_even)",
        "u32::max + 1",
        "const G: f64 = 0.7; q15(0.5) * G",
        "let g = 0.7; f64(q15(0.5)) * g",
        "fn scale(x: q15, g: f64) = x * g; let g = 0.7; scale(0.5, g)",
        "const P = 19.99; dec<2>(P, ties_even)",
        "var n: i32 = 0; n += q15(0.5);",
        "var n = 0; n += i32(q15(0.5)) + 1i64;",
        "f32(q31(0.1), ties_even)",
        "if false { 1 / 0 } else { 1 }",
        "typeof(i32::max + 1)",
        "for i in 0..0 { 1 / 0; }",
        "fn inverse(n) { if n == 0 { return 0; } 100 / n } inverse(0)",
    ] {
        let mut session = crate::Session::default();
        assert!(!session.submit(text).starts_with("error"), "{text}");
        assert_eq!(session.warnings, [], "{text}");
    }
}
