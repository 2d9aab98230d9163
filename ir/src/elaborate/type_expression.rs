//! Types written with `<...>`, and the members that follow `::`.

use fixlift_frontend::Span;
use fixlift_frontend::ast::{ExprId, ExprKind, Name};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::Elaborator;
use super::builtin::{self, Builtin};
use super::report::{Result, error, suggest};
use super::term::Term;
use crate::types::{Fixed, Float, Rep, RepKind, Scalar, Scale, Type, rules, scales};
use crate::{Interval, Value};

const MEMBERS: [&str; 6] = ["max", "min", "epsilon", "min_positive", "radix", "digits"];
const FIXED_MEMBERS: [&str; 3] = ["exponent", "rep", "from_rep"];
const FLOAT_MEMBERS: [&str; 3] = ["infinity", "nan", "signaling_nan"];

impl Elaborator {
    pub(super) fn declared_type(&mut self, id: ExprId) -> Result<Type> {
        let term = self.expression(id)?;
        let ty = term.as_type().ok_or_else(|| self.expected("a type", &term, self.span(id)))?;
        super::term::check_size(&ty, self.span(id)).map(|_| ty)
    }

    pub(super) fn generic(&mut self, name: &Name, args: &[ExprId], span: Span) -> Result<Term> {
        let ty = match (name.text.as_str(), args) {
            ("fixed", &[rep, ref scale @ ..]) if scale.len() <= 2 => {
                Fixed { rep: self.rep(rep)?, scale: self.power(scale, span)? }
            }
            ("fixed", []) => Fixed::I32,
            ("scaled", &[rep, ratio]) => Fixed { rep: self.rep(rep)?, scale: self.scale_ratio(ratio)? },
            ("elastic", &[width]) => Fixed::integer(self.rep_of_kind(RepKind::Elastic, width)?),
            ("checked", &[width]) => Fixed::integer(self.rep_of_kind(RepKind::Checked, width)?),
            ("dec", &[places]) => {
                let exponent = -self.constant_integer("a number of decimal places", places)?;
                Fixed {
                    rep: Rep { kind: RepKind::Checked, ..Fixed::I64.rep },
                    scale: power(10, &exponent, span)?,
                }
            }
            ("constant", &[value]) => {
                return constant_term(self.constant_integer("the value of a `constant`", value)?, span);
            }
            (name, _) => {
                let form = match name {
                    "fixed" => {
                        "fixed<Rep, Exp, Radix>`, where `Exp` and `Radix` can be left out, as in `fixed<i32, -8>"
                    }
                    "scaled" => "scaled<Rep, Ratio>`, as in `scaled<i32, milli>",
                    "dec" => "dec<Places>`, as in `dec<2>",
                    "constant" => "constant<Value>`, as in `constant<3>",
                    "checked" => "checked<Integer>`, as in `checked<i32>",
                    _ => "elastic<Integer>`, as in `elastic<i16>",
                };
                return Err(error(span, format!("wrong number of arguments for `{name}`"))
                    .note(format!("the form is `{form}`")));
            }
        };
        Ok(Term::Type(ty.into()))
    }

    fn rep(&mut self, id: ExprId) -> Result<Rep> {
        match self.expression(id)? {
            Term::Type(Type::Scalar(Scalar::Fixed(Fixed { rep, scale: Scale::ONE }))) => Ok(rep),
            other => Err(self
                .expected("an integer type", &other, self.span(id))
                .note("a Rep is a type such as `i32`, `u12`, `checked<i64>`, `elastic<i16>` or `T::rep`")),
        }
    }

    fn rep_of_kind(&mut self, kind: RepKind, id: ExprId) -> Result<Rep> {
        let span = self.span(id);
        // Only here can an integer's name be wider than any plain type.
        if let ExprKind::Name(name) = &self.frame.ast[id].kind
            && !self.is_defined(name)
            && let Some(ty) = builtin::integer_named(name, kind, span)
        {
            return Ok(ty?.rep);
        }
        match self.rep(id)? {
            rep if kind == RepKind::Checked && rep.bits > crate::limits::EXPORT_BITS => Err(error(
                span,
                format!("`{rep}` is past the integer width limit of {} bits", crate::limits::EXPORT_BITS),
            )),
            rep => Ok(Rep { kind, ..rep }),
        }
    }

    /// From an optional exponent and an optional radix.
    fn power(&mut self, args: &[ExprId], span: Span) -> Result<Scale> {
        let exponent =
            args.first().map_or(Ok(BigInt::ZERO), |&id| self.constant_integer("an exponent", id))?;
        let Some(&id) = args.get(1) else { return power(2, &exponent, span) };
        let radix = self.constant_integer("a radix", id)?;
        match radix.to_u32() {
            Some(radix @ 2..) => power(radix, &exponent, span),
            _ => Err(error(
                self.span(id),
                format!("a radix must be from 2 to {}, but this is {radix}", u32::MAX),
            )),
        }
    }

