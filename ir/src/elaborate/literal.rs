//! Literals, which stay exact until their context gives them a type.

use std::rc::Rc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{ExprId, ExprKind, Number, UnaryOp};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::builder::scale_cost;
use super::convert::{Modes, Reason};
use super::report::{Result, Stop, error};
use super::{Elaborator, builtin};
use crate::eval::{self, Outcome};
use crate::typed::NodeId;
use crate::types::{Fixed, Float, Rep, RepKind, Scalar, Scale, rules};
use crate::{Interval, Overflow, Rounding, Value, text};

pub(super) struct Literal {
    /// Not reduced.
    pub value: BigRational,
    /// Written with a minus, which matters for `-0.0`.
    is_negated: bool,
    /// Written with a point, an exponent or a float's suffix.
    is_real: bool,
    pub suffix: Option<Scalar>,
    pub span: Span,
}

impl Literal {
    fn new(number: &Number, is_negated: bool, span: Span) -> Result<Literal> {
        let digits = BigInt::from(number.digits.clone());
        let digits = if is_negated { -digits } else { digits };
        let power = || BigInt::from(10).pow(number.exponent.unsigned_abs());
        let value = match number.exponent {
            0 => digits.into(),
            1.. => (digits * power()).into(),
            _ => BigRational::new_raw(digits, power()),
        };
        let literal = Literal { value, is_negated, is_real: number.is_real, suffix: None, span };
        match &number.suffix {
            Some(suffix) => literal.with_suffix(suffix),
            None => Ok(literal),
        }
    }

    fn with_suffix(mut self, suffix: &str) -> Result<Literal> {
        let ty = match suffix {
            "f32" => Scalar::Float(Float::F32),
            "f64" => Scalar::Float(Float::F64),
            _ => match builtin::integer_named(suffix, RepKind::Plain, self.span).transpose()? {
                Some(ty) if !self.is_real => Scalar::Fixed(ty),
                _ => {
                    return Err(error(
                        self.span,
                        format!("`{suffix}` is not a suffix that this number can have"),
                    ));
                }
            },
        };
        self.is_real |= ty.as_fixed().is_none();
        let value = self.value_in(ty).ok_or_else(|| self.misfit(ty))?;
        Ok(Literal { value: eval::exact(&value, ty).unwrap_or_default(), suffix: Some(ty), ..self })
    }

    pub fn is_integer(&self) -> bool {
        !self.is_real
    }

    /// A real literal that only its context could keep from being an `f64`.
    pub fn is_bare_real(&self) -> bool {
        self.is_real && self.suffix.is_none()
    }

    /// The literal's type as an operand, where the other one has the type `other`.
    pub fn type_beside(&self, other: Option<Scalar>) -> Result<Scalar> {
        let rep = match (self.suffix, other) {
            (Some(suffix), _) => return Ok(suffix),
            _ if self.is_real => return Ok(Scalar::Float(Float::F64)),
            (_, Some(float @ Scalar::Float(_))) => return Ok(float),
            (_, Some(Scalar::Fixed(other))) if other.rep.kind == RepKind::Elastic => {
                rules::narrowest(&Interval::point(self.value.numer().clone()))
                    .map_err(|excess| excess.at(self.span))?
            }
            _ => rules::standard(self.value.numer()).ok_or_else(|| {
                error(self.span, "this integer does not fit `i128`")
                    .note("give it a type that holds it, as in `u128(...)` or `elastic<i256>(...)`")
            })?,
        };
        Ok(Scalar::Fixed(Fixed::integer(rep)))
    }

    fn converted(&self, to: Scalar, rounding: Rounding, overflow: Overflow) -> Outcome {
        let outcome = eval::convert_exact(&self.value, to, rounding, overflow);
        match to {
            Scalar::Float(float) if self.is_negated && self.is_real && self.value.is_zero() => {
                Outcome::value(Value::float(float, -0.0))
            }
            _ => outcome,
        }
    }

    /// Rounded to `ty` by default, unless that is out of range.
    pub fn value_in(&self, ty: Scalar) -> Option<Value> {
        let outcome = self.converted(ty, Rounding::Trunc, Overflow::Saturate);
        outcome.result.ok().filter(|_| outcome.event.is_none())
    }

    pub fn fits(&self, ty: Scalar, modes: Modes) -> bool {
        let outcome = self.converted(ty, modes.rounding.unwrap_or(Rounding::Trunc), Overflow::Saturate);
        modes.overflow.is_some() || outcome.event.is_none()
    }

    pub fn is_exact_in(&self, ty: Scalar) -> bool {
        match ty {
            Scalar::Bool => false,
            Scalar::Fixed(_) => self.converted(ty, Rounding::Exact, Overflow::Checked).result.is_ok(),
            Scalar::Float(_) => {
                self.value_in(ty).and_then(|value| eval::exact(&value, ty)).is_some_and(|value| {
                    value.numer() * self.value.denom() == self.value.numer() * value.denom()
                })
            }
        }
    }

