//! Checks what back ends rely on: scoping, and that values fit where they are put.

use super::{Block, Function, IntBinary, Kind, NodeId, Op, Stmt};
use crate::{Id, LabelId};

impl Function {
    /// Describes the first broken invariant.
    pub fn verify(&self) -> Result<(), String> {
        Verifier { function: self, in_scope: vec![false; self.nodes.len()], labels: Vec::new() }
            .block(&self.body)
    }
}

struct Verifier<'a> {
    function: &'a Function,
    in_scope: Vec<bool>,
    labels: Vec<LabelId>,
}

impl Verifier<'_> {
    fn block(&mut self, block: &Block) -> Result<(), String> {
        crate::with_stack(|| block.iter().try_for_each(|stmt| self.stmt(stmt)))?;
        for stmt in block {
            if let Stmt::Let(node) = stmt {
                self.in_scope[node.index()] = false;
            }
        }
        Ok(())
    }

    fn stmt(&mut self, stmt: &Stmt) -> Result<(), String> {
        match *stmt {
            Stmt::Let(node) => self.define(node),
            Stmt::Set(var, value) => self.fits(value, &self.function.vars[var]),
            Stmt::Store { array, index, value } => {
                self.uses(index)?;
                self.fits(value, &Kind::of_storage(self.function.arrays[array].storage))
            }
            Stmt::SetLength { length, .. } => self.uses(length),
            Stmt::SetResult { port, value } => {
                self.fits(value, &Kind::of_storage(self.function.ports[port].storage))
            }
            Stmt::If { condition, ref then, ref otherwise } => {
                self.is_condition(condition)?;
                self.block(then)?;
                self.block(otherwise)
            }
            Stmt::For(ref each) => {
                self.uses(each.start)?;
                self.uses(each.end)?;
                self.in_scope[each.counter.index()] = true;
                self.block(&each.body)?;
                self.in_scope[each.counter.index()] = false;
                Ok(())
            }
            Stmt::Scope { label, ref body } => {
                self.labels.push(label);
                self.block(body)?;
                self.labels.pop();
                Ok(())
            }
            Stmt::Exit(label) if self.labels.contains(&label) => Ok(()),
            Stmt::Exit(label) => Err(format!("{label} is not open")),
            Stmt::FaultIf { condition, index, .. } => {
                self.is_condition(condition)?;
                index.map_or(Ok(()), |index| self.uses(index))
            }
        }
    }

    fn define(&mut self, node: NodeId) -> Result<(), String> {
        let op = self.function.op(node);
        op.operands().try_for_each(|operand| self.uses(operand))?;
        match *op {
            Op::Select(condition, ..) => self.is_condition(condition)?,
            Op::BitLength(x) | Op::Int(IntBinary::ShlBy | IntBinary::ShrBy, _, x)
                if self.function.range(x).can_be_negative() =>
            {
                return Err(format!("{node} needs {x} not to be negative"));
            }
            _ => {}
        }
        if std::mem::replace(&mut self.in_scope[node.index()], true) {
            Err(format!("{node} is defined twice"))
        } else {
            Ok(())
        }
    }

    fn uses(&self, node: NodeId) -> Result<(), String> {
        let is_usable = self.in_scope[node.index()] || matches!(self.function.op(node), Op::Const(_));
        if is_usable { Ok(()) } else { Err(format!("{node} is used out of scope")) }
    }

    fn fits(&self, node: NodeId, room: &Kind) -> Result<(), String> {
        self.uses(node)?;
        match (&self.function.nodes[node].kind, room) {
            (Kind::Int(range), Kind::Int(room)) if range.is_within(room) => Ok(()),
            (kind, room) if kind == room => Ok(()),
            (kind, room) => Err(format!("{node} is {kind}, which does not fit {room}")),
        }
    }

    fn is_condition(&self, node: NodeId) -> Result<(), String> {
        self.fits(node, &Kind::Int(crate::Interval::boolean()))
    }
}
