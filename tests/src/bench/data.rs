//! The seeded values of one port in one round.

use fastrand::Rng;
use fixlift_ir::types::{Float, Scalar};

use super::directives::PortData;

/// Which data a kernel runs on.
#[derive(Clone, Copy, PartialEq)]
pub struct Round(pub u64);

impl Round {
    pub const TIMED: Round = Round(0);
    /// Only the ends and the middle of each range, where saturation and rounding go wrong.
    const EXTREMES: Round = Round(1);

    pub fn all() -> impl Iterator<Item = Round> {
        (0..8).map(Round)
    }

    pub fn random(self, port: usize) -> Rng {
        Rng::with_seed(self.0 << 32 | port as u64)
    }
}

pub struct Filler<'a> {
    pub element: Scalar,
    pub data: &'a PortData,
    pub round: Round,
    /// Whether any random integer may be a divisor.
    pub avoids_zero: bool,
}

impl Filler<'_> {
    pub fn fill(&self, bytes: &mut [u8], random: &mut Rng) {
        let are_given = self.round == Round::TIMED || self.data.range.is_none();
        let mut given = self.data.values.iter().filter(|_| are_given).cycle();
        let (low, high) = self.range();
        for bytes in bytes.chunks_exact_mut(self.element.storage().bytes()) {
            let given = given.next().copied();
            let bits = match self.element {
                Scalar::Float(float) => {
                    let value = given.unwrap_or_else(|| self.float(low, high, random));
                    if float == Float::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
                }
                Scalar::Bool => given.map_or_else(|| random.bool(), |value| value != 0.0).into(),
                Scalar::Fixed(_) => given
                    .map_or_else(|| self.integer(low as i64, high as i64, random), |value| value as i64)
                    as u64,
            };
            bytes.copy_from_slice(&bits.to_le_bytes()[..bytes.len()]);
        }
    }

    fn range(&self) -> (f64, f64) {
        self.data.range.unwrap_or(match self.element {
            Scalar::Fixed(fixed) if fixed.rep.signed => {
                let limit = 2f64.powi(fixed.rep.bits as i32 - 1);
                (-limit, limit - 1.0)
            }
            Scalar::Fixed(fixed) => (0.0, 2f64.powi(fixed.rep.bits as i32) - 1.0),
            Scalar::Bool => (0.0, 1.0),
            Scalar::Float(_) => (-1.0, 1.0),
        })
    }

    fn float(&self, low: f64, high: f64, random: &mut Rng) -> f64 {
        let part =
            if self.round == Round::EXTREMES { f64::from(random.u8(0..=2)) / 2.0 } else { random.f64() };
        low + (high - low) * part
    }

    fn integer(&self, low: i64, high: i64, random: &mut Rng) -> i64 {
        let value = if self.round == Round::EXTREMES {
            let middle = (low >> 1) + (high >> 1) + (low & high & 1);
            [low, middle, high.min(middle + 1), high][random.usize(..4)]
        } else {
            random.i64(low..=high)
        };
        if value == 0 && self.avoids_zero { 1 } else { value }
    }
}
