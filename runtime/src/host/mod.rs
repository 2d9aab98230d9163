//! What keeps the compiler working inside any process: on a small stack, in an unusual floating-point
//! environment, or while another thread forks. Generated code looks after itself.

mod fork;
mod lazy;

pub use fixlift_codegen::floats::with_default as with_default_floats;
pub(crate) use lazy::Lazy;

/// No stage needs more than this, apart from recursions that grow the stack themselves.
const STAGE_STACK_BYTES: usize = 2 << 20;
/// More than a stage needs, so that those within it need not move again.
const NEW_STACK_BYTES: usize = 8 << 20;

/// Runs some of the compiler. Whatever computes with floats, recurses on a program or takes a lock
/// belongs in here. A `fork` waits for it, so it must never run a user's program.
pub(crate) fn sheltered<T>(work: impl FnOnce() -> T) -> T {
    let _no_fork = fork::Postponement::new();
    with_default_floats(|| with_stack(work))
}

/// Makes every later `fork` wait for the compiler. Its first stage does that too, but may miss a fork that
/// another thread has just begun.
pub fn watch_forks() {
    fork::Postponement::new();
}

/// Runs `work` with the stack that any stage may need, which is the thread's own if that has room.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STAGE_STACK_BYTES, NEW_STACK_BYTES, work)
}
