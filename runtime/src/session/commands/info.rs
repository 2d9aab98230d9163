//! `:type` and `:info`.

use fixlift_ir::types::{Fixed, Float, RepKind, Scalar, Scale, Storage, Type};
use fixlift_ir::{Signature, Value, text};

use super::{Reply, Session, fields};
use crate::Error;

impl Session {
    pub(super) fn type_command(&mut self, text: &str) -> Result<Reply, Error> {
        let description = match (self.function_subject(text), self.function_source(text)) {
            (Ok(Some(subject)), _) => signature(&subject.function.signature),
            (Ok(None), _) => self.expression(text)?.1.to_string(),
            (Err(_), Some(definition)) => format!("generic: {definition}"),
            (Err(error), None) => return Err(error),
        };
        Ok(Reply::text(description))
    }

    pub(super) fn info_command(&mut self, text: &str) -> Result<Reply, Error> {
        if let Some(definition) = self.function_source(text) {
            return Ok(Reply::text(definition));
        }
        let ty = match self.expression(text)?.1 {
            Type::Type(ty) => *ty,
            of_value => of_value,
        };
        let mut distinct = scalars(&ty);
        distinct.dedup();
        let details: String = distinct.into_iter().map(scalar).collect();
        Ok(Reply::text(match ty {
            Type::Scalar(_) => details,
            _ if details.is_empty() => format!("{ty}: known at compile time, and never stored"),
            _ => format!("{ty}, which is made of:\n{details}"),
        }))
    }
}

fn signature(signature: &Signature) -> String {
    let params: Vec<String> = signature.declared.iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
    format!("fn {}({}) -> {}", signature.name, params.join(", "), signature.result)
}

/// The type of each part.
pub(super) fn scalars(ty: &Type) -> Vec<Scalar> {
    match ty {
        &Type::Scalar(scalar) => vec![scalar],
        &Type::Fraction(num, den) => vec![Scalar::Fixed(num), Scalar::Fixed(den)],
        Type::Tuple(members) => members.iter().flat_map(scalars).collect(),
        Type::Complex(members) => members.iter().flat_map(scalars).collect(),
        Type::Array(element, _) | Type::Slice(element) => scalars(element),
        _ => Vec::new(),
    }
}

fn scalar(ty: Scalar) -> String {
    match ty {
        Scalar::Bool => {
            format!("bool\n{}", fields([("range", "false, true".into()), ("storage", "1 byte".into())]))
        }
        Scalar::Float(float) => format!("{float}\n{}", float_fields(float)),
        Scalar::Fixed(fixed) => format!("{}\n{}", with_long_name(fixed), fixed_fields(fixed)),
    }
}

fn with_long_name(ty: Fixed) -> String {
    let long = match ty.scale {
        Scale::Power { radix: 2, exponent } => format!("fixed<{}, {exponent}>", ty.rep),
        Scale::Power { radix, exponent } => format!("fixed<{}, {exponent}, {radix}>", ty.rep),
        Scale::Ratio { .. } => ty.to_string(),
    };
    if long == ty.to_string() { long } else { format!("{ty} = {long}") }
}

fn fixed_fields(ty: Fixed) -> String {
    let (range, rep) = (ty.rep.range(), ty.rep);
    let show = |stored| exact_unless_long(&Value::Int(stored), Scalar::Fixed(ty));
    let c_type = match Storage::holding(rep.signed, rep.bits).bytes() * 8 {
        bits @ ..=64 => format!("{}int{bits}_t", if rep.signed { "" } else { "u" }),
        128 => format!("{}__int128", if rep.signed { "" } else { "unsigned " }),
        _ => "too wide to export".to_owned(),
    };
    let overflow = match rep.kind {
        RepKind::Plain => "arithmetic and conversions wrap (conversions from floats saturate)",
        RepKind::Checked => "arithmetic and conversions fault",
        RepKind::Elastic => "arithmetic widens its result, and conversions saturate",
    };
    fields([
        ("range", format!("{} to {}", show(range.lo), show(range.hi))),
        ("resolution", format!("{} = {}", show(1.into()), step(ty.scale))),
        ("storage", format!("{} bits, {}signed ({c_type})", rep.bits, if rep.signed { "" } else { "un" })),
        ("overflow", overflow.to_owned()),
    ])
}

pub(super) fn exact_unless_long(value: &Value, ty: Scalar) -> String {
    Some(text::format(value, ty))
        .filter(|exact| exact.len() <= 80)
        .unwrap_or_else(|| text::abridged(value, ty))
}

/// What one step of the stored integer is worth, as a power or a ratio.
pub(super) fn step(scale: Scale) -> String {
    match scale {
        Scale::Power { radix, exponent } => format!("{radix}^{exponent}"),
        Scale::Ratio { num, den } => format!("{num}/{den}"),
    }
}

fn float_fields(float: Float) -> String {
    let (max, epsilon, least) = match float {
        Float::F32 => (f32::MAX.into(), f32::EPSILON.into(), f32::from_bits(1).into()),
        Float::F64 => (f64::MAX, f64::EPSILON, f64::from_bits(1)),
    };
    let show = |value| text::format(&Value::float(float, value), Scalar::Float(float));
    fields([
        ("range", format!("{} to {}", show(-max), show(max))),
        ("resolution", format!("{} at 1, and {} near 0", show(epsilon), show(least))),
        ("storage", format!("{} bits, IEEE 754, {} of them significant", float.bits(), float.precision())),
        ("overflow", "gives an infinity, which is an error in a constant".to_owned()),
    ])
}
