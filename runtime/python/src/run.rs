//! Running a function on contiguous memory, with the GIL released.

use fixlift::{Argument, Column, DynFunction, Frame, FrameError, Operand};
use pyo3::prelude::*;

use crate::errors::raise;
use crate::memory::{self, Bytes, Contiguous, Input, Slices};

/// Calls the function once. `state` holds the `mut` arguments and `inputs` the others, in order.
pub fn call(
    py: Python<'_>,
    function: &DynFunction,
    inputs: &[Input],
    state: &mut [Contiguous],
) -> PyResult<Vec<Bytes>> {
    let Slices { read, written } = memory::borrow(inputs.iter(), state)?;
    let (mut read, mut written) = (read.iter(), written.into_iter());
    let argument = |port: fixlift::Port<'_>| match port.is_mutable() {
        true => written.next().map(Argument::Mut),
        false => read.next().map(|bytes| Argument::Read(bytes)),
    };
    let mut arguments: Vec<_> = function.params().map_while(argument).collect();
    let results = py.detach(|| function.call(&mut arguments)).map_err(raise)?;
    Ok(results.into_iter().map(Bytes::from).collect())
}

/// Maps the function over the arrays among `inputs`, into `results`.
pub fn map(
    py: Python<'_>,
    function: &DynFunction,
    inputs: &[Input],
    results: &mut [Contiguous],
) -> PyResult<()> {
    let same_result = |input: &Input| {
        let addresses = input.array().map(Contiguous::addresses).filter(|addresses| !addresses.is_empty())?;
        results.iter().position(|result| result.addresses() == addresses)
    };
    let in_place: Vec<_> = inputs.iter().map(same_result).collect();
    let separate = inputs.iter().zip(&in_place).filter_map(|(input, same)| same.is_none().then_some(input));
    let Slices { read, mut written } = memory::borrow(separate, results)?;
    let mut read = read.iter();
    let operand = |(input, same): (&Input, &Option<usize>)| match (input, *same) {
        (_, Some(result)) => Some(Operand::InPlace(result)),
        (Input::Value(..), None) => read.next().map(|bytes| Operand::Broadcast(bytes)),
        (Input::Array(_), None) => read.next().map(|bytes| Operand::Each(bytes)),
    };
    let operands: Vec<_> = inputs.iter().zip(&in_place).map_while(operand).collect();
    py.detach(|| function.map_into(&operands, &mut written)).map_err(raise)
}

/// What a parameter gets in [`map_frame`]: the chunks of a column and their converter, or one value.
pub type FrameInput<'a> = (&'a [Input], Option<&'a DynFunction>);

#[derive(IntoPyObject)]
pub enum FrameOutcome {
    Results(Vec<Bytes>),
    /// The parameter and the row that did not convert.
    Unfit(usize, i64),
}

pub fn map_frame<'a>(
    py: Python<'_>,
    function: &DynFunction,
    inputs: &[FrameInput<'a>],
    rows: usize,
    present: Option<&Input>,
    converters: Vec<Option<&DynFunction>>,
) -> PyResult<FrameOutcome> {
    let all = inputs.iter().flat_map(|(chunks, _)| *chunks).chain(present);
    let Slices { read, .. } = memory::borrow(all, &mut [])?;
    let mut read = read.iter().map(|bytes| &bytes[..]);
    let column = |&(chunks, converter): &FrameInput<'a>| {
        let bytes: Vec<&[u8]> = read.by_ref().take(chunks.len()).collect();
        match chunks {
            [Input::Value(..)] => Column::Single(bytes[0]),
            _ => Column::Chunks(bytes, converter),
        }
    };
    let frame =
        Frame { columns: inputs.iter().map(column).collect(), rows, present: read.next(), converters };
    match py.detach(|| function.map_frame(&frame)) {
        Ok(results) => Ok(FrameOutcome::Results(results.into_iter().map(Bytes::from).collect())),
        Err(FrameError { column: Some(column), error })
            if let Some(row) = error.fault().and_then(|fault| fault.index()) =>
        {
            Ok(FrameOutcome::Unfit(column, row))
        }
        Err(FrameError { error, .. }) => Err(raise(error)),
    }
}
