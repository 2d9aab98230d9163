//! Writes nests of loops, whose bounds, layouts and statements are composed freely.
//!
//! Arrays and parameters are declared when a statement first wants one. An array keeps its layout,
//! but any counters may later walk it, which gives transposes, state and dependences in every direction.
//! A parameter's name tells [`nest_arguments`] what it is for.

mod access;
mod amount;
mod array;
mod data;
mod loops;
mod statement;
mod total;
mod value;

pub use data::{Part, nest_arguments};

use super::free::family::{self, Family, Type};
use super::writer::Writer;
use amount::Amount;
use array::Array;
use loops::Counter;
use total::Total;

/// A scalar that expressions may read.
#[derive(Clone)]
struct Local {
    name: String,
    /// `None` for the result of an operation that has not been converted.
    ty: Option<Type>,
    is_read: bool,
}

pub struct NestWriter<'a> {
    base: &'a mut Writer,
    family: Family,
    /// The type of most values.
    usual: Type,
    /// How often in a hundred to depart from the plainest choice. Tame programs vectorise more often.
    wildness: u32,
    /// How many loops in a hundred have constant bounds.
    constant_percent: u32,
    parameters: Vec<String>,
    /// The ends of earlier loops, where they depend on no counter.
    ends: Vec<Amount>,
    arrays: Vec<Array>,
    /// Of the loops around the current place, outermost first.
    counters: Vec<Counter>,
    locals: Vec<Local>,
    /// The variables that the loops around the current place carry.
    totals: Vec<Total>,
    /// The number of loops around the block that would own a new local array, if one wants any.
    stage: Option<usize>,
}

impl<'a> NestWriter<'a> {
    pub fn new(base: &'a mut Writer) -> Self {
        let family = match base.rng.u32(..12) {
            0 => family::WIDE[0],
            1..=4 => base.pick(&family::NARROW[..4]),
            _ => base.pick(family::NARROW),
        };
        NestWriter {
            family,
            usual: if base.chance(50) { family.elements[0] } else { base.pick(family.elements) },
            wildness: base.pick(&[0, 2, 4, 6, 6, 10, 10, 20, 30]),
            constant_percent: base.pick(&[0, 30, 50, 70, 100]),
            parameters: Vec::new(),
            ends: Vec::new(),
            arrays: Vec::new(),
            counters: Vec::new(),
            locals: Vec::new(),
            totals: Vec::new(),
            stage: None,
            base,
        }
    }

    /// All that follows the function's name.
    pub fn function(mut self) -> String {
        let depth = self.base.pick(&[1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 4, 4]);
        let body = if self.chance(8) {
            let (element, head) = self.generator(false, |this| this.sum_of_depth(depth.min(3) - 1));
            format!("[{}({element}) {head}]", self.usual)
        } else if self.chance(6) {
            self.table(depth.clamp(2, 3))
        } else {
            let statements = self.nest(depth);
            let results: Vec<_> = self.locals.iter().map(|local| local.name.as_str()).collect();
            format!("{statements}({})", results.join(", "))
        };
        for array in std::mem::take(&mut self.arrays) {
            self.declare_parameter(&array);
        }
        format!("({}) {{\n{body}\n}}", self.parameters.join(", "))
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.base.chance(percent)
    }

    fn is_wild(&mut self) -> bool {
        self.chance(self.wildness)
    }

    /// Whether to add something optional. Large programs seldom vectorise, and shrink slowly.
    fn adds(&mut self, percent: u32) -> bool {
        self.arrays.len() + self.totals.len() + self.locals.len() < 6 && self.chance(percent)
    }

    fn element_type(&mut self) -> Type {
        if self.chance(75) { self.usual } else { self.base.pick(self.family.elements) }
    }

    fn parameter(&mut self, stem: &str, ty: impl std::fmt::Display) -> String {
        let name = self.base.fresh_name(stem);
        self.parameters.push(format!("{name}: {ty}"));
        name
    }

    /// A new parameter that shapes the loops or the indices.
    fn measure(&mut self, part: Part) -> Amount {
        let (low, high) = part.bounds();
        let ty = match self.base.rng.u32(..10) {
            0 if matches!(part, Part::Count(_)) => format!("i32 in -2..={high}"),
            1 if low >= 0 => "u16".into(),
            2..=4 => "i64".into(),
            _ => "i32".into(),
        };
        Amount::new(self.parameter(part.stem(), ty), low, high)
    }

    /// One of the candidates, this often in a hundred.
    fn reuse<T>(&mut self, percent: u32, candidates: Vec<T>) -> Option<T> {
        self.base.rng.choice(candidates).filter(|_| self.chance(percent))
    }

    fn add_local(&mut self, name: &str, ty: Option<Type>) {
        self.locals.push(Local { name: name.into(), ty, is_read: false });
    }
}
