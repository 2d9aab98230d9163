//! Runs of binary samples from one format to another.

use fixlift_ir::Value;
use fixlift_ir::text;
use fixlift_ir::types::{Scale, Storage};

use super::bulk::{Bulk, Packing};
use super::{Converter, Policy, Step};
use crate::data::element::{load, load_float, load_int};

pub struct Transcoder {
    from: Packing,
    to: Packing,
    converter: Converter,
    step: Step,
    bulk: Option<Bulk>,
}

/// How many samples of a run were rounded, where that is to be reported, and the first of them.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Rounded {
    pub count: u64,
    pub first: usize,
}

/// A sample that does not convert.
#[derive(Debug, PartialEq, Eq)]
pub struct Unfit {
    pub index: usize,
    pub shown: String,
    pub error: text::ReadError,
}

impl Transcoder {
    pub fn new(from: Packing, to: Packing, policy: Policy) -> Transcoder {
        let converter = Converter::new(to.ty, policy);
        let step = converter.step(from.ty.as_fixed().map_or(Scale::ONE, |fixed| fixed.scale));
        Transcoder { from, to, converter, step, bulk: Bulk::new(from, to, policy) }
    }

    pub fn converter(&self) -> &Converter {
        &self.converter
    }

    /// Appends the samples, converted.
    pub fn convert(&self, samples: &[u8], out: &mut Vec<u8>) -> Result<Rounded, Unfit> {
        if self.bulk.as_ref().is_some_and(|bulk| bulk.convert(samples, out)) {
            return Ok(Rounded::default());
        }
        self.convert_each(samples, out)
    }

    pub(super) fn convert_each(&self, samples: &[u8], out: &mut Vec<u8>) -> Result<Rounded, Unfit> {
        let (storage, start) = (self.from.ty.storage(), out.len());
        let mut rounded = Rounded::default();
        for (index, bytes) in samples.chunks_exact(self.from.size).enumerate() {
            let outcome = match storage {
                Storage::Int { signed, bytes: ..=8 } => {
                    self.converter.scaled(load_int(bytes, signed), &self.step, out)
                }
                Storage::Float(_) => self.converter.float(load_float(bytes), out),
                _ => self.converter.value(&Value::read(storage, bytes), &self.step, out),
            };
            let shown = || text::abridged(&load(storage, bytes), self.from.ty);
            let is_rounded = outcome.map_err(|error| Unfit { index, shown: shown(), error })?;
            if rounded.count == 0 {
                rounded.first = index;
            }
            rounded.count += u64::from(is_rounded);
            // A 24-bit sample drops the last byte of its storage.
            out.truncate(start + (index + 1) * self.to.size);
        }
        Ok(rounded)
    }
}
