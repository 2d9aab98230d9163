//! Prints the manual's table of worst errors.

use fastrand::Rng;
use fixlift_ir::typed::MathFunction;
use fixlift_ir::types::Scalar;

use super::oracle::Oracle;
use super::{Call, F32, F64, accuracy, dec, exhaustive, q};

const ORACLE_SAMPLES: usize = 5_000;
const DOUBLE_SAMPLES: usize = 200_000;
const FORMATS: [Scalar; 9] = [q(1, 15), q(4, 12), q(16, 16), q(1, 31), q(32, 32), dec(2), dec(9), F32, F64];

#[test]
#[ignore = "takes minutes"]
fn worst_errors() {
    let names = FORMATS.map(|ty| format!("`{ty}`"));
    println!("| function | {} |\n|---|{}", names.join(" | "), "--:|".repeat(names.len()));
    for row in MathFunction::ALL.map(|function| std::thread::spawn(move || row(function))) {
        println!("{}", row.join().unwrap());
    }
}

fn row(function: MathFunction) -> String {
    let (oracle, rng) = (&mut Oracle::new(), &mut Rng::with_seed(1));
    let cells = FORMATS.map(|ty| {
        let call = Call::new(function, ty, ty);
        let by_doubles = match ty.as_fixed().map(|ty| ty.rep.bits) {
            Some(16) => exhaustive::worst_error(&call),
            Some(32) => exhaustive::worst_sampled_error(&call, DOUBLE_SAMPLES, rng),
            _ => 0.0,
        };
        let error = accuracy::worst_error(&call, ORACLE_SAMPLES, rng, oracle).max(by_doubles);
        format!("{:.2}", (error * 100.0).ceil() / 100.0)
    });
    format!("| `{}` | {} |", function.name(), cells.join(" | "))
}
