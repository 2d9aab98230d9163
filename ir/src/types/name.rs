//! Types as text, in the shortest form that reads back as the same type.

use std::fmt::{self, Display, Formatter};

use super::{Fixed, Float, Rep, RepKind, Scalar, Scale};

/// The SI prefixes that a ratio can hold, with their powers of ten.
pub(crate) const SI_PREFIXES: [(&str, i32); 16] = [
    ("atto", -18),
    ("femto", -15),
    ("pico", -12),
    ("nano", -9),
    ("micro", -6),
    ("milli", -3),
    ("centi", -2),
    ("deci", -1),
    ("deca", 1),
    ("hecto", 2),
    ("kilo", 3),
    ("mega", 6),
    ("giga", 9),
    ("tera", 12),
    ("peta", 15),
    ("exa", 18),
];

fn si_prefix(num: i64, den: i64) -> Option<&'static str> {
    let power = |exponent: i32| 10i64.pow(exponent.max(0).unsigned_abs());
    let prefix = SI_PREFIXES.iter().find(|&&(_, exponent)| (num, den) == (power(exponent), power(-exponent)));
    prefix.map(|&(name, _)| name)
}

impl Display for Rep {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (letter, bits) = (if self.signed { 'i' } else { 'u' }, self.bits);
        match self.kind {
            RepKind::Plain => write!(f, "{letter}{bits}"),
            RepKind::Checked => write!(f, "checked<{letter}{bits}>"),
            RepKind::Elastic => write!(f, "elastic<{letter}{bits}>"),
        }
    }
}

impl Display for Fixed {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        const DECIMAL: Rep = Rep { kind: RepKind::Checked, signed: true, bits: 64 };
        let rep = self.rep;
        match self.scale {
            Scale::Power { radix: 2, exponent } => {
                let integer_bits = i64::from(rep.bits) + i64::from(exponent);
                if rep.kind == RepKind::Elastic && exponent <= 0 && integer_bits >= 0 {
                    let prefix = if rep.signed { "q" } else { "uq" };
                    write!(f, "{prefix}{integer_bits}.{}", -exponent)
                } else if exponent == 0 {
                    write!(f, "{rep}")
                } else {
                    write!(f, "fixed<{rep}, {exponent}>")
                }
            }
            Scale::Power { radix: 10, exponent } if rep == DECIMAL => write!(f, "dec<{}>", -exponent),
            Scale::Power { radix, exponent } => write!(f, "fixed<{rep}, {exponent}, {radix}>"),
            Scale::Ratio { num, den } => match si_prefix(num, den) {
                Some(prefix) => write!(f, "scaled<{rep}, {prefix}>"),
                None if den == 1 => write!(f, "scaled<{rep}, (ratio({num}))>"),
                None => write!(f, "scaled<{rep}, (ratio({num}, {den}))>"),
            },
        }
    }
}

impl Display for Float {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "f{}", self.bits())
    }
}

impl Display for Scalar {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Scalar::Bool => f.write_str("bool"),
            Scalar::Float(float) => float.fmt(f),
            Scalar::Fixed(fixed) => fixed.fmt(f),
        }
    }
}
