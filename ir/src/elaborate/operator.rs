//! Unary and binary operators: which rules apply, and those for scalars.

use fixlift_frontend::Span;
use fixlift_frontend::ast::{BinaryOp, UnaryOp};
use num_traits::Zero;

use super::Elaborator;
use super::convert::{Modes, is_number};
use super::literal::Literal;
use super::report::{Result, Stop, error};
use super::term::{Operand, Term};
use crate::typed::{Binary, NodeId, Op, Unary};
use crate::types::{Fixed, Float, Scalar, Scale, rules, scales};
use crate::{Comparison, Overflow, Rounding, Value, eval};

/// A binary operator that evaluates both operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Arithmetic(Binary),
    Compare(Comparison),
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Arithmetic(op) => op.symbol().unwrap_or_default(),
            Operator::Compare(comparison) => comparison.symbol(),
        }
    }
}

pub(super) fn comparison_of(op: BinaryOp) -> Option<Comparison> {
    Some(match op {
        BinaryOp::Eq => Comparison::Eq,
        BinaryOp::Ne => Comparison::Ne,
        BinaryOp::Lt => Comparison::Lt,
        BinaryOp::Le => Comparison::Le,
        BinaryOp::Gt => Comparison::Gt,
        BinaryOp::Ge => Comparison::Ge,
        _ => return None,
    })
}

fn operator_of(op: BinaryOp) -> Operator {
    Operator::Arithmetic(match op {
        BinaryOp::Add => Binary::Add,
        BinaryOp::Sub => Binary::Sub,
        BinaryOp::Mul => Binary::Mul,
        BinaryOp::Div => Binary::Div,
        BinaryOp::Rem => Binary::Rem,
        BinaryOp::BitAnd => Binary::And,
        BinaryOp::BitOr => Binary::Or,
        BinaryOp::BitXor => Binary::Xor,
        BinaryOp::Shl => Binary::Shl,
        BinaryOp::Shr => Binary::Shr,
        _ => return Operator::Compare(comparison_of(op).expect("`&&` and `||` are branches")),
    })
}

