//! Which ports go to which file, and in what format. Nothing is created yet.

use std::path::{Path, PathBuf};

use fixlift_ir::Signature;

use super::assign::{self, Assignment};
use super::{Args, bind};
use crate::data::Format;
use crate::failure::{Failure, Result};
use crate::words;

pub struct Destination {
    pub path: PathBuf,
    pub format: Format,
    /// Port numbers; never empty.
    pub ports: Vec<usize>,
}

/// The output, and then each `--save`.
pub fn all(
    args: &Args,
    signature: &Signature,
    assignments: &[Option<Assignment>],
) -> Result<Vec<Destination>> {
    if let Some(plot) = &args.plot
        && plot.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg"))
    {
        let name = plot.with_extension("svg");
        return Err(Failure::Usage(format!("a plot is written as SVG, so name it {}", name.display())));
    }
    let mut destinations = args.save.iter().map(|save| saved(save, signature)).collect::<Result<Vec<_>>>()?;
    let mut ports = output_ports(signature, assignments);
    ports.retain(|port| !destinations.iter().any(|saved| saved.ports.contains(port)));

    let path = args.output.clone().unwrap_or("-".into());
    if args.expect.is_some() && args.output.is_none() {
        return Ok(destinations);
    }
    if !ports.is_empty() {
        let format = args.format.map_or_else(|| format_of(&path), Ok)?;
        destinations.insert(0, Destination { path, format, ports });
    } else if args.output.is_some() {
        return Err(Failure::Usage(format!(
            "`{}` leaves nothing to write to {}",
            signature.name,
            path.display()
        )));
    }
    Ok(destinations)
}

/// A function with no result works in place, on the `mut` parameters that it is given.
pub fn output_ports(signature: &Signature, assignments: &[Option<Assignment>]) -> Vec<usize> {
    let results: Vec<usize> = (signature.params.len()..signature.ports().count()).collect();
    let state: Vec<usize> =
        (0..signature.params.len()).filter(|&port| signature.params[port].mutable).collect();
    let given_state = state.iter().copied().filter(|&port| assignments[port].is_some()).collect();
    [results, given_state, state].into_iter().find(|ports| !ports.is_empty()).unwrap_or_default()
}

fn saved(save: &str, signature: &Signature) -> Result<Destination> {
    let Some((name, path)) = save.split_once('=') else {
        return Err(Failure::Usage(format!("--save takes NAME=PATH, as in --save {save}=-")));
    };
    let is_written = |number: usize| signature.params.get(number).is_none_or(|port| port.mutable);
    let ports: Vec<usize> = match signature.results.iter().position(|port| port.name == name) {
        Some(result) => vec![signature.params.len() + result],
        None => assign::ports_called(signature, name)
            .into_iter()
            .flatten()
            .filter(|&port| is_written(port))
            .collect(),
    };
    if ports.is_empty() {
        let written = signature.ports().enumerate().filter(|&(number, _)| is_written(number));
        let known: Vec<&String> = written.map(|(_, port)| &port.name).collect();
        return Err(Failure::Usage(format!(
            "`{}` writes nothing called {}",
            signature.name,
            words::quote(name)
        ))
        .help(words::alternatives(name, &known, "results and `mut` parameters")));
    }
    let path = bind::expand_home(path);
    Ok(Destination { format: format_of(&path)?, path, ports })
}

/// Pipes and devices have no extension, and take text.
fn format_of(path: &Path) -> Result<Format> {
    Format::of_path(path).or(path.extension().is_none().then_some(Format::Csv)).ok_or_else(|| {
        Failure::Usage(format!("the name {} does not show a format", path.display())).help(
            "end it in .csv, .tsv, .txt, .wav, .npy, .raw, .bin, .pcm, .mem, .hex or .coe, or pass --format",
        )
    })
}
