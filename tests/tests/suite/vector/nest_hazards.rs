//! Nests in which a step could read stale values, lose stores or stray from its arrays, with the right values.

use fixlift_ir::lir::Form;
use fixlift_tests::{Compiled, differential};

use super::{array, run, scalar};

#[test]
fn an_element_that_every_iteration_updates_is_read_afresh() {
    let broken = "export fn f(x: [i16], mut st: [i32], p: i64 in 0..100, n: i64 in 0..1000) {
        for i in 0..n { if st[p] > 1000 { break; } st[p] += sum(i32(v) * i32(i) for v in x); }
    }";
    assert_eq!(run(broken, &[array(1..=40), array([0, 0]), scalar(1), scalar(20)]), [[0, 2460]]);
    let outer = "export fn f(x: [i16], mut y: [i32], n: i64 in 0..1000) {
        for i in 0..len(y) { let t = y[i]; for j in 0..n { y[i] += t + sum(i32(v) * i32(j) for v in x); } }
    }";
    assert_eq!(run(outer, &[array(1..=40), array([1, 2]), scalar(20)]), [[155_821, 155_842]]);
}

#[test]
fn a_store_into_the_gaps_of_the_next_step_is_kept() {
    let source = "export fn f(x: [i16], mut y: [i16]) { for i in 0..len(x) { y[3 * i] = x[i]; y[3 * i + 4] = x[i]; } }";
    let results = run(source, &[array(1..=400), array([0; 1202])]);
    assert!((0..400).all(|i| results[0][3 * i + 4] == i as i128 + 1));
}

#[test]
fn a_delayed_element_keeps_its_clamped_index() {
    let source = "export fn f(x: [i32]) -> [i32] { var p = 0; [{ let r = p; p = x[max(i - 1, 0)]; r } for i in 0..len(x)] }";
    assert_eq!(run(source, &[array(1..=40)])[0][..5], [0, 1, 1, 2, 3]);
}

#[test]
fn an_element_that_an_inner_loop_may_skip_need_not_exist() {
    let source = "export fn f(a: [u8], mut y: [i16; 256], n: i64 in 0..100000) {
        for i in 0..n { for k in 0..len(a) { if i < a[k] { y[i] += 1; } } }
    }";
    assert_eq!(run(source, &[array(1..=3), array([0; 256]), scalar(3000)])[0][..4], [3, 2, 1, 0]);
}

#[test]
fn a_check_stays_where_only_its_twin_in_an_idle_loop_was_made_early() {
    let source = "export fn f(x: [i32], p: i64 in 0..1000000000000, n: i64, m: i64, q: i64) -> i32 {
        var s = i32(p >= len(x));
        for i in 0..n { for a in 0..m { s += x[p]; } for b in 0..i { s += x[p]; for k in 0..q { s = s * 3 + 1; } } }
        s
    }";
    let arguments = [array(1..=40), scalar(99_999_999_999), scalar(3), scalar(0), scalar(1)];
    assert!(differential::agreed(Compiled::expect(source).function("f"), &Form::Call, &arguments).is_err());
}

#[test]
fn short_taps_are_not_loaded_ahead_of_the_break_that_protects_them() {
    let source = "export fn f(x: [i16], h: [i16], mut y: [i32], m: i64 in 0..1000) {
        for i in 0..len(y) {
            if i + 7 >= len(h) { break; }
            y[i] = sum(sum(x[i * 8 * m + r * 8 + c] * h[c] for c in 0..8) for r in 0..m);
        }
    }";
    assert_eq!(run(source, &[array(1..=400), array([]), array([0; 40]), scalar(1)]), [[0; 40]]);
}

#[test]
fn a_short_loop_between_two_deep_expressions_runs_whole() {
    let source =
        "export fn f(x: [i16], mut y: [i16], b: i64 in -100..100, c: i64 in 0..3, n: i64 in 0..1000) {
        let a = ((((b * c + b) * c + b) * c + b) * c + b) * c + b;
        let e = a + 4;
        if a < 0 { return; }
        for i in 0..n { for j in a..e { y[4 * i + j] = x[4 * i + j] + 1; } }
    }";
    let results = run(source, &[array(1..=200), array([0; 200]), scalar(1), scalar(0), scalar(40)]);
    assert_eq!(results[0][..6], [0, 3, 4, 5, 6, 7]);
}

