//! Kernels against their C twins, hand-written libraries and Halide.
//!
//! A suite is a folder of `benchmarks/` with a `NAME.fix` and a `NAME.c` for each kernel. The C defines
//! `kernel` with the C signature of the one export. Every contender is linked into a shared library,
//! and called the same way on the same buffers.

mod buffers;
mod data;
mod directives;
mod entry;
pub mod growth;
mod halide;
mod kernel;
mod library;
mod packaged;
mod race;
pub mod report;
mod timing;

pub use kernel::Kernel;
pub use library::Library;
pub use race::Race;
pub use timing::fastest;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
