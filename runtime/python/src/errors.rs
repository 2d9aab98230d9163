//! The library's errors as Python exceptions, whose classes are in `_errors.py`.

use fixlift::{Error, Location};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(fixlift._errors, CompileError);
pyo3::import_exception!(fixlift._errors, Fault);
pyo3::import_exception!(fixlift._errors, RangeError);

pub fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Compile(error) => {
            let Location { file, line, column } = error.location();
            CompileError::new_err((message, file, line, column))
        }
        Error::Fault(fault) => {
            let Location { file, line, column } = fault.location();
            Fault::new_err((message, fault.kind().name(), fault.index(), file, line, column))
        }
        Error::Io { path, cause } => match cause.raw_os_error() {
            // From the number, Python picks a subclass such as `FileNotFoundError`.
            Some(number) => {
                let reason = cause.to_string().replace(&format!(" (os error {number})"), "");
                PyOSError::new_err((number, reason, path.into_os_string()))
            }
            None => PyOSError::new_err(message),
        },
        Error::OutOfMemory(_) => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
