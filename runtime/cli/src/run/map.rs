//! A scalar function over arrays, a block at a time, so that memory does not grow with the data.
//!
//! Elements are independent, so channels stay interleaved.

use fixlift::{Error, Fault, Operand};

use super::{Binding, Expectation, Job, Results, Source, element_size};
use crate::data::{self, Layout};
use crate::failure::{Failure, Result};
use crate::words;

/// The bytes of all ports in one block: few enough to stay in cache, and enough to share among threads.
const BLOCK_BYTES: usize = 4 << 20;

pub fn run(job: &mut Job, mut expectation: Option<&mut Expectation>) -> Result<Results> {
    let layout = Layout { shape: shared_shape(&job.bindings)?, ..job.layout.clone() };
    job.prepare(Some(&Vec::from_iter(job.bindings.iter().map(|binding| binding.reader().is_none()))))?;
    expectation.iter().try_for_each(|expectation| expectation.check_shape(&layout))?;
    let mut results = Results::create(job, |_| layout.clone())?;
    let progress = job.progress(results.prints());

    let ports = job.function.signature().ports();
    let frame_sizes: Vec<usize> = ports.map(|port| element_size(port) * layout.channels).collect();
    let block_frames = BLOCK_BYTES.div_ceil(frame_sizes.iter().sum());
    let mut block = vec![Vec::new(); frame_sizes.len()];
    for start in (0..).step_by(block_frames) {
        let (inputs, outputs) = block.split_at_mut(job.bindings.len());
        let frames = read_block(job, start, block_frames, inputs)?;
        for (output, size) in outputs.iter_mut().zip(&frame_sizes[inputs.len()..]) {
            output.resize(frames * size, 0);
        }
        compute(job, start, inputs, outputs)?;
        results.plot_inputs(job, inputs.iter().map(|bytes| (&bytes[..], layout.channels)));
        results.write(&block)?;
        if let Some(expectation) = &mut expectation {
            let element = |index: u64, channel: usize| (index - start) as usize * layout.channels + channel;
            let inputs = |index, _, channel| inputs_at(job, start, &block, element(index, channel));
            expectation.compare(&block, layout.channels, &inputs)?;
        }
        if frames < block_frames {
            break;
        }
        progress.update();
    }
    Ok(results)
}

/// Arrays with dimensions must have the same ones. A flat array only needs as many elements.
fn shared_shape(bindings: &[Binding]) -> Result<Option<Vec<u64>>> {
    let shapes = || {
        bindings
            .iter()
            .filter_map(|binding| Some((&binding.origin, binding.reader()?.layout().shape.as_ref()?)))
    };
    let lengths = shapes().map(|(origin, shape)| (origin, shape.iter().product::<u64>()));
    let length = super::agreed(lengths).map_err(|[first, second]| unequal(first, second))?;
    let dimensions = super::agreed(shapes().filter(|(_, shape)| shape.len() > 1)).map_err(
        |[(first, these), (second, those)]| {
            Failure::Error(format!(
                "arrays of unequal shape: {first} has {these:?}, but {second} has {those:?}"
            ))
        },
    )?;
    Ok(dimensions.cloned().or(length.map(|length| vec![length])))
}

/// Fills the buffers of the array parameters, and gives the number of frames in each.
fn read_block(job: &mut Job, start: u64, frames: usize, buffers: &mut [Vec<u8>]) -> Result<usize> {
    let mut counts = Vec::new();
    for (binding, buffer) in job.bindings.iter_mut().zip(buffers) {
        let Source::Data(reader) = &mut binding.source else { continue };
        let (size, channels) = (element_size(binding.port), reader.layout().channels);
        buffer.clear();
        reader.read(frames, buffer)?;
        counts.push((&binding.origin, buffer.len() / (size * channels)));
        if channels < job.layout.channels {
            let mono = std::mem::take(buffer);
            data::interleave(&vec![(&mono[..], size); job.layout.channels], buffer);
        }
    }
    counts.sort_by_key(|&(_, count)| count);
    let ((shortest, least), (longest, most)) = (counts[0], counts[counts.len() - 1]);
    match (shortest, start + least as u64) {
        _ if least == most => Ok(least),
        shortest if most < frames => Err(unequal(shortest, (longest, start + most as u64))),
        shortest => Err(unequal(shortest, (longest, "more"))),
    }
}

fn unequal((first, length): (&String, u64), (second, other): (&String, impl std::fmt::Display)) -> Failure {
    let held = words::count(length, "value");
    Failure::Error(format!("arrays of unequal length: {first} has {held}, but {second} has {other}"))
}

fn compute<'a>(job: &'a Job, start: u64, inputs: &'a [Vec<u8>], outputs: &mut [Vec<u8>]) -> Result<()> {
    let operand = |(binding, buffer): (&'a Binding, &'a Vec<u8>)| match &binding.source {
        Source::Value(value) => Operand::Broadcast(value),
        _ => Operand::Each(buffer),
    };
    let operands: Vec<Operand> = job.bindings.iter().zip(inputs).map(operand).collect();
    let mut outputs: Vec<&mut [u8]> = outputs.iter_mut().map(Vec::as_mut_slice).collect();
    job.function.map_into(&operands, &mut outputs).map_err(|error| match error {
        Error::Fault(fault) => explain(fault, job, start, inputs),
        other => other.into(),
    })
}

fn explain(fault: Fault, job: &Job, start: u64, inputs: &[Vec<u8>]) -> Failure {
    let notes = inputs_at(job, start, inputs, fault.index().unwrap_or(0) as usize);
    super::fault_with_notes(&fault.offset_by(start * job.layout.channels as u64), notes)
}

/// Names the value of each parameter at one element of a block, and where it came from.
fn inputs_at(job: &Job, start: u64, block: &[Vec<u8>], index: usize) -> Vec<String> {
    let note = |(Binding { port, source, .. }, buffer): (&Binding, &Vec<u8>)| {
        let (bytes, place) = match source {
            Source::Data(reader) => {
                let frame = start + (index / job.layout.channels) as u64;
                let place = reader.locate(frame, index % reader.layout().channels);
                (buffer.chunks_exact(element_size(port)).nth(index)?, format!(", from {place}"))
            }
            Source::Value(value) => (&value[..], String::new()),
            Source::Zeros => return None,
        };
        Some(format!("{} = {}{place}", port.name, super::shown(port, bytes)))
    };
    job.bindings.iter().zip(block).filter_map(note).collect()
}
