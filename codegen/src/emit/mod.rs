//! The last stages of compilation, as text.
#![allow(unused_variables)]

use fixlift_ir::{lir, typed};

use crate::{Error, Options, object};

/// The Cranelift IR of an object's functions.
pub fn clif(functions: &[typed::Function], options: &object::Options) -> Result<String, Error> {
    Err(Error::internal("no emitter yet"))
}

/// The disassembly of an object's functions.
pub fn asm(functions: &[typed::Function], options: &object::Options) -> Result<String, Error> {
    Err(Error::internal("no emitter yet"))
}

/// The disassembly of what the JIT makes of a function.
pub fn jit_asm(function: &lir::Function, options: &Options) -> Result<String, Error> {
    Err(Error::internal("no emitter yet"))
}
