//! The test before a stage: which elements each iteration can reach, and whether any can fault.

use std::ops::Range;

use super::Split;
use super::bounds::Bounds;
use super::formula::{Formula, Writer};
use super::headroom::Headroom;
use super::reductions::Reduction;
use super::state::{END, Key, Layout, START, State};
use crate::lir::{self, Access, Function, Loop, Op, Place, Stmt};
use crate::{ArrayId, VarId};

/// What must be asked about a loop each time it is to run, as steps of a formula.
pub(super) struct Questions {
    formula: Formula,
    /// Each array that the loop writes, with the indices of all its loads and stores there.
    pub written: Vec<(ArrayId, Vec<usize>)>,
    /// The conditions of its faults, if it writes a `mut` parameter.
    faults: Vec<usize>,
    headrooms: Vec<Headroom>,
}

/// One run of a stage whose iterations keep to elements of their own.
pub struct Survey {
    pub stage: usize,
    pub iterations: usize,
    /// Whether an iteration might fault after a later one has written a `mut` parameter.
    pub needs_undo: bool,
    reaches: Vec<Reach>,
}

struct Reach {
    port: usize,
    length: usize,
    indices: Bounds,
    /// The word of the state for the start of a window.
    word: usize,
}

/// The first array that names the same memory.
pub(super) fn home(function: &Function, array: ArrayId) -> ArrayId {
    let Place::Port(port) = function.arrays[array].place else { return array };
    let mut same =
        function.arrays.iter().filter(|(_, other)| matches!(other.place, Place::Port(p) if p == port));
    same.next().map_or(array, |(first, _)| first)
}

impl Questions {
    /// `None` if the loop reaches into an array that it writes at a place that ignores its counter,
    /// or has a sum that soon meets its limits.
    pub fn about(
        function: &Function,
        each: &Loop,
        reductions: &[Reduction],
        is_own_var: &dyn Fn(VarId) -> bool,
        is_own_array: &dyn Fn(ArrayId) -> bool,
        layout: &mut Layout,
    ) -> Option<Questions> {
        let (mut accesses, mut arrays, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        lir::walk(&each.body, &mut |stmt| match *stmt {
            Stmt::Let(node) => {
                if let Op::Load(array, index) = *function.op(node) {
                    accesses.push((home(function, array), index));
                }
            }
            Stmt::Store { array, index, .. } if !is_own_array(array) => {
                accesses.push((home(function, array), index));
                arrays.push(home(function, array));
            }
            Stmt::FaultIf { condition, .. } => conditions.push(condition),
            _ => {}
        });
        arrays.sort_unstable();
        arrays.dedup();
        let mut writes_parameter = false;
        for &array in &arrays {
            layout.add_word(Key::Window(array));
            if let Place::Port(port) = function.arrays[array].place {
                layout.add_word(Key::Length(port));
                writes_parameter |= function.ports[port].access == Access::ReadWrite;
            }
        }

        let mut writer = Writer::new(function, each, is_own_var, layout);
        let indices = |array| {
            let indices = accesses.iter().filter(|access| access.0 == array);
            (array, indices.map(|access| writer.node(access.1)).collect::<Vec<_>>())
        };
        let written: Vec<_> = arrays.into_iter().map(indices).collect();
        let faults = conditions.iter().filter(|_| writes_parameter).map(|&node| writer.node(node)).collect();
        let mut headrooms = Vec::new();
        for Reduction { var, range, limited, .. } in reductions {
            if let Some(terms) = limited {
                headrooms.push(Headroom::new(*var, range, terms, &mut writer)?);
            }
        }
        let formula = writer.formula;
        let all_move =
            written.iter().flat_map(|(_, indices)| indices).all(|&index| formula.has_counter(index));
        all_move.then_some(Questions { formula, written, faults, headrooms })
    }
}

impl Split {
    /// Surveys the stage that a piece has stopped before. `None` if it cannot be shared this time.
    pub fn survey(&self, stage: usize, state: &State) -> Option<Survey> {
        let Questions { formula, written, faults, headrooms } = &self.stages[stage].questions;
        let last = i128::from(state.word(END)) - i128::from(state.word(START)) - 1;
        if last < 0 {
            return Some(Survey { stage, iterations: 0, needs_undo: false, reaches: Vec::new() });
        }
        let values = formula.run(state);
        headrooms.iter().try_for_each(|room| room.check(&values, last, &self.layout, state))?;
        let reach = |&(array, ref indices): &(ArrayId, Vec<usize>)| {
            let mut each = indices.iter().map(|&index| values[index]);
            let first = each.next()??;
            let indices = each.try_fold(first, |all, next| all.union(next?, last))?;
            indices.over(0..=last).filter(|_| indices.never_meet(last))?;
            let port = self.port_of(array)?;
            let given = || state.word(self.layout[Key::Length(port)].first) as usize;
            let length = self.literal.fixed_length(array).unwrap_or_else(given);
            Some(Reach { port, length, indices, word: self.layout[Key::Window(array)].first })
        };
        Some(Survey {
            stage,
            iterations: usize::try_from(last + 1).ok()?,
            needs_undo: faults.iter().any(|&fault| values[fault].and_then(Bounds::as_point) != Some(0)),
            reaches: written.iter().map(reach).collect::<Option<_>>()?,
        })
    }
}

impl Survey {
    /// Each port that the stage writes, with the elements that some iterations, at least one, can
    /// reach. The windows of different iterations do not overlap.
    pub fn windows(
        &self,
        iterations: &Range<usize>,
    ) -> impl Iterator<Item = (usize, Range<usize>)> + use<'_> {
        let iterations = iterations.start as i128..=iterations.end as i128 - 1;
        self.reaches.iter().map(move |reach| {
            let (lo, hi) = reach.indices.over(iterations.clone()).expect("both ends have been computed");
            let clip = |index: i128| index.clamp(0, reach.length as i128) as usize;
            (reach.port, clip(lo)..clip(hi.saturating_add(1)))
        })
    }

    /// The state for the part that runs these iterations on their windows.
    pub fn state_of_part(&self, whole: &State, iterations: &Range<usize>) -> State {
        let mut state = whole.clone();
        for (word, iteration) in [(START, iterations.start), (END, iterations.end)] {
            state.set_word(word, whole.word(START).wrapping_add_unsigned(iteration as u64));
        }
        for (reach, (_, window)) in self.reaches.iter().zip(self.windows(iterations)) {
            state.set_word(reach.word, window.start as i64);
        }
        state
    }
}
