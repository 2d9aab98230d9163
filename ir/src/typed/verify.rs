//! Checks the invariants that the typed IR's definition states: scoping, and each operation's types.

use super::{Binary, Function, Node, NodeId, Op, Place, Stmt, Unary};
use crate::eval::Exact;
use crate::types::{Fixed, Scalar, Scale};
use crate::{Arena, ArrayId, LabelId, Shape, Value};

type Checked = Result<(), String>;

impl Function {
    /// Names the first broken invariant, which is a compiler bug.
    pub fn verify(&self) -> Result<(), String> {
        let states = self.nodes.iter().map(|_| State::Undefined).collect();
        Verifier { function: self, states, labels: Vec::new() }.block(&self.body, None)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Undefined,
    InScope,
    OutOfScope,
}

struct Verifier<'a> {
    function: &'a Function,
    states: Arena<NodeId, State>,
    labels: Vec<LabelId>,
}

fn ensure(holds: bool, problem: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(problem()) }
}

impl Verifier<'_> {
    fn block(&mut self, block: &[Stmt], counter: Option<NodeId>) -> Checked {
        counter.into_iter().try_for_each(|counter| self.define(counter))?;
        stacker::maybe_grow(64 << 10, 1 << 20, || block.iter().try_for_each(|stmt| self.statement(stmt)))?;
        let defined = block.iter().filter_map(|stmt| if let Stmt::Let(id) = *stmt { Some(id) } else { None });
        defined.chain(counter).for_each(|id| self.states[id] = State::OutOfScope);
        Ok(())
    }

    fn define(&mut self, id: NodeId) -> Checked {
        let before = std::mem::replace(&mut self.states[id], State::InScope);
        ensure(before == State::Undefined, || format!("{id} is defined twice"))
    }

    fn type_of(&self, id: NodeId) -> Result<Scalar, String> {
        ensure(self.states[id] == State::InScope, || format!("{id} is used out of its scope"))?;
        Ok(self.function.nodes[id].ty)
    }

    fn expect(&self, id: NodeId, expected: Scalar) -> Checked {
        let ty = self.type_of(id)?;
        ensure(ty == expected, || format!("{id} is {ty} where {expected} is needed"))
    }

    fn statement(&mut self, stmt: &Stmt) -> Checked {
        let function = self.function;
        match *stmt {
            Stmt::Let(id) => self.node(id, &function.nodes[id]).and_then(|()| self.define(id)),
            Stmt::Set(var, value) => self.expect(value, function.vars[var]),
            Stmt::Store { array, index, value, .. } => {
                ensure(self.is_writable(array), || format!("{array} is read-only"))?;
                ensure(is_integer(self.type_of(index)?), || format!("the index {index} is no integer"))?;
                self.expect(value, function.arrays[array].element)
            }
            Stmt::SetLength { array, length } => {
                let is_slice_result = matches!(function.arrays[array].place,
                    Place::Port(port) if self.result(port, Shape::Slice).is_some());
                ensure(is_slice_result, || format!("{array} is no slice result"))?;
                self.expect(length, Scalar::I64)
            }
            Stmt::SetResult { port, value } => {
                let ty =
                    self.result(port, Shape::Scalar).ok_or(format!("port {port} is no scalar result"))?;
                self.expect(value, ty)
            }
            Stmt::If { condition, ref then, ref otherwise } => {
                self.expect(condition, Scalar::Bool)?;
                self.block(then, None).and_then(|()| self.block(otherwise, None))
            }
            Stmt::For { counter, start, end, ref body } => {
                let node = &function.nodes[counter];
                ensure(matches!(node.op, Op::Counter) && node.ty == Scalar::I64, || {
                    format!("{counter} is no counter")
                })?;
                [start, end].into_iter().try_for_each(|bound| self.expect(bound, Scalar::I64))?;
                self.block(body, Some(counter))
            }
            Stmt::Scope { label, ref body } => {
                self.labels.push(label);
                self.block(body, None)?;
                self.labels.pop();
                Ok(())
            }
            Stmt::Exit(label) => ensure(self.labels.contains(&label), || format!("{label} is not open")),
            Stmt::FaultIf { condition, .. } => self.expect(condition, Scalar::Bool),
        }
    }

    /// The element type of the result with this port number, if it has this shape.
    fn result(&self, port: usize, shape: Shape) -> Option<Scalar> {
        let signature = &self.function.signature;
        let result = signature.results.get(port.checked_sub(signature.params.len())?)?;
        (result.shape == shape).then_some(result.element)
    }

    fn is_writable(&self, array: ArrayId) -> bool {
        match self.function.arrays[array].place {
            Place::Port(port) => self.function.signature.params.get(port).is_none_or(|param| param.mutable),
            Place::Local(_) => true,
            Place::Constant(_) => false,
        }
    }

    fn node(&self, id: NodeId, node: &Node) -> Checked {
        let operands: Vec<Scalar> =
            node.op.operands().into_iter().map(|operand| self.type_of(operand)).collect::<Result<_, _>>()?;
        let known_fits = node.known.as_ref().is_none_or(|value| is_value_of(value, node.ty));
        ensure(known_fits && self.is_well_typed(&node.op, &operands, node.ty), || {
            let operands = operands.iter().map(Scalar::to_string).collect::<Vec<_>>().join(", ");
            format!("{id} is ill-typed: {:?} of ({operands}) as {}", node.op, node.ty)
        })
    }

    fn is_well_typed(&self, op: &Op, operands: &[Scalar], ty: Scalar) -> bool {
        use Scalar::{Bool, Fixed, Float};
        let function = self.function;
        match (op, operands, ty) {
            (Op::Const(value), ..) => is_value_of(value, ty),
            (&Op::Param(port), ..) => function
                .signature
                .params
                .get(port)
                .is_some_and(|p| p.shape == Shape::Scalar && p.element == ty),
            (&Op::Get(var), ..) => function.vars[var] == ty,
            (&Op::Load(array, _), &[index], _) => is_integer(index) && function.arrays[array].element == ty,
            (Op::Length(_), ..) => ty == Scalar::I64,
            (&Op::Unary(op, _), &[x], _) => is_unary_well_typed(op, x, ty),
            (&Op::Binary(op, ..), &[Fixed(x), Fixed(y)], Fixed(to)) => is_binary_well_typed(op, x, y, to),
            (Op::Binary(op, ..), [Bool, Bool], Bool) => matches!(op, Binary::And | Binary::Or | Binary::Xor),
            (Op::Binary(op, ..), &[x, y], Float(_)) => {
                use Binary::{Add, Div, Max, Min, Mul, Sub};
                x == ty && y == ty && matches!(op, Add | Sub | Mul | Div | Min | Max)
            }
            (Op::Compare(..), &[x, y], Bool) => x == y || matches!((x, y), (Fixed(_), Fixed(_))),
            (Op::Convert(..), ..) => true,
            (Op::Quotient(..), [Fixed(_), Fixed(_)], Fixed(_) | Float(_)) => true,
            (Op::Reinterpret(_), [Fixed(x)], Fixed(to)) => x.rep.range().is_within(&to.rep.range()),
            (Op::Math(math, _), ..) if operands.len() != math.arity() => false,
            (Op::Math(..), _, Fixed(_) | Float(_)) if operands.iter().all(|x| matches!(x, Fixed(_))) => true,
            (Op::Math(..), _, Float(_)) => operands.iter().all(|&x| x == ty),
            _ => false,
        }
    }
}

