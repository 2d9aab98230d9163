//! Makes the index checks of a loop nest once, before it.
//!
//! The nest's counters range over a box. An index that is monotone in each of them is in bounds
//! throughout if it is at two corners. One test then picks between a copy of the nest without those
//! checks and the original, which runs only to find where the fault is.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::extent::{Extents, Sum};
use crate::lir::{self, Block, Builder, Function, Loop, NodeId, Op, Stmt};
use crate::{Comparison, FaultKind, Interval};

/// Each loop is tried as a nest's outermost, so this keeps the work linear.
const MAX_DEPTH: usize = 8;
/// The margins of a wider wrap could overflow the `i128` that holds their constants.
const MAX_WRAP_BITS: u32 = 120;

/// Guards each outermost nest whose checks can all be made before it.
pub(super) fn nests(function: &mut Function, block: &mut Block) {
    for mut stmt in std::mem::take(block) {
        match stmt {
            Stmt::For(each) if each.is_fallback => block.push(Stmt::For(each)),
            Stmt::For(each) if let Some(checks) = Checks::of(function, &each) => {
                block.extend(checks.guard(function, each));
            }
            _ => {
                stmt.blocks_mut().for_each(|nested| crate::with_stack(|| nests(function, nested)));
                block.push(stmt);
            }
        }
    }
}

/// The index checks that a test before a nest can stand in for.
struct Checks {
    extents: Extents,
    /// Each with the counter of the loop that it is checked in.
    conditions: FxHashSet<(NodeId, NodeId)>,
    /// Wraps inside the indices and the loops' bounds, which the margins also rule out.
    wraps: FxHashSet<NodeId>,
    /// By the counter of the loop that they are in. The checks pass if no margin is negative where
    /// its loop runs. Each margin is kept as its least constant.
    margins: BTreeMap<(NodeId, Sum), i128>,
}

impl Checks {
    /// `None` if there are none, or if one could only be made further in, where all of them then are.
    fn of(function: &Function, root: &Loop) -> Option<Checks> {
        let extents = Extents::of(function, root, MAX_DEPTH)?;
        let mut checks = Checks {
            extents,
            conditions: FxHashSet::default(),
            wraps: FxHashSet::default(),
            margins: BTreeMap::new(),
        };
        checks.collect(function, root, true)?;
        (!checks.conditions.is_empty()).then_some(checks)
    }

    fn collect(&mut self, function: &Function, each: &Loop, is_root: bool) -> Option<()> {
        let (mut exits, mut has_loop) = (false, false);
        lir::walk(&each.body, &mut |stmt| {
            exits |= matches!(stmt, Stmt::Exit(_));
            has_loop |= matches!(stmt, Stmt::For(_));
        });
        // A `break` may be what keeps the later rows in bounds, and those before it deserve fast code.
        if exits && has_loop {
            return None;
        }
        let mut alone = None;
        for stmt in &each.body {
            match *stmt {
                Stmt::For(ref inner) => self.collect(function, inner, false)?,
                Stmt::FaultIf { condition, site, .. } if site.kind == FaultKind::IndexOutOfRange => {
                    let is_made = self.add(function, condition, each.counter).is_some();
                    if !is_made && !is_root && !has_loop {
                        let alone = alone.get_or_insert_with(|| Extents::of(function, each, 1)).as_mut()?;
                        if margins(function, alone, condition, each.counter).is_some() {
                            return None;
                        }
                    }
                }
                _ => {}
            }
        }
        Some(())
    }

    fn add(&mut self, function: &Function, condition: NodeId, within: NodeId) -> Option<()> {
        let (margins, wraps) = margins(function, &mut self.extents, condition, within)?;
        for (within, margin) in margins {
            let least = self.margins.entry((within, margin.without_constant())).or_insert(margin.constant);
            *least = margin.constant.min(*least);
        }
        self.conditions.insert((condition, within));
        self.wraps.extend(wraps);
        Some(())
    }

    fn guard(mut self, function: &mut Function, mut nest: Loop) -> Block {
        let fallback = Loop { is_fallback: true, ..duplicate(function, &nest) };
        self.remove_from(&mut nest);
        for &node in &self.wraps {
            if let Op::Wrap { value, signed, bits } = *function.op(node) {
                function.nodes[node].op = Op::Assume(value, Interval::of_width(signed, bits));
            }
        }
        // Loops under an `If` kept their checks.
        nests(function, &mut nest.body);
        let mut b = Builder::resume(std::mem::take(function));
        let condition = self.all_pass(&mut b, nest.counter);
        b.stmt(Stmt::If { condition, then: vec![Stmt::For(nest)], otherwise: vec![Stmt::For(fallback)] });
        *function = b.finish();
        std::mem::take(&mut function.body)
    }

