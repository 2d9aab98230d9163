//! Run-time failures, which are values and never signals.

use std::fmt;

use fixlift_frontend::Span;

/// Why running code stopped. The numbers are the statuses of the C ABI, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// A fixed-point `/`, `%` or fraction with a zero divisor.
    DivisionByZero = 1,
    /// A `checked` value does not fit its type.
    Overflow = 2,
    /// An `exact` conversion would have to round.
    Inexact = 3,
    /// An index outside its array.
    IndexOutOfRange = 4,
    /// An argument outside a math function's domain.
    Domain = 5,
    /// A shift by a negative count.
    NegativeShift = 6,
    /// A parameter outside its declared range.
    ParameterRange = 7,
    /// Arrays that must have one length do not.
    LengthMismatch = 8,
    /// `min` or `max` of no elements.
    Empty = 9,
    /// The caller's buffer is too small; only the needed lengths were written.
    Capacity = 10,
}

impl FaultKind {
    #[doc(hidden)]
    pub const ALL: [FaultKind; 10] = {
        use FaultKind::*;
        [
            DivisionByZero,
            Overflow,
            Inexact,
            IndexOutOfRange,
            Domain,
            NegativeShift,
            ParameterRange,
            LengthMismatch,
            Empty,
            Capacity,
        ]
    };

    /// The status that the C ABI gives for it.
    pub fn status(self) -> i32 {
        self as i32
    }

    /// A name such as `division_by_zero`.
    pub fn name(self) -> &'static str {
        self.name_and_message().0
    }

    fn name_and_message(self) -> (&'static str, &'static str) {
        match self {
            FaultKind::DivisionByZero => ("division_by_zero", "division by zero"),
            FaultKind::Overflow => ("overflow", "checked overflow"),
            FaultKind::Inexact => ("inexact", "an `exact` conversion is inexact"),
            FaultKind::IndexOutOfRange => ("index_out_of_range", "index out of range"),
            FaultKind::Domain => ("domain", "argument outside the function's domain"),
            FaultKind::NegativeShift => ("negative_shift", "negative shift count"),
            FaultKind::ParameterRange => ("parameter_range", "parameter outside its declared range"),
            FaultKind::LengthMismatch => ("length_mismatch", "arrays of unequal length"),
            FaultKind::Empty => ("empty", "`min` or `max` of no elements"),
            FaultKind::Capacity => ("capacity", "the result does not fit its buffer"),
        }
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name_and_message().1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
    /// The counter of the outermost loop that was running: in a map, the element's index.
    pub index: Option<i64>,
}
