//! `--expect`: compares the result with a golden file, which is read into the result's own types.
//!
//! Values are equal if their bits are, and any NaN equals any other.

use fixlift_ir::types::Scalar;
use fixlift_ir::{Value, eval, text};
use num_rational::BigRational;
use num_traits::Signed;

use super::flags::NamedFile;
use super::{Job, bind, results};
use crate::data::{self, Base, Column, Format, Input, Layout, Part, Reader, Request};
use crate::failure::{Failure, Result};
use crate::{console, words};

/// What a flag for the golden file alone starts with.
pub const NAME: &str = "expect";
const SHOWN_DIFFERENCES: usize = 5;
const BLOCK_FRAMES: usize = 1 << 16;

pub struct Expectation {
    name: String,
    lanes: Vec<Lane>,
    /// The base in which the golden file shows stored integers.
    base: Option<Base>,
    differences: u64,
    /// The first few differences and their descriptions, in the order of the result.
    first: Vec<((u64, usize), String)>,
    /// `None` stands for a difference that is not finite.
    largest: Option<(Option<BigRational>, String)>,
}

/// One part of the result in one channel, and its column of the golden file.
struct Lane {
    port: usize,
    part: Part,
    channel: usize,
    reader: Box<dyn Reader>,
    /// Golden values that have been read but not compared.
    waiting: Vec<u8>,
    results: u64,
    golden: u64,
}

/// Describes the inputs of the result with this index, port and channel.
pub type Inputs<'a> = dyn Fn(u64, usize, usize) -> Vec<String> + 'a;

impl Expectation {
    pub fn open(job: &Job, text: &str, files: &[NamedFile]) -> Result<Expectation> {
        let (path, given) = bind::split_column(text);
        let mut options = job.args.data.options(&(NAME, path.clone()), files);
        options.format = options.format.or(job.args.format.filter(|format| !format.is_table()));
        let is_memory = options.format.is_some_and(Format::is_memory);
        // It is most likely written as our own output would be.
        options.stored = match job.args.rep.filter(|_| !job.args.data.gives_base_for(NAME)) {
            Some(base) if is_memory => base.filter(|&base| base != Base::Decimal).or(options.stored),
            Some(base) if options.format.is_none_or(Format::is_text) => {
                base.or(options.stored).or(Some(Base::Decimal))
            }
            _ if matches!(options.format, Some(Format::Npy | Format::Raw)) => Some(Base::Decimal),
            _ => options.stored,
        };
        let (signature, channels) = (job.function.signature(), job.layout.channels);
        let places =
            (0..channels).flat_map(|channel| job.output_ports.iter().map(move |&port| (channel, port)));
        let types: Vec<Scalar> = places.clone().map(|(_, port)| results::part(signature, port).ty).collect();
        options.table.may_end_early = job.output_ports.len() > 1;
        match (types.len(), given) {
            (0, _) => return Err(Failure::Usage(format!("`{}` has no result to compare", signature.name))),
            (count @ 2.., Some(_)) => {
                return Err(Failure::Usage(format!(
                    "one column cannot hold the {count} parts of the result"
                )));
            }
            _ => {}
        }

        let mut inputs = vec![Input::open(&path)?];
        while inputs.len() < types.len() {
            let shared = inputs[0].share()?;
            inputs.push(shared);
        }
        let name = inputs[0].name();
        let lane = |(index, ((channel, port), input)): (usize, ((usize, usize), Input))| {
            let part = results::part(signature, port);
            let heading = part.heading(channel, channels);
            let column = match given {
                _ if types.len() > 1 => Column::Part { index, types: &types },
                given => given.map_or(Column::Implied, Column::Given),
            };
            let request =
                Request { parameter: &heading, ty: part.ty, column, is_array: true, prefix: "--expect " };
            let reader = data::reader(input, request, &options)?;
            Ok(Lane { port, part, channel, reader, waiting: Vec::new(), results: 0, golden: 0 })
        };
        let lanes = places.zip(inputs).enumerate().map(lane).collect::<Result<_>>()?;
        let base = options.stored.or(is_memory.then_some(Base::Hex));
        Ok(Expectation { name, lanes, base, differences: 0, first: Vec::new(), largest: None })
    }

    /// Equal values in another arrangement are another result. A flat file may hold any shape.
    pub fn check_shape(&self, result: &Layout) -> Result<()> {
        let [Lane { reader, .. }] = &self.lanes[..] else { return Ok(()) };
        let (golden, ours) = (reader.layout(), result.shape.as_deref().unwrap_or_default());
        let cause = match (golden.channels, golden.shape.as_deref().unwrap_or_default()) {
            (1, shape @ [_, _, ..]) if ours.len() > 1 && shape != ours => {
                format!("the shape {shape:?}, but the result has {ours:?}")
            }
            (channels @ 2.., _) if ours.get(1) != Some(&(channels as u64)) => {
                format!("{channels} channels, but the result does not")
            }
            _ => return Ok(()),
        };
        Err(Failure::Error(format!("{} has {cause}", self.name)))
    }

