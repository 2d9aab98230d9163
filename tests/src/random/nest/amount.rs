//! Integer expressions for bounds and indices, each with the interval that it is meant to keep to.

use std::fmt;

#[derive(Clone, PartialEq, Eq)]
pub struct Amount {
    text: String,
    pub low: i64,
    pub high: i64,
}

impl Amount {
    pub fn new(text: impl Into<String>, low: i64, high: i64) -> Amount {
        Amount { text: text.into(), low, high: high.max(low) }
    }

    pub fn constant(&self) -> Option<i64> {
        self.text.parse().ok()
    }

    /// The text, fit to stand beside any operator.
    pub fn operand(&self) -> String {
        if self.text.contains(' ') { format!("({self})") } else { self.text.clone() }
    }

    pub fn plus(&self, other: &Amount) -> Amount {
        let text = match (self.constant(), other.constant()) {
            (Some(x), Some(y)) => (x + y).to_string(),
            (Some(0), _) => other.text.clone(),
            (_, Some(0)) => self.text.clone(),
            (_, Some(y @ ..0)) => format!("{self} - {}", -y),
            _ => format!("{self} + {other}"),
        };
        Amount::new(text, self.low + other.low, self.high + other.high)
    }

    pub fn offset(&self, by: i64) -> Amount {
        self.plus(&by.into())
    }

    pub fn times(&self, other: &Amount) -> Amount {
        let text = match (self.constant(), other.constant()) {
            (Some(x), Some(y)) => (x * y).to_string(),
            (Some(0), _) | (_, Some(1)) => self.text.clone(),
            (Some(1), _) => other.text.clone(),
            _ => format!("{} * {}", self.operand(), other.operand()),
        };
        let mut corners = [self.low, self.high].map(|x| [x * other.low, x * other.high]).concat();
        corners.sort();
        Amount::new(text, corners[0], corners[3])
    }

    /// With `as_shift`, by `>>` if the divisor allows it.
    pub fn quotient(&self, divisor: i64, as_shift: bool) -> Amount {
        let text = match self.constant() {
            Some(x) => (x / divisor).to_string(),
            None if as_shift && divisor.count_ones() == 1 => {
                format!("({} >> {})", self.operand(), divisor.ilog2())
            }
            None => format!("{} / {divisor}", self.operand()),
        };
        Amount::new(text, self.low / divisor, self.high / divisor)
    }

    /// With `as_mask`, by `&` if the divisor allows it.
    pub fn remainder(&self, divisor: i64, as_mask: bool) -> Amount {
        let text = match as_mask && divisor.count_ones() == 1 {
            true => format!("({} & {})", self.operand(), divisor - 1),
            false => format!("{} % {divisor}", self.operand()),
        };
        Amount::new(text, 0, self.high.min(divisor - 1))
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.text.split(|c: char| !c.is_alphanumeric()).any(|word| word == name)
    }

    /// Becomes a constant if it depends on a counter that is going out of scope.
    pub fn forget(&mut self, counter: &str) {
        if self.mentions(counter) {
            *self = self.high.into();
        }
    }
}

impl From<i64> for Amount {
    fn from(value: i64) -> Amount {
        Amount::new(value.to_string(), value, value)
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
