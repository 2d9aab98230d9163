//! Arguments that are calm up to a turning point, and then are not.
//!
//! Small values get past every check, so vector steps run. What comes at the turn leaves a speculated
//! range, flips a branch or faults, and scalar code must take over from what those steps left.

use fastrand::Rng;
use fixlift_ir::types::Scalar;
use fixlift_ir::{Datum, Port, Shape, Signature, Value};

use super::access::MOST_TAPS;
use crate::random::{chance, pick, value};

/// Begins the name of a slice that an inner loop runs over.
pub const TAPS: &str = "taps";
/// Begins the name of a number that the counter is compared with.
pub const POSITION: &str = "position";

/// Arguments for one call. Nearly all slices have this length.
pub fn turning_arguments(rng: &mut Rng, signature: &Signature, length: usize) -> Vec<Datum> {
    let calm_bits = pick(rng, &[3, 6, 10, 14, 20, 24]);
    // Outliers just under 48 bits pass as inputs, but their products do not.
    let sizes = [rng.u32(30..44), rng.u32(44..=47), 47, 47, rng.u32(48..64), 64, 64];
    let turn = Turn { start: turning_point(rng, length), bits: pick(rng, &sizes) };
    let argument = |port: &Port| {
        let calm = Mood { bits: rng.u32(calm_bits / 2..=calm_bits), sign: pick(rng, &[1, 1, -1, 0, 0]) };
        let length = match port.shape {
            Shape::Scalar if port.name.starts_with(POSITION) => {
                return Datum::Scalar(Value::int(turning_point(rng, length)));
            }
            Shape::Scalar if chance(rng, 5) => return Datum::Scalar(value(rng, port.element)),
            Shape::Scalar => return Datum::Scalar(calm.value(rng, port.element)),
            Shape::Array(length) => length,
            Shape::Slice if port.name.starts_with(TAPS) => rng.usize(..=MOST_TAPS),
            Shape::Slice if chance(rng, 3) => turning_point(rng, length),
            Shape::Slice => length,
        };
        Datum::Array(elements(rng, port, length, calm, turn))
    };
    signature.params.iter().map(argument).collect()
}

/// Often the first lane of a step, where scalar code has no iteration in which to repair its state.
fn turning_point(rng: &mut Rng, length: usize) -> usize {
    let point = rng.usize(length / 8..=length * 7 / 8);
    point - point % pick(rng, &[1, 1, 4, 4, 8, 16])
}

/// The arrays of a call mostly turn together, so that one's outlier does not hide another's.
#[derive(Clone, Copy)]
struct Turn {
    start: usize,
    bits: u32,
}

fn elements(rng: &mut Rng, port: &Port, length: usize, calm: Mood, turn: Turn) -> Vec<Value> {
    let start = match rng.u32(..10) {
        0 => turning_point(rng, length),
        1 => length,
        2..=6 if port.mutable => length,
        _ => turn.start,
    };
    let turned = start..start + pick(rng, &[1, 1, 3, 20, length]);
    let sign = pick(rng, &[1, 1, -1, 0]);
    let mood = match rng.u32(..10) {
        0 => Some(Mood { sign: -calm.sign, ..calm }),
        1 => Some(Mood { bits: 0, sign }),
        2 => None,
        _ => Some(Mood { bits: turn.bits, sign }),
    };
    let element = |index| match (turned.contains(&index), mood) {
        (false, _) => calm.value(rng, port.element),
        (true, Some(mood)) => mood.value(rng, port.element),
        (true, None) => value(rng, port.element),
    };
    (0..length).map(element).collect()
}

/// What a stretch of values is like.
#[derive(Clone, Copy)]
struct Mood {
    /// Of a stored integer, if its type has so many. Only 0 gives zeros.
    bits: u32,
    /// 0 for either.
    sign: i128,
}

impl Mood {
    fn value(self, rng: &mut Rng, ty: Scalar) -> Value {
        let sign = if self.sign == 0 { pick(rng, &[1, -1]) } else { self.sign };
        let mut magnitude = |bits: u32| match bits {
            0 => 0,
            _ => i128::from((rng.u64(..) >> (64 - bits)).max(1)),
        };
        match ty {
            Scalar::Bool => Value::int(sign > 0),
            Scalar::Float(width) => Value::float(width, (sign * magnitude(self.bits)) as f64 / 64.0),
            Scalar::Fixed(fixed) if fixed.rep.signed => {
                Value::int(sign * magnitude(self.bits.min(fixed.rep.bits - 1)))
            }
            Scalar::Fixed(fixed) => Value::int(magnitude(self.bits.min(fixed.rep.bits))),
        }
    }
}
