//! The statements of a free-form loop.

use fastrand::Rng;

use super::{LoopWriter, Named, Outer, RESULTS, Role, Type};
use crate::random::{chance, pick};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Let,
    Store,
    /// To a variable of the body.
    Assign,
    /// To a variable that keeps its value from one iteration to the next.
    Hold,
    Reduce,
    If,
    InnerLoop,
    Leave,
}

impl Kind {
    /// The statements of one body, in order. Its blocks draw from the same kinds.
    pub fn mixture(rng: &mut Rng) -> Vec<Kind> {
        let counts: [(Kind, &[usize]); 8] = [
            (Kind::Let, &[0, 0, 0, 0, 1, 1, 1, 2]),
            (Kind::InnerLoop, &[0, 0, 0, 0, 1]),
            (Kind::Store, &[0, 0, 0, 0, 1, 2]),
            (Kind::Assign, &[0, 0, 0, 0, 1]),
            (Kind::Hold, &[0, 0, 0, 1, 1]),
            (Kind::Reduce, &[0, 1, 1, 1, 1, 2]),
            (Kind::If, &[0, 0, 1]),
            (Kind::Leave, &[0, 0, 0, 0, 0, 1]),
        ];
        let mut kinds =
            Vec::from_iter(counts.into_iter().flat_map(|(kind, counts)| vec![kind; pick(rng, counts)]));
        rng.shuffle(&mut kinds);
        // One statement that vector code cannot take spoils the loop, so many bodies are short.
        kinds.truncate(pick(rng, &[2, 3, 3, 3, 8]));
        // Shared values have more uses if they come early, and vector code takes no inner loop after a store.
        if chance(rng, 85) {
            kinds.sort_by_key(|kind| !matches!(kind, Kind::Let | Kind::InnerLoop));
        }
        kinds
    }
}

const DEEPEST: u32 = 2;

