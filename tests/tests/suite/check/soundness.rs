//! Whatever the evaluator sees in a random program lies within what the analysis proved.

use fastrand::Rng;
use fixlift_frontend::Span;
use fixlift_ir::check::{self, Extent, FunctionReport, HazardKind, Verdict};
use fixlift_ir::eval::{self, Event, Operand, Outcome, Stop};
use fixlift_ir::typed::{Function, NodeId, Op};
use fixlift_ir::types::Float;
use fixlift_ir::{Datum, FaultKind, Value, lower};
use fixlift_tests::Compiled;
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
fn test_report(function: &Function, report: &FunctionReport, trials: &[Vec<Datum>]) -> Result<usize, String> {
    let analysis = lower::analyse(function);
    let witnesses = report.operations.iter().filter_map(|operation| match &operation.verdict {
        Verdict::Happens(witness) => Some((witness.inputs.clone(), Some((operation.span, operation.kind)))),
        _ => None,
    });
    let mut count = 0;
    for (inputs, promised) in witnesses.chain(trials.iter().map(|inputs| (inputs.clone(), None))) {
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
        let mut random = Rng::with_seed(seed);
        let trials: Vec<_> = (0..RUNS).map(|_| arguments(&mut random, &function.signature)).collect();
        mishaps += test_report(function, &report, &trials).unwrap_or_else(|problem| {
            panic!("{profile:?} {seed}: {problem}\n{}\n{function}", program.source)
        });
    }
    assert!(mishaps > 0, "the programs never went wrong, so they tested no proof");
}

fn float_term(random: &mut Rng) -> &'static str {
    random
        .choice([
            "x",
            "x",
            "x",
            "y",
            "y",
            "abs(x)",
            "abs(y)",
            "-x",
            "x * x",
            "x * y",
            "x + y",
            "x / y",
            "min(x, y)",
        ])
        .unwrap()
}

fn float_condition(random: &mut Rng, depth: u32) -> String {
    match random.u8(..if depth == 0 { 1 } else { 5 }) {
        0 => {
            let comparison = random.choice(["<", "<=", ">", ">=", "==", "!="]).unwrap();
            let bound = random.choice(["1", "-1", "0.5", "-0.5f32", "0", "y"]).unwrap();
            format!("{} {comparison} {bound}", float_term(random))
        }
        1 => format!("!({})", float_condition(random, depth - 1)),
        kind => {
            let [left, right] = [(); 2].map(|()| float_condition(random, depth - 1));
            format!("({left} {} {right})", if kind == 2 { "||" } else { "&&" })
        }
    }
}

/// Random programs seldom guard a conversion from a float so closely that it matters.
#[test]
fn guarded_floats_stay_within_what_is_proved() {
    let sizes = [0.0, 0.5, 1f32.next_down().into(), 1.0, 1f64.next_up(), 2.0, f64::INFINITY, f64::NAN];
    let edges = || sizes.into_iter().flat_map(|size| [size, -size]);
    let pair = |x, y| [Value::float(Float::F32, x), Value::F64(y)].map(Datum::Scalar).to_vec();
    let trials: Vec<_> = edges().flat_map(|x| edges().map(move |y| pair(x, y))).collect();
    let mut proofs = 0;
    for seed in seeds(60) {
        let random = &mut Rng::with_seed(seed);
        let [x, y] = [(); 2].map(|()| random.choice(["", " in -2..=2", " in -1..=0.5"]).unwrap());
        let [exit, guard] = [1, 2].map(|depth| float_condition(random, depth));
        let [a, b] = [(); 2].map(|()| float_term(random));
        let source = format!(
            "export fn f(x: f32{x}, y: f64{y}) -> q15 {{
                if {exit} {{ return 0; }}
                if {guard} {{ let a = ({a}) * 1; q15(a) }} else {{ let b = ({b}) * 1; q15(b) }}
            }}"
        );
        let Compiled { program, sources } = Compiled::expect(&source);
        let report = check::function(&program.exports[0], &sources, 0).unwrap();
        test_report(&program.exports[0], &report, &trials)
            .unwrap_or_else(|problem| panic!("{problem}\n{source}"));
        proofs +=
            report.operations.iter().filter(|found| matches!(found.verdict, Verdict::ProvedSafe)).count();
    }
    assert!(proofs > 0);
}

fn linear_term(random: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return random.choice(["a", "a", "b", "b", "v", "v", "T::from_rep(1)", "T::max"]).unwrap().to_owned();
    }
    let [x, y] = [depth - 1, random.u32(..depth)].map(|depth| linear_term(random, depth));
    match random.u8(..10) {
        0..=2 => format!("({x} - {y})"),
        3..=4 => format!("({x} + {y})"),
        5 => format!("({x} {})", random.choice(["/ 2", "/ -3", "* 2", "* -1"]).unwrap()),
        6 => format!("({x} {})", random.choice([">> 1", "<< 1", ">> constant<1>"]).unwrap()),
        7 => format!("(-{x})"),
        _ => format!(
            "T({x}, {})",
            random.choice(["floor", "ceil", "ties_even", "to_odd", "saturate"]).unwrap()
        ),
    }
}

fn linear_condition(random: &mut Rng) -> String {
    let [x, y] = [random.u32(..2), 0].map(|depth| linear_term(random, depth));
    let comparison = format!("{x} {} {y}", random.choice(["<", "<=", ">", ">=", "==", "!="]).unwrap());
    match random.u8(..6) {
        0 => format!("{comparison} && {}", linear_condition(random)),
        1 => format!("{comparison} || {}", linear_condition(random)),
        _ => comparison,
    }
}

/// Random programs seldom use a value twice in a sum, or compare the two that they subtract.
#[test]
fn related_values_stay_within_what_is_proved() {
    let types = ["i32", "u32", "i8", "q1.3", "uq2.1", "checked<u32>", "fixed<i32, -1>"];
    for seed in seeds(60) {
        let random = &mut Rng::with_seed(seed);
        let [ty, other] = [(); 2].map(|()| random.choice(types).unwrap());
        let other = if random.bool() { ty } else { other };
        let [exit, guard] = [(); 2].map(|()| linear_condition(random));
        let [p, q, r, s, t] = [2, 1, 3, 2, 2].map(|depth| linear_term(random, depth));
        let source = format!(
            "type T = {ty};
            export fn f(a: T, b: {other}) -> T {{
                var v = a;
                for i in 0..2 {{
                    if {exit} {{ break; }}
                    let p = {p};
                    if {guard} {{ let q = {q}; v = {r}; }} else {{ let s = {s}; }}
                }}
                {t}
            }}"
        );
        let Compiled { program, sources } = Compiled::expect(&source);
        let function = &program.exports[0];
        let report = check::function(function, &sources, SEARCH_STEPS / 10).unwrap();
        let trials: Vec<_> = (0..4 * RUNS).map(|_| arguments(random, &function.signature)).collect();
        test_report(function, &report, &trials).unwrap_or_else(|problem| panic!("{problem}\n{source}"));
    }
}
