//! The end-to-end suite. It is one binary, with a module for each topic, because linking is slow.

mod api;
mod cases;
mod check;
mod commands;
mod examples;
mod math;
mod objects;
mod random;
mod rounding;
mod float_conversions;
mod optimiser;
mod vector;
