//! Compile fixed-point kernels to machine code, and call them safely.
//!
//! ```
//! use fixlift::{Format, Module};
//!
//! let module = Module::compile("export fn gain(x: q15, g: q4.12) -> q15 = q15(x * g, ties_even);")?;
//! let gain = module.function::<(i16, i16), i16>("gain")?;
//!
//! // Values travel as their stored integers.
//! let g: i16 = "q4.12".parse::<Format>()?.encode(3.5)?;
//! assert_eq!(gain.call((1000, g))?, 3500);
//! assert_eq!(gain.map((&[1000, -2000, 30000], g))?, [3500, -7000, 32767]);
//! # Ok::<(), fixlift::Error>(())
//! ```
//!
//! - [`Module`] compiles a source, and [`Function`] calls or maps one of its functions.
//! - [`DynFunction`] does the same for a signature that is only known at run time.
//! - [`Format`] turns values into stored integers and back.
//! - [`build`] compiles a source ahead of time, from a `build.rs`.
//!
//! What these pages show is stable. Items hidden from them serve the `fixlift` command and the Python
//! package, and may change in any release.

#![deny(missing_docs)]

pub mod build;
mod dynamic;
mod element;
mod error;
mod format;
#[doc(hidden)]
pub mod host;
mod kernel;
mod module;
mod options;
mod pipeline;
#[doc(hidden)]
pub mod session;
mod typed;

pub use dynamic::{DynFunction, LoopReport, Port};
pub use element::Element;
pub use error::{CompileError, Diagnostic, Error, Fault};
pub use fixlift_codegen::Cpu;
pub use fixlift_frontend::Location;
pub use fixlift_ir::{FaultKind, Rounding, Shape};
pub use format::Format;
pub use kernel::{Argument, Operand};
#[doc(hidden)]
pub use kernel::{Column, Frame, FrameError};
pub use module::Module;
pub use options::Options;
pub use typed::{Function, Operands, Params, Results, ScalarResults, StartsWith};

#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
struct Manual;
