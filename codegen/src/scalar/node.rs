//! The value of each operation.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_ir::lir::{self, FloatBinary, FloatUnary, IntBinary, Kind, NodeId, Op};
use fixlift_ir::types::Float;
use fixlift_ir::{Comparison, Id, VarId};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::demand::overflow_test;
use super::{Emitter, Operand, float_type, read};
use crate::limbs::{Division, Int, Width};
use crate::writer::Writer;

/// How far back to look for a division of the same operands.
const RECENT_DIVISIONS: usize = 8;

impl Emitter<'_, '_> {
    pub(super) fn define(&mut self, node: NodeId) {
        let value = match self.function.nodes[node].kind {
            Kind::Float(float) => Operand::Float(self.float_operation(node, float)),
            Kind::Int(ref range) => {
                let width = match Width::of(range) {
                    wide if wide.bits > 64 && self.demand.bits(node) <= 64 => Width::I64,
                    width => width,
                };
                let shortcut = self.in_phase(node).or_else(|| self.on_cycle(node, width));
                let value = shortcut.unwrap_or_else(|| self.int_operation(node, width));
                Operand::Int(self.writer.resize(&value, width))
            }
        };
        self.values[node.index()] = Some(value);
    }

    pub(super) fn constant(&mut self, node: NodeId, value: &fixlift_ir::Value) -> Operand {
        match *value {
            fixlift_ir::Value::Int(ref int) => {
                Operand::Int(self.writer.constant(int, Width::of(self.function.range(node))))
            }
            fixlift_ir::Value::F32(float) => Operand::Float(self.writer.ins().f32const(float)),
            fixlift_ir::Value::F64(float) => Operand::Float(self.writer.ins().f64const(float)),
        }
    }

    /// A variable's value, right in at least this many low bits.
    pub(super) fn variable(&mut self, var: VarId, demanded_bits: u32) -> Operand {
        let limbs = read(self.writer, &self.vars[var.index()]);
        let Kind::Int(range) = &self.function.vars[var] else { return Operand::Float(limbs[0]) };
        let value = Int { limbs, width: Width::of(range) };
        Operand::Int(match self.demand.deferred_wrap(var) {
            Some(width) if demanded_bits > width.bits => self.writer.wrap(&value, width),
            _ => value,
        })
    }

    /// The operations that give an integer or a float alike.
    fn fetch(&mut self, node: NodeId) -> Operand {
        match *self.function.op(node) {
            Op::Const(ref value) => self.constant(node, value),
            Op::Param(port) => self.parameter(port),
            Op::Get(var) => self.variable(var, self.demand.bits(node)),
            Op::Load(array, index) => self.load(array, index),
            ref op => panic!("compiler bug: {op:?} cannot give {node} its kind"),
        }
    }

    /// The result may have any width; where it is `width`, no more than that was computed.
    fn int_operation(&mut self, node: NodeId, width: Width) -> Int {
        let function = self.function;
        match *function.op(node) {
            Op::Param(port) if self.demand.bits(node) <= 8 * function.ports[port].storage.bytes() as u32 => {
                Int::word(self.ports[port].words[0], Width::I64)
            }
            Op::Length(port) => Int::word(self.length(port), Width::I64),
            Op::Int(IntBinary::And, x, mask) if keeps_low_bits(function, mask, self.demand.bits(node)) => {
                self.int(x)
            }
            Op::Int(IntBinary::Add, negated, less)
                if let (&Op::Negate(x), Some(-1)) =
                    (function.op(negated), function.int_constant(less).and_then(BigInt::to_i8))
                    && width.limbs() == 1 =>
            {
                self.unary(x, |writer, x| Int::word(writer.ins().bnot(x.low()), width))
            }
            Op::Int(operation, x, y) => self.int_binary(node, operation, (x, y), width),
            Op::Negate(x) => self.unary(x, |writer, x| writer.negate(x, width)),
            Op::Abs(x) => self.unary(x, Writer::magnitude),
            Op::Shl(x, count) => self.unary(x, |writer, x| writer.shift_left(x, count, width)),
            Op::Shr(x, count, _) if self.demand.is_narrow_shift(function, node) => {
                self.unary(x, |writer, x| shift_right_32(writer, x, count))
            }
            Op::Shr(x, count, mode) => self
                .unary(x, |writer, value| writer.shift_right(value, function.range(x), count, mode, width)),
            Op::Clamp(x, ref bounds) if !self.sets_pace(node) => {
                self.unary(x, |writer, value| writer.clamp_in_turn(value, function.range(x), bounds))
            }
            Op::Clamp(x, ref bounds) => {
                self.unary(x, |writer, value| writer.clamp(value, function.range(x), bounds))
            }
            Op::Wrap { value, bits, .. } if self.demand.bits(node) <= bits => self.int(value),
            Op::Wrap { value, signed, bits } => {
                self.unary(value, |writer, x| writer.wrap(x, Width { signed, bits }))
            }
            Op::Assume(x, _) => self.int(x),
            Op::BitLength(x) => self.unary(x, |writer, x| Int::word(writer.bit_length(x), Width::I64)),
            Op::Compare(comparison, x, y) => {
                let holds = self.comparison(node, comparison, x, y);
                Int::word(self.writer.widen(holds, false), Width::FLAG)
            }
            Op::Select(condition, x, y) => self.nearest_quotient(node).unwrap_or_else(|| {
                let (condition, x, y) = (self.condition(condition), self.int(x), self.int(y));
                self.writer.select(condition, &x, &y, width)
            }),
            Op::ToInt(x, _) => {
                // The plain conversion would trap on a discarded value.
                let x = self.word(x);
                Int::word(self.writer.ins().fcvt_to_sint_sat(I64, x), Width::I64)
            }
            Op::FloatBits(x) => {
                let x = self.word(x);
                let (bits, word) = (self.writer.type_of(x).bits(), self.writer.bits_of(x));
                self.writer.wrap(&Int::word(word, Width::I64), Width { signed: true, bits })
            }
            _ => match self.fetch(node) {
                Operand::Int(int) => int,
                Operand::Float(_) => panic!("compiler bug: {node} should be an integer"),
            },
        }
    }