    /// The narrowest binary, or else decimal, type that holds the literal exactly.
    pub fn exact_type(&self) -> Option<Fixed> {
        const MOST_BITS: u64 = 1024;
        if self.value.numer().bits().max(self.value.denom().bits()) > MOST_BITS {
            return None;
        }
        let (reduced, den) = self.value.reduced().into_raw();
        let twos = den.trailing_zeros().unwrap_or(0);
        let (stored, scale) = if (&den >> twos).is_one() {
            (reduced, Scale::binary(-(twos as i32)))
        } else {
            let places = (1..).find(|&places| (BigInt::from(10).pow(places) % &den).is_zero())?;
            (
                reduced * BigInt::from(10).pow(places) / den,
                Scale::Power { radix: 10, exponent: -(places as i32) },
            )
        };
        Some(Fixed { rep: Rep::holding(&Interval::point(stored)), scale })
    }

    fn misfit(&self, ty: Scalar) -> Stop {
        let (lo, hi) = match ty {
            Scalar::Fixed(Fixed { rep, .. }) => (Value::Int(rep.range().lo), Value::Int(rep.range().hi)),
            Scalar::Float(Float::F32) => (Value::F32(f32::MIN), Value::F32(f32::MAX)),
            _ => (Value::F64(f64::MIN), Value::F64(f64::MAX)),
        };
        let (lo, hi) = (text::abridged(&lo, ty), text::abridged(&hi, ty));
        error(self.span, format!("this number does not fit `{ty}`, which holds {lo} to {hi}"))
    }
}

impl Elaborator {
    /// The literal that `id` is, with or without a minus.
    pub(super) fn literal_at(&mut self, id: ExprId) -> Result<Option<Rc<Literal>>> {
        let ast = &self.frame.ast;
        let (number, is_negated) = match &ast[id].kind {
            ExprKind::Number(number) => (number, false),
            // As in C, `-1u32` negates an unsigned value.
            &ExprKind::Unary { op: UnaryOp::Negate, operand }
                if let ExprKind::Number(number) = &ast[operand].kind
                    && !number.suffix.as_ref().is_some_and(|suffix| suffix.starts_with('u')) =>
            {
                (number, true)
            }
            _ => return Ok(None),
        };
        self.work += u64::from(number.exponent.unsigned_abs()) / 16 + number.digits.bits() / 64;
        Ok(Some(Rc::new(Literal::new(number, is_negated, ast[id].span)?)))
    }

    /// The literal as an operand, where the other one has the type `other`.
    pub(super) fn literal_beside(&mut self, literal: &Literal, other: Option<Scalar>) -> Result<NodeId> {
        let ty = literal.type_beside(other)?;
        let value = match ty {
            Scalar::Fixed(_) => Value::Int(literal.value.to_integer()),
            _ => literal.value_in(ty).ok_or_else(|| literal.misfit(ty))?,
        };
        self.warn_if_lost(literal, &value, ty);
        let node = self.constant(value, ty, literal.span);
        self.code.imply_literal(literal, node);
        Ok(node)
    }

    pub(super) fn convert_literal(
        &mut self,
        literal: &Literal,
        to: Scalar,
        modes: Modes,
        span: Span,
    ) -> Result<NodeId> {
        let span = if modes.reason == Reason::Written { span } else { literal.span };
        self.work += 8 * scale_cost(to);
        let conversion = modes.for_types(to, to);
        let must_fit = modes.overflow.is_none() && modes.reason != Reason::Shared;
        let overflow = if must_fit { Overflow::Saturate } else { conversion.overflow };
        let outcome = literal.converted(to, conversion.rounding, overflow);
        match outcome.result {
            Ok(_) if must_fit && outcome.event.is_some() => Err(match to {
                Scalar::Fixed(_) => literal.misfit(to).note(format!(
                    "to get the nearest value, write `{to}({}, saturate)`",
                    self.quote(literal)
                )),
                _ => literal.misfit(to),
            }),
            Ok(value) => {
                if modes.rounding.is_none() && outcome.event.is_none() {
                    self.warn_if_lost(literal, &value, to);
                }
                let node = self.constant(value, to, span);
                if modes.reason == Reason::Shared {
                    self.code.imply_literal(literal, node);
                }
                Ok(node)
            }
            Err(fault) => {
                let always = self.boolean(true, span);
                self.fault_if(always, fault, span);
                Ok(self.zero(to, span))
            }
        }
    }

    /// The literal as it is written, if that is short.
    pub(super) fn quote(&self, literal: &Literal) -> &str {
        let (source, span) = (&self.frame.ast.source, literal.span);
        let text = source.text.get(span.start as usize..span.end as usize);
        text.filter(|text| source.id == span.source && text.len() <= 40).unwrap_or("...")
    }

    fn warn_if_lost(&mut self, literal: &Literal, value: &Value, ty: Scalar) {
        if value.is_true() || literal.value.is_zero() {
            return;
        }
        self.warn("rounds_to_zero", literal.span, |this| {
            let note = match ty {
                Scalar::Fixed(_) => format!(
                    "one step of `{ty}` is {}; use a type with more fraction digits, or name a rounding mode",
                    text::abridged(&Value::int(1), ty)
                ),
                _ => format!("it is too small for `{ty}`"),
            };
            (format!("`{}` rounds to zero in `{ty}`", this.quote(literal)), note)
        });
    }
}
