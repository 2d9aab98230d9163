//! Arguments for a nest, with arrays that are exactly long enough, or just too short.
//!
//! The lengths are found by bisection on machine code at `-O0`. So they are exact whatever the indices
//! and conditions are, and stay so while a program is shrunk.

use fastrand::Rng;
use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::lir::Access;
use fixlift_ir::{Datum, Fault, Shape, Signature, Value};

use super::backend::values;
use crate::random::{self, Part};

/// The elements of a slice before it is cut down. Linked tests have room for so many of 8 bytes.
const AMPLE: usize = 1 << 15;

/// Arguments with no count above `longest`. `code` is the function as a call.
pub fn fitted_arguments(rng: &mut Rng, signature: &Signature, code: &Code, longest: i64) -> Vec<Datum> {
    let mut arguments = random::nest_arguments(rng, signature, longest);
    let (mut origins, mut slices) = (Vec::new(), Vec::new());
    for (number, port) in signature.params.iter().enumerate() {
        match Part::of(port) {
            Some(Part::Origin) => origins.push(number),
            None if port.shape == Shape::Slice => slices.push(number),
            _ => {}
        }
    }
    let mut probe = Probe::new(code, &arguments, &slices);
    origins.iter().for_each(|&port| probe.set(port, AMPLE / 2));
    slices.iter().for_each(|&port| probe.set(port, AMPLE));

    let (wanted, ports) = (probe.call(), [origins, slices].concat());
    let spoiled = rng.choice(&ports).copied().filter(|_| rng.u8(..6) == 0);
    for port in ports {
        let least = probe.least(port, &wanted);
        let size = match rng.u8(..8) {
            0 if spoiled == Some(port) => rng.usize(..=least),
            _ if spoiled == Some(port) => least.saturating_sub(1),
            1 if matches!(arguments[port], Datum::Array(_)) => (least + rng.usize(1..40)).min(AMPLE),
            _ => least,
        };
        arguments[port] = match &arguments[port] {
            Datum::Array(pattern) => Datum::Array(pattern.iter().cycle().take(size).cloned().collect()),
            Datum::Scalar(_) => Datum::Scalar(Value::int(size)),
        };
    }
    arguments
}

/// Calls on raw memory, since converting values would take far longer than the calls.
struct Probe<'a> {
    code: &'a Code,
    /// For each port, what it holds before a call, and how many bytes of that it is given.
    contents: Vec<(Vec<u8>, usize)>,
}

impl<'a> Probe<'a> {
    fn new(code: &'a Code, arguments: &[Datum], slices: &[usize]) -> Self {
        let contents = code.ports().iter().enumerate().map(|(number, port)| {
            let mut bytes = Vec::new();
            match (arguments.get(number), port.shape) {
                (Some(given), _) => {
                    values(given).iter().for_each(|value| value.write(port.storage, &mut bytes))
                }
                (None, Shape::Scalar) => bytes.resize(port.storage.bytes(), 0),
                (None, Shape::Array(length)) => bytes.resize(length * port.storage.bytes(), 0),
                (None, Shape::Slice) => bytes = vec![0; AMPLE * port.storage.bytes()],
            }
            if slices.contains(&number) {
                bytes = bytes.repeat(AMPLE.div_ceil(values(&arguments[number]).len()));
            }
            let length = bytes.len();
            (bytes, length)
        });
        Probe { code, contents: contents.collect() }
    }

    /// Sets a slice's length, or a scalar's value.
    fn set(&mut self, port: usize, size: usize) {
        let ((bytes, length), port) = (&mut self.contents[port], &self.code.ports()[port]);
        match port.shape {
            Shape::Slice => *length = size * port.storage.bytes(),
            _ => bytes.copy_from_slice(&size.to_le_bytes()[..*length]),
        }
    }

    fn call(&self) -> Result<(), Fault> {
        let ports = || self.code.ports().iter().zip(&self.contents);
        let mut copies: Vec<_> = ports()
            .map(|(port, (bytes, length))| (port.access != Access::Read).then(|| bytes[..*length].to_vec()))
            .collect();
        let buffers = copies.iter_mut().zip(&self.contents).map(|(copy, (bytes, length))| match copy {
            Some(copy) => Buffer::write(copy),
            None => Buffer::read(&bytes[..*length]),
        });
        self.code.call(&mut Vec::from_iter(buffers))
    }

    /// Lowers a port's size to the least that keeps the outcome.
    fn least(&mut self, port: usize, wanted: &Result<(), Fault>) -> usize {
        let is_slice = self.code.ports()[port].shape == Shape::Slice;
        let (mut low, mut high) = (0, if is_slice { AMPLE } else { AMPLE / 2 });
        while low < high {
            // Most sizes are small, and small ones are quick to try.
            let middle = low + (high - low) / if low == 0 { 16 } else { 2 };
            self.set(port, middle);
            if self.call() == *wanted { high = middle } else { low = middle + 1 }
        }
        self.set(port, high);
        high
    }
}
