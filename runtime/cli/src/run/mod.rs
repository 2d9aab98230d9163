//! `fixlift run`: binds values and data files to a function's parameters, and writes its results.
//!
//! A scalar function that is given arrays is streamed through [`map`]. Any other is run by [`call`].

mod args;
mod assign;
mod bind;
mod call;
mod destination;
mod expect;
mod flags;
mod inline;
mod map;
mod progress;
mod results;

use std::collections::HashSet;
use std::path::Path;

pub use args::Args;
use bind::{Binding, Source};
use destination::Destination;
use expect::Expectation;
use fixlift::DynFunction;
use fixlift_ir::Port;
use progress::Progress;
use results::Results;

use crate::data::{self, Layout, Reader};
use crate::failure::{Failure, Result};
use crate::{console, output, program};

/// A function with its arguments, ready to run.
struct Job<'a> {
    args: &'a Args,
    function: &'a DynFunction,
    /// One for each parameter port.
    bindings: Vec<Binding<'a>>,
    destinations: Vec<Destination>,
    /// The ports that make the result.
    output_ports: Vec<usize>,
    /// The channels and the sample rate that the inputs share.
    layout: Layout,
}

pub fn run(args: &Args) -> Result<()> {
    let function = &program::function(&program::load(&args.file, &args.options())?, &args.function)?;
    let assignments = assign::all(function.signature(), &args.arguments)?;
    let destinations = destination::all(args, function.signature(), &assignments)?;
    let paths =
        || destinations.iter().map(|destination| destination.path.as_path()).chain(args.plot.as_deref());
    output::check_distinct(&args.file, paths())?;

    let golden = args.expect.as_deref().map(|text| text.strip_prefix('@').unwrap_or(text));
    let mut files: Vec<_> = assignments.iter().filter_map(bind::file).collect();
    if let Some((path, _)) = golden.map(bind::split_column) {
        if paths().any(|output| output::is_same_file(output, &path)) {
            return Err(Failure::Usage(format!("writing {} would replace the golden file", path.display())));
        }
        if path == Path::new("-") && files.iter().any(|(_, input)| *input == path) {
            return Err(Failure::Usage(
                "standard input cannot hold both an input and the golden file".into(),
            ));
        }
        files.push((expect::NAME, path));
    }
    args.data.check(&files)?;

    let bindings = bind::all(&function.signature().params, &assignments, &args.data, &files)?;
    let (layout, output_ports) =
        (shared_layout(&bindings, args.rate)?, destination::output_ports(function.signature(), &assignments));
    let mut job = Job { args, function, bindings, destinations, output_ports, layout };
    let mut expectation = golden.map(|text| Expectation::open(&job, text, &files)).transpose()?;
    let is_map = function.is_scalar() && job.bindings.iter().any(|binding| binding.reader().is_some());
    let results = if is_map { map::run } else { call::run }(&mut job, expectation.as_mut())?;
    warn(job.bindings.iter().filter_map(Binding::reader));
    results.commit()?;
    expectation.map_or(Ok(()), Expectation::finish)
}

/// Readers of one file may have the same thing to say.
fn warn<'a>(readers: impl Iterator<Item = &'a dyn Reader>) {
    let mut said = HashSet::new();
    readers
        .flat_map(Reader::warnings)
        .filter(|warning| said.insert(warning.clone()))
        .for_each(console::warning);
}

impl Job<'_> {
    /// Makes the code of a call, or of a map that broadcasts the flagged parameters.
    fn prepare(&self, broadcast: Option<&[bool]>) -> Result<()> {
        let loops = self.function.loops(broadcast)?;
        if self.args.loops {
            loops.iter().for_each(console::message);
            if loops.is_empty() {
                console::message(format_args!("`{}` runs no loop", self.function.name()));
            }
        }
        Ok(())
    }

    fn progress(&self, prints_results: bool) -> Progress {
        Progress::new(
            self.bindings.iter().filter_map(|binding| binding.meter.clone()).collect(),
            prints_results,
        )
    }
}

/// An input of one channel serves every channel of the others.
fn shared_layout(bindings: &[Binding], given_rate: Option<u32>) -> Result<Layout> {
    let layouts =
        || bindings.iter().filter_map(|binding| Some((&binding.origin, binding.reader()?.layout())));
    let counts = layouts().map(|(origin, layout)| (origin, layout.channels)).filter(|&(_, count)| count > 1);
    let channels = agreed(counts).map_err(|[(first, these), (second, those)]| {
        Failure::Error(format!("{first} has {these} channels, but {second} has {those}"))
            .help(format!("take one channel by its number, as in @{first}:1"))
    })?;
    let rates = layouts().filter_map(|(origin, layout)| Some((origin, given_rate.or(layout.sample_rate)?)));
    let rate = agreed(rates).map_err(|[(first, this), (second, that)]| {
        Failure::Error(format!("{first} is sampled at {this} Hz, but {second} at {that} Hz"))
            .help("resample one of them, or pass --rate to pair their samples as they are")
    })?;
    let channels = channels.unwrap_or(1);
    let channel_mask =
        layouts().find_map(|(_, layout)| layout.channel_mask.filter(|_| layout.channels == channels));
    let integers = bindings
        .iter()
        .filter(|binding| binding.reader().is_some() && data::is_integer(binding.port.element));
    let sample_bits = layouts().filter_map(|(_, layout)| layout.sample_bits).max();
    let sample_bits =
        sample_bits.or(integers.filter_map(|binding| Some(binding.port.element.as_fixed()?.rep.bits)).max());
    Ok(Layout { channels, shape: None, sample_rate: given_rate.or(rate), channel_mask, sample_bits })
}

/// The value that all have, or the first two that differ.
fn agreed<N, T: PartialEq>(
    mut named: impl Iterator<Item = (N, T)>,
) -> std::result::Result<Option<T>, [(N, T); 2]> {
    let Some(first) = named.next() else { return Ok(None) };
    match named.find(|other| other.1 != first.1) {
        Some(other) => Err([first, other]),
        None => Ok(Some(first.1)),
    }
}

/// The bytes of one element.
fn element_size(port: &Port) -> usize {
    port.element.storage().bytes()
}

/// One stored value of a port, for a message.
fn shown(port: &Port, bytes: &[u8]) -> String {
    fixlift_ir::text::abridged(&data::load(port.element.storage(), bytes), port.element)
}

/// A fault with its source line, and then the data that caused it.
fn fault_with_notes(fault: &fixlift::Fault, notes: impl IntoIterator<Item = String>) -> Failure {
    let notes: String = notes.into_iter().map(|note| format!("\n  note: {note}")).collect();
    Failure::Rendered(fault.diagnostic().render(console::colour()) + &notes)
}
