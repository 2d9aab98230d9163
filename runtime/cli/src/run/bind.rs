//! Opens the source of data that each parameter port is given.

use std::path::{Path, PathBuf};

use fixlift_ir::{Port, Shape};

use super::assign::Assignment;
use super::flags::{DataFlags, NamedFile};
use super::inline;
use super::progress::Meter;
use crate::console;
use crate::data::{self, Column, Format, Input, Reader, Request};
use crate::failure::{Failure, Result};

pub struct Binding<'a> {
    pub port: &'a Port,
    pub source: Source,
    /// Where the data comes from, for messages.
    pub origin: String,
    /// Only a file has one.
    pub meter: Option<Meter>,
}

pub enum Source {
    /// One stored value.
    Value(Vec<u8>),
    Data(Box<dyn Reader>),
    /// A `mut [T; N]` that was not given.
    Zeros,
}

impl Binding<'_> {
    pub fn reader(&self) -> Option<&dyn Reader> {
        match &self.source {
            Source::Data(reader) => Some(reader.as_ref()),
            _ => None,
        }
    }
}

pub fn all<'a>(
    ports: &'a [Port],
    assignments: &[Option<Assignment>],
    flags: &DataFlags,
    files: &[NamedFile],
) -> Result<Vec<Binding<'a>>> {
    let bind = |(number, (assignment, input)): (usize, (&Option<Assignment>, Option<Input>))| {
        let port = &ports[number];
        let source = match (*assignment, input) {
            (Some(assignment), Some(input)) => {
                let parts = &ports[number - assignment.index..][..assignment.count];
                return bind_file(parts, assignment, input, flags, files);
            }
            (Some(assignment), None) => inline::read(port, assignment, flags.policy())?,
            (None, _) => Source::Zeros,
        };
        Ok(Binding { port, source, origin: format!("the argument for `{}`", port.name), meter: None })
    };
    assignments.iter().zip(open_inputs(assignments)?).enumerate().map(bind).collect()
}

pub fn file<'a>(assignment: &Option<Assignment<'a>>) -> Option<NamedFile<'a>> {
    let Assignment { name, text, .. } = (*assignment)?;
    Some((name, split_column(text.strip_prefix('@')?).0))
}

/// Ports that name the same file share it, since a pipe can be read only once.
fn open_inputs(assignments: &[Option<Assignment>]) -> Result<Vec<Option<Input>>> {
    let mut inputs: Vec<Option<Input>> = Vec::new();
    for assignment in assignments {
        let path = file(assignment).map(|(_, path)| path);
        let open = |path: PathBuf| match inputs.iter_mut().flatten().find(|input| input.path() == path) {
            Some(earlier) => earlier.share(),
            None if path.as_os_str().is_empty() => Err(Failure::Usage("a path must follow `@`".into())),
            None => Input::open(&path),
        };
        let input = path.map(open).transpose()?;
        inputs.push(input);
    }
    Ok(inputs)
}

/// `parts` are all the ports that the file is given for.
fn bind_file<'a>(
    parts: &'a [Port],
    assignment: Assignment,
    input: Input,
    flags: &DataFlags,
    files: &[NamedFile],
) -> Result<Binding<'a>> {
    let Assignment { name, text, index, count } = assignment;
    let (port, types) = (&parts[index], Vec::from_iter(parts.iter().map(|part| part.element)));
    let column = match split_column(&text[1..]).1 {
        Some(_) if count > 1 => {
            return Err(Failure::Usage(format!("one column cannot fill the {count} parts of a parameter"))
                .help(format!("give each part its own, as in {}={text}", port.name)));
        }
        Some(given) => Column::Given(given),
        None if count > 1 => Column::Part { index, types: &types },
        None => Column::Implied,
    };
    let (origin, meter) = (input.name(), Some(Meter::of(&input)));
    let options = flags.options(&(name, input.path().into()), files);
    let (prefix, is_array) = (&format!("{}=@", port.name), port.shape != Shape::Scalar);
    let request = Request { parameter: &port.name, ty: port.element, column, is_array, prefix };
    let mut reader = data::reader(input, request, &options)?;
    // An array of no dimensions is a plain value.
    if reader.layout().shape.as_ref().is_some_and(Vec::is_empty) {
        let mut value = Vec::new();
        reader.read(1, &mut value)?;
        reader.warnings().into_iter().for_each(console::warning);
        return Ok(Binding { port, source: Source::Value(value), origin, meter });
    }
    Ok(Binding { port, source: Source::Data(reader), origin, meter })
}

/// `PATH[:COLUMN]`. Both may hold colons, so the longest path that exists wins.
pub fn split_column(text: &str) -> (PathBuf, Option<&str>) {
    let at_colons = text.rmatch_indices(':').map(|(at, _)| (expand_home(&text[..at]), Some(&text[at + 1..])));
    let splits: Vec<_> = [(expand_home(text), None)].into_iter().chain(at_colons).collect();
    let existing = splits.iter().find(|(path, _)| path == Path::new("-") || path.exists());
    let well_named = splits.iter().find(|(path, _)| Format::of_path(path).is_some());
    existing.or(well_named).unwrap_or(&splits[0]).clone()
}

/// Shells leave a tilde alone in the middle of a word.
pub fn expand_home(path: &str) -> PathBuf {
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}
