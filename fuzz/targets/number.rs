//! Any text as a number from a data file, read into a type that the first bytes choose.
//!
//! Reading must agree with parsing exactly and then converting, and a value must print as text
//! that reads back as the same value.

#![no_main]

use fixlift_ir::text::{self, Number};
use fixlift_ir::types::{Fixed, Float, Rep, Scalar, Scale};
use fixlift_ir::{Overflow, Rounding, eval};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[kind, width, exponent, mode], rest)) = bytes.split_first_chunk() else { return };
    let Ok(cell) = str::from_utf8(rest) else { return };
    let ty = scalar_type(kind, width, exponent);
    let (rounding, saturate) = (Rounding::ALL[usize::from(mode / 2) % Rounding::ALL.len()], mode % 2 == 1);

    let read = text::read_value(cell, ty, rounding, saturate).map_err(|error| error.to_string());
    match (text::parse_number(cell), ty) {
        (Ok(Number::Finite(exact)), Scalar::Fixed(_)) => {
            let overflow = if saturate { Overflow::Saturate } else { Overflow::Checked };
            let converted = eval::convert_exact(&exact, ty, rounding, overflow).result;
            assert_eq!(read.clone().ok().map(|(value, _)| value), converted.ok(), "{cell} as {ty}");
        }
        (Err(_), _) => assert!(read.is_err(), "{cell} as {ty}"),
        _ => {}
    }
    if let Ok((value, _)) = read {
        let printed = text::format(&value, ty);
        let again = text::read_value(&printed, ty, Rounding::TiesEven, false).map(|(value, _)| value);
        assert_eq!(again.ok(), Some(value), "{printed} as {ty}");
    }
});

fn scalar_type(kind: u8, width: u8, exponent: u8) -> Scalar {
    let rep = Rep::plain(width >= 128, u32::from(width % 128) + 1);
    let power = |radix| Scale::Power { radix, exponent: exponent.cast_signed().into() };
    let scale = match kind % 8 {
        0 => return Scalar::Bool,
        1 => return Scalar::Float(Float::F32),
        2 => return Scalar::Float(Float::F64),
        3 => Scale::Ratio { num: 33, den: 40960 },
        4 => power(3),
        5 => power(10),
        _ => power(2),
    };
    Scalar::Fixed(Fixed { rep, scale })
}
