//! Deep recursion on any thread.

/// Runs `work` with room for at least one more level of any of this crate's recursions.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
