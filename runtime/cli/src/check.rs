//! `fixlift check`: the report as text or as one JSON document.

use std::path::Path;

use fixlift::{Diagnostic, Error, Location, Module};
use fixlift_frontend::Sources;
use fixlift_ir::check::{FunctionReport, NamedRange, Operation, Report, Verdict, excerpt};
use fixlift_ir::{Datum, Port, text};
use serde_json::{Value as Json, json};

use crate::console;
use crate::failure::{Failure, Result};
use crate::words::count;

/// Checks the named functions, or else the exported ones.
pub fn run(file: &Path, functions: &[String], deny_warnings: bool, json: bool) -> Result<()> {
    let checked = Module::load(file).and_then(|module| Ok((module.check(functions)?, module)));
    let (report, module) = match checked {
        Ok(checked) => checked,
        Err(error) => return fail(file, error, json),
    };
    let sources = module.sources();
    let warnings: Vec<_> =
        report.warnings.iter().map(|data| Diagnostic::new(data.clone(), sources)).collect();
    let is_denied = deny_warnings && !warnings.is_empty();
    let printed = if json {
        let functions = report.functions.iter().map(|function| function_json(function, sources)).collect();
        let warnings = warnings.iter().map(diagnostic_json).collect();
        print_document(file, !is_denied, functions, warnings, Vec::new())
    } else {
        let printed = console::print(format_args!("{}\n{}\n", report.to_text(sources), summary(&report)));
        for warning in &warnings {
            console::message(format_args!("\n{}", warning.render(console::colour())));
        }
        printed
    };
    if is_denied {
        return Err(Failure::Error(format!(
            "{} denied by --deny-warnings",
            count(warnings.len(), "warning")
        )));
    }
    printed
}

fn fail(file: &Path, error: Error, json: bool) -> Result<()> {
    if json {
        let errors = match &error {
            Error::Compile(error) => error.diagnostics().iter().map(diagnostic_json).collect(),
            other => vec![json!({ "message": other.to_string() })],
        };
        // The error decides the exit code, even on a closed pipe.
        let _ = print_document(file, false, Vec::new(), Vec::new(), errors);
    }
    Err(error.into())
}

fn summary(report: &Report) -> String {
    let [safe, witnessed, unproved] = report.counts();
    let kinds = [(safe, "proved safe"), (witnessed, "with an example"), (unproved, "not proved")];
    let kinds =
        kinds.iter().filter(|(number, _)| *number > 0).map(|(number, kind)| format!(", {number} {kind}"));
    let (functions, hazards) =
        (count(report.functions.len(), "function"), count(safe + witnessed + unproved, "hazard"));
    format!("{functions}, {hazards}{}", String::from_iter(kinds))
}

fn print_document(
    file: &Path,
    ok: bool,
    functions: Vec<Json>,
    warnings: Vec<Json>,
    errors: Vec<Json>,
) -> Result<()> {
    let file = file.display().to_string();
    let document =
        json!({ "file": file, "ok": ok, "functions": functions, "warnings": warnings, "errors": errors });
    console::print(format_args!("{document:#}\n"))
}

fn function_json(function: &FunctionReport, sources: &Sources) -> Json {
    let signature = &function.signature;
    let operations =
        function.operations.iter().map(|operation| operation_json(operation, &signature.params, sources));
    json!({
        "name": signature.name,
        "location": sources.locate(signature.span).map(location_json),
        "values": Json::from_iter(function.values.iter().map(value_json)),
        "operations": Json::from_iter(operations),
    })
}

fn value_json(value: &NamedRange) -> Json {
    let end = |which: usize| value.ends().map(|ends| text::format(&ends[which], value.ty));
    json!({
        "name": value.name,
        "type": value.ty.to_string(),
        "min": end(0),
        "max": end(1),
        "bits_needed": value.bits().map(|(needed, _)| needed),
        "bits_declared": value.bits().map(|(_, declared)| declared),
    })
}

fn operation_json(operation: &Operation, params: &[Port], sources: &Sources) -> Json {
    let input = |(port, datum): (&Port, &Datum)| {
        let show = |value| text::format(value, port.element);
        let shown = match datum {
            Datum::Scalar(value) => Json::from(show(value)),
            Datum::Array(values) => values.iter().map(show).collect(),
        };
        (port.name.clone(), shown)
    };
    let witness = match &operation.verdict {
        Verdict::Happens(witness) => params.iter().zip(&witness.inputs).map(input).collect(),
        _ => Json::Null,
    };
    json!({
        "location": sources.locate(operation.span).map(location_json),
        "operation": excerpt(sources, operation.span),
        "hazard": operation.hazard(),
        "verdict": operation.conclusion(),
        "witness": witness,
    })
}

fn diagnostic_json(diagnostic: &Diagnostic) -> Json {
    json!({
        "name": diagnostic.name(),
        "message": diagnostic.message(),
        "location": location_json(diagnostic.location()),
        "notes": diagnostic.notes(),
    })
}

fn location_json(location: Location) -> Json {
    json!({ "file": location.file, "line": location.line, "column": location.column })
}
