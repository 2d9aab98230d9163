//! Sharing a range of elements among threads.
//!
//! Chunks are handed out in order and a chunk that was begun is finished, so the fault of the
//! earliest failing chunk is the one a single thread would have met. The pool starts only when a
//! call has been measured to be long enough to repay waking it.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use fixlift_ir::Fault;

use super::pool::Pool;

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
        // In integers, as the caller may have unmasked floating-point exceptions.
        let nanos_left = spent.as_nanos() * (length - done) as u128 / done as u128;
        if spent >= MIN_SAMPLE && nanos_left >= MIN_TIME.as_nanos() {
            return share(done..length, threads, task);
        }
    }
    Ok(())
}

fn share(elements: Range<usize>, threads: usize, task: &Task<'_>) -> Result<(), Fault> {
    let Some(pool) = Pool::of_this_process() else { return task(elements) };
    let helpers = pool.claim(threads);
    let queue = Queue::new(elements, helpers.count + 1);
    helpers.run(&|| queue.drain(task));
    queue.finish()
}

fn in_steps(elements: usize) -> usize {
    if elements < STEP { elements.next_power_of_two() } else { elements - elements % STEP }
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
