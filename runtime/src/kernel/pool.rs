//! The threads that help with large calls.
//!
//! A caller blocks while it waits for them. A rayon scope would not: on a worker of the host's own
//! pool it runs the host's other jobs meanwhile, in the middle of whatever the caller has borrowed.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::{mem, process, ptr};

use fixlift_codegen::MAX_FRAME_BYTES;

use crate::host;

/// Room for any function, whatever `RUST_MIN_STACK` says.
const STACK_BYTES: usize = 2 * MAX_FRAME_BYTES;

type Work<'a> = dyn Fn() + Sync + 'a;

pub struct Pool {
    /// `fork` copies a pool without its threads, so a child process must make its own.
    process: u32,
    threads: rayon::ThreadPool,
    /// Threads that no call has claimed. A call never queues behind another's work.
    idle: AtomicUsize,
}

/// Threads that one call has claimed, until this is dropped.
pub struct Helpers {
    pool: &'static Pool,
    pub count: usize,
}

/// What a caller shares with its helpers.
struct Offer {
    /// A helper holds the read lock while it works. One that comes too late finds `None`.
    work: RwLock<Option<&'static Work<'static>>>,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Pool {
    /// `None` if the system refuses threads. This takes no lock, which a `fork` could leave held.
    pub fn of_this_process() -> Option<&'static Pool> {
        static POOL: AtomicPtr<Pool> = AtomicPtr::new(ptr::null_mut());
        loop {
            let current = POOL.load(Acquire);
            // SAFETY: `POOL` is null or holds a pointer from `Box::into_raw` that is never freed.
            if let Some(pool) = unsafe { current.as_ref() }.filter(|pool| pool.process == process::id()) {
                return Some(pool);
            }
            // Threads inherit the floating-point environment that they are started in.
            let new = Box::into_raw(Box::new(host::sheltered(Pool::new)?));
            if POOL.compare_exchange(current, new, Release, Relaxed).is_err() {
                // SAFETY: another thread's pool was published instead, so this one is still ours alone.
                drop(unsafe { Box::from_raw(new) });
            }
        }
    }

    fn new() -> Option<Pool> {
        let builder = rayon::ThreadPoolBuilder::new().thread_name(|n| format!("fixlift-{n}"));
        let threads = builder.stack_size(STACK_BYTES).build().ok()?;
        Some(Pool { process: process::id(), idle: threads.current_num_threads().into(), threads })
    }

    /// Up to `threads - 1` idle threads. 0 stands for the size of the pool.
    pub fn claim(&'static self, threads: usize) -> Helpers {
        let wanted = if threads == 0 { self.threads.current_num_threads() } else { threads } - 1;
        let count = self.idle.update(Relaxed, Relaxed, |idle| idle.saturating_sub(wanted)).min(wanted);
        Helpers { pool: self, count }
    }
}

impl Helpers {
    /// Runs `work` on this thread, and on each helper that wakes before this thread is done.
    pub fn run(self, work: &Work<'_>) {
        // SAFETY: helpers use the reference only under the read lock, and it is withdrawn under the
        // write lock before this function returns or unwinds.
        let lent = unsafe { mem::transmute::<&Work<'_>, &'static Work<'static>>(work) };
        let offer = Arc::new(Offer { work: RwLock::new(Some(lent)), panic: Mutex::default() });
        offer.keeping_panic(&|| {
            for _ in 0..self.count {
                let offer = offer.clone();
                self.pool.threads.spawn(move || offer.accept());
            }
            work();
        });
        *offer.work.write().unwrap_or_else(PoisonError::into_inner) = None;
        if let Some(payload) = offer.panic.lock().unwrap_or_else(PoisonError::into_inner).take() {
            panic::resume_unwind(payload);
        }
    }
}

impl Drop for Helpers {
    fn drop(&mut self) {
        self.pool.idle.fetch_add(self.count, Relaxed);
    }
}

impl Offer {
    fn accept(&self) {
        let offered = self.work.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(work) = *offered {
            self.keeping_panic(work);
        }
    }

    fn keeping_panic(&self, work: &dyn Fn()) {
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(work)) {
            *self.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(payload);
        }
    }
}
