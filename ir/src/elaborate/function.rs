//! The built-in functions, apart from the transcendental ones.

use fixlift_frontend::Span;
use fixlift_frontend::ast::ExprId;
use num_bigint::BigInt;
use num_traits::Signed;

use super::builder::Purpose;
use super::builtin::Builtin;
use super::convert::Modes;
use super::operator::Operator;
use super::report::{Result, Stop, counted, error};
use super::term::{Operand, Term};
use super::{Elaborator, rational};
use crate::typed::{Binary, NodeId, Op, Unary};
use crate::types::{Fixed, Scalar, Type, rules};
use crate::{Comparison, Overflow, Rounding, Value};

impl Elaborator {
    pub(super) fn call_builtin(&mut self, builtin: Builtin, args: &[ExprId], span: Span) -> Result<Term> {
        match (builtin, args) {
            (Builtin::Math(function), _) => self.math(function, args, span).map(Term::Scalar),
            (Builtin::Ratio, _) => self.ratio(args, span),
            (Builtin::Complex, _) => self.operands(args).and_then(|args| self.complex(&args, span)),
            (Builtin::Fraction, _) => {
                self.exactly("fraction", args, span).and_then(|[a, b]| self.fraction(&a, &b, span))
            }
            (Builtin::FromRep(ty), [stored, modes @ ..]) => self.with_rep(ty, *stored, modes, span),
            (Builtin::Fixed, [value, modes @ ..]) => self.deduced(*value, modes, span),
            (Builtin::Sum, &[terms]) => self.reduce(Binary::Add, terms, span),
            (Builtin::Min, &[terms]) => self.reduce(Binary::Min, terms, span),
            (Builtin::Max, &[terms]) => self.reduce(Binary::Max, terms, span),
            (Builtin::Min | Builtin::Max, [_, _, ..]) => {
                let op = if builtin == Builtin::Min { Binary::Min } else { Binary::Max };
                self.operands(args).and_then(|args| self.select(&args, |_| op, span))
            }
            (Builtin::Min | Builtin::Max, []) => {
                Err(wrong_count(&builtin.name(), "an array, or two or more numbers", 0, span))
            }
            (Builtin::Clamp, _) => {
                let args: [_; 3] = self.exactly("clamp", args, span)?;
                self.select(&args, |index| if index == 1 { Binary::Max } else { Binary::Min }, span)
            }
            (Builtin::Zip, _) => Err(error(span, "`zip` can only follow the `in` of a `for`")
                .note("for an array of pairs, write `[pair for pair in zip(x, y)]`")),
            (Builtin::TypeOf, &[value]) => self.type_of_expression(value).map(Term::Type),
            (Builtin::Len, &[array]) => self.length(array, span).map(Term::Scalar),
            (Builtin::Round, [_, _, ..]) => Err(wrong_count("round", "1 argument", args.len(), span)
                .note("to round to a number of places, convert: `dec<2>(x, ties_away)`")),
            (_, &[value]) => self.operand(value).and_then(|value| self.apply_builtin(builtin, &value, span)),
            _ => Err(wrong_count(&builtin.name(), "1 argument", args.len(), span)),
        }
    }

    pub(super) fn exactly<const N: usize>(
        &mut self,
        name: &str,
        args: &[ExprId],
        span: Span,
    ) -> Result<[Operand; N]> {
        self.operands(args)?
            .try_into()
            .map_err(|_| wrong_count(name, &counted(N, "argument"), args.len(), span))
    }

    fn apply_builtin(&mut self, builtin: Builtin, x: &Operand, span: Span) -> Result<Term> {
        match (builtin, &x.term) {
            (Builtin::Conj, _) => self.conjugate(x, span),
            (Builtin::Norm, _) => self.norm(x, span),
            (Builtin::Round, _) => self.whole(x, Rounding::TiesAway, span),
            (Builtin::Abs, Term::Ratio(ratio)) => Ok(Term::Ratio(ratio.abs())),
            (Builtin::Abs, &Term::Fraction(num, den)) => self.fraction_magnitude(num, den, span),
            (Builtin::Abs, Term::Complex(_)) => Err(self
                .expected("a real number", &x.term, x.span)
                .note("the magnitude is `hypot(z.re, z.im)` or `sqrt(norm(z))`")),
            (Builtin::Abs, _) => {
                self.scalar(x).and_then(|x| self.negation(Unary::Abs, x, span)).map(Term::Scalar)
            }
            (Builtin::ToRep, _) => {
                let node = self.scalar(x)?;
                let ty = self
                    .code
                    .ty(node)
                    .as_fixed()
                    .ok_or_else(|| self.expected("a fixed-point value", &x.term, x.span))?;
                Ok(Term::Scalar(self.reinterpret(node, Fixed::integer(ty.rep), span)))
            }
            _ => self.classify(builtin == Builtin::IsNan, x, span).map(Term::Scalar),
        }
    }

