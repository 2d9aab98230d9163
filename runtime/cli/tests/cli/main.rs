//! The command, run as a user runs it. One binary holds all these tests, since each costs a link.

mod arguments;
mod awkward;
mod build;
mod check;
mod compatibility;
mod eval;
mod expect;
#[cfg(unix)]
mod hints;
#[cfg(unix)]
mod manual;
#[cfg(target_os = "linux")]
mod memory;
mod npy;
#[cfg(unix)]
mod outputs;
mod recording;
#[cfg(target_os = "linux")]
mod restrictions;
mod run;
mod sandbox;
#[cfg(unix)]
mod streams;
mod tables;
#[cfg(unix)]
mod terminal;
mod vectors;
mod wav;
