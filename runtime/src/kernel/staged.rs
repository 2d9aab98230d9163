//! A large call, run piece by piece so that threads can share its loops.

use std::ops::Range;
use std::sync::Mutex;

use fixlift_codegen::jit::{Buffer, Code};
use fixlift_ir::lir::Access;
use fixlift_ir::split::{Piece, Split, State, Survey};
use fixlift_ir::{Fault, Shape};

use super::call::{Attempt, fixed_length};
use super::threads::{self, Job};
use super::undo::Journal;
use super::{Argument, Kernel, LazyCode, PerPort, Room, refusal};
use crate::{Error, pipeline};

/// A loop that is known to run fewer lowered statements than this stays with the code around it.
const LEAST_WORK: u64 = 1 << 18;
/// What a chunk should copy at most before it runs, so that it finds the elements in the cache.
const UNDO_BYTES: usize = 64 << 10;

pub struct Staged {
    split: Split,
    /// By [`Piece::number`].
    pieces: Vec<LazyCode>,
}

/// What one port of the pieces stands for.
enum Memory<'a> {
    Read(&'a [u8]),
    Written(Room<'a>),
}

impl Kernel {
    /// `None` if the function has no loop that threads could share.
    pub(super) fn staged(&self) -> Option<&Staged> {
        let make = || {
            let least_work = if self.options.scatter { 0 } else { LEAST_WORK };
            let split = || Ok(Split::of(&self.function, self.options.codegen.optimise, least_work));
            // The whole call meets the same error, if it is one of lowering, and reports it.
            let split = pipeline::front_stage(self.signature().span, &self.sources, split).ok()??;
            Some(Box::new(Staged { pieces: split.pieces().map(|_| LazyCode::default()).collect(), split }))
        };
        self.staged.get_or_make(make).as_deref()
    }

    /// Compiles all that a large call may need.
    pub fn prepare_pieces(&self) -> Result<(), Error> {
        let Some(staged) = (self.options.threads != 1).then(|| self.staged()).flatten() else {
            return Ok(());
        };
        staged.split.pieces().try_for_each(|piece| self.piece_code(staged, piece).map(drop))
    }

    fn piece_code<'a>(&self, staged: &'a Staged, piece: Piece) -> Result<&'a Code, Error> {
        let compile = || {
            let compile = || Code::compile(&staged.split.lower(piece), &self.options.codegen);
            pipeline::back_stage(self.signature().span, &self.sources, compile)
        };
        staged.pieces[piece.number()].get_or_make(compile).as_ref().map_err(refusal)
    }

    /// Like one call of the whole function, which is estimated at so many operations.
    pub(super) fn attempt_staged(
        &self,
        staged: &Staged,
        arguments: &mut [Argument<'_>],
        results: &[Room<'_>],
        operations: usize,
    ) -> Result<Attempt, Error> {
        let (split, first_result) = (&staged.split, arguments.len());
        let ports = split.ports();
        let size = |port: usize| ports[port].storage.bytes();
        let local = |port: usize| vec![0_u8; fixed_length(ports[port].shape).unwrap_or(0) * size(port)];
        let mut locals: Vec<_> = (first_result + results.len()..ports.len()).map(local).collect();

        let mut memory = PerPort::new();
        memory.extend(arguments.iter_mut().map(|argument| match argument {
            Argument::Read(bytes) => Memory::Read(bytes),
            Argument::Mut(bytes) => Memory::Written(Room::over(bytes)),
        }));
        memory.extend(results.iter().zip(first_result..).map(|(room, port)| match ports[port].access {
            Access::Write => {
                Memory::Written(room.first(self.capacity(results, port - first_result) * size(port)))
            }
            _ => Memory::Read(&[]),
        }));
        memory.extend(locals.iter_mut().map(|bytes| Memory::Written(Room::over(bytes))));

        let mut state = split.state(|port| memory[port].bytes() / size(port));
        let outcome = Run { kernel: self, staged, memory: &memory, operations }.all_pieces(&mut state)?;
        let finish = |((result, room), port): ((&fixlift_ir::Port, &Room<'_>), usize)| match result.shape {
            Shape::Slice => split.result_length(&state, port),
            Shape::Array(length) => length,
            Shape::Scalar => {
                if outcome.is_ok() {
                    // SAFETY: no piece is running, and these are the stored bytes of this result.
                    unsafe { room.write(0, split.scalar_result(&state, port)) };
                }
                1
            }
        };
        Ok((outcome, self.signature().results.iter().zip(results).zip(first_result..).map(finish).collect()))
    }
}

impl Memory<'_> {
    fn bytes(&self) -> usize {
        match self {
            Memory::Read(bytes) => bytes.len(),
            Memory::Written(room) => room.bytes(),
        }
    }
}

struct Run<'a> {
    kernel: &'a Kernel,
    staged: &'a Staged,
    memory: &'a [Memory<'a>],
    operations: usize,
}

