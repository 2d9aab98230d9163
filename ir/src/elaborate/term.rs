//! What an expression becomes: a compile-time value, or a tree of nodes and arrays.
//!
//! A term is *loose* while it may hold literals and `[a, b]` lists, whose types wait for their
//! context. Giving it a name *settles* it, and only a settled term has a [`Type`].

use std::rc::Rc;
use std::sync::Arc;

use fixlift_frontend::Span;
use num_bigint::BigInt;
use num_rational::Rational64;

use super::Elaborator;
use super::builder::Builder;
use super::builtin::Builtin;
use super::environment::Closure;
use super::literal::Literal;
use super::location::Location;
use super::report::{Result, Stop, error};
use crate::typed::NodeId;
use crate::types::{Scalar, Type};
use crate::{ArrayId, Overflow, Rounding, limits};

#[derive(Clone)]
pub(super) enum Term {
    Scalar(NodeId),
    Literal(Rc<Literal>),
    /// A `bool` that comparing types has decided. An `if` on it types only the arm it takes.
    Decided(bool),
    Tuple(Rc<[Term]>),
    Complex(Rc<[Term; 2]>),
    /// The denominator has been checked against zero.
    Fraction(NodeId, NodeId),
    List(Rc<[Term]>),
    Array(Rc<Location>),
    Output(Rc<Output>),
    Ratio(Rational64),
    Constant(BigInt),
    Type(Type),
    Rounding(Rounding),
    Overflow(Overflow),
    Function(Arc<Closure>),
    Builtin(Builtin),
}

/// An array that has been written straight to the caller's memory, with every conversion on its
/// way there applied. It cannot be read.
pub(super) struct Output {
    pub ty: Type,
    /// For each part, the array of each path that can give the result. They become one port.
    pub parts: Vec<Vec<ArrayId>>,
}

/// A term with where it comes from.
#[derive(Clone)]
pub(super) struct Operand {
    pub term: Term,
    pub span: Span,
    /// It reads no parameter, `let`, `var` or counter.
    pub is_constant: bool,
}

impl Operand {
    pub fn new(term: Term, span: Span) -> Operand {
        Operand { term, span, is_constant: false }
    }

    /// A part or another form of this operand.
    pub fn with(&self, term: Term) -> Operand {
        Operand { term, span: self.span, is_constant: self.is_constant }
    }
}

impl Term {
    pub fn unit() -> Term {
        Term::Tuple(Rc::new([]))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Term::Tuple(members) if members.is_empty())
    }

    pub fn complex(re: Term, im: Term) -> Term {
        Term::Complex(Rc::new([re, im]))
    }

    /// The members of a tuple, a complex value or a fraction.
    pub fn members(&self) -> Option<Vec<Term>> {
        match self {
            Term::Tuple(members) => Some(members.to_vec()),
            Term::Complex(members) => Some(members.to_vec()),
            &Term::Fraction(num, den) => Some(vec![Term::Scalar(num), Term::Scalar(den)]),
            _ => None,
        }
    }

    /// The inverse of [`Term::members`], for a settled term of type `ty`.
    pub fn of_members(ty: &Type, members: Vec<Term>) -> Term {
        match (ty, &members[..]) {
            (Type::Complex(_), [re, im]) => Term::complex(re.clone(), im.clone()),
            (Type::Fraction(..), &[Term::Scalar(num), Term::Scalar(den)]) => Term::Fraction(num, den),
            _ => Term::Tuple(members.into()),
        }
    }

    /// The value that a type without parts carries.
    pub fn carried_by(ty: &Type) -> Option<Term> {
        Some(match ty {
            Type::Ratio(value) => Term::Ratio((*value)?),
            Type::Constant(value) => Term::Constant(value.clone()),
            Type::Type(ty) => Term::Type((**ty).clone()),
            &Type::Rounding(mode) => Term::Rounding(mode),
            &Type::Overflow(mode) => Term::Overflow(mode),
            _ => return None,
        })
    }

    /// The type that this term writes, as `q15` and `(i32, f32)` do.
    pub fn as_type(&self) -> Option<Type> {
        match self {
            Term::Type(ty) => Some(ty.clone()),
            Term::Tuple(members) => members.iter().map(Term::as_type).collect::<Option<_>>().map(Type::Tuple),
            Term::Constant(value) => Some(Type::Constant(value.clone())),
            Term::Builtin(Builtin::Ratio) => Some(Type::Ratio(None)),
            _ => None,
        }
    }

    /// The members of a settled term, counted through every level.
    pub fn size(&self) -> usize {
        match self {
            Term::Tuple(members) => members.iter().map(|member| 1 + member.size()).sum(),
            Term::Array(array) => Size::of(&array.ty).members,
            Term::Type(ty) => Size::of(ty).members,
            _ => 0,
        }
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Term::List(_) | Term::Array(_) | Term::Output(_))
    }

    pub fn is_callable(&self) -> bool {
        matches!(self, Term::Function(_) | Term::Builtin(_))
    }

    /// Whether the term, or any member or listed element of it, passes `test`.
    pub fn any(&self, test: &impl Fn(&Term) -> bool) -> bool {
        match self {
            Term::Tuple(terms) | Term::List(terms) => terms.iter().any(|term| term.any(test)),
            Term::Complex(terms) => terms.iter().any(|term| term.any(test)),
            _ => test(self),
        }
    }
}