#[test]
fn a_loop_whose_early_check_always_fails_still_sees_the_variables_before_it() {
    let source = "export fn f(x: [i32], mut y: [i32], t: [i32; 10], mut z: [i32; 100], mut w: [i32; 3]) {
        var s = 0;
        for i in 0..len(x) { s = x[i]; y[i] = s; }
        for k in 0..100 { if t[k] == 0 { break; } s = s * 3 + t[k]; z[k] = s; }
        for k in 0..3 { w[k] = w[k] * 3 + 1; }
    }";
    let t = array([1, 2, 0, 0, 0, 0, 0, 0, 0, 0]);
    assert_eq!(
        run(source, &[array(1..=40), array([0; 40]), t, array([0; 100]), array(1..=3)])[1][..2],
        [121, 365]
    );
}

#[test]
fn a_local_array_is_stored_if_some_iteration_does_not_fill_it() {
    let source = "export fn f(x: [i32; 400], mut y: [i32; 100], skip: i64) {
        var t = [0; 4];
        for i in 0..100 {
            if i != skip { for k in 0..4 { t[k] = x[4 * i + k] * 3; } }
            y[i] = t[0] * t[1] + t[2] * t[3];
        }
    }";
    assert_eq!(run(source, &[array(1..=400), array([0; 100]), scalar(32)])[0][31..33], [288_054; 2]);
}

#[test]
fn a_maximum_may_share_its_work_with_a_comparison() {
    let source = "export fn f(x: [u64], k: u64) -> (u64, i64) {
        var m = 0u64; var c = 0i64;
        for v in x { m = max(m, v); c += i64(v > k); }
        (m, c)
    }";
    assert_eq!(run(source, &[array(1..=40), scalar(5)]), [[40], [35]]);
}

#[test]
fn each_register_of_a_wide_step_looks_up_its_own_indices() {
    let source = "const T = [6, 1, 1, 1, 1, 1, 1, 1];
    export fn f(x: [u8], taps: [i8]) -> [u8] = [{ var s = T[v & 7]; for t in taps { s += 1; } u8(s) } for v in x];";
    let wanted = Vec::from_iter((0..200).map(|v| if v % 23 % 8 == 0 { 9 } else { 4 }));
    assert_eq!(run(source, &[array((0..200).map(|v| v % 23)), array([0; 3])]), [wanted]);
}

#[test]
fn rows_that_are_transposed_end_with_their_array() {
    let source = "export fn f(x: [i16], mut y: [i16]) {
        for r in 0..16 {
            var s = 0i16;
            for k in 0..96 {
                let j = r * 96 + k;
                s = i16((s >> 1) + x[j]);
                if j + 1 < len(x) { s = i16(s + x[j + 1]); }
                y[j] = s;
            }
        }
    }";
    assert_eq!(run(source, &[array([8; 1536]), array([0; 1536])])[0][1534..], [31, 23]);
}

#[test]
fn a_running_index_starts_from_its_own_value_whatever_its_step_wraps_to() {
    let source = "export fn f(x: [i32], s: i64, n: i64) -> i32 {
        var (at, total) = (s, 0);
        for i in 0..n { total += x[at]; at = u8(at + 1); }
        total
    }";
    assert_eq!(run(source, &[array(0..400), scalar(300), scalar(3)]), [[300 + 45 + 46]]);
}

#[test]
fn a_second_tap_is_loaded_only_if_there_is_one() {
    let source = "export fn f(x: [i16], h: [i16], n: i64 in 1..=2, mut y: [i32]) {
        for i in 0..len(y) { var s = 0; for k in 0..n { s += x[i + k] * h[k]; } y[i] = s; }
    }";
    assert_eq!(run(source, &[array([5; 64]), array([3]), scalar(1), array([0; 64])]), [[15; 64]]);
}

#[test]
fn nothing_runs_ahead_of_the_check_that_bounds_a_running_index() {
    for check in
        ["u8(p, checked)", "1 / i32(p <= u8(x[i]))", "u1(step, checked)", "1 / i32(step <= (x[i] & 1))"]
    {
        let source = format!(
            "export fn f(x: [i16; 4096], h: [i16; 16], n: u8, step: i64 in 0..1000000000000) -> i32 {{
                var (p, total) = (0i64, 0);
                for i in 0..n {{
                    let s = sum(x[p + k] * h[k] for k in 0..16);
                    p += step;
                    total = total * 3 + s + {check};
                }}
                total
            }}"
        );
        let arguments = [array([1; 4096]), array([1; 16]), scalar(100), scalar(100_000_000_000)];
        assert!(
            differential::agreed(Compiled::expect(&source).function("f"), &Form::Call, &arguments).is_err()
        );
    }
}

