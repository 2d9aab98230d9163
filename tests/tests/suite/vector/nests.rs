//! Each way to schedule a nest gives the evaluator's bits, and is reported for what it is.

use fixlift_codegen::vector::{Part, Reason};
use fixlift_codegen::{Cpu, Target, object};
use fixlift_tests::Compiled;

use super::loops::agree;
use super::{array, native, run, scalar};

/// What each loop of `f` became, in the order of the source. `lanes` stands for the loop that has them.
#[track_caller]
fn scheduled(source: &str, wanted: &[&str]) {
    let code = native(agree(&[source])[0].function("f"));
    let mut reports = code.loops().to_vec();
    // Costs, and so schedules, are those of AVX2.
    if reports.iter().any(|report| report.outcome.as_ref().is_ok_and(|shape| shape.register_bits != 256)) {
        return;
    }
    reports.sort_by_key(|report| report.span.start);
    let word = |outcome: &Result<_, Reason>| match outcome {
        Ok(_) => "lanes",
        Err(Reason::InRoutine(Part::Outer)) => "outer",
        Err(Reason::InRoutine(Part::Rows(_))) => "rows",
        Err(Reason::InRoutine(Part::Unrolled) | Reason::Unrolled) => "unrolled",
        Err(Reason::InRoutine(Part::Inner)) => "inner",
        Err(Reason::InRoutine(Part::Sunk)) => "sunk",
        Err(Reason::InRoutine(Part::Across(_))) => "across",
        Err(Reason::Split) => "split",
        Err(Reason::CallsInner(_)) => "calls",
        Err(_) => "scalar",
    };
    assert_eq!(Vec::from_iter(reports.iter().map(|report| word(&report.outcome))), wanted, "{source}");
}

/// Each is vectorised, and fetches no element by itself.
#[track_caller]
fn have_plain_loads(sources: &[&str]) {
    agree(sources);
    for source in sources {
        let plans = super::plans::plan(source, Target::X86_64Elf, Cpu::X86_64V3);
        assert!(plans.contains("stream0") && !plans.contains("table0"), "{source}\n{plans}");
    }
}

#[test]
fn a_routine_owns_the_rows_of_an_image() {
    let source = "export fn f(x: [u8], n: i32, mut y: [u8]) {
        for r in 0..len(x) / max(n, 1) { for c in 0..n { y[r * n + c] = u8(x[r * n + c] + r, saturate); } }
    }";
    scheduled(source, &["outer", "lanes"]);
}

#[test]
fn rows_may_be_stepped_by_hand() {
    let source = "export fn f(x: [u8], n: i64, mut y: [u8]) {
        var (from, to) = (0i64, 0i64);
        for r in 0..n / 8 { for c in 0..n { y[to + c] = x[from + c] ^ x[from + n + c]; } from += n; to += n + 1; }
    }";
    scheduled(source, &["outer", "lanes"]);
}

#[test]
fn a_routine_owns_rows_whose_elements_are_checked() {
    let divided = "export fn f(x: [u8], d: [u8], n: i32, mut y: [u8]) {
        for r in 0..len(x) / max(n, 1) { for c in 0..n { y[r * n + c] = x[r * n + c] / d[c]; } }
    }";
    scheduled(divided, &["outer", "lanes"]);
    let shifted = "export fn f(x: [i32], by: [u5; 4], mut y: [i32]) {
        for r in 0..len(x) / 4 { for c in 0..4 { y[r * 4 + c] = x[r * 4 + c] >> (by[c] - 1); } }
    }";
    scheduled(shifted, &["rows", "lanes"]);
}

#[test]
fn a_checked_row_that_is_updated_in_place_is_never_started_again() {
    let source = "export fn f(d: [u8], n: i32, mut y: [u8]) {
        for r in 0..len(y) / max(n, 1) { for c in 0..n { y[r * n + c] = y[r * n + c] / d[c]; } }
    }";
    scheduled(source, &["calls", "lanes"]);
}