impl Run<'_> {
    fn all_pieces(&self, state: &mut State) -> Result<Result<(), Fault>, Error> {
        let mut piece = Piece::Start;
        loop {
            let code = self.kernel.piece_code(self.staged, piece)?;
            // SAFETY: this is the only piece that is running.
            let outcome = unsafe { self.call(code, state, std::iter::empty()) };
            let (Ok(()), Some(stage)) = (outcome, state.next_stage()) else { return Ok(outcome) };
            piece = match self.staged.split.survey(stage, state) {
                None => Piece::Unshared(stage),
                Some(survey) => match self.share(&survey, state)? {
                    Ok(()) => Piece::After(stage),
                    fault => return Ok(fault),
                },
            };
        }
    }

    /// Runs a stage, and leaves its totals in the state.
    fn share(&self, survey: &Survey, state: &mut State) -> Result<Result<(), Fault>, Error> {
        let split = &self.staged.split;
        let code = self.kernel.piece_code(self.staged, Piece::Part(survey.stage))?;
        let windows = |iterations: &Range<usize>| {
            survey.windows(iterations).map(|(port, elements)| {
                let size = split.ports()[port].storage.bytes();
                (port, elements.start * size..elements.end * size)
            })
        };
        // A result may be uninitialised, and neither it nor a local array counts after a fault.
        let undone = |iterations: &Range<usize>| {
            windows(iterations).filter_map(|(port, bytes)| match &self.memory[port] {
                Memory::Written(room) if port < self.kernel.signature().params.len() => Some((room, bytes)),
                _ => None,
            })
        };
        let mut job = Job::new(survey.iterations, self.operations, &self.kernel.options);
        if survey.needs_undo {
            let bytes: usize = undone(&(0..survey.iterations)).map(|(_, bytes)| bytes.len()).sum();
            job.most_chunk = job.most_chunk.min(survey.iterations / bytes.div_ceil(UNDO_BYTES).max(1));
        }

        let journal = survey.needs_undo.then(Journal::default);
        let totals = Mutex::new(state.clone());
        let outcome = threads::run(job, &|iterations| {
            let run = || {
                let mut own = survey.state_of_part(state, &iterations);
                // SAFETY: a part writes only its windows, and each chunk has iterations of its own.
                unsafe { self.call(code, &mut own, windows(&iterations)) }?;
                split.merge(survey.stage, &mut threads::lock(&totals), &own);
                Ok(())
            };
            match &journal {
                // SAFETY: as above, and parameters are initialised.
                Some(journal) => unsafe { journal.run(&iterations, undone(&iterations), run) },
                None => run(),
            }
        });
        journal.into_iter().for_each(Journal::undo);
        state.clone_from(&threads::lock(&totals));
        Ok(outcome)
    }

    /// Calls a piece on the whole of each port, but for those that are given a window of bytes.
    ///
    /// # Safety
    ///
    /// No piece that runs at the same time may touch what this one can write.
    unsafe fn call(
        &self,
        code: &Code,
        state: &mut State,
        windows: impl Iterator<Item = (usize, Range<usize>)>,
    ) -> Result<(), Fault> {
        let mut parts: PerPort<_> = self.memory.iter().map(|memory| 0..memory.bytes()).collect();
        windows.for_each(|(port, bytes)| parts[port] = bytes);
        let buffers = self.memory.iter().zip(parts).map(|(memory, part)| match memory {
            Memory::Read(bytes) => Buffer::read(bytes),
            // SAFETY: the caller's promise. Each room suits its port, and no piece reads a result.
            Memory::Written(room) => unsafe { room.buffer(part) },
        });
        code.call(&mut buffers.chain([Buffer::write(state.bytes_mut())]).collect::<PerPort<_>>())
    }
}
