//! Each kind of operation, at random widths, ranges and modes, so that every rule meets its limits.
//!
//! `FIXLIFT_SEEDS=300` tries each template that many times.

use fastrand::Rng;
use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Rounding, typed};
use fixlift_tests::differential::{compare, expected, values};
use fixlift_tests::{Compiled, random};

use super::objects::Objects;
use super::{EMITTERS, form_of};

/// Passes an unrolled step of byte lanes, a single step and a tail.
const LENGTH: usize = 171;

/// Fills in a template over `a`, `b`, `c`, `d` and the broadcast `k`. `R` is a result type, `M` its
/// modes, `N` a shift count, `C` a constant and `F` a float type.
fn program(template: &str, rng: &mut Rng) -> String {
    let lane = *rng.choice(&[8, 16, 16, 16, 32, 32, 32, 64]).unwrap();
    let ty = |rng: &mut Rng| {
        let lane = if rng.u8(..5) == 0 { 8 << rng.u32(..4) } else { lane };
        let bits = if rng.u8(..4) == 0 { rng.u32(lane / 2 + 1..=lane) } else { lane };
        let kind = *rng.choice(&["elastic", "elastic", "elastic", "elastic", "checked", ""]).unwrap();
        let rep = format!("{}{bits}", if rng.u8(..3) == 0 { 'u' } else { 'i' });
        if kind.is_empty() { rep } else { format!("fixed<{kind}<{rep}>>") }
    };
    let common = ty(rng);
    let like = |rng: &mut Rng| if rng.u8(..4) == 0 { ty(rng) } else { common.clone() };
    let params: Vec<_> = ["a", "b", "c", "d", "k"].map(|name| format!("{name}: {}", like(rng))).into();
    let (result, float) = (like(rng), if rng.bool() { "f32" } else { "f64" });
    let mut body = String::new();
    for symbol in template.chars() {
        body += &match symbol {
            'R' => result.clone(),
            'F' => float.into(),
            'M' => {
                let overflow = rng.choice(["saturate", "saturate", "saturate", "wrap", "checked"]).unwrap();
                format!("{}, {overflow}", rng.choice(&Rounding::ALL[..11]).unwrap().name())
            }
            'N' => {
                let counts = [1, 2, lane - 1, lane - 1, lane, rng.u32(1..2 * lane)];
                format!("constant<{}>", rng.choice(counts).unwrap())
            }
            'C' => {
                let limit = 1_i64 << rng.choice([3, lane.min(32) - 1, lane.min(32)]).unwrap();
                let constants =
                    [limit - 1, rng.i64(2..limit), -rng.i64(2..=limit), rng.i64(1..8) * limit / 8];
                format!("({})", rng.choice(constants).unwrap())
            }
            other => other.into(),
        };
    }
    let is_used = |param: &&String| {
        body.split(|symbol: char| !symbol.is_alphanumeric()).any(|word| word == &param[..1])
    };
    format!(
        "export fn f({}) = {body};",
        params.iter().filter(is_used).cloned().collect::<Vec<_>>().join(", ")
    )
}

/// Arguments whose elements do not fault, and the same with one that does, late in the arrays.
fn arguments(function: &typed::Function, form: &Form, rng: &mut Rng) -> Vec<Vec<Datum>> {
    let Form::Map { broadcast } = form else { unreachable!("a template is a scalar function") };
    let drawn = random::map_arguments(rng, &function.signature, broadcast, LENGTH);
    let with_rows = |rows: &[usize]| -> Vec<Datum> {
        let column = |datum: &Datum| match datum {
            Datum::Array(_) => Datum::Array(rows.iter().map(|&row| values(datum)[row].clone()).collect()),
            scalar => scalar.clone(),
        };
        drawn.iter().map(column).collect()
    };
    let (good, bad): (Vec<_>, Vec<_>) =
        (0..LENGTH).partition(|&row| expected(function, form, &with_rows(&[row])).is_ok());
    let rows: Vec<_> = good.iter().copied().cycle().take(LENGTH).collect();
    let faulty = bad.iter().take(3).map(|&row| {
        let mut rows = rows.clone();
        rows.insert(rng.usize(..=rows.len()), row);
        with_rows(&rows)
    });
    faulty.chain([with_rows(&rows)]).collect()
}

#[track_caller]
fn check(templates: &[&str]) {
    let (mut failures, mut tried, mut vectorised) = (Vec::new(), 0, 0);
    let mut objects = Objects::default();
    for seed in random::seeds(2) {
        for (number, template) in (0..).zip(templates) {
            let rng = &mut Rng::with_seed(1000 * seed + number);
            let source = program(template, rng);
            let Ok(compiled) = Compiled::new(&source) else { continue };
            let (function, form) = (compiled.function("f"), form_of(compiled.function("f")));
            let with_outcome =
                |arguments: Vec<Datum>| (arguments.clone(), expected(function, &form, &arguments));
            let trials: Vec<_> = arguments(function, &form, rng).into_iter().map(with_outcome).collect();
            tried += 1;
            objects.add(function, &source, &trials);
            match compare(function, &form, &EMITTERS, &trials) {
                Ok(tally) => vectorised += usize::from(tally.vectorised > 0),
                Err(mismatch) => failures.push(format!("seed {seed}: {source}\n{mismatch}\n")),
            }
        }
    }
    assert!(
        failures.is_empty(),
        "{} failures:\n{}",
        failures.len(),
        failures[..failures.len().min(8)].join("\n")
    );
    assert!(2 * vectorised > tried, "only {vectorised} of {tried} were vectorised");
    objects.check();
}

