//! The open outputs of a run: its destinations and its plot. They are committed together.

use std::io::{self, IsTerminal};

use fixlift_ir::Signature;

use super::{Destination, Job};
use crate::data::{self, Layout, Part, WriteOptions, Writer};
use crate::failure::{Failure, Result};
use crate::output::{self, Output};
use crate::plot::{Plot, Trace};

pub struct Results {
    /// Each with the ports that it takes.
    writers: Vec<(Box<dyn Writer>, Vec<usize>)>,
    prints: bool,
    /// With the ports of its results.
    plot: Option<(Plot, Output, Vec<usize>)>,
}

impl Results {
    /// `layout_of` a port gives the layout of a destination that starts with it.
    pub fn create(job: &Job, layout_of: impl Fn(usize) -> Layout) -> Result<Results> {
        let mut results = Results { writers: Vec::new(), prints: false, plot: None };
        for Destination { path, format, ports } in &job.destinations {
            let mut output = Output::create(path)?;
            if job.destinations.len() > 1 || job.args.plot.is_some() || job.args.expect.is_some() {
                output.outlive_reader();
            }
            if output.is_stdout() && !format.is_text() && io::stdout().is_terminal() {
                return Err(Failure::Usage("binary data would go to the terminal".into())
                    .help("pass -o PATH, or use a pipe"));
            }
            results.prints |= output.is_stdout();
            let parts: Vec<Part> = ports.iter().map(|&port| part(job.function.signature(), port)).collect();
            let options = WriteOptions {
                format: *format,
                is_format_named: job.args.format.is_some(),
                policy: job.args.data.policy(),
                stored: job.args.rep,
            };
            results
                .writers
                .push((data::writer(output, &parts, &layout_of(ports[0]), options)?, ports.clone()));
        }
        if let Some(path) = &job.args.plot {
            let written = job.destinations.iter().flat_map(|destination| destination.ports.iter().copied());
            let unwritten =
                job.output_ports.iter().copied().filter(|&port| !written.clone().any(|other| other == port));
            let ports: Vec<usize> = unwritten.chain(written.clone()).collect();
            let plot = Plot {
                title: format!("{} {}", job.function.name(), job.args.arguments.join(" ")),
                inputs: Vec::new(),
                results: ports
                    .iter()
                    .map(|&port| part(job.function.signature(), port))
                    .map(|part| Trace::new(part.name, part.ty, job.layout.channels))
                    .collect(),
                sample_rate: job.layout.sample_rate,
            };
            results.plot = Some((plot, Output::create(path)?, ports));
        }
        Ok(results)
    }

    /// Whether anything goes to standard output.
    pub fn prints(&self) -> bool {
        self.prints
    }

    /// Takes the next values of each parameter, and how many channels they have.
    pub fn plot_inputs<'a>(&mut self, job: &Job, inputs: impl Iterator<Item = (&'a [u8], usize)>) {
        let Some((plot, ..)) = &mut self.plot else { return };
        let arrays = job.bindings.iter().zip(inputs).filter(|(binding, _)| binding.reader().is_some());
        for (index, (binding, (bytes, channels))) in arrays.enumerate() {
            if index == plot.inputs.len() {
                plot.inputs.push(Trace::new(binding.port.name.clone(), binding.port.element, channels));
            }
            plot.inputs[index].extend(bytes);
        }
    }

    /// Takes the next values of every port.
    pub fn write(&mut self, ports: &[Vec<u8>]) -> Result<()> {
        if let Some((plot, _, numbers)) = &mut self.plot {
            plot.results.iter_mut().zip(numbers).for_each(|(trace, number)| trace.extend(&ports[*number]));
        }
        for (writer, numbers) in &mut self.writers {
            writer.write(&Vec::from_iter(numbers.iter().map(|&number| &ports[number][..])))?;
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        let mut outputs =
            self.writers.into_iter().map(|(writer, _)| writer.finish()).collect::<Result<Vec<_>>>()?;
        if let Some((plot, mut output, _)) = self.plot {
            output.put(plot.to_svg()?.as_bytes())?;
            outputs.push(output);
        }
        output::commit(outputs)
    }
}

/// A result is named after its function: `out_re` of `mix` is `mix_re`.
pub fn part(signature: &Signature, number: usize) -> Part {
    match number.checked_sub(signature.params.len()).map(|result| &signature.results[result]) {
        Some(port) => Part { name: port.name.replacen("out", &signature.name, 1), ty: port.element },
        None => Part { name: signature.params[number].name.clone(), ty: signature.params[number].element },
    }
}
