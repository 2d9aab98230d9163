//! Ratios, which are computed now, and fractions, which are a pair of nodes until converted.

use fixlift_frontend::Span;
use fixlift_frontend::ast::ExprId;
use num_bigint::BigInt;
use num_rational::{BigRational, Rational64};
use num_traits::{Signed, ToPrimitive, Zero};

use super::Elaborator;
use super::convert::Modes;
use super::operator::Operator;
use super::report::{Result, error};
use super::term::{Operand, Term};
use crate::typed::{Binary, NodeId, Op, Stmt, Unary};
use crate::types::{Scalar, Type};
use crate::{Comparison, FaultKind};

/// A number as elastic nodes. A missing denominator is 1.
#[derive(Clone, Copy)]
struct Quotient {
    num: NodeId,
    den: Option<NodeId>,
}

impl Elaborator {
    /// `ratio(n)` or `ratio(n, d)`.
    pub(super) fn ratio(&mut self, args: &[ExprId], span: Span) -> Result<Term> {
        if !(1..=2).contains(&args.len()) {
            return Err(error(span, "`ratio` takes a numerator and, optionally, a denominator"));
        }
        let parts = self.try_each(args, |this, &id| {
            let value = this.constant_integer("an argument of `ratio`", id);
            let value = value.map_err(|stop| {
                stop.note("a ratio is a constant quotient of integers; others are `fraction(a, b)`")
            })?;
            part_of_ratio(&value).ok_or_else(|| {
                error(this.span(id), format!("{value} is out of range for a ratio")).note(RANGE)
            })
        })?;
        match parts[..] {
            [_, 0] => Err(error(self.span(args[1]), "a ratio's denominator cannot be zero")),
            [num, den] => Ok(Term::Ratio(Rational64::new(num, den))),
            _ => Ok(Term::Ratio(parts[0].into())),
        }
    }

    /// `fraction(a, b)`, or the type of one.
    pub(super) fn fraction(&mut self, a: &Operand, b: &Operand, span: Span) -> Result<Term> {
        let is_rational = |operand: &Operand| matches!(operand.term, Term::Ratio(_) | Term::Fraction(..));
        if let (
            &Term::Type(Type::Scalar(Scalar::Fixed(num))),
            &Term::Type(Type::Scalar(Scalar::Fixed(den))),
        ) = (&a.term, &b.term)
        {
            return Ok(Term::Type(Type::Fraction(num, den)));
        }
        if is_rational(a) || is_rational(b) {
            let (x, y) = (self.as_quotient(a)?, self.as_quotient(b)?);
            return self.fraction_arithmetic(Binary::Div, x, y, span);
        }
        let (num, den) = self.scalar_pair(a, b)?;
        for (operand, node) in [(a, num), (b, den)] {
            self.require_fixed(operand, node)?;
        }
        self.require_divisor(den, span);
        Ok(Term::Fraction(num, den))
    }

    fn require_fixed(&self, operand: &Operand, node: NodeId) -> Result<()> {
        match self.code.ty(node) {
            Scalar::Fixed(_) => Ok(()),
            Scalar::Bool => Err(self.expected("a number", &operand.term, operand.span)),
            // An integer literal has only followed the other operand.
            _ if matches!(&operand.term, Term::Literal(literal) if literal.is_integer()) => Ok(()),
            _ => Err(self
                .expected("a fixed-point value in a fraction", &operand.term, operand.span)
                .note("divide floats with `/`; for an exact 0.1, write `ratio(1, 10)` or `dec<1>(0.1)`")),
        }
    }

    fn require_divisor(&mut self, den: NodeId, span: Span) {
        if self.code.known_int(den).is_none_or(Zero::is_zero) {
            let is_zero = self.compare_to_zero(Comparison::Eq, den, span);
            self.fault_if(is_zero, FaultKind::DivisionByZero, span);
        }
    }

