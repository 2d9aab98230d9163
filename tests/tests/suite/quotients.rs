//! Wide division by a constant rounds rightly at the ties furthest from zero, where the error of
//! its reciprocal is greatest.

use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Value};
use fixlift_tests::{Compiled, differential};

#[test]
fn ties_go_away_from_zero_across_64_bits() {
    for divisor in [3, 6, 7, 10, 100, 365, 10_000, 1_000_000, 1_000_000_007, 10i64.pow(18)] {
        let source = format!("export fn f(x: i64) -> i64 = i64(fraction(x, {divisor}), ties_away);");
        let ties = [0, 1, i64::MAX / divisor - 1].map(|quotient| quotient * divisor + divisor / 2);
        let near = ties.into_iter().flat_map(|tie| [tie - 1, tie, tie + 1]).chain([i64::MAX]);
        let dividends: Vec<i64> = near.flat_map(|x| [x, -x]).chain([i64::MIN]).collect();
        let nearest =
            |x: i128| x.signum() * ((2 * x.abs() + i128::from(divisor)) / (2 * i128::from(divisor)));

        let arguments = [Datum::Array(dividends.iter().map(|&x| Value::int(x)).collect())];
        let expected = Datum::Array(dividends.iter().map(|&x| Value::int(nearest(x.into()))).collect());
        let map = Form::Map { broadcast: vec![false] };
        let outcome = differential::agreed(Compiled::expect(&source).function("f"), &map, &arguments);
        assert_eq!(outcome, Ok(vec![expected]), "{divisor}");
    }
}
