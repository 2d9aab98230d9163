//! What the compiler says about a source.

use std::fmt;
use std::sync::Arc;

use fixlift_frontend::{self as frontend, Location, Severity, Sources, Span};

/// One error or warning. It prints with its source line, a caret and any notes.
#[derive(Clone)]
pub struct Diagnostic {
    data: frontend::Diagnostic,
    sources: Arc<Sources>,
}

impl Diagnostic {
    #[doc(hidden)]
    pub fn new(data: frontend::Diagnostic, sources: &Arc<Sources>) -> Diagnostic {
        Diagnostic { data, sources: sources.clone() }
    }

    pub(crate) fn all(data: Vec<frontend::Diagnostic>, sources: &Arc<Sources>) -> Vec<Diagnostic> {
        data.into_iter().map(|data| Diagnostic::new(data, sources)).collect()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.data.message
    }

    /// For a warning, the name that silences it: `// allow(NAME)`.
    pub fn name(&self) -> Option<&'static str> {
        self.data.code
    }

    /// The rule that applies, or what to write instead.
    pub fn notes(&self) -> &[String] {
        &self.data.notes
    }

    /// The file, line and column.
    pub fn location(&self) -> Location {
        locate(&self.sources, self.data.span)
    }

    /// The full text, with terminal colours if asked.
    pub fn render(&self, colour: bool) -> String {
        let mut text = frontend::render(&self.data, &self.sources, colour);
        text.truncate(text.trim_end().len());
        text
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// Why a source was refused: one or more errors, each printed with its source line.
///
/// ```
/// let error = fixlift::Module::compile("export fn f(x: q15) =\n    x + y;").unwrap_err();
/// let location = error.location();
/// assert_eq!((location.line, location.column), (2, 9));
/// assert!(error.to_string().contains("x + y"));
/// ```
#[derive(Clone)]
pub struct CompileError {
    /// Never empty.
    errors: Vec<Diagnostic>,
    is_compiler_bug: bool,
}

impl CompileError {
    /// Keeps the errors among `diagnostics`, of which there is at least one.
    #[doc(hidden)]
    pub fn new(mut diagnostics: Vec<frontend::Diagnostic>, sources: &Arc<Sources>) -> CompileError {
        diagnostics.retain(|diagnostic| diagnostic.severity == Severity::Error);
        if diagnostics.is_empty() {
            return CompileError::bug("a stage failed without an error", Span::default(), sources);
        }
        CompileError { errors: Diagnostic::all(diagnostics, sources), is_compiler_bug: false }
    }

    pub(crate) fn bug(cause: &str, span: Span, sources: &Arc<Sources>) -> CompileError {
        let cause = cause.strip_prefix("compiler bug: ").unwrap_or(cause);
        let error = frontend::Diagnostic::error(span, format!("compiler bug: {cause}"))
            .with_note("the fault is in fixlift, not in your program; please report it with this source");
        CompileError { errors: vec![Diagnostic::new(error, sources)], is_compiler_bug: true }
    }

    /// Every error that was found; at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.errors
    }

    /// The first error, in one line.
    pub fn message(&self) -> &str {
        self.errors[0].message()
    }

    /// The file, line and column of the first error.
    pub fn location(&self) -> Location {
        self.errors[0].location()
    }

    /// Whether the compiler itself failed. The source may well be right.
    pub fn is_compiler_bug(&self) -> bool {
        self.is_compiler_bug
    }

    /// The full text, with terminal colours if asked.
    pub fn render(&self, colour: bool) -> String {
        self.errors.iter().map(|error| error.render(colour)).collect::<Vec<_>>().join("\n\n")
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

fn locate(sources: &Sources, span: Span) -> Location {
    sources.locate(span).unwrap_or_else(|| Location { file: "<unknown>".into(), line: 1, column: 1 })
}
