//! Binary fixed-point numbers of the generated code, so that formulas read as formulas.
//!
//! Operators are exact, and `<<` and `>>` only move the binary point. A method that takes `frac`
//! rounds, and its error is counted in units of `2^-frac`.

use std::ops::{Add, Neg, Shl, Shr, Sub};

use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive, Zero};

use super::circuit::{Circuit, Condition};
use crate::lir::{IntBinary, NodeId, Op, exact_log2};
use crate::{Comparison, Interval, Rounding};

/// The number `node * 2^-frac`.
#[derive(Clone, Copy)]
pub struct Real<'c> {
    circuit: &'c Circuit,
    node: NodeId,
    frac: i32,
}

/// The number `mantissa * 2^exponent`, where the exponent is an integer.
#[derive(Clone, Copy)]
pub struct Floating<'c> {
    pub mantissa: Real<'c>,
    pub exponent: Real<'c>,
}

/// A number of the generated code, or a literal to make one of.
pub trait Operand<'c> {
    fn into_real(self, circuit: &'c Circuit) -> Real<'c>;
}

impl<'c> Operand<'c> for Real<'c> {
    fn into_real(self, _: &'c Circuit) -> Real<'c> {
        self
    }
}

impl<'c> Operand<'c> for i32 {
    fn into_real(self, circuit: &'c Circuit) -> Real<'c> {
        circuit.int(self)
    }
}

/// Taken exactly, so literals should be short binary fractions.
impl<'c> Operand<'c> for f64 {
    fn into_real(self, circuit: &'c Circuit) -> Real<'c> {
        let (mantissa, exponent, sign) = self.integer_decode();
        circuit.dyadic(BigInt::from(mantissa) * sign, -i32::from(exponent))
    }
}

/// What is known at compile time.
impl<'c> Real<'c> {
    pub fn new(circuit: &'c Circuit, node: NodeId, frac: i32) -> Self {
        Real { circuit, node, frac }
    }

    pub fn circuit(self) -> &'c Circuit {
        self.circuit
    }

    pub fn node(self) -> NodeId {
        self.node
    }

    pub fn frac(self) -> i32 {
        self.frac
    }

    /// The range of the stored integer.
    pub fn range(self) -> Interval {
        self.circuit.range(self.node)
    }

    pub fn can_be_negative(self) -> bool {
        self.circuit.inspect(|function| function.range(self.node).can_be_negative())
    }

    pub fn can_be_zero(self) -> bool {
        self.circuit.inspect(|function| function.range(self.node).contains(&BigInt::ZERO))
    }

    /// The stored integer of a constant.
    pub fn known(self) -> Option<BigInt> {
        self.circuit.inspect(|function| function.int_constant(self.node).cloned())
    }

    pub fn is_zero(self) -> bool {
        self.known().is_some_and(|value| value.is_zero())
    }

    pub fn is_power_of_two(self) -> bool {
        self.known().is_some_and(|value| exact_log2(&value).is_some())
    }

    /// The least `top` for which the magnitude never exceeds `2^top`.
    pub fn top(self) -> i32 {
        let magnitude = self.circuit.inspect(|function| function.range(self.node).magnitude());
        (magnitude - 1u8).max(BigInt::ZERO).bits() as i32 - self.frac
    }

    /// The least and greatest values of a small integer, such as an exponent.
    pub fn extremes(self) -> (i32, i32) {
        let Interval { lo, hi } = self.floor().range();
        lo.to_i32().zip(hi.to_i32()).expect("a small integer")
    }

