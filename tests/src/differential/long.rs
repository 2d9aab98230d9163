//! Vector code on arrays too long for the evaluator, with scalar machine code as the judge.
//!
//! Only these fill an accumulator, bring a sum to its limit, or make a kernel store past the caches.

use fastrand::Rng;
use fixlift_codegen::Cpu;
use fixlift_ir::lir::{self, Access, Form, Stmt};
use fixlift_ir::types::Storage;
use fixlift_ir::{Value, lower, typed};

use super::backend::{Backend, Runner, length};
use super::{has_loop, memory, trials};
use crate::random;

/// More than one call of a kernel adds up in byte lanes.
const CALL_ELEMENTS: usize = 600_000;
/// More than a map writes through the caches.
const MAP_BYTES: usize = 9 << 20;

/// Returns how many back ends had vector code. Nested loops would take too long, and are left out.
pub fn compare_long(function: &typed::Function, seed: u64) -> Result<usize, String> {
    let (signature, rng) = (&function.signature, &mut Rng::with_seed(seed));
    let (form, inputs, elements) = if signature.is_scalar() {
        let broadcast = vec![false; signature.params.len()];
        let (sound, _) = trials::of_maps(rng, function, &broadcast).short.swap_remove(0);
        let bytes: usize = signature.results.iter().map(|port| port.element.storage().bytes()).sum();
        (Form::Map { broadcast }, vec![sound], MAP_BYTES / bytes)
    } else {
        let inputs = [1, 1, 3, 61].map(|length| random::arguments_of_length(rng, signature, length));
        (Form::Call, inputs.into(), CALL_ELEMENTS)
    };
    let lowered = lower::function(function, &form, true).map_err(|error| error.message)?;
    if has_nested_loop(&lowered) {
        return Ok(0);
    }

    let mut vectorised = 0;
    let Runner::Machine(scalar) = Backend::Scalar.prepare(&lowered)? else { unreachable!() };
    for backend in [Cpu::Baseline, Cpu::Native].map(Backend::Vector) {
        let runner = backend.prepare(&lowered)?;
        let (Runner::Machine(vector), true) = (&runner, runner.is_vectorised()) else { continue };
        vectorised += 1;
        for arguments in &inputs {
            let repeats = elements / arguments.iter().filter_map(length).fold(1, usize::max);
            let [(wanted, mut left), (got, mut right)] =
                [&scalar, vector].map(|code| memory::call_repeated(code, &form, arguments, repeats, rng));
            let is_right = lowered.ports.iter().zip(left.iter_mut().zip(&mut right)).all(|(port, (x, y))| {
                let is_unspecified =
                    port.access == Access::Read || port.access == Access::Write && got.is_err();
                is_unspecified || are_equal(port.storage, x.bytes(), y.bytes())
            });
            if got != wanted || !is_right {
                let outcomes = format!("wanted {wanted:?}, got {got:?}");
                return Err(format!("{backend} differs on {repeats} times {arguments:?}\n{outcomes}"));
            }
        }
    }
    Ok(vectorised)
}

fn has_nested_loop(lowered: &lir::Function) -> bool {
    let mut found = false;
    lir::walk(&lowered.body, &mut |stmt| found |= matches!(stmt, Stmt::For(each) if has_loop(&each.body)));
    found
}

/// NaNs may differ in their bits.
fn are_equal(storage: Storage, x: &[u8], y: &[u8]) -> bool {
    let mut pairs = x.chunks(storage.bytes()).zip(y.chunks(storage.bytes()));
    x == y
        || x.len() == y.len()
            && pairs.all(|(x, y)| x == y || Value::read(storage, x) == Value::read(storage, y))
}
