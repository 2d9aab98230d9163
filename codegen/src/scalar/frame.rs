//! Fills the frame of a loop's vector routine, and reads it back.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_ir::lir::{Kind, Place};
use fixlift_ir::{Id, Polynomial};
use rustc_hash::FxHashMap;

use super::{Emitter, Operand, float_type};
use crate::limbs::{Int, Width};
use crate::vector::{Fixed, Node, Slot, with_stack};
use crate::writer::Writer;

/// What has been computed for one frame so far.
struct Known<'a> {
    fixed: &'a Fixed,
    words: FxHashMap<Slot, Value>,
    nodes: FxHashMap<Node, Int>,
}

impl Emitter<'_, '_> {
    pub(super) fn frame(&mut self, fixed: &Fixed, slots: &[Slot], position: Value, end: Value) -> Vec<Value> {
        let words = FxHashMap::from_iter([(Slot::Position, position), (Slot::End, end)]);
        let mut known = Known { fixed, words, nodes: FxHashMap::default() };
        slots.iter().map(|slot| self.slot_value(slot, &mut known)).collect()
    }

    /// Sets the variables from the words of a frame, and gives its position.
    pub(super) fn read_back(
        &mut self,
        slots: &[Slot],
        word: impl Fn(&mut Writer<'_>, usize) -> Value,
    ) -> Value {
        for (position, slot) in slots.iter().enumerate() {
            let Slot::Var { var, limb, is_set: true } = *slot else { continue };
            let Some(&cell) = self.vars[var.index()].get(limb as usize) else { continue };
            let word = word(self.writer, position);
            let value = match self.function.vars[var] {
                Kind::Int(_) => word,
                Kind::Float(float) => self.writer.float_of(float_type(float), word),
            };
            cell.set(self.writer, value);
        }
        word(self.writer, 0)
    }

    fn slot_value(&mut self, slot: &Slot, known: &mut Known<'_>) -> Value {
        if let Some(&word) = known.words.get(slot) {
            return word;
        }
        let word = match *slot {
            Slot::Position | Slot::End => unreachable!("they are known"),
            Slot::Address(array) => self.base_address(array),
            Slot::Length(port) => self.length(port),
            Slot::Computed(ref sum) => self.computed(sum, known),
            Slot::Fixed(node) => self.fixed(node, known).low(),
            Slot::Packed { array, first, stride, count } => {
                let array = &self.function.arrays[array];
                let Place::Constant(values) = &array.place else { unreachable!("only constants are packed") };
                let table = self.table(
                    array.storage,
                    (0..count as isize).map(|n| &values[first.strict_add_signed(n * stride)]),
                );
                self.writer.ins().symbol_value(I64, table)
            }
            Slot::Node { node, limb } => {
                let value = self.operand(node);
                self.limb_of(value, limb)
            }
            Slot::Var { var, limb, .. } => {
                let value = self.variable(var, u32::MAX);
                self.limb_of(value, limb)
            }
        };
        known.words.insert(slot.clone(), word);
        word
    }

    fn fixed(&mut self, node: Node, known: &mut Known<'_>) -> Int {
        if let Some(int) = known.nodes.get(&node) {
            return int.clone();
        }
        let fixed = known.fixed;
        let operands = match fixed.input(node) {
            Some(slot) => vec![Int::word(self.slot_value(slot, known), Width::I64)],
            None => fixed.operands(node).map(|operand| with_stack(|| self.fixed(operand, known))).collect(),
        };
        known.nodes.entry(node).or_insert(fixed.compute(self.writer, node, &operands)).clone()
    }

    fn limb_of(&mut self, value: Operand, limb: u32) -> Value {
        match value {
            Operand::Int(int) => self.writer.limb(&int, limb as usize),
            Operand::Float(float) => self.writer.bits_of(float),
        }
    }

    /// Sums that begin alike share that work, as do the multiples of one product.
    fn computed(&mut self, sum: &Polynomial<Slot>, known: &mut Known<'_>) -> Value {
        // A sum that ends in a subtraction needs no negation.
        let last = sum.terms().iter().max_by_key(|term| term.1 < 0);
        let Some((factors, coefficient)) = last else {
            return self.writer.word(sum.constant as i64);
        };
        let last = Polynomial::term(factors.clone(), *coefficient);
        let mut part = |part| self.slot_value(&Slot::Computed(part), known);
        match &factors[..] {
            _ if *coefficient < 0 => {
                let (rest, last) = (part(sum.clone() - &last), part(-&last));
                self.writer.ins().isub(rest, last)
            }
            _ if last != *sum => {
                let (rest, last) = (part(sum.clone() - &last), part(last));
                self.writer.ins().iadd(rest, last)
            }
            _ if *coefficient != 1 => {
                let product = part(Polynomial::term(factors.clone(), 1));
                match *coefficient as i64 {
                    power @ 1.. if power.count_ones() == 1 => {
                        self.writer.ins().ishl_imm_u(product, i64::from(power.ilog2()))
                    }
                    other => self.writer.ins().imul_imm_s(product, other),
                }
            }
            [only] => self.slot_value(only, known),
            [first, rest @ ..] => {
                let (rest, first) = (part(Polynomial::term(rest.to_vec(), 1)), self.slot_value(first, known));
                self.writer.ins().imul(rest, first)
            }
            [] => unreachable!("a term has a factor"),
        }
    }
}
