//! Loops over arrays: reductions, windows, updates in place, inner loops, and those that stay scalar.

use fastrand::Rng;
use fixlift_codegen::vector::{Reason, Shape};
use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Value};
use fixlift_tests::differential::{compare, expected};
use fixlift_tests::{Compiled, random};

use super::objects::Objects;
use super::{EMITTERS, native};

/// Compares the `f` of each source, in memory and as an object.
#[track_caller]
pub fn agree(sources: &[impl AsRef<str>]) -> Vec<Compiled> {
    let mut objects = Objects::default();
    let compiled = sources.iter().map(|source| agree_in_memory(source.as_ref(), &mut objects)).collect();
    objects.check();
    compiled
}

/// Compares `f` at many lengths. A slice called `h` stays short, and a number called `n` small.
fn agree_in_memory(source: &str, objects: &mut Objects) -> Compiled {
    let compiled = Compiled::expect(source);
    let function = compiled.function("f");
    let rng = &mut Rng::with_seed(1);
    let lengths = random::seeds(1).flat_map(|_| [0, 7, 16, 33, 47, 64, 96, 150, 289]);
    let trials = lengths.map(|length| {
        let mut arguments = random::arguments_of_length(rng, &function.signature, length);
        for (argument, param) in arguments.iter_mut().zip(&function.signature.params) {
            match (param.name.as_str(), &mut *argument) {
                ("h", Datum::Array(taps)) if param.shape == fixlift_ir::Shape::Slice => {
                    taps.truncate(rng.usize(..12))
                }
                ("n", _) => *argument = Datum::Scalar(Value::int(rng.i32(0..40))),
                _ => {}
            }
        }
        let outcome = expected(function, &Form::Call, &arguments);
        (arguments, outcome)
    });
    let trials = Vec::from_iter(trials);
    objects.add(function, source, &trials);
    if let Err(mismatch) = compare(function, &Form::Call, &EMITTERS, &trials) {
        panic!("{source}\n{mismatch}");
    }
    compiled
}

#[track_caller]
fn first_loops(sources: &[&str]) -> Vec<Result<Shape, Reason>> {
    agree(sources).iter().map(|compiled| native(compiled.function("f")).loops()[0].outcome.clone()).collect()
}

#[track_caller]
pub fn vectorised(sources: &[&str]) {
    let scalar: Vec<_> =
        sources.iter().zip(first_loops(sources)).filter(|(_, outcome)| outcome.is_err()).collect();
    assert!(scalar.is_empty(), "{scalar:#?}");
}

#[track_caller]
fn scalar(reason: Reason, source: &str) {
    assert_eq!(first_loops(&[source]), [Err(reason)], "{source}");
}

#[test]
fn sums() {
    vectorised(&[
        "export fn f(x: [q15], y: [q15]) = sum(a * b for (a, b) in zip(x, y));",
        "export fn f(x: [q31], y: [q31]) = sum(a * b for (a, b) in zip(x, y));",
        "export fn f(x: [q7], y: [uq8]) = sum(a * b for (a, b) in zip(x, y));",
        "export fn f(x: [uq16]) = sum(a * a for a in x);",
        "export fn f(x: [uq32]) = sum(a * a for a in x);",
        "export fn f(x: [uq8], y: [uq8]) = sum(abs(a - b) for (a, b) in zip(x, y));",
        "export fn f(x: [q15], y: [q15]) = sum((a - b) * (a - b) for (a, b) in zip(x, y));",
        "export fn f(x: [i16]) = (sum(a for a in x), sum(i64(a) * a for a in x));",
        "export fn f(x: [q31]) = sum(a for a in x);",
        "export fn f(x: [u8]) -> u8 { var s = u8(3); for a in x { s += a; } s }",
        "export fn f(x: [i32]) -> i64 { var s = 0i64; for a in x { if a > 5 { s -= a; } } s }",
        "export fn f(x: [i16]) -> i32 { var s = 0; for a in x { if a < 0 { s += 1; } } s }",
    ]);
}