fn is_unary_well_typed(op: Unary, x: Scalar, ty: Scalar) -> bool {
    match (op, x, ty) {
        (Unary::Negate | Unary::Abs | Unary::Complement, Scalar::Fixed(x), Scalar::Fixed(to)) => {
            is_same_scale(x.scale, to.scale)
        }
        (Unary::Negate | Unary::Abs | Unary::Whole(_), Scalar::Float(_), _) => x == ty,
        (Unary::IsNan | Unary::IsFinite, Scalar::Float(_), Scalar::Bool) => true,
        (Unary::Not, Scalar::Bool, Scalar::Bool) => true,
        _ => false,
    }
}

fn is_binary_well_typed(op: Binary, x: Fixed, y: Fixed, to: Fixed) -> bool {
    match op {
        Binary::Add | Binary::Sub | Binary::Or | Binary::Xor => {
            is_multiple(x.scale, to.scale) && is_multiple(y.scale, to.scale)
        }
        Binary::And => {
            let has_coarser_scale = is_same_scale(x.scale, to.scale) || is_same_scale(y.scale, to.scale);
            has_coarser_scale && is_multiple(to.scale, x.scale) && is_multiple(to.scale, y.scale)
        }
        Binary::Mul | Binary::Div | Binary::Rem => true,
        Binary::Shl | Binary::Shr => is_same_scale(y.scale, Scale::ONE),
        Binary::Min | Binary::Max => x == to && y == to,
    }
}

fn is_multiple(coarse: Scale, fine: Scale) -> bool {
    let (num, den) = Exact::integer(1.into()).times(coarse).over(fine).seen_in(1);
    num % den == 0.into()
}

fn is_same_scale(a: Scale, b: Scale) -> bool {
    a == b || (is_multiple(a, b) && is_multiple(b, a))
}

fn is_integer(ty: Scalar) -> bool {
    ty.as_fixed().is_some_and(|fixed| is_same_scale(fixed.scale, Scale::ONE))
}

fn is_value_of(value: &Value, ty: Scalar) -> bool {
    match (value, ty) {
        (Value::Int(int), Scalar::Bool) => crate::Interval::boolean().contains(int),
        (Value::Int(int), Scalar::Fixed(fixed)) => fixed.rep.range().contains(int),
        (Value::F32(_), Scalar::Float(float)) => float.bits() == 32,
        (Value::F64(_), Scalar::Float(float)) => float.bits() == 64,
        _ => false,
    }
}
