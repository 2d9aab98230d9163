//! `:bits`.

use fixlift_ir::types::{Fixed, Float, Scalar, Scale};
use fixlift_ir::{Datum, Value, wrap};
use num_bigint::BigInt;

use super::info::{exact_unless_long, scalars, step};
use super::{Reply, Session, fields};
use crate::Error;

/// How many scalars of a tuple or an array are shown.
const SHOWN: usize = 16;

impl Session {
    pub(super) fn bits_command(&mut self, text: &str) -> Result<Reply, Error> {
        let (input, ty) = self.expression(text)?;
        let parts = self.run(&input)?.into_iter().zip(scalars(&ty));
        let mut values = parts.flat_map(|(part, ty)| {
            let values = match part {
                Datum::Scalar(value) => vec![value],
                Datum::Array(values) => values,
            };
            values.into_iter().map(move |value| (value, ty))
        });
        let shown: String = values.by_ref().take(SHOWN).map(|(value, ty)| describe(&value, ty)).collect();
        match values.count() {
            _ if shown.is_empty() => {
                Err(Error::Usage(format!("`{text}` is a {ty}, which has no stored bits")))
            }
            0 => Ok(Reply::text(shown)),
            more => Ok(Reply::text(format!("{shown}and {more} more"))),
        }
    }
}

fn describe(value: &Value, ty: Scalar) -> String {
    let details = match (value, ty) {
        (Value::F32(float), _) => float_fields(float.to_bits().into(), Float::F32),
        (Value::F64(float), _) => float_fields(float.to_bits(), Float::F64),
        (Value::Int(stored), Scalar::Fixed(fixed)) => fixed_fields(stored, fixed),
        (Value::Int(stored), _) => fields([("bits", stored.to_string()), ("hex", format!("0x0{stored}"))]),
    };
    format!("{} : {ty}\n{details}", exact_unless_long(value, ty))
}

fn fixed_fields(stored: &BigInt, ty: Fixed) -> String {
    let (pattern, width) = (wrap(stored, false, ty.rep.bits), ty.rep.bits as usize);
    let mut bits = format!("{pattern:0width$b}");
    match ty.scale {
        Scale::Power { exponent: 0, .. } => {}
        Scale::Power { radix: 2, exponent: exponent @ ..0 } if exponent.unsigned_abs() <= ty.rep.bits => {
            bits.insert(width - exponent.unsigned_abs() as usize, '.');
        }
        // The point lies outside the bits, or between none of them.
        scale => bits += &format!(" * {}", step(scale)),
    }
    fields([
        ("bits", bits),
        ("hex", format!("0x{pattern:0digits$X}", digits = width.div_ceil(4))),
        ("stored", format!("{stored}, in steps of {}", step(ty.scale))),
    ])
}

fn float_fields(pattern: u64, float: Float) -> String {
    let width = float.bits() as usize;
    let bits = format!("{pattern:0width$b}");
    let (sign, rest) = bits.split_at(1);
    let (exponent, fraction) = rest.split_at(width - float.precision() as usize);
    fields([
        ("bits", format!("{sign} {exponent} {fraction} (sign, exponent, fraction)")),
        ("hex", format!("0x{pattern:0digits$X}", digits = width / 4)),
    ])
}
