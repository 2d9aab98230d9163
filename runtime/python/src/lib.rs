//! `fixlift._native`: the compiler, and calls on contiguous buffers. Broadcasting, layouts and
//! the explaining of mistakes are in Python.

mod arrow;
mod constants;
mod direct;
mod errors;
mod format;
mod kernel;
mod memory;
mod run;

use std::path::PathBuf;

use fixlift::{Cpu, Options};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use errors::raise;
use kernel::Kernel;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const version: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use super::{Module, call_with_default_floats, format::Format, kernel::Kernel};

    #[pymodule_export]
    use super::arrow::{ArrowColumn, import_array, import_stream};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        fixlift::host::watch_forks();
        crate::constants::prepare(module.py())
    }
}

#[pyfunction]
fn call_with_default_floats<'py>(work: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    fixlift::host::with_default_floats(|| work.call0())
}

/// `optimise`, `cpu` and `threads`.
#[derive(FromPyObject)]
struct Settings(bool, String, usize);

impl Settings {
    fn options(&self) -> PyResult<Options> {
        let Settings(optimise, cpu, threads) = self;
        let cpu = cpu.parse::<Cpu>().map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Options::new().optimise(*optimise).cpu(cpu).threads(*threads))
    }
}

#[pyclass(frozen, module = "fixlift._native")]
struct Module(fixlift::Module);

#[pymethods]
impl Module {
    #[staticmethod]
    fn compile(py: Python<'_>, name: &str, text: &str, settings: Settings) -> PyResult<Module> {
        let options = settings.options()?;
        let compiled = py.detach(|| fixlift::Module::compile_with(name, text, &options));
        compiled.map(Module).map_err(|error| raise(error.into()))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, settings: Settings) -> PyResult<Module> {
        let options = settings.options()?;
        py.detach(|| fixlift::Module::load_with(path, &options)).map(Module).map_err(raise)
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn text(&self) -> &str {
        self.0.text()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(ToString::to_string).collect()
    }

    #[getter]
    fn exports(&self) -> Vec<&str> {
        self.0.exports().collect()
    }

    fn kernel(&self, py: Python<'_>, name: &str) -> PyResult<Kernel> {
        Kernel::new(py, self.0.dyn_function(name).map_err(raise)?)
    }
}
