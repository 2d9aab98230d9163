//! Scalar types at run time, and values to and from their stored form.

use std::fmt;
use std::str::FromStr;

use fixlift_ir::text::{self, Number, ReadError};
use fixlift_ir::types::{Float, Scalar, Scale, Storage};
use fixlift_ir::{Overflow, Rounding, Value, eval};
use num_rational::BigRational;

use crate::element::rust_name;
use crate::host::with_default_floats;
use crate::{DynFunction, Element, Error, Module};

/// A scalar type such as `q15`, `dec<2>` or `f32`, which turns values into stored integers and back.
///
/// Values are rounded once, `ties_even`, and one that does not fit is an error.
/// [`Format::rounding`] and [`Format::saturating`] change that.
///
/// ```
/// use fixlift::Format;
///
/// let q15: Format = "q15".parse()?;
/// assert_eq!(q15.encode::<i16>(0.5)?, 16384);
/// assert_eq!(q15.decode(-8192_i16)?, -0.25);
/// assert!(q15.encode::<i16>(1.0).is_err());
/// assert_eq!(q15.saturating().encode_slice::<i16>(&[1.0, -0.5])?, [32767, -16384]);
///
/// let money: Format = "dec<2>".parse()?;
/// assert_eq!(money.encode_str::<i64>("19.99")?, 1999);
/// assert_eq!(money.decode_str(1990_i64)?, "19.90");
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format {
    scalar: Scalar,
    rounding: Rounding,
    saturate: bool,
}

impl Format {
    #[doc(hidden)]
    pub fn new(scalar: Scalar) -> Format {
        Format { scalar, rounding: Rounding::TiesEven, saturate: false }
    }

    #[doc(hidden)]
    pub fn scalar(self) -> Scalar {
        self.scalar
    }

    /// The same type, encoding with this rounding mode. Floats always round to nearest even.
    #[must_use]
    pub fn rounding(self, rounding: Rounding) -> Format {
        Format { rounding, ..self }
    }

    /// The same type, encoding a value that does not fit as the nearest that does, and NaN as 0.
    #[must_use]
    pub fn saturating(self) -> Format {
        Format { saturate: true, ..self }
    }

    /// The bytes that one stored value takes.
    pub fn size(self) -> usize {
        self.scalar.storage().bytes()
    }

    /// The stored form of a value.
    pub fn encode<T: Element>(self, value: f64) -> Result<T, Error> {
        self.store(self.bits_of(value), &value)
    }

    /// The stored form of a value written as `0.1`, `-2.5e-3`, `0xFF` or `1/3`. No float is involved.
    pub fn encode_str<T: Element>(self, value: &str) -> Result<T, Error> {
        self.store(self.bits_of_text(value), &value)
    }

    /// What [`Format::encode`] stores, at the low end.
    #[doc(hidden)]
    pub fn bits_of(self, value: f64) -> Result<u128, ReadError> {
        with_default_floats(|| self.bits_by_scaling(value).map_or_else(|| self.bits_exactly(value), Ok))
    }

    fn bits_exactly(self, value: f64) -> Result<u128, ReadError> {
        let number = match BigRational::from_float(value) {
            _ if value == 0.0 && value.is_sign_negative() => Number::NegativeZero,
            Some(exact) => Number::Finite(exact),
            None if value.is_nan() => Number::Nan,
            None => Number::Infinity { negative: value < 0.0 },
        };
        let (value, _) = text::convert_number(&number, self.scalar, self.rounding, self.saturate)?;
        Ok(self.bits(&value))
    }

    /// What [`Format::encode_str`] stores, at the low end.
    #[doc(hidden)]
    pub fn bits_of_text(self, value: &str) -> Result<u128, ReadError> {
        let read = || text::read_value(value.trim(), self.scalar, self.rounding, self.saturate);
        let (value, _) = with_default_floats(read)?;
        Ok(self.bits(&value))
    }

    /// The nearest `f64` to a stored value.
    pub fn decode<T: Element>(self, stored: T) -> Result<f64, Error> {
        with_default_floats(|| self.nearest_float(stored))
    }

    fn nearest_float<T: Element>(self, stored: T) -> Result<f64, Error> {
        let storage = self.check_element::<T>()?;
        if let (Some(fixed), Some(step)) = (self.scalar.as_fixed(), self.binary_step())
            && storage.bytes() <= 8
        {
            let spare = 128 - fixed.rep.bits;
            let top = stored.to_bits() << spare;
            let int = if fixed.rep.signed { top as i128 >> spare } else { (top >> spare) as i128 };
            return Ok(int as f64 * step);
        }
        let value = self.load(stored)?;
        let nearest = || {
            let exact = eval::exact(&value, self.scalar)?;
            let float = Scalar::Float(Float::F64);
            eval::convert_exact(&exact, float, Rounding::TiesEven, Overflow::Saturate).result.ok()?.as_f64()
        };
        Ok(value.as_f64().or_else(nearest).unwrap_or(f64::NAN))
    }

