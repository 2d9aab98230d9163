//! A map over the columns of a data frame, which have types of their own and may lack rows.
//!
//! A few rows at a time are converted, computed and converted again. So the steps between stay in the
//! first cache, and the processor fetches the next rows meanwhile. A missing row is computed as a copy
//! of a row that is there. It therefore never faults unless that row does, whatever its memory holds.

mod convert;
mod rows;

use std::mem::MaybeUninit;
use std::ops::Range;

use convert::Conversion;
use fixlift_codegen::jit::{Batch, Code};
use rows::{Chunks, Gaps};

use super::threads::{self, Job};
use super::{Kernel, Room, Sink, element_size, room_for};
use crate::{DynFunction, Error};

/// With more, fetching memory and computing take turns.
const BLOCK_ROWS: usize = 128;
/// Where a block also calls compiled conversions, which would take longer than so few rows.
const LONG_BLOCK_ROWS: usize = 1024;
/// Of a conversion and of moving its bytes, against one arithmetic operation.
const CONVERSION_COST: usize = 8;

/// What one parameter gets.
pub enum Column<'a> {
    /// Its rows in pieces, and the function that makes them the parameter's type unless they are.
    Chunks(Vec<&'a [u8]>, Option<&'a DynFunction>),
    /// One stored value for all rows.
    Single(&'a [u8]),
}

/// The arguments of a map, and what becomes of its results. A converter must keep every value that
/// its result type holds.
pub struct Frame<'a> {
    /// One for each parameter.
    pub columns: Vec<Column<'a>>,
    /// The length of every column.
    pub rows: usize,
    /// A byte for each row, which is 0 if the row is missing.
    pub present: Option<&'a [u8]>,
    /// For each result, the function that converts it, if any.
    pub converters: Vec<Option<&'a DynFunction>>,
}

/// Why a map over a frame stopped.
pub struct FrameError {
    /// The parameter whose column did not convert, if that is what failed.
    pub column: Option<usize>,
    /// A fault's index is its row.
    pub error: Error,
}

impl From<Error> for FrameError {
    fn from(error: Error) -> FrameError {
        FrameError { column: None, error }
    }
}

enum Input<'a> {
    Chunks(Chunks<'a>, Conversion<'a>),
    Single(&'a [u8]),
}

struct Run<'a> {
    kernel: &'a Kernel,
    code: &'a Code,
    present: Option<&'a [u8]>,
    inputs: Vec<Input<'a>>,
    outputs: Vec<(Conversion<'a>, Room<'a>)>,
}

impl Kernel {
    /// The converted bytes of each result. Those of a missing row mean nothing.
    pub fn map_frame(&self, frame: &Frame<'_>) -> Result<Vec<Vec<u8>>, FrameError> {
        let (signature, rows) = (self.signature(), frame.rows);
        self.check_mappable(frame.columns.len())?;
        self.check_count("converter", signature.results.len(), frame.converters.len())?;
        let is_single = frame.columns.iter().map(|column| matches!(column, Column::Single(_)));
        if is_single.clone().all(|single| single)
            || frame.present.is_some_and(|present| present.len() != rows)
        {
            return Err(self.misuse("needs columns of one length").into());
        }
        let inputs = frame.columns.iter().zip(&signature.params).map(|(column, port)| match *column {
            Column::Single(value) => {
                self.count_elements(port, value.len(), Some(1)).map(|_| Input::Single(value))
            }
            Column::Chunks(ref chunks, converter) => {
                let conversion = Conversion::to(port, converter)?;
                let chunks = Chunks::new(chunks, conversion.row_size, rows);
                Ok(Input::Chunks(
                    chunks.ok_or_else(|| self.misuse("needs columns of one length"))?,
                    conversion,
                ))
            }
        });
        let mut results = vec![Vec::<u8>::new(); frame.converters.len()];
        let outputs = results.iter_mut().zip(&signature.results).zip(&frame.converters).map(
            |((result, port), &converter)| {
                let conversion = Conversion::from(port, converter)?;
                Ok((conversion, room_for(result, conversion.outer, rows)?))
            },
        );
        let run = Run {
            kernel: self,
            code: self.map_code(is_single)?,
            present: frame.present,
            inputs: inputs.collect::<Result<_, Error>>()?,
            outputs: outputs.collect::<Result<_, Error>>()?,
        };

        let cost = self.element_cost.saturating_add(CONVERSION_COST * signature.ports().count());
        let operations = cost.saturating_mul(rows);
        match threads::might_help(operations, &self.options) {
            true => threads::run(Job::new(rows, operations, &self.options), &|rows| run.rows(rows))?,
            false => run.rows(0..rows)?,
        }
        let sizes = Vec::from_iter(run.outputs.into_iter().map(|(conversion, _)| conversion.row_size));
        for (result, size) in results.iter_mut().zip(sizes) {
            // SAFETY: every block has succeeded, and so has written all its rows.
            unsafe { result.keep(rows * size) };
        }
        Ok(results)
    }
}

