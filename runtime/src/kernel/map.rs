//! Mapping a scalar function over arrays.

use std::ops::Range;

use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::{Fault, FaultKind, Port};

use super::threads::{self, SharedBytes};
use super::{Kernel, PerPort, Sink, element_size};
use crate::Error;

/// What one parameter gets in a map, as little-endian stored values.
#[derive(Clone, Copy, Debug)]
pub enum Operand<'a> {
    /// An array, with a value for each element of the result.
    Each(&'a [u8]),
    /// One value for all elements.
    Broadcast(&'a [u8]),
    /// What the buffer of the result with this number holds before the map overwrites it.
    InPlace(usize),
}

impl Kernel {
    /// Maps into results of the arrays' length, or of one element if all operands are broadcast.
    pub fn map(&self, operands: &[Operand<'_>], sinks: &mut [&mut dyn Sink]) -> Result<(), Error> {
        let signature = self.signature();
        let length = signature.params.iter().zip(operands).find_map(|(port, operand)| match operand {
            Operand::Each(bytes) => Some(bytes.len() / element_size(port)),
            _ => None,
        });
        for (sink, port) in sinks.iter_mut().zip(&signature.results) {
            sink.set_length(port, length.unwrap_or(1))?;
        }
        self.map_into(operands, &mut sinks.iter_mut().map(|sink| sink.bytes()).collect::<PerPort<_>>())
    }

    pub fn map_into(&self, operands: &[Operand<'_>], results: &mut [&mut [u8]]) -> Result<(), Error> {
        let broadcast: PerPort<_> =
            operands.iter().map(|each| matches!(each, Operand::Broadcast(_))).collect();
        let code = self.map_code(&broadcast)?;
        let length = self.map_length(operands, results)?;
        let outcome = if threads::might_help(length, self.cost, self.options.threads) {
            self.map_shared(code, operands, results, length)
        } else {
            let mut buffers = self.operand_buffers(operands, 0..length);
            buffers.extend(results.iter_mut().map(|result| Buffer::write(result)));
            code.call(&mut buffers)
        };
        outcome.map_err(|fault| self.fault(fault))
    }

    fn map_shared(
        &self,
        code: &Code,
        operands: &[Operand<'_>],
        results: &mut [&mut [u8]],
        length: usize,
    ) -> Result<(), Fault> {
        let results: PerPort<_> = results.iter_mut().map(|result| SharedBytes::new(result)).collect();
        threads::run(length, self.options.threads, &|elements| {
            let mut buffers = self.operand_buffers(operands, elements.clone());
            for (result, port) in results.iter().zip(&self.signature().results) {
                // SAFETY: `threads::run` gives each call its own range of elements.
                buffers.push(unsafe { result.buffer(byte_range(port, &elements)) });
            }
            let in_whole = |index| index + elements.start as i64;
            code.call(&mut buffers).map_err(|fault| Fault { index: fault.index.map(in_whole), ..fault })
        })
    }

    fn operand_buffers<'a>(&self, operands: &[Operand<'a>], elements: Range<usize>) -> PerPort<Buffer<'a>> {
        let buffer = |(operand, port): (&Operand<'a>, &Port)| match *operand {
            Operand::Each(bytes) => Buffer::read(&bytes[byte_range(port, &elements)]),
            Operand::Broadcast(bytes) => Buffer::read(bytes),
            Operand::InPlace(result) => Buffer::same_as(operands.len() + result),
        };
        operands.iter().zip(&self.signature().params).map(buffer).collect()
    }

    /// The length that all arrays share.
    fn map_length(&self, operands: &[Operand<'_>], results: &[&mut [u8]]) -> Result<usize, Error> {
        let signature = self.signature();
        self.check_count("result buffer", signature.results.len(), results.len())?;
        let length = self.count_elements(&signature.results[0], results[0].len(), None)?;
        let check_length = |port, bytes: &[u8]| {
            if bytes.len() == length * element_size(port) {
                return Ok(());
            }
            self.count_elements(port, bytes.len(), None)?;
            Err(self.fault(Fault { kind: FaultKind::LengthMismatch, span: signature.span, index: None }))
        };
        for (port, result) in signature.results.iter().zip(results) {
            check_length(port, result)?;
        }
        for (port, operand) in signature.params.iter().zip(operands) {
            match *operand {
                Operand::Each(bytes) => check_length(port, bytes)?,
                Operand::Broadcast(bytes) => _ = self.count_elements(port, bytes.len(), Some(1))?,
                Operand::InPlace(result) => self.check_in_place(port, result)?,
            }
        }
        Ok(length)
    }

    fn check_in_place(&self, param: &Port, result: usize) -> Result<(), Error> {
        match self.signature().results.get(result) {
            Some(result) if element_size(result) == element_size(param) => Ok(()),
            _ => {
                Err(self.misuse(&format!("has no result {result} with the element size of `{}`", param.name)))
            }
        }
    }
}

fn byte_range(port: &Port, elements: &Range<usize>) -> Range<usize> {
    elements.start * element_size(port)..elements.end * element_size(port)
}
