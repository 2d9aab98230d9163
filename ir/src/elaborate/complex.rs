//! Complex arithmetic, and equality of tuples. Each part follows the rules for real numbers.

use fixlift_frontend::Span;
use fixlift_frontend::ast::UnaryOp;

use super::Elaborator;
use super::convert::{Modes, is_number};
use super::operator::Operator;
use super::report::{Result, error};
use super::term::{Operand, Term};
use crate::Comparison;
use crate::typed::{Binary, Op};
use crate::types::{Scalar, Type};

/// The real part, and the imaginary one unless the number is real.
type Parts = (Operand, Option<Operand>);

impl Elaborator {
    /// `complex(re, im)`, or the type `complex(T)`.
    pub(super) fn complex(&mut self, args: &[Operand], span: Span) -> Result<Term> {
        let part_type = |operand: &Operand| match &operand.term {
            Term::Type(ty @ (Type::Scalar(Scalar::Fixed(_) | Scalar::Float(_)) | Type::Fraction(..))) => {
                Some(ty.clone())
            }
            _ => None,
        };
        match args {
            [re, .., im] | [re @ im]
                if args.len() <= 2
                    && let Some(parts) = part_type(re).zip(part_type(im)) =>
            {
                Ok(Term::Type(Type::Complex(Box::new(parts.into()))))
            }
            [re, im] => Ok(Term::complex(self.complex_part(re, im)?, self.complex_part(im, re)?)),
            _ => Err(error(span, "`complex` takes two numbers, or the type of its parts")),
        }
    }

    /// A literal takes the other part's type where it is exact there.
    fn complex_part(&mut self, part: &Operand, other: &Operand) -> Result<Term> {
        match (&part.term, &other.term) {
            (Term::Literal(literal), &Term::Scalar(other))
                if literal.suffix.is_none() && literal.is_exact_in(self.code.ty(other)) =>
            {
                self.convert(&part.term, &self.code.ty(other).into(), Modes::SHARED, part.span)
            }
            (Term::Literal(_) | Term::Fraction(..), _) => Ok(part.term.clone()),
            (Term::Ratio(_), _) => {
                let (num, den) = self.numerator_and_denominator(&part.term, part.span)?;
                Ok(Term::Fraction(num, den))
            }
            _ => match self.scalar(part)? {
                node if self.code.ty(node) == Scalar::Bool => {
                    Err(self.expected("a number", &part.term, part.span))
                }
                node => Ok(Term::Scalar(node)),
            },
        }
    }

    pub(super) fn operate_on_members(
        &mut self,
        op: Operator,
        left: &Operand,
        right: &Operand,
        span: Span,
    ) -> Result<Term> {
        match (op, &left.term, &right.term, parts(left).zip(parts(right))) {
            (
                Operator::Compare(comparison @ (Comparison::Eq | Comparison::Ne)),
                Term::Tuple(a),
                Term::Tuple(b),
                _,
            ) if a.len() == b.len() => {
                let pairs =
                    a.iter().zip(b.iter()).map(|(a, b)| (left.with(a.clone()), right.with(b.clone())));
                self.compare_members(comparison, pairs.collect(), span)
            }
            (
                Operator::Compare(comparison @ (Comparison::Eq | Comparison::Ne)),
                ..,
                Some(((a, b), (c, d))),
            ) => {
                let mut or_zero = |part: Option<_>| {
                    part.unwrap_or_else(|| left.with(Term::Scalar(self.narrow_integer(0, span))))
                };
                let pairs = vec![(a, c), (or_zero(b), or_zero(d))];
                self.compare_members(comparison, pairs, span)
            }
            (Operator::Arithmetic(op @ (Binary::Add | Binary::Sub)), .., Some((x, y))) => {
                self.complex_sum(op, x, y, span)
            }
            (Operator::Arithmetic(Binary::Mul), .., Some((x, y))) => self.complex_product(x, y, span),
            (.., Some(_)) => Err(self.undefined(op, left, right, span).note(
                "complex values have `+`, `-`, `*`, `==` and `!=`; to halve one, write `z * ratio(1, 2)`",
            )),
            _ => Err(self.undefined(op, left, right, span)),
        }
    }