#[test]
fn offsets_from_an_array_leave_plain_loads() {
    let sources = [
        "export fn f(x: [i16], d: [u3], mut y: [i16]) {
            for s in 0..len(y) / 20 { for i in 0..12 { y[s * 20 + i] = x[s * 20 + i + d[s]]; } }
        }",
        "export fn f(x: [i16], d: [u3]) = [x[i + d[0]] ^ x[i + d[1]] ^ x[i + d[2]] for i in 0..max(len(x) - 6, 0)];",
        "export fn f(x: [i16], d: [u3; 6]) = [max(x[i + d[k]] for k in 0..6) for i in 0..max(len(x) - 6, 0)];",
    ];
    have_plain_loads(&sources);
}

#[test]
fn a_short_loop_of_rows_is_kept_though_its_index_is_stepped_by_hand() {
    let source = "export fn f(x: [u8], n: i32, mut y: [u8; 64]) {
        var from = 0;
        for r in 0..8 { for c in 0..8 { y[8 * r + c] = x[from + c] >> 1; } from += n; }
    }";
    scheduled(source, &["rows", "lanes"]);
}

#[test]
fn a_loop_between_moving_bounds_has_a_constant_count() {
    let source = "export fn f(x: [u8], n: i32, mut y: [u8]) {
        for p in 0..n { for c in 4 * p..4 * p + 3 { y[c] = x[c] ^ x[4 * p + 3]; } y[4 * p + 3] = 255; }
    }";
    scheduled(source, &["lanes", "unrolled"]);
}

#[test]
fn a_transpose_may_have_unsigned_sizes() {
    let source = "export fn f(x: [u8], n: u64, mut y: [u8]) {
        for c in 0..n { for r in 0..n { y[c * n + r] = x[(n - 1 - r) * n + c]; } }
    }";
    scheduled(source, &["lanes", "inner"]);
}

#[test]
fn an_element_that_only_some_iterations_write_may_have_a_32_bit_index() {
    let source = "export fn f(x: [u8], n: u32, mut y: [u8]) {
        for i in 0..len(x) { if x[i] != 0 { y[u32(i) - n] ^= x[i]; } }
    }";
    scheduled(source, &["lanes"]);
    let wrapping = source.replace("u32(i) - n", "u32(i) + n").replace("x[i] != 0", "x[i] > 40");
    let results = run(&wrapping, &[array(1..=100), scalar((1 << 32) - 40), array([0; 60])]);
    assert_eq!(results, [Vec::from_iter(41..=100)]);
}

#[test]
fn a_flat_loop_over_rows_and_columns_becomes_a_nest() {
    let sources = [
        "export fn f(x: [u8], n: i32) = [x[i / n * 2 + i % n] for i in 0..len(x) / 2];",
        "export fn f(x: [u8], n: i32) = [x[i % (n - 3)] ^ x[i] for i in n - 2..len(x)];",
        "export fn f(x: [i16], t: [i16; 20]) = [x[i] ^ t[i % 20] ^ x[i / 20] for i in 3..len(x)];",
        "export fn f(x: [i16], t: [i16; 16]) = sum(x[i] * t[i & 15] + x[i >> 4] for i in 0..len(x));",
    ];
    have_plain_loads(&sources);
    let signed =
        "export fn f(t: [i32], from: i32, n: i32) = [t[i % n + 9] + i32(i / n) for i in from..from + 100];";
    for (from, n) in [(-30, 7), (5, -7), (5, 7), (3, 200)] {
        let wanted = Vec::from_iter((from..from + 100).map(|i| i128::from(i % n + 9 + i / n)));
        assert_eq!(run(signed, &[array(0..200), scalar(from), scalar(n)]), [wanted]);
    }
}

#[test]
fn the_rows_of_a_nested_comprehension_are_built_in_place() {
    let source = "export fn f(x: [[u8; 100]; 3]) = [[x[r][c] ^ x[r][c + 1] for c in 0..99] for r in 0..3];";
    scheduled(source, &["outer", "lanes"]);
    let shifted =
        "export fn f(mut x: [[i32; 20]; 2]) { for r in 0..2 { x[r] = [x[r][19 - c] for c in 0..20]; } }";
    assert_eq!(run(shifted, &[array(0..40)]), [Vec::from_iter((0..20).rev().chain((20..40).rev()))]);
}

#[test]
fn a_mirrored_border_runs_as_scalar_code() {
    let source = "export fn f(x: [u8]) = [{
        let at = i + 2;
        x[if i < 1 { 1 } else { i }] ^ x[if at < 0 { -at } else if at >= len(x) { 2 * len(x) - 2 - at } else { at }]
    } for i in 0..len(x)];";
    have_plain_loads(&[source]);
}

