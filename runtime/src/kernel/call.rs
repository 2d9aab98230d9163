//! One call of any function, with its results sized.
//!
//! The length of a slice result is only known once the code runs. The call is tried with a guess,
//! and again with the length that it asked for if the guess was short. Compiled code writes
//! nothing, not even `mut` state, when it asks for more room.
//!
//! A length may come from data that another thread is writing, so no two runs of the code are
//! trusted to agree on it.

use fixlift_codegen::jit::Buffer;
use fixlift_ir::{Fault, FaultKind, Shape};

use super::{Kernel, PerPort, Room, Sink, element_size, room_for, threads};
use crate::Error;

/// What one parameter gets in a call, as little-endian stored values.
#[derive(Debug)]
pub enum Argument<'a> {
    /// One value, or an array.
    Read(&'a [u8]),
    /// An array for a `mut` parameter.
    Mut(&'a mut [u8]),
}

impl Argument<'_> {
    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        match self {
            Argument::Read(bytes) => bytes,
            Argument::Mut(bytes) => bytes,
        }
    }
}

/// How one try ended, and the elements that each result got or needs.
pub(super) type Attempt = (Result<(), Fault>, PerPort<usize>);

impl Kernel {
    /// Calls the function, with a sink for each result that holds its storage, or bytes.
    pub fn call(&self, arguments: &mut [Argument<'_>], sinks: &mut [&mut dyn Sink]) -> Result<(), Error> {
        let longest = self.check_arguments(arguments)?;
        let results = &self.signature().results;
        let mut needed: PerPort<_> = results.iter().map(|port| fixed_length(port.shape)).collect();
        // Each try finds at least one more length for good, unless the data change.
        let mut retries = 0..results.len();
        loop {
            let mut rooms = PerPort::new();
            for ((port, sink), needed) in results.iter().zip(&mut *sinks).zip(&needed) {
                rooms.push(match *needed {
                    Some(length) => room_for(&mut **sink, port, length)?,
                    // A guess that does not fit in memory is no error: the real length may.
                    None => {
                        room_for(&mut **sink, port, longest).unwrap_or_else(|_| Room::over::<u8>(&mut []))
                    }
                });
            }
            let likely_trips = needed.iter().flatten().fold(longest, |most, &length| most.max(length));
            let (outcome, lengths) = self.attempt(arguments, &rooms, likely_trips)?;
            let is_short = |number: usize| lengths[number] > self.capacity(&rooms, number);
            match outcome {
                Ok(()) => {
                    assert!(!(0..results.len()).any(is_short), "a result overran its room");
                    drop(rooms);
                    for ((port, sink), length) in results.iter().zip(sinks).zip(lengths) {
                        // SAFETY: a call that succeeds writes as many elements as it reports.
                        unsafe { sink.keep(length * element_size(port)) };
                    }
                    return Ok(());
                }
                Err(fault)
                    if fault.kind == FaultKind::Capacity
                        && (0..results.len()).any(is_short)
                        && retries.next().is_some() =>
                {
                    for number in (0..results.len()).filter(|&number| is_short(number)) {
                        needed[number] = Some(lengths[number]);
                    }
                }
                Err(fault) => return Err(self.fault(fault)),
            }
        }
    }

    /// Returns the length of the longest slice, which is the likely length of a result.
    fn check_arguments(&self, arguments: &[Argument<'_>]) -> Result<usize, Error> {
        let params = &self.signature().params;
        self.check_count("argument", params.len(), arguments.len())?;
        let mut longest = 0;
        for (port, argument) in params.iter().zip(arguments) {
            if port.mutable && matches!(argument, Argument::Read(_)) {
                return Err(self.misuse(&format!("writes `{}`, so that must be mutable", port.name)));
            }
            let length = self.count_elements(port, argument.bytes().len(), fixed_length(port.shape))?;
            if port.shape == Shape::Slice {
                longest = longest.max(length);
            }
        }
        Ok(longest)
    }

    /// The elements that the result with this number may have.
    pub(super) fn capacity(&self, rooms: &[Room<'_>], number: usize) -> usize {
        let port = &self.signature().results[number];
        fixed_length(port.shape).unwrap_or_else(|| rooms[number].bytes() >> element_size(port).ilog2())
    }

    fn attempt(
        &self,
        arguments: &mut [Argument<'_>],
        rooms: &[Room<'_>],
        likely_trips: usize,
    ) -> Result<Attempt, Error> {
        if self.options.threads != 1
            && let operations = self.cost.total(arguments, likely_trips)
            && threads::might_help(operations, &self.options)
            && let Some(staged) = self.staged()
        {
            return self.attempt_staged(staged, arguments, rooms, operations);
        }
        let first_result = arguments.len();
        let mut buffers = PerPort::new();
        buffers.extend(arguments.iter_mut().map(|argument| match argument {
            Argument::Read(bytes) => Buffer::read(bytes),
            Argument::Mut(bytes) => Buffer::write(bytes),
        }));
        buffers.extend(self.signature().results.iter().enumerate().map(|(number, port)| {
            // SAFETY: this is the only call. Each sink suits its port, and a call reads no result.
            unsafe { rooms[number].buffer(0..self.capacity(rooms, number) * element_size(port)) }
        }));
        let outcome = self.call_code()?.call(&mut buffers);
        Ok((outcome, buffers[first_result..].iter().map(Buffer::produced).collect()))
    }
}

pub(super) fn fixed_length(shape: Shape) -> Option<usize> {
    match shape {
        Shape::Scalar => Some(1),
        Shape::Array(length) => Some(length),
        Shape::Slice => None,
    }
}
