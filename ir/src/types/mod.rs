//! The types of run-time scalars. Tuples, fractions and complex values are groups of these.

mod language;
mod name;
pub(crate) mod rules;
pub(crate) mod scales;

use num_bigint::BigInt;
use num_rational::BigRational;

pub use language::Type;
pub(crate) use name::SI_PREFIXES;

use crate::Interval;

/// The widest elastic intermediate, in bits.
pub const MAX_BITS: u32 = 1024;
/// The widest plain or checked Rep, and the widest parameter or result of an exported function.
pub const MAX_EXPORT_BITS: u32 = 128;

/// Ordered by which kind wins when operands are mixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RepKind {
    Plain,
    Checked,
    Elastic,
}

/// The stored integer of a fixed-point type. `bits` counts the sign bit and is at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rep {
    pub kind: RepKind,
    pub signed: bool,
    pub bits: u32,
}

impl Rep {
    pub const fn plain(signed: bool, bits: u32) -> Rep {
        Rep { kind: RepKind::Plain, signed, bits }
    }

    /// The narrowest elastic Rep that holds `range`.
    pub fn holding(range: &Interval) -> Rep {
        Rep { kind: RepKind::Elastic, signed: range.can_be_negative(), bits: range.bits() }
    }

    /// The bits that are not the sign.
    pub fn digits(self) -> u32 {
        self.bits - u32::from(self.signed)
    }

    pub fn range(self) -> Interval {
        Interval::of_width(self.signed, self.bits)
    }
}

/// What one step of the stored integer is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scale {
    Power {
        radix: u32,
        exponent: i32,
    },
    /// Positive and reduced.
    Ratio {
        num: i64,
        den: i64,
    },
}

impl Scale {
    pub const ONE: Scale = Scale::binary(0);

    pub const fn binary(exponent: i32) -> Scale {
        Scale::Power { radix: 2, exponent }
    }

    pub fn value(self) -> BigRational {
        match self {
            Scale::Ratio { num, den } => BigRational::new_raw(num.into(), den.into()),
            Scale::Power { radix, exponent } => {
                let power = BigInt::from(radix).pow(exponent.unsigned_abs());
                if exponent < 0 { BigRational::new_raw(1.into(), power) } else { power.into() }
            }
        }
    }
}

/// The value `rep * scale`. An integer type is a `Fixed` whose scale is [`Scale::ONE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fixed {
    pub rep: Rep,
    pub scale: Scale,
}

impl Fixed {
    pub const I32: Fixed = Fixed::integer(Rep::plain(true, 32));
    pub const I64: Fixed = Fixed::integer(Rep::plain(true, 64));

    pub const fn integer(rep: Rep) -> Fixed {
        Fixed { rep, scale: Scale::ONE }
    }

    /// Whether one step is worth 1, in any radix.
    pub fn counts_ones(self) -> bool {
        matches!(self.scale, Scale::Power { exponent: 0, .. } | Scale::Ratio { num: 1, den: 1 })
    }

    /// The same values with an elastic Rep.
    pub fn elastic(self) -> Fixed {
        Fixed { rep: Rep { kind: RepKind::Elastic, ..self.rep }, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Float {
    F32,
    F64,
}

impl Float {
    pub fn bits(self) -> u32 {
        match self {
            Float::F32 => 32,
            Float::F64 => 64,
        }
    }

    /// Significant bits, the hidden one included.
    pub fn precision(self) -> u32 {
        match self {
            Float::F32 => f32::MANTISSA_DIGITS,
            Float::F64 => f64::MANTISSA_DIGITS,
        }
    }

    /// The exponent of the largest power of two, which is also the bias.
    pub fn max_exponent(self) -> i32 {
        match self {
            Float::F32 => f32::MAX_EXP - 1,
            Float::F64 => f64::MAX_EXP - 1,
        }
    }

    /// The exponent of the smallest subnormal.
    pub fn min_exponent(self) -> i32 {
        2 - self.max_exponent() - self.precision() as i32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    Float(Float),
    Fixed(Fixed),
}

impl Scalar {
    pub const I64: Scalar = Scalar::Fixed(Fixed::I64);

    pub fn as_fixed(self) -> Option<Fixed> {
        match self {
            Scalar::Fixed(fixed) => Some(fixed),
            _ => None,
        }
    }

    pub fn storage(self) -> Storage {
        match self {
            Scalar::Bool => Storage::Bool,
            Scalar::Float(float) => Storage::Float(float),
            Scalar::Fixed(Fixed { rep, .. }) => Storage::holding(rep.signed, rep.bits),
        }
    }
}

/// How a scalar lies in memory: little-endian, and aligned to no more than 8 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    /// One byte. Written as 0 or 1; any other byte reads as true.
    Bool,
    /// 1, 2, 4 or 8 bytes, or a multiple of 8.
    Int {
        signed: bool,
        bytes: u32,
    },
    Float(Float),
}

impl Storage {
    /// The smallest integer storage for a width.
    pub fn holding(signed: bool, bits: u32) -> Storage {
        let bytes = bits.div_ceil(8);
        let bytes = if bytes <= 8 { bytes.next_power_of_two() } else { bytes.next_multiple_of(8) };
        Storage::Int { signed, bytes }
    }

    pub fn bytes(self) -> usize {
        match self {
            Storage::Bool => 1,
            Storage::Int { bytes, .. } => bytes as usize,
            Storage::Float(float) => float.bits() as usize / 8,
        }
    }
}
