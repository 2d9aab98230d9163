//! Wide division by a constant rounds rightly at the ties furthest from zero, where the error of
//! its reciprocal is greatest.

use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Value};
use fixlift_tests::{Compiled, differential};

fn nearest(x: i64, divisor: i64, ties_to_even: bool) -> i128 {
    let (twice, divisor) = (2 * i128::from(x).abs(), i128::from(divisor));
    let away = (twice + divisor) / (2 * divisor);
    let is_odd_tie = (twice + divisor) % (2 * divisor) == 0 && away % 2 == 1;
    i128::from(x.signum()) * (away - i128::from(ties_to_even && is_odd_tie))
}

#[test]
fn ties_round_as_named_across_64_bits() {
    for divisor in [3, 6, 7, 10, 100, 365, 10_000, 1_000_000, 1_000_000_007, 10i64.pow(18)] {
        let source = format!(
            "export fn f(x: i64) = (i64(fraction(x, {divisor}), ties_away), i64(fraction(x, {divisor}), ties_even));"
        );
        let near_ties = |limit: i64| {
            let last = (limit / divisor - 1).max(1);
            let ties = [0, 1, 2, last - 1, last].map(|quotient| quotient * divisor + divisor / 2);
            ties.into_iter().flat_map(|tie| [tie - 1, tie, tie + 1]).flat_map(|x| [x, -x])
        };
        // Vector steps take the small ones, and divide them as floats.
        let small = near_ties(1 << 47).cycle().take(90);
        let dividends: Vec<i64> =
            small.chain(near_ties(i64::MAX)).chain([i64::MAX, -i64::MAX, i64::MIN]).collect();
        let each =
            |f: &dyn Fn(i64) -> i128| Datum::Array(dividends.iter().map(|&x| Value::int(f(x))).collect());

        let map = Form::Map { broadcast: vec![false] };
        let outcome =
            differential::agreed(Compiled::expect(&source).function("f"), &map, &[each(&i128::from)]);
        let expected = [false, true].map(|ties_to_even| each(&|x| nearest(x, divisor, ties_to_even)));
        assert_eq!(outcome, Ok(expected.to_vec()), "{divisor}");
    }
}
