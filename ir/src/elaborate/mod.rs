//! Syntax tree to typed IR.
//!
//! The elaborator is a partial evaluator. It walks each entry point, inlines every call, and turns
//! every expression into a [`term::Term`]: a compile-time value, or a tree of emitted nodes and
//! arrays. Operations are always emitted, with their value noted where it is known, so types never
//! depend on the optimisation level. Required constants go to a scratch function, which the
//! evaluator runs.

mod array;
mod branch;
mod builder;
mod builtin;
mod call;
mod complex;
mod constant;
mod convert;
mod entry;
mod environment;
mod exits;
mod expression;
mod free_names;
mod function;
mod goal;
mod growth;
mod inspect;
mod item;
mod iteration;
mod literal;
mod location;
mod math;
mod named_result;
mod operator;
mod pitfalls;
mod ports;
mod rational;
mod reduce;
mod report;
mod scope;
mod shared;
mod shift;
mod statement;
mod term;
mod type_expression;

use std::sync::Arc;

use fixlift_frontend::ast::Ast;
use fixlift_frontend::{Diagnostic, Span};
use rustc_hash::FxHashSet;

pub use builtin::{builtin_names, is_builtin};
pub use environment::Environment;
pub use inspect::Meaning;

use crate::typed::{self, MathFunction};
use crate::types::{Scalar, Type};
use crate::{limits, with_stack};
use builder::Builder;
use report::Report;
use scope::Frame;

/// A typed file.
#[derive(Clone, Debug)]
pub struct Program {
    pub exports: Vec<typed::Function>,
    pub warnings: Vec<Diagnostic>,
    /// Every item of the file.
    pub environment: Environment,
}

/// A typed input of `eval` or the REPL.
#[derive(Clone, Debug)]
pub struct Input {
    /// With the input's items. The caller adds the `bindings` once `function` has run.
    pub environment: Environment,
    /// Has no parameters. Its results are the parts of the value, then of each binding.
    pub function: typed::Function,
    /// The type of the final expression, unless there is none or it gives `()`.
    pub value: Option<Type>,
    /// The top-level `let`s and `var`s that the input makes or changes.
    pub bindings: Vec<(String, Type)>,
    /// The names of the input's items.
    pub defined: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

/// Types a file of items.
pub fn file(ast: &Arc<Ast>) -> Result<Program, Vec<Diagnostic>> {
    let mut elaborator = Elaborator::new(ast, &Environment::default());
    let outcome = with_stack(|| elaborator.file(ast));
    let ((exports, environment), warnings) = elaborator.conclude(outcome)?;
    Ok(Program { exports, warnings, environment })
}

/// Types any function whose parameters all have types, exported or not.
pub fn function(environment: &Environment, name: &str) -> Result<typed::Function, Vec<Diagnostic>> {
    let closure = environment.function(name).map_err(|error| vec![error])?;
    let mut elaborator = Elaborator::new(&closure.ast, environment);
    let outcome = with_stack(|| elaborator.entry_point(closure));
    Ok(elaborator.conclude(outcome)?.0)
}

/// Types items, statements and a final expression that follow the definitions so far.
pub fn input(environment: &Environment, ast: &Arc<Ast>) -> Result<Input, Vec<Diagnostic>> {
    let mut elaborator = Elaborator::new(ast, environment);
    let outcome = with_stack(|| elaborator.input(ast, environment));
    let (input, warnings) = elaborator.conclude(outcome)?;
    Ok(Input { warnings, ..input })
}

struct Elaborator {
    /// The function being emitted.
    code: Builder,
    /// The functions that wait for a constant or a `typeof` to be worked out in `code`.
    suspended: Vec<Builder>,
    /// The call being inlined.
    frame: Frame,
    report: Report,
    /// The functions typed so far, by the span of their name.
    visited: FxHashSet<Span>,
    /// The math functions called so far, with their argument and result types.
    recipes: FxHashSet<(MathFunction, Vec<Scalar>, Scalar)>,
    /// Counts up to [`limits::INLINING`].
    work: u64,
    /// The size of the functions emitted so far. Counts up to [`limits::FILE_SIZE`].
    finished_size: u64,
    /// Counts up to [`limits::EXPRESSION_DEPTH`].
    depth: usize,
    /// Counts down from [`limits::CONSTANT_STEPS`].
    steps: u64,
}

impl Elaborator {
    fn new(ast: &Arc<Ast>, environment: &Environment) -> Elaborator {
        Elaborator {
            code: Builder::default(),
            suspended: Vec::new(),
            frame: Frame::new(ast.clone(), environment.definitions.clone()),
            report: Report::default(),
            visited: FxHashSet::default(),
            recipes: FxHashSet::default(),
            work: 0,
            finished_size: 0,
            depth: 0,
            steps: limits::CONSTANT_STEPS,
        }
    }
}
