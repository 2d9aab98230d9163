//! Runs a whole typed function, statement by statement.
//!
//! [`Node::known`](crate::typed::Node::known) never gives a value, so a run checks folding too.

use std::ops::Range;

use fixlift_frontend::{Diagnostic, Span};
use num_traits::ToPrimitive;

use super::rejection::fault_in_constant;
use super::{Operand, Outcome, apply, cost, rejection};
use crate::typed::{Function, NodeId, Op, Place, Stmt};
use crate::types::Scalar;
use crate::{Arena, ArrayId, Datum, Fault, FaultKind, LabelId, Shape, Value, VarId, wrap};

/// Sees each node as it is computed, with its operands. Loads show no operands.
pub type Observer<'a> = dyn FnMut(NodeId, &[Operand<'_>], &Outcome) + 'a;

#[derive(Default)]
pub struct Options<'a> {
    /// Evaluates a required constant: faults and P3899's events become [`Stop::Rejected`].
    pub constant: bool,
    /// The steps still allowed, which the run counts down. See [`STEP_LIMIT`](super::STEP_LIMIT).
    pub steps: Option<&'a mut u64>,
    pub observer: Option<&'a mut Observer<'a>>,
}

/// Why a run gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Fault(Fault),
    Rejected(Diagnostic),
    StepLimit,
}

/// Gives the function's results. `args` has one datum for each parameter, and `mut` ones are
/// written in place. Bits above a parameter's width are ignored, as machine code ignores them.
pub fn run(function: &Function, args: &mut [Datum], options: Options<'_>) -> Result<Vec<Datum>, Stop> {
    let mut machine = Machine::new(function, args, options);
    let results = machine.call();
    if let Some(steps) = machine.options.steps {
        *steps = machine.steps;
    }
    results.map_err(|stop| *stop)
}

/// Boxed, to keep the result of every step small.
type Step<T = ()> = Result<T, Box<Stop>>;

/// An array that the function owns. Elements exist once written, so a huge length costs nothing.
#[derive(Default)]
struct Buffer {
    length: usize,
    written: Vec<Value>,
}

struct Machine<'a, 'o> {
    function: &'a Function,
    args: &'a mut [Datum],
    options: Options<'o>,
    steps: u64,
    /// Each node's cost, or 0 before its first use. A counter's is the least of one trip.
    costs: Arena<NodeId, u64>,
    values: Arena<NodeId, Value>,
    vars: Arena<VarId, Value>,
    locals: Arena<ArrayId, Buffer>,
    /// A scalar result is a buffer of one.
    results: Vec<Buffer>,
    outermost_counter: Option<i64>,
}

impl<'a, 'o> Machine<'a, 'o> {
    fn new(function: &'a Function, args: &'a mut [Datum], options: Options<'o>) -> Self {
        let buffer = |length| Buffer { length, written: Vec::new() };
        let locals = function.arrays.iter().map(|(_, array)| match array.place {
            Place::Local(length) => buffer(length),
            _ => Buffer::default(),
        });
        let results = function.signature.results.iter().map(|port| match port.shape {
            Shape::Scalar => buffer(1),
            Shape::Array(length) => buffer(length),
            Shape::Slice => buffer(0),
        });
        Machine {
            function,
            args,
            steps: options.steps.as_deref().copied().unwrap_or(u64::MAX),
            options,
            costs: function.nodes.iter().map(|_| 0).collect(),
            values: function.nodes.iter().map(|_| Value::int(0)).collect(),
            vars: function.vars.iter().map(|(_, &ty)| zero(ty)).collect(),
            locals: locals.collect(),
            results: results.collect(),
            outermost_counter: None,
        }
    }

    fn call(&mut self) -> Step<Vec<Datum>> {
        let signature = &self.function.signature;
        assert_eq!(self.args.len(), signature.params.len(), "one argument for each parameter");
        for (port, arg) in signature.params.iter().zip(&*self.args) {
            if let (Shape::Array(length), Datum::Array(elements)) = (port.shape, arg)
                && elements.len() != length
            {
                return Err(self.fault(FaultKind::LengthMismatch, port.span));
            }
        }
        self.block(&self.function.body)?;
        let mut results = Vec::new();
        for (port, mut buffer) in signature.results.iter().zip(std::mem::take(&mut self.results)) {
            self.spend((buffer.length - buffer.written.len()) as u64 * cost::of_element(port.element))?;
            buffer.written.resize(buffer.length, zero(port.element));
            results.push(match port.shape {
                Shape::Scalar => Datum::Scalar(buffer.written.remove(0)),
                _ => Datum::Array(buffer.written),
            });
        }
        Ok(results)
    }

