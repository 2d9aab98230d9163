//! One exported function, run on contiguous buffers with the GIL released.

use fixlift::{Argument, DynFunction, Operand};
use fixlift_ir::types::Type;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::raise;
use crate::format::Format;
use crate::memory::{self, Bytes, Contiguous, Slices};

/// A port's name, its format, the length of each of its axes (`None` for a slice), and whether it is `mut`.
type Port = (String, Format, Axes, bool);
type Axes = Vec<Option<usize>>;

#[pyclass(frozen, module = "fixlift._native")]
pub struct Kernel(DynFunction);

impl Kernel {
    pub fn new(function: DynFunction) -> Kernel {
        Kernel(function)
    }
}

#[pymethods]
impl Kernel {
    #[getter]
    fn declaration(&self) -> String {
        self.0.to_string()
    }

    #[getter]
    fn doc(&self) -> &str {
        self.0.doc()
    }

    /// Each declared parameter's name, and its ports.
    #[getter]
    fn params(&self) -> Vec<(&str, Vec<Port>)> {
        let mut ports = self.0.params();
        self.0
            .signature()
            .declared
            .iter()
            .map(|(name, ty)| (name.as_str(), describe(ty, &mut ports)))
            .collect()
    }

    #[getter]
    fn results(&self) -> Vec<Port> {
        describe(&self.0.signature().result, &mut self.0.results())
    }

    /// Calls the function once. `state` holds the `mut` arguments and `inputs` the others, in order.
    fn call(
        &self,
        py: Python<'_>,
        inputs: Vec<Contiguous>,
        mut state: Vec<Contiguous>,
    ) -> PyResult<Vec<Bytes>> {
        let Slices { read, written } = memory::borrow(&Vec::from_iter(&inputs), &mut state)?;
        let (mut read, mut written) = (read.iter(), written.into_iter());
        let argument = |port: fixlift::Port<'_>| match port.is_mutable() {
            true => written.next().map(Argument::Mut),
            false => read.next().map(|bytes| Argument::Read(bytes)),
        };
        let mut arguments: Vec<_> = self.0.params().map_while(argument).collect();
        let results = py.detach(|| self.0.call(&mut arguments)).map_err(raise)?;
        Ok(results.into_iter().map(Bytes).collect())
    }

    /// Maps the function over `inputs`, of which those flagged hold one value, into `results`.
    fn map(
        &self,
        py: Python<'_>,
        inputs: Vec<Contiguous>,
        broadcast: Vec<bool>,
        mut results: Vec<Contiguous>,
    ) -> PyResult<()> {
        if inputs.len() != broadcast.len() {
            return Err(PyValueError::new_err("each input needs a flag"));
        }
        let same_result = |(input, &is_broadcast): (&Contiguous, &bool)| {
            let is_same = |result: &Contiguous| result.addresses() == input.addresses();
            results.iter().position(is_same).filter(|_| !is_broadcast && !input.addresses().is_empty())
        };
        let in_place: Vec<_> = inputs.iter().zip(&broadcast).map(same_result).collect();
        let separate =
            inputs.iter().zip(&in_place).filter_map(|(input, same)| same.is_none().then_some(input));
        let Slices { read, mut written } = memory::borrow(&Vec::from_iter(separate), &mut results)?;
        let mut read = read.iter();
        let operand = |(same, is_broadcast)| match (same, is_broadcast) {
            (Some(result), _) => Some(Operand::InPlace(result)),
            (None, true) => read.next().map(|bytes| Operand::Broadcast(bytes)),
            (None, false) => read.next().map(|bytes| Operand::Each(bytes)),
        };
        let operands: Vec<_> = in_place.into_iter().zip(broadcast).map_while(operand).collect();
        py.detach(|| self.0.map_into(&operands, &mut written)).map_err(raise)
    }

    /// A line for each loop of a call, or of the map with this broadcast pattern.
    fn loops(&self, py: Python<'_>, broadcast: Option<Vec<bool>>) -> PyResult<Vec<String>> {
        let reports = py.detach(|| self.0.prepare(broadcast.as_deref())).map_err(raise)?;
        Ok(reports.iter().map(ToString::to_string).collect())
    }
}

/// Takes the ports of one value of type `ty`.
fn describe<'a>(ty: &Type, ports: &mut impl Iterator<Item = fixlift::Port<'a>>) -> Vec<Port> {
    let port = |(axes, port): (Axes, fixlift::Port<'_>)| {
        (port.name().to_owned(), Format(port.format().scalar()), axes, port.is_mutable())
    };
    axes_of_parts(ty).into_iter().zip(ports).map(port).collect()
}

fn axes_of_parts(ty: &Type) -> Vec<Axes> {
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
