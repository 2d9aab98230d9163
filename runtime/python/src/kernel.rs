//! One exported function: its ports, and the ways to run it.

use fixlift::DynFunction;
use fixlift_ir::types::Type;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::constants::constants;
use crate::direct::Direct;
use crate::errors::raise;
use crate::format::Format;
use crate::memory::{Bytes, Contiguous, Input};
use crate::run;

/// A port's name, its format, its axes, and whether it is `mut`.
type Port = (String, Format, Axes, bool);
/// The length of each axis; `None` for a slice.
pub type Axes = Vec<Option<usize>>;

#[pyclass(frozen, module = "fixlift._native")]
pub struct Kernel {
    function: DynFunction,
    direct: Option<Direct>,
}

impl Kernel {
    pub fn new(py: Python<'_>, function: DynFunction) -> PyResult<Kernel> {
        Ok(Kernel { direct: Direct::new(py, &function)?, function })
    }
}

#[pymethods]
impl Kernel {
    #[getter]
    fn declaration(&self) -> String {
        self.function.to_string()
    }

    #[getter]
    fn doc(&self) -> &str {
        self.function.doc()
    }

    /// Each declared parameter's name, and its ports.
    #[getter]
    fn params(&self) -> Vec<(&str, Vec<Port>)> {
        let mut ports = self.function.params();
        self.function
            .signature()
            .declared
            .iter()
            .map(|(name, ty)| (name.as_str(), describe(ty, &mut ports)))
            .collect()
    }

    #[getter]
    fn results(&self) -> Vec<Port> {
        describe(&self.function.signature().result, &mut self.function.results())
    }

    /// The finished result of a [usual call](crate::direct), or else `NotImplemented`.
    fn direct<'py>(
        &self,
        args: &Bound<'py, PyTuple>,
        keywords: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = args.py();
        let out = if keywords.is_empty() { None } else { keywords.get_item(&constants(py).out)? };
        let results = match &self.direct {
            Some(direct) if keywords.len() == usize::from(out.is_some()) => {
                direct.run(&self.function, args, out.filter(|out| !out.is_none()))?
            }
            _ => None,
        };
        Ok(match results.as_deref() {
            None => py.NotImplemented().into_bound(py),
            Some([]) => py.None().into_bound(py),
            Some([only]) => only.clone(),
            Some(several) => PyTuple::new(py, several)?.into_any(),
        })
    }

    fn call(&self, py: Python<'_>, inputs: Vec<Input>, mut state: Vec<Contiguous>) -> PyResult<Vec<Bytes>> {
        run::call(py, &self.function, &inputs, &mut state)
    }

    fn map(&self, py: Python<'_>, inputs: Vec<Input>, mut results: Vec<Contiguous>) -> PyResult<()> {
        run::map(py, &self.function, &inputs, &mut results)
    }

    fn map_frame(
        &self,
        py: Python<'_>,
        inputs: Vec<(Vec<Input>, Option<Py<Kernel>>)>,
        rows: usize,
        present: Option<Input>,
        converters: Vec<Option<Py<Kernel>>>,
    ) -> PyResult<run::FrameOutcome> {
        fn function(kernel: &Option<Py<Kernel>>) -> Option<&DynFunction> {
            kernel.as_ref().map(|kernel| &kernel.get().function)
        }
        let inputs: Vec<_> =
            inputs.iter().map(|(chunks, converter)| (&chunks[..], function(converter))).collect();
        run::map_frame(
            py,
            &self.function,
            &inputs,
            rows,
            present.as_ref(),
            converters.iter().map(function).collect(),
        )
    }

    /// A line for each loop of a call, or of the map with this broadcast pattern.
    fn loops(&self, py: Python<'_>, broadcast: Option<Vec<bool>>) -> PyResult<Vec<String>> {
        let reports = py.detach(|| self.function.loops(broadcast.as_deref())).map_err(raise)?;
        Ok(reports.iter().map(ToString::to_string).collect())
    }
}

/// Takes the ports of one value of type `ty`.
fn describe<'a>(ty: &Type, ports: &mut impl Iterator<Item = fixlift::Port<'a>>) -> Vec<Port> {
    let port = |(axes, port): (Axes, fixlift::Port<'_>)| {
        (port.name().to_owned(), Format(port.format()), axes, port.is_mutable())
    };
    axes_of_parts(ty).into_iter().zip(ports).map(port).collect()
}

pub fn axes_of_parts(ty: &Type) -> Vec<Axes> {
    let with_axis = |length, element| {
        axes_of_parts(element).into_iter().map(|inner| [vec![length], inner].concat()).collect()
    };
    match ty {
        Type::Array(element, length) => with_axis(Some(*length), element),
        Type::Slice(element) => with_axis(None, element),
        Type::Tuple(members) => members.iter().flat_map(axes_of_parts).collect(),
        Type::Complex(members) => members.iter().flat_map(axes_of_parts).collect(),
        _ => vec![Axes::new(); ty.part_count()],
    }
}
