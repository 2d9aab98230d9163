//! A session as source text that loads back to the same meanings.
//!
//! A file defines each name once, but a function keeps the definitions that it was typed with. Those
//! that have since been replaced are written too, under new names.

use std::collections::{HashMap, HashSet, VecDeque};

use fixlift_frontend::tokens;
use fixlift_ir::elaborate::{Environment, Meaning};
use fixlift_ir::types::Type;

use super::{Session, literal};
use crate::session::definitions::Kind;

struct Writer<'a> {
    session: &'a Session,
    /// The name in the file of each definition that has one, by identity.
    names: HashMap<usize, String>,
    taken: HashSet<String>,
    /// The name in the file, and where to look up what it means.
    pending: VecDeque<(String, Environment, String)>,
}

/// The text of each definition.
pub(super) fn definitions(session: &Session) -> Vec<String> {
    let live = &session.environment;
    let taken = live.names().into_iter().collect();
    let mut writer = Writer { session, names: HashMap::new(), taken, pending: VecDeque::new() };
    for name in session.definitions.names() {
        // A function may not use a `var` of its own file, so it gets a copy.
        let can_be_shared = !matches!(session.definitions.kind(&name), Some(Kind::Var));
        writer.names.extend(live.identity(&name).filter(|_| can_be_shared).map(|id| (id, name.clone())));
        writer.pending.push_back((name.clone(), live.clone(), name));
    }
    let mut texts = Vec::new();
    while let Some((name, environment, original)) = writer.pending.pop_front() {
        texts.push(writer.definition(&name, environment.meaning(&original)));
    }
    texts
}

impl Writer<'_> {
    fn definition(&mut self, name: &str, meaning: Option<Meaning>) -> String {
        let definitions = &self.session.definitions;
        match (definitions.current_text(name), meaning) {
            (Some(text), _) => format!("{text}\n"),
            (_, Some(Meaning::Value { ty, parts })) => {
                // With `const` for `let`, the file can also be checked and built.
                let keyword = match (definitions.kind(name), &ty) {
                    (Some(Kind::Var), _) => "var",
                    (_, Type::Type(_)) => "type",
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
            let fresh =
                (1..).map(|number| format!("{original}_{number}")).find(|name| !self.taken.contains(name))?;
            self.taken.insert(fresh.clone());
            self.names.insert(identity, fresh.clone());
            self.pending.push_back((fresh, captures.clone(), original));
        }
        self.names.get(&identity).cloned()
    }
}

/// Replaces names, but not the members and fields that are spelled like them.
fn renamed(text: &str, renames: &HashMap<String, String>) -> String {
    let (mut out, mut end, mut previous) = (String::new(), 0, "");
    for (_, range) in tokens(text) {
        let word = &text[range.clone()];
        let new = renames.get(word).filter(|_| previous != "::" && previous != ".");
        out += &text[end..range.start];
        out += new.map_or(word, String::as_str);
        (end, previous) = (range.end, word);
    }
    out + &text[end..]
}
