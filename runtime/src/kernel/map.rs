//! Mapping a scalar function over arrays.

use std::ops::Range;

use fixlift_codegen::jit::Buffer;
use fixlift_ir::{Fault, FaultKind, Port};

use super::threads::{self, Job};
use super::{Kernel, PerPort, Room, Sink, element_size, room_for};
use crate::Error;

/// What one parameter gets in a map, as little-endian stored values.
#[derive(Clone, Copy, Debug)]
pub enum Operand<'a> {
    /// An array, with a value for each element of the result.
    Each(&'a [u8]),
    /// One value for all elements.
    Broadcast(&'a [u8]),
    /// What the caller's buffer for the result with this number holds before the map overwrites it.
    InPlace(usize),
}

impl Kernel {
    /// Maps into results of the arrays' length, or of one element if all operands are broadcast.
    /// Each sink holds its result's storage, or bytes.
    pub fn map(&self, operands: &[Operand<'_>], sinks: &mut [&mut dyn Sink]) -> Result<(), Error> {
        self.check_mappable(operands.len())?;
        let signature = self.signature();
        let mut length = None;
        for (port, operand) in signature.params.iter().zip(operands) {
            match operand {
                Operand::Each(bytes) => length = length.or(Some(bytes.len() >> element_size(port).ilog2())),
                Operand::Broadcast(_) => {}
                Operand::InPlace(_) => return Err(self.misuse("needs the caller's buffers to map in place")),
            }
        }
        let length = length.unwrap_or(1);
        let mut rooms = PerPort::new();
        for (sink, port) in sinks.iter_mut().zip(&signature.results) {
            rooms.push(room_for(&mut **sink, port, length)?);
        }
        self.map_elements(operands, &rooms, length)?;
        drop(rooms);
        for (sink, port) in sinks.iter_mut().zip(&signature.results) {
            // SAFETY: a map that succeeds writes every element.
            unsafe { sink.keep(length * element_size(port)) };
        }
        Ok(())
    }

    /// Maps into initialised memory, which holds each result's storage, or bytes.
    pub fn map_into(&self, operands: &[Operand<'_>], rooms: &[Room<'_>]) -> Result<(), Error> {
        self.check_mappable(operands.len())?;
        let results = &self.signature().results;
        self.check_count("result buffer", results.len(), rooms.len())?;
        let length = self.count_elements(&results[0], rooms[0].bytes(), None)?;
        for (port, room) in results.iter().zip(rooms).skip(1) {
            self.check_length(port, room.bytes(), length)?;
        }
        self.map_elements(operands, rooms, length)
    }

    fn map_elements(&self, operands: &[Operand<'_>], rooms: &[Room<'_>], length: usize) -> Result<(), Error> {
        let signature = self.signature();
        for (port, operand) in signature.params.iter().zip(operands) {
            match *operand {
                Operand::Each(bytes) => self.check_length(port, bytes.len(), length)?,
                Operand::Broadcast(bytes) => _ = self.count_elements(port, bytes.len(), Some(1))?,
                Operand::InPlace(result) => self.check_in_place(port, result)?,
            }
        }
        let code = self.map_code(operands.iter().map(|each| matches!(each, Operand::Broadcast(_))))?;
        let run = |elements: Range<usize>| {
            let mut buffers = PerPort::new();
            for (port, operand) in signature.params.iter().zip(operands) {
                buffers.push(match *operand {
                    Operand::Each(bytes) => Buffer::read(&bytes[byte_range(port, &elements)]),
                    Operand::Broadcast(bytes) => Buffer::read(bytes),
                    Operand::InPlace(result) => Buffer::same_as(operands.len() + result),
                });
            }
            for (port, room) in signature.results.iter().zip(rooms) {
                // SAFETY: each call has its own range of elements, and only `map_into` works in place.
                buffers.push(unsafe { room.buffer(byte_range(port, &elements)) });
            }
            let in_whole = |index| index + elements.start as i64;
            code.call(&mut buffers).map_err(|fault| Fault { index: fault.index.map(in_whole), ..fault })
        };
        let operations = self.element_cost.saturating_mul(length);
        let outcome = match threads::might_help(operations, &self.options) {
            true => threads::run(Job::new(length, operations, &self.options), &run),
            false => run(0..length),
        };
        outcome.map_err(|fault| self.fault(fault))
    }

    #[inline]
    fn check_length(&self, port: &Port, bytes: usize, length: usize) -> Result<(), Error> {
        if self.count_elements(port, bytes, None)? == length {
            return Ok(());
        }
        Err(self.fault(Fault { kind: FaultKind::LengthMismatch, span: self.signature().span, index: None }))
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
