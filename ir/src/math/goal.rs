//! How precise a result must be.

use super::constants::{ceil_log2, floor_log2};
use crate::types::{Fixed, Float};

/// Half a unit of the result is 8ε. A function may spend 6ε, and scaling to a unit that is no power
/// of two takes the rest.
const GUARD_BITS: i32 = 4;

/// For a result `y`, ε is the greater of `2^-absolute` and `|y| * 2^-relative`.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub absolute: i32,
    pub relative: i32,
    /// Magnitudes above `2^top` overflow.
    pub top: i32,
    /// No result but zero is smaller than `2^bottom`.
    pub bottom: i32,
}

impl Goal {
    pub fn of_fixed(ty: Fixed) -> Goal {
        let unit = ty.scale.value();
        let digits = ty.rep.bits as i32 - i32::from(ty.rep.signed);
        let bottom = floor_log2(&unit);
        let range = Goal { absolute: 0, relative: 0, top: digits + ceil_log2(&unit), bottom };
        range.with_bits(GUARD_BITS - bottom, GUARD_BITS + digits)
    }

    /// Results down to `2^-depth` get the float's full precision.
    pub fn of_float(float: Float, depth: i32) -> Goal {
        // The bits that still fit a register make most `f64` results correctly rounded.
        let spare = if float == Float::F64 { 3 } else { 0 };
        let relative = float.precision() as i32 + GUARD_BITS + spare;
        let (top, bottom) = (float.max_exponent() + 1, float.min_exponent());
        Goal { absolute: relative + depth, relative, top, bottom }
    }

    /// Never so coarse that errors stop being small next to the values, which the budgets assume.
    pub fn with_bits(self, absolute: i32, relative: i32) -> Goal {
        Goal { absolute: absolute.max(GUARD_BITS), relative: relative.max(GUARD_BITS), ..self }
    }

    /// The relative precision that is enough for results up to `2^top`.
    pub fn significant_bits(self, top: i32) -> i32 {
        self.relative.min(self.absolute + top).max(GUARD_BITS)
    }
}
