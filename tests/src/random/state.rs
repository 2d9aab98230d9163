//! Writes one loop that carries state, stores under conditions and may leave early.

use std::mem::replace;

use super::statement::Exits;
use super::writer::{Class, Writer};

impl Writer {
    /// A function's result type and body. It may add parameters.
    pub fn stateful_loop(&mut self, params: &mut Vec<String>) -> String {
        if self.rng.bool() {
            params.push(self.array_parameter(None, true));
        }
        if self.chance(15) {
            let length = self.pick(&[1, 2, 4]);
            params.push(self.array_parameter(Some(length), true));
        }
        let vars: String = (0..self.rng.usize(..=2)).map(|_| self.var() + "\n").collect();
        let line = if self.chance(20) { self.delay_line() } else { Vec::new() };
        let vars = line.iter().fold(vars, |vars, (_, declaration)| vars + declaration);
        let returns = self.chance(30).then(|| self.fixed_type());
        let exits = Exits { can_break: true, returns: returns.is_some().then_some(Class::Fixed) };
        let each = self.scoped(|this| {
            let clause = this.clause();
            let steps: String = (0..this.rng.usize(1..=3)).map(|_| this.step(exits) + "\n").collect();
            let mut newer = this.fixed_leaf();
            let moves: Vec<_> = line
                .iter()
                .map(|(name, _)| format!("{name} = {};\n", replace(&mut newer, name.clone())))
                .collect();
            format!("{clause} {{\n{steps}{}}}", String::from_iter(moves.into_iter().rev()))
        });
        match returns {
            // Here a variable may be read only on the way out of the loop.
            Some(ty) => format!("-> {ty} {{\n{vars}{each}\n{}\n}}", self.fixed_leaf()),
            None => format!("{{\n{vars}{each}\n{}\n}}", self.with_variables("true".into())),
        }
    }

    /// The names and declarations of variables for earlier elements. Only the line itself sets them.
    fn delay_line(&mut self) -> Vec<(String, String)> {
        let Some(array) = self.array(|array| array.class == Class::Fixed) else { return Vec::new() };
        let declare = |_| {
            let (first, name) = (self.fixed_leaf(), self.declare("d", Class::Fixed, false));
            (name.clone(), format!("var {name} = typeof({}[0])({first}, saturate);\n", array.name))
        };
        (0..3).map(declare).collect()
    }

    fn step(&mut self, exits: Exits) -> String {
        match self.rng.u32(..12) {
            0 | 1 => format!("if {} {{ {} }}", self.rare_condition(), self.exit(exits)),
            2 | 3 => format!("if {} {{ {} }}", self.condition(1), self.scoped(Self::update)),
            4 => {
                let [then, otherwise] =
                    [(); 2].map(|()| self.scoped(|this| this.update() + " " + &this.update()));
                format!("if {} {{ {then} }} else {{ {otherwise} }}", self.condition(1))
            }
            5 => self.statement(1, exits),
            6 | 7 => self.feedback(),
            _ => self.update(),
        }
    }

    /// One step of a recursive filter, whose result moves along the variables.
    fn feedback(&mut self) -> String {
        let state =
            self.variables.iter().filter(|variable| variable.mutable && variable.class == Class::Fixed);
        let state: Vec<_> = state.take(3).map(|variable| variable.name.clone()).collect();
        let Some(first) = state.first() else { return self.update() };
        let mut terms = vec![self.fixed_leaf(), self.fixed_leaf()];
        terms.extend(state.iter().cloned());
        self.rng.shuffle(&mut terms);
        let (shared, mut sum) = (self.literal(), "0".to_string());
        for term in terms {
            let factors = [
                String::new(),
                format!(" * {shared}"),
                format!(" * {}", self.literal()),
                format!(" * {}", self.fixed_leaf()),
            ];
            sum += &format!(" {} {term}{}", self.pick(&["+", "+", "-"]), self.pick(&factors));
        }
        let next = format!("typeof({first})(({sum}) >> {}{})", self.shift_count(0), self.modes());
        let next = match self.rng.u32(..4) {
            0 => format!("{}({next}, {})", self.pick(&["min", "max"]), self.fixed_leaf()),
            _ => next,
        };
        let name = self.declare("y", Class::Fixed, false);
        let delays: String =
            state.windows(2).rev().map(|pair| format!(" {} = {};", pair[1], pair[0])).collect();
        format!("let {name} = {next};{delays} {first} = {name};")
    }

    fn exit(&mut self, exits: Exits) -> String {
        match exits.returns {
            Some(_) if self.chance(80) => format!("return {};", self.fixed(0)),
            _ if self.rng.bool() => self.scoped(Self::update) + " break;",
            _ => "break;".into(),
        }
    }

    /// Mostly false, so that whole vector steps pass before the loop ends.
    fn rare_condition(&mut self) -> String {
        let value = self.fixed_leaf();
        match self.rng.u32(..4) {
            0 => self.condition(0),
            1 => format!("{value} == {}", self.bound_for(&value)),
            _ => format!("(to_rep({value}) & 31) == {}", self.rng.u32(9..30)),
        }
    }

    /// A reduction, a count, a phase that wraps, a delay, or a store.
    fn update(&mut self) -> String {
        let Some(target) = self.variable(|variable| variable.mutable && variable.class == Class::Fixed)
        else {
            return self.assignment();
        };
        let (name, term) = (target.name, self.term());
        match self.rng.u32(..12) {
            0 | 1 => format!("{name} += {term};"),
            2 => format!("{name} {}= {};", self.pick(&["+", "-"]), self.bound_for(&name)),
            3 | 4 => format!(
                "{name} = typeof({name})({name} {} typeof({name})({term}), wrap);",
                self.pick(&["+", "-"])
            ),
            5 => format!("{name} {}= typeof({name})({term});", self.pick(&["&", "|", "^"])),
            6 => format!("{name} = {}({name}, typeof({name})({term}));", self.pick(&["min", "max"])),
            7 => format!("if {term} {} {name} {{ {name} = {term}; }}", self.pick(&["<", ">", ">="])),
            8 | 9 => format!("{name} = {term};"),
            _ => self.assignment(),
        }
    }

    fn term(&mut self) -> String {
        match self.array(|array| array.class == Class::Fixed) {
            Some(array) if self.chance(12) => self.element(&array).name,
            _ if self.rng.bool() => self.fixed_leaf(),
            _ => self.fixed(1),
        }
    }
}