impl Run<'_> {
    fn rows(&self, rows: Range<usize>) -> Result<(), FrameError> {
        let inputs = self.inputs.iter().filter_map(|input| match input {
            Input::Chunks(_, conversion) => Some(conversion),
            Input::Single(_) => None,
        });
        let mut conversions = inputs.chain(self.outputs.iter().map(|(conversion, _)| conversion));
        let length = if conversions.any(Conversion::is_compiled) { LONG_BLOCK_ROWS } else { BLOCK_ROWS };
        let (rest, mut gathered) = (rows.end - rows.len() % length, Vec::new());
        for (span, length) in [(rows.start..rest, length), (rest..rows.end, rows.end - rest)] {
            if span.is_empty() {
                continue;
            }
            let memory = self.kernel.signature().ports().enumerate().map(|(number, port)| {
                match self.inputs.get(number) {
                    Some(Input::Single(value)) => value.to_vec(),
                    _ => vec![0; length * element_size(port)],
                }
            });
            let mut batch = Batch::new(self.code, memory.collect());
            for start in span.step_by(length) {
                let Err(failure) = self.block(start..start + length, &mut batch, &mut gathered) else {
                    continue;
                };
                // A later step may fail at an earlier row, and the first must not depend on the blocks.
                let row =
                    failure.error.fault().and_then(|fault| fault.index()).map_or(start, |row| row as usize);
                return self.rows(start..row.clamp(start, start + length - 1)).and(Err(failure));
            }
        }
        Ok(())
    }

    #[inline]
    fn block(
        &self,
        rows: Range<usize>,
        batch: &mut Batch<'_>,
        gathered: &mut Vec<u8>,
    ) -> Result<(), FrameError> {
        let outputs = self.outputs.iter().map(|(conversion, room)| {
            // SAFETY: no other block has these rows, and the memory is to hold bytes.
            (conversion, unsafe {
                room.part(rows.start * conversion.row_size..rows.end * conversion.row_size)
            })
        });
        let present = self.present.map(|all| &all[rows.clone()]).filter(|present| present.contains(&0));
        let Some(first) = present.map_or(Some(0), |present| present.iter().position(|&row| row != 0)) else {
            outputs.for_each(|(_, output)| output.fill(MaybeUninit::new(0)));
            return Ok(());
        };
        let gaps = present.map(|present| Gaps { present, first });
        let failure = |column, error| {
            let Error::Fault(fault) = error else { return FrameError { column, error } };
            // A missing row is a copy of the first that is there, so it can only fail before that one.
            let skipped = first.saturating_sub(fault.index().unwrap_or(0) as usize);
            FrameError { column, error: fault.offset_by((rows.start + skipped) as u64).into() }
        };

        for (number, input) in self.inputs.iter().enumerate() {
            if let Input::Chunks(chunks, conversion) = input {
                let converted = conversion.argument(chunks, rows.clone(), gaps, gathered, batch.port(number));
                converted.map_err(|error| failure(Some(number), error))?;
            }
        }
        batch.run().map_err(|fault| failure(None, self.kernel.fault(fault)))?;
        for (number, (conversion, output)) in (self.inputs.len()..).zip(outputs) {
            conversion.result(batch.port(number), output).map_err(|error| failure(None, error))?;
        }
        Ok(())
    }
}
