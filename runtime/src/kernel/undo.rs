//! Takes back what chunks wrote after an earlier one had faulted.
//!
//! A chunk copies its windows before it runs, and the copy is kept until every chunk before it has
//! succeeded. The chunk with the first fault keeps what it wrote, as one thread would have left it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use fixlift_ir::Fault;

use super::Room;
use super::threads::lock;

#[derive(Default)]
pub struct Journal<'a>(Mutex<Chunks<'a>>);

#[derive(Default)]
struct Chunks<'a> {
    /// Every iteration before this has succeeded.
    settled: usize,
    /// The chunks from there on that have ended, by their first iteration.
    ended: BTreeMap<usize, Chunk<'a>>,
}

struct Chunk<'a> {
    /// `None` after a fault.
    end: Option<usize>,
    copies: Vec<Backup<'a>>,
}

struct Backup<'a> {
    room: &'a Room<'a>,
    start: usize,
    bytes: Vec<u8>,
}

impl<'a> Journal<'a> {
    /// Runs one chunk, unless an earlier one has faulted. Every earlier one must also be run.
    ///
    /// # Safety
    ///
    /// The windows must be initialised, and nothing but `task` may touch them until [`Journal::undo`].
    pub unsafe fn run(
        &self,
        iterations: &Range<usize>,
        windows: impl Iterator<Item = (&'a Room<'a>, Range<usize>)>,
        task: impl FnOnce() -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let is_first = || lock(&self.0).settled == iterations.start;
        let copy = |(room, window): (&'a Room<'a>, Range<usize>)| {
            // SAFETY: the caller's promise.
            Some(Backup { room, start: window.start, bytes: unsafe { room.copy(window) }? })
        };
        let copies = if is_first() { Some(Vec::new()) } else { windows.map(copy).collect() };
        // Without memory for a copy, the chunk waits until it needs none.
        while copies.is_none() && !is_first() {
            if lock(&self.0).ended.range(..iterations.start).any(|(_, chunk)| chunk.end.is_none()) {
                return Ok(());
            }
            std::thread::yield_now();
        }
        let outcome = task();
        let chunk =
            Chunk { end: outcome.is_ok().then_some(iterations.end), copies: copies.unwrap_or_default() };
        let chunks = &mut *lock(&self.0);
        chunks.ended.insert(iterations.start, chunk);
        while let Some(&Chunk { end: Some(end), .. }) = chunks.ended.get(&chunks.settled) {
            chunks.ended.remove(&chunks.settled);
            chunks.settled = end;
        }
        outcome
    }

    /// What is still unsettled is the chunk with the first fault, and those after it.
    pub fn undo(self) {
        for copy in lock(&self.0).ended.values().skip(1).flat_map(|chunk| &chunk.copies) {
            // SAFETY: no chunk is running, as that borrows the journal. The bytes came from there.
            unsafe { copy.room.write(copy.start, &copy.bytes) };
        }
    }
}
