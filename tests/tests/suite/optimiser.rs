//! What the ranges remove and rearrange. Every program here must also agree on every back end.

use fixlift_ir::lir::{self, Form, Stmt};
use fixlift_ir::lower;
use fixlift_tests::{Compiled, differential};

fn optimised(source: &str) -> lir::Function {
    differential::check(source, 1).unwrap_or_else(|report| panic!("{report}"));
    let compiled = Compiled::expect(source);
    let function = compiled.function("f");
    let form = match function.signature.is_scalar() {
        true => Form::Map { broadcast: vec![false; function.signature.params.len()] },
        false => Form::Call,
    };
    lower::function(function, &form, true).unwrap()
}

/// Checks the body of the last loop that is no fallback. A word with `!` must be absent.
#[track_caller]
fn hot_loop(source: &str, words: &[&str]) {
    let function = optimised(source);
    let mut body = Vec::new();
    lir::walk(&function.body, &mut |stmt| match stmt {
        Stmt::For(each) if !each.is_fallback => body = each.body.clone(),
        _ => {}
    });
    assert!(!body.is_empty(), "no loop in\n{function}");
    let text = lir::Function { body, ports: Vec::new(), ..function.clone() }.to_string();
    for word in words {
        let is_wanted = !word.starts_with('!');
        assert_eq!(text.contains(word.trim_start_matches('!')), is_wanted, "{word} in\n{function}");
    }
}

#[test]
fn clamps_and_checks_that_cannot_fire_are_removed() {
    hot_loop("export fn f(a: q15, b: q15) = q15(a * q15(0.6) + b * q15(0.4));", &["!clamp"]);
    hot_loop("export fn f(a: q15, b: q15) = q15(a * b);", &["clamp"]);
    hot_loop("export fn f(a: q15 in -0.5..=0.25, b: q15 in -0.5..=0.5) = q15(a + b);", &["!clamp"]);
    hot_loop("export fn f(x: i16) = uq32.0(x * x, checked);", &["!fault"]);
    hot_loop("export fn f(x: i32) = if x > 0 && x < 100 { i8(x, checked) } else { i8(0) };", &["!fault"]);
    hot_loop("export fn f(x: u32, y: u32) = if y == 0 { x } else { x / y };", &["!fault"]);
}

#[test]
fn weighted_means_stay_between_their_ends() {
    hot_loop("export fn f(a: u8, b: u8, w: u8) = u16(a * w + b * (255 - w), checked);", &["!fault"]);
    hot_loop("export fn f(a: q15, b: q15, t: uq16) = q15(a + (b - a) * t, ties_ceil);", &["!clamp"]);
    hot_loop("export fn f(a: q15, b: q15, t: uq1.15) = q15(a + (b - a) * t, ties_ceil);", &["clamp"]);
}

#[test]
fn branches_become_selects() {
    hot_loop(
        "export fn f(x: q15) -> q15 { if x < 0 { return q15(0.25); } q15(x * x) }",
        &["select", "!{\n  if"],
    );
    hot_loop("export fn f(x: i16, y: i16) = if x < y { x } else { y };", &["min", "!select"]);
    hot_loop("export fn f(x: u8, y: u8) = if x < y { y - x } else { x - y };", &["abs", "!select"]);
    hot_loop("export fn f(x: i32) = if x < -9 { -9 } else if x > 9 { 9 } else { x };", &["clamp", "!select"]);
    hot_loop("export fn f(x: i32, y: i32) = if x > 5 { x / y } else { x };", &["select", "fault division"]);
    hot_loop("export fn f(mut x: [i16]) { for i in 0..len(x) { if x[i] == 7 { x[i] = 0; } } }", &["select"]);
}

#[test]
fn division_by_a_constant_is_a_multiplication() {
    for ty in ["u8", "i16", "u32", "i64", "u64", "i128"] {
        for divisor in [7, 14, 100] {
            hot_loop(
                &format!("export fn f(x: {ty}) = (x / {divisor}, x % {divisor});"),
                &["mul", "!div", "!rem"],
            );
        }
    }
    hot_loop("export fn f(x: dec<9>) = dec<2>(x, ties_even);", &["mul", "!div", "!fault"]);
    hot_loop("export fn f(x: i64) = x / -1000;", &["mul", "!div"]);
}

#[test]
fn constant_divisors_are_right_at_every_width() {
    for bits in [7, 15, 16, 17, 31, 32, 33, 47, 63, 64, 65] {
        for sign in ["i", "u"] {
            let quotients = [3, 5, 7, 19, 100, 641, 6_700_417].map(|divisor| format!("x / {divisor}"));
            let source = format!("export fn f(x: elastic<{sign}{bits}>) = ({});", quotients.join(", "));
            differential::check(&source, 1).unwrap_or_else(|report| panic!("{report}"));
        }
    }
}

