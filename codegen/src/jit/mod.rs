//! Machine code in memory, and safe ways to call it.
#![allow(dead_code, unused_variables)]

mod buffer;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fixlift_ir::{Datum, Fault, lir};

pub use buffer::Buffer;

use crate::vector::LoopReport;
use crate::{Error, Options};

/// One compiled function. It is `Send + Sync`, and frees its memory when dropped.
pub struct Code {
    ports: Vec<lir::Port>,
    loops: Vec<LoopReport>,
}

impl Code {
    pub fn compile(function: &lir::Function, options: &Options) -> Result<Code, Error> {
        Err(Error::internal("no emitter yet"))
    }

    /// Compiles code whose loops look at `flag`. Once it is set a call soon returns `Ok`, with
    /// meaningless results, so the caller must look at the flag too.
    pub fn compile_interruptible(
        function: &lir::Function,
        options: &Options,
        flag: Arc<AtomicBool>,
    ) -> Result<Code, Error> {
        Err(Error::internal("no emitter yet"))
    }

    pub fn ports(&self) -> &[lir::Port] {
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
        unreachable!()
    }

    /// The cheapest call of a function without arrays; give it slices of constant length. Each value
    /// is its stored bits in the low end of a word, or of several words, low word first. Bits above
    /// the storage are ignored in arguments and unspecified in results.
    ///
    /// # Panics
    ///
    /// If the function has an array port, or the numbers of words are wrong.
    #[inline]
    pub fn call_scalar(&self, arguments: &[u64], results: &mut [u64]) -> Result<(), Fault> {
        unreachable!()
    }

    /// Calls the function on values, as `lir::interpret` does, and sizes its results.
    pub fn run(&self, arguments: &mut [Datum]) -> Result<Vec<Datum>, Fault> {
        unreachable!()
    }
}
