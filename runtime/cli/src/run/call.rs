//! One call on whole arrays, or one for each channel. Each channel has its own copy of `mut` state.

use std::borrow::Cow;

use fixlift::{Argument, Error, Fault};
use fixlift_ir::{Port, Shape};

use super::{Binding, Expectation, Job, Results, Source, element_size};
use crate::data::{self, Layout};
use crate::failure::{Failure, Result};
use crate::words;

/// All the values of one parameter.
struct Loaded<'a> {
    port: &'a Port,
    bytes: Vec<u8>,
    channels: usize,
}

pub fn run(job: &mut Job, expectation: Option<&mut Expectation>) -> Result<Results> {
    let channels = job.layout.channels;
    job.prepare(None)?;
    let loaded =
        job.bindings.iter_mut().map(|binding| load(binding, channels)).collect::<Result<Vec<_>>>()?;
    let by_channel =
        (0..channels).map(|channel| call_channel(job, &loaded, channel)).collect::<Result<_>>()?;
    let ports = merge_channels(by_channel, job)?;

    let mut results = Results::create(job, |port| layout_of(job, port, &ports[port]))?;
    results.plot_inputs(job, loaded.iter().map(|values| (&values.bytes[..], values.channels)));
    results.write(&ports)?;
    if let Some(expectation) = expectation {
        expectation.check_shape(&layout_of(job, job.output_ports[0], &ports[job.output_ports[0]]))?;
        expectation.compare(&ports, channels, &|index, port, channel| {
            let length = layout_of(job, port, &ports[port]).frames().unwrap_or(0) as usize;
            inputs_at(job, &loaded, index as usize, length, channel)
        })?;
    }
    Ok(results)
}

fn load<'a>(binding: &mut Binding<'a>, all_channels: usize) -> Result<Loaded<'a>> {
    let port = binding.port;
    let fixed_length = match port.shape {
        Shape::Scalar => Some(1),
        Shape::Array(length) => Some(length),
        Shape::Slice => None,
    };
    let mut loaded = Loaded { port, bytes: Vec::new(), channels: 1 };
    match &mut binding.source {
        Source::Zeros => loaded.bytes.resize(fixed_length.unwrap_or(0) * element_size(port), 0),
        Source::Value(value) => loaded.bytes.clone_from(value),
        Source::Data(reader) => {
            reader.read(usize::MAX, &mut loaded.bytes)?;
            // State that was saved from several channels has a column for each.
            let saved_shape = fixed_length.map(|length| vec![length as u64, all_channels as u64]);
            let is_saved_state = saved_shape.is_some() && reader.layout().shape == saved_shape;
            loaded.channels = if is_saved_state { all_channels } else { reader.layout().channels };
        }
    }
    match fixed_length.filter(|&length| length != loaded.length()) {
        Some(length) => Err(wrong_length(binding, length, loaded.length())),
        None => Ok(loaded),
    }
}

fn wrong_length(Binding { port, origin, .. }: &Binding, length: usize, found: usize) -> Failure {
    let failure = Failure::Error(format!(
        "`{}` takes {}, but {origin} has {found}",
        port.name,
        words::count(length, "value")
    ));
    match port.shape {
        Shape::Scalar => failure.help("only a function with no array parameter or result is mapped"),
        _ => failure,
    }
}

impl Loaded<'_> {
    /// Of one channel.
    fn length(&self) -> usize {
        self.bytes.len() / (element_size(self.port) * self.channels)
    }

    fn summary(&self, binding: &Binding) -> String {
        format!("`{}` has {}, from {}", self.port.name, words::count(self.length(), "value"), binding.origin)
    }

    fn channel(&self, channel: usize) -> Cow<'_, [u8]> {
        match self.channels {
            1 => Cow::Borrowed(&self.bytes),
            _ => data::deinterleave(&self.bytes, element_size(self.port), channel, self.channels).into(),
        }
    }
}

