//! Every back end gives the evaluator's bits and faults, and narrow results get vector code.

use fastrand::Rng;
use fixlift_ir::lir::{Form, Kind};
use fixlift_ir::typed::MathFunction;
use fixlift_ir::{Datum, Value, lower};
use fixlift_tests::Compiled;
use fixlift_tests::differential::agreed;
use fixlift_tests::random::seeds;

use super::accuracy::seeded_call;
use super::{Call, F32, F64, decimal, q, samples, uq};

/// Maps the rows that are valid, and then one that faults.
fn check(call: &Call, rng: &mut Rng) {
    let mut rows = samples::rows(call, 60, rng);
    if let Some(float) = [F32, F64].contains(&call.args[0]).then(|| rows[0][0].clone()) {
        let like = |x: f64| if let Value::F32(_) = float { Value::F32(x as f32) } else { Value::F64(x) };
        let specials = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 2.0].map(like);
        let pairs = specials.iter().flat_map(|x| specials.iter().map(|y| [x.clone(), y.clone()]));
        rows.extend(pairs.map(|pair| pair[..call.args.len()].to_vec()));
    }
    let (mut valid, faulty): (Vec<_>, Vec<_>) =
        rows.into_iter().partition(|row| call.evaluate(row).result.is_ok());
    let columns = |rows: &[Vec<Value>]| -> Vec<_> {
        (0..call.args.len()).map(|k| Datum::Array(rows.iter().map(|row| row[k].clone()).collect())).collect()
    };
    let function = call.typed();
    assert!(agreed(&function, &call.map(), &columns(&valid)).is_ok(), "{call}");
    if let Some(row) = rng.choice(faulty) {
        valid.insert(valid.len() / 4, row);
        assert!(agreed(&function, &call.map(), &columns(&valid)).is_err(), "{call}");
    }
}

#[test]
fn every_function_agrees() {
    let formats = [q(16, 16), F64, q(1, 15), q(2, 30), F32, q(32, 32), decimal(32, 4)];
    for seed in seeds(1) {
        let rng = &mut Rng::with_seed(seed);
        for (function, &ty) in MathFunction::ALL.into_iter().zip(formats.iter().cycle().skip(seed as usize)) {
            check(&Call::new(function, ty, ty), rng);
            let call = seeded_call(function, rng);
            check(&Call { result: *rng.choice(&[call.result, call.result, F32, F64]).unwrap(), ..call }, rng);
        }
    }
}

#[test]
fn results_of_16_and_32_bits_vectorise() {
    let calls = [q(1, 15), q(16, 16), q(1, 31), uq(16, 16), decimal(32, 4)].into_iter().flat_map(Call::all);
    let refusals: Vec<_> = calls
        .filter_map(|call| Some(format!("{call} {}", call.compile().loops()[0].outcome.as_ref().err()?)))
        .collect();
    assert!(refusals.is_empty(), "{}", refusals.join("\n"));
}

#[test]
fn fixed_point_needs_no_floats() {
    for call in [q(1, 15), decimal(64, 4)].into_iter().flat_map(Call::all) {
        let lowered = lower::function(&call.typed(), &call.map(), false).unwrap();
        assert!(lowered.nodes.iter().all(|(_, node)| matches!(node.kind, Kind::Int(_))), "{call}");
    }
}

#[test]
fn a_narrower_range_changes_no_bit() {
    let compiled = Compiled::expect(
        "fn all(x) = (sin(x), exp(x), log(x), atan(x), sqrt(x));
         export fn any(x: q16.16) = all(x);
         export fn narrow(x: q16.16 in 0.25..=0.5) = all(x);",
    );
    let arguments = [Datum::Array((16_384..32_768).step_by(331).map(Value::int).collect())];
    let form = Form::Map { broadcast: vec![false] };
    let [any, narrow] =
        ["any", "narrow"].map(|name| agreed(compiled.function(name), &form, &arguments).unwrap());
    assert_eq!(any, narrow);
}