    fn scale_ratio(&mut self, id: ExprId) -> Result<Scale> {
        let (span, frozen) = (self.span(id), self.constant_expression("a scale", id)?);
        let ratio = match (&frozen.ty, frozen.parts.first().and_then(|part| part.first()?.as_int())) {
            (&Type::Ratio(ratio), _) => ratio,
            (Type::Scalar(Scalar::Fixed(ty)), Some(value)) if ty.counts_ones() => {
                value.to_i64().map(Into::into)
            }
            _ => None,
        };
        match ratio {
            Some(ratio) if ratio.is_positive() => {
                Ok(Scale::Ratio { num: *ratio.numer(), den: *ratio.denom() })
            }
            Some(ratio) => Err(error(span, format!("a scale must be positive, but this is {ratio}"))),
            None => Err(error(span, format!("a scale must be a ratio, but this is `{}`", frozen.ty))
                .note("write `milli`, or `(ratio(1, 1000))` in parentheses")),
        }
    }

    /// `T::name`
    pub(super) fn type_member(&mut self, of: ExprId, name: &Name, span: Span) -> Result<Term> {
        let (member, own) = match self.expression(of)? {
            Term::Type(Type::Scalar(Scalar::Fixed(ty @ Fixed { scale: Scale::Ratio { .. }, .. })))
                if matches!(&*name.text, "radix" | "exponent") =>
            {
                return Err(error(
                    name.span,
                    format!("`{ty}` has no {}, since its scale is a ratio", name.text),
                )
                .note("one step is its `epsilon`"));
            }
            Term::Type(Type::Scalar(Scalar::Fixed(ty))) => {
                (self.fixed_member(ty, &name.text, span).ok_or(ty.to_string()), &FIXED_MEMBERS[..])
            }
            Term::Type(Type::Scalar(Scalar::Float(ty))) => {
                (self.float_member(ty, &name.text, span).ok_or(ty.to_string()), &FLOAT_MEMBERS[..])
            }
            other @ Term::Type(_) => {
                return Err(self.expected("a fixed-point or float type before `::`", &other, self.span(of)));
            }
            Term::Ratio(_) => {
                return Err(error(name.span, "a ratio is a value, so its members are `.num` and `.den`"));
            }
            other => {
                return Err(self
                    .expected("a type before `::`", &other, self.span(of))
                    .note(format!("for a value's type, write `typeof(x)::{}`", name.text)));
            }
        };
        member.map_err(|ty| {
            let missing = error(name.span, format!("`{ty}` has no member `{}`", name.text));
            let others: Vec<_> =
                MEMBERS.iter().chain(own).copied().filter(|&other| other != name.text).collect();
            suggest(missing, &name.text, others.iter().copied())
                .note(format!("its members are `{}`", others.join("`, `")))
        })
    }

    fn fixed_member(&mut self, ty: Fixed, name: &str, span: Span) -> Option<Term> {
        let stored = match (name, ty.scale) {
            ("max", _) => ty.rep.range().hi,
            ("min", _) => ty.rep.range().lo,
            ("epsilon" | "min_positive", _) if ty.rep.digits() > 0 => 1.into(),
            ("rep", _) => return Some(Term::Type(Fixed::integer(ty.rep).into())),
            ("from_rep", _) => return Some(Term::Builtin(Builtin::FromRep(ty))),
            ("digits", _) => return Some(self.count(ty.rep.digits(), span)),
            ("radix", Scale::Power { radix, .. }) => return Some(self.count(radix, span)),
            ("exponent", Scale::Power { exponent, .. }) => return Some(self.count(exponent, span)),
            _ => return None,
        };
        Some(Term::Scalar(self.constant(Value::Int(stored), Scalar::Fixed(ty), span)))
    }

    fn float_member(&mut self, float: Float, name: &str, span: Span) -> Option<Term> {
        let (single, double) = match name {
            "max" => (f32::MAX, f64::MAX),
            "min" => (f32::MIN, f64::MIN),
            "epsilon" => (f32::EPSILON, f64::EPSILON),
            "min_positive" => (f32::MIN_POSITIVE, f64::MIN_POSITIVE),
            "infinity" => (f32::INFINITY, f64::INFINITY),
            "nan" => (f32::NAN, f64::NAN),
            "signaling_nan" => (f32::from_bits(0x7FA0_0000), f64::from_bits(0x7FF4 << 48)),
            "digits" => return Some(self.count(float.precision(), span)),
            "radix" => return Some(self.count(2, span)),
            _ => return None,
        };
        let value = if float == Float::F32 { Value::F32(single) } else { Value::F64(double) };
        Some(Term::Scalar(self.constant(value, Scalar::Float(float), span)))
    }

    fn count(&mut self, value: impl Into<i64>, span: Span) -> Term {
        Term::Scalar(self.standard_integer(value.into(), span))
    }
}

fn power(radix: u32, exponent: &BigInt, span: Span) -> Result<Scale> {
    scales::power(radix, exponent.to_i64().unwrap_or(i64::MAX)).map_err(|excess| excess.at(span))
}

/// `constant<value>`, if an elastic Rep can hold it.
pub(super) fn constant_term(value: BigInt, span: Span) -> Result<Term> {
    let value = Interval::point(value);
    rules::narrowest(&value).map(|_| Term::Constant(value.lo)).map_err(|excess| excess.at(span))
}
