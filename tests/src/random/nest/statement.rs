//! The statements of a nest that are not loops: names, stores, updates in place and branches.

use super::{NestWriter, Type};

impl NestWriter<'_> {
    /// A block, which uses all that it computes and whose names are forgotten after it.
    pub(super) fn block(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let known = self.locals.len();
        let mut text = write(self);
        while let Some(unread) = self.locals[known..].iter().position(|local| !local.is_read) {
            // Leaves take the last unread local first, so this ends.
            text += &if !self.totals.is_empty() && self.chance(60) {
                self.accumulate(None)
            } else {
                self.store()
            };
            if self.chance(30) {
                self.locals[known + unread].is_read = true;
            }
        }
        self.locals.truncate(known);
        format!("{{\n{text}}}")
    }

    pub(super) fn innermost(&mut self) -> String {
        let mut text = String::new();
        while self.adds(8 + self.wildness) {
            text += &self.statement();
        }
        let waiting: Vec<_> = (0..self.totals.len()).filter(|&total| !self.totals[total].is_fed).collect();
        for &total in &waiting {
            text += &self.perhaps_conditional(&mut |this| this.accumulate(Some(total)));
        }
        if waiting.is_empty() || self.adds(12) {
            text += &self.perhaps_conditional(&mut Self::store);
        }
        text
    }

    pub(super) fn statement(&mut self) -> String {
        match self.base.rng.u32(..20) {
            0..=3 if !self.totals.is_empty() => self.accumulate(None),
            4 | 5 => self.branch(&mut Self::store),
            6 if self.is_wild() => format!("if {} {{\nbreak;\n}}\n", self.condition()),
            7..=11 => self.store(),
            12..=14 => {
                let value = self.term();
                self.bind(&value, None)
            }
            _ => {
                let ty = self.element_type();
                let value = self.value(ty, 1);
                self.bind(&value, Some(ty))
            }
        }
    }

    pub(super) fn bind(&mut self, value: &str, ty: Option<Type>) -> String {
        let name = self.base.fresh_name("v");
        self.add_local(&name, ty);
        format!("let {name} = {value};\n")
    }

    fn perhaps_conditional(&mut self, write: &mut dyn FnMut(&mut Self) -> String) -> String {
        if self.adds(3 + self.wildness / 2) { self.branch(write) } else { write(self) }
    }

    pub(super) fn branch(&mut self, write: &mut dyn FnMut(&mut Self) -> String) -> String {
        let (condition, then) = self.under_condition(|this| this.block(&mut *write));
        let otherwise =
            if self.chance(25) { format!(" else {}", self.block(Self::store)) } else { String::new() };
        format!("if {condition} {then}{otherwise}\n")
    }

    fn store(&mut self) -> String {
        let array = self.array(true, 10 + self.wildness);
        self.store_in(array)
    }

    /// Writes a part of an element, or most often all its parts.
    pub(super) fn store_in(&mut self, array: usize) -> String {
        let (ty, count) = (self.arrays[array].ty, self.arrays[array].parts());
        let mut parts = Vec::from_iter(0..count);
        if self.is_wild() {
            self.base.rng.shuffle(&mut parts);
            parts.truncate(self.base.rng.usize(1..=parts.len()));
        }
        let strays = self.is_wild();
        let targets: Vec<_> = parts.iter().map(|&part| self.element(array, Some(part), strays)).collect();
        if targets.len() > 1 && self.chance(35) {
            return self.exchange(&targets, ty);
        }
        let moving = self.arrays[array].axes.iter().map(|axis| axis.terms.len()).sum::<usize>();
        let is_revisited = moving + self.arrays[array].home.unwrap_or(0) < self.counters.len();
        let is_update = self.chance(if is_revisited { 85 } else { 30 });
        let depth = if targets.len() > 2 { self.base.rng.u32(..2) } else { self.base.rng.u32(..3) };
        let assign = |target: &String| match is_update {
            true => self.update(array, target),
            false => format!("{target} = {};\n", self.value(ty, depth)),
        };
        targets.iter().map(assign).collect()
    }

    /// Gives an element a value that depends on itself or on a neighbour.
    fn update(&mut self, array: usize, target: &str) -> String {
        let ty = self.arrays[array].ty;
        match self.base.rng.u32(..12) {
            0 => {
                format!("{target} = {}({target}, {});\n", self.base.pick(&["min", "max"]), self.value(ty, 1))
            }
            1 => format!("{target} += {};\n", self.element(array, None, true)),
            2..=4 => {
                let old = if self.chance(50) { self.element(array, None, true) } else { target.into() };
                let name = self.bind(&old, Some(ty));
                let value = self.operation(ty, 1);
                let new = self.convert(&value, ty);
                // State per channel feeds an output.
                let output = if self.chance(40) { self.bind(target, Some(ty)) } else { String::new() };
                format!("{name}{target} = {new};\n{output}")
            }
            _ => format!("{target} {} {};\n", self.base.pick(&["+=", "+=", "-="]), self.term()),
        }
    }

    /// Reads all the parts and then writes them all, as a butterfly or a delay line does.
    fn exchange(&mut self, targets: &[String], ty: Type) -> String {
        let mut text: String = targets.iter().map(|target| self.bind(target, Some(ty))).collect();
        let first = self.locals.len() - targets.len();
        let mut old = Vec::new();
        for local in &mut self.locals[first..] {
            local.is_read = true;
            old.push(local.name.clone());
        }
        let is_delay = self.chance(35);
        for (number, target) in targets.iter().enumerate() {
            let before = &old[(number + old.len() - 1) % old.len()];
            let value = match (is_delay, number) {
                (true, 0) => format!("{before} + {}", self.term()),
                (true, _) => before.clone(),
                _ if self.chance(30) => format!("{before} - {} * {}", old[number], self.factor()),
                _ => format!("{before} {} {}", ["+", "-"][number % 2], old[number]),
            };
            text += &format!("{target} = {};\n", self.convert(&value, ty));
        }
        text
    }
}
