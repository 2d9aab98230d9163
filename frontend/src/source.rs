//! Source texts and positions in them.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

/// Names one text of a [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceId(pub u32);

/// A range of bytes in one source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// A file, or one input of the REPL.
#[derive(Debug)]
pub struct Source {
    pub id: SourceId,
    pub name: String,
    pub text: String,
    line_starts: Vec<u32>,
}

impl Source {
    pub(crate) fn new(id: SourceId, name: String, text: String) -> Source {
        let after_newlines = text.match_indices('\n').map(|(newline, _)| newline as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_newlines).collect();
        Source { id, name, text, line_starts }
    }

    pub(crate) fn span(&self, start: u32, end: u32) -> Span {
        Span { source: self.id, start, end }
    }
}

/// A position as an editor shows it: lines and columns count from 1, columns in characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The source's name.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The texts that spans may point into.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    texts: BTreeMap<SourceId, Arc<Source>>,
    next_id: u32,
}

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        let id = SourceId(self.next_id);
        self.next_id = self.next_id.wrapping_add(1);
        let source = Arc::new(Source::new(id, name.into(), text.into()));
        self.texts.insert(id, source.clone());
        source
    }

    pub fn get(&self, id: SourceId) -> Option<&Arc<Source>> {
        self.texts.get(&id)
    }

    /// Forgets the texts that no syntax tree holds any more, which keeps a long REPL run flat.
    pub fn drop_unused(&mut self) {
        self.texts.retain(|_, source| Arc::strong_count(source) > 1);
    }

    pub fn text(&self, span: Span) -> Option<&str> {
        self.get(span.source)?.text.get(span.start as usize..span.end as usize)
    }

    pub fn locate(&self, span: Span) -> Option<Location> {
        let source = self.get(span.source)?;
        let before = source.text.get(..span.start as usize)?;
        let line = source.line_starts.partition_point(|&start| start <= span.start);
        let line_start = source.line_starts[line - 1] as usize;
        Some(Location { file: source.name.clone(), line, column: before[line_start..].chars().count() + 1 })
    }
}
