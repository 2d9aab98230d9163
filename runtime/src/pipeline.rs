//! The compiler's stages, joined: text, syntax tree, typed IR, lowered IR, machine code.
//!
//! Nothing here panics: a stage that does becomes an error that says it is a compiler bug. Each
//! stage is also sheltered from the state of the caller's thread.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fixlift_codegen::jit::Code;
use fixlift_frontend::{Diagnostic, Source, Sources, Span};
use fixlift_ir::elaborate::{self, Environment, Input, Program};
use fixlift_ir::lir::Form;
use fixlift_ir::{lower, typed};

use crate::{CompileError, Options, host};

const WITHOUT_A_JIT: &str = "a policy such as systemd's MemoryDenyWriteExecute or SELinux does this; \
    `fixlift build` compiles ahead of time, to an object file that needs no such memory";

/// Parses and types a file.
pub fn file(source: &Arc<Source>, sources: &Arc<Sources>) -> Result<Program, CompileError> {
    front_stage(start_of(source), sources, || {
        let ast = fixlift_frontend::parse_file(source.clone())?;
        elaborate::file(&Arc::new(ast))
    })
}

/// Parses and types one input of a session.
pub fn input(
    environment: &Environment,
    source: &Arc<Source>,
    sources: &Arc<Sources>,
) -> Result<Input, CompileError> {
    front_stage(start_of(source), sources, || {
        let ast = fixlift_frontend::parse_input(source.clone())?;
        elaborate::input(environment, &Arc::new(ast))
    })
}

/// Lowers one form of a function and compiles it. With `interrupt`, its loops poll that flag.
pub fn machine_code(
    function: &typed::Function,
    form: &Form,
    options: &Options,
    interrupt: Option<&Arc<AtomicBool>>,
    sources: &Arc<Sources>,
) -> Result<Code, CompileError> {
    let options = &options.codegen;
    back_stage(function.signature.span, sources, || {
        let lowered = lower::function(function, form, options.optimise)?;
        match interrupt {
            Some(flag) => Code::compile_interruptible(&lowered, options, flag.clone()),
            None => Code::compile(&lowered, options),
        }
    })
}

/// Runs a stage that reports diagnostics. A panic is placed at `span`.
pub fn front_stage<T>(
    span: Span,
    sources: &Arc<Sources>,
    stage: impl FnOnce() -> Result<T, Vec<Diagnostic>>,
) -> Result<T, CompileError> {
    without_panic(span, sources, stage)?.map_err(|errors| CompileError::new(errors, sources))
}

/// Runs a stage of the code generator. An error with no place of its own is placed at `span`.
pub fn back_stage<T>(
    span: Span,
    sources: &Arc<Sources>,
    stage: impl FnOnce() -> Result<T, fixlift_codegen::Error>,
) -> Result<T, CompileError> {
    without_panic(span, sources, stage)?.map_err(|error| match error {
        fixlift_codegen::Error::Source(diagnostic) => CompileError::new(vec![*diagnostic], sources),
        fixlift_codegen::Error::Internal(cause) => CompileError::bug(&cause, span, sources),
        fixlift_codegen::Error::NoExecutableMemory => CompileError::new(
            vec![Diagnostic::error(span, error.to_string()).with_note(WITHOUT_A_JIT)],
            sources,
        ),
        other => CompileError::new(vec![Diagnostic::error(span, other.to_string())], sources),
    })
}

fn without_panic<T>(
    span: Span,
    sources: &Arc<Sources>,
    stage: impl FnOnce() -> T,
) -> Result<T, CompileError> {
    // Stages only read what they are given, so a panic leaves nothing half changed.
    panic::catch_unwind(AssertUnwindSafe(|| host::sheltered(stage))).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        CompileError::bug(cause, span, sources)
    })
}

pub fn start_of(source: &Source) -> Span {
    Span { source: source.id, start: 0, end: 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_that_blames_the_compiler() {
        let mut sources = Sources::default();
        let source = sources.add("a.fix", "export fn f() = 1;");
        let stage = || -> Result<(), _> { panic!("lost node {}", 7) };
        let error = front_stage(start_of(&source), &Arc::new(sources), stage).unwrap_err();
        assert!(error.is_compiler_bug());
        assert_eq!(error.message(), "compiler bug: lost node 7");
    }
}
