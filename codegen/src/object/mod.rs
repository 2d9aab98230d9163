//! Object files with the C ABI.
#![allow(unused_variables)]

mod prototype;

use fixlift_ir::typed;

pub use prototype::{Form, Parameter, Prototype, Returns, prototypes};

use crate::vector::LoopReport;
use crate::{Cpu, Error, Target};

#[derive(Clone, Debug)]
pub struct Options {
    pub target: Target,
    /// Put before each function's name as it stands, so it usually ends in `_`.
    pub prefix: String,
    pub options: crate::Options,
}

impl Options {
    /// Optimised code for the target's baseline CPU.
    pub fn new(target: Target, prefix: impl Into<String>) -> Options {
        Options {
            target,
            prefix: prefix.into(),
            options: crate::Options { cpu: Cpu::Baseline, ..Default::default() },
        }
    }
}

/// The prefix for a file with this stem: `audio` gives `audio_`, and `2-band eq` gives `_2_band_eq_`.
pub fn default_prefix(stem: &str) -> String {
    let guard = if stem.starts_with(|first: char| first.is_ascii_digit()) { "_" } else { "" };
    format!("{guard}{}_", stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_"))
}

pub fn build(functions: &[typed::Function], options: &Options) -> Result<Vec<u8>, Error> {
    Err(Error::internal("no emitter yet"))
}

/// What becomes of each loop in the object, with the symbol that holds it.
pub fn loops(functions: &[typed::Function], options: &Options) -> Result<Vec<(String, LoopReport)>, Error> {
    Err(Error::internal("no emitter yet"))
}