/// The sums start anywhere, often next to a limit.
#[test]
fn sums_that_saturate_or_fault() {
    vectorised(&[
        "export fn f(x: [q15], y: [q15], first: q34.30) -> q34.30 { var s = first; for i in 0..len(x) { s += x[i] * y[i]; } s }",
        "export fn f(x: [q15], first: q17.15) -> q17.15 { var s = first; for a in x { s += a; s -= q15(a * a); } s }",
        "export fn f(x: [u8], first: uq24.0) -> uq24.0 { var s = first; for a in x { if a > 9 { s += a; } } s }",
        "export fn f(x: [i16], first: checked<i32>) -> checked<i32> { var s = first; for a in x { if a != 1 { s -= a; } } s }",
        "export fn f(x: [dec<2>]) = sum(a for a in x);",
    ]);
}

#[test]
fn a_sum_saturates_and_comes_back() {
    let source = "export fn f(x: [q15]) -> q13.15 { var s = q13.15(0); for a in x { s += a; } s }";
    let samples = [vec![Value::int(32767); 5000], vec![Value::int(-32768); 3000]].concat();
    let total = Value::int((1 << 27) - 1 - 3000 * 32768);
    let trial = (vec![Datum::Array(samples)], Ok(vec![Datum::Scalar(total)]));
    vectorised(&[source]);
    compare(Compiled::expect(source).function("f"), &Form::Call, &EMITTERS, &[trial]).unwrap();
}

#[test]
fn extremes_and_logic() {
    vectorised(&[
        "export fn f(x: [q15]) = max(abs(a) for a in x);",
        "export fn f(x: [u8]) = min(a for a in x);",
        "export fn f(x: [q15]) -> q15 { var top = q15(0); for a in x { top = max(top, abs(a)); } top }",
        "export fn f(x: [i64], y: [u64]) = (min(a for a in x), max(b for b in y));",
        "export fn f(x: [f32], y: [f32]) = (min(a for a in x), max(b for b in y));",
        "export fn f(x: [f64]) = max(abs(a) for a in x);",
        "export fn f(x: [u32], y: [u32]) = max(a * b for (a, b) in zip(x, y));",
        "export fn f(x: [i16]) -> i64 { var top = 7i64; for a in x { if a > top { top = a; } } top }",
        "export fn f(x: [u16]) -> u16 { var s = u16(0); for a in x { s ^= a; } s }",
        "export fn f(x: [i8]) -> bool { var any = false; for a in x { if a == 127 { any = true; } } any }",
    ]);
}

/// Every term is the greatest there is, for longer than one call of a kernel may run.
#[test]
fn long_sums_stay_exact() {
    let narrower = [("q1.10", -1 << 10, 40_000), ("q1.25", -1 << 25, 20_000)];
    for (ty, least, length) in
        [("q15", -1_i64 << 15, 300_000), ("q31", -1 << 31, 70_000)].into_iter().chain(narrower)
    {
        let compiled = Compiled::expect(&format!("export fn f(x: [{ty}]) = sum(a * a for a in x);"));
        let total = Value::int(i128::from(least) * i128::from(least) * length as i128);
        let trial = (vec![Datum::Array(vec![Value::int(least); length])], Ok(vec![Datum::Scalar(total)]));
        compare(compiled.function("f"), &Form::Call, &EMITTERS, &[trial]).unwrap();
    }
}

#[test]
fn windows() {
    let filter = |ty: &str, taps: &str, count: usize, modes: &str| {
        format!(
            "const H = {ty}([{taps}]); export fn f(x: [{ty}]) -> [{ty}] =
                [{ty}(sum(x[i + k] * H[k] for k in 0..{count}), {modes}) for i in 0..len(x) - {count} + 1];"
        )
    };
    vectorised(&[
        &filter("q15", "0.1, 0.4, 0.4, 0.1", 4, "ties_ceil"),
        &filter("q15", "-0.1, 0, 0.3, 0.5, 0.3, 0, -0.1", 7, "ties_even"),
        &filter("q15", "-1, -1, 0.9, -1, 0.7, -1, -1, 0.99", 8, "trunc"),
        &filter("q15", "0.6, 0.2, 0.3, 0.1, 0.2, 0.4, 0.3, 0.2, 0.1, 0.1", 10, "ties_away"),
        &filter("q31", "-1, -1, 0.9, -1, 0.7", 5, "ties_ceil"),
        &filter("uq8", "0.25, 0.4, 0.25", 3, "ties_ceil"),
        "export fn f(x: [q15], h: [q15; 9]) -> [q15] =
            [q15(sum(x[i + 8 - k] * h[k] for k in 0..9), ties_ceil) for i in 0..len(x) - 8];",
        "export fn f(x: [i16]) -> [i32] = [x[i + 1] - x[i] for i in 0..len(x) - 1];",
    ]);
}

