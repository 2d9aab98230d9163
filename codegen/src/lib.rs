//! Machine code, object files and C headers of the fixlift compiler.

pub mod emit;
mod error;
pub mod header;
pub mod jit;
pub mod object;
mod options;
mod target;
pub mod vector;

pub use error::Error;
pub use options::{Cpu, Options};
pub use target::Target;
