//! Groups of types whose values are of a like size, so that converting between them keeps something.

use std::fmt;

use fastrand::Rng;

/// A type as the source spells it, and the bits that it is stored in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Type(&'static str, pub u32);

impl Type {
    pub fn is_float(self) -> bool {
        matches!(self.0, "f32" | "f64")
    }

    pub fn is_wide(self) -> bool {
        self.1 == 64 && !self.is_float()
    }

    /// A constant whose stored integer has this many bits, or as many as fit.
    pub fn constant(self, rng: &mut Rng, bits: u32, is_negative: bool) -> String {
        let bits = bits.clamp(1, self.1 - 1);
        let sign = if is_negative && !self.0.starts_with('u') { -1 } else { 1 };
        let stored = sign * rng.i64(1 << (bits - 1)..=i64::MAX >> (63 - bits));
        match self.is_float() {
            true => format!("{self}({:?})", (stored % 4096) as f64 / 16.0),
            false => format!("{self}::from_rep({stored})"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

#[derive(Clone, Copy)]
pub struct Family {
    pub elements: &'static [Type],
    /// For sums: some wrap, some saturate and some fault.
    pub totals: &'static [Type],
    /// For gains, rates and taps.
    pub factor: Type,
    /// For the sum of an inner loop, which must neither saturate nor fault.
    pub window_sum: Type,
}

pub const NARROW: &[Family] = &[
    Family {
        elements: &[Type("u8", 8), Type("i8", 8), Type("i16", 16)],
        totals: &[Type("i32", 32), Type("u8", 8), Type("checked<i32>", 32), Type("q32.0", 32)],
        factor: Type("i8", 8),
        window_sum: Type("i32", 32),
    },
    Family {
        elements: &[Type("q7", 8), Type("uq8", 8), Type("q15", 16)],
        totals: &[Type("q24.8", 32), Type("fixed<i32, -8>", 32)],
        factor: Type("q7", 8),
        window_sum: Type("fixed<i32, -14>", 32),
    },
    Family {
        elements: &[Type("i16", 16), Type("u16", 16), Type("i32", 32)],
        totals: &[Type("i32", 32), Type("i64", 64), Type("i16", 16), Type("checked<i64>", 64)],
        factor: Type("i16", 16),
        window_sum: Type("i32", 32),
    },
    Family {
        elements: &[Type("q15", 16), Type("q4.12", 16), Type("q31", 32)],
        totals: &[Type("q17.15", 32), Type("q34.30", 64), Type("fixed<i32, -15>", 32)],
        factor: Type("q15", 16),
        window_sum: Type("fixed<i64, -30>", 64),
    },
    Family {
        elements: &[Type("i32", 32), Type("u32", 32), Type("checked<i32>", 32)],
        totals: &[Type("i64", 64), Type("checked<i64>", 64), Type("i32", 32)],
        factor: Type("i16", 16),
        window_sum: Type("i64", 64),
    },
    Family {
        elements: &[Type("q16.16", 32), Type("q8.24", 32), Type("fixed<i32, -16>", 32)],
        totals: &[Type("q48.16", 64), Type("fixed<i64, -16>", 64)],
        factor: Type("q4.12", 16),
        window_sum: Type("fixed<i64, -16>", 64),
    },
    Family {
        elements: &[Type("f32", 32), Type("f64", 64), Type("q16.16", 32)],
        totals: &[Type("fixed<i64, -16>", 64), Type("fixed<i32, -8>", 32)],
        factor: Type("f32", 32),
        window_sum: Type("f32", 32),
    },
];

/// Vector code takes most values of these to fit 48 bits.
pub const WIDE: &[Family] = &[
    Family {
        elements: &[Type("q64.0", 64), Type("checked<i64>", 64), Type("u64", 64), Type("i64", 64)],
        totals: &[Type("checked<i64>", 64), Type("q64.0", 64), Type("i64", 64)],
        factor: Type("q24.0", 24),
        window_sum: Type("i64", 64),
    },
    Family {
        elements: &[Type("q32.32", 64), Type("fixed<checked<i64>, -32>", 64)],
        totals: &[Type("q32.32", 64), Type("fixed<checked<i64>, -32>", 64)],
        factor: Type("q16.16", 32),
        window_sum: Type("fixed<i64, -32>", 64),
    },
    Family {
        elements: &[Type("dec<2>", 64), Type("fixed<elastic<i64>, -2, 10>", 64)],
        totals: &[Type("dec<2>", 64)],
        factor: Type("dec<4>", 64),
        window_sum: Type("fixed<i64, -2, 10>", 64),
    },
    Family {
        elements: &[Type("dec<4>", 64), Type("dec<3>", 64), Type("fixed<i32, -4, 10>", 32)],
        totals: &[Type("dec<4>", 64)],
        factor: Type("fixed<elastic<i16>, -2, 10>", 16),
        window_sum: Type("fixed<i64, -4, 10>", 64),
    },
];

pub const PHASES: &[Type] = &[Type("u8", 8), Type("i16", 16), Type("u32", 32)];
