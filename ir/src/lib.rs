//! Syntax tree to typed IR, and typed IR to exact integer operations. Knows no machine.

pub mod allow;
mod arena;
pub mod check;
pub mod elaborate;
pub mod eval;
mod fault;
mod interval;
pub mod limits;
pub mod lir;
pub mod lower;
mod math;
mod modes;
mod optimise;
mod polynomial;
mod signature;
pub mod split;
mod stack;
pub mod text;
pub mod typed;
pub mod types;
mod value;

pub use arena::{Arena, ArrayId, Id, LabelId, VarId};
pub use fault::{Fault, FaultKind};
pub use interval::{Interval, wrap};
pub use modes::{Comparison, Overflow, Rounding};
pub use optimise::{Distribution, distribute, divisor_of_reciprocal, is_short, unroll};
pub use polynomial::Polynomial;
pub use signature::{Port, Shape, Signature};
pub(crate) use stack::with_stack;
pub use value::{Datum, Value};
