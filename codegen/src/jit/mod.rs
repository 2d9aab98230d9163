//! Machine code in memory, and safe ways to call it.

mod batch;
mod buffer;
mod convention;
mod executable;
mod pages;
mod values;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fixlift_ir::lir::{self, Access, Port};
use fixlift_ir::typed::MAX_LENGTH;
use fixlift_ir::{Fault, FaultKind, Shape};
use smallvec::SmallVec;

pub use batch::Batch;
pub use buffer::Buffer;

use crate::machine::Machine;
use crate::unit::{CompiledUnit, Unit};
use crate::vector::LoopReport;
use crate::{Error, Options, scalar};
use buffer::Usage;
use convention::{Entry, JitConvention, Outcome, Registers, Site, input_words, output_words};
use pages::Pages;

type Words = SmallVec<[u64; 16]>;

/// Code that takes no more stack than this is called like any function, without a look at what is left.
const SMALL_STACK_BYTES: usize = 4 << 10;
/// What other code must leave free, for a signal handler.
const SPARE_STACK_BYTES: usize = 32 << 10;

/// One compiled function. It is `Send + Sync`, and frees its memory when dropped.
pub struct Code {
    entry: Entry,
    /// The [`word_counts`] of a function without arrays; otherwise a value that no call matches.
    scalar_words: u64,
    /// The same if it also needs little stack, so that the usual call has one thing to compare.
    small_scalar_words: u64,
    stack_bytes: usize,
    ports: Vec<Port>,
    is_map: bool,
    sites: Vec<Site>,
    loops: Vec<LoopReport>,
    _memory: Pages,
    _interrupt: Option<Arc<AtomicBool>>,
}

impl Code {
    pub fn compile(function: &lir::Function, options: &Options) -> Result<Code, Error> {
        Code::new(function, options, None)
    }

    /// Compiles code whose loops look at `flag`. Once it is set a call soon returns `Ok`, with
    /// meaningless results, so the caller must look at the flag too.
    pub fn compile_interruptible(
        function: &lir::Function,
        options: &Options,
        flag: Arc<AtomicBool>,
    ) -> Result<Code, Error> {
        Code::new(function, options, Some(flag))
    }

    fn new(
        function: &lir::Function,
        options: &Options,
        interrupt: Option<Arc<AtomicBool>>,
    ) -> Result<Code, Error> {
        let (unit, sites, loops) = compile_unit(function, options, interrupt.as_deref())?;
        let (memory, address) = executable::load(&unit)?;
        let ports = function.ports.clone();
        let scalar_words = match ports.iter().all(|port| port.shape == Shape::Scalar) {
            true => word_counts(ports.iter().map(input_words).sum(), ports.iter().map(output_words).sum()),
            false => u64::MAX,
        };
        let stack_bytes = unit.routines.last().expect("the function is there").body.stack_bytes;
        Ok(Code {
            // SAFETY: the routine was compiled with the signature that `Entry` spells out.
            entry: unsafe { std::mem::transmute::<*const u8, Entry>(address) },
            scalar_words,
            small_scalar_words: if stack_bytes <= SMALL_STACK_BYTES { scalar_words } else { u64::MAX },
            stack_bytes,
            ports,
            is_map: function.is_map,
            sites,
            loops,
            _memory: memory,
            _interrupt: interrupt,
        })
    }

    pub fn ports(&self) -> &[Port] {
        &self.ports
    }

    pub fn loops(&self) -> &[LoopReport] {
        &self.loops
    }