    /// `is_nan` or `is_finite`.
    fn classify(&mut self, is_nan: bool, x: &Operand, span: Span) -> Result<NodeId> {
        if let Term::Ratio(_) | Term::Fraction(..) = x.term {
            return Ok(self.boolean(!is_nan, span));
        }
        let node = self.scalar(x)?;
        match self.code.ty(node) {
            Scalar::Bool => Err(self.expected("a number", &x.term, x.span)),
            Scalar::Fixed(_) => Ok(self.boolean(!is_nan, span)),
            Scalar::Float(_) => Ok(self.emit(
                Op::Unary(if is_nan { Unary::IsNan } else { Unary::IsFinite }, node),
                Scalar::Bool,
                span,
            )),
        }
    }

    /// `floor`, `ceil`, `trunc` or `round`.
    pub(super) fn whole(&mut self, x: &Operand, rounding: Rounding, span: Span) -> Result<Term> {
        // The result's type holds every value, so no overflow mode ever acts.
        let modes = Modes { rounding: Some(rounding), overflow: Some(Overflow::Saturate), ..Modes::DECLARED };
        let ty = match x.term {
            Term::Ratio(_) => Ok(Fixed::I64),
            Term::Fraction(num, den) => rules::whole_quotient(self.code.fixed(num), self.code.fixed(den)),
            Term::Scalar(node) => match self.code.ty(node) {
                Scalar::Bool => return Err(self.expected("a number", &x.term, x.span)),
                Scalar::Fixed(ty) => rules::whole(ty, rounding),
                float => {
                    return Ok(Term::Scalar(self.emit(Op::Unary(Unary::Whole(rounding), node), float, span)));
                }
            },
            _ => {
                return self
                    .scalar(x)
                    .and_then(|node| self.whole(&x.with(Term::Scalar(node)), rounding, span));
            }
        };
        self.convert(&x.term, &ty.map_err(|excess| excess.at(span))?.into(), modes, span)
    }

    /// Combines each later operand with the result so far, by `Min` or `Max` as `op_for` its index says.
    fn select(&mut self, args: &[Operand], op_for: impl Fn(usize) -> Binary, span: Span) -> Result<Term> {
        let terms: Vec<_> = args.iter().map(|arg| arg.term.clone()).collect();
        if terms.iter().any(|term| matches!(term, Term::Ratio(_)))
            && let Some(ratios) = args.iter().map(|arg| self.constant_ratio(arg)).collect::<Option<Vec<_>>>()
            && let Some((_, best)) = ratios.into_iter().enumerate().reduce(|(_, best), (index, next)| {
                (index, if op_for(index) == Binary::Min { best.min(next) } else { best.max(next) })
            })
            && let Some(term) = rational::ratio_term(&best)
        {
            return Ok(term);
        }
        let ty = self.shared_type(&terms, "arguments", span)?;
        if !matches!(ty, Type::Scalar(Scalar::Fixed(_) | Scalar::Float(_)) | Type::Fraction(..)) {
            return Err(self.expected("a real number", &terms[0], args[0].span));
        }
        self.warn_if_shared_as_float(&terms, &ty);
        let mut best = self.convert(&terms[0], &ty, Modes::SHARED, args[0].span)?;
        for (index, arg) in args.iter().enumerate().skip(1) {
            best = match (best, self.convert(&arg.term, &ty, Modes::SHARED, arg.span)?) {
                (Term::Scalar(x), Term::Scalar(y)) => {
                    Term::Scalar(self.emit(Op::Binary(op_for(index), x, y), self.code.ty(x), span))
                }
                (x, y) => self.select_fraction(op_for(index), [x, y], span)?,
            };
        }
        Ok(best)
    }