#[test]
fn delay_lines() {
    vectorised(&[
        "export fn f(x: [q15]) -> [q15] { var p = q15(0); [{ let d = q15(v - p); p = v; d } for v in x] }",
        "export fn f(x: [u8], y: [f32], mut s: [f32; 1]) -> [f32] =
            [{ let d = s[0] * f32(a); s[0] = b; d } for (a, b) in zip(x, y)];",
        "export fn f(x: [i8], mut y: [i32]) -> i8 { var p = i8(5); for i in 0..len(y) { y[i] = p; p = x[i]; } p }",
        "export fn f(x: [q15], h: [q15; 8], mut s: [q15; 8]) -> [q15] = [
            { for k in 0..7 { s[7 - k] = s[6 - k]; } s[0] = v; q15(sum(s[k] * h[k] for k in 0..8)) } for v in x
        ];",
    ]);
}

#[test]
fn inner_loops() {
    let filter = |ty: &str, sample: &str, modes: &str| {
        format!(
            "export fn f(x: [{ty}], h: [{ty}]) -> [{ty}] =
                [{ty}(sum(x[{sample}] * h[k] for k in 0..len(h)){modes}) for i in 0..len(x) - len(h) + 1];"
        )
    };
    vectorised(&[
        &filter("q15", "i + k", ", ties_ceil"),
        &filter("q15", "i + len(h) - 1 - k", ", ties_even"),
        &filter("q31", "i + k", ", floor"),
        &filter("i16", "i + k", ""),
        &filter("f32", "i + k", ""),
        "const H = [q15::from_rep(i16(k * 7 - 300)) for k in 0..99];
        export fn f(x: [q15]) -> [q15] = [q15(sum(x[i + k] * H[k] for k in 0..99)) for i in 0..len(x) - 98];",
        "export fn f(x: [q15], h: [q15]) -> [q15] = [
            { var s = q34.30(0); for k in 0..len(h) { s += x[i + k] * h[k]; } q15(s) } for i in 0..len(x) - len(h) + 1
        ];",
        "export fn f(x: [q15], h: [q15], n: u8) -> [q15] =
            [q15(sum(x[k * n + j] * h[k] for k in 0..len(h))) for j in 0..n];",
    ]);
}

#[test]
fn updates_in_place() {
    vectorised(&[
        "export fn f(mut x: [q15], g: q4.12) { for i in 0..len(x) { x[i] = q15(x[i] * g, ties_even); } }",
        "export fn f(mut x: [i16]) { for i in 0..len(x) - 1 { x[i] = x[i] + x[i + 1]; } }",
        "export fn f(mut x: [i32]) { for i in 8..len(x) { x[i] += x[i - 8]; } }",
        "export fn f(mut x: [i32], n: u8) { for i in 0..len(x) - n { x[i + n] += x[i]; } }",
        "export fn f(mut x: [i32], n: u8) { for i in 0..len(x) - n { x[i] = x[i + n] + 1; x[i + n] -= 3; } }",
        "export fn f(mut x: [i8], n: u8) { for i in 0..len(x) - n { x[i] += x[i + n]; } }",
        "export fn f(mut x: [i8], n: u8) { let m = len(x) - 1; for i in 0..m - n { x[m - i] += x[m - n - i]; } }",
        "export fn f(mut x: [i8], n: u8) { let m = len(x) - 1; for i in 0..m - n { x[m - n - i] += x[m - i]; } }",
        "export fn f(mut x: [u8], mut y: [u8]) { for i in 0..len(x) { let t = x[i]; x[i] = y[i]; y[i] = t; } }",
        "export fn f(mut x: [i16]) { for i in 0..len(x) { if x[i] < 0 { x[i] = 0; } } }",
        "export fn f(mut x: [i16]) { for i in 0..len(x) { if x[i] == 32767 { break; } x[i] += 1; } }",
    ]);
}

