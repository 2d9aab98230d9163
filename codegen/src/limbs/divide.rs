//! Division toward zero, by the narrowest means that the operands' ranges allow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use fixlift_ir::Interval;
use num_bigint::BigInt;

use super::{Helper, Int, Limbs, Width};
use crate::writer::Writer;

/// The longest dividend whose division by one limb is written out.
const INLINE_LIMBS: usize = 4;

#[derive(Clone)]
pub struct Division {
    pub quotient: Int,
    pub remainder: Int,
}

impl Writer<'_> {
    /// Divides values that lie in the given ranges. The divisor is not zero.
    pub fn divide(&mut self, x: &Int, y: &Int, ranges: (&Interval, &Interval)) -> Division {
        let width = x.width.union(y.width);
        let by_minus_one = y.width.signed && ranges.1.contains(&BigInt::from(-1));
        // The hardware traps on the most negative value over -1.
        let suits = |ty: &Type| {
            width.bits <= ty.bits()
                && !(by_minus_one && ranges.0.lo == BigInt::from(i64::MIN >> (64 - ty.bits())))
        };
        let Some(ty) = [I32, I64].into_iter().find(suits) else { return self.divide_magnitudes(x, y) };
        let quotient = self.divide_in_hardware(ty, x.low(), y.low(), width.signed, by_minus_one);
        let remainder = self.remainder(x.low(), y.low(), quotient);
        let width = Width::whole_limbs(width.signed, 1);
        Division { quotient: Int::word(quotient, width), remainder: Int::word(remainder, width) }
    }

    /// As [`Writer::divide`], where the quotient is mostly 0 or 1. Those need no division.
    pub fn divide_near(&mut self, x: &Int, y: &Int, ranges: (&Interval, &Interval)) -> Division {
        let width = x.width.union(y.width);
        if width.bits > 64 {
            return self.divide(x, y, ranges);
        }
        let (dividend, divisor) = (x.low(), y.low());
        // As an unsigned word, a negative value is above this, and so is anything if the divisor is negative.
        let (zero, one) = (self.word(0), self.word(1));
        let limit = if ranges.1.can_be_negative() { self.ins().smax(divisor, zero) } else { divisor };
        // The most negative word over -1 needs a second limb.
        let limbs = 1 + usize::from(width.signed && width.bits == 64);
        let divided = |writer: &mut Self| {
            let Division { quotient, remainder } = writer.divide(x, y, ranges);
            std::iter::once(remainder.low())
                .chain((0..limbs).map(|limb| writer.limb(&quotient, limb)))
                .collect()
        };
        let wraps = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, dividend, limit);
        let words = self.unless(wraps, &[dividend, zero, zero][..=limbs], |writer| {
            let (less, sign) = (writer.ins().isub(dividend, divisor), writer.sign_fill(x));
            let tested = writer.ins().bor(less, sign);
            let is_far = writer.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, tested, limit);
            writer.unless(is_far, &[less, one, zero][..=limbs], divided)
        });
        Division {
            quotient: Int { width: Width::whole_limbs(width.signed, limbs), limbs: words[1..].into() },
            remainder: Int::word(words[0], Width::whole_limbs(width.signed, 1)),
        }
    }

    fn divide_in_hardware(
        &mut self,
        ty: Type,
        x: Value,
        y: Value,
        signed: bool,
        by_minus_one: bool,
    ) -> Value {
        let [mut x, y] = [x, y].map(|word| if ty == I64 { word } else { self.ins().ireduce(ty, word) });
        if by_minus_one {
            // The range rules out the most negative dividend, but a discarded value may leave its range.
            let least = self.ins().iconst(ty, (i64::MIN >> (64 - ty.bits())) + 1);
            x = self.ins().smax(x, least);
        }
        let quotient = if signed { self.ins().sdiv(x, y) } else { self.ins().udiv(x, y) };
        if ty == I64 { quotient } else { self.widen(quotient, signed) }
    }

    /// The low word of the remainder, from those of the operands and the quotient.
    pub(super) fn remainder(&mut self, x: Value, y: Value, quotient: Value) -> Value {
        let product = self.ins().imul(quotient, y);
        self.ins().isub(x, product)
    }

    fn divide_magnitudes(&mut self, x: &Int, y: &Int) -> Division {
        let (dividend, divisor) = (self.magnitude(x), self.magnitude(y));
        let (quotient, remainder) = match *divisor.limbs {
            [word] if dividend.limbs.len() <= INLINE_LIMBS => self.divide_by_word(&dividend.limbs, word),
            _ => self.divide_in_memory(&dividend, &divisor.limbs),
        };
        let (x_sign, y_sign) = (self.sign_fill(x), self.sign_fill(y));
        let quotient_sign = (x.width.signed || y.width.signed).then(|| self.ins().bxor(x_sign, y_sign));
        Division {
            quotient: self.with_sign(quotient, quotient_sign),
            remainder: self.with_sign(remainder, x.width.signed.then_some(x_sign)),
        }
    }

    fn with_sign(&mut self, mut limbs: Limbs, sign: Option<Value>) -> Int {
        if let Some(sign) = sign {
            limbs.push(self.word(0));
            limbs = self.negate_if(&limbs, sign);
        }
        Int { width: Width::whole_limbs(sign.is_some(), limbs.len()), limbs }
    }

    fn divide_by_word(&mut self, dividend: &[Value], divisor: Value) -> (Limbs, Limbs) {
        let (&top, lower) = dividend.split_last().expect("an integer has a limb");
        let first =
            if lower.is_empty() { self.ins().udiv(top, divisor) } else { self.divide_top(top, divisor) };
        let mut remainder = self.remainder(top, divisor, first);
        let mut quotient = Limbs::from_elem(first, 1);
        for &limb in lower.iter().rev() {
            let digit = self.call_helper(Helper::DivideWords, &[limb, remainder, divisor])[0];
            remainder = self.remainder(limb, divisor, digit);
            quotient.push(digit);
        }
        quotient.reverse();
        (quotient, Limbs::from_elem(remainder, 1))
    }

    /// A quotient usually fits fewer limbs than its dividend, which saves the first division.
    fn divide_top(&mut self, top: Value, divisor: Value) -> Value {
        let ((divide, []), (done, [digit])) = (self.block(), self.block());
        let (is_zero, zero) = (self.ins().icmp(IntCC::UnsignedLessThan, top, divisor), self.word(0));
        self.branch(is_zero, (done, &[zero]), (divide, &[]));
        self.enter(divide);
        let quotient = self.ins().udiv(top, divisor);
        self.jump(done, &[quotient]);
        self.enter(done);
        digit
    }

    /// Lays the operands out as [`Helper::Divide`] wants them.
    fn divide_in_memory(&mut self, dividend: &Int, divisor: &[Value]) -> (Limbs, Limbs) {
        let count = dividend.limbs.len().max(divisor.len());
        let zero = self.word(0);
        let (padded, quotient) = (self.limbs(dividend, count), vec![zero; count]);
        let words = [&[zero][..], &padded, &[zero], divisor, &quotient].concat();
        let base = self.scratch(&words, words.len());
        let lengths = [count, divisor.len()].map(|length| self.word(length as i64));
        self.call_helper(Helper::Divide, &[base, lengths[0], lengths[1]]);

        let mut load = |start: usize, length: usize| -> Limbs {
            (start..start + length).map(|position| self.load_word(base, position)).collect()
        };
        (load(words.len() - count, dividend.limbs.len()), load(1, divisor.len()))
    }
}
