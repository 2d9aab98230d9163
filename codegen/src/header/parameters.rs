//! C names for a function's parameters: the source's own where C allows them, and all distinct.

use fixlift_ir::{Shape, Signature};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::object::{Parameter, is_reserved};

#[derive(Default)]
pub struct Names {
    chosen: FxHashMap<Parameter, String>,
    taken: FxHashSet<String>,
}

impl Names {
    /// The source's parameters choose first, so it is an added one that gives way in a clash.
    pub fn choose(signature: &Signature) -> Names {
        let mut names = Names::default();
        for (number, port) in signature.ports().enumerate() {
            names.add(Parameter::Pointer(number), &port.name);
        }
        let slice_results = signature.results.iter().filter(|port| port.shape == Shape::Slice).count();
        for (number, _) in signature.ports().enumerate().filter(|(_, port)| port.shape == Shape::Slice) {
            let stem = names.of(Parameter::Pointer(number)).trim_end_matches('_').to_owned();
            if number < signature.params.len() {
                names.add(Parameter::Length(number), &format!("{stem}_len"));
                continue;
            }
            let capacity =
                if slice_results == 1 { "capacity".to_owned() } else { format!("{stem}_capacity") };
            names.add(Parameter::Capacity(number), &capacity);
            names.add(Parameter::LengthOut(number), &format!("{stem}_len"));
        }
        names.add(Parameter::Count, "n");
        names
    }

    pub fn of(&self, parameter: Parameter) -> &str {
        match parameter {
            Parameter::Value(port) => &self.chosen[&Parameter::Pointer(port)],
            other => &self.chosen[&other],
        }
    }

    fn add(&mut self, parameter: Parameter, wish: &str) {
        let stem = legal_name(wish);
        let numbered = (2..).map(|number| format!("{}_{number}", stem.trim_end_matches('_')));
        let name = [stem.clone()].into_iter().chain(numbered).find(|name| !self.taken.contains(name));
        let name = name.expect("there is no last number");
        self.taken.insert(name.clone());
        self.chosen.insert(parameter, name);
    }
}

/// Any name in capitals might be a macro, and any that starts with `_` might be the compiler's.
fn legal_name(wish: &str) -> String {
    let name = wish.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    match name.chars().next() {
        Some('a'..='z') if !is_reserved(&name) => name,
        Some('a'..='z' | 'A'..='Z') => name + "_",
        _ => format!("arg{name}"),
    }
}
