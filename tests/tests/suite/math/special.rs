//! Exact results, domains, saturation, and the floats' special cases and flags.

use fixlift::Options;
use fixlift::session::{Outcome, Session};
use fixlift_ir::Value;
use fixlift_ir::eval::Event;
use fixlift_ir::typed::MathFunction;

use super::{Call, F32, F64, q};

/// Each row is an input, `=>`, and its value or a part of its error message.
#[track_caller]
fn check(table: &str) {
    for (input, wanted) in table.lines().filter_map(|row| row.trim().split_once(" => ")) {
        for optimise in [true, false] {
            match Session::new(Options::new().optimise(optimise)).submit(input).map(|reply| reply.outcome) {
                Ok(Outcome::Value { value, .. }) => assert_eq!(value, wanted, "{input}"),
                Ok(other) => panic!("{input} gives {other}"),
                Err(error) => {
                    let is_named =
                        wanted.strip_prefix("error: ").is_some_and(|part| error.to_string().contains(part));
                    assert!(is_named, "{input} gives {error}");
                }
            }
        }
    }
}

#[test]
fn representable_results_are_exact() {
    check(
        "exp2(q16.16(-3)) => 0.125
         log2(q32.32(1024)) => 10
         log10(dec<4>(0.001)) => -3.0000
         pow(dec<4>(1.1), 2) => 1.2100
         pow(q16.16(-2), 5) => -32
         pow(q16.16(-32), 3) => -32768
         pow(q16.16(0), 0) => 1
         pow(3, 19) => 1162261467
         hypot(dec<2>(0.3), q4.4(0)) => 0.30
         hypot(q16.16(-3), q16.16(4)) => 5
         rsqrt(dec<3>(0.04)) => 5.000
         sinpi(scaled<i32, (ratio(1, 6))>::from_rep(1201), q15) => 0.5
         cospi(q16.16(32767)) => -1
         atan2(q15(0), q15(0)) => 0
         sigmoid(q4.12(0), q15) => 0.5
         sqrt(q64.64(1e18) * q64.64(1e18), i64) => 1000000000000000000
         sqrt(q64.64(1e18) * q64.64(1e18) - q64.64::epsilon, i64) => 999999999999999999",
    );
}

#[test]
fn results_saturate_and_checked_ones_fault() {
    check(
        "cos(q15(0)) => 0.999969482421875
         log(q15(0.01)) => -1
         exp(100) => 2147483647
         sin(q4.12(-1), uq16) => 0
         tan(q32.32(1.5707963267), i8) => 127
         tan(q32.32(1.5707963270), i8) => -128
         exp(dec<2>(100)) => error: overflow
         sqrt(dec<0>(1e18), dec<10>) => error: overflow",
    );
}

#[test]
fn domain_errors_fault() {
    check(
        "sqrt(q15(-0.5)) => error: domain
         rsqrt(q15(0)) => error: domain
         log(dec<2>(0)) => error: domain
         asin(dec<2>(1.01)) => error: domain
         acos(q4.12(-1.001)) => error: domain
         pow(q16.16(0), -1) => error: domain
         pow(dec<2>(-8), dec<2>(0.5)) => error: domain",
    );
}

#[test]
fn constants_reject_what_raises_a_flag() {
    check(
        "const { exp(1000000.0) } => error: overflow
         const { log(-1.0) } => error: invalid
         const { log(0.0) } => error: zero
         const { exp(-1000000.0) == 0.0 } => true
         const { pow(f64::infinity, 1.0) } => inf
         const { sin(f32::nan) } => nan
         const { sin(f32::signaling_nan) } => error: signal
         exp(1000000.0) => inf",
    );
}

#[test]
fn symmetry_is_exact() {
    use MathFunction::*;
    for function in [Sin, SinPi, Tan, Asin, Atan, Tanh, Cos, CosPi] {
        let call = Call::new(function, q(1, 15), q(4, 12));
        let at = |x: i32| call.evaluate(&[Value::int(x)]).result.unwrap().as_int().unwrap().clone();
        let sign = if matches!(function, Cos | CosPi) { 1 } else { -1 };
        assert!((1..32_768).step_by(257).all(|x| at(-x) == at(x) * sign), "{call}");
    }
}

