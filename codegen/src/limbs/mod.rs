//! Integers of any width, as 64-bit limbs in Cranelift values.
//!
//! An [`Int`] is the exact value, extended to its limbs with its sign or with zeros. An operation
//! that is given its result's [`Width`] computes modulo that many limbs. Nothing here traps or hangs
//! on a value outside its width, as long as no divisor is zero.

mod compare;
mod divide;
mod helpers;
mod multiply;
mod shift;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use fixlift_ir::Interval;
use fixlift_ir::lir::IntBinary;
use num_bigint::BigInt;
use num_traits::Signed;
use smallvec::SmallVec;

pub use divide::Division;
use helpers::Helper;

use crate::writer::Writer;

/// The least significant first.
pub type Limbs = SmallVec<[Value; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Width {
    pub signed: bool,
    /// At least 1, and counts the sign bit.
    pub bits: u32,
}

#[derive(Clone, Debug)]
pub struct Int {
    pub limbs: Limbs,
    pub width: Width,
}

impl Width {
    pub const FLAG: Width = Width { signed: false, bits: 1 };
    pub const I64: Width = Width { signed: true, bits: 64 };

    pub fn of(range: &Interval) -> Width {
        Width { signed: range.can_be_negative(), bits: range.bits() }
    }

    pub fn whole_limbs(signed: bool, limbs: usize) -> Width {
        Width { signed, bits: 64 * limbs as u32 }
    }

    pub fn limbs(self) -> usize {
        self.bits.div_ceil(64) as usize
    }

    pub fn signed_bits(self) -> u32 {
        self.bits + u32::from(!self.signed)
    }

    /// The narrowest width that holds the values of both.
    pub fn union(self, other: Width) -> Width {
        let signed = self.signed || other.signed;
        let bits =
            if signed { self.signed_bits().max(other.signed_bits()) } else { self.bits.max(other.bits) };
        Width { signed, bits }
    }
}

impl Int {
    pub fn word(word: Value, width: Width) -> Int {
        Int { limbs: smallvec::smallvec![word], width }
    }

    pub fn low(&self) -> Value {
        self.limbs[0]
    }

    pub fn top(&self) -> Value {
        self.limbs[self.limbs.len() - 1]
    }
}

/// A word with its low `bits` set, for `bits` up to 63.
fn mask(bits: u32) -> i64 {
    ((1u64 << bits) - 1) as i64
}

impl Writer<'_> {
    pub fn constant(&mut self, value: &BigInt, width: Width) -> Int {
        let mut digits = value.iter_u64_digits();
        let mut carry = true;
        let mut next_limb = || {
            let digit = digits.next().unwrap_or(0);
            if !value.is_negative() {
                return digit;
            }
            let negated;
            (negated, carry) = (!digit).overflowing_add(carry.into());
            negated
        };
        Int { limbs: (0..width.limbs()).map(|_| self.word(next_limb() as i64)).collect(), width }
    }

    /// Any operation but a division. Where the result has `width`, no more than that was computed.
    pub fn binary(&mut self, operation: IntBinary, x: &Int, y: &Int, width: Width) -> Int {
        match operation {
            IntBinary::Add => self.modular(x, y, width, Writer::add),
            IntBinary::Sub => self.modular(x, y, width, Writer::subtract),
            IntBinary::And => self.modular(x, y, width, Writer::and),
            IntBinary::Or => self.modular(x, y, width, Writer::or),
            IntBinary::Xor => self.modular(x, y, width, Writer::xor),
            IntBinary::Mul => self.multiply(x, y, width),
            IntBinary::Min => self.min(x, y),
            IntBinary::Max => self.max(x, y),
            IntBinary::ShlBy => self.shift_left_by(x, y, width),
            IntBinary::ShrBy => self.shift_right_by(x, y),
            IntBinary::Div | IntBinary::Rem => unreachable!("compiler bug: a division needs its ranges"),
        }
    }

    /// Every limb above the top one: all ones if the value is negative, else zero.
    pub fn sign_fill(&mut self, x: &Int) -> Value {
        if x.width.signed { self.ins().sshr_imm_u(x.top(), 63) } else { self.word(0) }
    }

    pub fn limb(&mut self, x: &Int, position: usize) -> Value {
        x.limbs.get(position).copied().unwrap_or_else(|| self.sign_fill(x))
    }

    /// The low limbs of the endless two's complement.
    pub fn limbs(&mut self, x: &Int, count: usize) -> Limbs {
        let mut limbs: Limbs = x.limbs.iter().take(count).copied().collect();
        if limbs.len() < count {
            limbs.resize(count, self.sign_fill(x));
        }
        limbs
    }

    /// The same value, which must fit the width.
    pub fn resize(&mut self, x: &Int, width: Width) -> Int {
        Int { limbs: self.limbs(x, width.limbs()), width }
    }

    /// The value of the width that has the same low bits.
    pub fn wrap(&mut self, x: &Int, width: Width) -> Int {
        let mut limbs = self.limbs(x, width.limbs());
        let top = &mut limbs[width.limbs() - 1];
        *top = match (width.bits % 64, width.signed) {
            (0, _) => *top,
            (bits @ (8 | 16 | 32), signed) => {
                let narrow = self.ins().ireduce(Type::int(bits as u16).expect("an integer type"), *top);
                self.widen(narrow, signed)
            }
            (bits, false) => self.ins().band_imm_u(*top, mask(bits)),
            (bits, true) => {
                let raised = self.ins().ishl_imm_u(*top, i64::from(64 - bits));
                self.ins().sshr_imm_u(raised, i64::from(64 - bits))
            }
        };
        Int { limbs, width }
    }

    /// Extends a narrow Cranelift integer to a word.
    pub fn widen(&mut self, narrow: Value, signed: bool) -> Value {
        if signed { self.ins().sextend(I64, narrow) } else { self.ins().uextend(I64, narrow) }
    }

    /// Applies an operation on equally many limbs to two integers.
    pub fn modular(
        &mut self,
        x: &Int,
        y: &Int,
        width: Width,
        operation: fn(&mut Self, &[Value], &[Value]) -> Limbs,
    ) -> Int {
        let (x, y) = (self.limbs(x, width.limbs()), self.limbs(y, width.limbs()));
        Int { limbs: operation(self, &x, &y), width }
    }

    pub fn add(&mut self, x: &[Value], y: &[Value]) -> Limbs {
        self.ripple(x, y, Self::add_with_carry)
    }

    pub fn subtract(&mut self, x: &[Value], y: &[Value]) -> Limbs {
        self.ripple(x, y, Self::subtract_with_borrow)
    }

    pub fn and(&mut self, x: &[Value], y: &[Value]) -> Limbs {
        x.iter().zip(y).map(|(&x, &y)| self.ins().band(x, y)).collect()
    }

    pub fn or(&mut self, x: &[Value], y: &[Value]) -> Limbs {
        x.iter().zip(y).map(|(&x, &y)| self.ins().bor(x, y)).collect()
    }

    pub fn xor(&mut self, x: &[Value], y: &[Value]) -> Limbs {
        x.iter().zip(y).map(|(&x, &y)| self.ins().bxor(x, y)).collect()
    }

    pub fn negate(&mut self, x: &Int, width: Width) -> Int {
        if width.limbs() == 1 {
            return Int::word(self.ins().ineg(x.low()), width);
        }
        let zero = Int::word(self.word(0), Width::FLAG);
        self.modular(&zero, x, width, Self::subtract)
    }

    /// The absolute value, in as many limbs.
    pub fn magnitude(&mut self, x: &Int) -> Int {
        let limbs = match *x.limbs {
            _ if !x.width.signed => x.limbs.clone(),
            [word] => smallvec::smallvec![self.ins().iabs(word)],
            _ => {
                let sign = self.sign_fill(x);
                self.negate_if(&x.limbs, sign)
            }
        };
        Int { limbs, width: Width { signed: false, ..x.width } }
    }

    /// The number of bits up to the highest that is set, as a word.
    pub fn bit_length(&mut self, x: &Int) -> Value {
        let mut length = self.word_length(x.low(), 0);
        for (position, &limb) in x.limbs.iter().enumerate().skip(1) {
            let longer = self.word_length(limb, position);
            length = self.ins().select(limb, longer, length);
        }
        length
    }

    fn word_length(&mut self, limb: Value, position: usize) -> Value {
        let (end, zeros) = (self.word(64 * (position as i64 + 1)), self.ins().clz(limb));
        self.ins().isub(end, zeros)
    }

    /// Negates if `sign` is all ones; it is otherwise zero.
    fn negate_if(&mut self, x: &[Value], sign: Value) -> Limbs {
        let signs = Limbs::from_elem(sign, x.len());
        let flipped = self.xor(x, &signs);
        self.subtract(&flipped, &signs)
    }

    /// One limb, or two as an `i128`, which is the only way to ask Cranelift for the carry flag.
    fn joined(&mut self, limbs: &[Value]) -> Value {
        if let [low, high] = *limbs { self.ins().iconcat(low, high) } else { limbs[0] }
    }

    fn halves(&mut self, joined: Value) -> Limbs {
        if self.type_of(joined) == I64 {
            return smallvec::smallvec![joined];
        }
        let (low, high) = self.ins().isplit(joined);
        smallvec::smallvec![low, high]
    }

    /// Chains an operation that gives a result and a carry, two limbs at a time.
    fn ripple(
        &mut self,
        x: &[Value],
        y: &[Value],
        step: impl Fn(&mut Self, Value, Value, bool) -> (Value, Option<Value>),
    ) -> Limbs {
        let mut limbs = Limbs::new();
        let mut carry = None;
        for (left, right) in x.chunks(2).zip(y.chunks(2)) {
            let carries_out = limbs.len() + 2 < x.len();
            let (left, right) = (self.joined(left), self.joined(right));
            let (mut result, mut carry_out) = step(self, left, right, carries_out);
            if let Some(carry_in) = carry {
                let ty = self.type_of(result);
                let carry_in = self.ins().uextend(ty, carry_in);
                let second;
                (result, second) = step(self, result, carry_in, carries_out);
                carry_out = carry_out.zip(second).map(|(first, second)| self.ins().bor(first, second));
            }
            limbs.extend(self.halves(result));
            carry = carry_out;
        }
        limbs
    }

    fn add_with_carry(&mut self, x: Value, y: Value, wants_carry: bool) -> (Value, Option<Value>) {
        if !wants_carry {
            return (self.ins().iadd(x, y), None);
        }
        let (sum, carry) = self.ins().uadd_overflow(x, y);
        (sum, Some(carry))
    }

    fn subtract_with_borrow(&mut self, x: Value, y: Value, wants_borrow: bool) -> (Value, Option<Value>) {
        if !wants_borrow {
            return (self.ins().isub(x, y), None);
        }
        let (difference, borrow) = self.ins().usub_overflow(x, y);
        (difference, Some(borrow))
    }
}
