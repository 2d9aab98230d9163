//! The command, run as a user runs it. One binary holds all these tests, since each costs a link.

mod arguments;
mod build;
mod eval;
mod npy;
#[cfg(unix)]
mod outputs;
mod recording;
mod run;
mod sandbox;
#[cfg(unix)]
mod streams;
mod tables;
mod wav;
