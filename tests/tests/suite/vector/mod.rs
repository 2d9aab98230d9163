//! Vector code gives the evaluator's bits, uses the instructions it should, and says why it is absent.
//!
//! With `FIXLIFT_LINKED=1`, the functions also run as objects between guard pages, AArch64 included.

mod instructions;
mod loops;
mod memory;
mod miscompiles;
mod operations;
mod plans;
mod races;
mod strides;

use fixlift_codegen::jit::Code;
use fixlift_codegen::{Cpu, Options, Target};
use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, lower, typed};
use fixlift_tests::differential::{Backend, Outcome};
use fixlift_tests::linked::{Batch, Platform};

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

/// Functions and their trials, to be run as objects if that was asked for.
#[derive(Default)]
struct Objects(Option<Batch>);

impl Objects {
    fn add(&mut self, function: &typed::Function, source: &str, trials: &[(Vec<Datum>, Outcome)]) {
        // An object's map has no broadcast parameters.
        let form = form_of(function);
        let has_broadcast = matches!(&form, Form::Map { broadcast } if broadcast.contains(&true));
        if has_broadcast || std::env::var_os("FIXLIFT_LINKED").is_none() {
            return;
        }
        let batch = self.0.get_or_insert_default();
        batch.add(function, source);
        for (arguments, _) in trials {
            if form == Form::Call { batch.call(arguments) } else { batch.map(arguments) }
        }
    }

    fn check(self) {
        let Some(batch) = self.0 else { return };
        let targets = [
            (Target::Aarch64Elf, Cpu::Baseline),
            (Target::X86_64Elf, Cpu::Baseline),
            (Target::X86_64Elf, Cpu::Native),
        ];
        for (target, cpu) in targets {
            batch.check(
                &Platform::find(target).expect("the target's tools"),
                Options { cpu, ..Options::default() },
            );
        }
    }
}