    /// A constant without its trailing zeros, so that it makes nothing else wider.
    pub fn reduced(self) -> Self {
        match self.known().and_then(|value| Some((value.trailing_zeros()?, value))) {
            Some((zeros @ 1.., value)) => self.circuit.dyadic(value >> zeros, self.frac - zeros as i32),
            _ => self,
        }
    }
}

macro_rules! comparisons {
    ($($name:ident => $comparison:ident),*) => {$(
        pub fn $name(self, other: impl Operand<'c>) -> Condition<'c> {
            let other = other.into_real(self.circuit);
            let node = self.combine(other, |x, y| Op::Compare(Comparison::$comparison, x, y)).node;
            Condition { circuit: self.circuit, node }
        }
    )*};
}

/// Exact operations.
impl<'c> Real<'c> {
    comparisons!(equals => Eq, differs_from => Ne, is_below => Lt, is_above => Gt);

    pub fn abs(self) -> Self {
        if self.can_be_negative() { self.with(Op::Abs(self.node)) } else { self }
    }

    pub fn min(self, other: impl Operand<'c>) -> Self {
        let (x, y) = self.aligned(other.into_real(self.circuit));
        if x.range().hi <= y.range().lo { self } else { x.with(Op::Int(IntBinary::Min, x.node, y.node)) }
    }

    pub fn max(self, other: impl Operand<'c>) -> Self {
        let (x, y) = self.aligned(other.into_real(self.circuit));
        if x.range().lo >= y.range().hi { self } else { x.with(Op::Int(IntBinary::Max, x.node, y.node)) }
    }

    /// Clamps the stored integer.
    pub fn clamp(self, bounds: Interval) -> Self {
        if self.range().is_within(&bounds) { self } else { self.with(Op::Clamp(self.node, bounds)) }
    }

    /// Promises bounds that the ranges do not show.
    pub fn assume(self, lo: impl Operand<'c>, hi: impl Operand<'c>) -> Self {
        let lo = lo.into_real(self.circuit).rounded(self.frac, Rounding::Floor).range().lo;
        let hi = hi.into_real(self.circuit).rounded(self.frac, Rounding::Ceil).range().hi;
        let bounds = Interval::new(lo, hi);
        if self.range().is_within(&bounds) { self } else { self.with(Op::Assume(self.node, bounds)) }
    }

    /// Promises a magnitude of at most `2^top`.
    pub fn assume_top(self, top: i32) -> Self {
        let bound = self.circuit.int(1) << top;
        self.assume(-bound, bound)
    }

    /// The remainder in `0..2^top`.
    pub fn modulo(self, top: i32) -> Self {
        self.wrapped(false, top)
    }

    /// The remainder modulo `2^top` that is nearest to zero; of two, the negative one.
    pub fn centred_modulo(self, top: i32) -> Self {
        self.wrapped(true, top)
    }

    /// Of an integer.
    pub fn is_odd(self) -> Condition<'c> {
        self.modulo(1).differs_from(0)
    }

    /// Of the stored integer, which is not negative.
    pub fn bit_length(self) -> Self {
        Real { frac: 0, ..self.with(Op::BitLength(self.node)) }
    }

    /// The node of an integer.
    pub fn integer(self) -> NodeId {
        self.floor().node
    }

    /// Applies an operation to two stored integers that have the same binary point.
    pub fn combine(self, other: Self, op: impl FnOnce(NodeId, NodeId) -> Op) -> Self {
        let (x, y) = self.aligned(other);
        x.with(op(x.node, y.node))
    }

    /// A non-negative number as a mantissa in `1/2..1`. Zero is taken for the least positive value.
    pub fn normalised(self) -> Floating<'c> {
        let (mantissa, exponent, _) = self.normalised_with(self.circuit.int(0));
        Floating { mantissa, exponent }
    }

    /// A non-negative number as a mantissa of zero or in `1/4..1`, times four to the exponent.
    pub fn normalised_evenly(self) -> Floating<'c> {
        let bits = self.range().bits() as i32;
        let width = bits + (bits - self.frac).rem_euclid(2);
        let pairs = ((width - self.bit_length()) >> 1).floor();
        let raised = self.with(Op::Int(IntBinary::ShlBy, self.node, (pairs << 1).integer()));
        let (least, one) = (if self.can_be_zero() { 0.0 } else { 0.25 }, self.circuit.int(1));
        let mantissa = Real { frac: width, ..raised }.assume(least, one - (one >> width));
        Floating { mantissa, exponent: (width - self.frac) / 2 - pairs }
    }

    /// The mantissa and exponent, and `smaller`, from `0..=self`, over the same power of two.
    pub fn normalised_with(self, smaller: Self) -> (Self, Self, Self) {
        let (x, smaller) = self.aligned(smaller);
        let positive = (x << x.frac).max(1);
        let width = positive.range().bits() as i32;
        let length = positive.bit_length();
        let count = (width - length).integer();
        let (one, unit) = (self.circuit.int(1), self.circuit.int(1) >> width);
        let raise = |x: Self, least: f64| {
            let raised = Real { frac: width, ..x.with(Op::Int(IntBinary::ShlBy, x.node, count)) };
            raised.assume(least, one - unit)
        };
        (raise(positive, 0.5), length - x.frac, raise(smaller, 0.0))
    }

    /// The result of an operation on the stored integer, with the same binary point.
    fn with(self, op: Op) -> Self {
        Real { node: self.circuit.push(op), ..self }
    }

    fn aligned(self, other: Self) -> (Self, Self) {
        let needs = [self, other].into_iter().filter(|x| !x.is_zero()).map(|x| x.reduced().frac);
        let frac = needs.max().unwrap_or(0);
        (self.rounded(frac, Rounding::Floor), other.rounded(frac, Rounding::Floor))
    }

    fn wrapped(self, signed: bool, top: i32) -> Self {
        match u32::try_from(top + self.frac) {
            Ok(bits @ 1..) if self.range().fits(signed, bits) => self,
            Ok(bits @ 1..) => self.with(Op::Wrap { value: self.node, signed, bits }),
            _ => self.circuit.int(0),
        }
    }
}

