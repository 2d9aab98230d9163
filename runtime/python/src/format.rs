//! Scalar types, and single values to and from exact text.

use fixlift_ir::text::{self, ReadError};
use fixlift_ir::types::{Scalar, Storage};
use fixlift_ir::{FaultKind, Rounding, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::raise;

pyo3::import_exception!(fixlift._errors, RangeError);

#[pyclass(frozen, module = "fixlift._native")]
pub struct Format(pub Scalar);

#[pymethods]
impl Format {
    #[new]
    fn parse(name: &str) -> PyResult<Format> {
        name.parse().map(|format: fixlift::Format| Format(format.scalar())).map_err(raise)
    }

    #[getter]
    fn name(&self) -> String {
        self.0.to_string()
    }

    /// The storage as NumPy writes it: its kind and its size in bytes.
    #[getter]
    fn storage(&self) -> (char, usize) {
        let storage = self.0.storage();
        let kind = match storage {
            Storage::Bool => 'b',
            Storage::Int { signed: true, .. } => 'i',
            Storage::Int { signed: false, .. } => 'u',
            Storage::Float(_) => 'f',
        };
        (kind, storage.bytes())
    }

    /// The width of a fixed-point type's stored integer.
    #[getter]
    fn bits(&self) -> Option<u32> {
        self.0.as_fixed().map(|fixed| fixed.rep.bits)
    }

    #[staticmethod]
    fn roundings() -> Vec<&'static str> {
        Rounding::ALL.map(Rounding::name).into()
    }

    /// The stored bytes for a number. An error reads on from the number: "is not exact in ...".
    fn encode(&self, number: &str, rounding: &str, saturate: bool) -> PyResult<Vec<u8>> {
        let rounding =
            Rounding::from_name(rounding).ok_or_else(|| PyValueError::new_err("unknown rounding"))?;
        let (value, _) =
            text::read_value(number, self.0, rounding, saturate).map_err(|error| match error {
                ReadError::OutOfRange(_) => {
                    RangeError::new_err((error.to_string(), FaultKind::Overflow.name()))
                }
                ReadError::Inexact(_) => RangeError::new_err((error.to_string(), FaultKind::Inexact.name())),
                _ => PyValueError::new_err(error.to_string()),
            })?;
        let mut bytes = Vec::new();
        value.write(self.0.storage(), &mut bytes);
        Ok(bytes)
    }

    /// The exact text of each value in `stored`.
    fn decode(&self, stored: &[u8]) -> Vec<String> {
        let storage = self.0.storage();
        let decode = |bytes| text::format(&Value::read(storage, bytes), self.0);
        stored.chunks_exact(storage.bytes()).map(decode).collect()
    }
}
