//! Random filters with feedback. Their sums are reordered, their limits become branches and their
//! loops are unrolled, none of which may change a bit.

use fastrand::Rng;
use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Value};
use fixlift_tests::{Compiled, differential, random};

const STATES: [&str; 12] = [
    "q15",
    "q15",
    "q31",
    "q3.29",
    "q8.4",
    "uq8",
    "q32.32",
    "i16",
    "i32",
    "u32",
    "i64",
    "fixed<checked<i64>, -8>",
];
const FACTORS: [&str; 9] = [
    "q2.14::from_rep(1105)",
    "q2.14::from_rep(1105)",
    "q2.14::from_rep(-1105)",
    "q2.14::from_rep(9000)",
    "q2.30::from_rep(-700000001)",
    "q2.2(0.75)",
    "3",
    "7",
    "gain",
];
const ROUNDINGS: [&str; 9] =
    ["ties_ceil", "ties_ceil", "ties_floor", "ceil", "floor", "trunc", "away", "ties_even", "ties_away"];

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

fn sum(rng: &mut Rng, terms: usize) -> String {
    if terms > 1 {
        let left = rng.usize(1..terms);
        return format!("({} {} {})", sum(rng, left), pick(rng, &["+", "+", "-"]), sum(rng, terms - left));
    }
    let value = pick(rng, &["v", "v", "state[0]", "state[0]", "state[1]", "state[2]"]);
    match rng.u8(..8) {
        0 => "1".to_owned(),
        1..4 => value.to_owned(),
        _ => format!("{value} * {}", pick(rng, &FACTORS)),
    }
}

pub fn source(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let (state, terms) = (pick(rng, &STATES), rng.usize(1..6));
    let total = format!("state[0] {} + {}", pick(rng, &["", "* gain", "* q2.14(0.9)"]), sum(rng, terms));
    let total = match rng.u8(..6) {
        0 => format!("state[0] + {}", sum(rng, 1)),
        1 => format!("state[0] + (v - state[0]) * {}", pick(rng, &FACTORS)),
        _ => total,
    };
    let total = if rng.u8(..4) == 0 { format!("({total}) >> {}", rng.u32(1..20)) } else { total };
    let modes = format!("{}, {}", pick(rng, &ROUNDINGS), pick(rng, &["saturate", "saturate", "wrap"]));
    let limited =
        pick(rng, &["y", "y", "y", "max(y, v)", "min(v, y)", "clamp(y, T::from_rep(3), T::from_rep(99))"]);
    format!(
        "type T = {state};
export fn f(x: [T], gain: q2.14, mut state: [T; 3]) -> [T] = [{{
    let y = T({total}, {modes});
    state[2] = state[1];
    state[1] = {};
    state[0] = {limited};
    state[0]
}} for v in x];",
        pick(rng, &["v", "state[0]"])
    )
}

#[test]
fn random_filters_agree_with_the_evaluator() {
    for seed in random::seeds(24) {
        if let Err(report) = differential::check(&source(seed), seed) {
            panic!("seed {seed}:\n{report}");
        }
    }
}

#[test]
fn a_one_pole_smoother() {
    let source = "export fn f(x: [q15], alpha: q15, mut y: [q15; 1]) -> [q15] =
        [{ y[0] = q15(y[0] + alpha * (v - y[0]), ties_ceil); y[0] } for v in x];";
    differential::check(source, 0).unwrap_or_else(|report| panic!("{report}"));
}

#[test]
fn more_state_than_is_kept_in_registers() {
    let each = |line: &dyn Fn(usize) -> String| (0..140).map(line).collect::<String>();
    let ty = |number: usize| ["i32", "f32", "i128", "q15"][number % 4];
    let source = format!(
        "export fn f(x: [i8]) -> f64 {{ {} for v in x {{ {} }} var total = 0.0; {} total }}",
        each(&|n| format!("var s{n} = {}(0);", ty(n))),
        each(&|n| format!("s{n} = s{n} - v * {n} + s{};", (n + 4) % 140)),
        each(&|n| format!("total += s{n};")),
    );
    let arguments = [Datum::Array([3, -7, 100, -128, 5].map(Value::int).into())];
    let outcome = differential::agreed(Compiled::expect(&source).function("f"), &Form::Call, &arguments);
    assert!(outcome.is_ok());
}
