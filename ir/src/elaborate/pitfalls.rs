//! Warnings about types that the author probably never chose.
//!
//! `const RATE = 0.19` is an `f64`, and `var total = 0` an `i32`, only because a literal must have
//! some type. Such *implied* types are followed to where they change a fixed-point result.

use fixlift_frontend::Span;

use super::Elaborator;
use super::builder::{Builder, Purpose};
use super::convert::{Modes, Reason};
use super::literal::Literal;
use super::location::{Cell, Location};
use super::term::{Operand, Term};
use crate::typed::{NodeId, Op};
use crate::types::{Fixed, Float, Rep, RepKind, Scalar, Scale, Type};
use crate::{ArrayId, Overflow, Rounding, Value, VarId, eval, text};

/// Something whose type comes from literals alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Implied {
    Float(NodeId),
    Floats(ArrayId),
    /// An `i32` or an `f64`.
    Variable(VarId),
}

impl Implied {
    fn of(term: &Term) -> Option<Implied> {
        match term {
            &Term::Scalar(node) => Some(Implied::Float(node)),
            Term::Array(array) if let [Cell::Array(only)] = array.cells[..] => Some(Implied::Floats(only)),
            _ => None,
        }
    }
}

impl Builder {
    /// Whether the term is an `f64`, or an array of them, that only literals made one.
    pub fn is_implied(&self, term: &Term) -> bool {
        let variable = match *term {
            Term::Scalar(node) if let (&Op::Get(var), Scalar::Float(_)) = (self.op(node), self.ty(node)) => {
                Some(Implied::Variable(var))
            }
            _ => None,
        };
        Implied::of(term).into_iter().chain(variable).any(|implied| self.implied.contains(&implied))
    }

    pub fn imply(&mut self, term: &Term) {
        self.implied.extend(Implied::of(term));
    }

    /// Notes that `node` is `literal` in a type that nobody named.
    pub fn imply_literal(&mut self, literal: &Literal, node: NodeId) {
        if literal.suffix.is_none() && self.ty(node) == Scalar::Float(Float::F64) {
            self.implied.insert(Implied::Float(node));
        }
    }
}

impl Elaborator {
    /// Warns if an implied `f64` makes a float of a fixed-point operand, and else passes the mark on.
    pub(super) fn follow_float_operands(
        &mut self,
        symbol: &str,
        operands: [(&Operand, NodeId); 2],
        result: NodeId,
    ) {
        let mut is_implied = true;
        for [(operand, node), (_, other)] in [operands, [operands[1], operands[0]]] {
            let (ty, other) = (self.code.ty(node), self.code.ty(other));
            let is_own_implied = self.code.is_implied(&Term::Scalar(node));
            is_implied &= is_own_implied || ty.as_fixed().is_some_and(|ty| ty.counts_ones());
            let what = || format!("this `{symbol}` is done");
            match &operand.term {
                Term::Literal(literal) if is_fractional(other) => {
                    self.warn_of_float_literal(literal, other, &what());
                }
                _ if is_own_implied && is_fractional(other) && self.code.purpose == Purpose::Run => {
                    self.warn("float_literal", operand.span, |_| {
                        let note = format!(
                            "to stay in fixed point, give its literals a type such as `{other}`, or a finer one; \
                             if a float is meant, convert the other operand with `f64(...)`"
                        );
                        (format!("its literals make this an `f64`, so {} in floating point", what()), note)
                    });
                }
                _ => {}
            }
        }
        if is_implied {
            self.code.imply(&Term::Scalar(result));
        }
    }

    /// Warns that `literal` makes a float of the fixed-point value beside it, whose type is `other`.
    pub(super) fn warn_of_float_literal(&mut self, literal: &Literal, other: Scalar, what: &str) {
        if !literal.is_bare_real() || !is_fractional(other) || self.code.purpose != Purpose::Run {
            return;
        }
        self.warn("float_literal", literal.span, |this| {
            let written = this.quote(literal);
            let fix = match other.as_fixed().and_then(|other| faithful_type(literal, other)) {
                Some(ty) if literal.is_exact_in(ty) => format!("write `{ty}({written})`"),
                Some(ty) => format!("write `{ty}({written}, ties_even)`"),
                None => "convert it".to_owned(),
            };
            let note = format!("to stay in fixed point, {fix}; if a float is meant, write `{written}f64`");
            (format!("`{written}` is an `f64`, so {what} in floating point"), note)
        });
    }

