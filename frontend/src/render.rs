//! Draws diagnostics. Only a window of each line is drawn, so a huge line stays quick and readable.

use std::ops::Range;

use codespan_reporting::diagnostic as report;
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Chars, Config};

use crate::{Diagnostic, Location, Severity, Sources, Span};

/// Bytes shown on either side of where a span starts.
const CONTEXT: usize = 120;
const ELLIPSIS: &str = "...";

/// The message, each place with its source line and carets, and the notes. Ends with a newline.
pub fn render(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let mut excerpts = Excerpts::default();
    let primary =
        excerpts.place(diagnostic.span, sources).map(|(id, range)| report::Label::primary(id, range));
    let secondary = diagnostic.labels.iter().filter_map(|label| {
        let (id, range) = excerpts.place(label.span, sources)?;
        Some(report::Label::secondary(id, range).with_message(&label.message))
    });
    let drawn = report::Diagnostic {
        severity: match diagnostic.severity {
            Severity::Error => report::Severity::Error,
            Severity::Warning => report::Severity::Warning,
        },
        code: diagnostic.code.map(String::from),
        message: diagnostic.message.clone(),
        labels: primary.into_iter().chain(secondary).collect(),
        notes: diagnostic.notes.clone(),
    };
    let config = Config { chars: Chars::ascii(), ..Config::default() };
    let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(&mut buffer, &config, &excerpts, &drawn) {
        Ok(()) => format!("{}\n", String::from_utf8_lossy(buffer.as_slice()).trim_end()),
        Err(_) => format!("{}\n", diagnostic.message),
    }
}

/// Part of one line.
struct Excerpt {
    /// Where the part lies in its source.
    window: Span,
    location: Location,
    /// The part, with an ellipsis where the line goes on.
    text: String,
    /// The length of the leading ellipsis.
    lead: usize,
}

impl Excerpt {
    fn around(span: Span, sources: &Sources) -> Option<Excerpt> {
        let text = &sources.get(span.source)?.text;
        let at = span.start as usize;
        let (before, after) = text.split_at_checked(at)?;
        let before = &before[before.ceil_char_boundary(at.saturating_sub(CONTEXT))..];
        let after = &after[..after.floor_char_boundary(CONTEXT)];
        let start = at - before.rsplit('\n').next()?.len();
        let end = at + after.split(['\n', '\r']).next()?.len();

        let lead = if start == 0 || text[..start].ends_with('\n') { "" } else { ELLIPSIS };
        let trail = if end == text.len() || text[end..].starts_with(['\n', '\r']) { "" } else { ELLIPSIS };
        // Control characters would act on the terminal. Their stand-in has the same length.
        let shown = text[start..end].replace(|c: char| c.is_ascii_control() && c != '\t', "?");
        let window = Span { start: start as u32, end: end as u32, ..span };
        Some(Excerpt {
            window,
            location: sources.locate(window)?,
            text: [lead, &shown, trail].concat(),
            lead: lead.len(),
        })
    }

    fn shows(&self, span: Span) -> bool {
        self.window.source == span.source && (self.window.start..=self.window.end).contains(&span.start)
    }

    fn range_of(&self, span: Span) -> Range<usize> {
        let offset =
            |at: u32| (at.clamp(span.start, self.window.end) - self.window.start) as usize + self.lead;
        offset(span.start)..offset(span.end)
    }
}

/// Presents each excerpt as a file of one line that knows its true position.
#[derive(Default)]
struct Excerpts(Vec<Excerpt>);

impl Excerpts {
    fn place(&mut self, span: Span, sources: &Sources) -> Option<(usize, Range<usize>)> {
        let id = self.0.iter().position(|excerpt| excerpt.shows(span)).unwrap_or(self.0.len());
        if id == self.0.len() {
            self.0.push(Excerpt::around(span, sources)?);
        }
        Some((id, self.0[id].range_of(span)))
    }
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].location.file)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].text)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, Error> {
        Ok(0)
    }

    fn line_range(&'a self, id: usize, _: usize) -> Result<Range<usize>, Error> {
        Ok(0..self.0[id].text.len())
    }

    fn line_number(&'a self, id: usize, _: usize) -> Result<usize, Error> {
        Ok(self.0[id].location.line)
    }

    fn column_number(&'a self, id: usize, _: usize, byte: usize) -> Result<usize, Error> {
        let excerpt = &self.0[id];
        Ok(excerpt.location.column
            + excerpt.text.get(excerpt.lead..byte).map_or(0, |text| text.chars().count()))
    }
}
