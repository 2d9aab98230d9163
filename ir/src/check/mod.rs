//! `fixlift check`: what each function's values can be, and where its operations can go wrong.
//!
//! "Proved safe" comes from the range analysis, which is sound, or from running every input. A witness
//! is an input on which the evaluator really saw the operation go wrong. Neither is ever a guess.

mod division;
mod floats;
mod linear;
mod math;
mod premises;
mod render;
mod search;
mod sites;
mod syntax;
mod uses;
mod values;
mod wrapping;

use fixlift_frontend::{Diagnostic, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub use crate::lower::HazardKind;
pub use render::table;
pub use syntax::excerpt;

use crate::types::Scalar;
use crate::{Datum, Interval, Signature, allow, lir, lower, typed};

/// The evaluator's steps that the search may take for one function, and for all of them.
const STEPS_PER_FUNCTION: u64 = 6_000_000;
const STEPS_PER_REPORT: u64 = 30_000_000;

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub functions: Vec<FunctionReport>,
    /// In source order, without those that a comment allows.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct FunctionReport {
    pub signature: Signature,
    pub values: Vec<NamedRange>,
    pub operations: Vec<Operation>,
    warnings: Vec<Diagnostic>,
}

/// A parameter, a variable or a result. For an array, its elements.
#[derive(Clone, Debug)]
pub struct NamedRange {
    pub name: String,
    pub span: Span,
    pub ty: Scalar,
    pub extent: Extent,
}

/// What a value can be.
#[derive(Clone, Debug)]
pub enum Extent {
    NeverComputed,
    Stored(Interval),
    /// Any float from one to the other, and no NaN.
    Floats(f64, f64),
    AnyFloat,
}

/// One way in which the operation at one place can go wrong, over all the calls that reach it.
#[derive(Clone, Debug)]
pub struct Operation {
    pub span: Span,
    pub kind: HazardKind,
    pub verdict: Verdict,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    ProvedSafe,
    Happens(Witness),
    NotProved,
    /// Not proved, but only a sum of more than 2^32 terms can do it.
    NeedsTooManyTerms,
}

#[derive(Clone, Debug)]
pub struct Witness {
    /// One for each parameter, within its declared range.
    pub inputs: Vec<Datum>,
    /// What an operation that wraps or saturates then does: "`1 * 1` gives 0".
    pub effect: Option<String>,
    node: Option<typed::NodeId>,
}

/// Checks functions, and adds its own warnings to those that their elaboration gave. The error is
/// the one that compiling would give.
pub fn functions(
    functions: &[typed::Function],
    warnings: &[Diagnostic],
    sources: &Sources,
) -> Result<Report, Diagnostic> {
    let steps = STEPS_PER_FUNCTION.min(STEPS_PER_REPORT / functions.len().max(1) as u64);
    let mut report = Report { functions: Vec::new(), warnings: warnings.to_vec() };
    for checked in functions {
        let mut function = function(checked, sources, steps)?;
        report.warnings.append(&mut function.warnings);
        report.functions.push(function);
    }
    report.warnings = presentable(report.warnings, sources);
    Ok(report)
}

/// Checks one function, with this many of the evaluator's steps for the search.
pub fn function(
    function: &typed::Function,
    sources: &Sources,
    steps: u64,
) -> Result<FunctionReport, Diagnostic> {
    lower::function(function, &lir::Form::Call, false)?;
    let analysis = lower::analyse(function);
    let floats = floats::FloatRanges::of(function, &analysis);
    let relations = linear::Relations::of(function, &analysis);
    let sites = sites::collect(function, &analysis, &floats, &relations, sources);
    let verdicts = search::verdicts(function, &sites, steps);
    let uses = uses::Uses::of(function);
    let mut warnings = wrapping::warnings(function, &uses, &sites, &verdicts, sources);
    warnings.extend(division::warnings(function, &uses, sources));

    let operation =
        |(site, verdict): (&sites::Site, _)| Operation { span: site.span, kind: site.kind, verdict };
    Ok(FunctionReport {
        signature: function.signature.clone(),
        values: values::collect(function, &analysis, &floats, &relations),
        operations: sites.iter().zip(verdicts).map(operation).collect(),
        warnings,
    })
}

/// The warnings about a function that need no analysis, and so are cheap enough for every input.
pub fn quick_warnings(function: &typed::Function, sources: &Sources) -> Vec<Diagnostic> {
    presentable(division::warnings(function, &uses::Uses::of(function), sources), sources)
}

fn presentable(mut warnings: Vec<Diagnostic>, sources: &Sources) -> Vec<Diagnostic> {
    let (mut seen, mut may_silence) = (FxHashSet::default(), FxHashMap::default());
    warnings.retain(|warning| {
        let source = sources
            .get(warning.span.source)
            .filter(|source| *may_silence.entry(source.id).or_insert_with(|| source.text.contains("allow(")));
        let is_silenced = source.is_some_and(|source| allow::is_silenced(warning, &source.text));
        !is_silenced && seen.insert((warning.code, warning.span))
    });
    warnings.sort_by_key(|warning| (warning.span.source, warning.span.end));
    warnings
}
