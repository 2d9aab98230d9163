//! Local routines for arithmetic that is too long to write out at each use. A unit has at most one
//! copy of each, and none unless it is called.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use iced_x86::{Encoder, IcedError, Instruction, Register};

use crate::Target;
use crate::unit::Unit;
use crate::vector::Code;
use crate::writer::{self, MEMORY, Writer};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Helper {
    /// `(base, n)`. Memory holds two factors of `n` limbs, then room for their product's low `n`.
    Multiply,
    /// `(low, high, divisor) -> quotient`, where `high < divisor`.
    DivideWords,
    /// `(base, n, m)`, where `n >= m`. Memory holds a zero, a dividend of `n` limbs that becomes the
    /// remainder, a zero, a divisor of `m` limbs, and `n` zeros that become the quotient.
    Divide,
}

impl Helper {
    fn name(self) -> &'static str {
        match self {
            Helper::Multiply => "fixlift.multiply",
            Helper::DivideWords => "fixlift.divide_words",
            Helper::Divide => "fixlift.divide",
        }
    }

    fn code(self, unit: &mut Unit) -> Code {
        let (parameters, write): (usize, fn(&mut Writer<'_>, &[Value])) = match self {
            Helper::Multiply => (2, multiply),
            Helper::DivideWords if unit.machine.target.is_x86() => {
                let bytes = divide_words_x86(unit.machine.target).expect("these instructions exist");
                return Code::Encoded { bytes, frame_bytes: 0, uses_floats: false };
            }
            Helper::DivideWords => (3, divide_words),
            Helper::Divide => (3, divide),
        };
        writer::function(unit, writer::word_signature(unit, parameters, self.results()), write).0
    }

    fn results(self) -> usize {
        usize::from(self == Helper::DivideWords)
    }
}

impl Writer<'_> {
    pub(super) fn call_helper(&mut self, helper: Helper, arguments: &[Value]) -> &[Value] {
        let routine = self.unit.helper(helper.name(), |unit| helper.code(unit));
        self.call(routine, arguments, helper.results())
    }

    /// The address of `base[index]`.
    fn limb_address(&mut self, base: Value, index: Value) -> Value {
        let offset = self.ins().ishl_imm_u(index, 3);
        self.ins().iadd(base, offset)
    }

    fn limb_at(&mut self, base: Value, index: Value) -> Value {
        let address = self.limb_address(base, index);
        self.load_word(address, 0)
    }

    /// Runs `body` on each index below `count`, which is at least 1, and on a carry that starts at zero.
    fn each_limb(&mut self, count: Value, body: impl FnOnce(&mut Self, Value, Value) -> Value) -> Value {
        let ((top, [index, carry]), (done, [])) = (self.block(), self.block());
        let zero = self.word(0);
        self.jump(top, &[zero, zero]);
        self.builder.switch_to_block(top);
        let carry = body(self, index, carry);
        let next = self.ins().iadd_imm_u(index, 1);
        let more = self.ins().icmp(IntCC::NotEqual, next, count);
        self.branch(more, (top, &[next, carry]), (done, &[]));
        self.enter(done);
        carry
    }

    /// Adds `factor * source` to `target`, over `count` limbs, and gives the carry out.
    fn add_multiple(&mut self, target: Value, source: Value, factor: Value, count: Value) -> Value {
        self.each_limb(count, |writer, index, carry| {
            let (address, limb) = (writer.limb_address(target, index), writer.limb_at(source, index));
            let old = writer.load_word(address, 0);
            let (low, high) = writer.multiply_add(limb, factor, [old, carry], true);
            writer.store_word(low, address, 0);
            high.expect("it was asked for")
        })
    }

    /// Subtracts `factor * source` from `target`, over `count` limbs, and gives the borrow out.
    fn subtract_multiple(&mut self, target: Value, source: Value, factor: Value, count: Value) -> Value {
        self.each_limb(count, |writer, index, borrow| {
            let (address, limb) = (writer.limb_address(target, index), writer.limb_at(source, index));
            let old = writer.load_word(address, 0);
            let (low, high) = writer.multiply_add(limb, factor, [borrow], true);
            let (new, borrowed) =
                (writer.ins().isub(old, low), writer.flag(IntCC::UnsignedLessThan, old, low));
            writer.store_word(new, address, 0);
            writer.ins().iadd(high.expect("it was asked for"), borrowed)
        })
    }

    /// The limb at `address` as it would be if its whole number were shifted left.
    fn shifted_limb(&mut self, address: Value, shift: Value) -> Value {
        let (high, low) = (self.load_word(address, 0), self.ins().load(I64, MEMORY, address, -8));
        self.funnel_left(high, low, shift)
    }
}

