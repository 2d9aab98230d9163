//! The state of a REPL: definitions and values that later inputs can use.
//!
//! Each input is compiled to machine code and run. Its effects are committed in one step at the
//! end, so an input that fails or is interrupted changes nothing.

mod commands;
mod definitions;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use fixlift_frontend::{Source, Sources, Span};
use fixlift_ir::elaborate::{self, Environment, Input};
use fixlift_ir::lir::Form;
use fixlift_ir::types::{Scalar, Type};
use fixlift_ir::{Datum, FaultKind, Value, check, limits};

pub use commands::Command;

use crate::{CompileError, Diagnostic, Error, Fault, Options, pipeline};
use definitions::Definitions;

/// The name of the latest value.
const ANSWER: &str = "ans";

/// Evaluates inputs one after another. Each may hold items, statements and a final expression.
///
/// ```
/// use fixlift::Options;
/// use fixlift::session::Session;
///
/// let mut session = Session::new(Options::default());
/// session.submit("fn square(x) = x * x;")?;
/// assert_eq!(session.submit("square(q15(0.5))")?.outcome.to_string(), "0.25 : q2.30");
/// assert!(session.submit("let ans = 1 / 0").is_err());
/// assert_eq!(session.submit("ans == 0.25")?.outcome.to_string(), "true : bool");
/// # Ok::<(), fixlift::Error>(())
/// ```
pub struct Session {
    options: Options,
    environment: Environment,
    definitions: Definitions,
    sources: Arc<Sources>,
    interrupt: Arc<AtomicBool>,
}

/// What a successful input gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reply {
    /// The value, or else what was defined.
    pub outcome: Outcome,
    /// What the compiler found suspicious.
    pub warnings: Vec<Diagnostic>,
}

/// What an input came to. A value prints as `VALUE : TYPE`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The input ended in an expression, whose value is now `ans`.
    Value {
        /// The value, exactly.
        value: String,
        /// Its type.
        ty: String,
        /// The stored integer, if the value is one fixed-point number.
        rep: Option<String>,
    },
    /// The input defined or assigned these names.
    Defined(Vec<String>),
    /// The input had no value and defined nothing.
    Nothing,
    /// What a command printed.
    Text(String),
    /// The command `:quit`.
    Quit,
}

impl Session {
    /// A session with nothing defined.
    pub fn new(options: Options) -> Session {
        Session {
            options,
            environment: Environment::default(),
            definitions: Definitions::default(),
            sources: Arc::default(),
            interrupt: Arc::default(),
        }
    }

    /// Compiles and runs one input.
    pub fn submit(&mut self, text: &str) -> Result<Reply, Error> {
        self.submit_named("<input>", text)
    }

    /// Compiles and runs one input, which errors and faults will call `name`.
    pub fn submit_named(&mut self, name: &str, text: &str) -> Result<Reply, Error> {
        self.interrupt.store(false, Ordering::Relaxed);
        let (source, input) = self.elaborate(name, text)?;
        let results = self.run(&input)?;
        Ok(self.commit(source, input, results))
    }

    /// A flag that another thread or a signal handler can set to stop the running input, which then
    /// gives [`Error::Interrupted`]. Each input starts by clearing it.
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        self.interrupt.clone()
    }

    /// The names defined so far, sorted.
    pub fn names(&self) -> Vec<String> {
        self.environment.names()
    }

    /// Parses and types an input, and defines nothing.
    fn elaborate(&mut self, name: &str, text: &str) -> Result<(Arc<Source>, Input), CompileError> {
        let sources = Arc::make_mut(&mut self.sources);
        sources.drop_unused();
        let source = sources.add(name, text);
        let input = pipeline::input(&self.environment, &source, &self.sources)?;
        Ok((source, input))
    }

    /// Compiles an input to machine code and runs it.
    fn run(&self, input: &Input) -> Result<Vec<Datum>, Error> {
        let flag = Some(&self.interrupt);
        let code = pipeline::machine_code(&input.function, &Form::Call, &self.options, flag, &self.sources)?;
        let results = code.run(&mut []);
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        results.map_err(|fault| match fault.kind {
            FaultKind::Capacity => {
                let error = fixlift_frontend::Diagnostic::error(fault.span, limits::past_input_words());
                CompileError::new(vec![error], &self.sources).into()
            }
            _ => Fault::new(fault, &self.sources).into(),
        })
    }

    fn commit(&mut self, source: Arc<Source>, input: Input, results: Vec<Datum>) -> Reply {
        let Input { mut environment, value, bindings, mut defined, mut warnings, function } = input;
        warnings.extend(check::quick_warnings(&function, &self.sources));
        for name in &defined {
            let typed = || elaborate::function(&environment, name);
            if let Ok(function) = pipeline::front_stage(Span::default(), &self.sources, typed) {
                warnings.extend(check::quick_warnings(&function, &self.sources));
            }
        }
        let mut results = results.into_iter();
        let mut take_parts = |ty: &Type| results.by_ref().take(ty.part_count()).collect::<Vec<_>>();
        let value = value.map(|ty| (take_parts(&ty), ty));
        for (name, ty) in bindings {
            environment.define_value(&name, &ty, take_parts(&ty));
            if !defined.contains(&name) {
                defined.push(name);
            }
        }
        if !defined.is_empty() {
            self.definitions.record(source, &warnings);
        }
        let outcome = match value {
            Some((parts, ty)) => {
                let outcome = describe(&ty, &parts);
                environment.define_value(ANSWER, &ty, parts);
                outcome
            }
            None if defined.is_empty() => Outcome::Nothing,
            None => Outcome::Defined(defined),
        };
        self.environment = environment;
        Reply { outcome, warnings: Diagnostic::all(warnings, &self.sources) }
    }
}

fn describe(ty: &Type, parts: &[Datum]) -> Outcome {
    let rep = match (ty, parts) {
        (Type::Scalar(Scalar::Fixed(_)), [Datum::Scalar(Value::Int(stored))]) => Some(stored.to_string()),
        _ => None,
    };
    Outcome::Value { value: ty.describe(&mut parts.iter().cloned()), ty: ty.to_string(), rep }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Value { value, ty, .. } => write!(f, "{value} : {ty}"),
            Outcome::Defined(names) => write!(f, "defined {}", names.join(", ")),
            Outcome::Text(text) => f.write_str(text),
            Outcome::Nothing | Outcome::Quit => Ok(()),
        }
    }
}