    /// Gives the label of the scope that is being left, if any.
    fn block(&mut self, block: &[Stmt]) -> Step<Option<LabelId>> {
        for stmt in block {
            if let Stmt::Let(id) = *stmt {
                self.compute(id)?;
            } else if let Some(label) = self.statement(stmt)? {
                return Ok(Some(label));
            }
        }
        Ok(None)
    }

    fn nested(&mut self, block: &[Stmt]) -> Step<Option<LabelId>> {
        stacker::maybe_grow(256 << 10, 2 << 20, || self.block(block))
    }

    fn statement(&mut self, stmt: &Stmt) -> Step<Option<LabelId>> {
        self.spend(1)?;
        match *stmt {
            Stmt::Let(id) => self.compute(id)?,
            Stmt::Set(var, value) => self.vars[var] = self.values[value].clone(),
            Stmt::Store { array, index, value, span } => self.store(array, index, value, span)?,
            Stmt::SetLength { array, length } => self.buffer(array).length = self.int(length) as usize,
            Stmt::SetResult { port, value } => {
                self.results[port - self.args.len()].written = vec![self.values[value].clone()];
            }
            Stmt::If { condition, ref then, ref otherwise } => {
                return self.nested(if self.values[condition].is_true() { then } else { otherwise });
            }
            Stmt::For { counter, start, end, ref body } => return self.repeat(counter, start, end, body),
            Stmt::Scope { label, ref body } => return Ok(self.nested(body)?.filter(|&left| left != label)),
            Stmt::Exit(label) => return Ok(Some(label)),
            Stmt::FaultIf { condition, kind, span } if self.values[condition].is_true() => {
                return Err(self.fault(kind, span));
            }
            Stmt::FaultIf { .. } => {}
        }
        Ok(None)
    }

    fn repeat(
        &mut self,
        counter: NodeId,
        start: NodeId,
        end: NodeId,
        body: &[Stmt],
    ) -> Step<Option<LabelId>> {
        let counts = self.int(start)..self.int(end);
        if self.options.constant {
            self.check_affordable(counter, counts.clone(), body)?;
        }
        let enclosing = self.outermost_counter;
        let mut exit = None;
        for count in counts {
            self.spend(1)?;
            self.outermost_counter = enclosing.or(Some(count));
            self.define(counter, Value::int(count));
            exit = self.nested(body)?;
            if exit.is_some() {
                break;
            }
        }
        self.outermost_counter = enclosing;
        Ok(exit)
    }

    /// Refuses at once a loop that is sure to pass the limit.
    fn check_affordable(&mut self, counter: NodeId, counts: Range<i64>, body: &[Stmt]) -> Step {
        const UNKNOWN: u64 = u64::MAX;
        if self.costs[counter] == 0 {
            self.costs[counter] =
                cost::least_of_block(self.function, body).map_or(UNKNOWN, |least| least.min(UNKNOWN - 2) + 1);
        }
        match self.costs[counter] {
            UNKNOWN => Ok(()),
            trip if cost::of_loop(counts, trip - 1) > self.steps => Err(Box::new(Stop::StepLimit)),
            _ => Ok(()),
        }
    }

    fn compute(&mut self, id: NodeId) -> Step {
        let node = &self.function.nodes[id];
        if self.costs[id] == 0 {
            self.costs[id] = cost::of_node(self.function, node);
        }
        self.spend(self.costs[id])?;
        let value = match node.op {
            Op::Const(ref value) => value.clone(),
            Op::Param(port) => match &self.args[port] {
                Datum::Scalar(value) => received(value, node.ty),
                Datum::Array(_) => panic!("an array was given for a scalar parameter"),
            },
            Op::Get(var) => self.vars[var].clone(),
            Op::Length(array) => Value::int(self.elements(array).1),
            Op::Load(array, index) => {
                let position = self.position(array, index, node.span)?;
                self.elements(array).0.get(position).map_or_else(|| zero(node.ty), |x| received(x, node.ty))
            }
            Op::Counter => panic!("compiler bug: the counter {id} has a `Let`"),
            Op::Unary(_, x) | Op::Convert(x, _) | Op::Reinterpret(x) => return self.operate(id, [x]),
            Op::Binary(_, x, y) | Op::Compare(_, x, y) | Op::Quotient(x, y, _) => {
                return self.operate(id, [x, y]);
            }
            Op::Math(_, ref args) => {
                return match args[..] {
                    [x] => self.operate(id, [x]),
                    [x, y] => self.operate(id, [x, y]),
                    _ => panic!("compiler bug: {id} has {} arguments", args.len()),
                };
            }
        };
        self.define(id, value);
        Ok(())
    }

