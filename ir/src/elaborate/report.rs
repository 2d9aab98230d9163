//! Errors and warnings.
//!
//! An error travels up as a [`Stop`] to the nearest statement, argument or item, which records it
//! and carries on. What depends on a failed part stops silently, so each mistake is told once.

use fixlift_frontend::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::Elaborator;
use super::builder::Purpose;
use crate::types::rules::Excess;
use crate::{allow, limits};

/// Each allowed warning may take a search of the whole source. This bounds the bytes searched.
const MOST_SEARCHED: usize = 256 << 20;

/// Why an expression has no value.
#[derive(Debug)]
pub(super) enum Stop {
    Error(Box<Diagnostic>),
    /// An error has been recorded already.
    Reported,
    /// Not an error: a `return` or a `break` has left the expression.
    Left,
}

pub(super) type Result<T> = std::result::Result<T, Stop>;

pub(super) fn error(span: Span, message: impl Into<String>) -> Stop {
    Diagnostic::error(span, message).into()
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Stop {
        Stop::Error(Box::new(diagnostic))
    }
}

impl Stop {
    pub fn note(self, note: impl Into<String>) -> Stop {
        match self {
            Stop::Error(diagnostic) => diagnostic.with_note(note).into(),
            other => other,
        }
    }

    pub fn label(self, span: Span, message: impl Into<String>) -> Stop {
        match self {
            Stop::Error(diagnostic) => diagnostic.with_label(span, message).into(),
            other => other,
        }
    }
}

impl Excess {
    /// The error for the expression at `span`, whose type this rules out.
    pub(super) fn at(self, span: Span) -> Stop {
        match self {
            Excess::Width(bits) => {
                let bits = bits.map_or("too many".to_owned(), |bits| bits.to_string());
                let limit = limits::ELASTIC_BITS;
                error(span, format!("this needs {bits} bits, and the elastic width limit is {limit}"))
                    .note("round an intermediate value to a narrower type, as in `q32.32(a * b, ties_even)`")
            }
            Excess::Exponent { largest } => {
                error(span, format!("this type's exponent is past the exponent limit of ±{largest}"))
            }
            Excess::Radix => error(span, "the radix that holds both operands does not fit 32 bits")
                .note("convert one operand to the other's radix first"),
            Excess::Scale => error(span, "the scale of this result is not a ratio of 64-bit integers")
                .note("convert an operand to a type with a simpler scale first"),
            Excess::Unaligned => error(span, "`&` needs one scale to be a whole multiple of the other")
                .note("convert both operands to one type first"),
        }
    }
}

#[derive(Default)]
pub(super) struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    warned: FxHashSet<(&'static str, Span)>,
    searched: usize,
    /// A limit has been passed, so nothing more is typed.
    pub is_halted: bool,
}

/// How many errors and warnings there were at some moment.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Mark(usize, usize);

impl Report {
    pub fn record(&mut self, stop: Stop) -> Stop {
        let Stop::Error(mut diagnostic) = stop else { return stop };
        let is_same = |old: &Diagnostic| old.span == diagnostic.span && old.message == diagnostic.message;
        if !self.is_halted && !self.errors.iter().any(is_same) {
            if self.errors.len() + 1 == limits::ERRORS {
                diagnostic.notes.push(format!("only the first {} errors are shown", limits::ERRORS));
                self.is_halted = true;
            }
            self.errors.push(*diagnostic);
        }
        Stop::Reported
    }

    /// Records the error of a limit that leaves no room to go on.
    pub fn halt(&mut self, stop: Stop) -> Stop {
        self.record(stop);
        self.is_halted = true;
        Stop::Reported
    }

    pub fn mark(&self) -> Mark {
        Mark(self.errors.len(), self.warnings.len())
    }

    /// Tells what was reported since `mark` which call it came from. The innermost calls and the
    /// outermost one are kept.
    pub fn blame_call(&mut self, mark: Mark, span: Span, message: &str) {
        const MOST_LABELS: usize = 4;
        for diagnostic in self.errors[mark.0..].iter_mut().chain(&mut self.warnings[mark.1..]) {
            let is_inside = span.source == diagnostic.span.source
                && (span.start..span.end).contains(&diagnostic.span.start);
            if !is_inside {
                diagnostic.labels.truncate(MOST_LABELS - 1);
                diagnostic.labels.push(fixlift_frontend::Label { span, message: message.to_owned() });
            }
        }
    }
}

impl Elaborator {
    /// The outcome with its warnings, or every error in source order.
    pub(super) fn conclude<T>(
        mut self,
        outcome: Result<T>,
    ) -> std::result::Result<(T, Vec<Diagnostic>), Vec<Diagnostic>> {
        let outcome = outcome.map_err(|stop| self.report.record(stop));
        let Report { mut errors, mut warnings, .. } = self.report;
        errors.sort_by_key(|error| error.span);
        warnings.sort_by_key(|warning| warning.span);
        match outcome {
            Ok(value) if errors.is_empty() => Ok((value, warnings)),
            _ => Err(errors),
        }
    }

    /// Tries every item, so that each one's error is told.
    pub(super) fn try_each<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut attempt: impl FnMut(&mut Self, I) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut outcome = Ok(Vec::new());
        for item in items {
            match (attempt(self, item), &mut outcome) {
                (Ok(value), Ok(values)) => values.push(value),
                (Ok(_), Err(_)) => {}
                (Err(Stop::Left), _) => return outcome.and(Err(Stop::Left)),
                (Err(stop), _) => outcome = Err(self.report.record(stop)),
            }
        }
        outcome
    }

    /// Warns once for each place, unless it never runs or a comment allows it.
    pub(super) fn warn(
        &mut self,
        code: &'static str,
        span: Span,
        explain: impl FnOnce(&Self) -> (String, String),
    ) {
        let is_moot = self.code.purpose == Purpose::TypeOnly || self.code.is_dead();
        let report = &mut self.report;
        let is_full = report.warnings.len() == limits::WARNINGS || report.searched > MOST_SEARCHED;
        if is_moot || is_full || !report.warned.insert((code, span)) {
            return;
        }
        let (message, note) = explain(self);
        let warning = Diagnostic::warning(code, span, message).with_note(note);
        let source = &self.frame.ast.source;
        if source.id == span.source && allow::is_silenced(&warning, &source.text) {
            self.report.searched += source.text.len();
        } else {
            self.report.warnings.push(warning);
        }
    }
}

/// Adds the candidate that `name` is most likely a slip for.
pub(super) fn suggest<'a>(stop: Stop, name: &str, candidates: impl Iterator<Item = &'a str>) -> Stop {
    const LONGEST: usize = 64;
    const MOST_COMPARED: usize = 5_000;
    let tolerance = (name.len() / 3).max(usize::from(name.len() > 1));
    let lowercase = name.to_lowercase();
    let near =
        candidates.filter(|other| name.len() <= LONGEST && other.len().abs_diff(name.len()) <= tolerance);
    let distances = near
        .take(MOST_COMPARED)
        .map(|other| (strsim::osa_distance(&lowercase, &other.to_lowercase()), other));
    match distances.filter(|&(distance, other)| distance <= tolerance && other != name).min() {
        Some((_, other)) => stop.note(format!("did you mean `{other}`?")),
        None => stop,
    }
}

/// `1 argument`, `2 arguments`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
