//! Prints the manual's table of worst errors.

use fastrand::Rng;
use fixlift_ir::typed::MathFunction;

use super::oracle::Oracle;
use super::{Call, F32, F64, accuracy, dec, exhaustive, q};

const SAMPLES: usize = 5_000;

#[test]
#[ignore = "takes minutes"]
fn worst_errors() {
    let (small, wide) = ([q(1, 15), q(4, 12)], [q(16, 16), q(1, 31), q(32, 32), dec(2), dec(9), F32, F64]);
    let names: Vec<_> = small.iter().chain(&wide).map(|ty| format!("`{ty}`")).collect();
    println!("| function | {} |\n|---|{}", names.join(" | "), "---|".repeat(names.len()));
    let (oracle, rng) = (&mut Oracle::new(), &mut Rng::with_seed(1));
    for function in MathFunction::ALL {
        let small = small.map(|ty| exhaustive::worst_error(&Call::new(function, ty, ty)));
        let wide = wide.map(|ty| accuracy::worst_error(&Call::new(function, ty, ty), SAMPLES, rng, oracle));
        let rounded_up = |error: &f64| format!("{:.2}", (error * 100.0).ceil() / 100.0);
        let cells: Vec<_> = small.iter().chain(&wide).map(rounded_up).collect();
        println!("| `{}` | {} |", function.name(), cells.join(" | "));
    }
}