/// A call, its result and any flag. `pi` may have a sign, and a factor in quarters.
const ANNEX_F: &str = "
    rsqrt 0 = inf pole; rsqrt -0 = -inf pole; rsqrt inf = 0; rsqrt -1 = nan invalid; rsqrt -inf = nan invalid;
    sqrt -0 = -0; sqrt inf = inf; sqrt -1 = nan invalid;
    hypot inf nan = inf; hypot nan -inf = inf; hypot nan 1 = nan; hypot -0 -0 = 0; hypot -3 0 = 3;
    hypot max max = inf overflow; hypot max 1 = max; hypot tiny 0 = tiny;
    sin -0 = -0; sin -tiny = -tiny; sin inf = nan invalid; cos -0 = 1; cos -inf = nan invalid;
    tan -0 = -0; tan tiny = tiny; tan inf = nan invalid;
    sinpi -0 = -0; sinpi 3 = 0; sinpi -3 = -0; sinpi -max = -0; sinpi 1.5 = -1; sinpi inf = nan invalid;
    cospi 0.5 = 0; cospi -1.5 = 0; cospi max = 1; cospi 3 = -1; cospi inf = nan invalid;
    asin -0 = -0; asin -1 = -2pi; asin 1.5 = nan invalid; acos 1 = 0; acos -1 = 4pi; acos -inf = nan invalid;
    atan -0 = -0; atan inf = 2pi; atan -inf = -2pi; atan tiny = tiny;
    atan2 0 0 = 0; atan2 -0 0 = -0; atan2 0 -0 = 4pi; atan2 -0 -0 = -4pi; atan2 -0 -1 = -4pi; atan2 -0 1 = -0;
    atan2 -tiny 0 = -2pi; atan2 tiny -0 = 2pi; atan2 max inf = 0; atan2 -1 inf = -0; atan2 -max -inf = -4pi;
    atan2 inf max = 2pi; atan2 inf inf = 1pi; atan2 -inf -inf = -3pi; atan2 tiny 1 = tiny; atan2 1 nan = nan;
    exp -0 = 1; exp -inf = 0; exp inf = inf; exp max = inf overflow; exp -max = 0;
    exp2 10 = 1024; exp2 1024 = inf overflow; exp2 -1075 = 0;
    log 1 = 0; log 0 = -inf pole; log -0 = -inf pole; log inf = inf; log -tiny = nan invalid;
    log2 0.125 = -3; log2 -inf = nan invalid; log10 1000 = 3; log10 0 = -inf pole;
    pow nan -0 = 1; pow 1 nan = 1; pow 1 inf = 1; pow -1 -inf = 1; pow -1 max = 1; pow -1 nan = nan;
    pow -0 -3 = -inf pole; pow -0 -2 = inf pole; pow 0 -tiny = inf pole; pow -0 -inf = inf;
    pow -0 3 = -0; pow -0 0.5 = 0; pow 0.5 inf = 0; pow -0.5 -inf = inf; pow -2 inf = inf; pow 2 -inf = 0;
    pow -inf -3 = -0; pow -inf -0.5 = 0; pow -inf 3 = -inf; pow -inf tiny = inf; pow inf -tiny = 0;
    pow -2 0.5 = nan invalid; pow -2 tiny = nan invalid; pow -2 3 = -8; pow -2 1025 = -inf overflow;
    pow -2 -1081 = -0; pow max 1 = max; pow tiny 1 = tiny; pow 10 10 = 1e10;
    tanh -0 = -0; tanh -inf = -1; tanh tiny = tiny; sigmoid -0 = 0.5; sigmoid inf = 1; sigmoid -inf = 0";

fn float(word: &str, ty: fixlift_ir::types::Scalar) -> Value {
    let (max, tiny) =
        if ty == F32 { (f32::MAX.into(), f32::from_bits(1).into()) } else { (f64::MAX, f64::from_bits(1)) };
    let magnitude = match word.trim_start_matches('-') {
        "max" => max,
        "tiny" => tiny,
        word => match word.strip_suffix("pi") {
            Some(quarters) => quarters.parse::<f64>().unwrap() * std::f64::consts::FRAC_PI_4,
            None => word.parse().unwrap(),
        },
    };
    let value = if word.starts_with('-') { -magnitude } else { magnitude };
    if ty == F32 { Value::F32(value as f32) } else { Value::F64(value) }
}

#[test]
fn floats_follow_annex_f() {
    for (row, ty) in ANNEX_F.split(';').flat_map(|row| [(row, F32), (row, F64)]) {
        let (left, right) = row.split_once('=').unwrap();
        let (mut left, mut right) = (left.split_whitespace(), right.split_whitespace());
        let call = Call::new(MathFunction::from_name(left.next().unwrap()).unwrap(), ty, ty);
        let outcome = call.evaluate(&Vec::from_iter(left.map(|word| float(word, ty))));
        assert_eq!(outcome.result, Ok(float(right.next().unwrap(), ty)), "{row} in {ty}");
        let event = right.next().map(|flag| match flag {
            "pole" => Event::DivisionByZero,
            "overflow" => Event::FloatOverflow,
            _ => Event::Invalid,
        });
        assert_eq!(outcome.event, event, "{row} in {ty}");
    }
}

#[test]
fn a_quiet_nan_passes_through_quietly() {
    for call in Call::all(F64) {
        let outcome = call.evaluate(&vec![Value::F64(f64::NAN); call.args.len()]);
        assert_eq!((outcome.result, outcome.event), (Ok(Value::F64(f64::NAN)), None), "{call}");
    }
}