    /// Calls the function with a buffer for each port.
    ///
    /// # Panics
    ///
    /// If a buffer's size or access does not suit its port, or a map's arrays differ in length.
    pub fn call(&self, buffers: &mut [Buffer<'_>]) -> Result<(), Fault> {
        let (inputs, mut outputs) = self.checked_words(buffers);
        // SAFETY: `checked_words` has matched each buffer to its port, and the borrows that the
        // buffers hold keep what is written apart from all else.
        let outcome = unsafe { self.enter_with_room(Registers::new(&inputs, outputs.as_mut_ptr())) };
        if convention::returns_first_output(&self.ports) {
            outputs[0] = outcome.value;
        }
        let fault = self.fault(outcome);
        let has_lengths =
            fault.map_or(outcome.status == convention::SUCCESS, |fault| fault.kind == FaultKind::Capacity);

        let mut outputs = outputs.as_slice();
        for (port, buffer) in self.ports.iter().zip(buffers).filter(|(port, _)| port.access == Access::Write)
        {
            let words = outputs.split_off(..output_words(port)).expect("they were counted");
            buffer.produced = match port.shape {
                Shape::Slice if has_lengths => words[0] as usize,
                _ if outcome.status != convention::SUCCESS => 0,
                Shape::Scalar => buffer.write_words(words),
                _ => buffer.bytes / port.storage.bytes(),
            };
        }
        fault.map_or(Ok(()), Err)
    }

    /// The cheapest call of a function without arrays; give it slices of constant length. Each value
    /// is its stored bits in the low end of a word, or of several words, low word first. Bits above
    /// the storage are ignored in arguments and unspecified in results.
    ///
    /// # Panics
    ///
    /// If the function has an array port, or the numbers of words are wrong.
    #[inline(always)]
    pub fn call_scalar(&self, arguments: &[u64], results: &mut [u64]) -> Result<(), Fault> {
        // Keeping an unused pointer from the code lets the caller keep the slice in a register.
        let outputs = if results.len() > 1 { results.as_mut_ptr() } else { std::ptr::null_mut() };
        let counts = word_counts(arguments.len(), results.len());
        let outcome = if self.small_scalar_words == counts {
            // SAFETY: the function has no array, and reads and writes just this many words.
            unsafe { self.enter(Registers::new(arguments, outputs)) }
        } else {
            std::hint::cold_path();
            assert!(self.scalar_words == counts, "the words do not match the ports");
            // SAFETY: as above.
            unsafe { self.enter_with_room(Registers::new(arguments, outputs)) }
        };
        if outcome.status >= convention::FIRST_FAULT {
            return Err(self.located_fault(outcome));
        }
        if let Some(first) = results.first_mut() {
            *first = outcome.value;
        }
        Ok(())
    }

    /// # Safety
    ///
    /// The words must be those that the convention lays down for the ports, with valid addresses.
    #[inline(always)]
    unsafe fn enter(&self, Registers { first: [a, b, c, d], inputs, outputs }: Registers) -> Outcome {
        // SAFETY: the caller's promise, and `self` keeps the code in memory.
        unsafe { (self.entry)(a, b, c, d, inputs, outputs) }
    }

    /// Moves to a new stack if the thread's own has too little left.
    ///
    /// # Safety
    ///
    /// As for [`Code::enter`].
    #[inline(never)]
    unsafe fn enter_with_room(&self, registers: Registers) -> Outcome {
        // SAFETY: the caller's promise.
        let enter = || unsafe { self.enter(registers) };
        let needed = self.stack_bytes + SPARE_STACK_BYTES;
        if self.stack_bytes <= SMALL_STACK_BYTES {
            enter()
        } else {
            stacker::maybe_grow(needed, needed, enter)
        }
    }

    #[inline]
    fn fault(&self, outcome: Outcome) -> Option<Fault> {
        (outcome.status >= convention::FIRST_FAULT).then(|| self.located_fault(outcome))
    }

    #[cold]
    fn located_fault(&self, outcome: Outcome) -> Fault {
        let Site { fault, has_index } = self.sites[(outcome.status - convention::FIRST_FAULT) as usize];
        Fault { kind: fault.kind, span: fault.span, index: has_index.then_some(outcome.value as i64) }
    }

    /// The inputs of a call, and its outputs as they stand if the code does not set them.
    fn checked_words(&self, buffers: &[Buffer<'_>]) -> (Words, Words) {
        assert_eq!(buffers.len(), self.ports.len(), "each port needs a buffer");
        let (mut inputs, mut outputs) = (Words::new(), Words::new());
        let mut map_length = None;
        for (number, port) in self.ports.iter().enumerate() {
            let buffer = self.checked_buffer(buffers, number);
            let length = checked_length(port, buffer.bytes, number);
            match (port.shape, port.access) {
                (Shape::Scalar, Access::Write) => {}
                (Shape::Scalar, _) => buffer.read_words(&mut inputs),
                (Shape::Array(_), _) => inputs.push(buffer.address.expose_provenance() as u64),
                (Shape::Slice, _) => inputs.extend([buffer.address.expose_provenance() as u64, length]),
            }
            if self.is_map && port.shape == Shape::Slice {
                assert!(length == *map_length.get_or_insert(length), "the arrays of a map differ in length");
            }
            outputs.resize(outputs.len() + output_words(port), map_length.unwrap_or(0));
        }
        (inputs, outputs)
    }

    /// The buffer that holds a port's memory, which must allow the port's access.
    fn checked_buffer<'b, 'm>(&self, buffers: &'b [Buffer<'m>], number: usize) -> &'b Buffer<'m> {
        let port = &self.ports[number];
        match (buffers[number].usage, port.access) {
            (Usage::ReadWrite, _) | (Usage::Read, Access::Read) | (Usage::Write, Access::Write) => {
                &buffers[number]
            }
            (Usage::SameAs(result), Access::Read)
                if self.is_map
                    && port.shape == Shape::Slice
                    && self.ports[result].access == Access::Write
                    && buffers[result].usage == Usage::ReadWrite =>
            {
                &buffers[result]
            }
            (usage, access) => panic!("port {number} has access {access:?}, but its buffer is {usage:?}"),
        }
    }
}

pub(crate) fn compile_unit(
    function: &lir::Function,
    options: &Options,
    interrupt: Option<&AtomicBool>,
) -> Result<(CompiledUnit, Vec<Site>, Vec<LoopReport>), Error> {
    let mut unit = Unit::new(Machine::for_jit(options)?);
    let mut convention = JitConvention::new(&function.ports, interrupt);
    let loops = scalar::compile(&mut unit, function, &function.name, &mut convention)?;
    Ok((unit.compile()?, convention.sites, loops))
}

/// Both counts in one word, so that a call checks them with one comparison.
#[inline(always)]
fn word_counts(inputs: usize, outputs: usize) -> u64 {
    const MOST: usize = i32::MAX as usize;
    (outputs.min(MOST) as u64) << 32 | inputs.min(MOST) as u64
}

/// The number of elements in a port's buffer.
fn checked_length(port: &Port, bytes: usize, number: usize) -> u64 {
    let size = port.storage.bytes();
    let length = if size.is_power_of_two() { bytes >> size.ilog2() } else { bytes / size };
    let suits = match port.shape {
        Shape::Scalar => length == 1,
        Shape::Array(declared) => length == declared,
        Shape::Slice => length as u64 <= MAX_LENGTH,
    };
    assert!(suits && length * size == bytes, "{bytes} bytes do not suit port {number}, {port:?}");
    length as u64
}
