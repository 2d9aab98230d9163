//! Scalar types, and Python's own numbers to and from their stored form.

use fixlift_ir::text::{self, ReadError};
use fixlift_ir::types::{Scale, Storage};
use fixlift_ir::{FaultKind, Rounding, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyString};

use crate::constants::constants;
use crate::errors::{RangeError, raise};
use crate::memory::Bytes;

#[pyclass(frozen, module = "fixlift._native")]
pub struct Format(pub fixlift::Format);

#[pymethods]
impl Format {
    #[new]
    fn parse(name: &str) -> PyResult<Format> {
        name.parse().map(Format).map_err(raise)
    }

    #[getter]
    fn name(&self) -> String {
        self.0.to_string()
    }

    /// The storage as NumPy writes it: its kind and its size in bytes.
    #[getter]
    pub fn storage(&self) -> (char, usize) {
        let kind = match self.0.scalar().storage() {
            Storage::Bool => 'b',
            Storage::Int { signed: true, .. } => 'i',
            Storage::Int { signed: false, .. } => 'u',
            Storage::Float(_) => 'f',
        };
        (kind, self.0.size())
    }

    /// The width of a fixed-point type's stored integer.
    #[getter]
    pub fn bits(&self) -> Option<u32> {
        self.0.scalar().as_fixed().map(|fixed| fixed.rep.bits)
    }

    #[getter]
    fn is_integer(&self) -> bool {
        self.0.scalar().as_fixed().is_some_and(|fixed| fixed.counts_ones()) && self.decimal().is_none()
    }

    /// For a type that counts in decimal steps: the places after the point, and all the digits.
    #[getter]
    fn decimal(&self) -> Option<(usize, usize)> {
        let fixed = self.0.scalar().as_fixed()?;
        let step = fixed.scale.value();
        let is_decimal =
            matches!(fixed.scale, Scale::Power { radix: 10, .. }) || step.denom() % 5 == 0.into();
        let text = Some(text::format_rational(&step)).filter(|text| is_decimal && !text.contains('/'))?;
        let places = text.split_once('.').map_or(0, |(_, places)| places.len());
        let range = fixed.rep.range();
        let units =
            step.numer() * (0..places).fold(range.hi.max(-range.lo), |units, _| units * 10) / step.denom();
        Some((places, units.to_string().len()))
    }

    #[staticmethod]
    fn roundings() -> Vec<&'static str> {
        Rounding::ALL.map(Rounding::name).into()
    }

    /// The stored bytes for a number's text. An error reads on from the number: "is not exact in ...".
    fn encode(&self, number: &str, rounding: &str, saturate: bool) -> PyResult<Bytes> {
        let bits = self.with(rounding, saturate)?.bits_of_text(number).map_err(|error| match error {
            ReadError::OutOfRange(_) => RangeError::new_err((error.to_string(), FaultKind::Overflow.name())),
            ReadError::Inexact(_) => RangeError::new_err((error.to_string(), FaultKind::Inexact.name())),
            _ => PyValueError::new_err(error.to_string()),
        })?;
        Ok(bits.to_le_bytes()[..self.0.size()].to_vec().into())
    }

    /// The stored bytes for many numbers, or `None` unless [`plain_bits`] takes every one.
    fn encode_plain(
        &self,
        numbers: &Bound<'_, PyAny>,
        rounding: &str,
        saturate: bool,
    ) -> PyResult<Option<Bytes>> {
        let (format, mut bytes) = (self.with(rounding, saturate)?, Vec::new());
        for number in numbers.try_iter()? {
            let Some(bits) = plain_bits(format, &number?) else { return Ok(None) };
            bytes.extend(&bits.to_le_bytes()[..format.size()]);
        }
        Ok(Some(bytes.into()))
    }

    /// The exact text of each value in `stored`.
    fn decode(&self, stored: &[u8]) -> Vec<String> {
        let scalar = self.0.scalar();
        let decode = |bytes| text::format(&Value::read(scalar.storage(), bytes), scalar);
        stored.chunks_exact(self.0.size()).map(decode).collect()
    }
}

impl Format {
    fn with(&self, rounding: &str, saturate: bool) -> PyResult<fixlift::Format> {
        let unknown = || PyValueError::new_err("unknown rounding");
        let format = self.0.rounding(Rounding::from_name(rounding).ok_or_else(unknown)?);
        Ok(if saturate { format.saturating() } else { format })
    }
}

/// The stored form of a `float`, `int`, `bool`, `str` or `Decimal` that fits. All else, and every
/// error, is left to `_type.py`.
pub fn plain_bits(format: fixlift::Format, number: &Bound<'_, PyAny>) -> Option<u128> {
    if let Ok(float) = number.cast::<PyFloat>() {
        format.bits_of(float.value()).ok()
    } else if number.is_exact_instance_of::<PyInt>() || number.is_exact_instance_of::<PyBool>() {
        format.bits_of_text(&number.extract::<i64>().ok()?.to_string()).ok()
    } else if number.is_exact_instance_of::<PyString>()
        || number.is_exact_instance(constants(number.py()).decimal.bind(number.py()))
    {
        format.bits_of_text(number.str().ok()?.to_str().ok()?).ok()
    } else {
        None
    }
}
