//! The state of one program being written: what is in scope, and the smallest pieces of text.

use fastrand::Rng;
use fixlift_ir::Rounding;

use super::palette::{FixedType, Palette};
use super::{Profile, chance, inputs, pick};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Fixed,
    Float,
    Bool,
}

/// A scalar in scope. Its name may be an element, such as `x[i + 1]`.
#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub class: Class,
    pub mutable: bool,
}

#[derive(Clone)]
pub struct Array {
    pub name: String,
    pub class: Class,
    pub mutable: bool,
    /// `None` for a slice.
    pub length: Option<usize>,
}

pub struct Writer {
    pub rng: Rng,
    pub profile: Profile,
    pub palette: Palette,
    /// Items that stand before the exported function.
    pub items: Vec<String>,
    pub variables: Vec<Variable>,
    pub arrays: Vec<Array>,
    /// Generic functions of two fixed-point values.
    pub helpers: Vec<String>,
    /// The loops around the current place, comprehensions included.
    pub loop_depth: u32,
    names: u32,
}

impl Writer {
    pub fn new(profile: Profile, mut rng: Rng) -> Writer {
        Writer {
            palette: Palette::new(profile, &mut rng),
            rng,
            profile,
            items: Vec::new(),
            variables: Vec::new(),
            arrays: Vec::new(),
            helpers: Vec::new(),
            loop_depth: 0,
            names: 0,
        }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        chance(&mut self.rng, percent)
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        pick(&mut self.rng, choices)
    }

    pub fn fresh_name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Brings a new variable into scope.
    pub fn declare(&mut self, stem: &str, class: Class, mutable: bool) -> String {
        let name = self.fresh_name(stem);
        self.variables.push(Variable { name: name.clone(), class, mutable });
        name
    }

    /// Forgets what `write` declares.
    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let (variables, arrays, loop_depth) = (self.variables.len(), self.arrays.len(), self.loop_depth);
        let written = write(self);
        self.variables.truncate(variables);
        self.arrays.truncate(arrays);
        self.loop_depth = loop_depth;
        written
    }

    /// Prefers recent variables, so that what was just computed gets used.
    pub fn variable(&mut self, suits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let candidates: Vec<_> = self.variables.iter().filter(|variable| suits(variable)).collect();
        let last = candidates.len().checked_sub(1)?;
        Some(candidates[self.rng.usize(..=last).max(self.rng.usize(..=last))].clone())
    }

    pub fn array(&mut self, suits: impl Fn(&Array) -> bool) -> Option<Array> {
        let candidates: Vec<_> = self.arrays.iter().filter(|array| suits(array)).collect();
        self.rng.choice(candidates).cloned()
    }

    pub fn class(&mut self) -> Class {
        match self.rng.u32(..20) {
            0 => Class::Bool,
            1..=6 if self.palette.floats => Class::Float,
            _ => Class::Fixed,
        }
    }

    pub fn fixed_type(&mut self) -> FixedType {
        self.palette.fixed_type(&mut self.rng)
    }

    pub fn type_of(&mut self, class: Class) -> String {
        match class {
            Class::Fixed => self.fixed_type().to_string(),
            Class::Float => self.pick(&["f32", "f32", "f64"]).into(),
            Class::Bool => "bool".into(),
        }
    }

    /// The arguments after a converted value, each with its leading comma.
    pub fn modes(&mut self) -> String {
        let mut modes = Vec::new();
        let rounding = self.pick(&Rounding::ALL);
        if self.chance(20) {
            // The two that hardware has instructions for.
            modes.push(self.pick(&["floor", "ties_ceil"]));
        } else if self.chance(85) && (self.palette.faults || rounding != Rounding::Exact) {
            modes.push(rounding.name());
        }
        if self.chance(55) {
            modes.push(if self.palette.faults && self.chance(15) {
                "checked"
            } else {
                self.pick(&["wrap", "saturate"])
            });
        }
        self.rng.shuffle(&mut modes);
        modes.iter().map(|mode| format!(", {mode}")).collect()
    }

    pub fn constant(&mut self, ty: &FixedType) -> String {
        match self.rng.u32(..8) {
            0 => format!("{ty}::{}", self.pick(&["max", "min"])),
            1 => format!("{ty}({:.3}, ties_even, saturate)", self.rng.f64() * 4.0 - 2.0),
            _ => ty.with_rep(&inputs::stored_integer(&mut self.rng, &ty.rep.range())),
        }
    }

    /// An integer other than 0: mostly a common one, or else any of up to 62 bits.
    pub fn literal(&mut self) -> String {
        if self.chance(65) {
            return self.small_integer().to_string();
        }
        let bits = self.pick(&[4, 7, 8, 15, 16, 17, 31, 32, if self.palette.narrow { 12 } else { 62 }]);
        let magnitude = match self.rng.u32(..3) {
            0 => (1 << bits) + self.rng.i64(-1..=1),
            _ => self.rng.i64(1..1 << bits),
        };
        (magnitude * self.pick(&[1, 1, 1, -1])).to_string()
    }

    pub fn small_integer(&mut self) -> i32 {
        self.pick(&[1, 2, 3, 4, 5, 7, 8, 10, 16, 100, 127, 255, 256, 1000, -1, -2, -3, -10, -128])
    }
}
