//! Prints what an input came to: as text, or as exactly one line of JSON.

use fixlift::session::{Outcome, Reply};
use fixlift::{Diagnostic, Error};
use serde_json::Value as Json;

use crate::console;
use crate::failure::{self, Failure, Result};

pub type Answer = std::result::Result<Reply, Error>;

/// An answer that is an error gives [`Failure::Reported`].
pub fn show(answer: &Answer, json: bool) -> Result<()> {
    match answer {
        _ if json => console::print(format_args!("{}\n", json_line(answer)))?,
        Ok(Reply { outcome: Outcome::Nothing | Outcome::Quit, warnings, .. }) => warn(warnings),
        Ok(reply) => {
            warn(&reply.warnings);
            console::print(format_args!("{}\n", reply.outcome))?;
        }
        Err(Error::Compile(error)) => console::message(error.render(console::colour())),
        Err(Error::Fault(fault)) => console::message(fault.diagnostic().render(console::colour())),
        Err(Error::Io { path, cause }) => {
            console::error(format_args!("{}: {}", path.display(), failure::cause(cause)))
        }
        Err(other) => console::error(other),
    }
    answer.as_ref().map(drop).map_err(|_| Failure::Reported)
}

pub fn warn(warnings: &[Diagnostic]) {
    warnings.iter().for_each(|warning| console::message(warning.render(console::colour())));
}

pub fn is_quit(answer: &Answer) -> bool {
    matches!(answer, Ok(Reply { outcome: Outcome::Quit, .. }))
}

fn json_line(answer: &Answer) -> String {
    let mut fields: Vec<(&str, Json)> = match answer.as_ref().map(|reply| &reply.outcome) {
        Err(error) => vec![("error", error.to_string().into())],
        Ok(Outcome::Value { value, ty, rep }) => {
            let fields = [("value", Some(value)), ("type", Some(ty)), ("rep", rep.as_ref())];
            fields.into_iter().filter_map(|(key, text)| Some((key, text?.as_str().into()))).collect()
        }
        Ok(Outcome::Defined(names)) => vec![("defined", names.join(", ").into())],
        Ok(Outcome::Nothing) => vec![("defined", "".into())],
        Ok(other) => vec![("output", other.to_string().into())],
    };
    if let Ok(Reply { warnings, .. }) = answer
        && !warnings.is_empty()
    {
        fields.push(("warnings", warnings.iter().map(Diagnostic::to_string).collect()));
    }
    let fields: Vec<String> = fields.iter().map(|(key, value)| format!("\"{key}\": {value}")).collect();
    format!("{{{}}}", fields.join(", "))
}
