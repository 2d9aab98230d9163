//! Results that would play at the wrong level, since a raw sample means little without its depth.

use fixlift_ir::types::Scalar;

use crate::data::{Approximate, is_integer};

/// A value this far past full scale is a raw sample, and no mere overload.
pub const RAW_LEVEL: f64 = 16.0;

/// Watches one part of a result for as long as a warning is possible.
pub struct Level {
    ty: Scalar,
    /// The depths of the input and of the output.
    depths: (u32, u32),
    peak: f64,
}

impl Level {
    pub fn watch(ty: Scalar, input_bits: Option<u32>, output_bits: u32) -> Option<Level> {
        let depths = (input_bits?, output_bits);
        let may_be_wrong = matches!(ty, Scalar::Float(_)) || is_integer(ty) && depths.0 < depths.1;
        may_be_wrong.then_some(Level { ty, depths, peak: 0.0 })
    }

    /// An integer that passes this was scaled up on purpose: it is nearer the output's depth than the input's.
    fn threshold(&self) -> f64 {
        if is_integer(self.ty) {
            2f64.powi((self.depths.0 + self.depths.1) as i32 / 2 - 1)
        } else {
            RAW_LEVEL
        }
    }

    pub fn extend(&mut self, stored: &[u8]) {
        if self.peak <= self.threshold() {
            let magnitudes = Approximate::new(self.ty).values(stored, 0, 1).map(f64::abs);
            self.peak = magnitudes.filter(|magnitude| magnitude.is_finite()).fold(self.peak, f64::max);
        }
    }

    pub fn warning(&self, name: &str) -> Option<String> {
        let (ty, (from, to)) = (self.ty, self.depths);
        match (is_integer(ty), self.peak > self.threshold()) {
            (true, false) if self.peak > 0.0 => Some(format!(
                "{name} is {} dB too quiet if it holds {from}-bit samples, since a result of {ty} is written \
                 as {to}-bit ones; {}",
                6 * (to - from),
                cure(from)
            )),
            (false, true) => Some(format!(
                "{name} goes far past full scale, which is 1 for floats; if it holds raw samples, {}",
                cure(from)
            )),
            _ => None,
        }
    }
}

pub fn cure(bits: u32) -> String {
    format!("declare the result `-> i{bits}`")
}