#[test]
fn short_rows_share_a_register() {
    let source = "export fn f(x: [u8], n: i32, mut y: [i16]) {
        for r in 0..len(x) / 44 { for c in 0..4 { y[r * (n + 4) + c] = x[r * 44 + c] * 3; } }
    }";
    scheduled(source, &["rows", "lanes"]);
}

#[test]
fn the_sums_of_several_rows_are_reduced_together() {
    let source = "export fn f(m: [i16], h: [i16]) -> [i32] =
        [{ var s = 0; for k in 0..len(h) { s += m[r * len(h) + k] * h[k]; } s } for r in 0..len(m) / 12];";
    scheduled(source, &["lanes", "across"]);
}

#[test]
fn each_channel_of_a_recurrence_takes_a_lane() {
    let source = "export fn f(x: [q15], mut s: [q15; 8], mut y: [q15]) {
        for t in 0..len(x) / 8 {
            for c in 0..8 { s[c] = q15(s[c] * q15(0.75) + x[8 * t + c] * q15(0.25), ties_ceil); y[8 * t + c] = s[c]; }
        }
    }";
    scheduled(source, &["sunk", "lanes"]);
}

#[test]
fn a_transpose_moves_whole_tiles() {
    let source = "export fn f(x: [i16], n: i32, mut y: [i16]) {
        let rows = len(x) / max(n, 1);
        for c in 0..n { for r in 0..rows { y[c * rows + r] = x[r * n + c]; } }
    }";
    scheduled(source, &["lanes", "inner"]);
}

#[test]
fn a_block_transform_runs_across_blocks() {
    let source = "export fn f(mut x: [i16]) {
        for b in 0..len(x) / 4 {
            let t = [x[4 * b + k] for k in 0..4];
            for k in 0..4 { x[4 * b + k] = t[k] + t[3 - k] * (2 * (k & 1) - 1); }
        }
    }";
    scheduled(source, &["lanes", "unrolled", "unrolled"]);
}

#[test]
fn a_search_scores_a_batch_at_a_time() {
    let source = "export fn f(x: [i8], h: [i8]) -> (i64, i64) {
        var (at, best) = (-1i64, 1i64);
        for lag in 0..len(x) - len(h) {
            var score = 0;
            for k in 0..len(h) { score += x[lag + k] * h[k]; }
            if score * 7 > best * 8 { at = lag; best = score; }
        }
        (at, best)
    }";
    scheduled(source, &["split", "lanes", "across"]);
}

#[test]
fn a_search_that_faults_does_so_at_the_same_lag() {
    agree(&["export fn f(x: [i8], h: [i8], mut y: [i32]) {
        var level = 1;
        for lag in 0..len(x) - len(h) {
            var score = 0;
            for k in 0..len(h) { score += x[lag + k] * h[k]; }
            level = level / 2 + 1000 / (score & 63);
            y[lag] = level;
        }
    }"]);
}

#[test]
fn a_short_sum_runs_in_line_in_a_serial_loop() {
    let source = "export fn f(x: [i16], h: [i16], mut y: [i16]) {
        var at = 0i64;
        for i in 0..len(y) {
            var s = 0;
            for k in 0..min(3 * len(h), len(x) - at) { s += x[at + k] * x[k]; }
            y[i] = s >> 9;
            at = (at + (s & 3)) % len(x);
        }
    }";
    scheduled(source, &["calls", "lanes"]);
}

#[test]
fn halved_and_running_indices_and_clamped_borders() {
    for source in [
        "export fn f(x: [u8]) -> [u8] = [x[i / 2] for i in 0..2 * len(x)];",
        "export fn f(x: [i16]) -> [i16] = [x[i >> 2] + x[i] for i in 0..len(x)];",
        "export fn f(x: [u8]) -> [u8] = [max(x[max(i - 1, 0)], x[min(i + 1, len(x) - 1)]) for i in 0..len(x)];",
        "export fn f(x: [i16], mut y: [i16]) { var at = 0i64; for i in 0..len(x) / 2 { y[i] = x[at] - x[at + 1]; at += 2; } }",
    ] {
        scheduled(source, &["lanes"]);
    }
}

