//! The ways to run a typed function, and the evaluator that judges them.

use std::fmt;

use fastrand::Rng;
use fixlift_codegen::jit::Code;
use fixlift_codegen::vector::Reason;
use fixlift_codegen::{Cpu, Options};
use fixlift_ir::lir::{self, Form};
use fixlift_ir::{Datum, Fault, Value, eval, typed};

use super::{Trial, memory, scattered};

/// The results, followed by the `mut` parameters as the call left them.
pub type Outcome = Result<Vec<Datum>, Fault>;

/// In order of distance from the evaluator, so the first that disagrees shows the stage at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// The lowered IR, interpreted.
    Lowered,
    /// The lowered and optimised IR, interpreted.
    Optimised,
    /// Machine code at `-O0`.
    Unoptimised,
    /// Optimised machine code without vectors.
    Scalar,
    /// Optimised machine code with the vector emitter for this CPU.
    Vector(Cpu),
    /// The pieces that threads share a call in, run out of order.
    Scattered,
}

impl Backend {
    pub const ALL: [Backend; 7] = [
        Backend::Lowered,
        Backend::Optimised,
        Backend::Unoptimised,
        Backend::Scalar,
        Backend::Vector(Cpu::Baseline),
        Backend::Vector(Cpu::Native),
        Backend::Scattered,
    ];

    pub fn optimises(self) -> bool {
        !matches!(self, Backend::Lowered | Backend::Unoptimised)
    }

    pub(super) fn prepare(self, lowered: &lir::Function) -> Result<Runner<'_>, String> {
        self.runner(lowered, true)
    }

    /// Without Cranelift's verifier, which is slow.
    pub(super) fn prepare_unverified(self, lowered: &lir::Function) -> Result<Runner<'_>, String> {
        self.runner(lowered, false)
    }

    fn runner(self, lowered: &lir::Function, verify: bool) -> Result<Runner<'_>, String> {
        let (cpu, vectorise) = match self {
            Backend::Lowered | Backend::Optimised => return Ok(Runner::Interpreter(lowered)),
            Backend::Unoptimised => (Cpu::Baseline, false),
            Backend::Scalar => (Cpu::Native, false),
            Backend::Vector(cpu) => (cpu, true),
            Backend::Scattered => unreachable!("the runtime lowers its own pieces"),
        };
        let options = Options { optimise: self.optimises(), cpu, vectorise, verify };
        let code = Code::compile(lowered, &options).map_err(|error| error.to_string())?;
        // Such a loop runs as scalar code, which would hide the bug.
        match code.loops().iter().find(|report| matches!(report.outcome, Err(Reason::Unverified(_)))) {
            Some(report) => Err(report.to_string()),
            None => Ok(Runner::Machine(code)),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Backend::Lowered => f.write_str("the lowered IR"),
            Backend::Optimised => f.write_str("the optimised IR"),
            Backend::Unoptimised => f.write_str("machine code at -O0"),
            Backend::Scalar => f.write_str("optimised scalar code"),
            Backend::Vector(cpu) => write!(f, "vector code for --cpu {cpu}"),
            Backend::Scattered => f.write_str("a call in pieces"),
        }
    }
}

pub(super) enum Runner<'a> {
    Interpreter(&'a lir::Function),
    Machine(Code),
    Scattered(fixlift::DynFunction),
}

impl Runner<'_> {
    /// The outcome, and the `mut` parameters if that is a fault. The seed places the buffers.
    pub fn run(&self, function: &typed::Function, form: &Form, arguments: &[Datum], seed: u64) -> Observed {
        observe(function, arguments, |arguments| match self {
            Runner::Interpreter(lowered) => lir::interpret(lowered, arguments),
            Runner::Machine(code) => memory::call(code, form, arguments, &mut Rng::with_seed(seed)),
            Runner::Scattered(function) => scattered::call(function, arguments),
        })
    }

    pub fn is_vectorised(&self) -> bool {
        matches!(self, Runner::Machine(code) if code.loops().iter().any(|report| report.outcome.is_ok()))
    }
}

/// An outcome, and the `mut` parameters if that is a fault.
pub type Observed = (Outcome, Vec<Datum>);

fn observe(
    function: &typed::Function,
    arguments: &[Datum],
    run: impl FnOnce(&mut [Datum]) -> Outcome,
) -> Observed {
    let mut arguments = arguments.to_vec();
    let outcome = run(&mut arguments);
    let changed = arguments.into_iter().zip(&function.signature.params).filter(|(_, port)| port.mutable);
    let changed = changed.map(|(argument, _)| argument);
    match outcome {
        Ok(results) => (Ok(results.into_iter().chain(changed).collect()), Vec::new()),
        fault => (fault, changed.collect()),
    }
}

/// What a call that faults must leave in its `mut` arrays: every store before the fault, and no other.
pub(super) fn state_at_fault(function: &typed::Function, (arguments, outcome): &Trial) -> Option<Vec<Datum>> {
    let signature = &function.signature;
    let has_state = !signature.is_scalar() && signature.params.iter().any(|port| port.mutable);
    (has_state && outcome.is_err()).then(|| evaluate(function, arguments).1)
}

/// What the evaluator says that a call or a map gives.
pub fn expected(function: &typed::Function, form: &Form, arguments: &[Datum]) -> Outcome {
    if *form == Form::Call {
        return evaluate(function, arguments).0;
    }
    let mut columns = vec![Vec::new(); function.signature.results.len()];
    for index in 0..arguments.iter().map(length).max().flatten().unwrap_or(0) {
        let results = evaluate(function, &row(arguments, index)).0;
        let results = results.map_err(|fault| Fault { index: Some(index as i64), ..fault })?;
        for (column, result) in columns.iter_mut().zip(&results) {
            column.extend_from_slice(values(result));
        }
    }
    Ok(columns.into_iter().map(Datum::Array).collect())
}

pub(super) fn evaluate(function: &typed::Function, arguments: &[Datum]) -> Observed {
    observe(function, arguments, |arguments| {
        eval::run(function, arguments, eval::Options::default()).map_err(|stop| match stop {
            eval::Stop::Fault(fault) => fault,
            other => panic!("an ordinary run stopped with {other:?}"),
        })
    })
}

pub(super) fn length(datum: &Datum) -> Option<usize> {
    matches!(datum, Datum::Array(_)).then(|| values(datum).len())
}

pub fn values(datum: &Datum) -> &[Value] {
    match datum {
        Datum::Scalar(value) => std::slice::from_ref(value),
        Datum::Array(values) => values,
    }
}

/// The arguments of one element of a map.
pub(super) fn row(arguments: &[Datum], index: usize) -> Vec<Datum> {
    let element = |argument: &Datum| match argument {
        Datum::Array(values) => Datum::Scalar(values[index].clone()),
        scalar => scalar.clone(),
    };
    arguments.iter().map(element).collect()
}
