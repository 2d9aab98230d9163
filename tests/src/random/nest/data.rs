//! Arguments for a nest: small counts, awkward strides, and elements from the other generators.

use fastrand::Rng;
use fixlift_ir::types::Scalar;
use fixlift_ir::{Datum, Port, Shape, Signature, Value};

use crate::random::{arguments_of_length, chance, pick, turning_arguments, value};

/// The counts that a loop may have at most, and how their parameters' names begin.
pub const COUNTS: [(i64, &str); 4] = [(4, "few"), (9, "rows"), (20, "depth"), (70, "width")];
/// A prime, so that no stride keeps meeting the same element of a slice that repeats.
const PERIOD: usize = 251;

/// What a parameter does for the loops and indices. Other parameters are data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// A loop's end, up to this. A slice gives it by its length.
    Count(i64),
    /// A start, a distance, some padding, or a step between elements.
    Gap,
    /// The step between rows, which is sometimes too small for them.
    Stride,
    /// A stride that may be negative.
    Pitch,
    /// Where the first row of an array with a pitch begins.
    Origin,
}

impl Part {
    pub fn of(port: &Port) -> Option<Part> {
        let parts = COUNTS.map(|(most, _)| Part::Count(most));
        let mut parts = parts.into_iter().chain([Part::Gap, Part::Stride, Part::Pitch, Part::Origin]);
        parts.find(|part| port.name.starts_with(part.stem()))
    }

    pub(super) fn stem(self) -> &'static str {
        match self {
            Part::Count(most) => COUNTS.iter().find(|count| count.0 == most).expect("a listed count").1,
            Part::Gap => "gap",
            Part::Stride => "stride",
            Part::Pitch => "pitch",
            Part::Origin => "origin",
        }
    }

    /// The values with which a nest does something, and keeps its indices from going negative.
    pub(super) fn bounds(self) -> (i64, i64) {
        match self {
            Part::Count(most) => (0, most),
            Part::Gap => (0, 9),
            Part::Stride => (0, 300),
            Part::Pitch => (-300, 300),
            Part::Origin => (0, 1 << 16),
        }
    }
}

/// Arguments for one call, with no count above `longest`. Origins are 0, and slices of data hold a
/// pattern to repeat: only running the function shows what these need to be.
pub fn nest_arguments(rng: &mut Rng, signature: &Signature, longest: i64) -> Vec<Datum> {
    let mut arguments = match chance(rng, 50) {
        true => turning_arguments(rng, signature, PERIOD),
        false => arguments_of_length(rng, signature, PERIOD),
    };
    let has_ties = chance(rng, 20);
    let mut widest = 1;
    for (port, argument) in signature.params.iter().zip(&mut arguments) {
        if let Datum::Array(elements) = argument {
            if port.shape == Shape::Slice {
                elements.resize_with(PERIOD, || value(rng, port.element));
            }
            if has_ties {
                let few = [(); 3].map(|()| pick(rng, elements));
                elements.fill_with(|| pick(rng, &few));
            }
        }
        if let Some(Part::Count(most)) = Part::of(port) {
            let count = count(rng, most.min(longest));
            widest = widest.max(count);
            set(port, argument, count);
        }
    }
    for (port, argument) in signature.params.iter().zip(&mut arguments) {
        let number = match Part::of(port) {
            Some(Part::Gap) if chance(rng, 2) => -1,
            Some(Part::Gap) => pick(rng, &[0, 0, 1, 1, 1, 2, 2, 3, 4, 5, 7, 8, 9]),
            Some(Part::Stride) if chance(rng, 2) => -stride(rng, widest),
            Some(Part::Stride) => stride(rng, widest),
            Some(Part::Pitch) => stride(rng, widest) * pick(rng, &[1, -1]),
            Some(Part::Origin) => 0,
            Some(Part::Count(_)) | None => continue,
        };
        set(port, argument, number);
    }
    arguments
}

fn count(rng: &mut Rng, most: i64) -> i64 {
    match rng.u32(..20) {
        0 => pick(rng, &[0, 0, -1, -2]),
        1 => 1,
        2..=7 => (pick(rng, &[4, 8, 16, 16, 24, 32, 32, 48, 64]) + pick(rng, &[0, 0, 1, -1])).min(most),
        _ => rng.i64(1..=most),
    }
}

fn stride(rng: &mut Rng, widest: i64) -> i64 {
    match rng.u32(..12) {
        0 => 0,
        1 => rng.i64(1..=4),
        2 => rng.i64(1..=widest),
        3 => widest - 1,
        4 | 5 => widest,
        6 => pick(rng, &[8, 16, 32, 64]),
        _ => widest * pick(rng, &[1, 1, 2, 3, 4]) + rng.i64(0..4),
    }
}

fn set(port: &Port, argument: &mut Datum, number: i64) {
    let is_signed = matches!(port.element, Scalar::Fixed(fixed) if fixed.rep.signed);
    match argument {
        Datum::Array(elements) => elements.truncate(number.max(0) as usize),
        Datum::Scalar(scalar) => *scalar = Value::int(if is_signed { number } else { number.max(0) }),
    }
}