#[test]
fn parts_of_one_array_are_walked_at_different_strides() {
    for body in [
        "for i in 0..len(x) / 2 { let j = len(x) - 1 - i; let t = x[i]; x[i] = x[j]; x[j] = t; }",
        "for i in 0..n { x[i] += x[2 * n - 1 - i]; }",
        "for i in 0..len(x) / 2 { x[i] -= x[len(x) - n - i]; }",
        "for i in 0..len(x) / 4 { x[i] = x[3 * n + 2 * i] + 1; }",
        "for i in 0..len(x) / 2 { x[i] ^= x[4 * n]; }",
    ] {
        scheduled(&format!("export fn f(mut x: [i16], n: i64) {{ {body} }}"), &["lanes"]);
    }
    for end in ["len(x) / 2", "100"] {
        scheduled(
            &format!("export fn f(mut x: [i16]) {{ for i in 0..{end} {{ x[2 * i] += x[i]; }} }}"),
            &["scalar"],
        );
    }
}

#[test]
fn a_wide_index_reads_a_table() {
    let source =
        "export fn f(x: [f32], n: i64) -> [f32] = [sqrt(x[(i * n) >> 6]) / x[i] for i in 0..len(x)];";
    scheduled(source, &["lanes"]);
}

#[test]
fn counts_that_a_nest_turns_away_keep_their_inner_routine() {
    let sums = "export fn f(x: [q7], mut y: [q32.14; 4]) { for r in 0..4 { y[r] = sum(x[k] * x[k + r] for k in 0..len(x) - 4); } }";
    let results = run(sums, &[array(vec![3; 140_004]), array([0; 4])]);
    assert_eq!(results, [[9 * 140_000; 4]]);
    let channels = "export fn f(x: [i16], mut s: [i16], mut y: [i16]) {
        let n = len(s);
        for t in 0..len(x) / n { for c in 0..n { s[c] = (s[c] >> 1) + x[n * t + c]; y[n * t + c] = s[c]; } }
    }";
    for source in [sums, channels] {
        let options = object::Options::new(Target::X86_64Elf, "");
        let object = object::build(&Compiled::expect(source).program.exports, &options).unwrap();
        assert!(object.windows(6).any(|name| name == b".loop2"), "{source}");
    }
    for n in [128, 129] {
        let results = run(channels, &[array(vec![8; 3 * n]), array(vec![0; n]), array(vec![0; 3 * n])]);
        assert_eq!(results[1], [vec![8; n], vec![12; n], vec![14; n]].concat());
    }
}

#[test]
fn loops_that_never_run_are_reported_too() {
    let source =
        "export fn f(mut y: [u8]) { if len(y) < 0 { for r in 0..9 { for c in 0..len(y) { y[c] += 1; } } } }";
    let code = native(agree(&[source])[0].function("f"));
    assert_eq!(
        Vec::from_iter(code.loops().iter().map(|each| each.outcome.clone())),
        [Err(Reason::Removed), Err(Reason::Removed)]
    );
}

#[test]
fn the_best_element_is_found_in_one_pass() {
    for (ty, first) in [("u8", "0"), ("i16", "-3"), ("i32", "i32::min"), ("f32", "-1.5")] {
        for comparison in [">", ">=", "<", "<="] {
            let source = format!(
                "export fn f(x: [{ty}]) -> ({ty}, i64) {{
                    var (best, at) = ({ty}({first}), -1i64);
                    for i in 0..len(x) {{ if x[i] {comparison} best {{ best = x[i]; at = i; }} }}
                    (best, at)
                }}"
            );
            agree(&[&source]);
            if first != "0" && first != "i32::min" {
                scheduled(&source, &["lanes"]);
            }
        }
    }
}

#[test]
fn values_that_the_caller_computes() {
    let terms = [
        "(a * b) >> 40",
        "i16(a / 7) + i16(b % 10)",
        "clamp(a - b, -5, 900)",
        "if a < b || (a > 0 && u1(a) == 1) { 3 } else { i8(b) }",
        "min(abs(a), 77) << (b & 3)",
        "i64(a * b == a * 3)",
    ];
    // The branch keeps them from being hoisted before the loop.
    agree(&terms.map(|term| {
        format!("export fn f(x: [i16], a: i64, b: i64) -> [i16] = [if v > 0 {{ i16(v + i16({term})) }} else {{ v }} for v in x];")
    }));
}
