//! What will happen to an expression's value, passed down so that arrays are converted as they are
//! computed and results are written straight to the caller's memory.

use fixlift_frontend::Span;

use super::convert::{Modes, cannot_convert_array};
use super::report::Result;
use crate::types::Type;

#[derive(Clone, Default)]
pub(super) struct Goal {
    /// The conversions ahead, the last to happen first. Only a result has more than one.
    pub conversions: Vec<(Type, Modes)>,
    /// The value becomes a result of the function being emitted, and nothing reads it before.
    pub is_result: bool,
}

impl Goal {
    pub const NONE: &Goal = &Goal { conversions: Vec::new(), is_result: false };
    pub const RESULT: &Goal = &Goal { conversions: Vec::new(), is_result: true };

    /// The goal of a value that is converted to `ty` on its way to this goal.
    pub fn through(&self, ty: &Type, modes: Modes) -> Goal {
        let mut goal = if self.is_result { self.clone() } else { Goal::default() };
        // A value of type `ty` passes a second conversion to `ty` unchanged.
        goal.conversions.pop_if(|(next, _)| next == ty);
        goal.conversions.push((ty.clone(), modes));
        goal
    }

    /// The goal of a value that takes a type of its own on its way to this goal.
    pub fn after_settling(&self) -> Goal {
        let mut goal = if self.is_result { self.clone() } else { Goal::default() };
        goal.conversions.iter_mut().for_each(|(_, modes)| modes.settles_first = true);
        goal
    }

    /// The goal of one of a tuple's `count` members. A mismatch is left for the conversion to tell.
    pub fn member(&self, index: usize, count: usize) -> Goal {
        let project = |(ty, modes): &(Type, Modes)| match ty {
            Type::Tuple(members) if members.len() == count => Some((members[index].clone(), *modes)),
            Type::Scalar(_) if modes.spreads() => Some((ty.clone(), *modes)),
            _ => None,
        };
        Goal { conversions: self.conversions.iter().filter_map(project).collect(), is_result: self.is_result }
    }

    /// The conversions of an array's elements, in the order that they happen.
    pub fn of_elements(&self, span: Span) -> Result<Vec<(Type, Modes)>> {
        let project = |(ty, modes): &(Type, Modes)| match ty.element() {
            Some(element) => Ok((element.clone(), *modes)),
            None if modes.spreads() && matches!(ty, Type::Scalar(_) | Type::Complex(_)) => {
                Ok((ty.clone(), *modes))
            }
            None => Err(cannot_convert_array(ty, span)),
        };
        self.conversions.iter().rev().map(project).collect()
    }

    /// The lengths that the types ahead demand of an array.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.conversions.iter().filter_map(|(ty, _)| if let Type::Array(_, n) = ty { Some(*n) } else { None })
    }

    /// The last array or slice type that the value takes.
    pub fn final_array_type(&self) -> Option<&Type> {
        self.conversions.iter().map(|(ty, _)| ty).find(|ty| ty.element().is_some())
    }
}
