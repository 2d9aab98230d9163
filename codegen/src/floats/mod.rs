//! The floating-point environment: MXCSR on x86-64, and FPCR on AArch64.
//!
//! A host may round upward, flush subnormals to zero or unmask exceptions, and even a fixed-point
//! program can use float instructions inside. So [`generated`] code and the compiler's own Rust code
//! (`host`) both switch to the default environment, if need be, and switch back when they are done.

pub(crate) mod generated;
mod host;

pub use host::with_default;

/// What the control register holds by default: round to nearest, keep subnormals, mask exceptions.
#[derive(Clone, Copy)]
struct Control {
    /// The bits that are settings, as opposed to flags that record past exceptions.
    mask: u32,
    default: u32,
}

const MXCSR: Control = Control { mask: 0xFFC0, default: 0x1F80 };
const FPCR: Control = Control { mask: u32::MAX, default: 0 };
