//! Runs the lowered IR on big integers. It folds math functions, and tells a lowering bug from a
//! back end's.

use num_traits::ToPrimitive;

use super::{Access, Block, Function, Kind, NodeId, Op, Place, Stmt, semantics};
use crate::typed::MAX_LENGTH;
use crate::{ArrayId, Datum, Fault, Id, LabelId, Shape, Value};

/// Gives one argument to each port that is not a result, and returns the results in port order.
///
/// A slice result has room for any length, except in a map, where it is as long as the arguments.
pub fn interpret(function: &Function, args: &mut [Datum]) -> Result<Vec<Datum>, Fault> {
    let mut machine = Machine::new(function, args);
    let outcome = machine.block(&function.body);
    let mut args = args.iter_mut();
    let mut results = Vec::new();
    for (port, datum) in function.ports.iter().zip(machine.ports) {
        if port.access == Access::Write {
            results.push(datum);
        } else if let Some(arg) = args.next() {
            *arg = datum;
        }
    }
    match outcome {
        Err(Leave::Fault(fault)) => Err(fault),
        _ => Ok(results),
    }
}

enum Leave {
    Scope(LabelId),
    Fault(Fault),
}

struct Machine<'a> {
    function: &'a Function,
    ports: Vec<Datum>,
    nodes: Vec<Value>,
    vars: Vec<Value>,
    locals: Vec<Vec<Value>>,
}

const UNSET: Value = Value::Int(num_bigint::BigInt::ZERO);

impl<'a> Machine<'a> {
    fn new(function: &'a Function, args: &mut [Datum]) -> Self {
        let lengths = args.iter().filter_map(|arg| match arg {
            Datum::Array(values) => Some(values.len()),
            Datum::Scalar(_) => None,
        });
        let map_length = lengths.min().filter(|_| function.is_map).unwrap_or(0);
        let mut args = args.iter_mut().map(|arg| std::mem::replace(arg, Datum::Scalar(UNSET)));
        let ports = function.ports.iter().map(|port| match (port.access, port.shape) {
            (Access::Write, Shape::Scalar) => Datum::Scalar(UNSET),
            (Access::Write, Shape::Array(length)) => Datum::Array(vec![UNSET; length]),
            (Access::Write, Shape::Slice) => Datum::Array(vec![UNSET; map_length]),
            _ => args.next().expect("an argument for each parameter"),
        });
        let locals = function.arrays.iter().map(|(_, array)| match array.place {
            Place::Local(length) => vec![UNSET; length],
            _ => Vec::new(),
        });
        Machine {
            function,
            ports: ports.collect(),
            nodes: vec![UNSET; function.nodes.len()],
            vars: vec![UNSET; function.vars.len()],
            locals: locals.collect(),
        }
    }

    fn block(&mut self, block: &Block) -> Result<(), Leave> {
        block.iter().try_for_each(|stmt| self.stmt(stmt))
    }

    fn stmt(&mut self, stmt: &Stmt) -> Result<(), Leave> {
        match *stmt {
            Stmt::Let(node) => self.nodes[node.index()] = self.compute(node),
            Stmt::Set(var, value) => self.vars[var.index()] = self.value(value).clone(),
            Stmt::Store { array, index, value } => {
                let (index, value) = (self.integer(index) as usize, self.value(value).clone());
                self.elements(array)[index] = value;
            }
            Stmt::SetLength { port, length } => {
                let length = self.integer(length) as usize;
                self.port_elements(port).resize(length, UNSET);
            }
            Stmt::SetResult { port, value } => self.ports[port] = Datum::Scalar(self.value(value).clone()),
            Stmt::If { condition, ref then, ref otherwise } => {
                self.block(if self.value(condition).is_true() { then } else { otherwise })?;
            }
            Stmt::For(ref each) => {
                for counter in self.integer(each.start)..self.integer(each.end) {
                    self.nodes[each.counter.index()] = Value::int(counter);
                    self.block(&each.body)?;
                }
            }
            Stmt::Scope { label, ref body } => match self.block(body) {
                Err(Leave::Scope(target)) if target == label => {}
                outcome => outcome?,
            },
            Stmt::Exit(label) => return Err(Leave::Scope(label)),
            Stmt::FaultIf { condition, site, index } => {
                if self.value(condition).is_true() {
                    let index = index.map(|index| self.integer(index));
                    return Err(Leave::Fault(Fault { kind: site.kind, span: site.span, index }));
                }
            }
        }
        Ok(())
    }

    fn compute(&mut self, node: NodeId) -> Value {
        let value = match *self.function.op(node) {
            Op::Param(port) => match &self.ports[port] {
                Datum::Scalar(value) => value.clone(),
                Datum::Array(_) => panic!("port {port} takes a scalar"),
            },
            Op::Get(var) => self.vars[var.index()].clone(),
            Op::Load(array, index) => {
                let index = self.integer(index) as usize;
                match &self.function.arrays[array].place {
                    Place::Constant(values) => values[index].clone(),
                    _ => self.elements(array)[index].clone(),
                }
            }
            Op::Length(port)
                if self.function.ports[port].access == Access::Write && !self.function.is_map =>
            {
                Value::int(MAX_LENGTH)
            }
            Op::Length(port) => Value::int(self.port_elements(port).len()),
            ref op => semantics::apply(op, |operand| self.value(operand)).expect("a pure operation"),
        };
        // Back ends trust the ranges, so a value outside its range must not give the right answer here.
        match (&self.function.nodes[node].kind, value) {
            (Kind::Int(range), Value::Int(value)) if !range.contains(&value) => {
                Value::Int((&value).clamp(&range.lo, &range.hi).clone())
            }
            (_, value) => value,
        }
    }

    fn value(&self, node: NodeId) -> &Value {
        match self.function.op(node) {
            Op::Const(value) => value,
            _ => &self.nodes[node.index()],
        }
    }

    fn integer(&self, node: NodeId) -> i64 {
        self.value(node).as_int().and_then(ToPrimitive::to_i64).expect("an index fits i64")
    }

    fn elements(&mut self, array: ArrayId) -> &mut Vec<Value> {
        match self.function.arrays[array].place {
            Place::Port(port) => self.port_elements(port),
            _ => &mut self.locals[array.index()],
        }
    }

    fn port_elements(&mut self, port: usize) -> &mut Vec<Value> {
        match &mut self.ports[port] {
            Datum::Array(values) => values,
            Datum::Scalar(_) => panic!("port {port} takes an array"),
        }
    }
}