    /// A stored value as exact text.
    pub fn decode_str<T: Element>(self, stored: T) -> Result<String, Error> {
        with_default_floats(|| Ok(text::format(&self.load(stored)?, self.scalar)))
    }

    /// [`Format::encode`] for many values. Each call compiles a conversion, so give it large slices.
    pub fn encode_slice<T: Element>(self, values: &[f64]) -> Result<Vec<T>, Error> {
        if self.scalar.as_fixed().is_none() {
            return values.iter().map(|&value| self.encode(value)).collect();
        }
        self.check_element::<T>()?;
        let overflow = if self.saturate { Overflow::Saturate } else { Overflow::Checked };
        let modes = format!("{}, {}", self.rounding.name(), overflow.name());
        let module = Module::compile(&format!("export fn encode(x: f64) = {self}(x, {modes});"))?;
        module.function::<f64, T>("encode")?.map(values).map_err(|error| {
            let index = error.fault().and_then(|fault| fault.index());
            match index.map(|index| (index, self.encode::<T>(values[index as usize]))) {
                Some((index, Err(cause))) => Error::Value(format!("at index {index}: {cause}")),
                _ => error,
            }
        })
    }

    /// [`Format::decode`] for many values. Each call compiles a conversion, so give it large slices.
    pub fn decode_slice<T: Element>(self, stored: &[T]) -> Result<Vec<f64>, Error> {
        if self.scalar.as_fixed().is_none() {
            return stored.iter().map(|&stored| self.decode(stored)).collect();
        }
        self.check_element::<T>()?;
        let module = Module::compile(&format!("export fn decode(x: {self}) = f64(x);"))?;
        module.function::<T, f64>("decode")?.map(stored)
    }

    /// One step of a binary type, if multiplying and dividing by it are exact for all its values.
    fn binary_step(self) -> Option<f64> {
        match self.scalar.as_fixed()?.scale {
            Scale::Power { radix: 2, exponent: exponent @ -512..=512 } => {
                Some(f64::from_bits(((1023 + exponent) as u64) << 52))
            }
            _ => None,
        }
    }

    /// The usual values without big integers. `None` leaves the rest, and every error, to them.
    fn bits_by_scaling(self, value: f64) -> Option<u128> {
        let rep = match self.scalar {
            Scalar::Float(Float::F64) => return Some(value.to_bits().into()),
            Scalar::Fixed(fixed) if self.rounding == Rounding::TiesEven => fixed.rep,
            _ => return None,
        };
        // A quotient that underflows is far below one half, and so still rounds as it should.
        let steps = (value / self.binary_step()?).round_ties_even();
        let limit = (1_u128 << rep.digits().min(126)) as f64;
        (if rep.signed { -limit } else { 0.0 }..limit).contains(&steps).then_some(steps as i128 as u128)
    }

    fn bits(self, value: &Value) -> u128 {
        let mut bytes = Vec::new();
        value.write(self.scalar.storage(), &mut bytes);
        bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte))
    }

    fn store<T: Element>(self, bits: Result<u128, ReadError>, given: &dyn fmt::Debug) -> Result<T, Error> {
        self.check_element::<T>()?;
        bits.map(T::from_bits).map_err(|why| Error::Value(with_default_floats(|| format!("{given:?} {why}"))))
    }

    fn load<T: Element>(self, stored: T) -> Result<Value, Error> {
        Ok(match (Value::read(self.check_element::<T>()?, bytemuck::bytes_of(&stored)), self.scalar) {
            // Compiled code ignores the bits above an odd width too.
            (Value::Int(int), Scalar::Fixed(fixed)) => {
                Value::Int(fixlift_ir::wrap(&int, fixed.rep.signed, fixed.rep.bits))
            }
            (value, _) => value,
        })
    }

    fn check_element<T: Element>(self) -> Result<Storage, Error> {
        let storage = self.scalar.storage();
        if T::STORAGE == storage {
            return Ok(storage);
        }
        let (expected, given) = (rust_name(storage), rust_name(T::STORAGE));
        Err(Error::Usage(format!("`{self}` is stored as `{expected}`, not `{given}`")))
    }
}

impl FromStr for Format {
    type Err = Error;

    /// Reads a type as the language writes it.
    fn from_str(name: &str) -> Result<Format, Error> {
        let not_a_format = |why: &str| Error::Usage(format!("`{name}` is not a scalar type: {why}"));
        let only_param = |function: DynFunction| match &function.params().collect::<Vec<_>>()[..] {
            [param] if function.is_scalar() => Ok(param.format()),
            _ => Err(not_a_format("it has several parts")),
        };
        if name.contains(';') {
            return Err(not_a_format("it has several parts"));
        }
        let source = format!("type Named = {name};\nexport fn probe(x: Named) = 0;");
        let module = Module::compile(&source).map_err(|error| not_a_format(error.message()))?;
        only_param(module.dyn_function("probe")?)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.scalar.fmt(f)
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
