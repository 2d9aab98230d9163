//! The JIT against the interpreter of the lowered IR, on functions that no front end is needed for.

mod calls;
mod generator;
mod operations;

use fixlift_codegen::jit::Code;
use fixlift_codegen::{Cpu, Options};
use fixlift_ir::lir::{self, Access, Port};
use fixlift_ir::types::Storage;
use fixlift_ir::{Datum, Shape, Value, wrap};
use num_bigint::BigInt;

fn port(storage: Storage, shape: Shape, access: Access) -> Port {
    Port { storage, shape, access }
}

fn options(optimise: bool, cpu: Cpu) -> Options {
    Options { optimise, cpu, vectorise: false, verify: true }
}

/// Checks results, faults and `mut` arguments for each list of arguments.
fn assert_agrees(function: &lir::Function, options: &Options, cases: impl IntoIterator<Item = Vec<Datum>>) {
    let code = Code::compile(function, options).unwrap_or_else(|error| panic!("{error}\n{function}"));
    for arguments in cases {
        let (mut interpreted, mut compiled) = (arguments.clone(), arguments.clone());
        let expected = (lir::interpret(function, &mut interpreted), interpreted);
        assert_eq!((code.run(&mut compiled), compiled), expected, "{options:?}\n{function}\n{arguments:?}");
    }
}

/// A value made of runs of zeros and ones, which is where carries and roundings go wrong.
fn edge_integer(rng: &mut fastrand::Rng, signed: bool, bits: u32) -> BigInt {
    let length = if rng.bool() { bits } else { rng.u32(1..=bits) };
    let mut value = BigInt::ZERO;
    for _ in 0..length.div_ceil(32) {
        let choices = [
            0,
            0,
            u32::MAX,
            u32::MAX,
            1,
            1 << 31,
            u32::MAX >> 1,
            1 << rng.u32(..32),
            rng.u32(..),
            rng.u32(..),
        ];
        value = (value << 32) + choices[rng.usize(..choices.len())];
    }
    if rng.u8(..4) == 0 {
        value = (BigInt::from(1) << (length - 1)) + rng.i32(-1..=1);
    }
    wrap(&wrap(&value, signed, length), signed, bits)
}

fn edge_value(rng: &mut fastrand::Rng, storage: Storage) -> Value {
    match storage {
        Storage::Bool => Value::int(rng.bool()),
        Storage::Int { signed, bytes } => Value::Int(edge_integer(rng, signed, 8 * bytes)),
        Storage::Float(float) => {
            let choices =
                [0.0, -0.0, 0.5, -2.5, 1e30, -1e300, 1e-40, f64::INFINITY, f64::NAN, rng.f64() * 1e3];
            Value::float(float, choices[rng.usize(..choices.len())])
        }
    }
}

/// `FIXLIFT_SEEDS` asks for more than the usual number.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("FIXLIFT_SEEDS").map_or(usual, |count| count.parse().expect("a number of seeds"))
}

#[test]
fn random_functions_agree_with_the_interpreter() {
    for seed in seeds(120) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let function = generator::function(&mut rng);
        let cpu = if rng.bool() { Cpu::Baseline } else { Cpu::Native };
        let cases = (0..12).map(|_| generator::arguments(&mut rng, &function));
        assert_agrees(&function, &options(seed % 3 != 0, cpu), cases);
    }
}
