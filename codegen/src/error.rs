//! Why no code was made.

use std::fmt;

use fixlift_frontend::Diagnostic;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// Something in the source, with its place.
    Source(Box<Diagnostic>),
    /// A target, CPU or prefix that cannot be used.
    Options(String),
    /// The program passes a limit of the machine code, or the system refused memory for it.
    Limit(String),
    /// The system does not let this process run code that it has made.
    NoExecutableMemory,
    /// A compiler bug.
    Internal(String),
}

impl Error {
    pub(crate) fn internal(cause: impl fmt::Debug) -> Error {
        Error::Internal(format!("{cause:?}"))
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error::Source(Box::new(diagnostic))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Source(diagnostic) => f.write_str(&diagnostic.message),
            Error::Options(message) | Error::Limit(message) => f.write_str(message),
            Error::NoExecutableMemory => f.write_str("the system forbids this process to make memory executable, so compiled code cannot run in it"),
            Error::Internal(cause) => write!(f, "compiler bug, please report it: {cause}"),
        }
    }
}

impl std::error::Error for Error {}
