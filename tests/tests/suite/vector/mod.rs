//! Vector code gives the evaluator's bits, uses the instructions it should, and says why it is absent.
//!
//! The functions also run as objects between guard pages, AArch64 included.

mod identities;
mod instructions;
mod loops;
mod memory;
mod miscompiles;
mod objects;
mod operations;
mod plans;
mod races;
mod strides;

use fixlift_codegen::jit::Code;
use fixlift_codegen::{Cpu, Options};
use fixlift_ir::lir::Form;
use fixlift_ir::{lower, typed};
use fixlift_tests::differential::Backend;

const EMITTERS: [Backend; 2] = [Backend::Vector(Cpu::Baseline), Backend::Vector(Cpu::Native)];

/// A scalar function is mapped over all its parameters but one called `k`.
fn form_of(function: &typed::Function) -> Form {
    match function.signature.is_scalar() {
        true => {
            Form::Map { broadcast: function.signature.params.iter().map(|param| param.name == "k").collect() }
        }
        false => Form::Call,
    }
}

fn native(function: &typed::Function) -> Code {
    let lowered = lower::function(function, &form_of(function), true).expect("the function lowers");
    let options = Options { optimise: true, cpu: Cpu::Native, vectorise: true, verify: true };
    Code::compile(&lowered, &options).expect("the function compiles")
}