#[test]
fn a_helper_inside_itself_keeps_the_variables_of_both() {
    let source = "fn rep(g, x, mut y, n, m) {
        var v = 0;
        for i in 0..n { v = g(x, y, n, m); for k in 0..m { v += x[i + k]; } y[i] = v; }
        for k in 0..m { v = v * 3 + 1; }
        v
    }
    fn leaf(x, mut y, n, m) = 0;
    fn mid(x, mut y, n, m) = rep(leaf, x, y, n, m);
    export fn f(x: [i16], mut y: [i32], n: i64, m: i64) -> i32 = rep(mid, x, y, n, m);";
    assert_eq!(run(source, &[array(1..=80), array([0; 64]), scalar(64), scalar(8)])[0], [1_795_459_160]);
}

#[test]
fn stores_of_neighbouring_iterations_may_meet_within_a_lane() {
    let source = "export fn f(rows: i32, w: i64, v: i16, stride: i64, mut y: [i16; 972]) {
        for r in 0..rows { for c in 0..w { y[r * stride + c + 2] = v; y[r * stride + c] = v + 1; } }
    }";
    let results = run(source, &[scalar(20), scalar(17), scalar(5), scalar(40), array([0; 972])]);
    assert_eq!(results[0][55..60], [6, 6, 5, 5, 0]);
}

#[test]
fn nothing_is_loaded_ahead_of_the_data_that_bounds_a_step() {
    let source = "export fn f(t: [i32; 64], step: u32, x: [u8; 32], mut y: [i32; 32]) {
        var at = 0i64;
        for i in 0..32 { if t[at] + x[i] < 0 { y[i] = 1 / 0; } if step > (x[i] & 1) { y[i] = 1 / 0; } at += step; }
    }";
    let arguments = [array([1; 64]), scalar(100_000_000), array([1; 32]), array([1; 32])];
    assert!(differential::agreed(Compiled::expect(source).function("f"), &Form::Call, &arguments).is_err());
}

#[test]
fn aligning_the_output_never_goes_back_past_its_start() {
    let source = "export fn f(x: [i16], mut y: [i16]) { for i in 0..len(x) { y[i + 8] = x[i]; y[i] = i16(x[i] + 1); } }";
    // An array ends at a guard page, so its length decides its alignment.
    for length in 64..80 {
        let results = run(source, &[array(vec![4; length]), array(vec![0; length + 8])]);
        assert_eq!(results, [[vec![5; length], vec![4; 8]].concat()]);
    }
}

#[test]
fn passes_of_different_widths_share_the_taps_of_a_short_row() {
    let source = "export fn f(w: i32 in 2..=70, n: i32, h: [q31], x: [q4.12]) {
        var total = fixed<i64, -30>(0);
        for i in 0..w { for j in 0..n { for k in 0..4 { total -= fixed<i64, -30>(h[k] - x[j + k]); } } }
        total
    }";
    assert_eq!(run(source, &[scalar(9), scalar(5), array([6; 4]), array([0; 8])]), [[-9 * 5 * 4 * 3]]);
}

#[test]
fn a_row_whose_length_rests_on_a_check_of_the_data_may_be_empty() {
    let source = "export fn f(t: [u8], n: i64, mut y: [u8]) -> i32 {
        for r in 0..len(t) { if t[r] >= n { return 1; } for c in 0..n { y[r * n + c] = 7; } }
        0
    }";
    assert_eq!(run(source, &[array([0; 3]), scalar(0), array([2; 2])]), [vec![1], vec![2, 2]]);
}

