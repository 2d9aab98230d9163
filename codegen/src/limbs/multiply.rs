//! Products. Small ones are written out, and large ones call a loop.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use smallvec::smallvec;

use super::{Helper, Int, Limbs, Width};
use crate::writer::Writer;

/// The most products of two limbs that are written out.
const INLINE_PRODUCTS: usize = 16;

impl Writer<'_> {
    pub fn multiply(&mut self, x: &Int, y: &Int, width: Width) -> Int {
        let count = width.limbs().min(x.limbs.len() + y.limbs.len());
        let limbs = if count == 2 && x.width.union(y.width).limbs() == 1 {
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

    fn multiply_words(&mut self, x: Value, y: Value, signed: bool) -> Limbs {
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
        let mut low = self.ins().imul(x, y);
        let mut high = wants_high.then(|| self.ins().umulhi(x, y));
        for addend in addends {
            low = self.ins().iadd(low, addend);
            if let Some(high) = &mut high {
                let carry = self.flag(IntCC::UnsignedLessThan, low, addend);
                *high = self.ins().iadd(*high, carry);
            }
        }
        (low, high)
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
