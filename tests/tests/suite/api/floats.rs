//! No result depends on the caller's floating-point environment, and the caller gets its own back.
//! Objects are held to the same by the driver of the linked tests.

use std::arch::asm;
use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fixlift::{Cpu, FaultKind, Format, Module, Options};
use fixlift_codegen::jit::Code;
use fixlift_ir::{lir, lower};
use fixlift_tests::Compiled;

use super::child::alone;
use super::{fault, function, message};

const DEFAULT: u32 = 0x1F80;
const EXCEPTION_FLAGS: u32 = 0x3F;
const DOWNWARD: u32 = DEFAULT | 0x2000;
const UPWARD: u32 = DEFAULT | 0x4000;
const TOWARD_ZERO: u32 = DEFAULT | 0x6000;
const FLUSHING: u32 = DEFAULT | 0x8040;
const TRAPPING: u32 = 0;
const ENVIRONMENTS: [u32; 6] = [DEFAULT, DOWNWARD, UPWARD, TOWARD_ZERO, FLUSHING, TRAPPING];

/// Runs `work` with this MXCSR, which must still be there afterwards.
fn under<T>(mxcsr: u32, work: impl FnOnce() -> T) -> T {
    let mut after = 0_u32;
    // SAFETY: the closures here leave all float arithmetic to fixlift, which is what is being tested.
    unsafe { asm!("ldmxcsr [{}]", in(reg) &mxcsr) };
    let result = black_box(black_box(work)());
    // SAFETY: this writes `after`, and puts back what Rust assumes.
    unsafe { asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut after, in(reg) &DEFAULT) };
    assert_eq!(after & !EXCEPTION_FLAGS, mxcsr, "the caller's settings were changed");
    result
}

#[test]
fn decimal_taxes_are_exact() {
    let source = "export fn f(p: dec<2>, r: dec<4>) -> dec<2> = dec<2>(p * r, ties_even);";
    let prices: Vec<i64> = (1..=20_000).collect();
    let tax = |price: &i64| {
        let (cents, rest) = (price * 825 / 10_000, price * 825 % 10_000);
        cents + i64::from(rest + cents % 2 > 5000)
    };
    let expected: Vec<i64> = prices.iter().map(tax).collect();
    for (mxcsr, cpu) in ENVIRONMENTS.into_iter().flat_map(|each| [(each, Cpu::Native), (each, Cpu::Baseline)])
    {
        let taxes = under(mxcsr, || {
            let module = Module::compile_with("tax.fix", source, &Options::new().cpu(cpu)).unwrap();
            module.function::<(i64, i64), i64>("f").unwrap().map((&prices, 825)).unwrap()
        });
        assert!(taxes == expected, "{mxcsr:#x} on {cpu}");
    }
}

#[test]
fn vector_division_and_its_constants_are_exact() {
    let x: Vec<i32> = (-3000..3000).map(|n| n * 715_827).collect();
    let y: Vec<i32> = (0..6000).map(|n| n % 977 + 1).collect();
    let quotients: Vec<i32> = x.iter().zip(&y).map(|(x, y)| x / y).collect();
    let sevenths: Vec<i32> = x.iter().map(|x| x / 7).collect();
    for mxcsr in ENVIRONMENTS {
        under(mxcsr, || {
            let divide = function::<(i32, i32), i32>("export fn f(x: i32, y: i32) -> i32 = x / y;");
            assert!(divide.map((&x, &y)).unwrap() == quotients, "{mxcsr:#x}");
            assert!(function::<i32, i32>("export fn f(x: i32) = x / 7;").map(&x).unwrap() == sevenths);
        });
    }
}

#[test]
fn scalar_floats_and_folded_constants_round_to_nearest_and_keep_subnormals() {
    let source = "export fn f(x: f32, y: f32) = (x / y, x * 1e-40f32, x / (y - y), 1f32 / 3f32, sqrt(y));";
    let expected = [1.0 / 3.0, 1e-40, f32::INFINITY, 1.0 / 3.0, 3_f32.sqrt()].map(f32::to_bits);
    for mxcsr in ENVIRONMENTS {
        let results =
            under(mxcsr, || function::<(f32, f32), (f32, f32, f32, f32, f32)>(source).call((1.0, 3.0)));
        assert_eq!(<[f32; 5]>::from(results.unwrap()).map(f32::to_bits), expected, "{mxcsr:#x}");
    }
}

#[test]
fn a_fault_and_an_interrupt_give_the_environment_back() {
    let convert = function::<f64, i16>("export fn f(x: f64) = i16(x / 3f64, floor, checked);");
    let endless =
        Compiled::expect("export fn f() { var x = 1f64; for _ in 0..i64::max { x = x / 3f64; } x }");
    let lowered = lower::function(endless.function("f"), &lir::Form::Call, true).unwrap();
    let is_interrupted = Arc::new(AtomicBool::new(true));
    let endless = Code::compile_interruptible(&lowered, &Default::default(), is_interrupted).unwrap();
    for mxcsr in ENVIRONMENTS {
        assert_eq!(fault(under(mxcsr, || convert.call(1e9))).0, FaultKind::Overflow);
        assert_eq!(fault(under(mxcsr, || convert.map(&[1.0, 1e9]))), (FaultKind::Overflow, Some(1)));
        assert_eq!(under(mxcsr, || endless.call_scalar(&[], &mut [0])), Ok(()));
    }
}

#[test]
fn formats_convert_alike() {
    let tiny = f32::from_bits(3);
    for mxcsr in ENVIRONMENTS {
        under(mxcsr, || {
            let [whole, single, money] = ["i64", "f32", "dec<2>"].map(|name| name.parse::<Format>().unwrap());
            assert_eq!([2.5, 2.75, -2.25].map(|value| whole.encode::<i64>(value).unwrap()), [2, 3, -2]);
            assert_eq!(whole.encode_slice::<i64>(&[2.5, 2.75, -2.25]).unwrap(), [2, 3, -2]);
            assert_eq!(whole.decode((1_i64 << 53) + 1).unwrap().to_bits(), 9007199254740992_f64.to_bits());
            assert_eq!(whole.decode(i64::MAX).unwrap().to_bits(), 9223372036854775808_f64.to_bits());
            assert_eq!(money.decode_slice(&[10_i64]).unwrap()[0].to_bits(), 0.1_f64.to_bits());
            assert_eq!(money.decode_str(1990_i64).unwrap(), "19.90");
            assert_eq!(single.encode_str::<f32>("4e-45").unwrap().to_bits(), 3);
            assert_eq!(single.decode_str(tiny).unwrap(), "4e-45");
            assert_eq!(single.decode(tiny).unwrap().to_bits(), 0x36B8_0000_0000_0000);
            assert!(message(whole.encode::<i64>(1e300)).starts_with("1e300 is out of range"));
        });
    }
}

#[test]
fn the_caller_that_starts_the_pool_does_not_spoil_it() {
    alone(|| {
        let halve = function::<f32, f32>("export fn f(x: f32) -> f32 = x * 0.5f32;");
        let x = vec![f32::from_bits(0x1000); 1 << 22];
        for mxcsr in [FLUSHING, DEFAULT, TRAPPING] {
            let halves = under(mxcsr, || halve.map(&x))?;
            assert!(halves.iter().all(|half| half.to_bits() == 0x800), "{mxcsr:#x}");
        }
        Ok(())
    });
}
