//! The expressions and conditions of a nest.

use super::{NestWriter, Type};

impl NestWriter<'_> {
    pub(super) fn constant(&mut self, ty: Type) -> String {
        let (bits, is_negative) = (self.base.rng.u32(1..=ty.1.min(24)), self.chance(25));
        ty.constant(&mut self.base.rng, bits, is_negative)
    }

    pub(super) fn convert(&mut self, text: &str, ty: Type) -> String {
        let modes = if ty.is_float() || self.chance(40) { String::new() } else { self.base.modes() };
        // One inexact element in a whole nest would make every run fault.
        format!("{ty}({text}{})", modes.replace(", exact", ""))
    }

    /// An expression of exactly this type.
    pub(super) fn value(&mut self, ty: Type, depth: u32) -> String {
        let (text, found) =
            if depth == 0 || self.chance(25) { self.leaf() } else { (self.operation(ty, depth - 1), None) };
        if found == Some(ty) { text } else { self.convert(&text, ty) }
    }

    fn leaf(&mut self) -> (String, Option<Type>) {
        let unread = self.locals.iter().rposition(|local| !local.is_read);
        if let Some(number) = unread.or_else(|| self.reuse(15, Vec::from_iter(0..self.locals.len()))) {
            self.locals[number].is_read = true;
            return (self.locals[number].name.clone(), self.locals[number].ty);
        }
        let (text, ty) = match self.base.rng.u32(..40) {
            0 | 1 if !self.counters.is_empty() => return (self.counter_value(), None),
            2 => (self.parameter("a", self.usual), self.usual),
            3 => (self.constant(self.usual), self.usual),
            4 => self.look_up(),
            _ => self.source(),
        };
        (text, Some(ty))
    }

    fn counter_value(&mut self) -> String {
        let [one, other] = [(); 2].map(|()| self.base.pick(&self.counters).amount());
        match self.base.rng.u32(..8) {
            0 => one.plus(&other).operand(),
            1 => one.times(&other).operand(),
            2 => one.remainder(self.base.pick(&[2, 3, 4]), true).operand(),
            3 => one.quotient(self.base.pick(&[2, 3, 4]), true).operand(),
            _ => one.operand(),
        }
    }

    /// Something to add up, in whatever type the language gives it.
    pub(super) fn term(&mut self) -> String {
        let x = self.leaf().0;
        match self.base.rng.u32(..12) {
            0..=3 => format!("{x} * {}", self.source().0),
            4 => format!("{x} * {}", self.factor()),
            5 | 6 => {
                let ty = self.element_type();
                let other = self.new_array(ty, false);
                format!("abs({x} - {})", self.element(other, None, true))
            }
            7 => format!("({x} - {}) * {}", self.parameter("a", self.usual), self.source().0),
            8 => format!("{x} * {x}"),
            _ => x,
        }
    }

    pub(super) fn factor(&mut self) -> String {
        let ty = self.family.factor;
        match self.base.rng.u32(..4) {
            0 => self.parameter("a", ty),
            1 => self.constant(ty),
            _ => {
                let array = self.new_array(ty, false);
                self.element(array, None, false)
            }
        }
    }

    /// A term under so many levels of `sum`, `min` or `max`.
    pub(super) fn sum_of_depth(&mut self, depth: u32) -> String {
        if depth == 0 || self.room() < 2 {
            return self.term();
        }
        let function = self.base.pick(&["sum", "sum", "sum", "sum", "min", "max"]);
        let needs_one = function != "sum" && self.chance(85);
        let (term, head) = self.generator(needs_one, |this| this.sum_of_depth(depth - 1));
        format!("{function}({term} {head})")
    }

    /// An operation on values of this type. Its result has whatever type the language gives it.
    pub(super) fn operation(&mut self, ty: Type, depth: u32) -> String {
        match self.base.rng.u32(..20) {
            0..=2 if self.counters.len() < 4 => {
                let levels = if self.counters.len() < 3 && self.chance(30) { 2 } else { 1 };
                return self.sum_of_depth(levels);
            }
            3..=5 => return self.term(),
            6 | 7 => return format!("{} + {}", self.term(), self.term()),
            8 => {
                let (condition, then) = self.under_condition(|this| this.value(ty, depth));
                return format!("(if {condition} {{ {then} }} else {{ {} }})", self.value(ty, 0));
            }
            _ => {}
        }
        let x = self.value(ty, depth);
        match self.base.rng.u32(..12) {
            0 => format!("{x} / {}", self.base.pick(&[2, 3, 9, 255])),
            1 | 2 if !ty.is_float() => {
                format!(
                    "({x} + {} + {}) >> {}",
                    self.value(ty, 0),
                    self.constant(ty),
                    self.base.rng.u32(1..4)
                )
            }
            3 if !ty.is_float() => format!("{x} {} {}", self.base.pick(&["&", "|", "^"]), self.value(ty, 0)),
            4 => format!("{}({x}, {})", self.base.pick(&["min", "max"]), self.value(ty, 0)),
            5 | 6 => format!("{x} * {}", self.factor()),
            _ => format!("{x} {} {}", self.base.pick(&["+", "+", "-"]), self.value(ty, depth)),
        }
    }

    /// A condition, and what `write` gives where it holds. That may then reach back from a counter.
    pub(super) fn under_condition(&mut self, write: impl FnOnce(&mut Self) -> String) -> (String, String) {
        let Some(number) = self.reuse(20, Vec::from_iter(0..self.counters.len())) else {
            return (self.condition(), write(self));
        };
        let low = self.counters[number].low;
        self.counters[number].low += self.base.rng.i64(1..=2);
        let condition = format!("{} >= {}", self.counters[number].amount(), self.counters[number].low);
        let text = write(self);
        self.counters[number].low = low;
        (condition, text)
    }

    pub(super) fn condition(&mut self) -> String {
        let comparison = self.base.pick(&["<", "<=", ">", ">=", "!=", "=="]);
        let counters = [(); 2].map(|()| self.base.rng.choice(&self.counters).cloned());
        match (self.base.rng.u32(..16), counters) {
            (0, _) => {
                format!("({} {} {})", self.condition(), self.base.pick(&["&&", "||"]), self.condition())
            }
            (1, _) => self.parameter("flag", "bool"),
            (2 | 3, [Some(one), _]) => format!("{} + {} < {}", one.name, self.base.rng.u32(1..3), one.end),
            (4, [Some(one), _]) => {
                format!("{} == 0", one.amount().remainder(self.base.pick(&[2, 3, 4]), true))
            }
            (5 | 6, [Some(one), Some(other)]) if one.name != other.name => {
                format!("{} {comparison} {}", one.name, other.name)
            }
            (7..=10, _) => format!("{} {comparison} {}", self.leaf().0, self.source().0),
            (11, _) => format!("{} {comparison} {}", self.leaf().0, self.constant(self.usual)),
            _ => format!("{} {comparison} 0", self.leaf().0),
        }
    }
}
