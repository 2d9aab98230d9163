//! One call of any function, with its results sized.
//!
//! The length of a slice result is only known once the code runs. The call is tried with a guess,
//! and again with the length that it asked for if the guess was short. Compiled code writes
//! nothing, not even `mut` state, when it asks for more room.

use std::ops::Range;

use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::lir::Form;
use fixlift_ir::{Fault, FaultKind, Shape};

use super::threads::{self, SharedBytes};
use super::{Kernel, PerPort, Sink, element_size};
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

impl Kernel {
    /// Calls the function, with a sink for each result.
    pub fn call(&self, arguments: &mut [Argument<'_>], sinks: &mut [&mut dyn Sink]) -> Result<(), Error> {
        let guess = self.check_arguments(arguments)?;
        let mut capacities = self.first_capacities(sinks, guess)?;
        loop {
            let (outcome, lengths) = self.attempt(arguments, sinks, &capacities)?;
            let is_short = lengths.iter().zip(&capacities).any(|(length, capacity)| length > capacity);
            match outcome {
                Ok(()) => return self.set_slice_lengths(sinks, &lengths),
                Err(fault) if fault.kind == FaultKind::Capacity && is_short => {
                    capacities = lengths.iter().zip(&capacities).map(|(&a, &b)| a.max(b)).collect();
                    self.set_slice_lengths(sinks, &capacities)?;
                }
                Err(fault) => return Err(self.fault(fault)),
            }
        }
    }

    /// Checks each size, and returns the length of the longest slice.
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

    fn first_capacities(&self, sinks: &mut [&mut dyn Sink], guess: usize) -> Result<PerPort<usize>, Error> {
        let mut capacities = PerPort::new();
        for (port, sink) in self.signature().results.iter().zip(sinks) {
            match fixed_length(port.shape) {
                Some(length) => sink.set_length(port, length)?,
                // A guess that does not fit in memory is no error: the real length may.
                None => _ = sink.set_length(port, guess),
            }
            capacities.push(sink.bytes().len() / element_size(port));
        }
        Ok(capacities)
    }

    fn set_slice_lengths(&self, sinks: &mut [&mut dyn Sink], lengths: &[usize]) -> Result<(), Error> {
        let results = self.signature().results.iter().zip(sinks).zip(lengths);
        results
            .filter(|((port, _), _)| port.shape == Shape::Slice)
            .try_for_each(|((port, sink), &length)| sink.set_length(port, length))
    }

    fn attempt(
        &self,
        arguments: &mut [Argument<'_>],
        sinks: &mut [&mut dyn Sink],
        capacities: &[usize],
    ) -> Result<Attempt, Error> {
        if let (Some(slot), Some(&capacity)) = (&self.share, capacities.first())
            && threads::might_help(capacity, self.cost, self.options.threads)
        {
            return Ok(self.attempt_shared(self.code(slot, || Form::Share)?, arguments, sinks));
        }
        let first_result = arguments.len();
        let params = arguments.iter_mut().map(|argument| match argument {
            Argument::Read(bytes) => Buffer::read(bytes),
            Argument::Mut(bytes) => Buffer::write(bytes),
        });
        let results = sinks.iter_mut().map(|sink| Buffer::write(sink.bytes()));
        let mut buffers: PerPort<_> = params.chain(results).collect();
        let outcome = self.call_code()?.call(&mut buffers);
        Ok((outcome, buffers[first_result..].iter().map(Buffer::produced).collect()))
    }

    fn attempt_shared(
        &self,
        code: &Code,
        arguments: &[Argument<'_>],
        sinks: &mut [&mut dyn Sink],
    ) -> Attempt {
        let results: PerPort<_> = sinks.iter_mut().map(|sink| SharedBytes::new(sink.bytes())).collect();
        let share = |elements: Range<usize>| -> Attempt {
            let bounds = [elements.start, elements.end].map(|bound| (bound as i64).to_le_bytes());
            let mut buffers: PerPort<_> = arguments.iter().map(|each| Buffer::read(each.bytes())).collect();
            // SAFETY: this form writes only the elements within its bounds, and `threads::run` gives
            // each call bounds of its own.
            buffers.extend(results.iter().map(|result| unsafe { result.buffer(result.all()) }));
            buffers.extend(bounds.iter().map(|bound| Buffer::read(bound)));
            let outcome = code.call(&mut buffers);
            (outcome, buffers[arguments.len()..][..results.len()].iter().map(Buffer::produced).collect())
        };
        // A share of no elements only finds the length.
        let (sized, lengths) = share(0..0);
        let run = |()| threads::run(lengths[0], self.options.threads, &|elements| share(elements).0);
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
