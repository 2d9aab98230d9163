//! A session as source text that loads back to the same meanings.
//!
//! A file defines each name once, but a function keeps the definitions that it was typed with. Those
//! that have since been replaced are written too, under new names. So is one that would hide a
//! built-in from the others.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;

use fixlift_frontend::tokens;
use fixlift_ir::elaborate::{Environment, Meaning, is_builtin};
use fixlift_ir::types::Type;

use super::{Session, literal};
use crate::session::definitions::Kind;

struct Writer<'a> {
    session: &'a Session,
    /// Live names that the file cannot use.
    moved: &'a HashSet<String>,
    /// The name in the file of each definition that has one, by identity.
    names: HashMap<usize, String>,
    taken: HashSet<String>,
    /// The name in the file, and where to look up what it means.
    pending: VecDeque<(String, Environment, String)>,
}

/// The text of each definition.
pub(super) fn definitions(session: &Session) -> Vec<String> {
    let mut hiding: HashSet<String> =
        session.definitions.names().into_iter().filter(|name| is_builtin(name)).collect();
    if !hiding.is_empty() {
        // With all of these renamed, a name that is still in the text may mean the built-in.
        let trial = written(session, &hiding).concat();
        hiding.retain(|name| mentions(&trial, |word| word == name));
    }
    written(session, &hiding)
}

fn written(session: &Session, moved: &HashSet<String>) -> Vec<String> {
    let live = &session.environment;
    let taken = live.names().into_iter().collect();
    let mut writer = Writer { session, moved, names: HashMap::new(), taken, pending: VecDeque::new() };
    let mut named = Vec::new();
    for name in session.definitions.names() {
        let (mut new, mut comment) = (name.clone(), String::new());
        if moved.contains(&name) {
            new = writer.fresh(&name);
            comment = format!("// This was `{name}`, which would hide the built-in.\n");
        }
        // A function may not use a `var` of its own file, so it gets a copy.
        let is_var = matches!(session.definitions.kind(&name), Some(Kind::Var));
        writer.names.extend(live.identity(&name).filter(|_| !is_var).map(|id| (id, new.clone())));
        named.push((comment, new, is_var, name));
    }
    let current = |(comment, new, is_var, name): (String, String, bool, String)| {
        comment + &writer.definition(&new, is_var, live.meaning(&name))
    };
    let mut texts: Vec<String> = named.into_iter().map(current).collect();
    while let Some((name, environment, original)) = writer.pending.pop_front() {
        texts.push(writer.definition(&name, false, environment.meaning(&original)));
    }
    texts
}

impl Writer<'_> {
    fn definition(&mut self, name: &str, is_var: bool, meaning: Option<Meaning>) -> String {
        let as_written = self.session.definitions.current_text(name);
        match (as_written.filter(|text| !mentions(text, |word| self.moved.contains(word))), meaning) {
            (Some(text), _) => format!("{text}\n"),
            (_, Some(Meaning::Value { ty, parts })) => {
                // With `const` for `let`, the file can also be checked and built.
                let keyword = match &ty {
                    _ if is_var => "var",
                    Type::Type(_) => "type",
                    _ => "const",
                };
                format!("{keyword} {name} = {};\n", literal::of(&ty, parts))
            }
            (_, Some(Meaning::Function { name: own, text, doc, captures, .. })) => {
                let used = captures
                    .names()
                    .into_iter()
                    .filter_map(|used| Some((used.clone(), self.name_of(&captures, used)?)));
                let renames: HashMap<String, String> = used.chain([(own, name.to_owned())]).collect();
                let comment: String = doc.lines().map(|line| format!("// {line}\n")).collect();
                format!("{comment}{}\n", renamed(&text, &renames))
            }
            (_, None) => {
                format!("// `{name}` is left out: it is another name for a built-in or an inner function.\n")
            }
        }
    }

    fn name_of(&mut self, captures: &Environment, original: String) -> Option<String> {
        let identity = captures.identity(&original)?;
        if !self.names.contains_key(&identity) {
            let fresh = self.fresh(&original);
            self.names.insert(identity, fresh.clone());
            self.pending.push_back((fresh, captures.clone(), original));
        }
        self.names.get(&identity).cloned()
    }

    fn fresh(&mut self, stem: &str) -> String {
        let mut candidates = (1..).map(|number| format!("{stem}_{number}"));
        candidates.find(|name| self.taken.insert(name.clone())).expect("some number is free")
    }
}

/// Where the text has each token, but not the members and fields that are spelled like names.
fn words(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut previous = "";
    let ranges = tokens(text).into_iter().map(|(_, range)| range);
    ranges.filter(move |range| !matches!(std::mem::replace(&mut previous, &text[range.clone()]), "::" | "."))
}

fn mentions(text: &str, is_wanted: impl Fn(&str) -> bool) -> bool {
    words(text).any(|range| is_wanted(&text[range]))
}

fn renamed(text: &str, renames: &HashMap<String, String>) -> String {
    let (mut out, mut end) = (String::new(), 0);
    for range in words(text) {
        if let Some(new) = renames.get(&text[range.clone()]) {
            out += &text[end..range.start];
            out += new;
            end = range.end;
        }
    }
    out + &text[end..]
}
