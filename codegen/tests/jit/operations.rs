//! Each integer operation alone, on many edge values, at the widths where its code changes shape.

use fixlift_codegen::Cpu;
use fixlift_ir::lir::{Access, Builder, IntBinary, NodeId, Op, Stmt};
use fixlift_ir::types::Storage;
use fixlift_ir::{Comparison, Datum, Interval, Rounding, Shape};

use crate::{assert_agrees, edge_value, options, port, seeds};

/// Whether it is signed, and its bits.
type Width = (bool, u32);

const PAIRS: [(Width, Width); 14] = [
    ((true, 32), (true, 32)),
    ((false, 32), (false, 32)),
    ((true, 31), (true, 8)),
    ((true, 63), (true, 63)),
    ((true, 64), (true, 64)),
    ((false, 64), (false, 64)),
    ((false, 64), (true, 64)),
    ((true, 128), (true, 64)),
    ((false, 128), (false, 64)),
    ((true, 128), (true, 128)),
    ((true, 64), (false, 192)),
    ((false, 256), (true, 130)),
    ((true, 320), (false, 64)),
    ((true, 1024), (true, 520)),
];

/// Checks a function of two integers with all the results that `body` gives.
fn check(widths: (Width, Width), body: impl Fn(&mut Builder, NodeId, NodeId) -> Vec<NodeId>) {
    let widths = [widths.0, widths.1];
    let storages = widths.map(|(signed, bits)| Storage::holding(signed, bits));
    let mut b = Builder::new(
        "operation",
        storages.map(|storage| port(storage, Shape::Scalar, Access::Read)).to_vec(),
    );
    let [x, y] = [0, 1].map(|number| {
        let stored = b.push(Op::Param(number));
        b.wrap(stored, widths[number].0, widths[number].1)
    });
    let results = body(&mut b, x, y);
    let mut function = b.finish();
    for value in results {
        let storage = Storage::holding(function.range(value).can_be_negative(), function.range(value).bits());
        function.body.push(Stmt::SetResult { port: function.ports.len(), value });
        function.ports.push(port(storage, Shape::Scalar, Access::Write));
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let cases =
        seeds(200).map(|_| storages.map(|storage| Datum::Scalar(edge_value(&mut rng, storage))).to_vec());
    assert_agrees(&function, &options(true, Cpu::Baseline), cases);
}

#[test]
fn sums_products_and_extremes() {
    use IntBinary::*;
    for widths in PAIRS {
        check(widths, |b, x, y| {
            let binary = [Add, Sub, Mul, Min, Max].map(|op| Op::Int(op, x, y));
            binary.into_iter().chain([Op::Negate(x), Op::Abs(x)]).map(|op| b.push(op)).collect()
        });
    }
}

#[test]
fn quotients_and_remainders() {
    for widths in PAIRS {
        check(widths, |b, x, y| {
            let is_zero = b.compare(Comparison::Eq, y, 0);
            let y = b.select(is_zero, 1, y);
            vec![b.div(x, y), b.rem(x, y)]
        });
    }
}

#[test]
fn comparisons_and_clamps() {
    use Comparison::*;
    for widths in PAIRS {
        check(widths, |b, x, y| {
            let clamps = [(true, 16), (true, 64), (false, 64), (true, 128), (false, 100)]
                .map(|(signed, bits)| b.clamp(x, Interval::of_width(signed, bits)));
            [Eq, Ne, Lt, Le, Gt, Ge]
                .map(|comparison| b.compare(comparison, x, y))
                .into_iter()
                .chain(clamps)
                .collect()
        });
    }
}

#[test]
fn shifts_in_every_rounding_mode() {
    for width in [(true, 32), (true, 64), (false, 64), (true, 128), (false, 130)] {
        for count in [1, 31, 63, 64, 65, 128, 200] {
            check((width, (false, 1)), |b, x, _| {
                Rounding::ALL[..11].iter().map(|&mode| b.shr(x, count, mode)).collect()
            });
        }
    }
}

#[test]
fn shifts_by_a_variable() {
    for width in [(true, 16), (false, 64), (true, 128), (false, 192), (true, 400)] {
        for count_bits in [5, 7, 9] {
            check((width, (false, count_bits)), |b, x, count| vec![b.shl_by(x, count), b.shr_by(x, count)]);
        }
    }
}

#[test]
fn a_discarded_dividend_does_not_trap() {
    for bits in [32, 64] {
        check(((true, bits), (true, 1)), |b, x, y| {
            let mut bounds = Interval::of_width(true, bits);
            bounds.lo += 1;
            let premise = b.compare(Comparison::Ge, x, &bounds.lo);
            let (assumed, one_or_minus_one) = (b.assume(x, bounds), b.or(y, 1));
            let quotient = b.div(assumed, one_or_minus_one);
            vec![b.select(premise, quotient, 0)]
        });
    }
}
