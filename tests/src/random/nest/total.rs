//! The variables that loops carry: sums, extremes, the places of extremes, and recurrences.

use super::{Local, NestWriter, Type};

#[derive(Clone)]
pub struct Total {
    name: String,
    ty: Type,
    kind: Kind,
    /// The number of loops around its declaration.
    depth: usize,
    pub is_fed: bool,
}

#[derive(Clone)]
enum Kind {
    /// Is combined with terms by this operator.
    Combined(&'static str),
    Extreme(&'static str),
    /// Is replaced where this comparison holds, and the other variable notes the place.
    Best(&'static str, String),
    /// Takes any value that depends on its last.
    State,
}

impl NestWriter<'_> {
    /// Declares a variable for the next loops to carry.
    pub(super) fn open_total(&mut self) -> String {
        let (mut text, element) = (String::new(), self.element_type());
        let (kind, ty) = match self.base.rng.u32(..20) {
            0 | 1 => (Kind::Extreme(self.base.pick(&["min", "max"])), element),
            2..=5 => {
                let place = self.base.fresh_name("at");
                let first = self.base.pick(&["0i64", "-1i64", "0", "-1", "0u8", "0u16"]);
                text = format!("var {place} = {first};\n");
                let ty = if self.chance(75) { element } else { self.family.window_sum };
                (Kind::Best(self.base.pick(&["<", ">", ">", "<=", ">="]), place), ty)
            }
            6 | 7 => (Kind::State, element),
            8 if !element.is_float() => (Kind::Combined(self.base.pick(&["&", "|", "^"])), element),
            9 => (Kind::Combined("+"), element),
            10..=12 => (Kind::Combined("+"), self.base.pick(self.family.totals)),
            _ => (Kind::Combined(self.base.pick(&["+", "+", "+", "-"])), self.family.window_sum),
        };
        let first = match (self.base.rng.u32(..10), &kind) {
            (0..=2, _) => self.value(ty, 0),
            (3, _) => self.constant(ty),
            (_, Kind::Extreme("min") | Kind::Best("<" | "<=", _)) => format!("{ty}::max"),
            (_, Kind::Extreme(_) | Kind::Best(..)) => format!("{ty}::min"),
            _ => format!("{ty}(0)"),
        };
        let name = self.base.fresh_name("total");
        text += &format!("var {name} = {first};\n");
        self.totals.push(Total { name, ty, kind, depth: self.counters.len(), is_fed: false });
        text
    }

    /// Hands the totals from the `first` on to the statements after their loops.
    pub(super) fn close_totals(&mut self, first: usize) {
        for Total { name, ty, kind, .. } in self.totals.split_off(first) {
            let mut is_read = false;
            if let Kind::Best(_, place) = kind {
                self.add_local(&place, None);
                is_read = self.chance(40);
            }
            self.locals.push(Local { name, ty: Some(ty), is_read });
        }
    }

    /// Feeds this total, or any.
    pub(super) fn accumulate(&mut self, number: Option<usize>) -> String {
        let number = number.unwrap_or_else(|| self.base.rng.usize(..self.totals.len()));
        self.totals[number].is_fed = true;
        let Total { name, ty, kind, depth, .. } = self.totals[number].clone();
        let mut text = match &kind {
            Kind::Combined("+" | "-") if self.chance(25) => format!("{name} += {};\n", self.term()),
            Kind::Combined(operator) => format!("{name} {operator}= {ty}({});\n", self.term()),
            Kind::Extreme(function) => format!("{name} = {function}({name}, {});\n", self.value(ty, 1)),
            Kind::Best(comparison, place) => {
                let (value, candidate) = (self.value(ty, 1), self.base.fresh_name("v"));
                let (test, at) = (format!("{candidate} {comparison} {name}"), self.place(depth));
                let choice = match self.base.rng.u32(..6) {
                    0 => format!(
                        "{place} = if {test} {{ {at} }} else {{ {place} }};\n{name} = {}({name}, {candidate});",
                        if comparison.starts_with('<') { "min" } else { "max" }
                    ),
                    _ => format!("if {test} {{\n{name} = {candidate};\n{place} = {at};\n}}"),
                };
                format!("let {candidate} = {value};\n{choice}\n")
            }
            Kind::State => {
                let next = format!("{name} * {} + {}", self.factor(), self.term());
                format!("{name} = {};\n", self.convert(&next, ty))
            }
        };
        // A running value that is used is no reduction.
        if self.chance(if matches!(kind, Kind::State) { 70 } else { self.wildness / 3 }) {
            text += &self.bind(&name, Some(ty));
        }
        text
    }

    /// Where the loops from this depth on have come to.
    fn place(&mut self, depth: usize) -> String {
        let counters = self.counters[depth..].to_vec();
        match self.reuse(30, counters.clone()) {
            Some(counter) => counter.name,
            None => (counters.iter())
                .fold(super::Amount::from(0), |place, counter| {
                    place.times(&counter.end).plus(&counter.amount())
                })
                .to_string(),
        }
    }
}
