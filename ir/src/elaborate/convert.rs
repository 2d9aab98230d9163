//! Conversions: `T(x, modes)`, declared types, and the type that several values share.

use std::rc::Rc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::ExprId;

use super::Elaborator;
use super::builtin::Builtin;
use super::goal::Goal;
use super::location::Location;
use super::pitfalls::Implied;
use super::report::{Result, Stop, counted, error};
use super::term::Term;
use crate::typed::{Binary, Conversion, NodeId, Op};
use crate::types::{RepKind, Scalar, Type};
use crate::{Comparison, Overflow, Rounding};

/// The modes that the source names for a conversion, and why it happens.
#[derive(Clone, Copy)]
pub(super) struct Modes {
    pub rounding: Option<Rounding>,
    pub overflow: Option<Overflow>,
    pub reason: Reason,
    /// The value is a function's inferred result, so its literals take their own types first.
    pub settles_first: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// `T(x)`
    Written,
    Declared,
    /// A literal converts like any other value of its type.
    Shared,
}

impl Modes {
    pub const DECLARED: Modes =
        Modes { rounding: None, overflow: None, reason: Reason::Declared, settles_first: false };
    pub const SHARED: Modes = Modes { reason: Reason::Shared, ..Modes::DECLARED };

    /// Whether a scalar type converts each member and element of a compound value.
    pub fn spreads(self) -> bool {
        self.reason == Reason::Written
    }

    /// With the defaults filled in.
    pub fn for_types(self, from: Scalar, to: Scalar) -> Conversion {
        let default = match (to.as_fixed().map(|to| to.rep.kind), from) {
            (Some(RepKind::Checked), _) => Overflow::Checked,
            (Some(RepKind::Plain), Scalar::Bool | Scalar::Fixed(_)) => Overflow::Wrap,
            _ => Overflow::Saturate,
        };
        Conversion {
            rounding: self.rounding.unwrap_or(Rounding::Trunc),
            overflow: self.overflow.unwrap_or(default),
            overflow_is_named: self.overflow.is_some(),
            is_written: self.reason == Reason::Written,
        }
    }
}

impl Elaborator {
    /// `T(x, modes...)`
    pub(super) fn conversion(&mut self, ty: &Type, args: &[ExprId], goal: &Goal, span: Span) -> Result<Term> {
        let Some((&value, modes)) = args.split_first() else {
            return Err(error(span, format!("a conversion needs a value: `{ty}(x)`")));
        };
        let modes = self.modes(modes);
        let term =
            self.expression_toward(value, &goal.through(ty, *modes.as_ref().unwrap_or(&Modes::DECLARED)));
        let (modes, term) = (modes.map_err(|stop| self.report.record(stop)), term?);
        self.convert(&term, ty, modes?, span)
    }

    pub(super) fn modes(&mut self, ids: &[ExprId]) -> Result<Modes> {
        let mut modes = Modes { reason: Reason::Written, ..Modes::DECLARED };
        for &id in ids {
            let repeated = match self.expression(id)? {
                Term::Builtin(Builtin::Round) => {
                    return Err(error(self.span(id), "`round` is a function, and no rounding mode")
                        .note("to round to nearest, write `ties_even`, `ties_away` or `ties_ceil`"));
                }
                Term::Rounding(mode) => modes.rounding.replace(mode).map(|first| ("rounding", first.name())),
                Term::Overflow(mode) => modes.overflow.replace(mode).map(|first| ("overflow", first.name())),
                other => {
                    return Err(self.expected("a rounding or an overflow mode", &other, self.span(id)).note(
                        "a conversion takes one value and then modes, as in `q15(x, ties_even, saturate)`",
                    ));
                }
            };
            if let Some((kind, first)) = repeated {
                return Err(error(
                    self.span(id),
                    format!("this conversion already has the {kind} mode `{first}`"),
                ));
            }
        }
        Ok(modes)
    }

