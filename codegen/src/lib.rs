//! Machine code, object files and C headers of the fixlift compiler.

pub mod vector;
