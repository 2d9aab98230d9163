//! Conversions: the exact value, rounded once, then the overflow mode.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use super::Lowering;
use super::analysis::HazardKind;
use super::arithmetic::{Typed, fixed};
use super::round::{reduce_multiplier, scale_ratio};
use crate::lir::{NodeId, Op};
use crate::typed::Conversion;
use crate::types::{Fixed, Rep, Scalar, Scale};
use crate::{Comparison, FaultKind, Overflow, Rounding};

impl Lowering<'_> {
    pub(super) fn convert(&mut self, (x, from): Typed, to: Scalar, conversion: Conversion) -> NodeId {
        let source = from.as_fixed().unwrap_or(Fixed::integer(Rep::plain(false, 1)));
        match (from, to) {
            (Scalar::Float(_), _) if from == to => x,
            (Scalar::Float(_), Scalar::Float(float)) => self.b.push(Op::ToFloat(float, x)),
            (Scalar::Float(float), Scalar::Fixed(to)) => self.float_to_fixed(x, float, to, conversion),
            (Scalar::Float(float), Scalar::Bool) => {
                let zero = self.b.float(float, 0.0);
                self.b.compare(Comparison::Ne, x, zero)
            }
            (_, Scalar::Bool) => self.b.compare(Comparison::Ne, x, 0),
            (_, Scalar::Float(float)) => self.fixed_to_float(x, None, &source.scale.value(), float),
            (_, Scalar::Fixed(to)) => self.rescale(x, source, to, conversion),
        }
    }

    fn rescale(&mut self, x: NodeId, from: Fixed, to: Fixed, conversion: Conversion) -> NodeId {
        let ratio = reduce_multiplier(scale_ratio(from.scale, to.scale), to.rep.bits);
        let ratio = ratio.max(vanishing_ratio(from.rep.bits));
        let scaled = self.b.scale(x, ratio.numer());
        let divisor = self.b.int(ratio.denom().clone());
        let rounded = self.divide(scaled, divisor, conversion.rounding);

        let round = |end: &BigInt| conversion.rounding.divide(&(end * ratio.numer()), ratio.denom()).0;
        let ends = from.rep.range();
        if crate::Interval::new(round(&ends.lo), round(&ends.hi)).is_within(&to.rep.range()) {
            return self.b.assume(rounded, to.rep.range());
        }
        self.overflow(rounded, to.rep, conversion.overflow)
    }

    pub(super) fn quotient(&mut self, x: Typed, y: Typed, to: Scalar, conversion: Conversion) -> NodeId {
        self.check_divisor(y.0);
        let (dividend, divisor) = (fixed(x.1), fixed(y.1));
        let ratio = scale_ratio(dividend.scale, divisor.scale);
        let to = match to {
            Scalar::Bool => return self.b.compare(Comparison::Ne, x.0, 0),
            Scalar::Float(float) => return self.fixed_to_float(x.0, Some(y.0), &ratio, float),
            Scalar::Fixed(to) => to,
        };
        let mut ratio = (ratio * scale_ratio(Scale::ONE, to.scale)).max(vanishing_ratio(dividend.rep.bits));
        if conversion.overflow != Overflow::Wrap && conversion.rounding != Rounding::Exact {
            // From this ratio on, every quotient but zero overflows.
            ratio = ratio.min((BigInt::one() << (divisor.rep.bits + to.rep.bits + 1)).into());
        }
        let x = self.b.scale(x.0, ratio.numer());
        let y = self.b.scale(y.0, ratio.denom());
        let rounded = self.divide(x, y, conversion.rounding);
        self.overflow(rounded, to.rep, conversion.overflow)
    }

    /// Brings an exact integer into a Rep's range, and notes the hazard for `check`.
    pub(super) fn overflow(&mut self, exact: NodeId, rep: Rep, mode: Overflow) -> NodeId {
        self.probe(exact, rep.range(), HazardKind::of(mode));
        match mode {
            Overflow::Wrap => self.b.wrap(exact, rep.signed, rep.bits),
            Overflow::Saturate => self.b.clamp(exact, rep.range()),
            Overflow::Checked => self.b.check_width(exact, rep.signed, rep.bits, self.site.span),
        }
    }
}

impl HazardKind {
    pub(super) fn of(mode: Overflow) -> HazardKind {
        match mode {
            Overflow::Wrap => HazardKind::Wrap,
            Overflow::Saturate => HazardKind::Saturate,
            Overflow::Checked => HazardKind::Fault(FaultKind::Overflow),
        }
    }
}

/// At or below this ratio every value of the width is under a quarter, and rounds by its sign alone.
fn vanishing_ratio(bits: u32) -> BigRational {
    BigRational::new_raw(BigInt::one(), BigInt::one() << (bits + 2))
}
