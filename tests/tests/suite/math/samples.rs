//! Finite arguments: the edges of each format and function, and seeded values of every magnitude.

use fastrand::Rng;
use fixlift_ir::typed::MathFunction;
use fixlift_ir::types::{Fixed, Float, Scalar};
use fixlift_ir::{Overflow, Rounding, Value, eval};
use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::Call;

const HALF_PI: &str = "1.57079632679489661923132169163975144209858469968755291048747229615390820314310449931";
/// The `f32` and the `f64` that are nearest to a multiple of π/2.
const NEAREST_TO_POLES: [f64; 2] = [7.729_178_919_452_906e28, 5.319_372_648_326_541e255];

/// The edges, then `count` rows of seeded values.
pub fn rows(call: &Call, count: usize, rng: &mut Rng) -> Vec<Vec<Value>> {
    let mut edges: Vec<_> = call.args.iter().map(|&ty| edges(ty)).collect();
    if matches!(call.function, MathFunction::Sin | MathFunction::Cos | MathFunction::Tan) {
        edges[0].extend(near_poles(call.args[0]));
    }
    let mut rows: Vec<_> = edges[0].iter().map(|x| vec![x.clone()]).collect();
    if let Some(others) = edges.get(1) {
        rows.iter_mut().for_each(|row| row.push(rng.choice(others).unwrap().clone()));
    }
    rows.extend((0..count).map(|_| call.args.iter().map(|&ty| seeded(ty, rng)).collect()));
    rows
}

fn edges(ty: Scalar) -> Vec<Value> {
    let one = nearest(1.0, ty);
    let mut edges = vec![step(&one, 1, ty), step(&one, -1, ty), step(&nearest(0.0, ty), 1, ty)];
    edges.extend([0.0, 0.5, 1.0, -1.0, 2.0, -3.0, 100.0].map(|x| nearest(x, ty)));
    edges.extend(match ty {
        Scalar::Fixed(Fixed { rep, .. }) => [rep.range().lo, rep.range().hi].map(Value::Int),
        Scalar::Float(Float::F32) => [f32::MIN, f32::MAX].map(Value::F32),
        _ => [f64::MIN, f64::MAX].map(Value::F64),
    });
    edges
}

/// For fixed point, the last numerators of the continued fraction of π/2 in the type's units.
fn near_poles(ty: Scalar) -> Vec<Value> {
    let Scalar::Fixed(Fixed { rep, scale }) = ty else {
        return NEAREST_TO_POLES
            .into_iter()
            .chain([HALF_PI.parse().unwrap()])
            .map(|x| nearest(x, ty))
            .collect();
    };
    let digits: BigInt = HALF_PI.replace('.', "").parse().unwrap();
    let mut rest = BigRational::new(digits, BigInt::from(10).pow(HALF_PI.len() as u32 - 2)) / scale.value();
    let mut numerators = vec![BigInt::zero(), BigInt::one()];
    while let [.., before, last] = &numerators[..]
        && rep.range().contains(last)
        && !rest.is_integer()
    {
        numerators.push(rest.to_integer() * last + before);
        rest = rest.fract().recip();
    }
    numerators.into_iter().rev().filter(|x| rep.range().contains(x)).take(3).map(Value::Int).collect()
}

fn seeded(ty: Scalar, rng: &mut Rng) -> Value {
    let within = |limit: f64, rng: &mut Rng| nearest((2.0 * rng.f64() - 1.0) * limit, ty);
    let blur = |x: Value, rng: &mut Rng| {
        let bits = rng.u32(0..24);
        step(&x, rng.i64(-1 << bits..=1 << bits), ty)
    };
    match (rng.u8(0..8), ty) {
        (0 | 1, _) => blur(within(1.0, rng), rng),
        (2, _) => blur(within(6.0, rng), rng),
        (3, _) => within(*rng.choice(&[25.0, 110.0, 1100.0]).unwrap(), rng),
        (4, _) => blur(nearest(f64::from(rng.i8(-2..=4)) / 2.0, ty), rng),
        (5, _) => nearest(rng.i8(-9..=9).into(), ty),
        (_, Scalar::Fixed(Fixed { rep, .. })) => {
            let bytes: Vec<_> = (0..rep.bits.div_ceil(8)).map(|_| rng.u8(..)).collect();
            let full = fixlift_ir::wrap(&BigInt::from_bytes_le(Sign::Plus, &bytes), rep.signed, rep.bits);
            Value::Int(full >> if rng.bool() { 0 } else { rng.u32(0..rep.bits) })
        }
        (_, Scalar::Float(Float::F32)) => step(&Value::F32(f32::from_bits(rng.u32(..))), 0, ty),
        _ => step(&Value::F64(f64::from_bits(rng.u64(..))), 0, ty),
    }
}

fn nearest(x: f64, ty: Scalar) -> Value {
    let exact = BigRational::from_float(x).unwrap();
    let value = eval::convert_exact(&exact, ty, Rounding::TiesEven, Overflow::Saturate).result.unwrap();
    step(&value, 0, ty)
}

/// Moves by some units, and stays finite. The oracle has no negative zero, so neither has this.
fn step(x: &Value, units: i64, ty: Scalar) -> Value {
    let tidy = |x: f64| if x.is_finite() { x + 0.0 } else { 1.0 };
    match (x, ty) {
        (Value::Int(x), Scalar::Fixed(Fixed { rep, .. })) => {
            Value::Int((x + units).clamp(rep.range().lo, rep.range().hi))
        }
        (Value::F32(x), _) => {
            Value::F32(tidy(f32::from_bits(x.to_bits().wrapping_add_signed(units as i32)).into()) as f32)
        }
        _ => Value::F64(tidy(f64::from_bits(x.as_f64().unwrap().to_bits().wrapping_add_signed(units)))),
    }
}
