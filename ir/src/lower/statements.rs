//! Statements, memory access, and the dispatch on each node's operation.

use fixlift_frontend::Diagnostic;

use super::forms::ScalarPort;
use super::{IndexCheck, Lowering, Site};
use crate::lir::{self, Kind, NodeId, Stmt};
use crate::typed::{self, MAX_LENGTH, Op, Place};
use crate::types::Scalar;
use crate::{ArrayId, Comparison, FaultKind, Id, Interval, math};

pub(super) fn kind_of(ty: Scalar) -> Kind {
    match ty {
        Scalar::Bool => Kind::Int(Interval::boolean()),
        Scalar::Fixed(fixed) => Kind::Int(fixed.rep.range()),
        Scalar::Float(float) => Kind::Float(float),
    }
}

impl Lowering<'_> {
    pub(super) fn block(&mut self, block: &[typed::Stmt]) -> Result<(), Diagnostic> {
        crate::with_stack(|| block.iter().try_for_each(|stmt| self.stmt(stmt)))
    }

    pub(super) fn nested(&mut self, block: &[typed::Stmt]) -> Result<lir::Block, Diagnostic> {
        let outer = self.b.open();
        self.block(block)?;
        Ok(self.b.close(outer))
    }

    fn stmt(&mut self, stmt: &typed::Stmt) -> Result<(), Diagnostic> {
        let lowered = match *stmt {
            typed::Stmt::Let(node) => return self.define(node),
            typed::Stmt::Set(var, value) => Stmt::Set(self.vars[var.index()], self.node(value)),
            typed::Stmt::Store { array, index, value, span } => {
                self.site = Site { span, node: None };
                let index = self.checked_index(array, self.node(index));
                Stmt::Store { array: self.arrays[array.index()], index, value: self.node(value) }
            }
            typed::Stmt::SetLength { array, length } => {
                self.set_length(array, length);
                return Ok(());
            }
            typed::Stmt::SetResult { port, value } => match self.scalar_ports[port] {
                ScalarPort::Result(var) => Stmt::Set(var, self.node(value)),
                _ => unreachable!("port {port} is no scalar result"),
            },
            typed::Stmt::If { condition, ref then, ref otherwise } => {
                let condition = self.node(condition);
                Stmt::If { condition, then: self.nested(then)?, otherwise: self.nested(otherwise)? }
            }
            typed::Stmt::For { counter, start, end, ref body } => {
                let (start, end) = (self.node(start), self.node(end));
                let each = self.b.open_loop(start, end, self.source.nodes[counter].span);
                self.nodes[counter.index()] = Some(each.counter);
                self.block(body)?;
                self.b.close_loop(each);
                return Ok(());
            }
            typed::Stmt::Scope { label, ref body } => {
                let lowered = self.b.label();
                self.labels.push((label, lowered));
                let body = self.nested(body)?;
                self.labels.pop();
                Stmt::Scope { label: lowered, body }
            }
            typed::Stmt::Exit(label) => {
                let target = self.labels.iter().rfind(|(source, _)| *source == label);
                Stmt::Exit(target.expect("an exit is inside its scope").1)
            }
            typed::Stmt::FaultIf { condition, kind, span } => {
                self.site = Site { span, node: None };
                self.fault_if(self.node(condition), kind);
                return Ok(());
            }
        };
        self.b.stmt(lowered);
        Ok(())
    }

    fn define(&mut self, id: typed::NodeId) -> Result<(), Diagnostic> {
        let node = &self.source.nodes[id];
        self.site = Site { span: node.span, node: Some(id) };
        self.watch_operands(id);
        let first = self.b.function().nodes.len();
        let value = match (&node.op, &node.known) {
            (Op::Const(value), _) | (_, Some(value)) if self.fold => {
                self.b.push(lir::Op::Const(value.clone()))
            }
            (op, _) => self.operation(op, node.ty),
        };
        self.nodes[id.index()] = Some(self.snapshot(value));
        self.check_widths(first)
    }

    fn operation(&mut self, op: &Op, ty: Scalar) -> NodeId {
        let operands: Vec<_> =
            op.operands().iter().map(|&x| (self.node(x), self.source.nodes[x].ty)).collect();
        match *op {
            Op::Const(ref value) => self.b.push_with_kind(lir::Op::Const(value.clone()), kind_of(ty)),
            Op::Param(port) => match self.scalar_ports[port] {
                ScalarPort::Value(value) => value,
                _ => unreachable!("port {port} is no scalar parameter"),
            },
            Op::Counter => unreachable!("a counter is defined by its loop"),
            Op::Get(var) => self.b.push(lir::Op::Get(self.vars[var.index()])),
            Op::Load(array, _) => self.load(array, operands[0].0),
            Op::Length(array) => self.length(array),
            Op::Unary(op, _) => self.unary(op, operands[0].0, ty),
            Op::Binary(op, ..) => self.binary(op, operands[0], operands[1], ty),
            Op::Compare(comparison, ..) => self.compare(comparison, operands[0], operands[1]),
            Op::Convert(_, conversion) => self.convert(operands[0], ty, conversion),
            Op::Quotient(.., conversion) => self.quotient(operands[0], operands[1], ty, conversion),
            Op::Reinterpret(_) => operands[0].0,
            Op::Math(function, _) => {
                let first_fault = self.b.faults.len();
                let value = math::lower(&mut self.b, function, &operands, ty, self.site.span);
                self.probe_faults_from(first_fault);
                match kind_of(ty) {
                    Kind::Int(range) => self.b.assume(value, range),
                    Kind::Float(_) => value,
                }
            }
        }
    }

    pub(super) fn fault_if(&mut self, condition: NodeId, kind: FaultKind) {
        let first = self.b.faults.len();
        self.b.fault_if(condition, kind, self.site.span);
        self.probe_faults_from(first);
    }

    fn load(&mut self, array: ArrayId, index: NodeId) -> NodeId {
        let index = self.checked_index(array, index);
        let (lowered, array) = (self.arrays[array.index()], &self.source.arrays[array]);
        match (&array.place, kind_of(array.element)) {
            // Not even a declared range is assumed: the element may have changed since it was checked.
            (Place::Port(_), _) => {
                let stored = self.b.push(lir::Op::Load(lowered, index));
                self.read_stored(stored, array.element)
            }
            (_, Kind::Int(range)) => self.b.load_within(lowered, index, range),
            (_, Kind::Float(_)) => self.b.push(lir::Op::Load(lowered, index)),
        }
    }

    fn length(&mut self, array: ArrayId) -> NodeId {
        let fixed_length = self.b.function().fixed_length(self.arrays[array.index()]);
        match (&self.source.arrays[array].place, fixed_length) {
            (&Place::Port(port), None) => {
                self.b.push(self.result_lengths[port].map_or(lir::Op::Length(port), lir::Op::Get))
            }
            (_, length) => self.b.int(length.unwrap_or_default()),
        }
    }

    fn checked_index(&mut self, array: ArrayId, index: NodeId) -> NodeId {
        // Only the compiler indexes a slice result, below the length that it has checked.
        let is_slice_result = match self.source.arrays[array].place {
            Place::Port(port) => self.result_lengths[port].is_some(),
            _ => false,
        };
        if is_slice_result {
            return self.b.assume(index, Interval::new(0, MAX_LENGTH - 1));
        }
        let length = self.length(array);
        let below = self.b.compare(Comparison::Lt, index, 0);
        self.fault_if(below, FaultKind::IndexOutOfRange);
        let above = self.b.compare(Comparison::Ge, index, length);
        self.fault_if(above, FaultKind::IndexOutOfRange);
        let array = self.arrays[array.index()];
        self.index_checks.push(IndexCheck { array, index, conditions: [below, above] });
        let last = (&self.b.range(length).hi - 1u8).max(0.into());
        self.b.assume(index, Interval::new(0, last))
    }
}
