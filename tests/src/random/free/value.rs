//! The expressions and conditions of a free-form loop. Most results are converted at once, which
//! keeps them within a lane.

use super::data::POSITION;
use super::{LoopWriter, Named, Role, Type};

impl LoopWriter<'_> {
    /// A constant that is small for its type, as the data mostly are.
    pub(super) fn constant(&mut self, ty: Type) -> String {
        let (bits, is_negative) = (self.base.rng.u32(1..=ty.1.min(24)), self.chance(25));
        ty.constant(&mut self.base.rng, bits, is_negative)
    }

    pub(super) fn convert(&mut self, text: &str, ty: Type) -> String {
        let modes = if ty.is_float() || self.chance(40) { String::new() } else { self.base.modes() };
        format!("{ty}({text}{modes})")
    }

    /// An expression of exactly this type.
    pub(super) fn value(&mut self, ty: Type, depth: u32) -> String {
        let (text, found) =
            if depth == 0 || self.chance(35) { self.leaf() } else { (self.operation(ty, depth - 1), None) };
        if found == Some(ty) { text } else { self.convert(&text, ty) }
    }

    fn leaf(&mut self) -> (String, Option<Type>) {
        if let Some(Named { name, ty, .. }) = self.reuse(55, self.locals.clone()) {
            return (name, ty);
        }
        let (text, ty) = match self.base.rng.u32(..60) {
            0 | 1 => self.look_up(),
            2 if self.usual.1 < 64 && !self.base.palette.faults => self.delayed(),
            3 => return (self.phase(), None),
            4 => return ("i".into(), None),
            5 | 6 => (self.parameter("a", self.usual), self.usual),
            7 => (self.constant(self.usual), self.usual),
            8 if self.chance(15) && !self.outer.is_empty() => {
                let variable = self.base.pick(&self.outer);
                (variable.name, variable.ty)
            }
            _ => self.source(),
        };
        (text, Some(ty))
    }

    /// A new variable that moves by even steps and wraps.
    fn phase(&mut self) -> String {
        let ty = self.base.pick(super::family::PHASES);
        let (name, step) = (self.declare_outer("phase", ty, Role::Running).name, self.parameter("a", ty));
        self.updates.push(format!("{name} += {step};\n"));
        name
    }

    /// An operation on values of this type. Its result has whatever type the language gives it.
    pub(super) fn operation(&mut self, ty: Type, depth: u32) -> String {
        if self.chance(30) {
            return self.product(ty, depth);
        }
        let x = self.value(ty, depth);
        match self.base.rng.u32(..13) {
            0 => format!("{x} / {}", self.base.pick(&[3, 7, 9, 10, 100, 1000, -6])),
            1 if ty.is_float() || self.family.factor.is_float() => format!("{x} / {}", self.value(ty, 0)),
            1 => {
                let quotient = format!("fraction({x}, {})", self.factor(ty));
                self.convert(&quotient, ty)
            }
            2 if !ty.is_float() => {
                let operator = self.base.pick(&["/", "%"]);
                format!("{x} {operator} {}", self.value(ty, 0))
            }
            3 if !ty.is_float() => match self.base.pick(&["&", "|", "^", ">>", "<<"]) {
                shift @ (">>" | "<<") => format!("{x} {shift} {}", self.base.rng.u32(1..6)),
                operator => format!("{x} {operator} {}", self.value(ty, 0)),
            },
            4 => format!("{}({x})", self.base.pick(&["abs", "-"])),
            5 | 6 => format!("{}({x}, {})", self.base.pick(&["min", "max"]), self.value(ty, 0)),
            7 => format!("(if {} {{ {x} }} else {{ {} }})", self.condition(), self.value(ty, depth)),
            _ => format!("{x} {} {}", self.base.pick(&["+", "-"]), self.value(ty, depth)),
        }
    }

    pub(super) fn product(&mut self, ty: Type, depth: u32) -> String {
        let x = if self.chance(50) { self.source().0 } else { self.value(ty, depth) };
        format!("{x} * {}", self.factor(ty))
    }

    fn factor(&mut self, ty: Type) -> String {
        let factor = self.family.factor;
        match self.base.rng.u32(..10) {
            0..=5 => {
                let (bits, is_negative) = (self.base.rng.u32(10..=22), self.chance(10));
                factor.constant(&mut self.base.rng, bits, is_negative)
            }
            6 => self.base.rng.i32(3..200_000 >> (64 - ty.1).min(14)).to_string(),
            7 => self.parameter("a", factor),
            _ if ty.is_wide() && self.chance(75) => self.value(factor, 0),
            _ => self.value(ty, 0),
        }
    }

    pub(super) fn condition(&mut self) -> String {
        match self.base.rng.u32(..20) {
            0 => format!("{} && {}", self.condition(), self.condition()),
            1 => format!("({} || {})", self.condition(), self.condition()),
            2..=5 => self.condition_without_data(),
            6..=9 => {
                let holds = self.chance(75);
                self.size_test(holds)
            }
            _ => {
                let (ty, operator) =
                    (self.element_type(), self.base.pick(&["<", "<=", ">", ">=", "!=", "=="]));
                let other = match self.base.rng.u32(..3) {
                    0 => "0".into(),
                    1 => self.constant(ty),
                    _ => self.tested(),
                };
                format!("{} {operator} {other}", self.tested())
            }
        }
    }

    /// What a condition compares: mostly an element.
    fn tested(&mut self) -> String {
        if self.chance(85) { self.source().0 } else { self.value(self.usual, 1) }
    }

    /// A condition on the counter or on invariants.
    pub(super) fn condition_without_data(&mut self) -> String {
        let position = match self.base.rng.u32(..10) {
            0 => return self.parameter("flag", "bool"),
            1 => return format!("{} > {}", self.parameter("a", self.usual), self.constant(self.usual)),
            2 if self.chance(50) => return format!("i & {} == 0", self.base.pick(&[1, 3, 16])),
            2 | 3 => (self.start + self.base.pick(&[3, 16, 32, 32])).to_string(),
            4 => format!("count - {}", self.base.rng.u32(1..12)),
            _ => {
                let ty = self.base.pick(&["i64", "i32", "u16"]);
                self.parameter(POSITION, ty)
            }
        };
        format!("i {} {position}", self.base.pick(&["<", "<", "<", "<=", "!=", ">=", ">"]))
    }

    /// Compares a value with a limit that small data never reach, so that it mostly `holds`, or mostly fails.
    pub(super) fn size_test(&mut self, holds: bool) -> String {
        let (ty, is_negative) = (self.usual, self.chance(25));
        let bits = self.base.rng.u32(ty.1 * 3 / 4 - 1..ty.1 - 1);
        let value = self.tested();
        let limit = ty.constant(&mut self.base.rng, bits, is_negative);
        format!("{value} {} {limit}", if holds != limit.contains("(-") { "<" } else { ">=" })
    }
}
