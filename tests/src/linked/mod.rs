//! Runs functions as linked objects, called from C through their header, against the evaluator.
//!
//! Many functions go into one object and many calls into one run of a generic driver. The driver
//! puts every buffer against a guard page, first at its start and then at its end. The second
//! call is also made in a hostile floating-point environment, and both are held to the header's stack.

mod platform;
mod trial;

use std::fs;

use fixlift_codegen::object::{self, Form, Parameter, Prototype, Returns};
use fixlift_codegen::{Options, header};
use fixlift_ir::{Datum, Signature, lir, typed};

pub use platform::Platform;

use crate::differential::{Observed, Outcome, expected};
use trial::Trial;

const PREFIX: &str = "test_";

#[derive(Default)]
pub struct Batch {
    functions: Vec<typed::Function>,
    /// What to show of each function when it fails.
    descriptions: Vec<String>,
    /// The stack that each call may use, and its statement, as C. By symbol.
    calls: Vec<(String, String)>,
    /// With the number of the function.
    trials: Vec<(usize, Trial)>,
}

impl Batch {
    /// The trials that follow are of this function.
    pub fn add(&mut self, function: &typed::Function, description: &str) {
        let mut function = function.clone();
        function.signature.name += &format!("_{}", self.functions.len());
        for prototype in object::prototypes(&function.signature, PREFIX) {
            let (stack, call) = (
                stack_bound(&function.signature, &prototype),
                call_statement(&function.signature, &prototype),
            );
            self.calls.push((prototype.symbol, format!("{stack}, {call}")));
        }
        self.functions.push(function);
        self.descriptions.push(description.to_owned());
    }

    /// Tries every form but the map.
    pub fn call(&mut self, arguments: &[Datum]) {
        self.add_trials(&lir::Form::Call, arguments);
    }

    /// Every argument is an array.
    pub fn map(&mut self, arguments: &[Datum]) {
        self.add_trials(&lir::Form::Map { broadcast: vec![false; arguments.len()] }, arguments);
    }

    fn add_trials(&mut self, form: &lir::Form, arguments: &[Datum]) {
        let outcome = expected(&self.functions[self.functions.len() - 1], form, arguments);
        self.expect(form, arguments, &outcome);
    }

    /// A call, or a map without broadcast, whose outcome is known already.
    pub fn expect(&mut self, form: &lir::Form, arguments: &[Datum], outcome: &Outcome) {
        let number = self.functions.len() - 1;
        let signature = &self.functions[number].signature;
        for prototype in object::prototypes(signature, PREFIX) {
            if (prototype.form == Form::Map) != (*form == lir::Form::Call)
                && let Some(trial) = Trial::new(signature, &prototype, arguments, outcome)
            {
                let variants = [trial.in_place(signature), trial.without_room(), Some(trial)];
                self.trials.extend(variants.into_iter().flatten().map(|trial| (number, trial)));
            }
        }
    }

    /// A call that is also held to what a fault leaves in the `mut` arrays.
    pub fn expect_call(&mut self, arguments: &[Datum], (outcome, state): &Observed) {
        let first = self.trials.len();
        self.expect(&lir::Form::Call, arguments, outcome);
        for (function, trial) in &mut self.trials[first..] {
            trial.must_leave(&self.functions[*function].signature, state);
        }
    }

    /// The loops that are vector code in the object.
    pub fn vectorised_loops(&self, platform: &Platform, options: Options) -> usize {
        let loops = object::loops(&self.functions, &object_options(platform, options)).unwrap();
        loops.iter().filter(|(_, report)| report.outcome.is_ok()).count()
    }

    /// Builds, links and runs, and panics at the first trial that goes wrong.
    pub fn check(&self, platform: &Platform, options: Options) {
        let directory = tempfile::tempdir().unwrap();
        let write = |name: &str, contents: &[u8]| fs::write(directory.path().join(name), contents).unwrap();
        let (object, header) =
            object::build_with_header(&self.functions, &object_options(platform, options), "test.fix")
                .unwrap();
        write("object.o", &object);
        write("object.h", header.as_bytes());
        let cases =
            self.calls.iter().enumerate().map(|(number, (_, call))| format!("CASE({number}, {call})\n"));
        write("calls.inc", String::from_iter(cases).as_bytes());
        write("trials", &self.trial_file());

        let output = platform.run(directory.path());
        let driver = format!("driver: {} {}", output.status, String::from_utf8_lossy(&output.stderr));
        let results = fs::read(directory.path().join("results")).unwrap_or_default();
        let mut results = results.as_slice();
        for (function, trial) in &self.trials {
            if let Err(problem) = trial.check(&mut results).and_then(|()| trial.check(&mut results)) {
                let (symbol, description) = (&trial.prototype.symbol, &self.descriptions[*function]);
                panic!(
                    "{description}\n{symbol} on {} with {options:?}: {problem:.3000}\n{driver}",
                    platform.target
                );
            }
        }
        assert!(output.status.success() && results.is_empty() && !self.trials.is_empty(), "{driver}");
    }

    fn trial_file(&self) -> Vec<u8> {
        let mut file = Vec::new();
        for (_, trial) in &self.trials {
            let number = self.calls.iter().position(|(symbol, _)| *symbol == trial.prototype.symbol);
            trial.write(number.unwrap(), &mut file);
        }
        file
    }
}

fn object_options(platform: &Platform, options: Options) -> object::Options {
    object::Options { target: platform.target, prefix: PREFIX.to_owned(), options }
}

/// The header's bound, and room for any arguments that the caller itself may push.
fn stack_bound(signature: &Signature, prototype: &Prototype) -> String {
    const REGISTERS_ON_EVERY_TARGET: usize = 4;
    let words = prototype.parameters.iter().map(|parameter| match *parameter {
        Parameter::Value(port) => signature.params[port].element.storage().bytes().div_ceil(8),
        _ => 1,
    });
    let pushed = 16 * words.sum::<usize>().saturating_sub(REGISTERS_ON_EVERY_TARGET);
    format!("FIXLIFT_STACK_{} + {pushed}", prototype.symbol)
}

/// C that takes each argument from its slot, and puts what is returned in the slot after them.
fn call_statement(signature: &Signature, prototype: &Prototype) -> String {
    let ports: Vec<_> = signature.ports().collect();
    let arguments = prototype.parameters.iter().enumerate().map(|(slot, parameter)| match *parameter {
        Parameter::Value(port) => {
            format!("*({} *)slot[{slot}]", header::c_type(ports[port].element.storage()))
        }
        Parameter::Pointer(_) | Parameter::LengthOut(_) => format!("slot[{slot}]"),
        Parameter::Length(_) | Parameter::Capacity(_) | Parameter::Count => {
            format!("*(size_t *)slot[{slot}]")
        }
    });
    let call = format!("{}({})", prototype.symbol, Vec::from_iter(arguments).join(", "));
    let returned = match prototype.returns {
        Returns::Nothing => return call,
        Returns::Value(storage) => header::c_type(storage),
        Returns::Status => "int32_t".to_owned(),
    };
    format!("*({returned} *)slot[{}] = {call}", prototype.parameters.len())
}