#[test]
fn a_reduction_sees_elements_before_they_are_overwritten() {
    vectorised(&[
        "export fn f(mut y: [i32]) { var t = 0; for i in 0..len(y) { t += y[i]; y[i] = 0; } t }",
        "export fn f(x: [i16], mut y: [i16]) { var t = i16(0); for i in 0..len(y) { t = max(t, y[i]); y[i] = x[i]; } t }",
        "export fn f(mut y: [u8]) { var t = 0u8; for i in 0..len(y) { t ^= y[i]; y[i] = 7; } t }",
    ]);
}

#[test]
fn an_element_that_is_never_reached_is_never_read() {
    vectorised(&[
        "export fn f(x: [i32], h: [i32]) -> [i32] = [if len(h) > 11 { v >> h[11] } else { v } for v in x];",
        "export fn f(x: [i32], y: [i32], k: i64) {
            var s = 0i64;
            for v in x { if k >= 0 && k < len(y) { if y[k] == 0 { break; } } s += v; }
            s
        }",
    ]);
}

#[test]
fn accesses_that_only_some_iterations_make() {
    vectorised(&[
        "export fn f(x: [i16], y: [i16]) -> [i16] = [if x[i] > 0 { x[i] } else { y[i] } for i in 0..len(x)];",
        "export fn f(x: [i16], mut y: [i16]) { for i in 0..len(x) { if x[i] > 0 { y[i] += x[i]; } } }",
        "export fn f(x: [i8], y: [i8]) = sum(i32(x[i] > 0 && y[i] > 0) for i in 0..len(x));",
        "export fn f(x: [i32], z: [i32], mut y: [i32], mut w: [i32]) {
            for i in 0..len(x) { y[i] = 4; if x[i] > 0 || z[i] < 5 { w[i] = 2; } }
        }",
        "export fn f(x: [i16], y: [i16], n: u8) = sum(if x[i] > 32000 { y[i + n] } else { 0 } for i in 0..len(x));",
        "export fn f(x: [i16], y: [i16], n: i64) = sum(if x[i] == 77 { y[n - i] } else { 0 } for i in 0..len(x));",
        "export fn f(x: [i16], y: [i16]) = sum(if x[i] == 77 { y[3 * i + 1] * y[2] } else { 0 } for i in 0..len(x));",
        "export fn f(x: [i16], h: [i16]) -> [i16] = [if i < len(h) { h[i] } else { x[i] } for i in 0..len(x)];",
        "export fn f(x: [i32], n: u8) -> [i32] = [x[i] + if i >= n { x[i - n] } else { 0 } for i in 0..len(x)];",
        "export fn f(x: [i32]) -> [i32] = [if i + 40 < len(x) { x[i + 40] } else { x[i] } for i in 0..len(x)];",
        "export fn f(x: [i32], y: [i32], k: i64) -> [i32] =
            [if k >= 0 && k < 4 && x[i] > 0 { y[i - k + 3] } else { 0 } for i in 0..len(x) - 3];",
    ]);
}

#[test]
fn backwards_and_with_moving_bounds() {
    vectorised(&[
        "export fn f(mut x: [i16]) { let n = len(x); for i in 0..n - 1 { x[n - 1 - i] = x[n - 2 - i]; } }",
        "export fn f(mut x: [i32]) { let n = len(x); for i in 8..n { x[n - 1 - i] += x[n + 7 - i]; } }",
        "export fn f(x: [q15]) -> [q15] = [q15(sum(x[k] for k in i..i + 4) >> 2) for i in 0..len(x) - 3];",
    ]);
    scalar(
        Reason::Dependence,
        "export fn f(mut x: [i16]) { let n = len(x); for i in 1..n { x[n - 1 - i] += x[n - i]; } }",
    );
}

