//! Whether each loop was vectorised, in words for users.

use std::fmt;

use fixlift_frontend::Span;

use super::Shape;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopReport {
    pub span: Span,
    pub outcome: Result<Shape, Reason>,
    /// The graph and plan of a vectorised loop as text, where that was asked for.
    pub plan: Option<String>,
}

/// Why a loop runs as scalar code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// At `-O0`, or by an option.
    Disabled,
    Recurrence,
    NearOverflow,
    FloatSum,
    Dependence,
    Stride,
    ConditionalAccess,
    IndexCheck,
    InnerLoop,
    TooWide,
    Short,
    Slower,
    Unsupported(&'static str),
    /// Its plan broke this invariant, which is a bug in the compiler.
    Unverified(String),
}

impl fmt::Display for LoopReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.outcome {
            Ok(shape) => write!(f, "vectorised with {shape}"),
            Err(reason) => write!(f, "not vectorised: {reason}"),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape { instruction_set, register_bits, lanes, unroll, speculation } = self;
        write!(f, "{instruction_set}: {lanes} elements a step in {register_bits}-bit registers")?;
        if *unroll > 1 {
            write!(f, ", unrolled {unroll}x")?;
        }
        speculation.map_or(Ok(()), |bits| write!(f, ", wherever stored values and products fit {bits} bits"))
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::Disabled => "vectors are turned off",
            Reason::Recurrence => "each iteration needs a value from the one before",
            Reason::NearOverflow => {
                "a sum can soon saturate or overflow, so its order matters; give it a wider type"
            }
            Reason::FloatSum => "floats must be added in order, since any other order rounds differently",
            Reason::Dependence => "an iteration may read or write an element that a recent one wrote",
            Reason::Stride => {
                "an array is read or written at indices that no vector load or store can follow"
            }
            Reason::ConditionalAccess => {
                "only some iterations read or write an array, so the others' indices may be out of range"
            }
            Reason::IndexCheck => "whether an index is in range depends on the data",
            Reason::InnerLoop => "it has an inner loop that is not a plain sum over a fixed range",
            Reason::TooWide => "its values are too wide for 64-bit lanes",
            Reason::Short => "it has too few iterations to fill a register",
            Reason::Slower => "vector code would be no faster",
            Reason::Unsupported(what) => return write!(f, "there is no vector form of {what}"),
            Reason::Unverified(what) => return write!(f, "compiler bug, please report it: {what}"),
        })
    }
}
