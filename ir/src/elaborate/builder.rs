//! Emits the statements of one function, and notes each value that is already known.

use std::mem;

use fixlift_frontend::Span;
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::location::Cell;
use super::pitfalls::Implied;
use super::report::Result;
use super::{Elaborator, growth};
use crate::typed::{Block, Function, MathFunction, Node, NodeId, Op, Stmt};
use crate::types::{Fixed, Rep, Scalar, Scale};
use crate::{ArrayId, Comparison, FaultKind, Interval, LabelId, Value, eval, limits};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Purpose {
    #[default]
    Run,
    /// The evaluator runs the code now.
    Constant,
    /// The operand of `typeof`, whose code is thrown away.
    TypeOnly,
}

/// What the code so far has read that is not a constant. An expression that leaves this unchanged
/// is a constant expression.
#[derive(Clone, Default)]
pub(super) struct Reads {
    /// Of parameters, `let`s, `var`s and counters.
    pub count: u64,
    /// The first name whose value only a suspended function will have.
    pub unavailable: Option<(String, Span)>,
}

#[derive(Default)]
pub(super) struct Builder {
    pub function: Function,
    pub purpose: Purpose,
    /// The block being filled, and how many are open around it.
    pub block: Block,
    pub block_depth: usize,
    pub loop_depth: usize,
    /// Counts up to [`limits::FUNCTION_SIZE`].
    pub size: u64,
    /// This is an input of `eval` or the REPL.
    pub is_input: bool,
    pub implied: FxHashSet<Implied>,
    /// Known conditions rule this point out, given that the current call is reached.
    pub is_ruled_out: bool,
    /// They rule the current call out.
    pub is_call_ruled_out: bool,
    /// Folding has not shown all that the code does, so a constant must be run.
    pub needs_running: bool,
    pub reads: Reads,
    /// When each variable was last assigned, by the clock of [`Elaborator::work`].
    pub last_write: FxHashMap<Cell, u64>,
    /// The constant arrays in use, by address.
    pub tables: FxHashMap<(*const Value, Scalar), ArrayId>,
    pub local_bytes: usize,
    pub labels: u32,
}

impl Builder {
    pub fn is_dead(&self) -> bool {
        self.is_ruled_out || self.is_call_ruled_out
    }

    pub fn new_label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId(self.labels - 1)
    }

    pub fn push(&mut self, stmt: Stmt) {
        self.needs_running = true;
        self.grow(growth::size_of_statement(&stmt));
        self.block.push(stmt);
    }

    pub fn ty(&self, node: NodeId) -> Scalar {
        self.function.nodes[node].ty
    }

    /// Of a node that is known to be fixed-point.
    pub fn fixed(&self, node: NodeId) -> Fixed {
        self.ty(node).as_fixed().expect("the node is fixed-point")
    }

    pub fn op(&self, node: NodeId) -> &Op {
        &self.function.nodes[node].op
    }

    pub fn known(&self, node: NodeId) -> Option<&Value> {
        self.function.nodes[node].known.as_ref()
    }

    pub fn known_int(&self, node: NodeId) -> Option<&BigInt> {
        self.known(node)?.as_int()
    }

    pub fn finish(mut self) -> Function {
        self.function.body = self.block;
        self.function
    }
}

impl Elaborator {
    /// Emits a node whose value, if any, the caller knows.
    pub(super) fn emit_known(&mut self, op: Op, ty: Scalar, known: Option<Value>, span: Span) -> NodeId {
        self.work += 1 + scale_cost(ty);
        self.code.grow(self.code.size_of(&op, ty));
        self.code.needs_running |= known.is_none();
        let node = self.code.function.nodes.push(Node { op, ty, span, known });
        self.code.block.push(Stmt::Let(node));
        node
    }

    /// Emits an operator, with its value if its operands have theirs.
    pub(super) fn emit(&mut self, op: Op, ty: Scalar, span: Span) -> NodeId {
        let known = self.fold(&op, ty, span);
        self.emit_known(op, ty, known, span)
    }

    fn fold(&mut self, op: &Op, ty: Scalar, span: Span) -> Option<Value> {
        let code = &self.code;
        let operand = |node| Some((code.known(node)?, code.ty(node)));
        let operands: Vec<_> = op.operands().into_iter().map(operand).collect::<Option<_>>()?;
        self.work += operands.iter().map(|&(_, ty)| scale_cost(ty)).sum::<u64>() + operation_cost(op);
        if self.work > limits::INLINING {
            return None;
        }
        let outcome = eval::apply(op, &operands, ty);
        if let Some(mut rejection) = eval::rejection(op, &operands, ty, &outcome, span) {
            let message = rejection.message.replacen(" in the constant ", " in ", 1);
            let rule = rejection.notes.pop().filter(|_| outcome.result.is_ok());
            self.warn_of_failure(span, message, rule);
        }
        outcome.result.ok()
    }

