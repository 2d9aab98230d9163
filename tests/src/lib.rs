//! End-to-end, differential and cross-target tests, and benchmarks.
