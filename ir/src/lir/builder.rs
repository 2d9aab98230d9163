//! Appends nodes and statements to a function, giving each node its range. Simplifies nothing.

use fixlift_frontend::Span;
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::{
    Array, Block, FaultSite, FloatBinary, FloatUnary, Function, IntBinary, Kind, Loop, Node, NodeId, Op,
    Place, Port, Stmt, ranges,
};
use crate::types::{Float, Storage};
use crate::{ArrayId, Comparison, FaultKind, Interval, LabelId, Rounding, Value, VarId};

/// A node, or an integer to make a constant of.
pub trait Operand {
    fn into_node(self, builder: &mut Builder) -> NodeId;
}

impl Operand for NodeId {
    fn into_node(self, _: &mut Builder) -> NodeId {
        self
    }
}

macro_rules! integer_operands {
    ($($integer:ty),*) => {$(
        impl Operand for $integer {
            fn into_node(self, builder: &mut Builder) -> NodeId {
                builder.int(self.to_owned())
            }
        }
    )*};
}
integer_operands!(i32, u32, i64, u64, i128, usize, BigInt, &BigInt);

macro_rules! integer_operations {
    ($($name:ident => $op:ident),*) => {$(
        pub fn $name(&mut self, x: impl Operand, y: impl Operand) -> NodeId {
            let (x, y) = (x.into_node(self), y.into_node(self));
            self.push(Op::Int(IntBinary::$op, x, y))
        }
    )*};
}

#[derive(Debug, Default)]
pub struct Builder {
    /// Its `body` is the block under construction.
    function: Function,
    labels: u32,
    /// The counter of the outermost open loop, which faults report.
    fault_index: Option<NodeId>,
    /// While set, a fault leaves this scope instead of ending the call.
    pub(crate) fault_exit: Option<LabelId>,
    /// The condition of each fault so far.
    pub(crate) faults: Vec<(NodeId, FaultSite)>,
}

impl Builder {
    pub fn new(name: impl Into<String>, ports: Vec<Port>) -> Builder {
        Builder {
            function: Function { name: name.into(), ports, ..Function::default() },
            ..Builder::default()
        }
    }

    /// Adds to a function's body. No scope may be added, since labels would start afresh.
    pub(crate) fn resume(function: Function) -> Builder {
        Builder { function, ..Builder::default() }
    }

    pub fn finish(self) -> Function {
        self.function
    }

    pub(crate) fn mark_as_map(&mut self) {
        self.function.is_map = true;
    }

    pub fn function(&self) -> &Function {
        &self.function
    }

    pub(crate) fn function_mut(&mut self) -> &mut Function {
        &mut self.function
    }

    pub fn range(&self, node: NodeId) -> &Interval {
        self.function.range(node)
    }

    /// Any operation but `Counter`.
    pub fn push(&mut self, op: Op) -> NodeId {
        let kind = ranges::kind_of(&op, &self.function, |node| self.function.range(node));
        self.push_with_kind(op, kind)
    }

    /// For a node whose range the caller knows better than its operation shows.
    pub fn push_with_kind(&mut self, op: Op, kind: Kind) -> NodeId {
        let is_constant = matches!(op, Op::Const(_));
        let node = self.function.nodes.push(Node { op, kind });
        if !is_constant {
            self.stmt(Stmt::Let(node));
        }
        node
    }

    /// Computes here, by another operation, a node that no statement defines yet. It keeps its range.
    pub(crate) fn redefine(&mut self, node: NodeId, op: Op) {
        self.function.nodes[node].op = op;
        self.stmt(Stmt::Let(node));
    }

    pub fn stmt(&mut self, stmt: Stmt) {
        self.function.body.push(stmt);
    }

    pub fn int(&mut self, value: impl Into<BigInt>) -> NodeId {
        self.push(Op::Const(Value::int(value)))
    }

    pub fn float(&mut self, float: Float, value: f64) -> NodeId {
        self.push(Op::Const(Value::float(float, value)))
    }

    integer_operations!(
        add => Add, sub => Sub, mul => Mul, div => Div, rem => Rem, and => And, or => Or, xor => Xor,
        min => Min, max => Max, shl_by => ShlBy, shr_by => ShrBy
    );

    pub fn negate(&mut self, x: NodeId) -> NodeId {
        self.push(Op::Negate(x))
    }

    pub fn abs(&mut self, x: NodeId) -> NodeId {
        if self.range(x).can_be_negative() { self.push(Op::Abs(x)) } else { x }
    }

    pub fn shl(&mut self, x: NodeId, count: u32) -> NodeId {
        if count == 0 { x } else { self.push(Op::Shl(x, count)) }
    }

    pub fn shr(&mut self, x: NodeId, count: u32, rounding: Rounding) -> NodeId {
        if count == 0 { x } else { self.push(Op::Shr(x, count, rounding)) }
    }

