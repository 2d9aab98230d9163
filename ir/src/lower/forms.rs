//! The ports and the outermost structure of each form: a call or a map.

use fixlift_frontend::Diagnostic;

use super::Lowering;
use super::statements::kind_of;
use crate::lir::{Access, Form, NodeId, Op, Place, Port, Stmt};
use crate::types::Scalar;
use crate::{Shape, Signature, VarId};

#[derive(Clone, Copy)]
pub(super) enum ScalarPort {
    /// A parameter's value.
    Value(NodeId),
    /// Holds a result until the body has ended, so that a fault leaves no part of it written.
    Result(VarId),
    NotScalar,
}

pub(super) fn ports(signature: &Signature, form: &Form) -> Vec<Port> {
    let ports = signature.ports().enumerate().map(|(number, port)| {
        let access = match (number < signature.params.len(), port.mutable) {
            (false, _) => Access::Write,
            (true, true) if port.shape != Shape::Scalar => Access::ReadWrite,
            (true, _) => Access::Read,
        };
        let shape = match form {
            Form::Map { broadcast } if broadcast.get(number) != Some(&true) => Shape::Slice,
            _ => port.shape,
        };
        Port { storage: port.element.storage(), shape, access }
    });
    ports.collect()
}

impl Lowering<'_> {
    pub(super) fn run(&mut self, form: &Form) -> Result<(), Diagnostic> {
        let signature = &self.source.signature;
        for (number, port) in signature.ports().enumerate() {
            let role = match self.b.function().ports[number] {
                _ if port.shape != Shape::Scalar => ScalarPort::NotScalar,
                Port { access: Access::Write, .. } => ScalarPort::Result(self.b.var(kind_of(port.element))),
                Port { shape: Shape::Scalar, .. } => {
                    let stored = self.b.push(Op::Param(number));
                    ScalarPort::Value(self.read_stored(stored, port.element))
                }
                _ => ScalarPort::NotScalar,
            };
            self.scalar_ports.push(role);
        }
        match form {
            Form::Map { .. } => return self.map(),
            Form::Call => self.check_capacities_first()?,
        }
        self.block(&self.source.body)?;
        for (port, value) in self.scalar_results() {
            self.b.stmt(Stmt::SetResult { port, value });
        }
        Ok(())
    }

    fn map(&mut self) -> Result<(), Diagnostic> {
        let signature = &self.source.signature;
        if !signature.is_scalar() || signature.results.is_empty() {
            let message = format!("`{}` cannot be mapped over arrays", signature.name);
            let rule = "only a function that takes scalars and gives a scalar result can be";
            return Err(Diagnostic::error(signature.span, message).with_note(rule));
        }
        self.b.mark_as_map();
        let (start, end) = (self.b.int(0), self.b.push(Op::Length(signature.params.len())));
        let each = self.b.open_loop(start, end, signature.span);
        for (number, param) in signature.params.iter().enumerate() {
            if let ScalarPort::NotScalar = self.scalar_ports[number] {
                let array = self.b.array(param.element.storage(), Place::Port(number));
                let stored = self.b.push(Op::Load(array, each.counter));
                self.scalar_ports[number] = ScalarPort::Value(self.read_stored(stored, param.element));
            }
        }
        self.block(&self.source.body)?;
        for (port, value) in self.scalar_results() {
            let array = self.b.array(self.b.function().ports[port].storage, Place::Port(port));
            self.b.stmt(Stmt::Store { array, index: each.counter, value });
        }
        self.b.close_loop(each);
        Ok(())
    }

    fn scalar_results(&mut self) -> Vec<(usize, NodeId)> {
        let results = self.scalar_ports.iter().enumerate().filter_map(|(port, role)| match role {
            ScalarPort::Result(var) => Some((port, self.b.push(Op::Get(*var)))),
            _ => None,
        });
        results.collect()
    }

    /// The value in a caller's storage: bits above an odd width are ignored.
    pub(super) fn read_stored(&mut self, stored: NodeId, ty: Scalar) -> NodeId {
        match ty {
            Scalar::Bool => self.b.compare(crate::Comparison::Ne, stored, 0),
            Scalar::Fixed(fixed) => self.b.wrap(stored, fixed.rep.signed, fixed.rep.bits),
            Scalar::Float(_) => stored,
        }
    }
}
