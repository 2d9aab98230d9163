//! Calls machine code as awkwardly as a caller may: on misaligned buffers, and in place.

use fastrand::Rng;
use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::lir::{Access, Form, Port};
use fixlift_ir::{Datum, Fault, FaultKind, Shape, Value};

use super::backend::{length, values};

/// What lies around each buffer, and in a result before the call.
const FILLER: u8 = 0xA5;
/// More than any step of a vector loop writes at once.
const MARGIN: usize = 128;

/// The bytes of one port, between margins.
pub struct Region {
    memory: Vec<u8>,
    start: usize,
}

impl Region {
    fn new(rng: &mut Rng, contents: &[u8]) -> Region {
        // Loops that align their stores need whole elements to do so.
        let start = MARGIN + if rng.bool() { rng.usize(..64) } else { 8 * rng.usize(..8) };
        Region { memory: [&vec![FILLER; start], contents, &[FILLER; MARGIN]].concat(), start }
    }

    fn holding(rng: &mut Rng, port: &Port, datum: &Datum, repeats: usize) -> Region {
        let mut bytes = Vec::new();
        values(datum).iter().for_each(|value| value.write(port.storage, &mut bytes));
        Region::new(rng, &bytes.repeat(repeats))
    }

    fn blank(rng: &mut Rng, port: &Port, length: usize) -> Region {
        Region::new(rng, &vec![FILLER; length * port.storage.bytes()])
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        let end = self.memory.len() - MARGIN;
        &mut self.memory[self.start..end]
    }

    fn has_clean_margins(&self) -> bool {
        self.memory[..self.start] == vec![FILLER; self.start] && self.memory.ends_with(&[FILLER; MARGIN])
    }

    fn read(&mut self, port: &Port) -> Datum {
        let mut values =
            self.bytes().chunks(port.storage.bytes()).map(|bytes| Value::read(port.storage, bytes));
        match port.shape {
            Shape::Scalar => Datum::Scalar(values.next().expect("a scalar has one value")),
            _ => Datum::Array(values.collect()),
        }
    }
}

/// Like `Code::run`.
pub fn call(code: &Code, form: &Form, arguments: &mut [Datum], rng: &mut Rng) -> Result<Vec<Datum>, Fault> {
    let (outcome, mut regions) = call_repeated(code, form, arguments, 1, rng);
    let mut results = Vec::new();
    for (number, (port, region)) in code.ports().iter().zip(&mut regions).enumerate() {
        match port.access {
            Access::Read => {}
            Access::ReadWrite => arguments[number] = region.read(port),
            Access::Write => results.push(region.read(port)),
        }
    }
    outcome.map(|()| results)
}

/// Gives each slice its elements so many times over, and returns the memory of every port. A slice
/// result gets exactly the room that the code asks for.
///
/// # Panics
///
/// If the code writes beside a buffer.
pub fn call_repeated(
    code: &Code,
    form: &Form,
    arguments: &[Datum],
    repeats: usize,
    rng: &mut Rng,
) -> (Result<(), Fault>, Vec<Region>) {
    let ports = code.ports();
    let is_map = matches!(form, Form::Map { .. });
    let map_length = arguments.iter().find_map(length).filter(|_| is_map).unwrap_or(0) * repeats;
    let mut regions: Vec<Region> = (ports.iter().enumerate())
        .map(|(number, port)| match (arguments.get(number), port.shape) {
            (Some(argument), Shape::Slice) => Region::holding(rng, port, argument, repeats),
            (Some(argument), _) => Region::holding(rng, port, argument, 1),
            (None, Shape::Scalar) => Region::blank(rng, port, 1),
            (None, Shape::Array(length)) => Region::blank(rng, port, length),
            (None, Shape::Slice) => Region::blank(rng, port, map_length),
        })
        .collect();
    let in_place = if is_map && rng.bool() { overlap(ports, rng) } else { None };
    if let Some((parameter, result)) = in_place {
        regions.swap(parameter, result);
    }

    let outcome = call_with_room(code, &mut regions, in_place, rng);
    for (number, region) in regions.iter().enumerate() {
        assert!(region.has_clean_margins(), "the code wrote beside port {number}");
    }
    (outcome, regions)
}

/// A parameter and a result of a map that can be the same memory.
fn overlap(ports: &[Port], rng: &mut Rng) -> Option<(usize, usize)> {
    let slices = |access| {
        ports.iter().enumerate().filter(move |(_, port)| port.access == access && port.shape == Shape::Slice)
    };
    let pairs = slices(Access::Read).flat_map(|(parameter, given)| {
        let alike = slices(Access::Write).filter(|(_, port)| port.storage.bytes() == given.storage.bytes());
        alike.map(move |(result, _)| (parameter, result))
    });
    rng.choice(Vec::from_iter(pairs))
}

fn call_with_room(
    code: &Code,
    regions: &mut [Region],
    in_place: Option<(usize, usize)>,
    rng: &mut Rng,
) -> Result<(), Fault> {
    loop {
        let mut buffers: Vec<_> = regions.iter_mut().map(|region| Buffer::write(region.bytes())).collect();
        if let Some((parameter, result)) = in_place {
            buffers[parameter] = Buffer::same_as(result);
        }
        let outcome = code.call(&mut buffers);
        if !outcome.is_err_and(|fault| fault.kind == FaultKind::Capacity) {
            return outcome;
        }
        let lengths: Vec<_> = buffers.iter().map(Buffer::produced).collect();
        let mut has_grown = false;
        for ((region, port), length) in regions.iter_mut().zip(code.ports()).zip(lengths) {
            if region.bytes().len() < length * port.storage.bytes() {
                (*region, has_grown) = (Region::blank(rng, port, length), true);
            }
        }
        if !has_grown {
            return outcome;
        }
    }
}