    /// Takes the next values of every port.
    pub fn compare(&mut self, ports: &[Vec<u8>], channels: usize, inputs: &Inputs) -> Result<()> {
        let is_one_lane = self.lanes.len() == 1;
        for (number, lane) in self.lanes.iter_mut().enumerate() {
            let (ty, size) = (lane.part.ty, lane.part.ty.storage().bytes());
            let ours = data::deinterleave(&ports[lane.port], size, lane.channel, channels);
            lane.read_ahead(ours.len() / size)?;
            let pairs = ours.chunks_exact(size).zip(lane.waiting.chunks_exact(size));
            for (index, (got, expected)) in (lane.results..).zip(pairs).filter(|(_, (a, b))| a != b) {
                let values = [got, expected].map(|bytes| data::load(ty.storage(), bytes));
                if values.iter().all(|value| {
                    value.as_f64().is_some_and(f64::is_nan) || ty == Scalar::Bool && value.is_true()
                }) {
                    continue;
                }
                self.differences += 1;
                let label = || match is_one_lane {
                    true => format!("index {index}"),
                    false => format!("index {index} of {}", lane.part.heading(lane.channel, channels)),
                };
                let distance = distance(&values, ty);
                let exceeds = |(largest, _): &(Option<BigRational>, _)| {
                    largest.is_some() && (distance.is_none() || distance > *largest)
                };
                if self.largest.as_ref().is_none_or(exceeds) {
                    let shown = distance
                        .as_ref()
                        .map_or("not finite".into(), |distance| shown_distance(distance, ty));
                    self.largest = Some((distance, format!("{shown}, at {}", label())));
                }
                let rank = self.first.partition_point(|(place, _)| *place < (index, number));
                if rank < SHOWN_DIFFERENCES {
                    let [got, expected] = [got, expected].map(|bytes| shown_value(bytes, ty, self.base));
                    let width = lane.reader.layout().channels as u64;
                    let place = lane.reader.locate(index / width, (index % width) as usize);
                    let mut lines =
                        vec![format!("{}: got {got}, expected {expected}, from {place}", label())];
                    lines.extend(inputs(index, lane.port, lane.channel));
                    self.first.insert(rank, ((index, number), lines.join("\n        ")));
                    self.first.truncate(SHOWN_DIFFERENCES);
                }
            }
            lane.waiting.drain(..ours.len().min(lane.waiting.len()));
            lane.results += (ours.len() / size) as u64;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        for lane in &mut self.lanes {
            while lane.read_ahead(BLOCK_FRAMES)? | !lane.waiting.is_empty() {
                lane.waiting.clear();
            }
        }
        super::warn(self.lanes.iter().map(|lane| lane.reader.as_ref()));
        let (name, compared) =
            (&self.name, self.lanes.iter().map(|lane| lane.results.min(lane.golden)).sum::<u64>());
        let unequal = self.lanes.iter().find(|lane| lane.results != lane.golden).map(|lane| {
            format!(
                "`{}` has {}, but {name} has {}",
                lane.part.name,
                words::count(lane.results, "value"),
                lane.golden
            )
        });
        let compared = words::count(compared, "value");
        let mut lines: Vec<String> = unequal.into_iter().collect();
        match self.largest {
            Some((_, largest)) => {
                let count = words::count(self.differences, "difference");
                lines.push(format!("{count} from {name} in {compared}"));
                lines.push(format!("the largest is {largest}"));
            }
            None if lines.is_empty() => {
                console::message(format_args!("no difference from {name} in {compared}"));
                return Ok(());
            }
            None => lines.push(format!("no difference in the first {compared}")),
        }
        lines.extend(self.first.into_iter().map(|(_, description)| description));
        Err(Failure::Error(lines.join("\n  note: ")))
    }
}

impl Lane {
    /// Reads until `count` values are waiting, or the file ends. Says whether there were any more.
    fn read_ahead(&mut self, count: usize) -> Result<bool> {
        let (size, before) = (self.part.ty.storage().bytes(), self.waiting.len());
        let missing = count.saturating_sub(before / size);
        self.reader.read(missing.div_ceil(self.reader.layout().channels), &mut self.waiting)?;
        self.golden += ((self.waiting.len() - before) / size) as u64;
        Ok(self.waiting.len() > before)
    }
}

fn distance([got, expected]: &[Value; 2], ty: Scalar) -> Option<BigRational> {
    let exact = |value: &Value| eval::exact(value, ty).or_else(|| Some(value.as_int()?.clone().into()));
    Some((exact(got)? - exact(expected)?).abs())
}

fn shown_distance(distance: &BigRational, ty: Scalar) -> String {
    match ty.as_fixed().map(|fixed| (distance / fixed.scale.value()).to_integer()) {
        Some(steps) if !data::is_integer(ty) => {
            let unit = if steps == 1.into() { "step" } else { "steps" };
            format!("{} ({steps} {unit})", text::abridged(&Value::Int(steps.clone()), ty))
        }
        None if let Scalar::Float(_) = ty => {
            format!("{:?}", num_traits::ToPrimitive::to_f64(distance).unwrap_or(f64::INFINITY))
        }
        _ => text::format_rational(distance),
    }
}

fn shown_value(bytes: &[u8], ty: Scalar, base: Option<Base>) -> String {
    let (value, mut stored) = (text::abridged(&data::load(ty.storage(), bytes), ty), String::new());
    data::write_value(&mut stored, bytes, ty, base);
    if base.is_none() || stored == value { value } else { format!("{value} ({stored})") }
}