    /// Tells of what would be an error in a constant. In one, running it gives that error.
    pub(super) fn warn_of_failure(&mut self, span: Span, message: String, rule: Option<String>) {
        self.code.needs_running = true;
        if self.code.purpose == Purpose::Run {
            let (code, note) = match rule {
                Some(rule) => ("constant_overflow", rule),
                None => ("constant_fault", "this faults whenever it is reached".to_owned()),
            };
            self.warn(code, span, |_| (message, note));
        }
    }

    pub(super) fn constant(&mut self, value: Value, ty: Scalar, span: Span) -> NodeId {
        self.emit_known(Op::Const(value.clone()), ty, Some(value), span)
    }

    pub(super) fn boolean(&mut self, truth: bool, span: Span) -> NodeId {
        self.constant(Value::int(u8::from(truth)), Scalar::Bool, span)
    }

    pub(super) fn int64(&mut self, value: i64, span: Span) -> NodeId {
        self.constant(Value::int(value), Scalar::I64, span)
    }

    /// An integer in the narrowest elastic type.
    pub(super) fn narrow_integer(&mut self, value: impl Into<BigInt>, span: Span) -> NodeId {
        let value = Interval::point(value);
        let ty = Fixed::integer(Rep::holding(&value));
        self.constant(Value::Int(value.lo), Scalar::Fixed(ty), span)
    }

    pub(super) fn zero(&mut self, ty: Scalar, span: Span) -> NodeId {
        let zero = if let Scalar::Float(float) = ty { Value::float(float, 0.0) } else { Value::int(0) };
        self.constant(zero, ty, span)
    }

    pub(super) fn compare(&mut self, comparison: Comparison, x: NodeId, y: NodeId, span: Span) -> NodeId {
        self.emit(Op::Compare(comparison, x, y), Scalar::Bool, span)
    }

    pub(super) fn compare_to_zero(&mut self, comparison: Comparison, x: NodeId, span: Span) -> NodeId {
        let zero = self.zero(self.code.ty(x), span);
        self.compare(comparison, x, zero, span)
    }

    pub(super) fn fault_if(&mut self, condition: NodeId, kind: FaultKind, span: Span) {
        match self.code.known(condition).map(Value::is_true) {
            Some(false) => return,
            Some(true) => self.warn_of_failure(span, kind.to_string(), None),
            None => {}
        }
        self.code.push(Stmt::FaultIf { condition, kind, span });
    }

    /// Emits at the end of `block`, which will lie one level inside the current block.
    pub(super) fn inside<T>(
        &mut self,
        block: &mut Block,
        span: Span,
        emit: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.check_block_depth(1, span)?;
        mem::swap(&mut self.code.block, block);
        self.code.block_depth += 1;
        let outcome = emit(self);
        self.code.block_depth -= 1;
        mem::swap(&mut self.code.block, block);
        outcome
    }

    /// Emits a separate function, and gives it back with the outcome.
    pub(super) fn apart<T>(&mut self, purpose: Purpose, emit: impl FnOnce(&mut Self) -> T) -> (T, Builder) {
        let builder = Builder { purpose, is_call_ruled_out: self.code.is_dead(), ..Builder::default() };
        self.suspended.push(mem::replace(&mut self.code, builder));
        let outcome = emit(self);
        let resumed = self.suspended.pop().expect("it was pushed above");
        self.finished_size += self.code.size;
        (outcome, mem::replace(&mut self.code, resumed))
    }
}

/// The extra work of a type whose scale is a huge number, or whose radix is slow to factor.
pub(super) fn scale_cost(ty: Scalar) -> u64 {
    let Scalar::Fixed(Fixed { scale: Scale::Power { radix, exponent }, .. }) = ty else { return 0 };
    let bits = u64::from(exponent.unsigned_abs()) * u64::from(radix.ilog2());
    let power = if radix.is_power_of_two() { bits / 512 } else { bits / 128 + (bits / 4096).pow(2) };
    power + u64::from(radix.isqrt() / 32)
}

fn operation_cost(op: &Op) -> u64 {
    match op {
        Op::Math(MathFunction::Sqrt, _) => 16,
        Op::Math(..) => 256,
        _ => 0,
    }
}
