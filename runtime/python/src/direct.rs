//! The usual call, for which no Python code needs to run.
//!
//! That is one with an argument for each port, by position, each a plain number, a NumPy integer or a
//! C-contiguous array of the port's own dtype, and with no axes to broadcast. Any other call, and any
//! mistake, is declined before it has an effect: `_function.py` then handles or explains it.

use fixlift::{DynFunction, Shape};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::constants::constants;
use crate::format::{Format, plain_bits};
use crate::kernel::{Axes, axes_of_parts};
use crate::memory::{Contiguous, Input};
use crate::run;

pub struct Direct {
    params: Vec<Port>,
    results: Vec<Port>,
    is_map: bool,
    ndarray: Py<PyAny>,
    empty: Py<PyAny>,
    frombuffer: Py<PyAny>,
}

struct Port {
    format: fixlift::Format,
    dtype: Py<PyAny>,
    /// The class of the dtype's scalars.
    scalar: Py<PyAny>,
    axes: Axes,
    is_mutable: bool,
    /// Whether every integer of the dtype is a value of the type.
    fills_dtype: bool,
}

type Object<'py> = Bound<'py, PyAny>;

impl Direct {
    /// `None` for a function with a parameter of several parts, or a type that NumPy lacks.
    pub fn new(py: Python<'_>, function: &DynFunction) -> PyResult<Option<Direct>> {
        let signature = function.signature();
        if signature.declared.iter().any(|(_, ty)| ty.part_count() != 1)
            || function.params().chain(function.results()).any(|port| port.format().size() > 8)
        {
            return Ok(None);
        }
        let numpy = py.import("numpy")?;
        let port = |(port, axes): (fixlift::Port<'_>, Axes)| -> PyResult<Port> {
            let format = Format(port.format());
            let (kind, size) = format.storage();
            let dtype = numpy.call_method1("dtype", (format!("{kind}{size}"),))?;
            Ok(Port {
                format: format.0,
                scalar: dtype.getattr("type")?.unbind(),
                dtype: dtype.unbind(),
                axes,
                is_mutable: port.is_mutable(),
                fills_dtype: format.bits().is_none_or(|bits| bits as usize == 8 * size),
            })
        };
        let param_axes = signature.declared.iter().flat_map(|(_, ty)| axes_of_parts(ty));
        let mut ports = function.params().chain(function.results());
        Ok(Some(Direct {
            params: function.params().zip(param_axes).map(port).collect::<PyResult<_>>()?,
            results: function
                .results()
                .zip(axes_of_parts(&signature.result))
                .map(port)
                .collect::<PyResult<_>>()?,
            is_map: function.results().len() > 0 && ports.all(|port| port.shape() == Shape::Scalar),
            ndarray: numpy.getattr("ndarray")?.unbind(),
            empty: numpy.getattr("empty")?.unbind(),
            frombuffer: numpy.getattr("frombuffer")?.unbind(),
        }))
    }

    /// An object for each result, or `None` if the call is not a usual one.
    pub fn run<'py>(
        &self,
        function: &DynFunction,
        args: &Bound<'py, PyTuple>,
        out: Option<Object<'py>>,
    ) -> PyResult<Option<Vec<Object<'py>>>> {
        if args.len() != self.params.len() {
            return Ok(None);
        }
        let inputs = self.params.iter().zip(args).map(|(port, given)| self.input(port, &given));
        let Some(inputs) = inputs.collect::<Option<Vec<_>>>() else { return Ok(None) };
        match inputs.iter().find_map(Input::array) {
            Some(first) if self.is_map => self.map(args.py(), function, &inputs, first.shape(), out),
            _ if out.is_none() => self.call(args.py(), function, inputs),
            _ => Ok(None),
        }
    }

    fn map<'py>(
        &self,
        py: Python<'py>,
        function: &DynFunction,
        inputs: &[Input],
        shape: &[usize],
        out: Option<Object<'py>>,
    ) -> PyResult<Option<Vec<Object<'py>>>> {
        if inputs.iter().filter_map(Input::array).any(|array| array.shape() != shape) {
            return Ok(None);
        }
        let (results, mut memory) = match (out, &self.results[..]) {
            (None, ports) => {
                let shape = PyTuple::new(py, shape)?;
                let allocate = |port: &Port| self.empty.bind(py).call1((&shape, &port.dtype));
                let results = ports.iter().map(allocate).collect::<PyResult<Vec<_>>>()?;
                let memory = results.iter().map(|result| result.extract()).collect::<PyResult<_>>()?;
                (results, memory)
            }
            (Some(out), [port]) => match self.array(port, &out) {
                Some(array) if array.shape() == shape && array.is_writable() => (vec![out], vec![array]),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        run::map(py, function, inputs, &mut memory)?;
        Ok(Some(results))
    }

    fn call<'py>(
        &self,
        py: Python<'py>,
        function: &DynFunction,
        arguments: Vec<Input>,
    ) -> PyResult<Option<Vec<Object<'py>>>> {
        let (mut inputs, mut state) = (Vec::new(), Vec::new());
        for (port, argument) in self.params.iter().zip(arguments) {
            let shape = argument.array().map_or(&[][..], Contiguous::shape);
            let suits = |(axis, length): (&Option<usize>, &usize)| axis.is_none_or(|axis| axis == *length);
            match argument {
                _ if shape.len() != port.axes.len() || !port.axes.iter().zip(shape).all(suits) => {
                    return Ok(None);
                }
                Input::Array(array) if port.is_mutable && array.is_writable() => state.push(array),
                _ if port.is_mutable => return Ok(None),
                input => inputs.push(input),
            }
        }
        let publish = |(port, bytes): (&Port, _)| {
            let flat = self.frombuffer.bind(py).call1((bytes, &port.dtype))?;
            match port.axes.len() {
                0 => flat.get_item(0),
                1 => Ok(flat),
                _ => {
                    let shape = port.axes.iter().map(|axis| axis.map_or(-1, |length| length as isize));
                    flat.call_method1(&constants(py).reshape, (PyTuple::new(py, shape)?,))
                }
            }
        };
        let results = run::call(py, function, &inputs, &mut state)?;
        self.results.iter().zip(results).map(publish).collect::<PyResult<_>>().map(Some)
    }

    fn input(&self, port: &Port, given: &Object<'_>) -> Option<Input> {
        let class = given.get_type();
        if class.is(&self.ndarray) {
            return self.array(port, given).filter(|_| port.fills_dtype).map(Input::Array);
        }
        let bits = match class.is(&port.scalar) && port.format.scalar().as_fixed().is_some() {
            true => given.extract::<i64>().ok().filter(|_| port.fills_dtype)? as u128,
            false => plain_bits(port.format, given)?,
        };
        Some(Input::Value(bits.to_le_bytes(), port.format.size()))
    }

    fn array(&self, port: &Port, given: &Object<'_>) -> Option<Contiguous> {
        let dtype =
            given.get_type().is(&self.ndarray).then(|| given.getattr(&constants(given.py()).dtype))?.ok()?;
        (dtype.is(&port.dtype) || dtype.eq(&port.dtype).ok()?).then(|| given.extract().ok())?
    }
}
