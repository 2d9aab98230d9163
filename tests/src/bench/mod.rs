//! Kernels against their C twins.
//!
//! A suite is a folder of `benchmarks/` with a `NAME.fix` and a `NAME.c` for each kernel. Both
//! define `kernel` with the same C signature, and both are linked into shared libraries and called
//! the same way on the same buffers.

mod buffers;
mod chart;
pub mod growth;
mod kernel;
mod library;
pub mod report;
mod timing;

pub use buffers::Buffers;
pub use kernel::Kernel;
pub use library::Library;
pub use timing::fastest;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