    /// Multiplies by a constant, with a shift where that is a power of two.
    pub fn scale(&mut self, x: NodeId, factor: &BigInt) -> NodeId {
        match exact_log2(factor) {
            Some(count) => self.shl(x, count),
            None => self.mul(x, factor),
        }
    }

    pub fn low_bits(&mut self, x: NodeId, count: u32) -> NodeId {
        self.and(x, (BigInt::one() << count) - 1)
    }

    pub fn clamp(&mut self, x: NodeId, bounds: Interval) -> NodeId {
        if self.range(x).is_within(&bounds) { x } else { self.push(Op::Clamp(x, bounds)) }
    }

    pub fn wrap(&mut self, value: NodeId, signed: bool, bits: u32) -> NodeId {
        if self.range(value).fits(signed, bits) { value } else { self.push(Op::Wrap { value, signed, bits }) }
    }

    pub fn assume(&mut self, x: NodeId, bounds: Interval) -> NodeId {
        if self.range(x).is_within(&bounds) { x } else { self.push(Op::Assume(x, bounds)) }
    }

    pub fn bit_length(&mut self, x: NodeId) -> NodeId {
        self.push(Op::BitLength(x))
    }

    pub fn compare(&mut self, comparison: Comparison, x: impl Operand, y: impl Operand) -> NodeId {
        let (x, y) = (x.into_node(self), y.into_node(self));
        self.push(Op::Compare(comparison, x, y))
    }

    pub fn not(&mut self, condition: NodeId) -> NodeId {
        self.xor(condition, 1)
    }

    pub fn select(&mut self, condition: NodeId, then: impl Operand, otherwise: impl Operand) -> NodeId {
        let (then, otherwise) = (then.into_node(self), otherwise.into_node(self));
        self.push(Op::Select(condition, then, otherwise))
    }

    pub fn float_binary(&mut self, op: FloatBinary, x: NodeId, y: NodeId) -> NodeId {
        self.push(Op::Float(op, x, y))
    }

    pub fn float_unary(&mut self, op: FloatUnary, x: NodeId) -> NodeId {
        self.push(Op::FloatUnary(op, x))
    }

    pub fn var(&mut self, kind: Kind) -> VarId {
        self.function.vars.push(kind)
    }

    pub fn array(&mut self, storage: Storage, place: Place) -> ArrayId {
        self.function.arrays.push(Array { storage, place, is_trusted: false })
    }

    /// An element of an array that only the program writes, and only with values in `range`.
    pub fn load_within(&mut self, array: ArrayId, index: NodeId, range: Interval) -> NodeId {
        let stored = self.push(Op::Load(array, index));
        self.function.arrays[array].is_trusted |= !self.range(stored).is_within(&range);
        self.assume(stored, range)
    }

    pub fn label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId(self.labels - 1)
    }

    pub fn fault_if(&mut self, condition: NodeId, kind: FaultKind, span: Span) {
        let site = FaultSite { kind, span };
        self.faults.push((condition, site));
        self.stmt(match self.fault_exit {
            Some(label) => Stmt::If { condition, then: vec![Stmt::Exit(label)], otherwise: Vec::new() },
            None => Stmt::FaultIf { condition, site, index: self.fault_index },
        });
    }

    /// Faults with `Overflow` unless `x` fits the width, and gives it that range.
    pub fn check_width(&mut self, x: NodeId, signed: bool, bits: u32, span: Span) -> NodeId {
        let wrapped = self.wrap(x, signed, bits);
        if wrapped == x {
            return x;
        }
        let changed = self.compare(Comparison::Ne, wrapped, x);
        self.fault_if(changed, FaultKind::Overflow, span);
        self.assume(x, Interval::of_width(signed, bits))
    }

    /// Starts a nested block. Returns the block around it, to be given to [`Builder::close`].
    pub fn open(&mut self) -> Block {
        std::mem::take(&mut self.function.body)
    }

    /// Ends a nested block and returns it.
    pub fn close(&mut self, outer: Block) -> Block {
        std::mem::replace(&mut self.function.body, outer)
    }

    /// Starts a loop, to be ended by [`Builder::close_loop`].
    pub fn open_loop(&mut self, start: NodeId, end: NodeId, span: Span) -> Loop {
        let kind = Kind::Int(ranges::of_counter(self.range(start), self.range(end)));
        let counter = self.function.nodes.push(Node { op: Op::Counter, kind });
        self.fault_index.get_or_insert(counter);
        Loop { counter, start, end, body: self.open(), span, is_fallback: false }
    }

    pub fn close_loop(&mut self, opened: Loop) {
        self.fault_index.take_if(|index| *index == opened.counter);
        let body = self.close(opened.body);
        self.stmt(Stmt::For(Loop { body, ..opened }));
    }
}

/// The `k` for which `value` is two to the `k`.
pub fn exact_log2(value: &BigInt) -> Option<u32> {
    let zeros = value.trailing_zeros()?;
    (value.is_positive() && zeros + 1 == value.bits()).then_some(zeros as u32)
}