    /// The expression's value as a `ty`, on its way to `goal`.
    pub(super) fn converted(&mut self, id: ExprId, ty: &Type, modes: Modes, goal: &Goal) -> Result<Term> {
        let term = self.expression_toward(id, &goal.through(ty, modes))?;
        self.convert(&term, ty, modes, self.value_span(id))
    }

    pub(super) fn convert(&mut self, term: &Term, to: &Type, modes: Modes, span: Span) -> Result<Term> {
        if modes.settles_first {
            let term = self.settle(term, span)?;
            return self.convert(&term, to, Modes { settles_first: false, ..modes }, span);
        }
        let spreads = modes.spreads() && matches!(to, Type::Scalar(_) | Type::Complex(_));
        match (term, to) {
            (Term::Output(_), _) => Ok(term.clone()),
            (Term::List(elements), Type::Array(..) | Type::Slice(_)) => {
                self.convert_list(elements, to, modes, span)
            }
            (Term::Array(array), _) if spreads || to.element().is_some() => {
                self.convert_array(array, to, modes, span)
            }
            (Term::List(_) | Term::Tuple(_), _) | (Term::Complex(_), Type::Scalar(_))
                if spreads && !term.is_unit() =>
            {
                self.map_members(term, |this, member| this.convert(member, to, modes, span))
            }
            (Term::Tuple(members), Type::Tuple(types)) if members.len() == types.len() => {
                self.convert_members(members, to, modes, span)
            }
            (Term::Complex(parts), Type::Complex(_)) => self.convert_members(&parts[..], to, modes, span),
            (_, Type::Complex(_)) if is_number(term) => {
                let zero = Term::Scalar(self.narrow_integer(0, span));
                self.convert_members(&[term.clone(), zero], to, modes, span)
            }
            (_, Type::Fraction(..)) if is_number(term) => {
                let (num, den) = self.numerator_and_denominator(term, span)?;
                self.convert_members(&[Term::Scalar(num), Term::Scalar(den)], to, modes, span)
            }
            (_, &Type::Scalar(to)) if is_number(term) => {
                self.convert_number(term, to, modes, span).map(Term::Scalar)
            }
            (Term::Ratio(_), Type::Ratio(None)) => Ok(term.clone()),
            _ if self.code.type_of(term).as_ref() == Some(to) => Ok(term.clone()),
            _ => Err(self.cannot_convert(term, to, modes, span)),
        }
    }

    fn convert_members(&mut self, members: &[Term], to: &Type, modes: Modes, span: Span) -> Result<Term> {
        let pairs = members.iter().zip(to.members().unwrap_or_default());
        let members =
            pairs.map(|(member, ty)| self.convert(member, &ty, modes, span)).collect::<Result<_>>()?;
        Ok(Term::of_members(to, members))
    }

    pub(super) fn convert_number(
        &mut self,
        term: &Term,
        to: Scalar,
        modes: Modes,
        span: Span,
    ) -> Result<NodeId> {
        self.warn_of_ignored_mode(to, modes, span);
        let node = match term {
            &Term::Scalar(node) => node,
            &Term::Decided(truth) => self.boolean(truth, span),
            Term::Literal(literal) => return self.convert_literal(literal, to, modes, span),
            Term::Constant(value) => self.narrow_integer(value.clone(), span),
            Term::Ratio(_) | Term::Fraction(..) => {
                let (num, den) = self.numerator_and_denominator(term, span)?;
                return Ok(match to {
                    Scalar::Bool => self.compare_to_zero(Comparison::Ne, num, span),
                    _ => self.quotient(num, den, to, modes, span),
                });
            }
            _ => return Err(self.expected("a number", term, span)),
        };
        let converted = self.convert_node(node, to, modes, span);
        self.warn_of_lost_step(node, converted, modes, span);
        if converted == node && modes.reason != Reason::Shared {
            self.code.implied.remove(&Implied::Float(node));
        }
        Ok(converted)
    }

