//! Calls on big-integer values, for callers that care more for ease than for speed.

use fixlift_ir::lir::{Access, Port};
use fixlift_ir::{Datum, Fault, FaultKind, Shape, Value};

use super::{Buffer, Code};

impl Code {
    /// Calls the function on values, as `lir::interpret` does, and sizes its results. A result that
    /// the system has no memory for is a capacity fault.
    pub fn run(&self, arguments: &mut [Datum]) -> Result<Vec<Datum>, Fault> {
        let mut memory = self.initial_memory(arguments);
        let outcome = loop {
            let mut buffers: Vec<_> = memory.iter_mut().map(|bytes| Buffer::write(bytes)).collect();
            let outcome = self.call(&mut buffers);
            let sizes = buffers
                .iter()
                .zip(&self.ports)
                .map(|(buffer, port)| buffer.produced() * port.storage.bytes());
            let sizes: Vec<_> = sizes.collect();
            match outcome {
                Err(fault) if fault.kind == FaultKind::Capacity && grow(&mut memory, &sizes) => {}
                _ => break outcome.map(|()| sizes),
            }
        };

        let parameters = self.ports.iter().zip(&memory).filter(|(port, _)| port.access != Access::Write);
        for ((port, bytes), argument) in parameters.zip(arguments) {
            if port.access == Access::ReadWrite {
                *argument = decode(port, bytes);
            }
        }
        let results = self
            .ports
            .iter()
            .zip(&memory)
            .zip(outcome?)
            .filter(|((port, _), _)| port.access == Access::Write);
        let produced =
            |port: &Port, bytes: &[u8], size| if port.shape == Shape::Slice { size } else { bytes.len() };
        Ok(results.map(|((port, bytes), size)| decode(port, &bytes[..produced(port, bytes, size)])).collect())
    }

    fn initial_memory(&self, arguments: &[Datum]) -> Vec<Vec<u8>> {
        let lengths = arguments.iter().filter_map(|argument| match argument {
            Datum::Array(values) => Some(values.len()),
            Datum::Scalar(_) => None,
        });
        let slice_length = lengths.min().filter(|_| self.is_map).unwrap_or(0);
        let mut arguments = arguments.iter();
        let memory = self.ports.iter().map(|port| match (port.access, port.shape) {
            (Access::Write, Shape::Scalar) => vec![0; port.storage.bytes()],
            (Access::Write, Shape::Array(length)) => vec![0; length * port.storage.bytes()],
            (Access::Write, Shape::Slice) => vec![0; slice_length * port.storage.bytes()],
            _ => encode(port, arguments.next().expect("each parameter needs an argument")),
        });
        memory.collect()
    }
}

/// Whether every port now has its size, and some had not.
fn grow(memory: &mut [Vec<u8>], sizes: &[usize]) -> bool {
    let mut has_grown = false;
    for (bytes, &size) in memory.iter_mut().zip(sizes).filter(|(bytes, size)| bytes.len() < **size) {
        if bytes.try_reserve_exact(size - bytes.len()).is_err() {
            return false;
        }
        bytes.resize(size, 0);
        has_grown = true;
    }
    has_grown
}

fn encode(port: &Port, datum: &Datum) -> Vec<u8> {
    let values = match datum {
        Datum::Scalar(value) => std::slice::from_ref(value),
        Datum::Array(values) => values,
    };
    let mut bytes = Vec::with_capacity(values.len() * port.storage.bytes());
    values.iter().for_each(|value| value.write(port.storage, &mut bytes));
    bytes
}

fn decode(port: &Port, bytes: &[u8]) -> Datum {
    match port.shape {
        Shape::Scalar => Datum::Scalar(Value::read(port.storage, bytes)),
        _ => Datum::Array(
            bytes.chunks(port.storage.bytes()).map(|chunk| Value::read(port.storage, chunk)).collect(),
        ),
    }
}
