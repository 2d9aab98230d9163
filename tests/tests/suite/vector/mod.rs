//! Vector code gives the evaluator's bits, uses the instructions it should, and says why it is absent.
//!
//! The functions also run as objects between guard pages, AArch64 included.

mod identities;
mod instructions;
mod loops;
mod memory;
mod miscompiles;
mod nest_hazards;
mod nests;
mod objects;
mod operations;
mod plans;
mod races;
mod strides;

use fixlift_codegen::jit::Code;
use fixlift_codegen::{Cpu, Options};
use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Value, lower, typed};
use fixlift_tests::Compiled;
use fixlift_tests::differential::{self, Backend, values};
use objects::Objects;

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

/// The results and then the `mut` arrays, on which every back end and object agrees, between guard pages.
#[track_caller]
fn run(source: &str, arguments: &[Datum]) -> Vec<Vec<i128>> {
    let (compiled, mut objects) = (Compiled::expect(source), Objects::default());
    let outcome = differential::agreed(compiled.function("f"), &Form::Call, arguments);
    objects.add(compiled.function("f"), source, &[(arguments.to_vec(), outcome.clone())]);
    objects.check();
    let stored = |value: &Value| i128::try_from(value.as_int().unwrap()).unwrap();
    outcome.unwrap().iter().map(|datum| values(datum).iter().map(stored).collect()).collect()
}

fn array(values: impl IntoIterator<Item = i64>) -> Datum {
    Datum::Array(values.into_iter().map(Value::int).collect())
}

fn scalar(value: i64) -> Datum {
    Datum::Scalar(Value::int(value))
}
