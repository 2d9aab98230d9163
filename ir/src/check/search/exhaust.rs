//! Where a function has few inputs, running them all leaves no doubt.

use super::{Inputs, Search};
use crate::{Datum, Value};

impl Search<'_> {
    /// Whether every input was run to its end. If so, a site without a witness is safe.
    pub(super) fn try_everything(&mut self) -> bool {
        let Some(sizes) = self.domains.iter().map(|domain| domain.size()).collect::<Option<Vec<u64>>>()
        else {
            return false;
        };
        let Some(count) = sizes.iter().try_fold(1u64, |count, &size| count.checked_mul(size)) else {
            return false;
        };
        let budget = self.steps;
        for number in 0..count {
            // At the pace so far, the steps would not last.
            let is_hopeless = (budget - self.steps) / number.max(1) > budget / count;
            if is_hopeless || self.is_over() {
                return false;
            }
            self.attempt(&self.nth_input(number, &sizes), 1);
        }
        self.steps > 0
    }

    fn nth_input(&self, mut number: u64, sizes: &[u64]) -> Inputs {
        let input = |(domain, size): (&super::Domain, &u64)| {
            let least = domain.edge(1);
            let value = Value::Int(least.as_int().expect("only integers are counted") + number % size);
            number /= size;
            Datum::Scalar(value)
        };
        self.domains.iter().zip(sizes).map(input).collect()
    }
}