    fn remove_from(&self, each: &mut Loop) {
        each.body.retain_mut(|stmt| {
            if let Stmt::For(inner) = stmt {
                self.remove_from(inner);
            }
            !matches!(stmt, Stmt::FaultIf { condition, site, .. }
                if site.kind == FaultKind::IndexOutOfRange && self.conditions.contains(&(*condition, each.counter)))
        });
    }

    fn all_pass(&mut self, b: &mut Builder, root: NodeId) -> NodeId {
        let mut by_loop: BTreeMap<NodeId, Vec<Sum>> = BTreeMap::new();
        for ((within, terms), least) in std::mem::take(&mut self.margins) {
            by_loop.entry(within).or_default().push(terms + least);
        }
        let mut all = None;
        for (within, margins) in by_loop {
            let passes = self.extents.none_is_negative(b, &margins);
            // The margins of a loop that does not run mean nothing. If the root does not, nor does its copy.
            let counts = self.extents.counts_within(within, root);
            let passes = counts.iter().fold(passes, |passes, count| {
                let (passes, runs) = (passes?, self.extents.none_is_negative(b, &[count.clone() + -1]));
                Some(runs.map_or(passes, |runs| {
                    let is_idle = b.not(runs);
                    b.or(is_idle, passes)
                }))
            });
            all = both(b, all, passes);
        }
        all.unwrap_or_else(|| b.int(1))
    }
}

/// `None` stands for a condition that always holds.
fn both(b: &mut Builder, x: Option<NodeId>, y: Option<NodeId>) -> Option<NodeId> {
    x.zip(y).map(|(x, y)| b.and(x, y)).or(x).or(y)
}

type Margins = Vec<(NodeId, Sum)>;

/// What must not be negative for a fault's condition to be false throughout, and the wraps in it.
fn margins(
    function: &Function,
    extents: &mut Extents,
    condition: NodeId,
    within: NodeId,
) -> Option<(Margins, Vec<NodeId>)> {
    let mut wraps = extents.box_wraps(within)?;
    let (low, high, gap) = match *function.op(condition) {
        Op::Compare(Comparison::Lt, x, y) | Op::Compare(Comparison::Gt, y, x) => (y, x, 0),
        Op::Compare(Comparison::Ge, x, y) | Op::Compare(Comparison::Le, y, x) => (x, y, 1),
        _ => return None,
    };
    let margin = extents.sum(function, high, &mut wraps)? - &extents.sum(function, low, &mut wraps)? + -gap;
    let mut margins = vec![(within, extents.least(function, &margin, within, &mut wraps)?)];
    let mut done = 0;
    while let Some(&wrap) = wraps.get(done) {
        let Op::Wrap { value, signed, bits } = *function.op(wrap) else { unreachable!("it is a wrap") };
        let Interval { lo, hi } =
            Interval::of_width(signed, Some(bits).filter(|&bits| bits <= MAX_WRAP_BITS)?);
        let sum = extents.sum(function, value, &mut wraps)?;
        for margin in [-&sum + i128::try_from(hi).ok()?, sum + i128::try_from(-lo).ok()?] {
            let home = extents.home(wrap);
            margins.push((home, extents.least(function, &margin, home, &mut wraps)?));
        }
        done += 1;
    }
    Some((margins, wraps))
}

/// A copy with nodes of its own.
pub(super) fn duplicate(function: &mut Function, each: &Loop) -> Loop {
    let mut copies = FxHashMap::default();
    let mut block = vec![Stmt::For(each.clone())];
    lir::walk_mut(&mut block, &mut |stmt| {
        let redirect = |node: &mut NodeId| *node = copies.get(node).copied().unwrap_or(*node);
        stmt.visit_operands(redirect);
        if let Stmt::Let(original) | Stmt::For(Loop { counter: original, .. }) = stmt {
            let mut node = function.nodes[*original].clone();
            node.op.visit_operands(redirect);
            let copy = function.nodes.push(node);
            copies.insert(std::mem::replace(original, copy), copy);
        }
    });
    let Some(Stmt::For(copy)) = block.pop() else { unreachable!("it is the loop") };
    copy
}
