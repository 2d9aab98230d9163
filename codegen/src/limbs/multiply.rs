//! Products. Small ones are written out, and large ones call a loop.

use cranelift_codegen::ir::types::I128;
use cranelift_codegen::ir::{InstBuilder, Value};
use smallvec::smallvec;

use super::{Helper, Int, Limbs, Width};
use crate::writer::Writer;

/// The most products of two limbs that are written out.
const INLINE_PRODUCTS: usize = 16;

impl Writer<'_> {
    pub fn multiply(&mut self, x: &Int, y: &Int, width: Width) -> Int {
        let count = width.limbs().min(x.limbs.len() + y.limbs.len());
        let limbs = if count == 1 {
            smallvec![self.multiply_low(x.low(), y.low())]
        } else if count == 2 && x.width.union(y.width).limbs() == 1 {
            self.multiply_words(x.low(), y.low(), x.width.signed || y.width.signed)
        } else if x.limbs.len().min(count) * y.limbs.len().min(count) <= INLINE_PRODUCTS {
            let mut product = self.multiply_unsigned(&x.limbs, &y.limbs, count);
            self.correct_for_sign(&mut product, x, &y.limbs);
            self.correct_for_sign(&mut product, y, &x.limbs);
            product
        } else {
            self.multiply_in_memory(x, y, count)
        };
        let product = Int { limbs, width: Width::whole_limbs(x.width.signed || y.width.signed, count) };
        self.resize(&product, width)
    }

    /// For a sum or difference of two powers of two, shifts are quicker than a multiplication.
    pub fn multiply_low(&mut self, x: Value, y: Value) -> Value {
        let Some(factor @ 1..) = self.constant_word(y) else { return self.ins().imul(x, y) };
        let (factor, lowest) = (factor as u64, 1 << factor.trailing_zeros());
        let mut times = |power: u64| match power {
            1 => x,
            _ => self.ins().ishl_imm_u(x, i64::from(power.ilog2())),
        };
        if factor == lowest {
            times(factor)
        } else if (factor - lowest).is_power_of_two() {
            let (low, high) = (times(lowest), times(factor - lowest));
            self.ins().iadd(low, high)
        } else if (factor + lowest).is_power_of_two() {
            let (low, high) = (times(lowest), times(factor + lowest));
            self.ins().isub(high, low)
        } else {
            self.ins().imul(x, y)
        }
    }

    fn multiply_words(&mut self, x: Value, y: Value, signed: bool) -> Limbs {
        if self.unit.machine.target.is_x86() {
            // One instruction gives both halves.
            let [x, y] = [x, y].map(|word| match signed {
                true => self.ins().sextend(I128, word),
                false => self.ins().uextend(I128, word),
            });
            let product = self.ins().imul(x, y);
            return self.halves(product);
        }
        let high = if signed { self.ins().smulhi(x, y) } else { self.ins().umulhi(x, y) };
        smallvec![self.ins().imul(x, y), high]
    }

    /// The low `count` limbs, by long multiplication.
    fn multiply_unsigned(&mut self, x: &[Value], y: &[Value], count: usize) -> Limbs {
        let mut product = Limbs::new();
        for (row, &left) in x.iter().enumerate().take(count) {
            let mut carry = None;
            for (position, &right) in (row..count).zip(y) {
                let addends = product.get(position).copied().into_iter().chain(carry);
                let low;
                (low, carry) = self.multiply_add(left, right, addends, position + 1 < count);
                match product.get_mut(position) {
                    Some(limb) => *limb = low,
                    None => product.push(low),
                }
            }
            product.extend(carry);
        }
        product
    }

    /// The low and, if wanted, the high word of `x * y` plus up to two words, which cannot overflow.
    pub(super) fn multiply_add(
        &mut self,
        x: Value,
        y: Value,
        addends: impl IntoIterator<Item = Value>,
        wants_high: bool,
    ) -> (Value, Option<Value>) {
        let mut sum =
            if wants_high { self.multiply_words(x, y, false) } else { smallvec![self.ins().imul(x, y)] };
        for addend in addends {
            let addend = self.limbs(&Int::word(addend, Width::whole_limbs(false, 1)), sum.len());
            sum = self.add(&sum, &addend);
        }
        (sum[0], sum.get(1).copied())
    }

    /// Read as unsigned, a negative factor is too large by one unit above its top limb. This takes
    /// that unit's share back out of the product.
    fn correct_for_sign(&mut self, product: &mut Limbs, factor: &Int, other: &[Value]) {
        let start = factor.limbs.len();
        if !factor.width.signed || start >= product.len() {
            return;
        }
        let signs = Limbs::from_elem(self.sign_fill(factor), product.len() - start);
        let excess = self.and(other, &signs);
        let corrected = self.subtract(&product[start..], &excess);
        product[start..].copy_from_slice(&corrected);
    }

    fn multiply_in_memory(&mut self, x: &Int, y: &Int, count: usize) -> Limbs {
        let factors = [self.limbs(x, count), self.limbs(y, count)].concat();
        let base = self.scratch(&factors, 3 * count);
        let length = self.word(count as i64);
        self.call_helper(Helper::Multiply, &[base, length]);
        (2 * count..3 * count).map(|position| self.load_word(base, position)).collect()
    }
}
