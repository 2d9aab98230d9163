//! Programs on which some back end once disagreed with the evaluator.

use fixlift_codegen::Options;
use fixlift_codegen::jit::Code;
use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Shape, Value, lower};
use fixlift_tests::{Compiled, differential};

/// Compares on random arguments.
#[track_caller]
fn agrees(source: &str) {
    for seed in 0..3 {
        differential::check(source, seed).unwrap_or_else(|report| panic!("{report}"));
    }
}

/// The first result, on which every back end agrees.
#[track_caller]
fn result(source: &str, arguments: &[Datum]) -> Datum {
    differential::agreed(Compiled::expect(source).function("f"), &Form::Call, arguments).unwrap().remove(0)
}

fn scalar(value: i64) -> Datum {
    Datum::Scalar(Value::int(value))
}

fn array(values: impl IntoIterator<Item = i64>) -> Datum {
    Datum::Array(values.into_iter().map(Value::int).collect())
}

#[test]
fn a_32_bit_dividend_with_a_33_bit_multiplier() {
    agrees("export fn f(a: u32) = (a / 7, a % 102389, a / 4782969, a / 14);");
}

#[test]
fn a_range_from_a_branch_stays_with_its_own_value() {
    // The local array makes the optimiser run twice.
    let table = "const T = [1, 2, 3, 1000];
        export fn f(i: u2) { var w = [0, 0]; w[0] = if i < 3 { T[i] } else { 0 }; w[0] + T[i] }";
    assert_eq!(result(table, &[scalar(3)]), scalar(1000));
    let blend = "export fn f(a: i8, b: i8, t: u8) {
        let step = (b - a) * t;
        var w = [0, 0];
        w[0] = if t <= 1 { a + step } else { 0 };
        w[0] + (a + step)
    }";
    assert_eq!(result(blend, &[scalar(1), scalar(101), scalar(200)]), scalar(20_001));
}

#[test]
fn a_variable_that_is_read_only_on_the_way_out_of_a_loop() {
    let source = "export fn f(x: [i16]) -> i16 {
        var previous = i16(0);
        for v in x { if v == 64 { return previous; } previous = v; }
        -1
    }";
    assert_eq!(result(source, &[array(0..200)]), scalar(63));
}

#[test]
fn a_speculation_made_in_one_arm_is_not_trusted_in_the_other() {
    let source = "export fn f(x: [i32], k: i64) {
        var total = 0i64;
        for v in x { if v < 0 { if v < -5 { break; } total += k / (v | 1); } else { total -= k / (v | 1); } }
        total
    }";
    assert_eq!(result(source, &[array([1; 100]), scalar(1 << 55)]), scalar(-100 << 55));
}

#[test]
fn a_check_that_shares_its_condition_with_an_element_still_guards_loads() {
    let source = "export fn f(x: [i16], y: [i16]) {
        var total = 0;
        for i in 0..len(x) { if x[i] == 0 || len(x) > len(y) { break; } total += y[i]; }
        total
    }";
    let lowered = lower::function(Compiled::expect(source).function("f"), &Form::Call, true).unwrap();
    // An empty array has no memory, so any read of it is a crash.
    let outcome =
        Code::compile(&lowered, &Options::default()).unwrap().run(&mut [array([1; 100]), array([])]);
    assert_eq!(outcome, Ok(vec![scalar(0)]));
}

#[test]
fn a_break_matters_to_a_length_only_if_its_loop_does() {
    agrees(
        "export fn f(mut x: [i8]) { for i in 0..len(x) { if x[i] == 1 { break; } x[0] += 1; } [1 for v in x] }",
    );
    agrees(
        "export fn f(x: [i8], mut seen: [i8; 1]) {
            var count = 0;
            for v in x { count += 1; seen[0] = v; if v == 1 { break; } }
            [i for i in 0..count]
        }",
    );
}

#[test]
fn a_gather_of_elements_narrower_than_every_stream() {
    for ty in ["i32", "u32"] {
        let source = format!("export fn f(x: [i64], table: [{ty}]) = [i64(table[v & 3]) + v for v in x];");
        let table = [1, 1 << 31, 3, 4].map(|value| if ty == "i32" { -value } else { value });
        let wanted = (0..50).map(|v| table[v as usize & 3] + v);
        assert_eq!(result(&source, &[array(0..50), array(table)]), array(wanted));
    }
}

#[test]
fn a_write_matters_to_a_length_only_if_a_read_follows() {
    agrees("export fn f(mut x: [i8] in -9..=9) { for i in 0..len(x) { x[i] = 1; } [v for v in x] }");
    agrees("export fn f(mut x: [u4]) { let count = x[0]; x[0] = 1; [i for i in 0..count] }");
}

#[test]
fn a_declared_slice_result_is_a_slice_whatever_the_body() {
    let bodies = ["[x[0], x[1]]", "[]", "i16([1, 2])", "x", "{ return [x[1]]; }", "pair(x[0])", "[7; 3]"];
    for body in bodies {
        let source = format!(
            "fn pair(v) -> [i16] = [v, v];
             export fn f(x: [i16; 2]) -> [i16] = {body};
             export fn g(x: [i16; 2]) -> ([i16], bool) = (f(x), true);
             export fn h(x: [i16; 2]) = i32(f(x));"
        );
        for name in ["f", "g", "h"] {
            let shape = Compiled::expect(&source).function(name).signature.results[0].shape;
            assert_eq!(shape, Shape::Slice, "{name} with {body}");
        }
        differential::check(&source, 0).unwrap_or_else(|report| panic!("{report}"));
    }
}

#[test]
fn a_filter_names_its_result_and_then_updates_its_history() {
    let source = "export fn f(x: [i16], mut last: [i16; 1]) -> [i16] {
        let y = [x[i] - if i > 0 { x[i - 1] } else { last[0] } for i in 0..len(x)];
        if len(x) > 0 { last[0] = x[len(x) - 1]; }
        y
    }";
    assert_eq!(result(source, &[array([3, 7, 6]), array([1])]), array([2, 4, -1]));
    agrees(source);
}

#[test]
fn an_exit_after_more_changes_than_it_lists() {
    let steps =
        (0..80).map(|step| format!("y = if y < b {{ y + a }} else {{ y - b }}; if y == {step} {{ break; }}"));
    let source = format!(
        "export fn f(a: i8, b: i8, n: u2) {{
            var y = a;
            var early = 0;
            for i in 0..n {{ early += 1000; {} early = 1; }}
            (y, early)
        }}",
        String::from_iter(steps)
    );
    differential::check(&source, 0).unwrap_or_else(|report| panic!("{report}"));
}
