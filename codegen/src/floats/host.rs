//! The default floating-point environment for Rust code in this process.

use std::hint::black_box;

use register::{CONTROL, read, write};

/// Runs `work` in the default environment, and then gives the thread its own back, even on a panic.
#[inline]
pub fn with_default<T>(work: impl FnOnce() -> T) -> T {
    let saved = read();
    let _restore = (saved & CONTROL.mask != CONTROL.default).then(|| {
        write(CONTROL.default);
        Restore(saved)
    });
    // The optimiser takes float arithmetic to be pure, and could otherwise move it past a switch.
    black_box(black_box(work)())
}

struct Restore(u32);

impl Drop for Restore {
    fn drop(&mut self) {
        write(self.0);
    }
}

#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub const CONTROL: crate::floats::Control = crate::floats::MXCSR;

    #[inline]
    pub fn read() -> u32 {
        let mut bits = 0;
        // SAFETY: this only writes `bits`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack)) };
        bits
    }

    pub fn write(bits: u32) {
        // SAFETY: the bits are either those that Rust assumes, or those that the caller came with.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub const CONTROL: crate::floats::Control = crate::floats::FPCR;

    #[inline]
    pub fn read() -> u32 {
        let bits: u64;
        // SAFETY: this only writes `bits`.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack)) };
        bits as u32
    }

    pub fn write(bits: u32) {
        // SAFETY: the bits are either those that Rust assumes, or those that the caller came with.
        unsafe { asm!("msr fpcr, {}", in(reg) u64::from(bits), options(nostack)) };
    }
}

/// Other machines have no JIT, but can still build objects. Their environment is left alone.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub const CONTROL: crate::floats::Control = crate::floats::Control { mask: 0, default: 0 };

    pub fn read() -> u32 {
        0
    }

    pub fn write(_bits: u32) {}
}
