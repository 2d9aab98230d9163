//! Writes one loop whose statements are composed freely, to meet what nobody thought to test.
//!
//! Parameters and variables are declared when a statement first wants one. The writer knows roughly
//! what vector code can do and mostly keeps to that, but now and then it [dares](LoopWriter::dares)
//! to go beyond, where the compiler must notice and leave the loop scalar.

mod access;
mod data;
pub mod family;
mod statement;
mod value;

pub use data::turning_arguments;

use super::writer::Writer;
use access::Stream;
use family::{Family, Type};
use statement::Kind;

/// A scalar that expressions may read.
#[derive(Clone)]
struct Named {
    name: String,
    /// `None` for the result of an operation that has not been converted.
    ty: Option<Type>,
    is_mutable: bool,
}

/// A variable that is declared before the loop.
#[derive(Clone)]
struct Outer {
    name: String,
    ty: Type,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Is given whole values, perhaps on some paths only.
    Held,
    /// Is combined with terms, by an operator or a function.
    Reduced(&'static str),
    /// Moves by even steps, or holds earlier elements.
    Running,
}

pub struct LoopWriter<'a> {
    base: &'a mut Writer,
    family: Family,
    /// The type of most values.
    usual: Type,
    /// The kinds of statement in the body. Each program has only a few, so that those meet often.
    kinds: Vec<Kind>,
    parameters: Vec<String>,
    streams: Vec<Stream>,
    outer: Vec<Outer>,
    /// What the body has computed, as far as it is in scope.
    locals: Vec<Named>,
    /// The statements that end the body.
    updates: Vec<String>,
    /// The length of the arrays that are not slices, and how many in a hundred are such.
    fixed_length: usize,
    fixed_percent: u32,
    start: usize,
    /// The most that an index adds to a multiple of the counter.
    reach: usize,
    has_stored: bool,
    /// The `if`s around the current place.
    depth: u32,
}

/// Stands for the function's results until they are known.
const RESULTS: &str = "$RESULTS";

impl<'a> LoopWriter<'a> {
    pub fn new(base: &'a mut Writer) -> Self {
        let families = base.pick(&[family::NARROW, family::WIDE]);
        let family = base.pick(families);
        LoopWriter {
            family,
            usual: if base.chance(50) { family.elements[0] } else { base.pick(family.elements) },
            kinds: Kind::mixture(&mut base.rng),
            parameters: Vec::new(),
            streams: Vec::new(),
            outer: Vec::new(),
            locals: Vec::new(),
            updates: Vec::new(),
            fixed_length: base.pick(&[41, 72, 100]),
            fixed_percent: base.pick(&[0, 0, 40, 100]),
            start: base.pick(&[0, 0, 0, 0, 1, 8]),
            reach: 0,
            has_stored: false,
            depth: 0,
            base,
        }
    }

    /// All that follows the function's name.
    pub fn function(mut self) -> String {
        let body = self.body();
        // The compiler judges variables in their order, and may stop at the first that it cannot take.
        self.base.rng.shuffle(&mut self.outer);
        if self.chance(70) {
            self.outer.sort_by_key(|variable| variable.role == Role::Held);
        }
        let (mut declarations, mut results) = (String::new(), String::new());
        for Outer { name, ty, role } in self.outer.clone() {
            let first = if self.chance(25) { self.parameter("a", ty) } else { self.constant(ty) };
            declarations += &format!("var {name} = {first};\n");
            if self.chance(if role == Role::Held { 10 } else { 90 }) {
                results += &format!(", {name}");
            }
        }
        let (parameters, count, start) = (self.parameters.join(", "), self.count(), self.start);
        let each = format!("let count = {count};\nfor i in {start}..count {{\n{body}}}");
        format!("({parameters}) {{\n{declarations}{each}\n(count{RESULTS})\n}}").replace(RESULTS, &results)
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.base.chance(percent)
    }

    /// Whether to write something that will probably keep the loop scalar.
    fn dares(&mut self) -> bool {
        self.chance(2)
    }

    fn element_type(&mut self) -> Type {
        if self.chance(80) { self.usual } else { self.base.pick(self.family.elements) }
    }

    fn parameter(&mut self, stem: &str, ty: impl std::fmt::Display) -> String {
        let name = self.base.fresh_name(stem);
        self.parameters.push(format!("{name}: {ty}"));
        name
    }

    fn declare_outer(&mut self, stem: &str, ty: Type, role: Role) -> Outer {
        let variable = Outer { name: self.base.fresh_name(stem), ty, role };
        self.outer.push(variable.clone());
        variable
    }

    /// One of the candidates, this often in a hundred.
    fn reuse<T>(&mut self, percent: u32, candidates: Vec<T>) -> Option<T> {
        self.base.rng.choice(candidates).filter(|_| self.chance(percent))
    }

    fn outer_where(&self, suits: impl Fn(Role) -> bool) -> Vec<Outer> {
        self.outer.iter().filter(|variable| suits(variable.role)).cloned().collect()
    }
}
