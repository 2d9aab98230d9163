//! Variables that only hold an array's earlier elements, such as the state of a streaming filter.
//!
//! After the loop's first few iterations those elements are still in the array, so a step loads them.

use fixlift_ir::VarId;

use super::Reader;
use super::expression::kind_of;
use crate::vector::Slot;
use crate::vector::graph::{Element, Kind, Node, Op};

/// A variable that starts each iteration with the value of an element.
#[derive(Clone, Copy, Debug)]
pub struct Delay {
    pub slot: usize,
    pub element: Element,
    pub value: Node,
    /// How many iterations ago it was loaded.
    pub depth: u32,
}

impl Reader<'_> {
    /// Whether the variable is a delay, which the body then records.
    pub(super) fn find_delay(&mut self, var: VarId) -> bool {
        let fits_slot = match kind_of(&self.function.vars[var]) {
            Kind::Int(range) => range.lane().is_some(),
            Kind::Float(_) => true,
        };
        let Some((newest, load, depth)) = self.delayed_load(var).filter(|_| fits_slot) else { return false };
        let element = Element { offset: newest.offset - depth as i32, ..newest };
        let slot = self.body.slot(Slot::Var { var, limb: 0, is_set: true });
        let value = self.body.graph.load(element, self.body.graph.kind(load), 1);
        self.body.closed_forms.insert(self.number(var), value);
        self.body.delays.push(Delay { slot, element, value, depth });
        true
    }

    fn delayed_load(&self, mut var: VarId) -> Option<(Element, Node, u32)> {
        let (g, memory) = (&self.body.graph, &self.body.memory);
        // An iteration that is left to the scalar loop might set the variable to something else. The
        // stops that an earlier variable's reduction drops are for faults, which end the loop.
        if !self.body.stops.is_empty() || !self.body.is_resumable() {
            return None;
        }
        // A limit that an index moves away from may not have held in the iterations before the call.
        if self.body.limits.iter().any(|limit| limit.slope > 0) {
            return None;
        }
        for depth in 1..=self.body.assigned.len() as u32 {
            let last = *self.body.last_values.get(&var)?;
            match g.op(last) {
                Op::Carried(number) => var = *self.body.assigned.get(number as usize)?,
                Op::Load(element) => {
                    let stream = &memory.streams[element.stream];
                    let is_plain = stream.motion.along_root() == Some(1) && !memory.is_written(stream.array);
                    return is_plain.then_some((element, last, depth));
                }
                _ => break,
            }
        }
        None
    }
}