    fn select_fraction(&mut self, op: Binary, pair: [Term; 2], span: Span) -> Result<Term> {
        let [x, y] = pair.map(|term| Operand::new(term, span));
        let comparison = if op == Binary::Min { Comparison::Le } else { Comparison::Ge };
        let keeps = self.operate(Operator::Compare(comparison), &x, &y, span)?;
        let keeps = self.scalar(&x.with(keeps))?;
        self.branch(
            keeps,
            [span; 2],
            |_, keeps| Ok(if keeps { &x } else { &y }.term.clone()),
            super::goal::Goal::NONE,
            span,
        )
    }

    /// `T::from_rep(n)`
    fn with_rep(&mut self, ty: Fixed, stored: ExprId, modes: &[ExprId], span: Span) -> Result<Term> {
        let (stored, modes) = (self.operand(stored)?, self.modes(modes)?);
        let rep = Scalar::Fixed(Fixed::integer(ty.rep));
        let node = match &stored.term {
            Term::Literal(literal) if literal.is_integer() => {
                self.convert_literal(literal, rep, modes, stored.span)?
            }
            _ => self
                .integer(&stored, "a stored integer")
                .map(|node| self.convert_node(node, rep, modes, span))?,
        };
        Ok(Term::Scalar(self.reinterpret(node, ty, span)))
    }

    /// `fixed(x)`
    fn deduced(&mut self, value: ExprId, modes: &[ExprId], span: Span) -> Result<Term> {
        let (value, modes) = (self.operand(value)?, self.modes(modes)?);
        let (num, den) = match &value.term {
            &Term::Fraction(num, den) => (num, den),
            Term::Ratio(ratio) => {
                [ratio.numer(), ratio.denom()].map(|&part| self.standard_integer(part, span)).into()
            }
            _ => {
                let node = self.scalar(&value)?;
                return self.code.ty(node).as_fixed().map(|_| Term::Scalar(node)).ok_or_else(|| {
                    error(span, format!("`fixed` cannot deduce a type from {}", self.describe(&value.term)))
                        .note("it deduces from an integer, a `constant<V>` or a fraction; otherwise name the type: `fixed<i32, -16>(x)`")
                });
            }
        };
        let ty = rules::deduced_from_fraction(self.code.fixed(num), self.code.fixed(den))
            .map_err(|excess| excess.at(span))?;
        Ok(Term::Scalar(self.quotient(num, den, Scalar::Fixed(ty), modes, span)))
    }

    /// With the type that it would have as a literal.
    pub(super) fn standard_integer(&mut self, value: i64, span: Span) -> NodeId {
        let ty = if i32::try_from(value).is_ok() { Fixed::I32 } else { Fixed::I64 };
        self.constant(Value::Int(BigInt::from(value)), Scalar::Fixed(ty), span)
    }

    /// The operand is typed and never runs.
    fn type_of_expression(&mut self, value: ExprId) -> Result<Type> {
        let span = self.span(value);
        let (ty, _) = self.apart(Purpose::TypeOnly, |this| {
            let term =
                this.sealed("a `typeof`", |this| this.expression_toward(value, super::goal::Goal::RESULT))?;
            this.settle(&term, span).and_then(|term| this.type_of(&term, span))
        });
        ty.map(|ty| if let Type::Ratio(_) = ty { Type::Ratio(None) } else { ty })
    }

    fn length(&mut self, array: ExprId, span: Span) -> Result<NodeId> {
        let reads = self.code.reads.clone();
        let term = self.expression(array)?;
        let length = match &term {
            Term::List(elements) => elements.len(),
            &Term::Type(Type::Array(_, length)) => length,
            _ => match &*self.array(&term, self.span(array))? {
                &super::location::Location { ty: Type::Array(_, length), .. } => length,
                slice => return Ok(self.length_of(slice, span)),
            },
        };
        // The length is part of the type, so it is a constant whatever the elements are.
        self.code.reads = reads;
        Ok(self.int64(length as i64, span))
    }
}

pub(super) fn wrong_count(name: &str, wanted: &str, given: usize, span: Span) -> Stop {
    error(span, format!("`{name}` takes {wanted}, but this call has {given}"))
}
