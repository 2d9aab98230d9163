//! The types of the language, before they are split into scalars and arrays of scalars.
//!
//! The *parts* of a type are its scalars from left to right, and an array has one array for each
//! part of its element. A compile-time value has no parts: its type carries it.

use std::fmt::{self, Display, Formatter};

use num_bigint::BigInt;
use num_rational::Rational64;
use num_traits::Zero;

use super::{Fixed, Scalar};
use crate::{Datum, Overflow, Rounding, Value, eval, text};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Scalar(Scalar),
    Tuple(Vec<Type>),
    /// The real and the imaginary part.
    Complex(Box<[Type; 2]>),
    /// The numerator and the denominator.
    Fraction(Fixed, Fixed),
    /// `[T; N]`. Arrays of arrays lie row after row.
    Array(Box<Type>, usize),
    /// `[T]`
    Slice(Box<Type>),
    /// A ratio, or the type `ratio` that they all have.
    Ratio(Option<Rational64>),
    /// `constant<V>`
    Constant(BigInt),
    /// A type, as a value.
    Type(Box<Type>),
    Rounding(Rounding),
    Overflow(Overflow),
}

impl Default for Type {
    fn default() -> Type {
        Type::UNIT
    }
}

impl Type {
    /// `()`
    pub const UNIT: Type = Type::Tuple(Vec::new());

    pub fn as_scalar(&self) -> Option<Scalar> {
        match *self {
            Type::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }

    /// The element of an array or a slice.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::Array(element, _) | Type::Slice(element) => Some(element),
            _ => None,
        }
    }

    /// The members of a tuple, a complex value or a fraction.
    pub(crate) fn members(&self) -> Option<Vec<Type>> {
        match self {
            Type::Tuple(members) => Some(members.clone()),
            Type::Complex(members) => Some(members.to_vec()),
            &Type::Fraction(num, den) => Some(vec![num.into(), den.into()]),
            _ => None,
        }
    }

    /// What the source calls member `index`.
    pub(crate) fn member_name(&self, index: usize) -> String {
        match self {
            Type::Complex(_) => ["re", "im"][index].to_owned(),
            Type::Fraction(..) => ["num", "den"][index].to_owned(),
            _ => index.to_string(),
        }
    }

    /// How many ports, or [`Datum`]s, a value of this type takes.
    pub fn part_count(&self) -> usize {
        match self {
            Type::Scalar(_) => 1,
            Type::Fraction(..) => 2,
            Type::Tuple(members) => members.iter().map(Type::part_count).sum(),
            Type::Complex(members) => members.iter().map(Type::part_count).sum(),
            Type::Array(element, _) | Type::Slice(element) => element.part_count(),
            _ => 0,
        }
    }

    /// Takes the parts of one value of this type, and prints the value.
    pub fn describe(&self, parts: &mut impl Iterator<Item = Datum>) -> String {
        let columns = parts.take(self.part_count()).map(|part| match part {
            Datum::Scalar(value) => vec![value].into_iter(),
            Datum::Array(values) => values.into_iter(),
        });
        self.describe_next(&mut columns.collect::<Vec<_>>())
    }

    fn describe_next(&self, columns: &mut [std::vec::IntoIter<Value>]) -> String {
        let mut next = |column: usize| columns.get_mut(column).and_then(Iterator::next);
        match self {
            &Type::Scalar(ty) => next(0).map_or_else(String::new, |value| text::format(&value, ty)),
            &Type::Fraction(num, den) => {
                let mut exact = |column, ty| eval::exact(&next(column)?, Scalar::Fixed(ty));
                match (exact(0, num).unwrap_or_default(), exact(1, den).unwrap_or_default()) {
                    (num, den) if den.is_zero() => format!("{num}/0"),
                    (num, den) => (num / den).to_string(),
                }
            }
            Type::Tuple(members) => tuple(&describe_each(members, columns)),
            Type::Complex(members) => format!("complex{}", tuple(&describe_each(&members[..], columns))),
            Type::Array(element, length) => {
                let elements: Vec<_> = (0..*length).map(|_| element.describe_next(columns)).collect();
                format!("[{}]", elements.join(", "))
            }
            Type::Slice(element) => {
                let most = columns.first().map_or(0, ExactSizeIterator::len);
                let next = |_| (columns[0].len() > 0).then(|| element.describe_next(columns));
                format!("[{}]", (0..most).map_while(next).collect::<Vec<_>>().join(", "))
            }
            Type::Ratio(value) => value.unwrap_or_default().to_string(),
            Type::Constant(value) => value.to_string(),
            Type::Type(ty) => ty.to_string(),
            Type::Rounding(mode) => mode.name().to_owned(),
            Type::Overflow(mode) => mode.name().to_owned(),
        }
    }
}

fn describe_each(members: &[Type], mut columns: &mut [std::vec::IntoIter<Value>]) -> Vec<String> {
    let describe = |member: &Type| {
        let own = columns.split_off_mut(..member.part_count()).unwrap_or_default();
        member.describe_next(own)
    };
    members.iter().map(describe).collect()
}

fn tuple(members: &[String]) -> String {
    format!("({}{})", members.join(", "), if members.len() == 1 { "," } else { "" })
}

impl From<Scalar> for Type {
    fn from(scalar: Scalar) -> Type {
        Type::Scalar(scalar)
    }
}

impl From<Fixed> for Type {
    fn from(fixed: Fixed) -> Type {
        Type::Scalar(Scalar::Fixed(fixed))
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Type::Scalar(scalar) => scalar.fmt(f),
            Type::Tuple(members) => f.write_str(&tuple(&Vec::from_iter(members.iter().map(Type::to_string)))),
            Type::Complex(members) if members[0] == members[1] => write!(f, "complex({})", members[0]),
            Type::Complex(members) => write!(f, "complex({}, {})", members[0], members[1]),
            Type::Fraction(num, den) => write!(f, "fraction({num}, {den})"),
            Type::Array(element, length) => write!(f, "[{element}; {length}]"),
            Type::Slice(element) => write!(f, "[{element}]"),
            Type::Ratio(_) => f.write_str("ratio"),
            Type::Constant(value) => write!(f, "constant<{value}>"),
            Type::Type(_) => f.write_str("type"),
            Type::Rounding(_) => f.write_str("rounding mode"),
            Type::Overflow(_) => f.write_str("overflow mode"),
        }
    }
}