#[test]
fn an_index_that_a_row_bounds_is_not_followed_past_the_check() {
    let far = "export fn f(x: [i32; 32768], s: [u8], mut y: [i32], k: u32, h: i32) -> i32 {
        for r in 0..h {
            var (p, limit) = (0i64, s[r]);
            for c in 0..128 { y[r * 128 + c] = i16(x[p], checked); if k >= limit { return 1; } p += k; }
        }
        0
    }";
    let arguments = [array(vec![5; 32768]), array([255]), array([0; 128]), scalar(1_000_000_000), scalar(1)];
    assert_eq!(run(far, &arguments)[1][..2], [5, 0]);
    let near = "export fn f(x: [i32; 256], s: [u8], mut y: [i32], w: i32, h: i32) -> i32 {
        for r in 0..h {
            var (p, limit) = (1, s[r]);
            for c in 0..w { y[r * w + c] = i16(x[p], checked); if p >= limit { return 1; } p += 1; }
        }
        0
    }";
    let arguments = [array(0..256), array([255]), array([0; 600]), scalar(300), scalar(1)];
    assert_eq!(run(near, &arguments)[1][253..256], [254, 255, 0]);
}

#[test]
fn an_offset_need_not_exist_unless_its_loop_reaches_it() {
    let source = "export fn f(x: [i16], d: [i32], n: i32, m: i32, mut y: [i16]) {
        for i in 0..n { for k in 0..m { y[i] += x[i + k + d[0]]; } }
    }";
    assert_eq!(run(source, &[array([]), array([]), scalar(40), scalar(0), array([])]), [[]]);
    assert_eq!(run(source, &[array(0..9), array([4]), scalar(2), scalar(3), array([0; 2])]), [[15, 18]]);
}

#[test]
fn a_loop_whose_end_wraps_does_not_run() {
    let source = "export fn f(x: [i32], from: i64, n: i32, mut y: [i32]) {
        for p in 0..n { let at = from + 4 * p; for c in at..at + 4 { y[c - from] = x[c - from]; } }
    }";
    let arguments = [array(1..=12), scalar(i64::MAX - 10), scalar(3), array([0; 12])];
    assert_eq!(run(source, &arguments), [[1, 2, 3, 4, 5, 6, 7, 8, 0, 0, 0, 0]]);
}

#[test]
fn a_magnitude_does_not_take_the_range_of_one_arm() {
    let source = "export fn f(a: i32 in 0..=1000, b: i32 in 300..=400) -> i32 {
        let d = a - b;
        if d > 0 { d } else { b - u8(a, checked) }
    }";
    let compiled = Compiled::expect(source);
    let outcome = differential::agreed(compiled.function("f"), &Form::Call, &[scalar(900), scalar(350)]);
    assert_eq!(outcome.unwrap(), [scalar(550)]);
}

#[test]
fn a_long_chain_of_wraps_in_an_index_compiles() {
    let source = format!(
        "export fn f(x: [u8], mut y: [u8], n: i32, k: i32) {{ for i in 0..n {{ var a = i32(i); {} y[i] = x[a]; }} }}",
        "a += k; ".repeat(2000)
    );
    assert_eq!(super::native(Compiled::expect(&source).function("f")).loops().len(), 1);
}

#[test]
fn vast_indices_and_counts_compile() {
    let wide = "export fn f(x: [i32], p: i128, n: i64) -> i32 { var s = 0; for i in 0..n { s += x[(i - 1) + p]; } s }";
    assert_eq!(run(wide, &[array([7]), scalar(1), scalar(1)]), [[7]]);
    let long = "export fn f(x: [i32], mut y: [i32]) {
        for i in 0..len(y) { y[i] = sum(x[i + k] for k in 0..3000000000); }
    }";
    assert_eq!(run(long, &[array([1]), array([])]), [[0; 0]]);
}

#[test]
fn long_periods_and_strides_make_little_code() {
    for source in [
        "export fn f(x: [u8], z: [u8], mut y: [u8], h: i64 in 0..1000, w: i64 in 0..1000) {
            for r in 0..h { for i in 0..w { y[r * w + i] = x[i / 7] ^ z[i / 8] ^ x[i / 5] ^ z[i / 3]; } }
        }",
        "export fn f(x: [i32], mut y: [i32]) {
            for i in 0..len(y) { let v = x[i * 60000]; y[i] = ((v * v + 1) * v + 3) * v + (v >> 3) * v; }
        }",
    ] {
        let mut options = fixlift_codegen::object::Options::new(fixlift_codegen::Target::X86_64Elf, "");
        options.options.cpu = fixlift_codegen::Cpu::X86_64V3;
        let object =
            fixlift_codegen::object::build(&Compiled::expect(source).program.exports, &options).unwrap();
        assert!(object.len() < 20_000, "{} bytes for {source}", object.len());
    }
}
