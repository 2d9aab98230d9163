//! Comparing and choosing between integers, all without branches.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Opcode, Value};
use fixlift_ir::{Comparison, Interval};

use super::{Int, Limbs, Width, mask};
use crate::writer::Writer;

impl Writer<'_> {
    /// Gives a Cranelift truth value, which a branch or a select can take straight from the flags.
    pub fn compare(&mut self, comparison: Comparison, x: &Int, y: &Int) -> Value {
        let width = x.width.union(y.width);
        let is_sign_test = matches!(comparison, Comparison::Lt | Comparison::Ge)
            && x.width.signed
            && y.limbs.iter().all(|&limb| self.constant_word(limb) == Some(0));
        if is_sign_test {
            return self.ins().icmp(condition_code(comparison, true), x.top(), y.low());
        }
        let (x, y) = (self.limbs(x, width.limbs()), self.limbs(y, width.limbs()));
        match comparison {
            Comparison::Eq | Comparison::Ne => self.equality(condition_code(comparison, false), &x, &y),
            _ => self.order(comparison, &x, &y, width.signed),
        }
    }

    pub fn select(&mut self, condition: Value, x: &Int, y: &Int, width: Width) -> Int {
        let (x, y) = (self.limbs(x, width.limbs()), self.limbs(y, width.limbs()));
        Int { limbs: self.select_limbs(condition, &x, &y), width }
    }

    pub fn min(&mut self, x: &Int, y: &Int) -> Int {
        self.extreme(Comparison::Lt, x, y)
    }

    pub fn max(&mut self, x: &Int, y: &Int) -> Int {
        self.extreme(Comparison::Gt, x, y)
    }

    /// Clamps a value that lies in `range`, testing only the ends that it can pass.
    pub fn clamp(&mut self, x: &Int, range: &Interval, bounds: &Interval) -> Int {
        let bounds = range.clamped(bounds);
        let width = Width::of(&bounds);
        if let Some(point) = bounds.as_point() {
            return self.constant(point, width);
        }
        if width.limbs() < x.limbs.len() {
            let narrow = self.saturate(x, Width::whole_limbs(width.signed, width.limbs()));
            let range = range.clamped(&Interval::of_width(narrow.width.signed, narrow.width.bits));
            return self.clamp(&narrow, &range, &bounds);
        }
        // Both tests look at the original value, so that neither waits for the other.
        let mut clamped = x.clone();
        for (comparison, end, bound) in
            [(Comparison::Gt, &range.hi, &bounds.hi), (Comparison::Lt, &range.lo, &bounds.lo)]
        {
            if end != bound {
                let limit = self.constant(bound, x.width);
                let is_past = self
                    .compare_before_shift(comparison, x, &limit)
                    .unwrap_or_else(|| self.compare(comparison, x, &limit));
                clamped = self.select(is_past, &limit, &clamped, x.width);
            }
        }
        clamped
    }

    /// The same, one end after the other: a longer chain, but with no copy of the value.
    pub fn clamp_in_turn(&mut self, x: &Int, range: &Interval, bounds: &Interval) -> Int {
        if x.limbs.len() > 1 || !bounds.is_within(range) {
            return self.clamp(x, range, bounds);
        }
        let capped_range = Interval::new(range.lo.clone(), bounds.hi.clone());
        let capped = self.clamp(x, range, &capped_range);
        self.clamp(&capped, &capped_range, bounds)
    }

    /// A truth value.
    pub fn is_outside(&mut self, x: &Int, bounds: &Interval) -> Value {
        let width = Width::of(bounds);
        if *bounds == Interval::of_width(width.signed, width.bits) && (x.width.signed || !width.signed) {
            let wrapped = self.wrap(x, width);
            return self.compare(Comparison::Ne, &wrapped, x);
        }
        // Less the lower bound, a value below it is a large unsigned one.
        let width = Width { signed: false, ..x.width.union(width) };
        let (least, span) =
            (self.constant(&bounds.lo, width), self.constant(&(&bounds.hi - &bounds.lo), width));
        let excess = self.modular(x, &least, width, Self::subtract);
        self.compare(Comparison::Gt, &excess, &span)
    }

    /// `x > limit` or `x < limit` for an `x` that was shifted right, without waiting for the shift.
    fn compare_before_shift(&mut self, comparison: Comparison, x: &Int, limit: &Int) -> Option<Value> {
        let (&[word], true) = (&*x.limbs, x.width.signed) else { return None };
        let (unshifted, count) = self.with_constant_operand(Opcode::Sshr, word)?;
        let count = count as u32 % 64;
        let least = i64::try_from(i128::from(self.constant_word(limit.low())?) << count).ok()?;
        let threshold = self.word(if comparison == Comparison::Gt { least | mask(count) } else { least });
        Some(self.ins().icmp(condition_code(comparison, true), unshifted, threshold))
    }

    /// Clamps to a whole number of limbs, fewer than the value has.
    pub(super) fn saturate(&mut self, x: &Int, width: Width) -> Int {
        let wrapped = self.resize(x, width);
        let extended = self.limbs(&wrapped, x.limbs.len());
        let fits = self.equality(IntCC::Equal, &extended, &x.limbs);

        let sign = self.sign_fill(x);
        let mut limit = Limbs::from_elem(self.ins().bnot(sign), width.limbs());
        if width.signed {
            limit[width.limbs() - 1] = self.ins().bxor_imm_s(sign, i64::MAX);
        }
        Int { limbs: self.select_limbs(fits, &wrapped.limbs, &limit), width }
    }

    pub(super) fn select_limbs(&mut self, condition: Value, x: &[Value], y: &[Value]) -> Limbs {
        x.iter().zip(y).map(|(&x, &y)| self.ins().select(condition, x, y)).collect()
    }

    fn extreme(&mut self, comparison: Comparison, x: &Int, y: &Int) -> Int {
        let width = x.width.union(y.width);
        if width.limbs() > 1 {
            let takes_first = self.compare(comparison, x, y);
            return self.select(takes_first, x, y, width);
        }
        let word = match (comparison, width.signed) {
            (Comparison::Lt, true) => self.ins().smin(x.low(), y.low()),
            (Comparison::Lt, false) => self.ins().umin(x.low(), y.low()),
            (_, true) => self.ins().smax(x.low(), y.low()),
            (_, false) => self.ins().umax(x.low(), y.low()),
        };
        Int::word(word, width)
    }

    fn equality(&mut self, code: IntCC, x: &[Value], y: &[Value]) -> Value {
        // A value and its wrapped form share their low limbs.
        let shared = x.iter().zip(y).take_while(|(x, y)| x == y).count().min(x.len() - 1);
        if let ([x], [y]) = (&x[shared..], &y[shared..]) {
            return self.ins().icmp(code, *x, *y);
        }
        let differences = self.xor(&x[shared..], &y[shared..]);
        let any = differences[1..].iter().fold(differences[0], |any, &next| self.ins().bor(any, next));
        self.ins().icmp_imm_u(code, any, 0)
    }

    fn order(&mut self, comparison: Comparison, x: &[Value], y: &[Value], signed: bool) -> Value {
        if x.len() == 2 {
            let (x, y) = (self.joined(x), self.joined(y));
            return self.ins().icmp(condition_code(comparison, signed), x, y);
        }
        let is_signed = |position: usize| signed && position + 1 == x.len();
        let mut holds = self.ins().icmp(condition_code(comparison, is_signed(0)), x[0], y[0]);
        for position in 1..x.len() {
            let strict = condition_code(comparison, is_signed(position)).without_equal();
            let decides = self.ins().icmp(strict, x[position], y[position]);
            let ties = self.ins().icmp(IntCC::Equal, x[position], y[position]);
            let inherits = self.ins().band(ties, holds);
            holds = self.ins().bor(decides, inherits);
        }
        holds
    }
}

fn condition_code(comparison: Comparison, signed: bool) -> IntCC {
    let code = match comparison {
        Comparison::Eq => IntCC::Equal,
        Comparison::Ne => IntCC::NotEqual,
        Comparison::Lt => IntCC::SignedLessThan,
        Comparison::Le => IntCC::SignedLessThanOrEqual,
        Comparison::Gt => IntCC::SignedGreaterThan,
        Comparison::Ge => IntCC::SignedGreaterThanOrEqual,
    };
    if signed { code } else { code.unsigned() }
}