impl Builder {
    /// The type of a settled term of this function, unless it is a function itself.
    pub fn type_of(&self, term: &Term) -> Option<Type> {
        Some(match term {
            &Term::Scalar(node) => self.ty(node).into(),
            Term::Tuple(members) => {
                Type::Tuple(members.iter().map(|m| self.type_of(m)).collect::<Option<_>>()?)
            }
            Term::Complex(parts) => {
                Type::Complex(Box::new([self.type_of(&parts[0])?, self.type_of(&parts[1])?]))
            }
            &Term::Fraction(num, den) => Type::Fraction(self.fixed(num), self.fixed(den)),
            Term::Array(location) => location.ty.clone(),
            Term::Output(output) => output.ty.clone(),
            &Term::Ratio(value) => Type::Ratio(Some(value)),
            Term::Constant(value) => Type::Constant(value.clone()),
            Term::Type(ty) => Type::Type(Box::new(ty.clone())),
            &Term::Rounding(mode) => Type::Rounding(mode),
            &Term::Overflow(mode) => Type::Overflow(mode),
            Term::Literal(_) | Term::Decided(_) | Term::List(_) | Term::Function(_) | Term::Builtin(_) => {
                return None;
            }
        })
    }
}

impl Elaborator {
    /// Gives literals their own types, and puts lists in memory.
    pub(super) fn settle(&mut self, term: &Term, span: Span) -> Result<Term> {
        let settled = self.settle_members(term, span)?;
        if matches!(settled, Term::Tuple(_) | Term::Array(_) | Term::Type(_)) {
            let size = check_size(&self.type_of(&settled, span)?, span)?;
            self.spend(size as u64, span)?;
        }
        Ok(settled)
    }

    fn settle_members(&mut self, term: &Term, span: Span) -> Result<Term> {
        Ok(match term {
            Term::Literal(literal) => Term::Scalar(self.literal_beside(literal, None)?),
            &Term::Decided(truth) => Term::Scalar(self.boolean(truth, span)),
            Term::List(elements) => self.list_to_array(elements, None, span)?,
            Term::Tuple(_) | Term::Complex(_) => {
                self.map_members(term, |this, member| this.settle_members(member, span))?
            }
            _ => term.clone(),
        })
    }

    /// Rebuilds a tuple, a complex value or a list.
    pub(super) fn map_members(
        &mut self,
        term: &Term,
        mut change: impl FnMut(&mut Self, &Term) -> Result<Term>,
    ) -> Result<Term> {
        let mut each =
            |terms: &[Term]| terms.iter().map(|term| change(self, term)).collect::<Result<Rc<_>>>();
        Ok(match term {
            Term::Tuple(members) => Term::Tuple(each(members)?),
            Term::List(elements) => Term::List(each(elements)?),
            Term::Complex(parts) => {
                each(&parts[..]).map(|parts| Term::complex(parts[0].clone(), parts[1].clone()))?
            }
            _ => term.clone(),
        })
    }

