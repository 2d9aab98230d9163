//! A loop's graph and plan as text, for `fixlift emit plan`. `docs/vectors.md` explains the notation.

mod graph;
mod plan;

use std::fmt::{self, Debug, Display, Formatter};

use fixlift_ir::Polynomial;

use super::graph::Range;
use super::import::Body;
use super::plan::Plan;
use super::{Slot, Vectorised};

impl Display for Vectorised {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.body, self.plan)?;
        self.short
            .iter()
            .try_for_each(|short| write!(f, "in line, up to {} iterations: {}", short.most, short.plan))
    }
}

impl Display for Body {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        graph::write(f, self)
    }
}

impl Display for Plan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        plan::write(f, self)
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}..={}", self.lo, self.hi)
    }
}

/// In the names of `fixlift emit ir`.
impl Display for Slot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let upper = |limb: &u32| if *limb == 0 { "" } else { ".high" };
        match self {
            Slot::Position => f.write_str("position"),
            Slot::End => f.write_str("end"),
            Slot::Address(array) => write!(f, "address {array}"),
            Slot::Packed { array, first, stride, count } => {
                write!(f, "address of {count} from {array}[{first}], {stride} apart")
            }
            Slot::Computed(sum) => write!(f, "({})", polynomial(sum, Slot::to_string)),
            Slot::Fixed(_) => f.write_str("a fixed value"),
            Slot::Length(port) => write!(f, "length port{port}"),
            Slot::Node { node, limb } => write!(f, "{node}{}", upper(limb)),
            Slot::Var { var, limb, .. } => write!(f, "{var}{}", upper(limb)),
        }
    }
}

fn polynomial<T: Clone + Ord>(sum: &Polynomial<T>, name: impl Fn(&T) -> String) -> String {
    let terms = sum.terms().iter().map(|(factors, coefficient)| {
        Vec::from_iter(
            (*coefficient != 1).then(|| coefficient.to_string()).into_iter().chain(factors.iter().map(&name)),
        )
        .join(" * ")
    });
    let constant = (sum.constant != 0 || sum.terms().is_empty()).then(|| sum.constant.to_string());
    Vec::from_iter(terms.chain(constant)).join(" + ")
}

/// An operation's name from its `Debug` form: `MulWide { signed: false, half: Low }` gives
/// `mul_wide.unsigned.low`. Other flags are named only if they are set.
fn mnemonic(op: impl Debug) -> String {
    let text = format!("{op:?}");
    let fields = text.split(['(', ')', '{', '}', ',']).map(str::trim).filter(|field| !field.is_empty());
    let words = fields.filter_map(|field| match field.split_once(": ") {
        Some(("signed", "false")) => Some("unsigned"),
        Some((_, "false")) => None,
        Some((flag, "true")) => Some(flag),
        Some((_, value)) => Some(value),
        None => Some(field),
    });
    words.map(snake_case).collect::<Vec<_>>().join(".")
}

fn snake_case(word: &str) -> String {
    let mut text = String::new();
    for letter in word.chars() {
        if letter.is_uppercase() && !text.is_empty() {
            text.push('_');
        }
        text.push(letter.to_ascii_lowercase());
    }
    text
}

fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}