impl LoopWriter<'_> {
    pub(super) fn body(&mut self) -> String {
        let mut body: String = self.kinds.clone().into_iter().map(|kind| self.statement(kind)).collect();
        body += &self.store_locals(0);
        if !self.has_stored && (self.outer.is_empty() || self.chance(70)) {
            body += &self.store();
        }
        body + &self.updates.concat()
    }

    /// Stores most of the locals from this one on, since a value that reaches no store is optimised away.
    fn store_locals(&mut self, first: usize) -> String {
        let mut stores = String::new();
        for Named { name, .. } in self.locals.clone().into_iter().skip(first) {
            if self.chance(90) {
                stores += &format!("{} = {name};\n", self.destination().0);
                self.has_stored = true;
            }
        }
        stores
    }

    fn statements(&mut self, count: usize) -> String {
        let statement = |_| {
            let kind = self.reuse(20, self.kinds.clone()).unwrap_or(Kind::Store);
            self.statement(kind)
        };
        (0..count).map(statement).collect()
    }

    fn statement(&mut self, kind: Kind) -> String {
        match kind {
            Kind::Let if self.depth < DEEPEST => {
                let value = match self.chance(if self.usual.is_wide() { 70 } else { 25 }) {
                    true => self.product(self.usual, 0),
                    false => self.operation(self.usual, 0),
                };
                let name = self.base.fresh_name("t");
                self.locals.push(Named { name: name.clone(), ty: None, is_mutable: false });
                // Often its first use is on some paths only.
                let branch =
                    if self.depth == 0 && self.chance(40) { self.statement(Kind::If) } else { String::new() };
                format!("let {name} = {value};\n{branch}")
            }
            Kind::Assign => {
                let ty = self.element_type();
                self.assignment(ty).0
            }
            // Where speculation decides the condition, the loop can be vector code all the same.
            Kind::Hold if self.depth == 0 && self.chance(if self.usual.is_wide() { 90 } else { 10 }) => {
                let condition = if self.chance(90) { self.size_test(true) } else { self.condition() };
                self.branch(condition, Some(kind))
            }
            Kind::Hold => {
                let ty = self.element_type();
                self.hold(ty).0
            }
            Kind::Reduce => self.reduction(),
            Kind::If if self.depth == 0 || self.depth < DEEPEST && self.chance(50) => {
                let condition = self.condition();
                self.branch(condition, None)
            }
            // Vector code takes an inner loop only before the stores, and on the path of most iterations.
            Kind::InnerLoop if !self.has_stored && self.depth == 0 || self.dares() => self.inner_loop(),
            Kind::Leave => self.leave(),
            _ => self.store(),
        }
    }

    fn store(&mut self) -> String {
        let ((element, ty), operator) =
            (self.destination(), self.base.pick(&["=", "=", "=", "=", "+=", "-="]));
        self.has_stored = true;
        let depth = u32::from(self.chance(if self.depth == 0 { 90 } else { 55 }));
        format!("{element} {operator} {};\n", self.value(ty, depth))
    }

    /// Gives a value to a variable of the body, or to a new one of this type.
    fn assignment(&mut self, ty: Type) -> (String, Named) {
        let known = self.locals.iter().filter(|local| local.is_mutable).cloned().collect();
        if let Some(variable) = self.reuse(if self.depth == 0 { 30 } else { 100 }, known) {
            let value = self.value(variable.ty.unwrap_or(ty), 1);
            return (format!("{} = {value};\n", variable.name), variable);
        }
        let (value, name) = (self.value(ty, 1), self.base.fresh_name("v"));
        let variable = Named { name, ty: Some(ty), is_mutable: true };
        self.locals.push(variable.clone());
        (format!("var {} = {value};\n", variable.name), variable)
    }

    /// Gives a value to a variable from before the loop, which the rest of the body may then read.
    fn hold(&mut self, ty: Type) -> (String, Named) {
        let known = self.outer_where(|role| role == Role::Held);
        let Outer { name, ty, .. } =
            self.reuse(75, known).unwrap_or_else(|| self.declare_outer("held", ty, Role::Held));
        let depth = self.base.rng.u32(..2);
        let statement = format!("{name} = {};\n", self.value(ty, depth));
        let variable = Named { name, ty: Some(ty), is_mutable: true };
        self.reveal(variable.clone());
        (statement, variable)
    }

    fn reveal(&mut self, variable: Named) {
        if self.locals.iter().all(|local| local.name != variable.name) {
            self.locals.push(variable);
        }
    }

    fn is_held(&self, name: &str) -> bool {
        self.outer.iter().any(|variable| variable.name == name)
    }

    fn reduction(&mut self) -> String {
        let known = self.outer_where(|role| matches!(role, Role::Reduced(_)));
        let Outer { name, ty, role } = self.reuse(30, known).unwrap_or_else(|| {
            let (combine, ty) = match self.base.rng.u32(..10) {
                0 | 1 => (self.base.pick(&["min", "max"]), self.element_type()),
                2 if !self.usual.is_float() && self.usual.1 < 64 => {
                    (self.base.pick(&["&", "|", "^"]), self.usual)
                }
                3..=7 if self.usual.is_wide() => ("+", self.usual),
                _ => (self.base.pick(&["+", "+", "-"]), self.base.pick(self.family.totals)),
            };
            self.declare_outer("total", ty, Role::Reduced(combine))
        });
        // A sum that can overflow needs terms far smaller than itself.
        let term =
            if ty.1 <= self.usual.1 && self.chance(90) { self.source().0 } else { self.value(self.usual, 1) };
        let term = format!("{ty}({term})");
        match role {
            Role::Reduced(extreme @ ("min" | "max")) => format!("{name} = {extreme}({name}, {term});\n"),
            Role::Reduced(operator) => format!("{name} {operator}= {term};\n"),
            _ => unreachable!("`{name}` is reduced"),
        }
    }

    /// An `if` whose first arm has a statement of the `wanted` kind among others.
    fn branch(&mut self, condition: String, wanted: Option<Kind>) -> String {
        let arm = |this: &mut Self, wanted: Option<Kind>| {
            // An arm with one store becomes a select before the vectoriser sees it.
            let count = if wanted.is_some() { 2 } else { this.base.rng.usize(1..=2) };
            let before = this.base.rng.usize(..=count);
            this.nested(|this| {
                let start =
                    this.statements(before) + &wanted.map_or(String::new(), |kind| this.statement(kind));
                start + &this.statements(count - before)
            })
        };
        let known = self.locals.len();
        let then = arm(self, wanted);
        // To read in one arm what only the other sets is a recurrence.
        let held = if self.dares() { Vec::new() } else { self.locals.split_off(known) };
        let otherwise = if self.chance(60) { format!(" else {}", arm(self, None)) } else { String::new() };
        held.into_iter().for_each(|variable| self.reveal(variable));
        format!("if {condition} {then}{otherwise}\n")
    }

    /// A block, whose own names are forgotten after it.
    fn nested(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let known = self.locals.len();
        self.depth += 1;
        let mut statements = write(self);
        let (held, own) =
            self.locals.split_off(known).into_iter().partition(|local| self.is_held(&local.name));
        self.locals.extend::<Vec<_>>(own);
        statements += &self.store_locals(known);
        self.locals.splice(known.., held);
        self.depth -= 1;
        format!("{{\n{statements}}}")
    }

    /// A sum over taps, perhaps under a condition and among other statements.
    fn inner_loop(&mut self) -> String {
        if self.chance(45) {
            return self.sum_over_taps();
        }
        let condition = if self.chance(90) { self.condition_without_data() } else { self.condition() };
        let block = self.nested(|this| {
            let [before, after] = [8, 8].map(|percent| usize::from(this.chance(percent)));
            this.statements(before) + &this.sum_over_taps() + &this.statements(after)
        });
        format!("if {condition} {block}\n")
    }

    fn sum_over_taps(&mut self) -> String {
        let ty = if self.chance(85) { self.family.window_sum } else { self.base.pick(self.family.totals) };
        let (first, Named { name, ty: found, .. }) =
            if self.chance(20 + 50 * self.depth) { self.hold(ty) } else { self.assignment(ty) };
        let ((head, term), ty) = (self.window(), found.unwrap_or(ty));
        if self.depth == 0 && self.chance(25) {
            return format!("{first}{name} = {ty}(sum({term} {head}));\n");
        }
        format!("{first}{head} {{\n{name} += {ty}({term});\n}}\n")
    }

    fn leave(&mut self) -> String {
        let exit = if self.chance(50) { "break;".into() } else { format!("return (i{RESULTS});") };
        let condition = match self.base.rng.u32(..10) {
            0 => self.condition(),
            1..=3 => format!("!({})", self.condition_without_data()),
            _ => self.size_test(false),
        };
        let count = usize::from(self.chance(30));
        format!("if {condition} {}\n", self.nested(|this| this.statements(count) + &exit + "\n"))
    }
}