    /// Divides and rounds once.
    pub(super) fn quotient(
        &mut self,
        num: NodeId,
        den: NodeId,
        to: Scalar,
        modes: Modes,
        span: Span,
    ) -> NodeId {
        // The division checks its divisor itself, so a check just before it can go.
        let nodes = &self.code.function.nodes;
        self.code.block.pop_if(|last| {
            matches!(*last, Stmt::FaultIf { condition, kind: FaultKind::DivisionByZero, .. }
                if matches!(nodes[condition], crate::typed::Node { op: Op::Compare(Comparison::Eq, checked, _), known: None, .. } if checked == den))
        });
        self.emit(Op::Quotient(num, den, modes.for_types(self.code.ty(num), to)), to, span)
    }

    pub(super) fn numerator_and_denominator(&mut self, term: &Term, span: Span) -> Result<(NodeId, NodeId)> {
        if let &Term::Fraction(num, den) = term {
            return Ok((num, den));
        }
        let Quotient { num, den } = self.as_quotient(&Operand::new(term.clone(), span))?;
        Ok((num, den.unwrap_or_else(|| self.narrow_integer(1, span))))
    }

    fn as_quotient(&mut self, operand: &Operand) -> Result<Quotient> {
        let span = operand.span;
        let (num, den) = match &operand.term {
            &Term::Fraction(num, den) => (num, Some(den)),
            Term::Ratio(ratio) => (
                self.narrow_integer(*ratio.numer(), span),
                (!ratio.is_integer()).then(|| self.narrow_integer(*ratio.denom(), span)),
            ),
            Term::Literal(literal) if literal.is_integer() => {
                (self.literal_beside(literal, Some(Scalar::Fixed(crate::types::Fixed::I32.elastic())))?, None)
            }
            _ => {
                let node = self.scalar(operand)?;
                self.require_fixed(operand, node).map(|()| (node, None))?
            }
        };
        Ok(Quotient { num: self.made_elastic(num, span), den: den.map(|den| self.made_elastic(den, span)) })
    }

    /// One operand, at least, is a ratio or a fraction.
    pub(super) fn operate_on_rationals(
        &mut self,
        op: Operator,
        left: &Operand,
        right: &Operand,
        span: Span,
    ) -> Result<Term> {
        use Binary::{Add, Div, Mul, Sub};
        if !matches!(op, Operator::Arithmetic(Add | Sub | Mul | Div) | Operator::Compare(_)) {
            return Err(self
                .undefined(op, left, right, span)
                .note("ratios and fractions have `+`, `-`, `*`, `/` and comparisons"));
        }
        if let Some(float) = [left, right].into_iter().find_map(|operand| self.float_type(&operand.term)) {
            let [x, y] = [left, right]
                .map(|operand| self.convert(&operand.term, &float.into(), Modes::DECLARED, operand.span));
            return self.operate(op, &left.with(x?), &right.with(y?), span);
        }
        match (op, self.constant_ratio(left).zip(self.constant_ratio(right))) {
            (Operator::Compare(comparison), Some((x, y))) => {
                Ok(Term::Scalar(self.boolean(comparison.holds(Some(x.cmp(&y))), span)))
            }
            (Operator::Arithmetic(op), Some((x, y))) => ratio_arithmetic(op, &x, &y, span),
            (op, None) => {
                let (x, y) = (self.as_quotient(left)?, self.as_quotient(right)?);
                match op {
                    Operator::Compare(comparison) => {
                        self.compare_fractions(comparison, x, y, span).map(Term::Scalar)
                    }
                    Operator::Arithmetic(op) => self.fraction_arithmetic(op, x, y, span),
                }
            }
        }
    }

    fn float_type(&self, term: &Term) -> Option<Scalar> {
        let ty = match term {
            &Term::Scalar(node) => self.code.ty(node),
            Term::Literal(literal) => literal.type_beside(None).ok()?,
            _ => return None,
        };
        matches!(ty, Scalar::Float(_)).then_some(ty)
    }

    /// A ratio, or a constant integer.
    pub(super) fn constant_ratio(&self, operand: &Operand) -> Option<BigRational> {
        match &operand.term {
            Term::Ratio(ratio) => {
                Some(BigRational::new_raw((*ratio.numer()).into(), (*ratio.denom()).into()))
            }
            Term::Constant(value) => Some(value.clone().into()),
            Term::Literal(literal) if literal.is_integer() => Some(literal.value.clone()),
            &Term::Scalar(node)
                if operand.is_constant
                    && self.code.ty(node).as_fixed()?.scale == crate::types::Scale::ONE =>
            {
                Some(self.code.known_int(node)?.clone().into())
            }
            _ => None,
        }
    }

