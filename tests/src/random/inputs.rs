//! Random arguments that favour edges: the ends of a range, powers of two, ties, special floats.

use fastrand::Rng;
use fixlift_ir::types::{Float, Scalar};
use fixlift_ir::{Datum, Interval, Port, Shape, Signature, Value};
use num_bigint::BigInt;

use super::{chance, pick};

/// Arguments for one call. Slices mostly share a length, which is mostly short.
pub fn arguments(rng: &mut Rng, signature: &Signature) -> Vec<Datum> {
    let longest = pick(rng, &[3, 12, 12, 40]);
    let length = rng.usize(..=longest);
    arguments_of_length(rng, signature, length)
}

/// Arguments for one call. The first slice has this length, and so do most others.
pub fn arguments_of_length(rng: &mut Rng, signature: &Signature, length: usize) -> Vec<Datum> {
    let (mut seen_slice, widest) = (false, widest(rng));
    let argument = |port: &Port| match port.shape {
        Shape::Scalar => scalar(rng, port, widest),
        Shape::Array(length) => array(rng, port, length, widest),
        Shape::Slice => {
            let differs = std::mem::replace(&mut seen_slice, true) && chance(rng, 25);
            let others =
                [rng.usize(..=length.min(20) + 1), length + rng.usize(..8), length.saturating_sub(1)];
            let length = if differs { pick(rng, &others) } else { length };
            array(rng, port, length, widest)
        }
    };
    signature.params.iter().map(argument).collect()
}

/// Arguments for a map of a scalar function: an array for each parameter that is not broadcast.
pub fn map_arguments(rng: &mut Rng, signature: &Signature, broadcast: &[bool], length: usize) -> Vec<Datum> {
    let widest = widest(rng);
    let argument = |(port, &broadcast): (_, &bool)| match broadcast {
        true => scalar(rng, port, widest),
        false => array(rng, port, length, widest),
    };
    signature.params.iter().zip(broadcast).map(argument).collect()
}

/// The bits that one call's integers mostly keep within. Small values get past checks, and into the
/// vector code that speculates on them.
fn widest(rng: &mut Rng) -> u32 {
    pick(rng, &[4, 12, 32, 48, 129, 129, 129, 129])
}

fn scalar(rng: &mut Rng, port: &Port, widest: u32) -> Datum {
    let value = if chance(rng, 8) {
        value(rng, port.element)
    } else {
        allowed_values(rng, port, 1, widest).remove(0)
    };
    Datum::Scalar(value)
}

fn array(rng: &mut Rng, port: &Port, length: usize, widest: u32) -> Datum {
    // A run of one value drives sums to their extremes, and keeps a search going.
    let mut values = if chance(rng, 12) {
        vec![allowed_values(rng, port, 1, widest).remove(0); length]
    } else {
        allowed_values(rng, port, length, widest)
    };
    if length > 0 && chance(rng, 30) {
        values[rng.usize(..length)] = value(rng, port.element);
    }
    Datum::Array(values)
}

/// Values within the parameter's declared range.
fn allowed_values(rng: &mut Rng, port: &Port, count: usize, widest: u32) -> Vec<Value> {
    let range = match (&port.range, port.element) {
        (Some((Value::Int(low), Value::Int(high))), _) => Interval::new(low.clone(), high.clone()),
        (_, Scalar::Fixed(fixed)) => fixed.rep.range(),
        (_, ty) => return (0..count).map(|_| value(rng, ty)).collect(),
    };
    let range = range.intersection(&Interval::of_width(true, widest)).unwrap_or(range);
    (0..count).map(|_| Value::Int(stored_integer(rng, &range))).collect()
}

pub fn value(rng: &mut Rng, ty: Scalar) -> Value {
    match ty {
        Scalar::Bool => Value::int(rng.bool()),
        Scalar::Fixed(fixed) => Value::Int(stored_integer(rng, &fixed.rep.range())),
        Scalar::Float(width) => Value::float(width, float(rng, width) * pick(rng, &[1.0, -1.0])),
    }
}

pub(super) fn stored_integer(rng: &mut Rng, range: &Interval) -> BigInt {
    let count: BigInt = &range.hi - &range.lo + 1;
    let bits = rng.u64(..range.hi.bits().max(range.lo.bits()).max(1));
    let sign = if range.lo < BigInt::ZERO { pick(rng, &[1, -1]) } else { 1 };
    let noise = BigInt::from(rng.u128(..));
    let candidate = match rng.u32(..16) {
        0 => range.lo.clone(),
        1 => range.hi.clone(),
        2 => pick(rng, &[&range.lo + 1, &range.hi - 1]),
        3 | 4 => BigInt::from(rng.i32(0..4) * sign),
        5 | 6 => ((BigInt::from(1) << bits) + rng.i32(-1..=1)) * sign,
        // Few high bits over a half: a tie for a shift.
        7 => (BigInt::from(rng.u8(..8) * 2 + 1) << bits) * sign,
        8..=11 => (&noise >> (127 - bits.min(127))) * sign,
        _ => &range.lo + &noise % &count,
    };
    if range.lo <= candidate && candidate <= range.hi { candidate } else { &range.lo + noise % count }
}

fn float(rng: &mut Rng, width: Float) -> f64 {
    let (greatest, least, any) = match width {
        Float::F32 => (f32::MAX.into(), f32::from_bits(1).into(), f32::from_bits(rng.u32(..)).into()),
        Float::F64 => (f64::MAX, f64::from_bits(1), f64::from_bits(rng.u64(..))),
    };
    let below_one = 1.0 - 0.5_f64.powi(width.precision() as i32);
    match rng.u32(..10) {
        0 => pick(rng, &[0.0, f64::INFINITY, f64::NAN, greatest, least]),
        1 => any,
        2 => {
            2_f64.powi(pick(rng, &[-1, 0, 7, 8, 15, 16, 23, 31, 32, 52, 63, 64, 127]))
                * pick(rng, &[1.0, below_one])
        }
        3 | 4 => f64::from(rng.u8(..)) / f64::from(1 << rng.u32(..10)),
        5 | 6 => rng.f64() * 2_f64.powi(rng.i32(-70..70)),
        _ => rng.f64() * 4.0,
    }
}