fn multiply(writer: &mut Writer<'_>, parameters: &[Value]) {
    let (x, count) = (parameters[0], parameters[1]);
    let y = writer.limb_address(x, count);
    let product = writer.limb_address(y, count);
    writer.each_limb(count, |writer, index, zero| {
        let address = writer.limb_address(product, index);
        writer.store_word(zero, address, 0);
        zero
    });
    writer.each_limb(count, |writer, row, zero| {
        let (target, factor) = (writer.limb_address(product, row), writer.limb_at(x, row));
        let remaining = writer.ins().isub(count, row);
        writer.add_multiple(target, y, factor, remaining);
        zero
    });
    writer.ins().return_(&[]);
}

/// Knuth's algorithm D. Only the limbs that an estimate looks at are normalised.
fn divide(writer: &mut Writer<'_>, parameters: &[Value]) {
    let dividend = writer.ins().iadd_imm_u(parameters[0], 8);
    let dividend_end = writer.limb_address(dividend, parameters[1]);
    let divisor = writer.ins().iadd_imm_u(dividend_end, 8);
    let quotient = writer.limb_address(divisor, parameters[2]);

    let length = significant_limbs(writer, divisor, parameters[2]);
    let top_address = writer.limb_address(dividend_end, length);
    let (top, one) = (writer.load_word(top_address, 0), writer.word(1));
    // A zero divisor would never finish its corrections.
    let top = writer.ins().umax(top, one);
    writer.store_word(top, top_address, 0);
    let shift = writer.ins().clz(top);
    let leading = writer.shifted_limb(top_address, shift);

    let last = writer.ins().isub(parameters[1], length);
    let digits = writer.ins().iadd_imm_u(last, 1);
    writer.each_limb(digits, |writer, step, zero| {
        let position = writer.ins().isub(last, step);
        let window = writer.limb_address(dividend, position);
        let window_top = writer.limb_address(window, length);
        let estimate = estimate_digit(writer, window_top, leading, shift);
        let digit = settle_digit(writer, estimate, window, divisor, length);
        let address = writer.limb_address(quotient, position);
        writer.store_word(digit, address, 0);
        zero
    });
    writer.ins().return_(&[]);
}

/// The number of limbs without the leading zeros, but at least 1.
fn significant_limbs(writer: &mut Writer<'_>, base: Value, count: Value) -> Value {
    let highest = writer.each_limb(count, |writer, index, highest| {
        let limb = writer.limb_at(base, index);
        writer.ins().select(limb, index, highest)
    });
    writer.ins().iadd_imm_u(highest, 1)
}

/// The next digit of a quotient, or up to two more.
fn estimate_digit(writer: &mut Writer<'_>, window_top: Value, leading: Value, shift: Value) -> Value {
    let below = writer.ins().iadd_imm_s(window_top, -8);
    let (high, low) = (writer.shifted_limb(window_top, shift), writer.shifted_limb(below, shift));
    let fits = writer.ins().icmp(IntCC::UnsignedLessThan, high, leading);
    let (zero, greatest) = (writer.word(0), writer.word(-1));
    let high = writer.ins().select(fits, high, zero);
    let digit = writer.call_helper(Helper::DivideWords, &[low, high, leading])[0];
    writer.ins().select(fits, digit, greatest)
}

