//! The lowered IR as text, with each node's range.

use std::fmt::{self, Display, Formatter};

use super::{Access, Block, Function, Kind, NodeId, Op, Place, Stmt};
use crate::types::Storage;
use crate::{Shape, Value};

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "fn {} {{", self.name)?;
        for (number, port) in self.ports.iter().enumerate() {
            let access = match port.access {
                Access::Read => "in",
                Access::ReadWrite => "mut",
                Access::Write => "out",
            };
            let element = storage_name(port.storage);
            match port.shape {
                Shape::Scalar => writeln!(f, "  port{number}: {access} {element}")?,
                Shape::Array(length) => writeln!(f, "  port{number}: {access} [{element}; {length}]")?,
                Shape::Slice => writeln!(f, "  port{number}: {access} [{element}]")?,
            }
        }
        for (id, array) in self.arrays.iter() {
            let element = storage_name(array.storage);
            match &array.place {
                Place::Port(port) => writeln!(f, "  {id} = port{port}")?,
                Place::Local(length) => writeln!(f, "  {id} = local [{element}; {length}]")?,
                Place::Constant(values) => writeln!(f, "  {id} = constant [{element}; {}]", values.len())?,
            }
        }
        self.write_block(f, &self.body, 1)?;
        writeln!(f, "}}")
    }
}

impl Display for Kind {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Kind::Int(range) => range.fmt(f),
            Kind::Float(float) => float.fmt(f),
        }
    }
}

impl Function {
    fn write_block(&self, f: &mut Formatter<'_>, block: &Block, depth: usize) -> fmt::Result {
        let indent = "  ".repeat(depth);
        let name = |node: &NodeId| self.operand_text(*node);
        let nested = |f: &mut Formatter<'_>, header: String, body: &Block| {
            writeln!(f, "{header} {{")?;
            self.write_block(f, body, depth + 1)?;
            write!(f, "{indent}}}")
        };
        for stmt in block {
            f.write_str(&indent)?;
            match stmt {
                Stmt::Let(node) => {
                    write!(f, "{node} = {:40} ; {}", self.op_text(self.op(*node)), self.nodes[*node].kind)?;
                }
                Stmt::Set(var, value) => write!(f, "{var} = {}", name(value))?,
                Stmt::Store { array, index, value } => {
                    write!(f, "{array}[{}] = {}", name(index), name(value))?
                }
                Stmt::SetLength { port, length } => write!(f, "length port{port} = {}", name(length))?,
                Stmt::SetResult { port, value } => write!(f, "port{port} = {}", name(value))?,
                Stmt::If { condition, then, otherwise } => {
                    nested(f, format!("if {}", name(condition)), then)?;
                    if !otherwise.is_empty() {
                        nested(f, " else".into(), otherwise)?;
                    }
                }
                Stmt::For(each) => {
                    let header =
                        format!("for {} in {}..{}", each.counter, name(&each.start), name(&each.end));
                    nested(f, header, &each.body)?;
                }
                Stmt::Scope { label, body } => nested(f, label.to_string(), body)?,
                Stmt::Exit(label) => write!(f, "exit {label}")?,
                Stmt::FaultIf { condition, site, .. } => {
                    write!(f, "fault {} if {}", site.kind.name(), name(condition))?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }

    fn operand_text(&self, node: NodeId) -> String {
        match self.op(node) {
            Op::Const(Value::Int(value)) => value.to_string(),
            Op::Const(Value::F32(value)) => format!("{value:?}"),
            Op::Const(Value::F64(value)) => format!("{value:?}"),
            _ => node.to_string(),
        }
    }

    fn op_text(&self, op: &Op) -> String {
        let operands = op.operands().map(|node| self.operand_text(node)).collect::<Vec<_>>().join(", ");
        let lowercase = |name: &dyn fmt::Debug| format!("{name:?}").to_lowercase();
        match op {
            Op::Const(_) | Op::Counter => lowercase(op),
            Op::Param(port) => format!("port{port}"),
            Op::Get(var) => var.to_string(),
            Op::Load(array, _) => format!("{array}[{operands}]"),
            Op::Length(port) => format!("length port{port}"),
            Op::Int(op, ..) => format!("{} {operands}", lowercase(op)),
            Op::Negate(_) => format!("negate {operands}"),
            Op::Abs(_) => format!("abs {operands}"),
            Op::Shl(_, count) => format!("shl {operands}, {count}"),
            Op::Shr(_, count, rounding) => format!("shr {operands}, {count}, {}", rounding.name()),
            Op::Clamp(_, bounds) => format!("clamp {operands}, {bounds}"),
            Op::Wrap { signed, bits, .. } => format!("wrap {operands}, {}", integer_name(*signed, *bits)),
            Op::Assume(..) => format!("assume {operands}"),
            Op::BitLength(_) => format!("bit_length {operands}"),
            Op::Compare(comparison, ..) => format!("{} {operands}", lowercase(comparison)),
            Op::Select(..) => format!("select {operands}"),
            Op::Float(op, ..) => format!("f{} {operands}", lowercase(op)),
            Op::FloatUnary(op, _) => format!("f{} {operands}", lowercase(op)),
            Op::ToFloat(..) => format!("to_float {operands}"),
            Op::ToInt(..) => format!("to_int {operands}"),
            Op::FloatBits(_) => format!("float_bits {operands}"),
            Op::FloatFromBits(..) => format!("float_from_bits {operands}"),
        }
    }
}

fn storage_name(storage: Storage) -> String {
    match storage {
        Storage::Bool => "bool".into(),
        Storage::Int { signed, bytes } => integer_name(signed, bytes * 8),
        Storage::Float(float) => float.to_string(),
    }
}

/// Such as `i16` or `u1`.
pub fn integer_name(signed: bool, bits: u32) -> String {
    format!("{}{bits}", if signed { 'i' } else { 'u' })
}
