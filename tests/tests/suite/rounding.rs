//! Every rounding mode on every 8-bit operand, against an oracle that shares nothing with the compiler.

use fixlift_codegen::Cpu;
use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, FaultKind, Rounding, Value};
use fixlift_tests::Compiled;
use fixlift_tests::differential::{self, Backend};

/// `n / d` rounded, or `None` for a fault. Doubles are exact enough for operands this small.
fn oracle(mode: Rounding, n: i32, d: i32) -> Option<i32> {
    let x = f64::from(n) / f64::from(d);
    let (down, up) = (x.floor(), x.ceil());
    let away = if x < 0.0 { down } else { up };
    let (even, odd) = if down % 2.0 == 0.0 { (down, up) } else { (up, down) };
    let nearest_or = |tie| if x - down == 0.5 { tie } else { x.round() };
    let rounded = match mode.name() {
        "trunc" => x.trunc(),
        "floor" => down,
        "ceil" => up,
        "away" => away,
        "ties_even" => nearest_or(even),
        "ties_odd" => nearest_or(odd),
        "ties_away" => nearest_or(away),
        "ties_zero" => nearest_or(x.trunc()),
        "ties_ceil" => nearest_or(up),
        "ties_floor" => nearest_or(down),
        "to_odd" => odd,
        _ => (down == up).then_some(x)?,
    };
    (d != 0).then_some(rounded as i32)
}

fn operands(ty: &str) -> std::ops::RangeInclusive<i32> {
    if ty == "i8" { -128..=127 } else { 0..=255 }
}

fn column(values: impl Iterator<Item = i32>) -> Datum {
    Datum::Array(values.map(Value::int).collect())
}

/// Maps `i16(quotient, mode)` over the pairs `(a, b)`, for which it must give `a / b` rounded.
fn check(params: &str, quotient: &str, mode: Rounding, pairs: &[(i32, i32)], backends: &[Backend]) {
    let source = format!("export fn f({params}) = i16({quotient}, {});", mode.name());
    let (compiled, form) = (Compiled::expect(&source), Form::Map { broadcast: vec![false; 2] });
    let valid = || pairs.iter().filter_map(|&(a, b)| Some((a, b, oracle(mode, a, b)?)));
    let arguments = vec![column(valid().map(|case| case.0)), column(valid().map(|case| case.1))];
    let trials = [(arguments, Ok(vec![column(valid().map(|case| case.2))]))];
    let result = differential::compare(compiled.function("f"), &form, backends, &trials);
    result.unwrap_or_else(|mismatch| panic!("{source}\n{mismatch}"));
}

const MACHINE_CODE: [Backend; 4] =
    [Backend::Unoptimised, Backend::Scalar, Backend::Vector(Cpu::Baseline), Backend::Vector(Cpu::Native)];

#[test]
fn division_by_a_variable() {
    for (left, right) in [("i8", "i8"), ("u8", "u8"), ("u8", "i8"), ("i8", "u8")] {
        let pairs: Vec<_> = operands(left).flat_map(|a| operands(right).map(move |b| (a, b))).collect();
        for mode in Rounding::ALL {
            let backends = [Backend::Unoptimised, Backend::Vector(Cpu::Native)];
            check(&format!("a: {left}, b: {right}"), "fraction(a, b)", mode, &pairs, &backends);
        }
    }
}

/// One function has a result for each divisor, which keeps the number of compilations down.
fn check_constants(ty: &str, mode: Rounding, quotients: &[(String, i32)]) {
    let results: String =
        quotients.iter().map(|(text, _)| format!("i16({text}, {}), ", mode.name())).collect();
    let source = format!("export fn f(a: {ty}) = ({results});");
    let (compiled, form) = (Compiled::expect(&source), Form::Map { broadcast: vec![false] });
    let wanted = |&(_, divisor): &(String, i32)| column(operands(ty).flat_map(|a| oracle(mode, a, divisor)));
    let (arguments, wanted) = (vec![column(operands(ty))], Ok(quotients.iter().map(wanted).collect()));
    assert_eq!(differential::expected(compiled.function("f"), &form, &arguments), wanted, "{source}");
    let result = differential::compare(compiled.function("f"), &form, &MACHINE_CODE, &[(arguments, wanted)]);
    result.unwrap_or_else(|mismatch| panic!("{source}\n{mismatch}"));
}

fn check_inexact_modes(quotients: &[(String, i32)]) {
    for mode in Rounding::ALL.into_iter().filter(|&mode| mode != Rounding::Exact) {
        check_constants("i8", mode, quotients);
        check_constants("u8", mode, quotients);
    }
}

#[test]
fn shifts() {
    check_inexact_modes(&Vec::from_iter(
        (1..=9).map(|count| (format!("a >> constant<{count}>"), 1 << count)),
    ));
}

#[test]
fn division_by_a_constant() {
    check_inexact_modes(
        &[-128, -6, -1, 3, 7, 10, 100, 254].map(|divisor| (format!("fraction(a, {divisor})"), divisor)),
    );
}

#[test]
fn exact_faults_on_every_inexact_operand() {
    for (quotient, divisor) in [("a >> constant<3>", 8), ("fraction(a, 6)", 6), ("fraction(a, b)", -10)] {
        let compiled = Compiled::expect(&format!("export fn f(a: i8, b: i8) = i16({quotient}, exact);"));
        let trial = |a| {
            let arguments = [a, divisor].map(|value| Datum::Scalar(Value::int(value))).to_vec();
            let outcome = differential::expected(compiled.function("f"), &Form::Call, &arguments);
            let wanted =
                oracle(Rounding::Exact, a, divisor).map(|value| vec![Datum::Scalar(Value::int(value))]);
            assert_eq!(outcome.clone().map_err(|fault| fault.kind), wanted.ok_or(FaultKind::Inexact));
            (arguments, outcome)
        };
        let trials: Vec<_> = operands("i8").map(trial).collect();
        let result = differential::compare(compiled.function("f"), &Form::Call, &Backend::ALL, &trials);
        result.unwrap_or_else(|mismatch| panic!("{quotient}: {mismatch}"));
    }
}
