//! Machine code, object files and C headers of the fixlift compiler.
//!
//! `scalar` turns a lowered function into Cranelift IR, with `limbs` for its integer arithmetic and
//! `vector` for its loops. A `unit` gathers the routines and tables that result, and [`jit`],
//! [`object`] and [`emit`] put a unit in memory, in a file or in words.

pub mod emit;
mod error;
pub mod floats;
pub mod header;
pub mod jit;
mod limbs;
mod machine;
mod nearest;
pub mod object;
mod options;
mod scalar;
mod target;
mod unit;
pub mod vector;
mod writer;

pub use error::Error;
pub use options::{Cpu, Options};
pub use target::Target;
pub use unit::MAX_FRAME_BYTES;
