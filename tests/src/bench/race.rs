//! The contenders for one kernel, which are timed only on data where they agree.

use std::time::Duration;

use fixlift_codegen::Cpu;
use fixlift_ir::Value;
use fixlift_ir::types::Storage;
use num_traits::Signed;

use super::buffers::{Buffers, Written};
use super::data::Round;
use super::{Kernel, Library, Result, fastest};

pub const COMPILERS: [&str; 2] = ["gcc", "clang-19"];
pub const BUDGET: Duration = Duration::from_millis(400);
/// No multiple of any vector, so that tails are checked too.
const CHECKED_ELEMENTS: usize = 1003;

pub struct Race<'a> {
    kernel: &'a Kernel,
    preparer: Option<Library>,
    contenders: Vec<Library>,
}

impl<'a> Race<'a> {
    /// Fails unless each contender writes what the first does, on every round of data.
    pub fn new(kernel: &'a Kernel, contenders: Vec<Library>) -> Result<Race<'a>> {
        let race = Race { kernel, preparer: Library::preparer(kernel)?, contenders };
        Round::all().try_for_each(|round| race.checked(CHECKED_ELEMENTS, round).map(drop))?;
        Ok(race)
    }

    /// fixlift, gcc, clang and the rival if there is one, in that order.
    pub fn with_twins(kernel: &'a Kernel, cpu: Cpu, rival: Option<Library>) -> Result<Race<'a>> {
        let twins = COMPILERS.iter().map(|compiler| Library::twin(kernel, compiler, cpu));
        let contenders = std::iter::once(Library::fixlift(kernel, cpu)).chain(twins).chain(rival.map(Ok));
        Race::new(kernel, contenders.collect::<Result<_>>()?)
    }

    /// Seconds per call of each contender. A kernel with its own sizes ignores `elements`.
    pub fn time(&self, elements: usize) -> Result<Vec<f64>> {
        let mut buffers = self.checked(elements, Round::TIMED)?;
        let call = |index: usize, times| _ = self.contenders[index].call(&mut buffers, times);
        Ok(fastest(self.contenders.len(), BUDGET, call))
    }

    /// A round's data, before any contender has run.
    pub(super) fn buffers(&self, elements: usize, round: Round) -> Result<Buffers> {
        let mut buffers = Buffers::new(self.kernel, elements, round);
        match self.preparer.as_ref().map_or(0, |preparer| preparer.prepare(&mut buffers)) {
            0 => Ok(buffers),
            status => Err(self.failure(round, &format!("`prepare` returned status {status}"))),
        }
    }

    /// Buffers that every contender is set up for, and agrees on.
    fn checked(&self, elements: usize, round: Round) -> Result<Buffers> {
        let mut buffers = self.buffers(elements, round)?;
        let before = buffers.written();
        let mut written_by = |contender: &Library| {
            let status = match contender.set_up(&mut buffers) {
                0 => contender.call(&mut buffers, 1),
                failure => failure,
            };
            let written = buffers.written();
            buffers.restore(&before);
            match status {
                0 => Ok(written),
                _ => Err(self.failure(round, &format!("{} returned status {status}", contender.label))),
            }
        };
        let first = &self.contenders[0];
        let expected = written_by(first)?;
        for other in &self.contenders[1..] {
            if !agree(&expected, &written_by(other)?, self.kernel.directives.tolerance) {
                let what = format!("{} and {} give different results", first.label, other.label);
                return Err(self.failure(round, &what));
            }
        }
        Ok(buffers)
    }

    fn failure(&self, round: Round, what: &str) -> Box<dyn std::error::Error> {
        format!("{}/{}, round {}: {what}", self.kernel.suite, self.kernel.name, round.0).into()
    }
}

fn agree(a: &Written, b: &Written, tolerance: u64) -> bool {
    let is_close = |storage: Storage, a: &[u8], b: &[u8]| {
        let values = |bytes| <[u8]>::chunks(bytes, storage.bytes()).map(|one| Value::read(storage, one));
        values(a).zip(values(b)).all(|pair| match pair {
            (Value::Int(a), Value::Int(b)) => (a - b).abs() <= tolerance.into(),
            (a, b) => a == b,
        })
    };
    let mut arrays = a.arrays.iter().zip(&b.arrays);
    a.result_length == b.result_length
        && arrays.all(|((storage, a), (_, b))| a == b || is_close(*storage, a, b))
}
