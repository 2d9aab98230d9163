//! Describes how a back end went wrong, be it with a wrong result, a refusal or a panic.

use std::cell::RefCell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use fixlift_ir::lir::Form;
use fixlift_ir::{Datum, Value};

use super::backend::{Backend, Observed, Outcome, row, values};

/// How many elements of a result are shown.
const EXCERPT: usize = 12;

#[derive(Debug)]
pub struct Mismatch {
    /// `None` for the stages up to the evaluator.
    pub backend: Option<Backend>,
    verdict: &'static str,
    detail: String,
}

impl Mismatch {
    pub(super) fn refusal(backend: Backend, form: &Form, cause: &str) -> Mismatch {
        Mismatch {
            backend: Some(backend),
            verdict: "does not compile",
            detail: format!("as {form:?}: {cause:.1500}"),
        }
    }

    pub(super) fn difference(
        backend: Backend,
        form: &Form,
        arguments: &[Datum],
        wanted: &Outcome,
        got: &Outcome,
    ) -> Mismatch {
        let position = first_difference(wanted, got);
        // Any element of a call's arguments may matter, but only one row of a map's.
        let most = if matches!(form, Form::Map { .. }) { EXCERPT } else { usize::MAX };
        let mut detail = format!("as {form:?}\n  arguments {}", show(arguments, 0, most));
        if let (Form::Map { .. }, Some(index)) = (form, position) {
            detail += &format!("\n  at {index}: {}", show(&row(arguments, index), 0, EXCERPT));
        }
        for (label, outcome) in [("wanted", wanted), ("got", got)] {
            detail += &match outcome {
                Ok(results) => format!("\n  {label} {}", show(results, position.unwrap_or(0), EXCERPT)),
                Err(fault) => format!("\n  {label} {fault:?}"),
            };
        }
        Mismatch { backend: Some(backend), verdict: "differs from the evaluator", detail }
    }

    /// Keeps shrinking from drifting to another failure.
    pub(super) fn is_like(&self, other: &Mismatch) -> bool {
        (self.backend, self.verdict) == (other.backend, other.verdict)
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let culprit = self.backend.map_or("typing or evaluation".into(), |backend| backend.to_string());
        write!(f, "{culprit} {} {}", self.verdict, self.detail)
    }
}

/// Whether a call did what the evaluator did.
pub(super) fn judge(
    backend: Backend,
    arguments: &[Datum],
    wanted: &Observed,
    got: &Observed,
) -> Result<(), Mismatch> {
    let differ = |wanted, got| Err(Mismatch::difference(backend, &Form::Call, arguments, wanted, got));
    if got.0 != wanted.0 {
        return differ(&wanted.0, &got.0);
    }
    if got.1 != wanted.1 {
        return differ(&Ok(wanted.1.clone()), &Ok(got.1.clone()));
    }
    Ok(())
}

fn first_difference(wanted: &Outcome, got: &Outcome) -> Option<usize> {
    let (Ok(wanted), Ok(got)) = (wanted, got) else {
        let faults = [wanted, got].into_iter().filter_map(|outcome| outcome.as_ref().err());
        return faults.filter_map(|fault| usize::try_from(fault.index?).ok()).min();
    };
    let differs = |(wanted, got)| values(wanted).iter().zip(values(got)).position(|(a, b)| a != b);
    wanted.iter().zip(got).filter_map(differs).min()
}

/// Stored values. Of an array, at `most` so many from index `from` on.
fn show(data: &[Datum], from: usize, most: usize) -> String {
    let value = |value: &Value| match value {
        Value::Int(stored) => stored.to_string(),
        float => format!("{float:?}"),
    };
    let datum = |datum: &Datum| match datum {
        Datum::Scalar(scalar) => value(scalar),
        Datum::Array(array) => {
            let shown: Vec<_> = array.iter().skip(from).take(most).map(value).collect();
            format!("[{}; from {from} of {}]", shown.join(", "), array.len())
        }
    };
    data.iter().map(datum).collect::<Vec<_>>().join(", ")
}

thread_local! {
    /// Present while this thread catches panics, and then given the latest one's place and message.
    static CAUGHT: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Turns a panic into a mismatch. It is not printed, since shrinking repeats it many times.
pub(super) fn catching<T>(
    backend: Option<Backend>,
    run: impl FnOnce() -> Result<T, Mismatch>,
) -> Result<T, Mismatch> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            CAUGHT.with_borrow_mut(|caught| match caught {
                Some(text) => *text = format!("{:.1500}", info.to_string()),
                None => print(info),
            });
        }));
    });
    let outer = CAUGHT.replace(Some(String::new()));
    let result = panic::catch_unwind(AssertUnwindSafe(run));
    let detail = CAUGHT.replace(outer).unwrap_or_default();
    result.unwrap_or(Err(Mismatch { backend, verdict: "has", detail }))
}