/// Operations that round.
impl<'c> Real<'c> {
    /// With exactly `frac` fraction bits.
    pub fn rounded(self, frac: i32, rounding: Rounding) -> Self {
        let count = frac.abs_diff(self.frac);
        let shifted = match frac.cmp(&self.frac) {
            std::cmp::Ordering::Equal => self,
            std::cmp::Ordering::Less => self.with(Op::Shr(self.node, count, rounding)),
            std::cmp::Ordering::Greater => self.with(Op::Shl(self.node, count)),
        };
        Real { frac, ..shifted }
    }

    pub fn floor(self) -> Self {
        self.rounded(0, Rounding::Floor)
    }

    /// Drops any bits beyond `frac`, which loses under one unit.
    pub fn trimmed(self, frac: i32) -> Self {
        self.rounded(frac.min(self.frac), Rounding::Floor)
    }

    /// Multiplies by `2^exponent`, losing under one unit.
    pub fn times_power(self, exponent: Self, frac: i32) -> Self {
        let (least, greatest) = exponent.extremes();
        if least == greatest {
            return self << greatest;
        }
        let highest = (self << greatest).rounded(frac, Rounding::Floor);
        let count = greatest - exponent;
        // A count past the width shifts everything out, but back ends want it small.
        let count = if greatest - least > 63 { count.min(highest.range().bits() as i32) } else { count };
        highest.with(Op::Int(IntBinary::ShrBy, highest.node, count.integer()))
    }
}

impl<'c> Floating<'c> {
    /// Loses under one unit.
    pub fn to_real(self, frac: i32) -> Real<'c> {
        self.mantissa.times_power(self.exponent, frac)
    }

    /// Keeps the exponent from growing much past where the number exceeds `2^top`.
    pub fn limited(self, top: i32) -> Self {
        let least = self.mantissa.range().lo;
        if !least.is_positive() {
            return self;
        }
        let bottom = least.bits() as i32 - 1 - self.mantissa.frac;
        Floating { exponent: self.exponent.min(top + 1 - bottom), ..self }
    }
}

impl<'c> From<Real<'c>> for Floating<'c> {
    fn from(mantissa: Real<'c>) -> Self {
        Floating { mantissa, exponent: mantissa.circuit.int(0) }
    }
}

impl<'c, T: Operand<'c>> Add<T> for Real<'c> {
    type Output = Self;

    fn add(self, other: T) -> Self {
        match other.into_real(self.circuit) {
            other if other.is_zero() => self,
            other if self.is_zero() => other,
            other => self.combine(other, |x, y| Op::Int(IntBinary::Add, x, y)),
        }
    }
}

impl<'c, T: Operand<'c>> Sub<T> for Real<'c> {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        match other.into_real(self.circuit) {
            other if other.is_zero() => self,
            other => self.combine(other, |x, y| Op::Int(IntBinary::Sub, x, y)),
        }
    }
}

impl<'c> Sub<Real<'c>> for i32 {
    type Output = Real<'c>;

    fn sub(self, other: Real<'c>) -> Real<'c> {
        other.circuit.int(self) - other
    }
}

impl Neg for Real<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.with(Op::Negate(self.node))
    }
}

impl Shl<i32> for Real<'_> {
    type Output = Self;

    fn shl(self, count: i32) -> Self {
        Real { frac: self.frac.strict_sub(count), ..self }
    }
}

impl Shr<i32> for Real<'_> {
    type Output = Self;

    fn shr(self, count: i32) -> Self {
        self << -count
    }
}
