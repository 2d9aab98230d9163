//! Shifts by constants, in every rounding mode, and by variables.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_ir::{Interval, Rounding};
use num_traits::ToPrimitive;

use super::{Int, Limbs, Width, mask};
use crate::writer::Writer;

impl Writer<'_> {
    pub fn shift_left(&mut self, x: &Int, count: u32, width: Width) -> Int {
        self.bits_from(x, -i64::from(count), width)
    }

    /// Divides a value that lies in `range` by two to the power of `count`, which is at least 1.
    pub fn shift_right(
        &mut self,
        x: &Int,
        range: &Interval,
        count: u32,
        mode: Rounding,
        width: Width,
    ) -> Int {
        let mode = if x.width.signed { mode } else { mode.for_non_negative() };
        if matches!(mode, Rounding::Floor | Rounding::Exact) {
            return self.bits_from(x, count.into(), width);
        }
        if mode != Rounding::ToOdd && has_room_for_bias(x.width, range, count) {
            let biased = Int::word(self.biased_word(x, count, mode), Width::whole_limbs(x.width.signed, 1));
            return self.bits_from(&biased, count.into(), width);
        }
        if mode == Rounding::TiesCeil && x.limbs.len() == 2 && x.width.bits < 128 && count < 64 {
            let half = [self.word(1 << (count - 1)), self.word(0)];
            let biased =
                Int { limbs: self.add(&x.limbs, &half), width: Width::whole_limbs(x.width.signed, 2) };
            return self.bits_from(&biased, count.into(), width);
        }
        let mut floor = self.bits_from(x, count.into(), width);
        if mode == Rounding::ToOdd {
            let inexact = self.any_bit_below(x, count);
            floor.limbs[0] = self.ins().bor(floor.low(), inexact);
            return floor;
        }
        let increment = Int::word(self.rounding_increment(x, count, mode), Width::FLAG);
        self.modular(&floor, &increment, width, Self::add)
    }

    pub fn shift_left_by(&mut self, x: &Int, count: &Int, width: Width) -> Int {
        let count = self.shift_count(count);
        let source = self.limbs(x, width.limbs());
        let mut limbs = Limbs::from_elem(self.ins().ishl(source[0], count.low()), 1);
        limbs.extend(source.windows(2).map(|pair| self.funnel_left(pair[1], pair[0], count.low())));
        let zero = self.word(0);
        limbs.reverse();
        limbs = self.drop_low_limbs(limbs, &count, zero);
        limbs.reverse();
        Int { limbs, width }
    }

    /// Rounds down.
    pub fn shift_right_by(&mut self, x: &Int, count: &Int) -> Int {
        let count = self.shift_count(count);
        let mut limbs: Limbs =
            x.limbs.windows(2).map(|pair| self.funnel_right(pair[1], pair[0], count.low())).collect();
        limbs.push(match x.width.signed {
            true => self.ins().sshr(x.top(), count.low()),
            false => self.ins().ushr(x.top(), count.low()),
        });
        let fill = self.sign_fill(x);
        Int { limbs: self.drop_low_limbs(limbs, &count, fill), width: x.width }
    }

    /// The high word of two, shifted left by `count` modulo 64.
    pub(super) fn funnel_left(&mut self, high: Value, low: Value, count: Value) -> Value {
        // In two steps, because a shift by 64 would be one by 0.
        let (half_way, rest) = (self.ins().ushr_imm_u(low, 1), self.ins().bnot(count));
        let (kept, entering) = (self.ins().ishl(high, count), self.ins().ushr(half_way, rest));
        self.ins().bor(kept, entering)
    }

    /// The low word of two, shifted right by `count` modulo 64.
    fn funnel_right(&mut self, high: Value, low: Value, count: Value) -> Value {
        let (half_way, rest) = (self.ins().ishl_imm_u(high, 1), self.ins().bnot(count));
        let (kept, entering) = (self.ins().ushr(low, count), self.ins().ishl(half_way, rest));
        self.ins().bor(kept, entering)
    }

    fn shift_count(&mut self, count: &Int) -> Int {
        if count.limbs.len() == 1 {
            count.clone()
        } else {
            self.saturate(count, Width::whole_limbs(false, 1))
        }
    }

    /// Moves the limbs down by `count / 64` places: one stage of selects for each bit of that.
    fn drop_low_limbs(&mut self, mut limbs: Limbs, count: &Int, fill: Value) -> Limbs {
        for bit in 6..count.width.bits {
            let places = 1usize << (bit - 6);
            let moved: Limbs =
                (0..limbs.len()).map(|to| limbs.get(to + places).copied().unwrap_or(fill)).collect();
            if places >= limbs.len() {
                let is_past = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, count.low(), 1 << bit);
                return self.select_limbs(is_past, &moved, &limbs);
            }
            let is_set = self.ins().band_imm_u(count.low(), 1 << bit);
            limbs = self.select_limbs(is_set, &moved, &limbs);
        }
        limbs
    }

    /// The value whose bit 0 is bit `start` of `x`, which has zeros below its own bit 0.
    fn bits_from(&mut self, x: &Int, start: i64, width: Width) -> Int {
        let limbs = (0..width.limbs() as i64).map(|limb| self.word_from(x, start + 64 * limb)).collect();
        Int { limbs, width }
    }

    fn word_from(&mut self, x: &Int, start: i64) -> Value {
        let (position, offset) = (start.div_euclid(64), start.rem_euclid(64));
        let Ok(position) = usize::try_from(position) else {
            return if start > -64 { self.ins().ishl_imm_u(x.low(), -start) } else { self.word(0) };
        };
        match x.limbs.get(position..).unwrap_or_default() {
            [] => self.sign_fill(x),
            [limb, ..] if offset == 0 => *limb,
            [top] if x.width.signed => self.ins().sshr_imm_u(*top, offset),
            [top] => self.ins().ushr_imm_u(*top, offset),
            [low, high, ..] => {
                let (low, high) =
                    (self.ins().ushr_imm_u(*low, offset), self.ins().ishl_imm_u(*high, 64 - offset));
                // On x86-64 an `or` would become `shld`, which AMD's cores run as microcode.
                if self.unit.machine.target.is_x86() {
                    self.ins().iadd(high, low)
                } else {
                    self.ins().bor(high, low)
                }
            }
        }
    }

    fn bit(&mut self, x: &Int, position: u32) -> Value {
        let limb = self.limb(x, position as usize / 64);
        let shifted = self.ins().ushr_imm_u(limb, i64::from(position % 64));
        self.ins().band_imm_u(shifted, 1)
    }

    /// 1 if any of the low `count` bits is set, else 0.
    fn any_bit_below(&mut self, x: &Int, count: u32) -> Value {
        let whole = count as usize / 64;
        let partial = self.limb(x, whole);
        let partial = self.ins().band_imm_u(partial, mask(count % 64));
        let any = x.limbs.iter().take(whole).fold(partial, |any, &limb| self.ins().bor(any, limb));
        let zero = self.word(0);
        self.flag(IntCC::NotEqual, any, zero)
    }

    /// 1 if the mode rounds `x` over two to the `count` up, else 0.
    fn rounding_increment(&mut self, x: &Int, count: u32, mode: Rounding) -> Value {
        if mode == Rounding::TiesCeil {
            return self.bit(x, count - 1);
        }
        let fraction = if count < 64 {
            self.ins().band_imm_u(x.low(), mask(count))
        } else {
            // The top 63 bits round as the whole would, once the last of them stands for all below.
            let top = self.word_from(x, i64::from(count) - 64);
            let (top, sticky) = (self.ins().ushr_imm_u(top, 1), self.any_bit_below(x, count - 63));
            self.ins().bor(top, sticky)
        };
        let fraction_bits = count.min(63);
        let bias = self.rounding_bias(x, count, mode, fraction_bits);
        let biased = self.ins().iadd(fraction, bias);
        self.ins().ushr_imm_u(biased, i64::from(fraction_bits))
    }

    /// A word plus what makes its floor round in the mode.
    fn biased_word(&mut self, x: &Int, count: u32, mode: Rounding) -> Value {
        if !matches!(mode, Rounding::Trunc | Rounding::Away) {
            let bias = self.rounding_bias(x, count, mode, count);
            return self.ins().iadd(x.low(), bias);
        }
        // A choice is one step shorter than a bias made from the sign.
        let goes_up = if mode == Rounding::Trunc { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
        let raised = self.ins().iadd_imm_u(x.low(), mask(count));
        let goes_up = self.ins().icmp_imm_s(goes_up, x.low(), 0);
        self.ins().select(goes_up, raised, x.low())
    }

    /// What to add to a fraction of `fraction_bits` so that it carries just when the mode rounds up.
    fn rounding_bias(&mut self, x: &Int, count: u32, mode: Rounding, fraction_bits: u32) -> Value {
        let (almost_one, half) = (mask(fraction_bits), 1 << (fraction_bits - 1));
        match mode {
            Rounding::Ceil => self.word(almost_one),
            Rounding::TiesCeil => self.word(half),
            Rounding::TiesFloor => self.word(half - 1),
            Rounding::Trunc | Rounding::Away => {
                let negative = self.sign_fill(x);
                let goes_up = if mode == Rounding::Trunc { negative } else { self.ins().bnot(negative) };
                self.ins().ushr_imm_u(goes_up, i64::from(64 - fraction_bits))
            }
            Rounding::TiesAway => {
                let minus_negative = self.sign_fill(x);
                self.ins().iadd_imm_s(minus_negative, half)
            }
            Rounding::TiesZero => {
                let negative = self.ins().ushr_imm_u(x.top(), 63);
                self.ins().iadd_imm_s(negative, half - 1)
            }
            Rounding::TiesEven => {
                let odd = self.bit(x, count);
                self.ins().iadd_imm_s(odd, half - 1)
            }
            Rounding::TiesOdd => {
                let (half, odd) = (self.word(half), self.bit(x, count));
                self.ins().isub(half, odd)
            }
            Rounding::Floor | Rounding::Exact | Rounding::ToOdd => self.word(0),
        }
    }
}

/// Whether the value stays within one limb when any fraction of `count` bits is added to it.
fn has_room_for_bias(width: Width, range: &Interval, count: u32) -> bool {
    let limit = if width.signed { i64::MAX.into() } else { i128::from(u64::MAX) };
    width.limbs() == 1
        && count < 64
        && range.hi.to_i128().is_some_and(|hi| hi + i128::from(mask(count)) <= limit)
}