impl Elaborator {
    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        left: &Operand,
        right: &Operand,
        span: Span,
    ) -> Result<Term> {
        self.operate(operator_of(op), left, right, span)
    }

    pub(super) fn operate(
        &mut self,
        op: Operator,
        left: &Operand,
        right: &Operand,
        span: Span,
    ) -> Result<Term> {
        let either = |test: fn(&Term) -> bool| test(&left.term) || test(&right.term);
        if let Operator::Compare(comparison @ (Comparison::Eq | Comparison::Ne)) = op
            && let Some(are_equal) = compile_time_equality(&left.term, &right.term)
        {
            return Ok(Term::Decided(are_equal == (comparison == Comparison::Eq)));
        }
        if either(|term| matches!(term, Term::Complex(_) | Term::Tuple(_))) {
            self.operate_on_members(op, left, right, span)
        } else if either(|term| !is_number(term)) {
            Err(self.undefined(op, left, right, span))
        } else if let Some(result) = self.operate_on_constants(op, &left.term, &right.term, span) {
            result
        } else if either(|term| matches!(term, Term::Ratio(_) | Term::Fraction(..))) {
            self.operate_on_rationals(op, left, right, span)
        } else if let Operator::Arithmetic(op @ (Binary::Shl | Binary::Shr)) = op {
            self.shift(op, left, right, span).map(Term::Scalar)
        } else {
            self.operate_on_scalars(op, left, right, span).map(Term::Scalar)
        }
    }

    /// Two `constant<V>`s give another.
    fn operate_on_constants(
        &self,
        op: Operator,
        left: &Term,
        right: &Term,
        span: Span,
    ) -> Option<Result<Term>> {
        let (Operator::Arithmetic(op), Term::Constant(a), Term::Constant(b)) = (op, left, right) else {
            return None;
        };
        let value = match op {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div | Binary::Rem if b.is_zero() => {
                return Some(Err(error(span, "division by zero in a constant")));
            }
            Binary::Div => a / b,
            Binary::Rem => a % b,
            _ => return None,
        };
        Some(super::type_expression::constant_term(value, span))
    }

    fn operate_on_scalars(
        &mut self,
        op: Operator,
        left: &Operand,
        right: &Operand,
        span: Span,
    ) -> Result<NodeId> {
        if let Operator::Compare(comparison) = op
            && let Some(result) = self.compare_without_floats(comparison, &left.term, &right.term, span)
        {
            return Ok(result);
        }
        let (x, y) = self.scalar_pair(left, right)?;
        let float = match (self.code.ty(x), self.code.ty(y), op) {
            (
                Scalar::Bool,
                Scalar::Bool,
                Operator::Arithmetic(op @ (Binary::And | Binary::Or | Binary::Xor)),
            ) => {
                return Ok(self.emit(Op::Binary(op, x, y), Scalar::Bool, span));
            }
            (Scalar::Bool, Scalar::Bool, Operator::Compare(comparison))
            | (Scalar::Fixed(_), Scalar::Fixed(_), Operator::Compare(comparison)) => {
                return Ok(self.compare(comparison, x, y, span));
            }
            (Scalar::Fixed(_), Scalar::Fixed(_), Operator::Arithmetic(op)) => {
                return self.fixed_arithmetic(op, x, y, span);
            }
            (Scalar::Bool, ..) | (_, Scalar::Bool, _) => {
                return Err(self
                    .undefined(op, left, right, span)
                    .note("a `bool` is not a number; `i32(b)` makes it 0 or 1"));
            }
            (Scalar::Float(a), Scalar::Float(b), _) => a.max(b),
            (Scalar::Float(float), ..) | (_, Scalar::Float(float), _) => float,
        };
        self.float_operation(op, float, [(left, x), (right, y)], span)
    }

    fn float_operation(
        &mut self,
        op: Operator,
        float: Float,
        operands: [(&Operand, NodeId); 2],
        span: Span,
    ) -> Result<NodeId> {
        let ty = Scalar::Float(float);
        let [x, y] = operands.map(|(operand, node)| self.convert_node(node, ty, Modes::SHARED, operand.span));
        match op {
            Operator::Compare(comparison) => Ok(self.compare(comparison, x, y, span)),
            Operator::Arithmetic(binary @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::Div)) => {
                let result = self.emit(Op::Binary(binary, x, y), ty, span);
                self.follow_float_operands(op.symbol(), operands, result);
                Ok(result)
            }
            _ => Err(self
                .undefined(op, operands[0].0, operands[1].0, span)
                .note("floats have no `%` and no bit operators")),
        }
    }

    /// Compares a fixed-point value with a real literal in its own type, where that gives the same
    /// answer as converting it to `f64`: `x > 0.3` is `x > T(0.3, floor)`.
    fn compare_without_floats(
        &mut self,
        comparison: Comparison,
        left: &Term,
        right: &Term,
        span: Span,
    ) -> Option<NodeId> {
        let (x, literal, relation) = match (left, right) {
            (&Term::Scalar(x), Term::Literal(literal)) => (x, literal, comparison),
            (Term::Literal(literal), &Term::Scalar(x)) => (x, literal, comparison.swapped()),
            _ => return None,
        };
        let ty = self.code.ty(x);
        let bound = bound_in(ty, relation, literal).filter(|_| ty.as_fixed().is_some_and(is_exact_in_f64))?;
        let bound = self.constant(bound, ty, literal.span);
        Some(if let Term::Scalar(_) = left {
            self.compare(comparison, x, bound, span)
        } else {
            self.compare(comparison, bound, x, span)
        })
    }

    /// Both operands as nodes. A literal's type can depend on the other's.
    pub(super) fn scalar_pair(&mut self, left: &Operand, right: &Operand) -> Result<(NodeId, NodeId)> {
        let is_flexible = |term: &Term| matches!(term, Term::Literal(literal) if literal.is_integer());
        let (first, second) = if is_flexible(&left.term) { (right, left) } else { (left, right) };
        let x = self.scalar(first)?;
        let y = match &second.term {
            Term::Literal(literal) => self.literal_beside(literal, Some(self.code.ty(x)))?,
            _ => self.scalar(second)?,
        };
        Ok(if is_flexible(&left.term) { (y, x) } else { (x, y) })
    }

    pub(super) fn scalar(&mut self, operand: &Operand) -> Result<NodeId> {
        let span = operand.span;
        match &operand.term {
            &Term::Scalar(node) => Ok(node),
            Term::Literal(literal) => self.literal_beside(literal, None),
            &Term::Decided(truth) => Ok(self.boolean(truth, span)),
            Term::Constant(value) => {
                let (ty, stored) = rules::deduced_from_constant(value).map_err(|excess| excess.at(span))?;
                Ok(self.constant(Value::Int(stored), Scalar::Fixed(ty), span))
            }
            term @ (Term::Ratio(_) | Term::Fraction(..)) => Err(self
                .expected("a fixed-point or float value", term, span)
                .note("convert it first, as in `q16.16(x, ties_even)`")),
            term => Err(self.expected("a number", term, span)),
        }
    }

    /// A value of an integer type. `what` names it in an error.
    pub(super) fn integer(&mut self, operand: &Operand, what: &str) -> Result<NodeId> {
        let node = match &operand.term {
            Term::Constant(value) => Some(self.narrow_integer(value.clone(), operand.span)),
            Term::Scalar(_) | Term::Literal(_) => Some(self.scalar(operand)?),
            _ => None,
        };
        match node.map(|node| (node, self.code.ty(node))) {
            Some((node, Scalar::Fixed(ty))) if ty.counts_ones() => {
                Ok(self.reinterpret(node, Fixed::integer(ty.rep), operand.span))
            }
            found => {
                let error = error(
                    operand.span,
                    format!("{what} must be an integer, but this is {}", self.describe(&operand.term)),
                );
                Err(if found.is_some() { error.note("convert it, as in `i64(x, floor)`") } else { error })
            }
        }
    }

    pub(super) fn reinterpret(&mut self, node: NodeId, ty: Fixed, span: Span) -> NodeId {
        if self.code.fixed(node) == ty {
            node
        } else {
            self.emit(Op::Reinterpret(node), Scalar::Fixed(ty), span)
        }
    }

    pub(super) fn made_elastic(&mut self, node: NodeId, span: Span) -> NodeId {
        self.reinterpret(node, self.code.fixed(node).elastic(), span)
    }

    /// Any operator but a shift, on two fixed-point nodes.
    pub(super) fn fixed_arithmetic(
        &mut self,
        op: Binary,
        x: NodeId,
        y: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        let (a, b) =
            scales::in_one_radix(self.code.fixed(x), self.code.fixed(y)).map_err(|excess| excess.at(span))?;
        let ty = rules::binary(op, a, b).map_err(|excess| excess.at(span))?;
        let [x, y] = [(x, a), (y, b)].map(|(node, ty)| match self.code.fixed(node).scale {
            Scale::ONE => node,
            _ => {
                self.convert_node(node, Scalar::Fixed(ty), Modes::SHARED, self.code.function.nodes[node].span)
            }
        });
        Ok(self.emit(Op::Binary(op, x, y), Scalar::Fixed(ty), span))
    }

    pub(super) fn undefined(&self, op: Operator, left: &Operand, right: &Operand, span: Span) -> Stop {
        let (a, b) = (self.describe(&left.term), self.describe(&right.term));
        let error = error(span, format!("`{}` cannot take {a} and {b}", op.symbol()));
        match left.term.is_array() || right.term.is_array() {
            true => error.note("work on the elements, as in `[u + v for (u, v) in zip(a, b)]`"),
            false => error,
        }
    }

    pub(super) fn unary(&mut self, op: UnaryOp, operand: &Operand, span: Span) -> Result<Term> {
        match (op, &operand.term) {
            (UnaryOp::Not, _) => Ok(match self.truth(operand)? {
                Term::Scalar(truth) => {
                    Term::Scalar(self.emit(Op::Unary(Unary::Not, truth), Scalar::Bool, span))
                }
                decided => Term::Decided(matches!(decided, Term::Decided(false))),
            }),
            (UnaryOp::Plus, Term::Literal(literal)) if literal.suffix.is_none() => Ok(operand.term.clone()),
            (UnaryOp::Plus, Term::Ratio(_) | Term::Constant(_) | Term::Fraction(..)) => {
                Ok(operand.term.clone())
            }
            (UnaryOp::Negate, Term::Ratio(ratio)) => Ok(Term::Ratio(-ratio)),
            (UnaryOp::Negate, Term::Constant(value)) => super::type_expression::constant_term(-value, span),
            (UnaryOp::Negate, &Term::Fraction(num, den)) => {
                let num = self.made_elastic(num, span);
                Ok(Term::Fraction(self.negation(Unary::Negate, num, span)?, den))
            }
            (UnaryOp::Negate | UnaryOp::Plus, Term::Complex(_)) => self
                .map_members(&operand.term, |this, part| this.unary(op, &operand.with(part.clone()), span)),
            _ => self.scalar(operand).and_then(|x| self.unary_on_scalar(op, x, span)).map(Term::Scalar),
        }
    }

    fn unary_on_scalar(&mut self, op: UnaryOp, x: NodeId, span: Span) -> Result<NodeId> {
        let promoted = |ty: Fixed| Scalar::Fixed(Fixed { rep: rules::promoted(ty.rep), ..ty });
        match (op, self.code.ty(x)) {
            (UnaryOp::Negate, _) => self.negation(Unary::Negate, x, span),
            (UnaryOp::Complement, Scalar::Fixed(ty)) => {
                Ok(self.emit(Op::Unary(Unary::Complement, x), promoted(ty), span))
            }
            (UnaryOp::Complement, Scalar::Bool) => {
                Err(error(span, "`~` cannot take `bool`").note("logical not is `!`"))
            }
            (UnaryOp::Complement, ty) => {
                Err(error(span, format!("`~` cannot take `{ty}`")).note("floats have no bit operators"))
            }
            (_, Scalar::Fixed(ty)) => Ok(self.convert_node(x, promoted(ty), Modes::SHARED, span)),
            (_, Scalar::Float(_)) => Ok(x),
            (_, Scalar::Bool) => Err(error(span, "expected a number, found `bool`")),
        }
    }

    /// `-x` or `abs(x)`.
    pub(super) fn negation(&mut self, op: Unary, x: NodeId, span: Span) -> Result<NodeId> {
        let ty = match self.code.ty(x) {
            Scalar::Bool => {
                return Err(error(span, "expected a number, found `bool`").note("logical not is `!`"));
            }
            Scalar::Fixed(ty) => {
                let rule = if op == Unary::Abs { rules::magnitude } else { rules::negated };
                Scalar::Fixed(rule(ty).map_err(|excess| excess.at(span))?)
            }
            float => float,
        };
        Ok(self.emit(Op::Unary(op, x), ty, span))
    }

    /// A `bool`, decided or as a node. A number is true unless it is zero.
    pub(super) fn truth(&mut self, operand: &Operand) -> Result<Term> {
        let span = operand.span;
        Ok(Term::Scalar(match operand.term {
            Term::Decided(truth) => return Ok(Term::Decided(truth)),
            Term::Scalar(node) if self.code.ty(node) == Scalar::Bool => node,
            Term::Scalar(node) => self.compare_to_zero(Comparison::Ne, node, span),
            ref term if is_number(term) => self.convert_number(term, Scalar::Bool, Modes::SHARED, span)?,
            ref term => return Err(self.expected("a `bool` or a number", term, span)),
        }))
    }
}

