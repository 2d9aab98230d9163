//! Each way of lowering a conversion to or from a float agrees with the evaluator.

use fixlift_ir::{Overflow, Rounding};
use fixlift_tests::differential;

const TYPES: [&str; 12] = [
    "q15",
    "u8",
    "q31",
    "i64",
    "q64.64",
    "dec<2>",
    "dec<-3>",
    "fixed<i16, -2, 3>",
    "fixed<i32, -160>",
    "fixed<u64, -1100>",
    "fixed<i32, 1000>",
    "scaled<u12, (ratio(33, 40960))>",
];

fn check(source: &str, seed: usize) {
    differential::check(source, seed as u64).unwrap_or_else(|report| panic!("{report}"));
}

#[test]
fn to_floats() {
    for (seed, ty) in TYPES.iter().enumerate() {
        check(&format!("export fn f(x: {ty}) = (f32(x), f64(x));"), seed);
        check(&format!("export fn f(x: {ty}, y: i16) = (f32(fraction(x, y)), f64(fraction(x, y)));"), seed);
    }
}

#[test]
fn from_floats() {
    for (row, ty) in TYPES.iter().enumerate() {
        for (column, overflow) in Overflow::ALL.iter().enumerate() {
            let seed = row + column * 5;
            let (float, rounding) = (["f32", "f64"][(row + column) % 2], Rounding::ALL[seed % 12]);
            check(
                &format!("export fn f(x: {float}) = {ty}(x, {}, {});", rounding.name(), overflow.name()),
                seed,
            );
        }
    }
    for (seed, rounding) in Rounding::ALL.iter().enumerate() {
        check(&format!("export fn f(x: f32) = q12.4(x, {});", rounding.name()), seed);
    }
}
