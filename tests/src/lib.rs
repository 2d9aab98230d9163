//! End-to-end, differential and cross-target tests, and benchmarks.

pub mod bench;
mod compiled;
pub mod differential;
pub mod linked;
pub mod random;
pub mod tools;

use std::path::{Path, PathBuf};

pub use compiled::Compiled;

/// A path given from the root of the repository.
pub fn repository_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(relative)
}