    /// Warns where `const P = 19.99; dec<2>(P)` loses a step that `dec<2>(19.99)` keeps.
    pub(super) fn warn_of_lost_step(&mut self, float: NodeId, converted: NodeId, modes: Modes, span: Span) {
        let (code, to) = (&self.code, self.code.ty(converted));
        let (Some(value @ Value::F64(_)), Some(got @ Value::Int(_))) =
            (code.known(float), code.known(converted))
        else {
            return;
        };
        if !code.is_implied(&Term::Scalar(float)) {
            return;
        }
        let written = text::format(value, code.ty(float));
        let Ok(text::Number::Finite(meant)) = text::parse_number(&written) else { return };
        let modes = modes.for_types(code.ty(float), to);
        let exact = eval::convert_exact(&meant, to, Rounding::Exact, Overflow::Checked);
        if modes.rounding == Rounding::Trunc && exact.result.is_ok_and(|wanted| wanted != *got) {
            let got = text::abridged(got, to);
            self.warn("float_literal", span, |_| {
                let note = format!("a literal is read exactly only where it is converted: `{to}({written})`");
                (format!("{written} has passed through `f64`, so this gives {got}"), note)
            });
        }
    }

    /// Notes a `var` that has its type only because it starts as a literal.
    pub(super) fn imply_variable(&mut self, variable: &Location) {
        if let [Cell::Var(var)] = variable.cells[..] {
            self.code.implied.insert(Implied::Variable(var));
        }
    }

    /// Warns if such a variable is an integer, and is given a value with a fraction.
    pub(super) fn warn_of_dropped_fraction(&mut self, variable: &Location, value: &Term, span: Span) {
        let [Cell::Var(var)] = variable.cells[..] else { return };
        let is_integer = matches!(variable.ty, Type::Scalar(Scalar::Fixed(_)));
        if !is_integer || !self.code.implied.contains(&Implied::Variable(var)) {
            return;
        }
        let Ok(Type::Scalar(ty)) = self.type_of(value, span) else { return };
        if is_fractional(ty) || matches!(ty, Scalar::Float(_)) {
            self.warn("integer_variable", span, |_| {
                let message = format!(
                    "this drops the fraction of a `{ty}`, since the variable is an `{}`",
                    variable.ty
                );
                (message, format!("a `var` keeps its first type; declare it, as in `var x: {ty} = 0;`"))
            });
        }
    }

    /// Warns of a mode that a conversion to a float does not follow.
    pub(super) fn warn_of_ignored_mode(&mut self, to: Scalar, modes: Modes, span: Span) {
        let (Scalar::Float(_), Reason::Written) = (to, modes.reason) else { return };
        let rounding = modes.rounding.filter(|&mode| mode != Rounding::TiesEven).map(Rounding::name);
        if let Some(mode) = rounding.or(modes.overflow.map(Overflow::name)) {
            self.warn("ignored_mode", span, |_| {
                let note = "a conversion to a float rounds to nearest even and overflows to infinity; leave the mode out";
                (format!("`{mode}` has no effect on a conversion to `{to}`"), note.to_owned())
            });
        }
    }
}

/// A type to suggest for a literal beside an `other`. It must keep the value: a rate of 0.0825 is no `dec<2>`.
fn faithful_type(literal: &Literal, mut other: Fixed) -> Option<Scalar> {
    // A product of two plain values could wrap where the float did not.
    if other.rep.kind == RepKind::Plain {
        other = other.elastic();
    }
    let is_binary = |ty: &Fixed| matches!(ty.scale, Scale::Power { radix: 2, .. });
    let is_exact = |&ty: &Fixed| literal.is_exact_in(Scalar::Fixed(ty));
    // It fills half of the digits, and has room to round up.
    let is_close = |&ty: &Fixed| match literal.value_in(Scalar::Fixed(ty)) {
        Some(Value::Int(stored)) => {
            2 * stored.bits() > ty.rep.digits().into() && *stored.magnitude() < *ty.rep.range().hi.magnitude()
        }
        _ => false,
    };
    let signed = |kind, bits, radix, exponent| Fixed {
        rep: Rep { kind, signed: true, bits },
        scale: Scale::Power { radix, exponent },
    };
    let alike = || match is_binary(&other) {
        true => {
            Some(other).filter(is_close).or_else(|| literal.exact_type().filter(is_binary)).or_else(|| {
                let bits = other.rep.bits.clamp(16, 32);
                (-64..=0).map(|exponent| signed(RepKind::Elastic, bits, 2, exponent)).find(is_close)
            })
        }
        false => (0..=18).map(|places| signed(RepKind::Checked, 64, 10, -places)).find(is_exact),
    };
    Some(other).filter(is_exact).or_else(alike).or_else(|| literal.exact_type()).map(Scalar::Fixed)
}

/// Whether a type is fixed-point, with values that are not whole.
fn is_fractional(ty: Scalar) -> bool {
    use Scale::{Power, Ratio};
    ty.as_fixed().is_some_and(|ty| matches!(ty.scale, Power { exponent: ..0, .. } | Ratio { den: 2.., .. }))
}
