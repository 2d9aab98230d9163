//! A value as source text that gives the same value, with the same type.

use fixlift_ir::types::{Scalar, Type};
use fixlift_ir::{Datum, Value, text};

/// The elements that are left of each part.
type Columns = [std::vec::IntoIter<Value>];

pub(super) fn of(ty: &Type, parts: Vec<Datum>) -> String {
    let columns = parts.into_iter().map(|part| match part {
        Datum::Scalar(value) => vec![value].into_iter(),
        Datum::Array(values) => values.into_iter(),
    });
    next(ty, &mut columns.collect::<Vec<_>>())
}

fn next(ty: &Type, columns: &mut Columns) -> String {
    match ty {
        &Type::Scalar(ty) => columns[0].next().map_or_else(String::new, |value| scalar(&value, ty)),
        &Type::Fraction(num, den) => format!("fraction({})", members(&[num.into(), den.into()], columns)),
        Type::Complex(parts) => format!("complex({})", members(&parts[..], columns)),
        Type::Tuple(parts) => {
            format!("({}{})", members(parts, columns), if parts.len() == 1 { "," } else { "" })
        }
        Type::Array(element, length) => array(element, *length, columns),
        Type::Slice(element) => array(element, columns.first().map_or(0, ExactSizeIterator::len), columns),
        Type::Ratio(Some(ratio)) => format!("ratio({}, {})", ratio.numer(), ratio.denom()),
        Type::Ratio(None) | Type::Constant(_) => ty.to_string(),
        Type::Type(_) | Type::Rounding(_) | Type::Overflow(_) => ty.describe(&mut std::iter::empty()),
    }
}

fn members(types: &[Type], mut columns: &mut Columns) -> String {
    let member = |ty: &Type| next(ty, columns.split_off_mut(..ty.part_count()).unwrap_or_default());
    types.iter().map(member).collect::<Vec<_>>().join(", ")
}

fn array(element: &Type, length: usize, columns: &mut Columns) -> String {
    match element {
        Type::Scalar(ty) if length == 0 => format!("[{ty}(0); 0]"),
        _ => format!("[{}]", (0..length).map(|_| next(element, columns)).collect::<Vec<_>>().join(", ")),
    }
}

fn scalar(value: &Value, ty: Scalar) -> String {
    let exact = text::format(value, ty);
    match (value, exact.as_str()) {
        _ if ty == Scalar::Bool => exact,
        (_, "nan") => format!("{ty}::nan"),
        (_, "inf") => format!("{ty}::infinity"),
        (_, "-inf") => format!("-{ty}::infinity"),
        (_, "-0") => format!("-{ty}(0)"),
        (Value::Int(stored), _) if exact.contains('/') || exact.len() > 80 => {
            format!("{ty}::from_rep({stored})")
        }
        _ => format!("{ty}({exact})"),
    }
}