    pub(super) fn convert_node(&mut self, node: NodeId, to: Scalar, modes: Modes, span: Span) -> NodeId {
        // These tell `check` that the arithmetic before may wrap, or that a quotient was meant to round.
        let is_quotient = matches!(self.code.op(node), Op::Binary(Binary::Div, ..));
        let shows_intent = modes.overflow == Some(Overflow::Wrap) || is_quotient && modes.rounding.is_some();
        match self.code.ty(node) {
            from if from == to && !(shows_intent && to.as_fixed().is_some()) => node,
            from => self.emit(Op::Convert(node, modes.for_types(from, to)), to, span),
        }
    }

    fn convert_list(&mut self, elements: &[Term], to: &Type, modes: Modes, span: Span) -> Result<Term> {
        let element = to.element().expect("the target is an array");
        if let &Type::Array(_, length) = to
            && length != elements.len()
        {
            return Err(wrong_length(length, elements.len(), span));
        }
        let converted = self.try_each(elements, |this, term| this.convert(term, element, modes, span))?;
        let is_typed_by_its_elements = matches!(to, Type::Array(_, 1..));
        if is_typed_by_its_elements {
            return Ok(Term::List(converted.into()));
        }
        let array = self.list_to_array(&converted, Some(element), span)?;
        self.convert(&array, to, modes, span)
    }

    fn convert_array(&mut self, array: &Rc<Location>, to: &Type, modes: Modes, span: Span) -> Result<Term> {
        let element = to.element().unwrap_or(to);
        if array.element_type() != element {
            let copy = self.copy_array(array, &Goal::NONE.through(to, modes), span)?;
            let Term::Array(copy) = copy else { unreachable!("only a result is an output") };
            return self.viewed_as(&copy, to, span);
        }
        self.viewed_as(array, to, span)
    }

    /// The same elements with the shape of `to`, if that is an array or a slice type.
    fn viewed_as(&mut self, array: &Rc<Location>, to: &Type, span: Span) -> Result<Term> {
        let element = Box::new(array.element_type().clone());
        let ty = match (to, array.length()) {
            (&Type::Array(_, wanted), Some(actual)) if wanted != actual => {
                return Err(wrong_length(wanted, actual, span));
            }
            (&Type::Array(_, wanted), _) => {
                self.require_length(array, wanted, span);
                Type::Array(element, wanted)
            }
            (Type::Slice(_), _) => Type::Slice(element),
            _ => return Ok(Term::Array(array.clone())),
        };
        Ok(Term::Array(Rc::new(Location { ty, slice_length: array.length(), ..Location::clone(array) })))
    }

    fn cannot_convert(&self, term: &Term, to: &Type, modes: Modes, span: Span) -> Stop {
        let error = match modes.reason {
            Reason::Written => error(span, format!("cannot convert {} to `{to}`", self.describe(term))),
            _ => self.expected(&format!("`{to}`"), term, span),
        };
        match (term, to) {
            _ if term.is_unit() => {
                error.note("a block gives `()` unless it ends in an expression with no `;` after it")
            }
            (Term::Complex(_), Type::Scalar(_)) => error.note(format!("the complex type is `complex({to})`")),
            (_, Type::Scalar(_)) if term.is_array() => {
                error.note(format!("the array types are `[{to}]` and `[{to}; N]`"))
            }
            _ => error,
        }
    }
}

/// Whether a term is one real number, or a `bool`.
pub(super) fn is_number(term: &Term) -> bool {
    use Term::*;
    matches!(term, Scalar(_) | Literal(_) | Decided(_) | Constant(_) | Ratio(_) | Fraction(..))
}

pub(super) fn wrong_length(wanted: usize, actual: usize, span: Span) -> Stop {
    error(span, format!("expected an array of {}, found one of {actual}", counted(wanted, "element")))
}

pub(super) fn cannot_convert_array(to: &Type, span: Span) -> Stop {
    let error = error(span, format!("expected `{to}`, found an array"));
    if let Type::Scalar(_) = to {
        error.note(format!("the array types are `[{to}]` and `[{to}; N]`"))
    } else {
        error
    }
}
