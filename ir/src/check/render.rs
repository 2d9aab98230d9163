//! A report as plain text. Warnings are diagnostics, and are drawn with the others.

use std::fmt::Write;

use fixlift_frontend::{Sources, Span};

use super::{Extent, FunctionReport, HazardKind, NamedRange, Operation, Report, Verdict, Witness, excerpt};
use crate::types::Scalar;
use crate::{Datum, FaultKind, Signature, text};

/// Longer arrays are cut short, unless all their elements are equal.
const SHOWN_ELEMENTS: usize = 64;

impl Report {
    pub fn to_text(&self, sources: &Sources) -> String {
        self.functions.iter().map(|function| function.to_text(sources)).collect::<Vec<_>>().join("\n")
    }

    /// How many operations are proved safe, how many have a witness, and how many have neither.
    pub fn counts(&self) -> [usize; 3] {
        let mut counts = [0; 3];
        for operation in self.functions.iter().flat_map(|function| &function.operations) {
            counts[match operation.verdict {
                Verdict::ProvedSafe => 0,
                Verdict::Happens(_) => 1,
                Verdict::NotProved | Verdict::NeedsTooManyTerms => 2,
            }] += 1;
        }
        counts
    }
}

impl FunctionReport {
    fn to_text(&self, sources: &Sources) -> String {
        let mut out = format!("fn {}", self.signature.name);
        if let Some(location) = sources.locate(self.signature.span) {
            let _ = write!(out, ", at {location}");
        }
        let values = self.values.iter().map(value_row);
        let _ = writeln!(out, "\n{}", table(["value", "type", "proven range", "bits needed"], values));
        if self.operations.is_empty() {
            return out + "  proved safe: nothing here can wrap, saturate or fault\n";
        }
        let operations = self.operations.iter().map(|operation| {
            let (place, text) = (self.place(operation.span, sources), excerpt(sources, operation.span));
            [place, text, operation.hazard().to_owned(), operation.describe(&self.signature)]
        });
        out + &table(["at", "operation", "hazard", "verdict"], operations)
    }

    /// Names the source only where it is not the function's own.
    fn place(&self, span: Span, sources: &Sources) -> String {
        sources.locate(span).map_or(String::new(), |at| {
            if span.source == self.signature.span.source {
                format!("{}:{}", at.line, at.column)
            } else {
                at.to_string()
            }
        })
    }
}

fn value_row(value: &NamedRange) -> [String; 4] {
    let range = match value.ends().map(|ends| ends.map(|end| text::abridged(&end, value.ty))) {
        Some([lo, hi]) if value.ends().is_some_and(|[lo, hi]| lo != hi) => format!("{lo} to {hi}"),
        Some([only, _]) => only,
        None if matches!(value.extent, Extent::AnyFloat) => "any".to_owned(),
        None => "never computed".to_owned(),
    };
    let bits = value.bits().map_or(String::new(), |(needed, declared)| format!("{needed} of {declared}"));
    [value.name.clone(), value.ty.to_string(), range, bits]
}

impl Operation {
    /// A word for what can go wrong: `wrap`, `saturate`, or a fault's name.
    pub fn hazard(&self) -> &'static str {
        match self.kind {
            HazardKind::Wrap => "wrap",
            HazardKind::Saturate => "saturate",
            HazardKind::Fault(FaultKind::Overflow) => "checked",
            HazardKind::Fault(kind) => kind.name(),
        }
    }

    /// `proved safe`, `overflows`, `faults` or `not proved`.
    pub fn conclusion(&self) -> &'static str {
        match (&self.verdict, self.kind) {
            (Verdict::ProvedSafe, _) => "proved safe",
            (Verdict::NotProved | Verdict::NeedsTooManyTerms, _) => "not proved",
            (_, HazardKind::Fault(kind)) if kind != FaultKind::Overflow => "faults",
            _ => "overflows",
        }
    }

    /// The conclusion, with its example.
    pub fn describe(&self, signature: &Signature) -> String {
        match &self.verdict {
            Verdict::Happens(witness) => format!("{}, {}", self.conclusion(), witness.example(signature)),
            Verdict::NeedsTooManyTerms => format!("{}, but safe up to 2^32 terms", self.conclusion()),
            _ => self.conclusion().to_owned(),
        }
    }
}

impl Witness {
    /// "for example at a = 1, b = [0.5; 8]". The values are exact, and are written as source text.
    pub(super) fn example(&self, signature: &Signature) -> String {
        let inputs = signature.params.iter().zip(&self.inputs);
        let inputs: Vec<String> =
            inputs.map(|(port, input)| format!("{} = {}", port.name, show(input, port.element))).collect();
        if inputs.is_empty() {
            "on every call".to_owned()
        } else {
            format!("for example at {}", inputs.join(", "))
        }
    }
}

fn show(input: &Datum, ty: Scalar) -> String {
    match input {
        Datum::Scalar(value) => text::format(value, ty),
        Datum::Array(values) if values.len() > 3 && values.iter().all(|value| *value == values[0]) => {
            format!("[{}; {}]", text::format(&values[0], ty), values.len())
        }
        Datum::Array(values) => {
            let shown = values.iter().take(SHOWN_ELEMENTS).map(|value| text::format(value, ty));
            let rest = (values.len() > SHOWN_ELEMENTS).then(|| format!("... ({} in all)", values.len()));
            format!("[{}]", shown.chain(rest).collect::<Vec<_>>().join(", "))
        }
    }
}

/// Indented columns under their headings, each as wide as its widest cell.
pub fn table<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = [headings.map(str::to_owned)].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let mut out = String::new();
    for row in &rows {
        for (cell, width) in row.iter().zip(widths) {
            out.push_str("  ");
            out.push_str(cell);
            out.extend(std::iter::repeat_n(' ', width - cell.chars().count()));
        }
        out.truncate(out.trim_end_matches(' ').len());
        out.push('\n');
    }
    out
}
