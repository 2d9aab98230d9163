//! Makes `fork` wait until no other thread is in the compiler.
//!
//! A child has only the thread that forked, so a lock that another held stays locked for ever. The
//! compiler has such locks, and so do the libraries under it. Waiting covers them all.
//!
//! The waits poll two counters, since a child could not safely release a lock that has waiters.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

/// Threads that hold a [`Postponement`].
static BUSY: AtomicUsize = AtomicUsize::new(0);
/// Forks that have been asked for and are not done. No thread becomes busy meanwhile.
static FORKS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// How many [`Postponement`]s this thread holds.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

/// No other thread forks while this lives. It must be dropped on the thread that made it.
pub struct Postponement(());

impl Postponement {
    pub fn new() -> Postponement {
        if DEPTH.get() == 0 {
            #[cfg(unix)]
            handlers::register();
            // Each side counts itself before it looks at the other, so one of them sees the other.
            BUSY.fetch_add(1, SeqCst);
            while FORKS.load(SeqCst) > 0 {
                BUSY.fetch_sub(1, SeqCst);
                wait_until(|| FORKS.load(SeqCst) == 0);
                BUSY.fetch_add(1, SeqCst);
            }
        }
        DEPTH.set(DEPTH.get() + 1);
        Postponement(())
    }
}

impl Drop for Postponement {
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
        if DEPTH.get() == 0 {
            BUSY.fetch_sub(1, SeqCst);
        }
    }
}

fn wait_until(is_done: impl Fn() -> bool) {
    while !is_done() {
        thread::sleep(Duration::from_micros(50));
    }
}

#[cfg(unix)]
mod handlers {
    use std::sync::atomic::AtomicBool;

    use super::*;

    /// Threads that race here may each register, which is harmless. A `Once` would be one more lock.
    pub fn register() {
        static IS_REGISTERED: AtomicBool = AtomicBool::new(false);
        if !IS_REGISTERED.load(SeqCst) {
            // SAFETY: the handlers only count and sleep, which is allowed on both sides of a fork.
            if unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) } == 0 {
                IS_REGISTERED.store(true, SeqCst);
            }
        }
    }

    /// 1 if the forking thread is itself busy, as when a crash handler forks.
    fn own_share() -> usize {
        DEPTH.get().min(1)
    }

    extern "C" fn before() {
        FORKS.fetch_add(1, SeqCst);
        wait_until(|| BUSY.load(SeqCst) <= own_share());
    }

    extern "C" fn in_parent() {
        FORKS.fetch_sub(1, SeqCst);
    }

    extern "C" fn in_child() {
        FORKS.store(0, SeqCst);
        BUSY.store(own_share(), SeqCst);
    }
}
