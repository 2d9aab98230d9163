//! Types as text, in the shortest form that reads back as the same type.

use std::fmt::{self, Display, Formatter};

use super::{Fixed, Float, Rep, RepKind, Scalar, Scale};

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
            Scale::Ratio { num, den: 1 } => write!(f, "scaled<{rep}, (ratio({num}))>"),
            Scale::Ratio { num, den } => write!(f, "scaled<{rep}, (ratio({num}, {den}))>"),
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
