//! Seeded inputs and room for the results of one kernel at one size.

use std::ops::Range;

use fixlift::{Argument, DynFunction, Operand};
use fixlift_ir::types::{Scalar, Storage};
use fixlift_ir::{Port, Shape, Value};

use super::data::{Filler, Round};
use super::entry::Arguments;
use super::{Kernel, Result};

/// Buffers start on cache lines, at different offsets in their pages, as both sides like best.
const STAGGER: usize = 576;

pub struct Buffers {
    pub round: Round,
    ports: Vec<Buffer>,
    parameter_count: usize,
    is_map: bool,
    result_length: Box<usize>,
}

struct Buffer {
    port: Port,
    is_written: bool,
    memory: Vec<u8>,
    used: Range<usize>,
}

/// All that a call may change: each `mut` parameter and result, and a result's length.
pub struct Written {
    pub arrays: Vec<(Storage, Vec<u8>)>,
    pub result_length: usize,
}

impl Buffers {
    /// `elements` is the length of whatever the kernel leaves open.
    pub fn new(kernel: &Kernel, elements: usize, round: Round) -> Buffers {
        let signature = kernel.signature();
        let (parameter_count, is_map) = (signature.params.len(), signature.is_scalar());
        let ports =
            signature.ports().zip(&kernel.directives.ports).enumerate().map(|(number, (port, data))| {
                let mut random = round.random(number);
                let length = match (port.shape, &data.other_lengths) {
                    (Shape::Array(length), _) => length,
                    (Shape::Scalar, _) if !is_map => 1,
                    (_, Some(lengths)) if round != Round::TIMED => random.usize(lengths.clone()),
                    _ => data.length.unwrap_or(elements),
                };
                let mut buffer = Buffer::new(port, length, number, number >= parameter_count || port.mutable);
                // Results too, so that an element that is left unwritten shows.
                let filler =
                    Filler { element: port.element, data, round, avoids_zero: !kernel.has_own_sizes() };
                filler.fill(buffer.bytes_mut(), &mut random);
                buffer
            });
        Buffers { round, ports: ports.collect(), parameter_count, is_map, result_length: Box::new(0) }
    }

    /// The bytes that one call reads and writes.
    pub fn traffic(&self) -> usize {
        self.ports.iter().map(|buffer| buffer.used.len()).sum()
    }

    /// The C ABI's arguments.
    pub fn arguments(&mut self) -> Arguments {
        let Arguments { mut integers, mut floats } = Arguments::default();
        for (number, buffer) in self.ports.iter_mut().enumerate() {
            let is_result = number >= self.parameter_count;
            if buffer.port.shape == Shape::Scalar && !is_result && !self.is_map {
                match buffer.port.element {
                    Scalar::Float(_) => floats.push(buffer.register()),
                    _ => integers.push(buffer.register() as usize),
                }
                continue;
            }
            integers.push(buffer.bytes_mut().as_mut_ptr().expose_provenance());
            if buffer.port.shape == Shape::Slice {
                integers.push(buffer.length());
                integers.extend(is_result.then(|| (&raw mut *self.result_length).expose_provenance()));
            }
        }
        integers.extend(self.is_map.then(|| self.ports[0].length()));
        Arguments { integers, floats }
    }

    pub fn written(&self) -> Written {
        let written = self.ports.iter().filter(|buffer| buffer.is_written);
        let arrays = written.map(|buffer| (buffer.port.element.storage(), buffer.bytes().to_vec()));
        Written { arrays: arrays.collect(), result_length: *self.result_length }
    }

    pub fn restore(&mut self, earlier: &Written) {
        let written = self.ports.iter_mut().filter(|buffer| buffer.is_written);
        written
            .zip(&earlier.arrays)
            .for_each(|(buffer, (_, bytes))| buffer.bytes_mut().copy_from_slice(bytes));
        *self.result_length = earlier.result_length;
    }

    /// Runs the kernel through the runtime, as a Rust or Python user would.
    pub fn run(&mut self, function: &DynFunction) -> Result<()> {
        let (params, results) = self.ports.split_at_mut(self.parameter_count);
        if self.is_map {
            let operands: Vec<_> = params.iter().map(|param| Operand::Each(param.bytes())).collect();
            let mut results: Vec<_> = results.iter_mut().map(Buffer::bytes_mut).collect();
            return Ok(function.map_into(&operands, &mut results)?);
        }
        let arguments = params.iter_mut().map(|param| match param.port.mutable {
            true => Argument::Mut(param.bytes_mut()),
            false => Argument::Read(param.bytes()),
        });
        Ok(function.call(&mut arguments.collect::<Vec<_>>()).map(drop)?)
    }
}

impl Buffer {
    fn new(port: &Port, length: usize, number: usize, is_written: bool) -> Buffer {
        let size = length * port.element.storage().bytes();
        let memory = vec![0; size + 8192];
        let start = memory.as_ptr().align_offset(4096) + number * STAGGER % 4096;
        Buffer { port: port.clone(), is_written, memory, used: start..start + size }
    }

    fn bytes(&self) -> &[u8] {
        &self.memory[self.used.clone()]
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.memory[self.used.clone()]
    }

    fn length(&self) -> usize {
        self.used.len() / self.port.element.storage().bytes()
    }

    /// A scalar, as a register holds it.
    fn register(&self) -> u64 {
        match Value::read(self.port.element.storage(), self.bytes()) {
            Value::Int(value) => i64::try_from(value).expect("a scalar beside arrays fits 64 bits") as u64,
            _ => self.bytes().iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
        }
    }
}
