//! The typed IR as text, one statement to a line.

use std::fmt::{self, Display, Formatter};

use super::{Binary, Conversion, Function, NodeId, Op, Place, Stmt, Unary};
use crate::{Port, Rounding, Shape, text};

/// Longer constant arrays are cut short.
const SHOWN_ELEMENTS: usize = 16;

impl Unary {
    /// The built-in function's name, or a word for the operator.
    pub fn name(self) -> &'static str {
        match self {
            Unary::Negate => "negate",
            Unary::Abs => "abs",
            Unary::Complement => "complement",
            Unary::Not => "not",
            Unary::Whole(Rounding::TiesAway) => "round",
            Unary::Whole(rounding) => rounding.name(),
            Unary::IsNan => "is_nan",
            Unary::IsFinite => "is_finite",
        }
    }
}

impl Binary {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// `None` for the two that are written as calls.
    pub fn symbol(self) -> Option<&'static str> {
        Some(match self {
            Binary::Add => "+",
            Binary::Sub => "-",
            Binary::Or => "|",
            Binary::Xor => "^",
            Binary::And => "&",
            Binary::Mul => "*",
            Binary::Div => "/",
            Binary::Rem => "%",
            Binary::Shl => "<<",
            Binary::Shr => ">>",
            Binary::Min | Binary::Max => return None,
        })
    }
}

impl Display for Conversion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.rounding.name(), self.overflow.name())
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let signature = &self.signature;
        let list = |ports: &[Port]| ports.iter().map(port).collect::<Vec<_>>().join(", ");
        writeln!(
            f,
            "fn {}({}) -> ({}) {{",
            signature.name,
            list(&signature.params),
            list(&signature.results)
        )?;
        for (id, ty) in self.vars.iter() {
            writeln!(f, "    {id}: {ty}")?;
        }
        for (id, array) in self.arrays.iter() {
            let element = array.element;
            match &array.place {
                Place::Port(number) => writeln!(f, "    {id}: [{element}] = {}", self.port_name(*number))?,
                Place::Local(length) => writeln!(f, "    {id}: [{element}; {length}]")?,
                Place::Constant(values) => {
                    let shown = values.iter().take(SHOWN_ELEMENTS).map(|value| text::format(value, element));
                    let more = (values.len() > SHOWN_ELEMENTS).then(|| "...".to_owned());
                    let shown = shown.chain(more).collect::<Vec<_>>().join(", ");
                    writeln!(f, "    {id}: [{element}; {}] = [{shown}]", values.len())?;
                }
            }
        }
        self.print_block(f, &self.body, 1)?;
        writeln!(f, "}}")
    }
}

fn port(port: &Port) -> String {
    let (name, element) = (&port.name, port.element);
    let mutable = if port.mutable { "mut " } else { "" };
    match port.shape {
        Shape::Scalar => format!("{mutable}{name}: {element}"),
        Shape::Array(length) => format!("{mutable}{name}: [{element}; {length}]"),
        Shape::Slice => format!("{mutable}{name}: [{element}]"),
    }
}

impl Function {
    fn port_name(&self, number: usize) -> &str {
        self.signature.ports().nth(number).map_or("?", |port| &port.name)
    }

    fn print_block(&self, f: &mut Formatter<'_>, block: &[Stmt], depth: usize) -> fmt::Result {
        stacker::maybe_grow(64 << 10, 1 << 20, || {
            block.iter().try_for_each(|stmt| self.print(f, stmt, depth))
        })
    }

    fn print(&self, f: &mut Formatter<'_>, stmt: &Stmt, depth: usize) -> fmt::Result {
        let indent = "    ".repeat(depth);
        f.write_str(&indent)?;
        let body = match stmt {
            Stmt::Let(id) => return writeln!(f, "{id}: {} = {}", self.nodes[*id].ty, self.operation(*id)),
            Stmt::Set(var, value) => return writeln!(f, "{var} = {value}"),
            Stmt::Store { array, index, value, .. } => return writeln!(f, "{array}[{index}] = {value}"),
            Stmt::SetLength { array, length } => return writeln!(f, "len({array}) = {length}"),
            Stmt::SetResult { port, value } => return writeln!(f, "{} = {value}", self.port_name(*port)),
            Stmt::Exit(label) => return writeln!(f, "exit {label}"),
            Stmt::FaultIf { condition, kind, .. } => {
                return writeln!(f, "fault {} if {condition}", kind.name());
            }
            Stmt::If { condition, then, otherwise } => {
                writeln!(f, "if {condition} {{")?;
                self.print_block(f, then, depth + 1)?;
                if !otherwise.is_empty() {
                    writeln!(f, "{indent}}} else {{")?;
                }
                otherwise
            }
            Stmt::For { counter, start, end, body } => {
                writeln!(f, "for {counter} in {start}..{end} {{")?;
                body
            }
            Stmt::Scope { label, body } => {
                writeln!(f, "{label} {{")?;
                body
            }
        };
        self.print_block(f, body, depth + 1)?;
        writeln!(f, "{indent}}}")
    }

    fn operation(&self, id: NodeId) -> String {
        let node = &self.nodes[id];
        let operands = node.op.operands().iter().map(NodeId::to_string).collect::<Vec<_>>().join(", ");
        match &node.op {
            Op::Const(value) => text::format(value, node.ty),
            Op::Param(number) => self.port_name(*number).to_owned(),
            Op::Counter => "counter".to_owned(),
            Op::Get(var) => var.to_string(),
            Op::Load(array, index) => format!("{array}[{index}]"),
            Op::Length(array) => format!("len({array})"),
            Op::Unary(op, _) => format!("{} {operands}", op.name()),
            Op::Binary(op, ..) => format!("{} {operands}", op.name()),
            Op::Compare(comparison, x, y) => format!("{x} {} {y}", comparison.symbol()),
            Op::Convert(_, modes) => format!("convert {operands}, {modes}"),
            Op::Quotient(.., modes) => format!("quotient {operands}, {modes}"),
            Op::Reinterpret(_) => format!("reinterpret {operands}"),
            Op::Math(function, _) => format!("{} {operands}", function.name()),
        }
    }
}
