//! Division in every rounding mode, and the ratios between scales.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::Lowering;
use crate::lir::{NodeId, exact_log2};
use crate::types::Scale;
use crate::{Comparison, FaultKind, Rounding};

/// How many steps of `to` make one step of `from`.
pub(super) fn scale_ratio(from: Scale, to: Scale) -> BigRational {
    match (from, to) {
        (Scale::Power { radix, exponent }, Scale::Power { radix: other, exponent: unit })
            if radix == other =>
        {
            Scale::Power { radix, exponent: exponent - unit }.value()
        }
        (_, Scale::Power { exponent: 0, .. }) => from.value(),
        _ => from.value() / to.value(),
    }
}

/// A ratio no larger than needed that gives the same low `bits` of every rounded product, the same
/// sign and inexactness, and overflows that width whenever the given one does.
pub(super) fn reduce_multiplier(ratio: BigRational, bits: u32) -> BigRational {
    let period = ratio.denom() << (bits + 1);
    if *ratio.numer() <= period {
        return ratio;
    }
    BigRational::new_raw(ratio.numer().mod_floor(&period) + period, ratio.denom().clone())
}

/// Splits a positive ratio into an odd numerator, an odd denominator and a power of two.
pub(super) fn split_twos(ratio: &BigRational) -> (BigInt, BigInt, i64) {
    let zeros = |part: &BigInt| part.trailing_zeros().unwrap_or(0);
    let (up, down) = (zeros(ratio.numer()), zeros(ratio.denom()));
    (ratio.numer() >> up, ratio.denom() >> down, up as i64 - down as i64)
}

impl Lowering<'_> {
    /// `x / divisor` rounded once. The divisor is not zero.
    pub(super) fn divide(&mut self, x: NodeId, divisor: NodeId, rounding: Rounding) -> NodeId {
        if let Some(count) = self.b.range(divisor).as_point().and_then(exact_log2) {
            return self.shift_down(x, count, rounding);
        }
        match rounding {
            Rounding::Trunc => self.b.div(x, divisor),
            Rounding::Exact => {
                let quotient = self.b.div(x, divisor);
                let product = self.b.mul(quotient, divisor);
                let inexact = self.b.compare(Comparison::Ne, product, x);
                self.fault_if(inexact, FaultKind::Inexact);
                quotient
            }
            _ => self.divide_magnitudes(x, divisor, rounding),
        }
    }

    fn shift_down(&mut self, x: NodeId, count: u32, rounding: Rounding) -> NodeId {
        if rounding != Rounding::Exact || count == 0 {
            return self.b.shr(x, count, rounding);
        }
        let dropped = self.b.low_bits(x, count);
        let inexact = self.b.compare(Comparison::Ne, dropped, 0);
        self.fault_if(inexact, FaultKind::Inexact);
        self.b.shr(x, count, Rounding::Floor)
    }

    /// Every mode is a bias on the dividend's magnitude, and for some a fix of the last bit.
    fn divide_magnitudes(&mut self, x: NodeId, divisor: NodeId, rounding: Rounding) -> NodeId {
        let b = &mut self.b;
        let mut negative = b.compare(Comparison::Lt, x, 0);
        if b.range(divisor).can_be_negative() {
            let divisor_is_negative = b.compare(Comparison::Lt, divisor, 0);
            negative = b.xor(negative, divisor_is_negative);
        }
        let (x, divisor) = (b.abs(x), b.abs(divisor));
        let divisor = b.assume(divisor, crate::Interval::new(1, b.range(divisor).hi.clone().max(One::one())));
        let all = b.sub(divisor, 1);
        let (half, under_half) = (b.shr(divisor, 1, Rounding::Floor), b.shr(all, 1, Rounding::Floor));
        let bias = match rounding {
            Rounding::Trunc | Rounding::Exact | Rounding::ToOdd => b.int(0),
            Rounding::Away => all,
            Rounding::Floor => b.select(negative, all, 0),
            Rounding::Ceil => b.select(negative, 0, all),
            Rounding::TiesAway | Rounding::TiesEven => half,
            Rounding::TiesZero | Rounding::TiesOdd => under_half,
            Rounding::TiesCeil => b.select(negative, under_half, half),
            Rounding::TiesFloor => b.select(negative, half, under_half),
        };
        let biased = b.add(x, bias);
        let mut magnitude = b.div(biased, divisor);
        let can_tie = !b.range(divisor).as_point().is_some_and(|d| d.is_odd() && d.is_positive());
        if rounding == Rounding::ToOdd
            || can_tie && matches!(rounding, Rounding::TiesEven | Rounding::TiesOdd)
        {
            magnitude = self.fix_last_bit(magnitude, x, divisor, rounding);
        }
        let negated = self.b.negate(magnitude);
        self.b.select(negative, negated, magnitude)
    }

    /// `quotient` was rounded down for `ToOdd` and `TiesOdd`, and up on a tie for `TiesEven`.
    fn fix_last_bit(&mut self, quotient: NodeId, x: NodeId, divisor: NodeId, rounding: Rounding) -> NodeId {
        let b = &mut self.b;
        let product = b.mul(quotient, divisor);
        let error = if rounding == Rounding::TiesEven { b.sub(product, x) } else { b.sub(x, product) };
        let limit = b.range(divisor).hi.clone();
        let error = b.assume(error, crate::Interval::new(-&limit, limit));
        if rounding == Rounding::ToOdd {
            let inexact = b.compare(Comparison::Ne, error, 0);
            return b.or(quotient, inexact);
        }
        let twice = b.shl(error, 1);
        let tie = b.compare(Comparison::Eq, twice, divisor);
        if rounding == Rounding::TiesOdd {
            return b.or(quotient, tie);
        }
        let odd_tie = b.and(quotient, tie);
        let even = b.sub(quotient, odd_tie);
        b.assume(even, crate::Interval::new(0, b.range(quotient).hi.clone()))
    }
}