    fn int_binary(
        &mut self,
        node: NodeId,
        operation: IntBinary,
        operands: (NodeId, NodeId),
        width: Width,
    ) -> Int {
        let (x, y) = (&self.int(operands.0), &self.int(operands.1));
        let mut result = match operation {
            IntBinary::Div => self.division(operands, x, y).quotient,
            IntBinary::Rem => self.division(operands, x, y).remainder,
            _ => self.writer.binary(operation, x, y, width),
        };
        if self.demand.is_overflow_checked(node)
            && let Some((low, overflowed)) = with_overflow_flag(self.writer, operation, x, y)
        {
            // The high limb is left as dead code, unless something else uses it.
            result.limbs[0] = low;
            self.overflows.insert(node, overflowed);
        }
        result
    }

    fn division(&mut self, operands: (NodeId, NodeId), x: &Int, y: &Int) -> Division {
        let mut recent = self.divisions.iter().rev().take(RECENT_DIVISIONS);
        if let Some((_, division)) = recent.find(|(earlier, _)| *earlier == operands) {
            return division.clone();
        }
        let ranges = (self.function.range(operands.0), self.function.range(operands.1));
        let division =
            match self.writer.unit.machine.options.optimise && is_moved_position(self.function, operands.0) {
                true => self.writer.divide_near(x, y, ranges),
                false => self.writer.divide(x, y, ranges),
            };
        self.divisions.push((operands, division.clone()));
        division
    }

    fn comparison(&mut self, node: NodeId, comparison: Comparison, x: NodeId, y: NodeId) -> Value {
        if let Some(&overflowed) =
            overflow_test(self.function, node).and_then(|exact| self.overflows.get(&exact))
        {
            return overflowed;
        }
        match (self.operand(x), self.operand(y)) {
            (Operand::Int(x), Operand::Int(y)) => self.writer.compare(comparison, &x, &y),
            (Operand::Float(x), Operand::Float(y)) => {
                self.writer.ins().fcmp(float_condition(comparison), x, y)
            }
            _ => panic!("compiler bug: {node} compares an integer with a float"),
        }
    }

    fn float_operation(&mut self, node: NodeId, float: Float) -> Value {
        let ty = float_type(float);
        match *self.function.op(node) {
            Op::Float(operation, x, y) => {
                let (x, y) = (self.word(x), self.word(y));
                float_binary(self.writer, operation, x, y)
            }
            Op::FloatUnary(operation, x) => {
                let x = self.word(x);
                float_unary(self.writer, operation, x)
            }
            Op::ToFloat(_, x) => {
                let x = self.word(x);
                match (self.writer.type_of(x), ty) {
                    (I64, _) => self.writer.ins().fcvt_from_sint(ty, x),
                    (F32, F64) => self.writer.ins().fpromote(ty, x),
                    (F64, F32) => self.writer.ins().fdemote(ty, x),
                    _ => x,
                }
            }
            Op::FloatFromBits(_, x) => {
                let x = self.word(x);
                self.writer.float_of(ty, x)
            }
            Op::Select(condition, x, y) => {
                let (condition, x, y) = (self.condition(condition), self.word(x), self.word(y));
                select_float(self.writer, condition, x, y)
            }
            _ => match self.fetch(node) {
                Operand::Float(value) => value,
                Operand::Int(_) => panic!("compiler bug: {node} should be a float"),
            },
        }
    }
}