/// The bytes of every port after the call. Those of a parameter that is not `mut` are left empty.
fn call_channel(job: &Job, loaded: &[Loaded], channel: usize) -> Result<Vec<Vec<u8>>> {
    let mut values: Vec<_> =
        loaded.iter().map(|values| (values.channel(channel), values.port.mutable)).collect();
    let arguments = values.iter_mut().map(|(bytes, is_mutable)| {
        if *is_mutable { Argument::Mut(bytes.to_mut()) } else { Argument::Read(bytes) }
    });
    let results = job.function.call(&mut Vec::from_iter(arguments)).map_err(|error| match error {
        Error::Fault(fault) => explain(&fault, job, loaded, channel),
        other => other.into(),
    })?;
    let state = values
        .into_iter()
        .map(|(bytes, is_mutable)| if is_mutable { bytes.into_owned() } else { Vec::new() });
    Ok(state.chain(results).collect())
}

fn merge_channels(mut by_channel: Vec<Vec<Vec<u8>>>, job: &Job) -> Result<Vec<Vec<u8>>> {
    if by_channel.len() == 1 {
        return Ok(by_channel.remove(0));
    }
    let merge = |(number, port): (usize, &Port)| {
        let runs: Vec<_> = by_channel.iter().map(|ports| (&ports[number][..], element_size(port))).collect();
        let lengths = (1..).zip(runs.iter().map(|(bytes, size)| bytes.len() / size));
        super::agreed(lengths).map_err(|[(first, this), (second, that)]| {
            Failure::Error(format!(
                "channel {first} gives a result of length {this}, but channel {second} of {that}"
            ))
            .help("run one channel at a time, with @PATH:1 and so on")
        })?;
        let mut merged = Vec::new();
        data::interleave(&runs, &mut merged);
        Ok(merged)
    };
    job.function.signature().ports().enumerate().map(merge).collect()
}

/// A result that is as long as an input has that input's dimensions.
fn layout_of(job: &Job, number: usize, bytes: &[u8]) -> Layout {
    let port =
        job.function.signature().ports().nth(number).expect("a destination names ports of the function");
    let length = (bytes.len() / (element_size(port) * job.layout.channels)) as u64;
    let inputs = job.bindings.get(number).into_iter().chain(&job.bindings).filter_map(Binding::reader);
    let alike = inputs.map(|reader| reader.layout()).find(|layout| layout.frames() == Some(length));
    let shape = match port.shape {
        Shape::Scalar => Vec::new(),
        _ => alike.and_then(|layout| layout.shape.clone()).unwrap_or(vec![length]),
    };
    Layout { shape: Some(shape), ..job.layout.clone() }
}

/// Names the plain values, and the element at `index` of each array that could run along a result of `length`.
fn inputs_at(job: &Job, loaded: &[Loaded], index: usize, length: usize, channel: usize) -> Vec<String> {
    let longest = loaded.iter().map(Loaded::length).max().unwrap_or(0);
    let note = |(binding, values): (&Binding, &Loaded)| {
        let (port, name, channel) = (binding.port, &binding.port.name, channel % values.channels);
        let element = |index: usize| {
            values.bytes.chunks_exact(element_size(port)).nth(index * values.channels + channel)
        };
        let runs_along = length > 1 && [length, longest].contains(&values.length()) || values.length() == 1;
        Some(match (binding.reader(), element(index).filter(|_| runs_along)) {
            _ if port.shape == Shape::Scalar => format!("{name} = {}", super::shown(port, element(0)?)),
            (Some(reader), Some(bytes)) => {
                let place = reader.locate(index as u64, channel % reader.layout().channels);
                format!("{name}[{index}] = {}, from {place}", super::shown(port, bytes))
            }
            (Some(_), None) => values.summary(binding),
            (None, _) => return None,
        })
    };
    job.bindings.iter().zip(loaded).filter_map(note).collect()
}

/// A fault's index is a loop's counter, which usually runs along the arrays.
fn explain(fault: &Fault, job: &Job, loaded: &[Loaded], channel: usize) -> Failure {
    let note = |(binding, values): (&Binding, &Loaded)| {
        let (name, reader) =
            (&binding.port.name, binding.reader().filter(|_| binding.port.shape != Shape::Scalar)?);
        Some(match fault.index().filter(|index| (0..values.length() as i64).contains(index)) {
            Some(index) => format!(
                "{name}[{index}] is from {}",
                reader.locate(index as u64, channel % reader.layout().channels)
            ),
            None => values.summary(binding),
        })
    };
    let in_channel = (job.layout.channels > 1).then(|| format!("this is in channel {}", channel + 1));
    super::fault_with_notes(fault, job.bindings.iter().zip(loaded).filter_map(note).chain(in_channel))
}
