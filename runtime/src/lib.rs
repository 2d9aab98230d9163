//! Compile fixed-point kernels and call them from Rust.
