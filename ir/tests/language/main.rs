//! The language, typed by the elaborator and run by the exact evaluator.

mod cases;
mod diagnostics;

use std::path::Path;
use std::sync::Arc;

use fixlift_frontend::{Diagnostic, Sources, parse_input};
use fixlift_ir::elaborate::{self, Environment};
use fixlift_ir::eval;

/// Inputs that build on one another, as in the REPL.
#[derive(Default)]
struct Session {
    sources: Sources,
    environment: Environment,
    /// Of the latest input.
    warnings: Vec<Diagnostic>,
}

impl Session {
    /// `VALUE : TYPE`, `error: MESSAGE`, `fault: KIND`, or nothing for an input without a value.
    fn submit(&mut self, text: &str) -> String {
        self.try_submit(text).unwrap_or_else(|errors| format!("error: {}", errors[0].message))
    }

    fn try_submit(&mut self, text: &str) -> Result<String, Vec<Diagnostic>> {
        let ast = Arc::new(parse_input(self.sources.add("input", text))?);
        let input = elaborate::input(&self.environment, &ast)?;
        input.function.verify().unwrap_or_else(|problem| panic!("{problem} in {text}"));
        self.warnings = input.warnings;
        let mut parts = match eval::run(&input.function, &mut [], eval::Options::default()) {
            Ok(parts) => parts.into_iter(),
            Err(eval::Stop::Fault(fault)) => return Ok(format!("fault: {}", fault.kind.name())),
            Err(other) => panic!("{other:?} in {text}"),
        };
        let shown = input.value.map(|ty| format!("{} : {ty}", ty.describe(&mut parts)));
        self.environment = input.environment;
        for (name, ty) in input.bindings {
            self.environment.define_value(&name, &ty, parts.by_ref().take(ty.part_count()).collect());
        }
        Ok(shown.unwrap_or_default())
    }
}

fn evaluate(text: &str) -> String {
    Session::default().submit(text)
}

/// A file of the repository.
fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).unwrap()
}