    fn compare_members(
        &mut self,
        comparison: Comparison,
        pairs: Vec<(Operand, Operand)>,
        span: Span,
    ) -> Result<Term> {
        let combine = if comparison == Comparison::Eq { Binary::And } else { Binary::Or };
        let mut so_far = None;
        for (a, b) in pairs {
            let holds = self.operate(Operator::Compare(comparison), &a, &b, span)?;
            let holds = self.scalar(&a.with(holds))?;
            so_far =
                Some(so_far.map_or(holds, |so_far| {
                    self.emit(Op::Binary(combine, so_far, holds), Scalar::Bool, span)
                }));
        }
        Ok(so_far.map_or(Term::Decided(comparison == Comparison::Eq), Term::Scalar))
    }

    fn complex_sum(&mut self, op: Binary, (a, b): Parts, (c, d): Parts, span: Span) -> Result<Term> {
        let re = self.part(op, &a, &c, span)?;
        let im = match (b, d) {
            (Some(b), Some(d)) => self.part(op, &b, &d, span)?.term,
            (None, Some(d)) if op == Binary::Sub => self.unary(UnaryOp::Negate, &d, span)?,
            (b, d) => b.or(d).expect("one operand is complex").term,
        };
        Ok(Term::complex(re.term, im))
    }

    fn complex_product(&mut self, (a, b): Parts, (c, d): Parts, span: Span) -> Result<Term> {
        let ac = self.part(Binary::Mul, &a, &c, span)?;
        let (re, im) = match (b, d) {
            (Some(b), Some(d)) => {
                let bd = self.part(Binary::Mul, &b, &d, span)?;
                let re = self.part(Binary::Sub, &ac, &bd, span)?;
                let (ad, bc) = (self.part(Binary::Mul, &a, &d, span)?, self.part(Binary::Mul, &b, &c, span)?);
                (re, self.part(Binary::Add, &ad, &bc, span)?)
            }
            (Some(b), None) => (ac, self.part(Binary::Mul, &b, &c, span)?),
            (None, d) => (ac, self.part(Binary::Mul, &a, &d.expect("one operand is complex"), span)?),
        };
        Ok(Term::complex(re.term, im.term))
    }

    fn part(&mut self, op: Binary, x: &Operand, y: &Operand, span: Span) -> Result<Operand> {
        Ok(Operand::new(self.operate(Operator::Arithmetic(op), x, y, span)?, span))
    }

    pub(super) fn conjugate(&mut self, z: &Operand, span: Span) -> Result<Term> {
        Ok(match parts(z).ok_or_else(|| self.expected("a complex value", &z.term, z.span))? {
            (re, Some(im)) => Term::complex(re.term, self.unary(UnaryOp::Negate, &im, span)?),
            (re, None) => re.term,
        })
    }

    /// The squared magnitude.
    pub(super) fn norm(&mut self, z: &Operand, span: Span) -> Result<Term> {
        let (re, im) = parts(z).ok_or_else(|| self.expected("a complex value", &z.term, z.span))?;
        let mut total = self.part(Binary::Mul, &re, &re, span)?;
        if let Some(im) = im {
            let square = self.part(Binary::Mul, &im, &im, span)?;
            total = self.part(Binary::Add, &total, &square, span)?;
        }
        Ok(total.term)
    }
}

fn parts(number: &Operand) -> Option<Parts> {
    let part = |term: &Term| Operand::new(term.clone(), number.span);
    match &number.term {
        Term::Complex(parts) => Some((part(&parts[0]), Some(part(&parts[1])))),
        term => is_number(term).then(|| (part(term), None)),
    }
}