#[test]
fn sums_and_conversions() {
    check(&[
        "R(a, M)",
        "R(a + b, M)",
        "R(a - b, M)",
        "R(-a, M)",
        "R(a + C, M)",
        "R(a - b + c + k, M)",
        "R(a << N, M)",
        "R(a >> N, M)",
        "R((a + b) >> N, M)",
        "R((a + b + c + d) >> N, M)",
        "(a + b, R(a - b, M), a < b)",
    ]);
}

#[test]
fn products() {
    check(&[
        "a * b",
        "R(a * b, M)",
        "R((a * b) >> N, M)",
        "R((a * b) >> N, ties_ceil, saturate)",
        "R((a * a) >> N, M)",
        "R((a * k) >> N, M)",
        "R((a * C) >> N, M)",
        "R((a * C) >> N, floor)",
        "R(R((a * b) >> N, M) + c, M)",
        "R((R((a * b) >> N, M) * c) >> N, M)",
    ]);
}

#[test]
fn sums_of_products() {
    check(&[
        "R((a * b + c * d) >> N, M)",
        "R((a * b - c * d) >> N, M)",
        "R((a * C + b * C) >> N, M)",
        "R((a * C + b * C - c * C + d * k + C) >> N, M)",
        "R((a * C + b * C + c * C + d * C + a * k + b * k + c * k) >> N, M)",
        "R((a * a + b * b + c * c) >> N, M)",
        "R(a + (((b - a) * c) >> N), M)",
        "R(((a + b) * C) >> N, M)",
        "R(((a + b) * k + (C - c) * d) >> N, M)",
        "(a - b) * (a - b) + (c - d) * (c - d) <= (a + d) * (a + d)",
        "a * b == c * d",
        "a * a + b * b + c * c + C < (d + k) * (d + k)",
        "R(a * b + c, M)",
        "R(((a * b) >> N) + c, M)",
        "R(c - R((a * b) >> N, M), M)",
        "R(fraction(a * 255 + b * c, 255), M)",
        "R((((c + d) << N) + a * d) >> N, M)",
        "R(((c << constant<15>) - a * b) >> constant<15>, M)",
        "R((a * (256 - u8(k, wrap)) + b * u8(k, wrap)) >> constant<8>, M)",
        "R((a + 2 * b + c) >> constant<2>, M)",
    ]);
}

#[test]
fn comparisons_and_selects() {
    check(&[
        "a < b",
        "(a + b < 0, a - b < 0, a * C < C)",
        "R(a * 8, M)",
        "a >= C || b == c",
        "a + b > c && d != k",
        "R(abs(a), M)",
        "R(abs(a - b), M)",
        "R(min(a, b), M)",
        "R(max(a * b, c), M)",
        "max(R((a * b) >> N, M), 0)",
        "u8((a * C) >> N, M)",
        "R(clamp(a + b, -100, 100), M)",
        "R(if a < b { c } else { d }, M)",
        "R(if a * b > C { c + 1 } else { 0 }, M)",
        "R(if a < 0 { -b } else { b }, M)",
    ]);
}

#[test]
fn bits_and_shifts() {
    check(&[
        "R((a & b) | (c ^ ~d), M)",
        "R((a >> 3) & C, M)",
        "R(a >> (b & 63), M)",
        "R(a << (b & 15), M)",
        "R(a >> (k & 63), M)",
        "R(a << (k & 31), M)",
        "R((a * b) >> (k & 63), M)",
        "R(a >> ((b & 7) + 2), M)",
        "R((a + ((1 << (k & 15)) >> 1)) >> (k & 15), M)",
        "if a < 16 { 0 } else if a < 32 { 1 } else if a < 64 { 2 } else if a < 128 { 3 } else { 4 }",
    ]);
}

#[test]
fn divisions() {
    check(&[
        "R(a / C, M)",
        "R(a % C, M)",
        "R(fraction(a, C), M)",
        "R(fraction(a * b, 10000), M)",
        "R(fraction(a * b, C), ties_even, saturate)",
        "R(a / b, M)",
        "R(a % k, M)",
        "R(fraction(a, b), M)",
        "R(fraction(a << constant<8>, b), M)",
        "R(fraction(a << N, b), M)",
        "R((a * 5 + b) / 77, M)",
    ]);
}

#[test]
fn floats() {
    check(&[
        "F(a)",
        "F(a * b)",
        "F(a * 1073741824)",
        "F(a) * F(b) + F(c) / F(k)",
        "R(F(a) * F(0.37), M)",
        "R(F(a) / F(b), M)",
        "R(i32(F(a) * (F(k) / F(k & 3)), M) + i8(k, wrap), M)",
        "f32(f64(a) / 3.0) + f32(f64(f32(b)) * 0.1)",
        "(min(F(a) / F(b), -F(c)), max(F(a) / F(b), -F(c)))",
        "clamp(sqrt(F(a)), F(1), F(90))",
        "if F(a) / F(b) >= F(c) { floor(F(c) / F(7)) } else { abs(F(d)) }",
    ]);
}

#[test]
fn tables() {
    check(&[
        "{ let t = R([3, 100, 7, 0, 55], wrap); t[u2(a, wrap)] }",
        "const { [R(i * i * C, wrap) for i in 0..16] }[u4(a, wrap)]",
        "const { [R(i * i * C, wrap) for i in 0..32] }[u5(a, wrap)]",
        "const { [R(i * i * C, wrap) for i in 0..200] }[u8(a, wrap)]",
        "{ const t = [i16(i * 500) for i in 0..64]; t[clamp(u6(a, wrap), 0, 62)] + t[u6(b, wrap)] }",
        "const { [F(i) / F(3) for i in 0..64] }[u6(a, wrap)]",
    ]);
}