/// Whether two types, or two modes, are the same.
fn compile_time_equality(left: &Term, right: &Term) -> Option<bool> {
    let is_type = |term: &Term| term.any(&|term| matches!(term, Term::Type(_)));
    match (left, right) {
        (Term::Rounding(a), Term::Rounding(b)) => Some(a == b),
        (Term::Overflow(a), Term::Overflow(b)) => Some(a == b),
        _ if is_type(left) || is_type(right) => Some(left.as_type()? == right.as_type()?),
        _ => None,
    }
}

fn is_exact_in_f64(ty: Fixed) -> bool {
    ty.rep.digits() <= Float::F64.precision()
        && matches!(ty.scale, Scale::Power { radix: 2, exponent: -900..=900 })
}

/// The value of `ty` that stands in for the literal's `f64` in `x relation literal`.
fn bound_in(ty: Scalar, relation: Comparison, literal: &Literal) -> Option<Value> {
    const F64: Scalar = Scalar::Float(Float::F64);
    let float = eval::exact(&literal.is_bare_real().then(|| literal.value_in(F64))??, F64)?;
    let rounding = match relation {
        Comparison::Gt | Comparison::Le => Rounding::Floor,
        Comparison::Ge | Comparison::Lt => Rounding::Ceil,
        Comparison::Eq | Comparison::Ne => Rounding::Exact,
    };
    eval::convert_exact(&float, ty, rounding, Overflow::Checked).result.ok()
}
