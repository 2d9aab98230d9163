//! The one type that the arms of an `if`, a function's `return`s, a list's elements, and the
//! arguments of `min`, `max` and `clamp` all take.

use fixlift_frontend::Span;
use num_bigint::BigInt;

use super::Elaborator;
use super::literal::Literal;
use super::report::{Result, Stop, error};
use super::term::Term;
use crate::Interval;
use crate::types::{Fixed, Rep, Scalar, Type, rules};

/// A value that has a type, or a loose term whose literals can still adapt.
#[derive(Clone)]
enum Candidate<'a> {
    Typed(Type),
    Literal(&'a Literal),
    Tuple(&'a [Term]),
    Complex(&'a [Term]),
    List(&'a [Term]),
}

struct Sharing<'a> {
    elaborator: &'a Elaborator,
    what: &'a str,
    span: Span,
}

impl Elaborator {
    /// `what` names the terms in an error.
    pub(super) fn shared_type(&self, terms: &[Term], what: &str, span: Span) -> Result<Type> {
        let sharing = Sharing { elaborator: self, what, span };
        sharing.shared(&sharing.candidates(terms)?)
    }

    /// Warns of each literal that has turned the fixed-point values among `terms` into floats.
    pub(super) fn warn_if_shared_as_float(&mut self, terms: &[Term], shared: &Type) {
        let types = || terms.iter().filter_map(|term| self.code.type_of(term)?.as_scalar());
        let (Type::Scalar(Scalar::Float(_)), Some(other)) = (shared, types().next()) else { return };
        if types().any(|ty| ty.as_fixed().is_none()) {
            return;
        }
        for term in terms {
            if let Term::Literal(literal) = term
                && !literal.is_exact_in(other)
            {
                self.warn_of_float_literal(literal, other, "this choice is made");
            }
        }
    }
}

impl<'a> Sharing<'a> {
    fn candidates(&self, terms: &'a [Term]) -> Result<Vec<Candidate<'a>>> {
        let candidate = |term: &'a Term| {
            Ok(match term {
                Term::Literal(literal) if literal.suffix.is_none() => Candidate::Literal(literal),
                Term::Tuple(members) => Candidate::Tuple(members),
                Term::Complex(parts) => Candidate::Complex(&parts[..]),
                Term::List(elements) => Candidate::List(elements),
                Term::Constant(value) => Candidate::Typed(
                    rules::deduced_from_constant(value).map_err(|e| e.at(self.span))?.0.into(),
                ),
                Term::Ratio(ratio) => {
                    Candidate::Typed(Type::Fraction(narrow(*ratio.numer()), narrow(*ratio.denom())))
                }
                _ => Candidate::Typed(self.elaborator.type_of(term, self.span)?),
            })
        };
        terms.iter().map(candidate).collect()
    }

    fn shared(&self, all: &[Candidate<'a>]) -> Result<Type> {
        let Some(first) = all.first() else {
            return Err(error(self.span, "an empty array needs a type")
                .note("write `[q15(0); 0]`, or declare its type"));
        };
        match first {
            Candidate::Tuple(_) | Candidate::Typed(Type::Tuple(_)) => {
                self.shared_members(all, false).map(Type::Tuple)
            }
            Candidate::Complex(_) | Candidate::Typed(Type::Complex(_)) => {
                let parts = self.shared_members(all, true)?;
                Ok(Type::Complex(parts.try_into().expect("a complex value has two parts")))
            }
            Candidate::List(_) | Candidate::Typed(Type::Array(..) | Type::Slice(_)) => self.shared_array(all),
            _ if all.iter().any(|one| matches!(one, Candidate::Typed(Type::Fraction(..)))) => {
                self.shared_fraction(all)
            }
            _ => self.shared_scalar(all).map(Type::Scalar),
        }
    }

    fn shared_members(&self, all: &[Candidate<'a>], is_complex: bool) -> Result<Vec<Type>> {
        let mut columns: Vec<Vec<Candidate<'a>>> = Vec::new();
        for (index, one) in all.iter().enumerate() {
            let members = match (one, is_complex) {
                (Candidate::Tuple(members), false) | (Candidate::Complex(members), true) => {
                    self.candidates(members)?
                }
                (Candidate::Typed(ty @ Type::Tuple(_)), false)
                | (Candidate::Typed(ty @ Type::Complex(_)), true) => {
                    ty.members().into_iter().flatten().map(Candidate::Typed).collect()
                }
                _ => return Err(self.mismatch(&all[0], one)),
            };
            if index == 0 {
                columns.resize(members.len(), Vec::new());
            } else if members.len() != columns.len() {
                return Err(self.mismatch(&all[0], one));
            }
            columns.iter_mut().zip(members).for_each(|(column, member)| column.push(member));
        }
        columns.iter().map(|column| self.shared(column)).collect()
    }

    fn shared_array(&self, all: &[Candidate<'a>]) -> Result<Type> {
        let (mut elements, mut length) = (Vec::new(), None);
        for one in all {
            let own_length = match one {
                Candidate::List(terms) => {
                    elements.extend(self.candidates(terms)?);
                    terms.len()
                }
                Candidate::Typed(Type::Array(element, length)) => {
                    elements.push(Candidate::Typed((**element).clone()));
                    *length
                }
                Candidate::Typed(Type::Slice(_)) => {
                    return Err(error(
                        self.span,
                        format!("these {} cannot be slices, unless they are a function's result", self.what),
                    )
                    .note("a slice cannot be copied; choose between elements instead"));
                }
                _ => return Err(self.mismatch(&all[0], one)),
            };
            if *length.get_or_insert(own_length) != own_length {
                return Err(self.mismatch(&all[0], one));
            }
        }
        Ok(Type::Array(Box::new(self.shared(&elements)?), length.unwrap_or(0)))
    }

    fn shared_fraction(&self, all: &[Candidate<'a>]) -> Result<Type> {
        let mut so_far: Option<(Fixed, Fixed)> = None;
        for one in all {
            let (num, den) = match *one {
                Candidate::Typed(Type::Fraction(num, den)) => (num, den),
                Candidate::Typed(Type::Scalar(Scalar::Fixed(whole))) => (whole, narrow(1)),
                Candidate::Literal(literal) if literal.is_integer() => {
                    (narrow(literal.value.to_integer()), narrow(1))
                }
                Candidate::Literal(_) | Candidate::Typed(Type::Scalar(Scalar::Float(_))) => {
                    return self.shared_as_float(all);
                }
                _ => return Err(self.mismatch(&all[0], one)),
            };
            let both = |a: Fixed, b: Fixed| if a == b { Ok(a) } else { self.shared_fixed(a.elastic(), b) };
            so_far =
                Some(so_far.map_or(Ok((num, den)), |(a, b)| Ok::<_, Stop>((both(a, num)?, both(b, den)?)))?);
        }
        Ok(so_far.map_or(Type::UNIT, |(num, den)| Type::Fraction(num, den)))
    }

    fn shared_as_float(&self, all: &[Candidate<'a>]) -> Result<Type> {
        let is_fraction = |one: &&Candidate<'_>| matches!(one, Candidate::Typed(Type::Fraction(..)));
        self.shared_scalar(&all.iter().filter(|one| !is_fraction(one)).cloned().collect::<Vec<_>>())
            .map(Type::Scalar)
    }

    /// Typed values come first, and then each literal takes their type where it is exact there.
    fn shared_scalar(&self, all: &[Candidate<'a>]) -> Result<Scalar> {
        let is_literal = |one: &&Candidate<'_>| matches!(one, Candidate::Literal(_));
        let has_typed = !all.iter().all(|one| is_literal(&one));
        let mut so_far = None;
        for one in all.iter().filter(|one| !is_literal(one)).chain(all.iter().filter(is_literal)) {
            let own = match *one {
                Candidate::Typed(Type::Scalar(ty)) => ty,
                Candidate::Literal(literal)
                    if has_typed && so_far.is_some_and(|ty| literal.is_exact_in(ty)) =>
                {
                    continue;
                }
                Candidate::Literal(literal) => literal.type_beside(so_far.filter(|_| has_typed))?,
                Candidate::Typed(ref ty) if ty.part_count() == 0 && *ty != Type::UNIT => {
                    return Err(error(
                        self.span,
                        format!(
                            "these {} exist only at compile time, so run-time code cannot choose among them",
                            self.what
                        ),
                    ));
                }
                _ => return Err(self.mismatch(&all[0], one)),
            };
            so_far = Some(match (so_far.unwrap_or(own), own) {
                (a, b) if a == b => a,
                (a @ Scalar::Bool, b) | (a, b @ Scalar::Bool) => {
                    return Err(self.mismatch(&Candidate::Typed(a.into()), &Candidate::Typed(b.into())));
                }
                (Scalar::Float(a), Scalar::Float(b)) => Scalar::Float(a.max(b)),
                (float @ Scalar::Float(_), _) | (_, float @ Scalar::Float(_)) => float,
                (Scalar::Fixed(a), Scalar::Fixed(b)) => {
                    match (Scalar::Fixed(self.shared_fixed(a, b)?), one) {
                        // A plain type would wrap the literal, whatever the other value is.
                        (shared, Candidate::Literal(literal)) if !literal.is_exact_in(shared) => {
                            Scalar::Fixed(self.shared_fixed(a.elastic(), narrow(literal.value.to_integer()))?)
                        }
                        (shared, _) => shared,
                    }
                }
            });
        }
        Ok(so_far.expect("there is a candidate"))
    }

    fn shared_fixed(&self, a: Fixed, b: Fixed) -> Result<Fixed> {
        rules::shared(a, b).map_err(|excess| excess.at(self.span))
    }

    fn mismatch(&self, a: &Candidate<'_>, b: &Candidate<'_>) -> Stop {
        let name = |one: &Candidate<'_>| match one {
            Candidate::Typed(ty) => format!("`{ty}`"),
            Candidate::Literal(_) => "a number".to_owned(),
            Candidate::Tuple([]) => "`()`".to_owned(),
            Candidate::Tuple(members) => format!("a tuple of {}", members.len()),
            Candidate::Complex(_) => "a complex value".to_owned(),
            Candidate::List(elements) => format!("an array of {}", elements.len()),
        };
        error(self.span, format!("these {} have no type in common: {} and {}", self.what, name(a), name(b)))
    }
}

fn narrow(value: impl Into<BigInt>) -> Fixed {
    Fixed::integer(Rep::holding(&Interval::point(value)))
}
