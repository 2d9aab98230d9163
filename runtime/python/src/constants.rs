//! Python objects that calls need, all made at import.
//!
//! PyO3 fills a `PyOnceLock`, and so an `intern!`, with the GIL released. Another thread can fork just
//! then, and its child would wait for that value for ever. So nothing is left for first use.

use pyo3::panic::PanicException;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyString;

use crate::errors::{CompileError, Fault, RangeError};
use crate::format::Format;
use crate::memory::{Bytes, View};

pub struct Constants {
    pub decimal: Py<PyAny>,
    pub dtype: Py<PyString>,
    pub out: Py<PyString>,
    pub reshape: Py<PyString>,
}

static CONSTANTS: PyOnceLock<Constants> = PyOnceLock::new();

pub fn constants(py: Python<'_>) -> &Constants {
    CONSTANTS.get(py).expect("the module has been imported")
}

pub fn prepare(py: Python<'_>) -> PyResult<()> {
    let name = |text| PyString::intern(py, text).unbind();
    let decimal = py.import("decimal")?.getattr("Decimal")?.unbind();
    CONSTANTS.get_or_init(py, || Constants {
        decimal,
        dtype: name("dtype"),
        out: name("out"),
        reshape: name("reshape"),
    });

    // PyO3 keeps cells of its own for each class, and for explaining an argument of the wrong type.
    py.get_type::<CompileError>();
    py.get_type::<Fault>();
    py.get_type::<RangeError>();
    py.get_type::<PanicException>();
    py.get_type::<View>();
    py.get_type::<Bytes>().fully_qualified_name()?;
    let _ = py.get_type::<Format>().call1((0,));
    Ok(())
}
