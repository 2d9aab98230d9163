//! Unary and binary operators and comparisons.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use super::Lowering;
use super::round::{reduce_multiplier, scale_ratio};
use crate::lir::{FloatBinary, FloatUnary, IntBinary, NodeId, Op, exact_log2};
use crate::typed::{Binary, Unary};
use crate::types::{Fixed, Float, Rep, RepKind, Scalar};
use crate::{Comparison, FaultKind, Overflow, Rounding};

/// A lowered value with its source type.
pub(super) type Typed = (NodeId, Scalar);

pub(super) fn fixed(ty: Scalar) -> Fixed {
    ty.as_fixed().expect("a fixed-point operand")
}

impl Lowering<'_> {
    pub(super) fn unary(&mut self, op: Unary, x: NodeId, ty: Scalar) -> NodeId {
        match (op, ty) {
            (Unary::Not, _) => self.b.not(x),
            (Unary::IsNan, _) => self.b.compare(Comparison::Ne, x, x),
            (Unary::IsFinite, _) => self.is_finite(x),
            (Unary::Negate, Scalar::Float(_)) => self.b.float_unary(FloatUnary::Negate, x),
            (Unary::Abs, Scalar::Float(_)) => self.b.float_unary(FloatUnary::Abs, x),
            (Unary::Whole(Rounding::TiesAway), Scalar::Float(float)) => self.round_ties_away(x, float),
            (Unary::Whole(Rounding::Floor), _) => self.b.float_unary(FloatUnary::Floor, x),
            (Unary::Whole(Rounding::Ceil), _) => self.b.float_unary(FloatUnary::Ceil, x),
            (Unary::Whole(_), _) => self.b.float_unary(FloatUnary::Trunc, x),
            (Unary::Negate | Unary::Abs, _) => {
                let exact = if op == Unary::Abs { self.b.abs(x) } else { self.b.negate(x) };
                self.fit(exact, fixed(ty).rep)
            }
            (Unary::Complement, _) => {
                let Rep { signed, bits, .. } = fixed(ty).rep;
                let inverted = self.b.sub(-1, x);
                self.b.wrap(inverted, signed, bits)
            }
        }
    }

    fn round_ties_away(&mut self, x: NodeId, float: Float) -> NodeId {
        let b = &mut self.b;
        let whole = b.float_unary(FloatUnary::Trunc, x);
        let rest = b.float_binary(FloatBinary::Sub, x, whole);
        [(Comparison::Ge, 1.0), (Comparison::Le, -1.0)].into_iter().fold(
            whole,
            |so_far, (comparison, step)| {
                let (half, step) = (b.float(float, step / 2.0), b.float(float, step));
                let reaches_half = b.compare(comparison, rest, half);
                let next = b.float_binary(FloatBinary::Add, whole, step);
                b.select(reaches_half, next, so_far)
            },
        )
    }

    pub(super) fn binary(&mut self, op: Binary, x: Typed, y: Typed, ty: Scalar) -> NodeId {
        let result = match ty {
            Scalar::Float(_) => return self.b.float_binary(float_operation(op), x.0, y.0),
            Scalar::Bool => return self.b.push(Op::Int(integer_operation(op), x.0, y.0)),
            Scalar::Fixed(result) => result,
        };
        let (left, right) = match op {
            Binary::Shl | Binary::Shr => return self.shift(op, x.0, y.0, result.rep),
            Binary::Min | Binary::Max => return self.b.push(Op::Int(integer_operation(op), x.0, y.0)),
            Binary::And => return self.and(x, y, result),
            Binary::Add | Binary::Sub | Binary::Or | Binary::Xor => {
                (self.align(x, result), self.align(y, result))
            }
            Binary::Mul | Binary::Div | Binary::Rem => {
                let left = self.promote(x, result.rep);
                (left, if x == y { left } else { self.promote(y, result.rep) })
            }
        };
        if matches!(op, Binary::Div | Binary::Rem) {
            self.check_divisor(right);
        }
        let exact = self.b.push(Op::Int(integer_operation(op), left, right));
        match op {
            Binary::Or | Binary::Xor | Binary::Rem => self.b.assume(exact, result.rep.range()),
            _ => self.fit(exact, result.rep),
        }
    }

    pub(super) fn check_divisor(&mut self, divisor: NodeId) {
        let is_zero = self.b.compare(Comparison::Eq, divisor, 0);
        self.fault_if(is_zero, FaultKind::DivisionByZero);
    }

    /// Wraps, checks or keeps an exact result, as the Rep's kind says.
    fn fit(&mut self, exact: NodeId, rep: Rep) -> NodeId {
        match rep.kind {
            RepKind::Plain => self.overflow(exact, rep, Overflow::Wrap),
            RepKind::Checked => self.overflow(exact, rep, Overflow::Checked),
            RepKind::Elastic => self.b.assume(exact, rep.range()),
        }
    }

    /// C's usual conversion of an operand.
    fn promote(&mut self, (x, ty): Typed, rep: Rep) -> NodeId {
        let holds_all = fixed(ty).rep.range().fits(rep.signed, rep.bits);
        if holds_all || rep.kind == RepKind::Elastic { x } else { self.fit(x, rep) }
    }

    fn align(&mut self, x: Typed, result: Fixed) -> NodeId {
        let promoted = self.promote(x, result.rep);
        let factor = scale_ratio(fixed(x.1).scale, result.scale);
        if factor.is_one() {
            promoted
        } else if result.rep.kind == RepKind::Elastic {
            self.b.scale(promoted, factor.numer())
        } else {
            let scaled = self.b.scale(promoted, reduce_multiplier(factor, result.rep.bits).numer());
            self.fit(scaled, result.rep)
        }
    }

    fn and(&mut self, x: Typed, y: Typed, result: Fixed) -> NodeId {
        let (mut coarse, mut fine) = (self.promote(x, result.rep), self.promote(y, result.rep));
        let mut factor = scale_ratio(fixed(x.1).scale, fixed(y.1).scale);
        if factor.numer() < factor.denom() {
            (coarse, fine, factor) = (fine, coarse, factor.recip());
        }
        let combined = match exact_log2(factor.numer()) {
            Some(count) => {
                let aligned = self.b.shr(fine, count.min(self.b.range(fine).bits()), Rounding::Floor);
                self.b.and(coarse, aligned)
            }
            None => {
                let aligned = self.b.mul(coarse, factor.numer());
                let exact = self.b.and(aligned, fine);
                let divisor = self.b.int(factor.numer().clone());
                self.divide(exact, divisor, Rounding::Floor)
            }
        };
        if self.b.range(combined).is_within(&result.rep.range()) {
            combined
        } else {
            self.fit(combined, result.rep)
        }
    }

    fn shift(&mut self, op: Binary, x: NodeId, count: NodeId, rep: Rep) -> NodeId {
        let negative = self.b.compare(Comparison::Lt, count, 0);
        self.fault_if(negative, FaultKind::NegativeShift);
        // A count of the full width already shifts everything out.
        let width = rep.bits.max(self.b.range(x).bits());
        let count = self.b.clamp(count, crate::Interval::new(0, width));
        if op == Binary::Shr {
            return self.b.shr_by(x, count);
        }
        let exact = self.b.shl_by(x, count);
        match rep.kind {
            RepKind::Elastic => self.overflow(exact, rep, Overflow::Saturate),
            _ => self.fit(exact, rep),
        }
    }

    pub(super) fn compare(&mut self, comparison: Comparison, x: Typed, y: Typed) -> NodeId {
        let (Scalar::Fixed(left), Scalar::Fixed(right)) = (x.1, y.1) else {
            return self.b.compare(comparison, x.0, y.0);
        };
        // Once one step of an operand outweighs all of the other, a larger ratio changes nothing.
        let outweighing =
            |other: NodeId| BigRational::from(BigInt::one() << (self.b.range(other).bits() + 1));
        let ratio = scale_ratio(left.scale, right.scale).clamp(outweighing(x.0).recip(), outweighing(y.0));
        let (x, y) = (self.b.scale(x.0, ratio.numer()), self.b.scale(y.0, ratio.denom()));
        self.b.compare(comparison, x, y)
    }
}

fn integer_operation(op: Binary) -> IntBinary {
    match op {
        Binary::Add => IntBinary::Add,
        Binary::Sub => IntBinary::Sub,
        Binary::Mul => IntBinary::Mul,
        Binary::Div => IntBinary::Div,
        Binary::Rem => IntBinary::Rem,
        Binary::And => IntBinary::And,
        Binary::Or => IntBinary::Or,
        Binary::Xor => IntBinary::Xor,
        Binary::Min => IntBinary::Min,
        Binary::Max => IntBinary::Max,
        Binary::Shl => IntBinary::ShlBy,
        Binary::Shr => IntBinary::ShrBy,
    }
}

fn float_operation(op: Binary) -> FloatBinary {
    match op {
        Binary::Add => FloatBinary::Add,
        Binary::Sub => FloatBinary::Sub,
        Binary::Mul => FloatBinary::Mul,
        Binary::Div => FloatBinary::Div,
        Binary::Min => FloatBinary::Min,
        Binary::Max => FloatBinary::Max,
        _ => unreachable!("typing allows no {op:?} on floats"),
    }
}
