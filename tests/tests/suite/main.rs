//! The end-to-end suite. It is one binary, with a module for each topic, because linking is slow.

mod api;
mod benchmarks;
mod cases;
mod check;
mod commands;
mod compatibility;
mod examples;
mod float_conversions;
mod language;
mod limits;
mod math;
mod objects;
mod optimiser;
mod quotients;
#[cfg(unix)]
mod races;
mod random;
mod recurrences;
mod regressions;
mod rounding;
mod serial;
mod vector;
