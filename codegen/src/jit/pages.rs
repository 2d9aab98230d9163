//! Memory for machine code and its tables, as each system lets a process have it.

use std::io;
use std::ops::Range;

use region::Allocation;

/// Finished code and tables, which are unmapped on drop.
pub struct Pages {
    _mapping: Allocation,
}

// SAFETY: the memory is never written again, and any thread may unmap it.
unsafe impl Send for Pages {}
// SAFETY: a shared reference gives access to nothing.
unsafe impl Sync for Pages {}

/// Pages that this thread can write, but not yet run. The tables start on a page of their own.
pub struct Writable {
    mapping: Allocation,
    code_bytes: usize,
    access: system::WriteAccess,
}

impl Writable {
    pub fn new(code_bytes: usize, table_bytes: usize) -> io::Result<Writable> {
        let code_bytes = code_bytes.next_multiple_of(region::page::size());
        let mapping = region::alloc(code_bytes + table_bytes, system::AT_FIRST).map_err(cause)?;
        Ok(Writable { mapping, code_bytes, access: system::WriteAccess::begin() })
    }

    pub fn code(&mut self) -> Range<usize> {
        let start = self.mapping.as_mut_ptr::<u8>().expose_provenance();
        start..start + self.code_bytes
    }

    pub fn tables(&mut self) -> Range<usize> {
        let code = self.code();
        code.end..code.start + self.mapping.len()
    }

    /// Ends the writing, and lets every thread run the code.
    pub fn seal(self) -> io::Result<Pages> {
        self.access.end(&self.mapping, self.code_bytes)?;
        Ok(Pages { _mapping: self.mapping })
    }
}

fn cause(error: region::Error) -> io::Error {
    match error {
        region::Error::SystemCall(cause) => cause,
        other => io::Error::other(other),
    }
}

/// The pages change from writable to executable.
#[cfg(not(all(target_os = "macos", target_arch = "aarch64")))]
mod system {
    use std::io;

    use region::{Allocation, Protection};

    pub const AT_FIRST: Protection = Protection::READ_WRITE;

    pub struct WriteAccess;

    impl WriteAccess {
        pub fn begin() -> WriteAccess {
            WriteAccess
        }

        pub fn end(self, mapping: &Allocation, code_bytes: usize) -> io::Result<()> {
            let (start, table_bytes) = (mapping.as_ptr::<u8>(), mapping.len() - code_bytes);
            // SAFETY: both ranges are in the mapping, which nothing writes any more.
            unsafe {
                icache_coherence::clear_cache(start.cast(), code_bytes).map_err(io::Error::other)?;
                region::protect(start, code_bytes, Protection::READ_EXECUTE).map_err(super::cause)?;
                if table_bytes > 0 {
                    region::protect(start.add(code_bytes), table_bytes, Protection::READ)
                        .map_err(super::cause)?;
                }
            }
            icache_coherence::pipeline_flush_mt().map_err(io::Error::other)
        }
    }
}

/// On Apple silicon the pages keep their protection, and each thread either writes or runs them.
#[cfg(all(target_os = "macos", target_arch = "aarch64"))]
mod system {
    use std::ffi::{c_int, c_void};
    use std::io;

    use region::{Allocation, Protection};

    /// For this, `region` passes `MAP_JIT`.
    pub const AT_FIRST: Protection = Protection::READ_WRITE_EXECUTE;

    // SAFETY: these are the declarations of <pthread.h> and <libkern/OSCacheControl.h>.
    unsafe extern "C" {
        safe fn pthread_jit_write_protect_np(enabled: c_int);
        fn sys_icache_invalidate(start: *const c_void, length: usize);
    }

    pub struct WriteAccess;

    impl WriteAccess {
        pub fn begin() -> WriteAccess {
            pthread_jit_write_protect_np(0);
            WriteAccess
        }

        pub fn end(self, mapping: &Allocation, code_bytes: usize) -> io::Result<()> {
            drop(self);
            // SAFETY: the range is in the mapping.
            unsafe { sys_icache_invalidate(mapping.as_ptr(), code_bytes) };
            Ok(())
        }
    }

    impl Drop for WriteAccess {
        fn drop(&mut self) {
            pthread_jit_write_protect_np(1);
        }
    }
}