impl<'w> Emitter<'_, 'w> {
    fn unary(&mut self, x: NodeId, operation: impl FnOnce(&mut Writer<'w>, &Int) -> Int) -> Int {
        let x = self.int(x);
        operation(self.writer, &x)
    }
}

/// Whether a dividend is a variable plus steps that are no array's elements, as the position in a ring
/// buffer or the phase of a resampler is. A branch on its quotient is then easy to predict.
fn is_moved_position(function: &lir::Function, dividend: NodeId) -> bool {
    const MAX_TERMS: usize = 12;
    let (mut pending, mut has_variable) = (vec![dividend], false);
    for _ in 0..MAX_TERMS {
        let Some(node) = pending.pop() else { return has_variable };
        match function.op(node) {
            op @ (Op::Int(IntBinary::Add | IntBinary::Sub, ..) | Op::Wrap { .. } | Op::Assume(..)) => {
                pending.extend(op.operands())
            }
            Op::Get(_) => has_variable = true,
            Op::Load(..) => return false,
            _ => {}
        }
    }
    false
}

fn keeps_low_bits(function: &lir::Function, mask: NodeId, count: u32) -> bool {
    function.int_constant(mask).and_then(BigInt::to_u32).is_some_and(|mask| mask.trailing_ones() >= count)
}

/// The low limb of an operation on two `i64`s, and the machine's flag for its overflow.
fn with_overflow_flag(
    writer: &mut Writer<'_>,
    operation: IntBinary,
    x: &Int,
    y: &Int,
) -> Option<(Value, Value)> {
    match operation {
        _ if x.width.signed_bits().max(y.width.signed_bits()) > 64 => None,
        IntBinary::Add => Some(writer.ins().sadd_overflow(x.low(), y.low())),
        IntBinary::Sub => Some(writer.ins().ssub_overflow(x.low(), y.low())),
        IntBinary::Mul => Some(writer.ins().smul_overflow(x.low(), y.low())),
        _ => None,
    }
}

/// Reads only the low 32 bits of `x`, and gets only those of the result right.
fn shift_right_32(writer: &mut Writer<'_>, x: &Int, count: u32) -> Int {
    let narrow = writer.ins().ireduce(I32, x.low());
    let shifted = match x.width.signed {
        true => writer.ins().sshr_imm_u(narrow, i64::from(count)),
        false => writer.ins().ushr_imm_u(narrow, i64::from(count)),
    };
    Int::word(writer.widen(shifted, false), Width::I64)
}

fn select_float(writer: &mut Writer<'_>, condition: Value, x: Value, y: Value) -> Value {
    if !writer.unit.machine.target.is_x86() {
        return writer.ins().select(condition, x, y);
    }
    // On x86-64 a select of floats would be a branch.
    let (ty, x, y) = (writer.type_of(x), writer.bits_of(x), writer.bits_of(y));
    let chosen = writer.ins().select(condition, x, y);
    writer.float_of(ty, chosen)
}

fn float_binary(writer: &mut Writer<'_>, operation: FloatBinary, x: Value, y: Value) -> Value {
    match operation {
        FloatBinary::Add => writer.ins().fadd(x, y),
        FloatBinary::Sub => writer.ins().fsub(x, y),
        FloatBinary::Mul => writer.ins().fmul(x, y),
        FloatBinary::Div => writer.ins().fdiv(x, y),
        FloatBinary::Min => writer.ins().fmin(x, y),
        FloatBinary::Max => writer.ins().fmax(x, y),
    }
}

fn float_unary(writer: &mut Writer<'_>, operation: FloatUnary, x: Value) -> Value {
    match operation {
        FloatUnary::Negate => writer.ins().fneg(x),
        FloatUnary::Abs => writer.ins().fabs(x),
        FloatUnary::Sqrt => writer.ins().sqrt(x),
        FloatUnary::Floor => writer.ins().floor(x),
        FloatUnary::Ceil => writer.ins().ceil(x),
        FloatUnary::Trunc => writer.ins().trunc(x),
        FloatUnary::Nearest => writer.ins().nearest(x),
    }
}

fn float_condition(comparison: Comparison) -> FloatCC {
    match comparison {
        Comparison::Eq => FloatCC::Equal,
        Comparison::Ne => FloatCC::NotEqual,
        Comparison::Lt => FloatCC::LessThan,
        Comparison::Le => FloatCC::LessThanOrEqual,
        Comparison::Gt => FloatCC::GreaterThan,
        Comparison::Ge => FloatCC::GreaterThanOrEqual,
    }
}