    fn times(&mut self, x: NodeId, y: Option<NodeId>, span: Span) -> Result<NodeId> {
        y.map_or(Ok(x), |y| self.fixed_arithmetic(Binary::Mul, x, y, span))
    }

    fn fraction_arithmetic(&mut self, op: Binary, x: Quotient, y: Quotient, span: Span) -> Result<Term> {
        if op == Binary::Div {
            let (num, den) = (self.times(x.num, y.den, span)?, self.times(y.num, x.den, span)?);
            self.require_divisor(den, span);
            return Ok(Term::Fraction(num, den));
        }
        let num = if op == Binary::Mul {
            self.times(x.num, Some(y.num), span)?
        } else {
            let (left, right) = (self.times(x.num, y.den, span)?, self.times(y.num, x.den, span)?);
            self.fixed_arithmetic(op, left, right, span)?
        };
        let den = match (x.den, y.den) {
            (Some(den), other) | (other @ None, Some(den)) => self.times(den, other, span)?,
            (None, None) => self.narrow_integer(1, span),
        };
        Ok(Term::Fraction(num, den))
    }

    /// Multiplies across, which turns the comparison round if just one denominator is negative.
    fn compare_fractions(
        &mut self,
        comparison: Comparison,
        x: Quotient,
        y: Quotient,
        span: Span,
    ) -> Result<NodeId> {
        let (left, right) = (self.times(x.num, y.den, span)?, self.times(y.num, x.den, span)?);
        let straight = self.compare(comparison, left, right, span);
        let may_be_negative = |den: &NodeId| {
            self.code.fixed(*den).rep.signed && self.code.known_int(*den).is_none_or(Signed::is_negative)
        };
        let doubtful: Vec<_> = [x.den, y.den].into_iter().flatten().filter(may_be_negative).collect();
        if doubtful.is_empty() || comparison.swapped() == comparison {
            return Ok(straight);
        }
        let differ = self.compare(Comparison::Ne, left, right, span);
        Ok(doubtful.into_iter().fold(straight, |so_far, den| {
            let is_negative = self.compare_to_zero(Comparison::Lt, den, span);
            let flips = self.emit(Op::Binary(Binary::And, is_negative, differ), Scalar::Bool, span);
            self.emit(Op::Binary(Binary::Xor, so_far, flips), Scalar::Bool, span)
        }))
    }

    pub(super) fn fraction_magnitude(&mut self, num: NodeId, den: NodeId, span: Span) -> Result<Term> {
        let [num, den] = [num, den].map(|part| {
            let part = self.made_elastic(part, span);
            self.negation(Unary::Abs, part, span)
        });
        Ok(Term::Fraction(num?, den?))
    }
}

const RANGE: &str = "a ratio's numerator and denominator are 64-bit integers, and neither can be `i64::min`";

fn part_of_ratio(value: &BigInt) -> Option<i64> {
    value.to_i64().filter(|&value| value != i64::MIN)
}

pub(super) fn ratio_term(value: &BigRational) -> Option<Term> {
    Some(Term::Ratio(Rational64::new_raw(part_of_ratio(value.numer())?, part_of_ratio(value.denom())?)))
}

fn ratio_arithmetic(op: Binary, x: &BigRational, y: &BigRational, span: Span) -> Result<Term> {
    let operation = || format!("`({x}) {} ({y})`", Operator::Arithmetic(op).symbol());
    let result = match op {
        Binary::Add => x + y,
        Binary::Sub => x - y,
        Binary::Mul => x * y,
        _ if y.is_zero() => {
            return Err(error(span, format!("division by zero in the ratio {}", operation())));
        }
        _ => x / y,
    };
    ratio_term(&result).ok_or_else(|| {
        error(span, format!("{} is {result}, which does not fit a ratio", operation())).note(RANGE)
    })
}
