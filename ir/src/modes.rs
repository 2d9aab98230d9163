//! Rounding modes, overflow modes and comparisons, shared by both IRs.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// Which neighbour a value between two steps becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Toward zero.
    Trunc,
    /// Down.
    Floor,
    /// Up.
    Ceil,
    /// Away from zero.
    Away,
    /// The nearer; at a tie, the even one.
    TiesEven,
    /// The nearer; at a tie, the odd one.
    TiesOdd,
    /// The nearer; at a tie, away from zero.
    TiesAway,
    /// The nearer; at a tie, toward zero.
    TiesZero,
    /// The nearer; at a tie, up.
    TiesCeil,
    /// The nearer; at a tie, down.
    TiesFloor,
    /// The odd one.
    ToOdd,
    /// Faults if inexact.
    Exact,
}

impl Rounding {
    #[doc(hidden)]
    pub const ALL: [Rounding; 12] = {
        use Rounding::*;
        [Trunc, Floor, Ceil, Away, TiesEven, TiesOdd, TiesAway, TiesZero, TiesCeil, TiesFloor, ToOdd, Exact]
    };

    /// The name in the language, such as `ties_even`.
    pub fn name(self) -> &'static str {
        match self {
            Rounding::Trunc => "trunc",
            Rounding::Floor => "floor",
            Rounding::Ceil => "ceil",
            Rounding::Away => "away",
            Rounding::TiesEven => "ties_even",
            Rounding::TiesOdd => "ties_odd",
            Rounding::TiesAway => "ties_away",
            Rounding::TiesZero => "ties_zero",
            Rounding::TiesCeil => "ties_ceil",
            Rounding::TiesFloor => "ties_floor",
            Rounding::ToOdd => "to_odd",
            Rounding::Exact => "exact",
        }
    }

    /// The mode with this name in the language.
    pub fn from_name(name: &str) -> Option<Rounding> {
        Self::ALL.into_iter().find(|mode| mode.name() == name)
    }

    /// The mode that rounds values from zero up alike, without looking at the sign.
    #[doc(hidden)]
    pub fn for_non_negative(self) -> Rounding {
        match self {
            Rounding::Trunc => Rounding::Floor,
            Rounding::Away => Rounding::Ceil,
            Rounding::TiesAway => Rounding::TiesCeil,
            Rounding::TiesZero => Rounding::TiesFloor,
            other => other,
        }
    }

    /// The definition of every mode: `numerator / denominator` as an integer, and whether that is
    /// exact. `Exact` rounds down and leaves the fault to the caller.
    #[doc(hidden)]
    pub fn divide(self, numerator: &BigInt, denominator: &BigInt) -> (BigInt, bool) {
        let (floor, remainder) = numerator.div_mod_floor(denominator);
        if remainder.is_zero() {
            return (floor, true);
        }
        let negative = floor.is_negative();
        let nearest = |tie_goes_up: bool| match (remainder.magnitude() << 1u8).cmp(denominator.magnitude()) {
            Ordering::Less => false,
            Ordering::Equal => tie_goes_up,
            Ordering::Greater => true,
        };
        let up = match self {
            Rounding::Floor | Rounding::Exact => false,
            Rounding::Ceil => true,
            Rounding::Trunc => negative,
            Rounding::Away => !negative,
            Rounding::ToOdd => floor.is_even(),
            Rounding::TiesEven => nearest(floor.is_odd()),
            Rounding::TiesOdd => nearest(floor.is_even()),
            Rounding::TiesAway => nearest(!negative),
            Rounding::TiesZero => nearest(negative),
            Rounding::TiesCeil => nearest(true),
            Rounding::TiesFloor => nearest(false),
        };
        (floor + u8::from(up), false)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    Wrap,
    Saturate,
    Checked,
}

impl Overflow {
    pub const ALL: [Overflow; 3] = [Overflow::Wrap, Overflow::Saturate, Overflow::Checked];

    pub fn name(self) -> &'static str {
        match self {
            Overflow::Wrap => "wrap",
            Overflow::Saturate => "saturate",
            Overflow::Checked => "checked",
        }
    }

    pub fn from_name(name: &str) -> Option<Overflow> {
        Self::ALL.into_iter().find(|mode| mode.name() == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// `None` stands for a NaN operand, for which only `Ne` holds.
    pub fn holds(self, ordering: Option<Ordering>) -> bool {
        let Some(ordering) = ordering else { return self == Comparison::Ne };
        match self {
            Comparison::Eq => ordering.is_eq(),
            Comparison::Ne => ordering.is_ne(),
            Comparison::Lt => ordering.is_lt(),
            Comparison::Le => ordering.is_le(),
            Comparison::Gt => ordering.is_gt(),
            Comparison::Ge => ordering.is_ge(),
        }
    }

    /// The same test with its operands exchanged.
    pub fn swapped(self) -> Comparison {
        match self {
            Comparison::Lt => Comparison::Gt,
            Comparison::Le => Comparison::Ge,
            Comparison::Gt => Comparison::Lt,
            Comparison::Ge => Comparison::Le,
            symmetric => symmetric,
        }
    }

    /// The opposite test, for operands that are never NaN.
    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Eq => Comparison::Ne,
            Comparison::Ne => Comparison::Eq,
            Comparison::Lt => Comparison::Ge,
            Comparison::Le => Comparison::Gt,
            Comparison::Gt => Comparison::Le,
            Comparison::Ge => Comparison::Lt,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Comparison::Eq => "==",
            Comparison::Ne => "!=",
            Comparison::Lt => "<",
            Comparison::Le => "<=",
            Comparison::Gt => ">",
            Comparison::Ge => ">=",
        }
    }
}