    fn define(&mut self, id: NodeId, value: Value) {
        if let Some(observer) = &mut self.options.observer {
            observer(id, &[], &Outcome::value(value.clone()));
        }
        self.values[id] = value;
    }

    fn operate<const N: usize>(&mut self, id: NodeId, operands: [NodeId; N]) -> Step {
        let nodes = &self.function.nodes;
        let node = &nodes[id];
        let operands = operands.map(|operand| (&self.values[operand], nodes[operand].ty));
        let outcome = apply(&node.op, &operands, node.ty);
        if let Some(observer) = &mut self.options.observer {
            observer(id, &operands, &outcome);
        }
        if self.options.constant
            && let Some(error) = rejection(&node.op, &operands, node.ty, &outcome, node.span)
        {
            return Err(Box::new(Stop::Rejected(error)));
        }
        self.values[id] = outcome.result.map_err(|kind| self.fault(kind, node.span))?;
        Ok(())
    }

    fn store(&mut self, array: ArrayId, index: NodeId, value: NodeId, span: Span) -> Step {
        let position = self.position(array, index, span)?;
        let value = self.values[value].clone();
        if let Place::Port(port) = self.function.arrays[array].place
            && let Some(Datum::Array(elements)) = self.args.get_mut(port)
        {
            elements[position] = value;
            return Ok(());
        }
        let missing = (position + 1).saturating_sub(self.elements(array).0.len());
        self.spend(missing as u64 * cost::of_element(self.function.arrays[array].element))?;
        let filler = zero(self.function.arrays[array].element);
        let written = &mut self.buffer(array).written;
        written.resize(written.len() + missing, filler);
        written[position] = value;
        Ok(())
    }

    /// A local or a result.
    fn buffer(&mut self, array: ArrayId) -> &mut Buffer {
        match self.function.arrays[array].place {
            Place::Port(port) => &mut self.results[port - self.args.len()],
            _ => &mut self.locals[array],
        }
    }

    /// The elements that exist, and the array's length.
    fn elements(&self, array: ArrayId) -> (&[Value], usize) {
        let buffer = match self.function.arrays[array].place {
            Place::Constant(ref elements) => return (elements, elements.len()),
            Place::Local(_) => &self.locals[array],
            Place::Port(port) => match self.args.get(port) {
                Some(Datum::Array(elements)) => return (elements, elements.len()),
                Some(Datum::Scalar(_)) => panic!("a scalar was given for an array parameter"),
                None => &self.results[port - self.args.len()],
            },
        };
        (&buffer.written, buffer.length)
    }

    fn position(&self, array: ArrayId, index: NodeId, span: Span) -> Step<usize> {
        let index = self.values[index].as_int().expect("an index is an integer");
        let length = self.elements(array).1;
        match index.to_usize() {
            Some(position) if position < length => Ok(position),
            _ if self.options.constant => {
                let problem = format!("index {index} is out of range for an array of length {length}");
                Err(Box::new(Stop::Rejected(fault_in_constant(&problem, span))))
            }
            _ => Err(self.fault(FaultKind::IndexOutOfRange, span)),
        }
    }

    fn int(&self, id: NodeId) -> i64 {
        self.values[id].as_int().and_then(ToPrimitive::to_i64).expect("bounds and lengths are `i64`")
    }

    fn spend(&mut self, steps: u64) -> Step {
        let left = self.steps.checked_sub(steps);
        self.steps = left.unwrap_or(0);
        left.map(drop).ok_or_else(|| Box::new(Stop::StepLimit))
    }

    fn fault(&self, kind: FaultKind, span: Span) -> Box<Stop> {
        Box::new(if self.options.constant {
            Stop::Rejected(fault_in_constant(&kind.to_string(), span))
        } else {
            Stop::Fault(Fault { kind, span, index: self.outermost_counter })
        })
    }
}

fn zero(ty: Scalar) -> Value {
    match ty {
        Scalar::Float(float) => Value::float(float, 0.0),
        _ => Value::int(0),
    }
}

/// A value from the caller's memory, without the bits above its type's width.
fn received(value: &Value, ty: Scalar) -> Value {
    match (value, ty) {
        (Value::Int(int), Scalar::Fixed(fixed)) => Value::Int(wrap(int, fixed.rep.signed, fixed.rep.bits)),
        (_, Scalar::Bool) => Value::int(u8::from(value.is_true())),
        _ => value.clone(),
    }
}
