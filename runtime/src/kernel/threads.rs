//! Sharing a range of elements, or of a loop's iterations, among threads.
//!
//! Chunks are handed out in order and a chunk that was begun is finished, so the fault of the
//! earliest failing chunk is the one a single thread would have met. The pool starts only when a
//! call is known to be long enough to repay waking it.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::pool::Pool;
use crate::Options;

/// Calls estimated at fewer operations than this run at once, without a look at the clock.
const MIN_OPERATIONS: usize = 1 << 20;
/// This many take longer than [`MIN_TIME`] even as vector code.
const SURE_OPERATIONS: usize = 1 << 25;
/// A fault waits for the chunks that have begun, so none is much longer than this.
const CHUNK_OPERATIONS: usize = 1 << 28;
/// The caller times about this part of the work alone.
const SAMPLE_PART: usize = 64;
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

pub type Task<'a, F> = dyn Fn(Range<usize>) -> Result<(), F> + Sync + 'a;

/// Work to be done in chunks.
#[derive(Clone, Copy)]
pub struct Job {
    length: usize,
    /// An estimate for the whole call.
    operations: usize,
    threads: usize,
    scatter: bool,
    /// What a chunk should not exceed while threads share the work.
    pub most_chunk: usize,
}

impl Job {
    pub fn new(length: usize, operations: usize, options: &Options) -> Job {
        let most_chunk = length / operations.div_ceil(CHUNK_OPERATIONS).max(1);
        Job { length, operations, threads: options.threads, scatter: options.scatter, most_chunk }
    }
}

/// Whether a call estimated at this many operations might be worth sharing.
#[inline]
pub fn might_help(operations: usize, options: &Options) -> bool {
    options.threads != 1 && (operations >= MIN_OPERATIONS || options.scatter)
}

/// No lock here guards anything that a panic could leave half changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `task` on disjoint ranges, none empty, that cover the job. Returns the earliest fault.
pub fn run<F: Send>(job: Job, task: &Task<'_, F>) -> Result<(), F> {
    let length = job.length;
    if job.scatter {
        return scatter(length, task);
    }
    // Even one of a few iterations is too much of the work to spend on timing it.
    if (2..SAMPLE_PART).contains(&length) && job.operations >= SURE_OPERATIONS {
        return share(0, job, task);
    }
    let began = Instant::now();
    let (mut done, mut chunk) = (0, FIRST_CHUNK.min(length / SAMPLE_PART));
    while done < length {
        let end = done + in_steps(chunk).min(length - done);
        task(done..end)?;
        (done, chunk) = (end, chunk.saturating_mul(4).saturating_add(1));
        let spent = began.elapsed();
        // In integers, as the caller may have unmasked floating-point exceptions.
        let nanos_left = spent.as_nanos() * (length - done) as u128 / done as u128;
        if spent >= MIN_SAMPLE && nanos_left >= MIN_TIME.as_nanos() {
            return share(done, job, task);
        }
    }
    Ok(())
}

/// For tests: short chunks, in threes and backwards, as unlucky threads would run them.
fn scatter<F>(length: usize, task: &Task<'_, F>) -> Result<(), F> {
    let mut done = 0;
    while done < length {
        let ends = [0, 1, 3, 44].map(|step| length.min(done + step + step * done / 32));
        let mut earliest = Ok(());
        for chunk in ends.windows(2).rev().filter(|chunk| chunk[0] < chunk[1]) {
            earliest = task(chunk[0]..chunk[1]).and(earliest);
        }
        earliest?;
        done = ends[3];
    }
    Ok(())
}

fn share<F: Send>(start: usize, job: Job, task: &Task<'_, F>) -> Result<(), F> {
    let Some(pool) = Pool::of_this_process() else { return task(start..job.length) };
    let helpers = pool.claim(job.threads);
    let queue = Queue::new(start..job.length, helpers.count + 1, job.most_chunk);
    helpers.run(&|| queue.drain(task));
    queue.finish()
}

fn in_steps(elements: usize) -> usize {
    if elements < STEP { elements.next_power_of_two() } else { elements - elements % STEP }
}

/// The elements that no thread has taken yet.
struct Queue<F> {
    next: AtomicUsize,
    end: usize,
    threads: usize,
    least_chunk: usize,
    most_chunk: usize,
    /// Each fault, with the start of its chunk.
    faults: Mutex<Vec<(usize, F)>>,
}

impl<F> Queue<F> {
    fn new(elements: Range<usize>, threads: usize, most_chunk: usize) -> Queue<F> {
        let least_chunk = elements.len() / (threads * CHUNKS_PER_THREAD);
        Queue {
            next: elements.start.into(),
            end: elements.end,
            threads,
            least_chunk,
            most_chunk,
            faults: Mutex::default(),
        }
    }

    /// Chunks shrink as the work runs out: only a long one writes past the cache.
    fn chunk_end(&self, start: usize) -> usize {
        let chunk = ((self.end - start) / (2 * self.threads)).max(self.least_chunk);
        start + in_steps(chunk.min(self.most_chunk)).min(self.end - start)
    }

    fn drain(&self, task: &Task<'_, F>) {
        let take = |start| (start < self.end).then(|| self.chunk_end(start));
        while let Ok(start) = self.next.try_update(Relaxed, Relaxed, take) {
            if let Err(fault) = task(start..self.chunk_end(start)) {
                self.next.store(self.end, Relaxed);
                lock(&self.faults).push((start, fault));
            }
        }
    }

    fn finish(self) -> Result<(), F> {
        let faults = self.faults.into_inner().unwrap_or_else(PoisonError::into_inner);
        faults.into_iter().min_by_key(|&(start, _)| start).map_or(Ok(()), |(_, fault)| Err(fault))
    }
}
