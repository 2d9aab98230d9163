//! A signal of any length, reduced as it arrives to what a drawing can show.
//!
//! Each bucket keeps the extremes of a run of samples, so no peak is lost. When there are too many
//! buckets, neighbours merge.

use fixlift_ir::types::Scalar;

use crate::data::Approximate;

/// About two for each pixel.
const MAX_BUCKETS: usize = 2048;
/// Further channels are not drawn.
pub const MAX_CHANNELS: usize = 8;

pub struct Trace {
    pub name: String,
    pub ty: Scalar,
    pub channels: usize,
    pub frames: u64,
    frames_per_bucket: u64,
    /// For each channel that is drawn.
    buckets: Vec<Vec<Extremes>>,
}

/// The least and the greatest finite value, or NaN while there is none.
#[derive(Clone, Copy)]
pub struct Extremes {
    pub low: f64,
    pub high: f64,
}

impl Extremes {
    const NONE: Extremes = Extremes { low: f64::NAN, high: f64::NAN };

    fn merge(self, other: Extremes) -> Extremes {
        Extremes { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

impl Trace {
    pub fn new(name: String, ty: Scalar, channels: usize) -> Trace {
        let buckets = vec![vec![Extremes::NONE; MAX_BUCKETS]; channels.min(MAX_CHANNELS)];
        Trace { name, ty, channels, frames: 0, frames_per_bucket: 1, buckets }
    }

    /// Takes whole frames of stored values.
    pub fn extend(&mut self, mut stored: &[u8]) {
        let (approximate, frame_size) =
            (Approximate::new(self.ty), self.ty.storage().bytes() * self.channels);
        while !stored.is_empty() {
            if self.frames == self.frames_per_bucket * MAX_BUCKETS as u64 {
                self.halve();
            }
            let bucket = (self.frames / self.frames_per_bucket) as usize;
            let room = (self.frames_per_bucket - self.frames % self.frames_per_bucket) as usize;
            let (run, rest) = stored.split_at(stored.len().min(room * frame_size));
            for (channel, buckets) in self.buckets.iter_mut().enumerate() {
                let values =
                    approximate.values(run, channel, self.channels).filter(|value| value.is_finite());
                buckets[bucket] = values
                    .map(|value| Extremes { low: value, high: value })
                    .fold(buckets[bucket], Extremes::merge);
            }
            self.frames += (run.len() / frame_size) as u64;
            stored = rest;
        }
    }

    fn halve(&mut self) {
        self.frames_per_bucket *= 2;
        for buckets in &mut self.buckets {
            *buckets = buckets.chunks(2).map(|pair| pair[0].merge(pair[1])).collect();
            buckets.resize(MAX_BUCKETS, Extremes::NONE);
        }
    }

    /// Over all that is drawn.
    pub fn extremes(&self) -> Extremes {
        self.buckets.iter().flatten().copied().fold(Extremes::NONE, Extremes::merge)
    }

    /// The lines of one channel, as frames and values. Values that are not finite leave gaps.
    pub fn lines(&self, channel: usize) -> Vec<Vec<(f64, f64)>> {
        let buckets: Vec<(u64, Extremes)> = (0..).zip(self.buckets[channel].iter().copied()).collect();
        let line = |run: &[(u64, Extremes)]| {
            let ends = |&(index, Extremes { low, high }): &(u64, Extremes)| {
                let frame = (index * self.frames_per_bucket) as f64;
                [(frame, low), (frame, high)]
            };
            let mut points: Vec<(f64, f64)> = run.iter().flat_map(ends).collect();
            points.dedup();
            points
        };
        buckets.split(|(_, bucket)| bucket.low.is_nan()).filter(|run| !run.is_empty()).map(line).collect()
    }
}
