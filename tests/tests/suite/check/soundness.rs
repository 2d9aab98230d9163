//! Whatever the evaluator sees in a random program lies within what the analysis proved.

use fastrand::Rng;
use fixlift_frontend::Span;
use fixlift_ir::check::{self, Extent, FunctionReport, HazardKind, Verdict};
use fixlift_ir::eval::{self, Event, Operand, Outcome, Stop};
use fixlift_ir::typed::{Function, NodeId, Op};
use fixlift_ir::{Datum, FaultKind, Value, lower};
use fixlift_tests::random::{Profile, Program, arguments, seeds};

const RUNS: usize = 24;
/// Enough to find most witnesses, whose inputs are then the best tests of the other proofs.
const SEARCH_STEPS: u64 = 100_000;

fn table_allows(report: &FunctionReport, name: &str, value: &Value) -> bool {
    report.values.iter().filter(|row| row.name == name).any(|row| match &row.extent {
        Extent::NeverComputed => false,
        Extent::Stored(range) => value.as_int().is_some_and(|int| range.contains(int)),
        &Extent::Floats(lo, hi) => value.as_f64().is_some_and(|float| (lo..=hi).contains(&float)),
        Extent::AnyFloat => value.as_f64().is_some(),
    })
}

/// Runs the function, checks each value against its range, and gives all that went wrong.
fn mishaps(
    function: &Function,
    analysis: &lower::Analysis,
    report: &FunctionReport,
    mut inputs: Vec<Datum>,
) -> Result<Vec<(Span, HazardKind)>, String> {
    let (mut seen, mut escape) = (Vec::new(), None);
    let mut observer = |id: NodeId, _: &[Operand<'_>], outcome: &Outcome| {
        let range = analysis.range(id);
        if let Ok(Value::Int(value)) = &outcome.result
            && !range.is_some_and(|range| range.contains(value))
        {
            escape.get_or_insert(format!("{id} is {value}, outside {range:?}"));
        }
        // A parameter is seen before its declared range is checked.
        if let (Ok(value), false) = (&outcome.result, matches!(function.nodes[id].op, Op::Param(_))) {
            let mut names = function.names.iter().filter(|named| named.node == id);
            if let Some(named) = names.find(|named| !table_allows(report, &named.name, value)) {
                escape.get_or_insert(format!("`{}` is {value:?}, outside its row", named.name));
            }
        }
        match outcome.event {
            _ if outcome.result.is_err() => {}
            Some(Event::SignedOverflow | Event::Wrapped) => {
                seen.push((function.nodes[id].span, HazardKind::Wrap))
            }
            Some(Event::Saturated) => seen.push((function.nodes[id].span, HazardKind::Saturate)),
            _ => {}
        }
    };
    let mut steps = SEARCH_STEPS;
    let options = eval::Options { constant: false, steps: Some(&mut steps), observer: Some(&mut observer) };
    match eval::run(function, &mut inputs, options) {
        Err(Stop::Fault(fault)) if fault.kind != FaultKind::ParameterRange => {
            seen.push((fault.span, HazardKind::Fault(fault.kind)));
        }
        _ => {}
    }
    escape.map_or(Ok(seen), Err)
}

/// Gives the number of mishaps that it saw.
fn test_report(function: &Function, report: &FunctionReport, seed: u64) -> Result<usize, String> {
    let analysis = lower::analyse(function);
    let mut random = Rng::with_seed(seed);
    let witnesses = report.operations.iter().filter_map(|operation| match &operation.verdict {
        Verdict::Happens(witness) => Some((witness.inputs.clone(), Some((operation.span, operation.kind)))),
        _ => None,
    });
    let mut count = 0;
    for (inputs, promised) in
        witnesses.chain((0..RUNS).map(|_| (arguments(&mut random, &function.signature), None)))
    {
        let context = |problem: String| format!("{problem} on {inputs:?}");
        let seen = mishaps(function, &analysis, report, inputs.clone()).map_err(context)?;
        if promised.is_some_and(|promised| !seen.contains(&promised)) {
            return Err(context(format!("{promised:?} does not happen")));
        }
        for &mishap in &seen {
            let operation =
                report.operations.iter().find(|operation| (operation.span, operation.kind) == mishap);
            if operation.is_none_or(|operation| matches!(operation.verdict, Verdict::ProvedSafe)) {
                return Err(context(format!("{mishap:?} happens, but the report has {operation:?}")));
            }
        }
        count += seen.len();
    }
    Ok(count)
}

#[test]
fn random_programs_stay_within_what_is_proved() {
    let mut mishaps = 0;
    for (profile, seed) in
        Profile::ALL.into_iter().flat_map(|profile| seeds(25).map(move |seed| (profile, seed)))
    {
        let program = Program::generate(profile, seed);
        let function = program.function();
        // A program whose steps are too wide to compile has no report.
        let Ok(report) = check::function(function, &program.compiled.sources, SEARCH_STEPS) else { continue };
        mishaps += test_report(function, &report, seed).unwrap_or_else(|problem| {
            panic!("{profile:?} {seed}: {problem}\n{}\n{function}", program.source)
        });
    }
    assert!(mishaps > 0, "the programs never went wrong, so they tested no proof");
}
