//! Loops whose vector code can go wrong only where a step and the scalar loop meet, with the right values.

use super::{array, run, scalar};

#[test]
fn a_speculated_product_is_checked_on_every_path_that_uses_it() {
    let split = "export fn f(x: [q32.32], mut a: [q32.32; 8], mut b: [q32.32; 8]) {
        for i in 0..len(x) { let t = x[i] * q16.16(1.1); if x[i] < 0 { a[i] = t; } else { b[i] = t; } }
    }";
    // 1099.99..., since 1.1 is 72089 in `q16.16`.
    let results = run(split, &[array([1000 << 32; 8]), array([0; 8]), array([0; 8])]);
    assert_eq!(results, [[0; 8], [(1000 * 72089) << 16; 8]]);

    let ninth = "export fn f(x: [q64.0], mut a: [i64; 8], mut b: [i64; 8]) {
        for i in 0..len(x) { let t = x[i] * 100003; if x[i] < 0 { a[i] = t; } b[i] = t / 9; }
    }";
    let results = run(ninth, &[array([70_368_744_190_009; 8]), array([0; 8]), array([0; 8])]);
    assert_eq!(results, [[0; 8], [70_368_744_190_009 * 100_003 / 9; 8]]);
}

#[test]
fn a_variable_keeps_its_value_where_an_inner_loop_is_skipped() {
    let source = "export fn f(x: [i16], h: [i16], mut y: [i32; 80]) {
        var s = 0;
        for i in 0..len(x) { let v = x[i]; if i < 64 { s = v; for w in h { s += w; } } y[i] = s; }
    }";
    assert_eq!(run(source, &[array([7; 80]), array([1, 2, 3]), array([0; 80])]), [[13; 80]]);
}

#[test]
fn a_variable_keeps_its_value_where_a_speculation_decides_a_branch() {
    let source =
        "export fn f(x: [dec<2>; 9], mut y: [dec<2>; 9], mut good: [dec<2>; 9], mut bad: [dec<2>; 9]) {
        var total = dec<2>(0);
        var last = dec<2>(0);
        for i in 0..9 {
            total += x[i];
            if x[i] < dec<2>(1e13) { last = x[i]; good[i] = last; } else { bad[i] = x[i]; }
            y[i] = last;
        }
        total
    }";
    let amounts = array((1..=8).chain([2_000_000_000_000_000]).map(|amount| 100 * amount));
    let results = run(source, &[amounts, array([0; 9]), array([0; 9]), array([0; 9])]);
    assert_eq!(results[1], [100, 200, 300, 400, 500, 600, 700, 800, 800]);
}

#[test]
fn a_wide_variable_that_holds_the_last_element_is_written_back_whole() {
    let source = "export fn f(x: [i32], k: i128) -> i128 { var p = k; var s = 0; for v in x { s += v; p = v; } p + s }";
    assert_eq!(run(source, &[array([1; 16].into_iter().chain([-5])), scalar(7)]), [[6]]);
}

/// The optimiser drops both index checks, as the `break`s before them leave no way to fail.
#[test]
fn nothing_is_read_ahead_of_a_test_on_the_data_that_keeps_it_in_bounds() {
    let first = "export fn f(x: [u8], t: [i32]) -> i64 {
        var s = 0i64;
        for v in x { if v >= len(t) { break; } s += t[0] * v; }
        s
    }";
    assert_eq!(run(first, &[array([1; 64]), array([])]), [[0]]);
    assert_eq!(run(first, &[array([1; 64]), array([3, 4])]), [[192]]);

    let each = "export fn f(x: [i32], y: [i32]) -> i64 {
        var s = 0i64;
        for i in 0..len(x) { if x[i] < len(x) { break; } if x[i] > len(y) { break; } s += y[i]; }
        s
    }";
    assert_eq!(run(each, &[array([64; 64]), array([5])]), [[0]]);
    assert_eq!(run(each, &[array([64; 64]), array([5; 64])]), [[320]]);
}

/// `n` stays below 102, and so does `i`, only because of the last `break` in earlier iterations.
#[test]
fn nothing_is_read_ahead_of_an_earlier_iteration_that_keeps_it_in_bounds() {
    let source = "export fn f(x: [i16], y: [i16; 102]) -> i32 {
        var n = 0;
        for i in 0..len(x) { if i > n { break; } if y[i] == 7 { break; } if n > min(x[i], 100) { break; } n += 1; }
        n
    }";
    assert_eq!(run(source, &[array([100; 300]), array([0; 102])]), [[101]]);
}

#[test]
fn a_limit_that_another_always_undercuts_is_no_error() {
    let source = "export fn f(x: [i32], y: [i32; 1], mut w: [i32]) {
        for i in 0..len(x) { if x[i] > 0 { w[i] = 1; } if x[i] > 5 { if y[i] > 0 { break; } } }
    }";
    assert_eq!(run(source, &[array([2; 20]), array([0]), array([0; 20])]), [[1; 20]]);
}

#[test]
fn a_table_may_be_empty_or_too_short_for_the_lanes_that_skip_it() {
    let source = "export fn f(x: [i32], t: [i32]) -> [i32] =
        [if v >= 0 && v < len(t) { t[v] * t[v] * v + (t[v] >> 3) - 5 * v } else { v } for v in x];";
    let indices = || [i32::MIN.into(), -1, 0, 1, 2, i32::MAX.into()].repeat(8);
    let unchanged = Vec::from_iter(indices().into_iter().map(i128::from));
    assert_eq!(run(source, &[array(indices()), array([])]), [unchanged]);
    assert_eq!(run(source, &[array(indices()), array([16, 3])])[0][1..5], [-1, 2, 4, 2]);
}

/// In each, one side of a choice is 0 or 1 only where it is chosen.
#[test]
fn a_discarded_value_leaves_no_bits_in_a_condition() {
    let masked = "export fn f(k: u8, x: [u8]) -> [u8] = [if k > 1 { 1u8 } else { u8(k & v) } for v in x];";
    assert_eq!(run(masked, &[scalar(6), array([14; 40])]), [[1; 40]]);
    let counted = "export fn f(all: bool, x: [u8]) -> i32 {
        var count = 0;
        for v in x { count += if all { 1 } else { if v > 1 { break; } i32(v) }; }
        count
    }";
    assert_eq!(run(counted, &[scalar(1), array([6; 64])]), [[64]]);
    let checked = "export fn f(w: [u8], x: [u8]) -> [u8] =
        [u8(a & 1 == 1 || u1(v, checked) == 1) for (a, v) in zip(w, x)];";
    assert_eq!(run(checked, &[array([1; 64]), array([13; 64])]), [[1; 64]]);
}