/// Takes `estimate` divisors from the window, and puts them back while it is negative.
fn settle_digit(
    writer: &mut Writer<'_>,
    estimate: Value,
    window: Value,
    divisor: Value,
    length: Value,
) -> Value {
    let ((test, [digit, top]), (correct, []), (done, [])) = (writer.block(), writer.block(), writer.block());
    let top_address = writer.limb_address(window, length);
    let old_top = writer.load_word(top_address, 0);
    let borrow = writer.subtract_multiple(window, divisor, estimate, length);
    let new_top = writer.ins().isub(old_top, borrow);
    writer.jump(test, &[estimate, new_top]);

    writer.builder.switch_to_block(test);
    writer.branch(top, (correct, &[]), (done, &[]));

    writer.enter(correct);
    let one = writer.word(1);
    let carry = writer.add_multiple(window, divisor, one, length);
    let next = [writer.ins().isub(digit, one), writer.ins().iadd(top, carry)];
    writer.jump(test, &next);

    writer.enter(done);
    writer.store_word(top, top_address, 0);
    digit
}

/// Long division in half words, for machines that divide only one word by another.
fn divide_words(writer: &mut Writer<'_>, parameters: &[Value]) {
    let shift = writer.ins().clz(parameters[2]);
    let divisor = writer.ins().ishl(parameters[2], shift);
    let high = writer.funnel_left(parameters[1], parameters[0], shift);
    let low = writer.ins().ishl(parameters[0], shift);
    let [upper, lower] = split_word(writer, low);

    let first = divide_half_word(writer, high, upper, divisor);
    let partial = join_halves(writer, high, upper);
    let remainder = writer.remainder(partial, divisor, first);
    let second = divide_half_word(writer, remainder, lower, divisor);
    let quotient = join_halves(writer, first, second);
    writer.ins().return_(&[quotient]);
}

/// The word `high` followed by the half word `next`, over a normalised divisor greater than `high`.
fn divide_half_word(writer: &mut Writer<'_>, high: Value, next: Value, divisor: Value) -> Value {
    let [leading, trailing] = split_word(writer, divisor);
    let estimate = writer.ins().udiv(high, leading);
    let remainder = writer.remainder(high, leading, estimate);
    let (available, needed) = (join_halves(writer, remainder, next), writer.ins().imul(estimate, trailing));

    let is_short = writer.ins().icmp(IntCC::UnsignedGreaterThan, needed, available);
    let shortfall = writer.ins().isub(needed, available);
    let is_twice_short = writer.flag(IntCC::UnsignedGreaterThan, shortfall, divisor);
    let excess = writer.ins().iadd_imm_u(is_twice_short, 1);
    let corrected = writer.ins().isub(estimate, excess);
    writer.ins().select(is_short, corrected, estimate)
}

fn split_word(writer: &mut Writer<'_>, word: Value) -> [Value; 2] {
    [writer.ins().ushr_imm_u(word, 32), writer.ins().band_imm_u(word, 0xFFFF_FFFF)]
}

fn join_halves(writer: &mut Writer<'_>, upper: Value, lower: Value) -> Value {
    let raised = writer.ins().ishl_imm_u(upper, 32);
    writer.ins().bor(raised, lower)
}

/// x86-64 has this division as one instruction, which Cranelift cannot be asked for.
fn divide_words_x86(target: Target) -> Result<Vec<u8>, IcedError> {
    use Register::*;
    use iced_x86::Code::{Div_rm64, Mov_r64_rm64, Retnq};
    let (moves, divisor): (&[_], _) = match target {
        Target::X86_64Coff => (&[(RAX, RCX)], R8),
        _ => (&[(RAX, RDI), (RCX, RDX), (RDX, RSI)], RCX),
    };
    let mut encoder = Encoder::new(64);
    for &(to, from) in moves {
        encoder.encode(&Instruction::with2(Mov_r64_rm64, to, from)?, 0)?;
    }
    encoder.encode(&Instruction::with1(Div_rm64, divisor)?, 0)?;
    encoder.encode(&Instruction::with(Retnq), 0)?;
    Ok(encoder.take_buffer())
}
