//! One call of any function, with its results sized.
//!
//! The length of a slice result is only known once the code runs. The call is tried with a guess,
//! and again with the length that it asked for if the guess was short. Compiled code writes
//! nothing, not even `mut` state, when it asks for more room.
//!
//! A length may come from data that another thread is writing, so no two runs of the code are
//! trusted to agree on it.

use std::ops::Range;

use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::lir::Form;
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
    fn bytes(&self) -> &[u8] {
        match self {
            Argument::Read(bytes) => bytes,
            Argument::Mut(bytes) => bytes,
        }
    }
}

/// How one try ended, and the elements that each result got or needs.
type Attempt = (Result<(), Fault>, PerPort<usize>);

/// What the lengths of a call's slices suggest.
#[derive(Clone, Copy, Default)]
struct Hints {
    /// The longest: the likely length of a result.
    longest: Option<usize>,
    /// The next, such as a filter's taps: the likely length of an inner loop.
    second: Option<usize>,
}

impl Kernel {
    /// Calls the function, with a sink for each result that holds its storage, or bytes.
    pub fn call(&self, arguments: &mut [Argument<'_>], sinks: &mut [&mut dyn Sink]) -> Result<(), Error> {
        let hints = self.check_arguments(arguments)?;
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
                    None => room_for(&mut **sink, port, hints.longest.unwrap_or(0))
                        .unwrap_or_else(|_| Room::over::<u8>(&mut [])),
                });
            }
            let (outcome, lengths) = self.attempt(arguments, &rooms, hints)?;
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

    /// The code of a call that threads share, unless there can be no such call.
    pub fn share_code(&self) -> Option<Result<&Code, Error>> {
        Some(self.code(self.share.as_ref()?, || Form::Share))
    }

    fn check_arguments(&self, arguments: &[Argument<'_>]) -> Result<Hints, Error> {
        let params = &self.signature().params;
        self.check_count("argument", params.len(), arguments.len())?;
        let mut hints = Hints::default();
        for (port, argument) in params.iter().zip(arguments) {
            if port.mutable && matches!(argument, Argument::Read(_)) {
                return Err(self.misuse(&format!("writes `{}`, so that must be mutable", port.name)));
            }
            let length = Some(self.count_elements(port, argument.bytes().len(), fixed_length(port.shape))?);
            if port.shape == Shape::Slice {
                hints.second = hints.second.max(hints.longest.min(length));
                hints.longest = hints.longest.max(length);
            }
        }
        Ok(hints)
    }

    /// The elements that the result with this number may have.
    fn capacity(&self, rooms: &[Room<'_>], number: usize) -> usize {
        let port = &self.signature().results[number];
        fixed_length(port.shape).unwrap_or_else(|| rooms[number].bytes() >> element_size(port).ilog2())
    }

    /// # Safety
    ///
    /// Calls that run at once must write different elements.
    unsafe fn result_buffers<'r>(&self, rooms: &'r [Room<'_>]) -> impl Iterator<Item = Buffer<'r>> {
        self.signature().results.iter().enumerate().map(move |(number, port)| {
            // SAFETY: the caller's promise. Each sink suits its port, and a call reads no result.
            unsafe { rooms[number].buffer(0..self.capacity(rooms, number) * element_size(port)) }
        })
    }

    fn attempt(
        &self,
        arguments: &mut [Argument<'_>],
        rooms: &[Room<'_>],
        hints: Hints,
    ) -> Result<Attempt, Error> {
        if self.share.is_some()
            && threads::might_help(self.cost.total(self.capacity(rooms, 0), hints.second))
            && let Some(code) = self.share_code()
        {
            return Ok(self.attempt_shared(code?, arguments, rooms));
        }
        let first_result = arguments.len();
        let mut buffers = PerPort::new();
        buffers.extend(arguments.iter_mut().map(|argument| match argument {
            Argument::Read(bytes) => Buffer::read(bytes),
            Argument::Mut(bytes) => Buffer::write(bytes),
        }));
        // SAFETY: this is the only call.
        buffers.extend(unsafe { self.result_buffers(rooms) });
        let outcome = self.call_code()?.call(&mut buffers);
        Ok((outcome, buffers[first_result..].iter().map(Buffer::produced).collect()))
    }

    fn attempt_shared(&self, code: &Code, arguments: &[Argument<'_>], rooms: &[Room<'_>]) -> Attempt {
        let share = |elements: Range<usize>| -> Attempt {
            let bounds = [elements.start, elements.end].map(|bound| (bound as i64).to_le_bytes());
            let mut buffers: PerPort<_> = arguments.iter().map(|each| Buffer::read(each.bytes())).collect();
            // SAFETY: this form writes only the elements within its bounds, and `threads::run` gives
            // each call bounds of its own.
            buffers.extend(unsafe { self.result_buffers(rooms) });
            buffers.extend(bounds.iter().map(|bound| Buffer::read(bound)));
            let outcome = code.call(&mut buffers);
            (outcome, buffers[arguments.len()..][..rooms.len()].iter().map(Buffer::produced).collect())
        };
        // A share of no elements only finds the length.
        let (sized, lengths) = share(0..0);
        // A share that finds a shorter length leaves elements unwritten, which must not be kept.
        let fill = |elements| match share(elements) {
            (Ok(()), found) if found != lengths => {
                Err(Fault { kind: FaultKind::LengthMismatch, span: self.signature().span, index: None })
            }
            (outcome, _) => outcome,
        };
        let run = |()| threads::run(lengths[0], self.options.threads, &fill);
        (sized.and_then(run), lengths)
    }
}

fn fixed_length(shape: Shape) -> Option<usize> {
    match shape {
        Shape::Scalar => Some(1),
        Shape::Array(length) => Some(length),
        Shape::Slice => None,
    }
}
