//! Everything that can go wrong, as values.
//!
//! `Debug` prints what `Display` does, so that `unwrap` and a `main` that returns an error show
//! the source line instead of a structure.

mod compile;
mod fault;

use std::path::PathBuf;
use std::{fmt, io};

pub use compile::{CompileError, Diagnostic};
pub use fault::Fault;

/// Any error of this crate.
///
/// ```
/// use fixlift::{Error, FaultKind, Module};
///
/// let module = Module::compile("export fn div(a: i32, b: i32) = a / b;")?;
/// let div = module.function::<(i32, i32), i32>("div")?;
/// match div.map((60, &[3, 2, 0, 1])) {
///     Err(Error::Fault(fault)) => {
///         assert_eq!(fault.kind(), FaultKind::DivisionByZero);
///         assert_eq!(fault.index(), Some(2));
///     }
///     other => panic!("expected a fault, got {other:?}"),
/// }
/// # Ok::<(), Error>(())
/// ```
#[non_exhaustive]
pub enum Error {
    /// The source is wrong, or passes a limit.
    Compile(CompileError),
    /// The compiled code stopped.
    Fault(Fault),
    /// The request does not suit the module or the machine: no such function, other types than the
    /// function's, a buffer of the wrong size, an unsupported target.
    Usage(String),
    /// A number does not parse, or does not fit its [`Format`](crate::Format).
    Value(String),
    /// A file could not be read or written.
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// There is no memory for a result of this many elements.
    OutOfMemory(usize),
    /// An evaluation in the REPL was interrupted.
    #[doc(hidden)]
    Interrupted,
}

impl Error {
    /// The fault, if that is what this error is.
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Error::Fault(fault) => Some(fault),
            _ => None,
        }
    }

    pub(crate) fn io(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Error {
        |cause| Error::Io { path: path.into(), cause }
    }
}

impl From<CompileError> for Error {
    fn from(error: CompileError) -> Error {
        Error::Compile(error)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        Error::Fault(fault)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Compile(error) => error.fmt(f),
            Error::Fault(fault) => fault.fmt(f),
            Error::Usage(message) | Error::Value(message) => f.write_str(message),
            Error::Io { path, cause } => write!(f, "{}: {cause}", path.display()),
            Error::OutOfMemory(elements) => {
                write!(f, "not enough memory for a result of {elements} elements")
            }
            Error::Interrupted => f.write_str("interrupted"),
        }
    }
}

macro_rules! debug_as_display {
    ($($error:ty),*) => {$(
        impl fmt::Debug for $error {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl std::error::Error for $error {}
    )*};
}

debug_as_display!(Error, CompileError, Diagnostic, Fault);
