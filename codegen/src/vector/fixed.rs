//! Integers that are fixed before a routine's loops, computed by the scalar code that calls it.
//!
//! Lanes have few 64-bit instructions and no wider ones, so the tests and limits of a nest with run-time
//! sizes would take hundreds of them. Nothing here can trap, whatever range a value has left.

use fixlift_ir::lir::IntBinary;
use fixlift_ir::{Comparison, Interval};

use super::Slot;
use super::graph::{Graph, Node, Op};
use crate::limbs::{Int, Width};
use crate::writer::Writer;

/// What the [`Slot::Fixed`] words of a frame stand for.
pub struct Fixed {
    pub(super) graph: Graph,
    /// What each [`Op::Input`] reads.
    pub(super) slots: Vec<Slot>,
}

impl Fixed {
    /// The slot that a node reads, if it is an input.
    pub fn input(&self, node: Node) -> Option<&Slot> {
        if let Op::Input(slot) = self.graph.op(node) { Some(&self.slots[slot]) } else { None }
    }

    pub fn operands(&self, node: Node) -> impl Iterator<Item = Node> + use<> {
        self.graph.op(node).operands()
    }

    /// A node's value from those of its operands, or from the word of its slot.
    pub fn compute(&self, writer: &mut Writer<'_>, node: Node, operands: &[Int]) -> Int {
        let width = Width::of(&self.range(node));
        let result = self.operation(writer, self.graph.op(node), operands, width);
        writer.resize(&result, width)
    }

    fn range(&self, node: Node) -> Interval {
        let range = self.graph.range(node);
        Interval::new(range.lo, range.hi)
    }

    /// Whether these are conditions, of which one could be other than 0 or 1.
    fn may_leak(&self, x: Node, y: Node) -> bool {
        let is_test = |node| matches!(self.graph.op(node), Op::Less(..) | Op::Equal(..) | Op::Outside { .. });
        self.graph.is_boolean(x) && self.graph.is_boolean(y) && !(is_test(x) && is_test(y))
    }

    fn operation(&self, writer: &mut Writer<'_>, op: Op, operands: &[Int], width: Width) -> Int {
        let flag = |writer: &mut Writer<'_>, comparison, x: &Int, y: &Int| {
            let holds = writer.compare(comparison, x, y);
            Int::word(writer.widen(holds, false), Width::FLAG)
        };
        match (op, operands) {
            (Op::Input(_), [word]) => word.clone(),
            (Op::Const(value), []) => writer.constant(&value.into(), width),
            (Op::Int(op @ (IntBinary::Div | IntBinary::Rem), dividend, divisor), [x, y]) => {
                let division = writer.divide(x, y, (&self.range(dividend), &self.range(divisor)));
                if op == IntBinary::Div { division.quotient } else { division.remainder }
            }
            // Where one condition holds, the other may have any bits.
            (Op::Int(IntBinary::Or, left, right), [x, y]) if self.may_leak(left, right) => {
                let any = Int::word(writer.binary(IntBinary::Or, x, y, Width::I64).low(), Width::I64);
                let zero = writer.constant(&0.into(), Width::I64);
                flag(writer, Comparison::Ne, &any, &zero)
            }
            (Op::Int(op, ..), [x, y]) => writer.binary(op, x, y, width),
            (Op::Abs(_), [x]) => writer.magnitude(x),
            (Op::Shr(node, count, rounding), [x]) => {
                writer.shift_right(x, &self.range(node), count, rounding, width)
            }
            (Op::Clamp(node, bounds), [x]) => {
                writer.clamp(x, &self.range(node), &Interval::new(bounds.lo, bounds.hi))
            }
            (Op::Wrap { signed, bits, .. }, [x]) => writer.wrap(x, Width { signed, bits }),
            (Op::Outside { signed, bits, .. }, [x]) => {
                let wrapped = writer.wrap(x, Width { signed, bits });
                flag(writer, Comparison::Ne, x, &wrapped)
            }
            (Op::BitLength(_), [x]) => Int::word(writer.bit_length(x), Width::I64),
            (Op::Less(..), [x, y]) => flag(writer, Comparison::Lt, x, y),
            (Op::Equal(..), [x, y]) => flag(writer, Comparison::Eq, x, y),
            (Op::Select(..), [condition, x, y]) => writer.select(condition.low(), x, y, width),
            _ => unreachable!("compiler bug: scalar code was asked for {op:?}"),
        }
    }
}