#[test]
fn provable_index_checks_are_removed() {
    for source in [
        "export fn f(x: [i16]) = [x[i] - x[i + 3] for i in 0..len(x) - 3];",
        "export fn f(x: [i16]) = [x[len(x) - 1 - i] for i in 0..len(x)];",
        "export fn f(x: [i16]) = [x[2 * i] + x[2 * i + 1] for i in 0..len(x) / 2];",
        "export fn f(x: [i16]) = [x[3 * i + 2] for i in 0..len(x) / 3];",
        "export fn f(x: [i16]) = [if i > 0 { x[i - 1] } else { x[i] } for i in 0..len(x)];",
        "export fn f(x: [i16], y: [i16]) = [x[i] + y[i] for i in 0..min(len(x), len(y))];",
        "export fn f(x: [i16], y: [i16]) = [a + b for (a, b) in zip(x, y)];",
        "export fn f(x: [q15], h: [q15]) = [sum(x[i + k] * h[k] for k in 0..len(h)) for i in 0..len(x) - len(h) + 1];",
        "const T = [i * i for i in 0..256]; export fn f(x: u8) = T[x];",
        "export fn f(x: [i16], mut ring: [i16; 100]) { var at = 0; for v in x { ring[at] = v; at = (at + 1) % 100; } }",
    ] {
        let text = optimised(source).to_string();
        assert!(!text.contains("index_out_of_range"), "{source}\n{text}");
    }
}

#[test]
fn linear_index_checks_leave_the_loop() {
    hot_loop("export fn f(x: [i16], y: [i16]) = [x[i] + y[i + 2] for i in 0..len(x)];", &["!fault"]);
    hot_loop("export fn f(x: [i16], at: i8, n: u4) = [x[at * n + i] for i in 0..n];", &["!fault"]);
    hot_loop("export fn f(x: [i16], at: i64) = [x[at + i] for i in 0..len(x) / 2];", &["!fault", "!wrap"]);
    hot_loop("export fn f(x: [i16], stride: i3, at: u6) = [x[i * stride + at] for i in 0..12];", &["!fault"]);
    hot_loop(
        "export fn f(x: [i16], n: u2) = [x[(len(x) / 3 - i) * n - i] for i in 0..len(x) / 4];",
        &["!fault"],
    );
    hot_loop("export fn f(x: [i16], n: i64) = [x[i * n] for i in 0..len(x) / 4];", &["!fault", "!wrap"]);
    hot_loop("export fn f(x: [i16], h: [i16]) = [v * h[1] for v in x];", &["!fault", "![1]"]);
    hot_loop("export fn f(x: [u8], table: [i16]) = [table[v] for v in x];", &["fault index"]);
}

#[test]
fn carried_values_get_sound_ranges() {
    let summing =
        |count| format!("export fn f(x: [i16; {count}]) {{ var s = i24(0); for v in x {{ s += v; }} s }}");
    hot_loop(&summing(256), &["!wrap"]);
    hot_loop(&summing(257), &["wrap"]);
    hot_loop("export fn f(x: [i16]) { var n = 0i64; for v in x { if v > 0 { n += 1; } } n }", &["!wrap"]);
}

#[test]
fn short_inner_loops_are_unrolled_on_request() {
    let window = "export fn f(x: [q15], h: [q15; 16]) = [sum(x[i + k] * h[k] for k in 0..16) for i in 0..len(x) - 15];";
    let loops = |function: &fixlift_ir::lir::Function| function.to_string().matches("for ").count();
    let unrolled = |source| fixlift_ir::unroll(&optimised(source), &|_| false);
    assert_eq!((loops(&optimised(window)), loops(&unrolled(window))), (2, 1));
}

#[test]
fn state_stays_in_variables() {
    let source = "export fn f(mut x: [q15], mut state: [q15; 2]) {
        for i in 0..len(x) {
            let y = q15(x[i] + state[1] * q15(0.5));
            state[1] = state[0];
            state[0] = y;
            x[i] = y;
        }
    }";
    hot_loop(source, &["var", "![0]", "![1]"]);
    // The caller sees the state as it was at a fault.
    hot_loop(&source.replace("q15(0.5))", "q15(0.5), checked)"), &["[0] =", "!= array0["]);
}

#[test]
fn state_is_bounded_after_its_first_step() {
    let decoder = "export fn f(x: [i8], table: [i16; 89], mut state: [i32; 1]) -> [i16] =
        [{ let y = table[state[0]]; state[0] = clamp(state[0] + v, 0, 88); y } for v in x];";
    hot_loop(decoder, &["!fault", "!wrap"]);
    hot_loop(&decoder.replace("88", "89"), &["fault", "!wrap"]);
}

#[test]
fn a_limited_step_stays_between_its_ends() {
    hot_loop("export fn f(a: i16, b: i16) = i16(a + clamp(b - a, -9, 300), checked);", &["!fault"]);
    hot_loop("export fn f(a: i16, b: i16) = i16(a + clamp(b - a, 1, 300), checked);", &["fault"]);
}