#[test]
fn counters_and_phases() {
    vectorised(&[
        "export fn f(x: [i16]) -> [i16] = [i16(x[i] + i * 3, wrap) for i in 0..len(x)];",
        "export fn f(x: [u8]) -> [f32] = [f32(x[i]) * f32(i) for i in 0..len(x)];",
        "export fn f(x: [u8]) -> [i64] = [x[i] + i for i in 0..len(x)];",
        "export fn f(x: [i16], mut state: [u32; 1], step: u32) -> [i16] =
            [{ state[0] += step; i16(v + (state[0] >> 20), wrap) } for v in x];",
        "export fn f(x: [u8], table: [i32; 256]) -> [i32] = [table[v] * table[v] * v + 3 * v + (v >> 2) for v in x];",
    ]);
}

#[test]
fn a_table_read_both_in_pairs_and_singly() {
    let table = "const T = [i16(j * 500) for j in 0..64];";
    agree(&[
        format!("{table} export fn f(x: [u8]) -> [i32] = [T[clamp(v, 0, 62)] + T[v & 63] for v in x];"),
        format!(
            "{table} fn g(a) {{ let p = a + 1; if p > 62 {{ return 0; }} T[p] + T[p + 1] }}
        export fn f(x: [u6]) -> [i32] = [g(v) for v in x];"
        ),
    ]);
}

#[test]
fn tables_from_the_caller() {
    vectorised(&[
        "export fn f(x: [u16], t: [q15; 257]) -> [q15] =
            [{ let i = v >> 8; q15(t[i] + (t[i + 1] - t[i]) * uq8::from_rep(u8(v)), ties_ceil) } for v in x];",
        "export fn f(x: [u8], t: [u16; 65]) -> [i32] = [t[v & 63] * t[v & 63] - t[(v & 63) + 1] * v for v in x];",
        "export fn f(x: [i32], h: [i32]) -> [i32] =
            [if v >= 0 && v < len(h) { h[v] * h[v] * v + (h[v] >> 3) - 5 * v } else { v } for v in x];",
    ]);
    agree(&["export fn f(x: [i64], t: [i32; 64]) -> [f64] =
            [sqrt(f64(t[v & 63])) / sqrt(f64(v & 4095)) for v in x];"]);
}

#[test]
fn what_stays_scalar_says_why() {
    scalar(Reason::FloatSum, "export fn f(x: [f32]) = sum(v for v in x);");
    scalar(Reason::NearOverflow, "export fn f(x: [q15]) -> q15 { var s = q15(0); for v in x { s += v; } s }");
    scalar(Reason::Recurrence, "export fn f(x: [i32]) -> [i32] { var s = 0; [{ s += v; s } for v in x] }");
    scalar(Reason::Dependence, "export fn f(mut x: [i32]) { for i in 1..len(x) { x[i] += x[i - 1]; } }");
    scalar(Reason::Stride, "export fn f(x: [i16], mut y: [i16]) { for i in 0..len(x) { y[i * i] = x[i]; } }");
    scalar(Reason::TooWide, "export fn f(x: [i128]) -> [i128] = [v + 1 for v in x];");
    scalar(
        Reason::ConditionalAccess,
        "export fn f(x: [u8], mut y: [i16; 256], n: u8) {
            for i in 0..len(x) { if x[i] < n { y[100 * i] += 1; } }
        }",
    );
    scalar(
        Reason::IndexCheck,
        "export fn f(x: [i16], t: [i16]) -> i32 {
            var s = 0;
            for i in 0..len(x) { if x[i] < len(x) { break; } if 100 * x[i] > len(t) { break; } s += t[100 * i]; }
            s
        }",
    );
    scalar(
        Reason::CallsInner(Reason::IndexCheck.into()),
        "export fn f(x: [i16], h: [i16], mut y: [i32]) {
            for i in 0..len(x) - len(h) {
                if x[i] == 7 && i > 9 { break; }
                y[i] = sum(x[i + k] * h[k] for k in 0..len(h));
            }
        }",
    );
    scalar(Reason::TooWide, "export fn f(x: [u64]) -> [u64] = [v * 0xbf58476d1ce4e5b9u64 for v in x];");
}
