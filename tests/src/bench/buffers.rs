//! Seeded inputs and room for the results of one kernel at one size.

use std::ops::Range;

use fixlift::{Argument, DynFunction, Operand};
use fixlift_ir::types::{Float, Scalar, Storage};
use fixlift_ir::{Port, Shape, Value};
use num_traits::Signed;

use super::{Kernel, Library, Result};

/// Buffers start on cache lines, at different offsets in their pages, as both sides like best.
const STAGGER: usize = 576;

pub struct Buffers {
    ports: Vec<Buffer>,
    parameter_count: usize,
    is_map: bool,
    result_length: Box<usize>,
}

struct Buffer {
    port: Port,
    memory: Vec<u8>,
    used: Range<usize>,
}

impl Buffers {
    pub fn new(kernel: &Kernel, elements: usize) -> Buffers {
        let signature = kernel.signature();
        let ports = signature.ports().enumerate().map(|(number, port)| {
            let length = match (port.shape, &kernel.directive(&format!("length {}", port.name))[..]) {
                (Shape::Array(length), _) => length,
                (Shape::Scalar, _) if !signature.is_scalar() => 1,
                (_, &[length]) => length as usize,
                _ => elements,
            };
            let mut buffer = Buffer::new(port, length, number);
            if number < signature.params.len() {
                buffer.fill(&kernel.directive(&format!("input {}", port.name)), number as u64);
            }
            buffer
        });
        let (parameter_count, is_map) = (signature.params.len(), signature.is_scalar());
        Buffers { ports: ports.collect(), parameter_count, is_map, result_length: Box::new(0) }
    }

    /// The bytes that one call reads and writes.
    pub fn traffic(&self) -> usize {
        self.ports.iter().map(|buffer| buffer.used.len()).sum()
    }

    /// The C ABI's arguments, padded with zeros.
    pub fn arguments(&mut self) -> [usize; 10] {
        let mut arguments = Vec::new();
        for (number, buffer) in self.ports.iter_mut().enumerate() {
            let is_result = number >= self.parameter_count;
            if buffer.port.shape == Shape::Scalar && !is_result && !self.is_map {
                let value = buffer.values().next().and_then(|value| i64::try_from(value.as_int()?).ok());
                arguments.push(value.expect("a scalar beside arrays is an integer") as usize);
                continue;
            }
            arguments.push(buffer.bytes_mut().as_mut_ptr().expose_provenance());
            if buffer.port.shape == Shape::Slice {
                arguments.push(buffer.length());
                arguments.extend(is_result.then(|| (&raw mut *self.result_length).expose_provenance()));
            }
        }
        arguments.extend(self.is_map.then(|| self.ports[0].length()));
        arguments.resize(arguments.len().max(10), 0);
        arguments.try_into().expect("a kernel has at most ten C arguments")
    }

    /// Checks that each library writes what the first does, from the same state.
    pub fn check_agreement(&mut self, libraries: &[Library], tolerance: u64) -> Result<()> {
        let expected = self.written_by(&libraries[0])?;
        for library in &libraries[1..] {
            let actual = self.written_by(library)?;
            let is_close = |(storage, a): &(Storage, Vec<u8>), (_, b): &(Storage, Vec<u8>)| {
                let values =
                    |bytes| <[u8]>::chunks(bytes, storage.bytes()).map(|one| Value::read(*storage, one));
                a == b
                    || a.len() == b.len()
                        && values(a).zip(values(b)).all(|pair| match pair {
                            (Value::Int(a), Value::Int(b)) => (a - b).abs() <= tolerance.into(),
                            (a, b) => a == b,
                        })
            };
            if !expected.iter().zip(&actual).all(|(a, b)| is_close(a, b)) {
                return Err(
                    format!("{} and {} give different results", libraries[0].label, library.label).into()
                );
            }
        }
        Ok(())
    }

    fn written_by(&mut self, library: &Library) -> Result<Vec<(Storage, Vec<u8>)>> {
        let parameter_count = self.parameter_count;
        let is_written = |number: usize, buffer: &Buffer| number >= parameter_count || buffer.port.mutable;
        for (number, buffer) in self.ports.iter_mut().enumerate() {
            if is_written(number, buffer) {
                buffer.fill(&[], number as u64);
            }
        }
        if library.call(self, 1) != 0 {
            return Err(format!("{} faulted", library.label).into());
        }
        let written = self.ports.iter().enumerate().filter(|(number, buffer)| is_written(*number, buffer));
        let length = (Scalar::I64.storage(), (*self.result_length as u64).to_le_bytes().to_vec());
        Ok(written.map(|(_, b)| (b.port.element.storage(), b.bytes().to_vec())).chain([length]).collect())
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
    fn new(port: &Port, length: usize, number: usize) -> Buffer {
        let size = length * port.element.storage().bytes();
        let memory = vec![0; size + 8192];
        let start = memory.as_ptr().align_offset(4096) + number * STAGGER % 4096;
        Buffer { port: port.clone(), memory, used: start..start + size }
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

    fn values(&self) -> impl Iterator<Item = Value> {
        let storage = self.port.element.storage();
        self.bytes().chunks(storage.bytes()).map(move |bytes| Value::read(storage, bytes))
    }

    /// Uniform values. Integers are never zero, since any of them may be a divisor.
    fn fill(&mut self, range: &[f64], seed: u64) {
        let element = self.port.element;
        let (low, high) = match (range, element) {
            (&[low, high], _) => (low, high),
            (_, Scalar::Fixed(fixed)) if fixed.rep.signed => {
                let limit = 2f64.powi(fixed.rep.bits as i32 - 1);
                (-limit, limit - 1.0)
            }
            (_, Scalar::Fixed(fixed)) => (0.0, 2f64.powi(fixed.rep.bits as i32) - 1.0),
            (_, Scalar::Bool) => (0.0, 1.0),
            (_, Scalar::Float(_)) => (-1.0, 1.0),
        };
        let mut random = fastrand::Rng::with_seed(seed);
        for bytes in self.bytes_mut().chunks_exact_mut(element.storage().bytes()) {
            let bits = match element {
                Scalar::Float(Float::F32) => ((low + (high - low) * random.f64()) as f32).to_bits().into(),
                Scalar::Float(Float::F64) => (low + (high - low) * random.f64()).to_bits(),
                Scalar::Bool => random.bool().into(),
                Scalar::Fixed(_) => {
                    Some(random.i64(low as i64..=high as i64)).filter(|&x| x != 0).unwrap_or(1) as u64
                }
            };
            bytes.copy_from_slice(&bits.to_le_bytes()[..bytes.len()]);
        }
    }
}
