//! Whether each loop was vectorised, in words for users.

use std::fmt;

use fixlift_frontend::Span;

use super::{Kernel, Shape};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopReport {
    pub span: Span,
    pub outcome: Result<Shape, Reason>,
}

impl LoopReport {
    pub fn new(span: Span, compiled: &Result<Kernel, Reason>) -> LoopReport {
        LoopReport { span, outcome: compiled.as_ref().map(|kernel| kernel.shape).map_err(Reason::clone) }
    }
}

/// Why a loop runs as scalar code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// At `-O0`, or by an option.
    Disabled,
    /// The loop is inside one that was vectorised, or is the copy that checks every index.
    Secondary,
    Unsupported(&'static str),
}

impl fmt::Display for LoopReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.outcome {
            Ok(Shape { instruction_set, register_bits, lanes, unroll }) => write!(
                f,
                "vectorised with {instruction_set}: {lanes} elements a step in {register_bits}-bit registers, \
                 unrolled {unroll}x"
            ),
            Err(reason) => write!(f, "not vectorised: {reason}"),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Disabled => f.write_str("vectors are turned off"),
            Reason::Secondary => f.write_str("it only runs the elements that another loop leaves over"),
            Reason::Unsupported(what) => write!(f, "there is no vector form of {what}"),
        }
    }
}
