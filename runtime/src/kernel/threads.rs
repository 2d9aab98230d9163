//! Sharing a range of elements among threads.
//!
//! Chunks are handed out in order and a chunk that was begun is finished, so the fault of the
//! earliest failing chunk is the one a single thread would have met. The pool starts only when a
//! call has been measured to be long enough to repay waking it.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{process, ptr};

use fixlift_ir::Fault;

/// Calls estimated at fewer operations than this run at once, without a look at the clock.
const MIN_OPERATIONS: usize = 1 << 20;
/// Work that will take less than this is done before a sleeping thread could help much.
const MIN_TIME: Duration = Duration::from_micros(150);
/// A shorter measurement is mostly the cost of starting.
const MIN_SAMPLE: Duration = Duration::from_micros(8);
/// Chunks grow from this while the caller works alone, so that part is small however long the call.
const FIRST_CHUNK: usize = 4096;
/// The least chunk is this part of a thread's share, so that no thread waits long at the end.
const CHUNKS_PER_THREAD: usize = 32;
/// Chunks are multiples of this where they can be, so that only the last has a scalar tail.
const STEP: usize = 256;

pub type Task<'a> = dyn Fn(Range<usize>) -> Result<(), Fault> + Sync + 'a;

/// Whether a call estimated at this many operations might be worth sharing.
#[inline]
pub fn might_help(operations: usize) -> bool {
    operations >= MIN_OPERATIONS
}

/// Runs `task` on disjoint ranges that cover `0..length`, and returns the earliest fault.
pub fn run(length: usize, threads: usize, task: &Task<'_>) -> Result<(), Fault> {
    let began = Instant::now();
    let (mut done, mut chunk) = (0, FIRST_CHUNK.min(length / 64));
    while done < length {
        let end = length.min(done + in_steps(chunk));
        task(done..end)?;
        (done, chunk) = (end, chunk * 4 + 1);
        let spent = began.elapsed();
        let seconds_left = spent.as_secs_f64() * (length - done) as f64 / done as f64;
        if spent >= MIN_SAMPLE && seconds_left >= MIN_TIME.as_secs_f64() {
            return match Pool::of_this_process() {
                Some(pool) => pool.share(done..length, threads, task),
                None => task(done..length),
            };
        }
    }
    Ok(())
}

fn in_steps(elements: usize) -> usize {
    if elements < STEP { elements.next_power_of_two() } else { elements - elements % STEP }
}

struct Pool {
    /// `fork` copies a pool without its threads, so a child process must make its own.
    process: u32,
    threads: rayon::ThreadPool,
    /// Threads that no call has claimed. A call never queues behind another's work.
    idle: AtomicUsize,
}

impl Pool {
    /// `None` if the system refuses threads. This takes no lock, which a `fork` could leave held.
    fn of_this_process() -> Option<&'static Pool> {
        static POOL: AtomicPtr<Pool> = AtomicPtr::new(ptr::null_mut());
        loop {
            let current = POOL.load(Acquire);
            // SAFETY: `POOL` is null or holds a pointer from `Box::into_raw` that is never freed.
            if let Some(pool) = unsafe { current.as_ref() }.filter(|pool| pool.process == process::id()) {
                return Some(pool);
            }
            let new = Box::into_raw(Box::new(Pool::new()?));
            if POOL.compare_exchange(current, new, Release, Relaxed).is_err() {
                // SAFETY: another thread's pool was published instead, so this one is still ours alone.
                drop(unsafe { Box::from_raw(new) });
            }
        }
    }

    fn new() -> Option<Pool> {
        let threads = rayon::ThreadPoolBuilder::new().thread_name(|n| format!("fixlift-{n}")).build().ok()?;
        Some(Pool { process: process::id(), idle: threads.current_num_threads().into(), threads })
    }

    fn share(&self, elements: Range<usize>, threads: usize, task: &Task<'_>) -> Result<(), Fault> {
        let wanted = if threads == 0 { self.threads.current_num_threads() } else { threads } - 1;
        let helpers = self.idle.update(Relaxed, Relaxed, |idle| idle.saturating_sub(wanted)).min(wanted);
        let queue = Queue::new(elements, helpers + 1);
        self.threads.in_place_scope(|scope| {
            for _ in 0..helpers {
                scope.spawn(|_| queue.drain(task));
            }
            queue.drain(task);
        });
        self.idle.fetch_add(helpers, Relaxed);
        queue.finish()
    }
}

/// The elements that no thread has taken yet.
struct Queue {
    next: AtomicUsize,
    end: usize,
    threads: usize,
    least_chunk: usize,
    /// Each fault, with the start of its chunk.
    faults: Mutex<Vec<(usize, Fault)>>,
}

impl Queue {
    fn new(elements: Range<usize>, threads: usize) -> Queue {
        let least_chunk = elements.len() / (threads * CHUNKS_PER_THREAD);
        Queue {
            next: elements.start.into(),
            end: elements.end,
            threads,
            least_chunk,
            faults: Mutex::default(),
        }
    }

    /// Chunks shrink as the work runs out: only a long one writes past the cache.
    fn chunk_end(&self, start: usize) -> usize {
        let chunk = ((self.end - start) / (2 * self.threads)).max(self.least_chunk);
        self.end.min(start + in_steps(chunk))
    }

    fn drain(&self, task: &Task<'_>) {
        let take = |start| (start < self.end).then(|| self.chunk_end(start));
        while let Ok(start) = self.next.try_update(Relaxed, Relaxed, take) {
            if let Err(fault) = task(start..self.chunk_end(start)) {
                self.next.store(self.end, Relaxed);
                self.faults.lock().unwrap_or_else(PoisonError::into_inner).push((start, fault));
            }
        }
    }

    fn finish(self) -> Result<(), Fault> {
        let faults = self.faults.into_inner().unwrap_or_else(PoisonError::into_inner);
        faults.into_iter().min_by_key(|&(start, _)| start).map_or(Ok(()), |(_, fault)| Err(fault))
    }
}