    /// The type that a term has once settled.
    pub(super) fn type_of(&self, term: &Term, span: Span) -> Result<Type> {
        Ok(match term {
            Term::Literal(literal) => literal.type_beside(None)?.into(),
            Term::Decided(_) => Scalar::Bool.into(),
            Term::Tuple(members) => {
                Type::Tuple(members.iter().map(|member| self.type_of(member, span)).collect::<Result<_>>()?)
            }
            Term::Complex(parts) => {
                Type::Complex(Box::new([self.type_of(&parts[0], span)?, self.type_of(&parts[1], span)?]))
            }
            Term::List(elements) => {
                Type::Array(Box::new(self.shared_type(elements, "elements", span)?), elements.len())
            }
            _ => self.code.type_of(term).ok_or_else(|| {
                self.expected("a value", term, span).note("call it with arguments in parentheses")
            })?,
        })
    }

    /// A term as an error names it.
    pub(super) fn describe(&self, term: &Term) -> String {
        match term {
            Term::Function(closure) => format!("the function `{}`", closure.syntax.name.text),
            Term::Builtin(builtin) => format!("the built-in `{}`", builtin.name()),
            Term::Type(ty) => format!("the type `{ty}`"),
            Term::Rounding(mode) => format!("the rounding mode `{}`", mode.name()),
            Term::Overflow(mode) => format!("the overflow mode `{}`", mode.name()),
            Term::Ratio(_) => "a ratio".to_owned(),
            Term::Literal(_) if self.type_of(term, Span::default()).is_err() => "a number".to_owned(),
            _ => self.type_of(term, Span::default()).map_or("a list".to_owned(), |ty| quoted(&ty)),
        }
    }

    pub(super) fn expected(&self, wanted: &str, found: &Term, span: Span) -> Stop {
        error(span, format!("expected {wanted}, found {}", self.describe(found)))
    }
}

/// A type in an error, cut short if it is huge.
fn quoted(ty: &Type) -> String {
    const LONGEST: usize = 200;
    let text = ty.to_string();
    format!("`{text:.LONGEST$}{}`", if text.len() > LONGEST { "..." } else { "" })
}

/// The number of members in a type that is within the limits.
pub(super) fn check_size(ty: &Type, span: Span) -> Result<usize> {
    let Size { members, depth, elements } = Size::of(ty);
    let (what, name, limit) = if members > limits::TYPE_MEMBERS {
        ("type has too many members", "type size", limits::TYPE_MEMBERS)
    } else if depth > limits::TYPE_DEPTH {
        ("type is nested too deeply", "type depth", limits::TYPE_DEPTH)
    } else if elements > limits::ARRAY_LENGTH {
        ("array has too many elements", "array length", limits::ARRAY_LENGTH)
    } else {
        return Ok(members);
    };
    Err(error(span, format!("this {what}: the {name} limit is {limit}")))
}

struct Size {
    members: usize,
    depth: usize,
    /// Of the longest part.
    elements: usize,
}

impl Size {
    fn of(ty: &Type) -> Size {
        let (inner, length) = match ty {
            Type::Tuple(members) => (&members[..], 1),
            Type::Complex(members) => (&members[..], 1),
            Type::Array(element, length) => (std::slice::from_ref(&**element), (*length).max(1)),
            Type::Slice(inner) | Type::Type(inner) => (std::slice::from_ref(&**inner), 1),
            _ => (&[][..], 1),
        };
        inner.iter().map(Size::of).fold(Size { members: 0, depth: 0, elements: 1 }, |total, size| Size {
            members: total.members + size.members + 1,
            depth: total.depth.max(size.depth + 1),
            elements: total.elements.max(size.elements.saturating_mul(length)),
        })
    }
}
