//! Moves work out of loops: what does not change, and index checks.
//!
//! An index that is linear in the counter is in bounds throughout if it is at both ends. One test
//! before an innermost loop then picks between a copy without those checks and the original, which
//! runs only to find where the fault is.

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::Linear;
use crate::lir::{self, Block, Builder, Function, IntBinary, Loop, NodeId, Op, Stmt};
use crate::{ArrayId, Comparison, FaultKind, Interval};

/// Returns whether there was any loop.
pub(super) fn out_of_loops(function: &mut Function) -> bool {
    let mut has_loop = false;
    let mut body = std::mem::take(&mut function.body);
    edit_loops(&mut body, &mut |mut each| {
        has_loop = true;
        let mut before = take_invariants(function, &mut each, false);
        before.push(Stmt::For(each));
        before
    });
    edit_loops(&mut body, &mut |each| guard(function, each));
    function.body = body;
    has_loop
}

/// Replaces each loop, inner ones first.
fn edit_loops(body: &mut Block, edit: &mut impl FnMut(Loop) -> Block) {
    lir::edit_blocks(body, &mut |block| {
        for stmt in std::mem::take(block) {
            match stmt {
                Stmt::For(each) => block.extend(edit(each)),
                other => block.push(other),
            }
        }
    });
}

/// What a loop defines and writes.
#[derive(Default)]
struct Inside {
    nodes: FxHashSet<NodeId>,
    arrays: FxHashSet<ArrayId>,
    has_loop: bool,
}

impl Inside {
    fn of(each: &Loop) -> Inside {
        let mut inside = Inside::default();
        inside.nodes.insert(each.counter);
        lir::walk(&each.body, &mut |stmt| match *stmt {
            Stmt::Let(node) => _ = inside.nodes.insert(node),
            Stmt::Store { array, .. } => _ = inside.arrays.insert(array),
            Stmt::For(_) => inside.has_loop = true,
            _ => {}
        });
        inside
    }

    /// Shows a node's operation unless it is computed before the loop.
    fn expand(&self, function: &Function, node: NodeId) -> Option<Op> {
        let op = function.op(node);
        (matches!(op, Op::Const(_)) || self.nodes.contains(&node)).then(|| op.clone())
    }
}

/// Removes and returns the `Let`s that are the same in every step. Loads and divisions may rest on
/// a check, so they move only if the loop `runs` and nothing before them can stop it.
fn take_invariants(function: &Function, each: &mut Loop, mut runs: bool) -> Block {
    let mut inside = Inside::of(each);
    let taken = each.body.extract_if(.., |stmt| {
        let Stmt::Let(node) = *stmt else {
            runs &= matches!(stmt, Stmt::Set(..) | Stmt::Store { .. });
            return false;
        };
        let op = function.op(node);
        let can_move = match *op {
            Op::Get(_) => false,
            Op::Int(IntBinary::Div | IntBinary::Rem, ..) => runs,
            Op::Load(array, index) => {
                let position = function.int_constant(index).and_then(|index| usize::try_from(index).ok());
                let is_safe =
                    runs || position.is_some_and(|position| Some(position) < function.fixed_length(array));
                is_safe && !inside.arrays.contains(&array)
            }
            _ => true,
        };
        can_move
            && op.operands().all(|operand| !inside.nodes.contains(&operand))
            && inside.nodes.remove(&node)
    });
    taken.collect()
}

/// Puts an innermost loop behind a test that it runs and that its linear indices are in bounds.
fn guard(function: &mut Function, mut each: Loop) -> Block {
    let inside = Inside::of(&each);
    if inside.has_loop {
        return vec![Stmt::For(each)];
    }
    let checks = Checks::of(function, &each, &inside);
    let fallback = (!checks.conditions.is_empty()).then(|| duplicate(function, &each));
    each.body.retain(
        |stmt| !matches!(stmt, Stmt::FaultIf { condition, .. } if checks.conditions.contains(condition)),
    );
    for &node in &checks.wraps {
        if let Op::Wrap { value, signed, bits } = *function.op(node) {
            function.nodes[node].op = Op::Assume(value, Interval::of_width(signed, bits));
        }
    }
    let mut fast = take_invariants(function, &mut each, true);
    if fast.is_empty() && fallback.is_none() {
        return vec![Stmt::For(each)];
    }
    let mut b = Builder::resume(std::mem::take(function));
    let condition = checks.all_pass(&mut b, &each);
    fast.push(Stmt::For(each));
    b.stmt(Stmt::If { condition, then: fast, otherwise: fallback.map(Stmt::For).into_iter().collect() });
    *function = b.finish();
    std::mem::take(&mut function.body)
}

#[derive(Default)]
struct Checks {
    conditions: FxHashSet<NodeId>,
    /// The checks pass if none of these is negative.
    margins: Vec<Linear>,
    /// Wraps inside the indices, which the margins also rule out.
    wraps: Vec<NodeId>,
    /// The terms of the margins that step by an amount known only at run time.
    strided: FxHashMap<NodeId, Strided>,
}

/// `position * stride`, where the position is linear in the counter and the stride never changes.
struct Strided {
    position: Linear,
    stride: NodeId,
}

impl Strided {
    fn of(function: &Function, node: NodeId, each: &Loop, inside: &Inside) -> Option<Strided> {
        let Op::Int(IntBinary::Mul, x, y) = *function.op(node) else { return None };
        let (moving, stride) = [(x, y), (y, x)].into_iter().find(|pair| !inside.nodes.contains(&pair.1))?;
        let position = Linear::of(moving, &mut |node| inside.expand(function, node))?;
        let is_linear =
            position.terms.iter().all(|&(node, _)| node == each.counter || !inside.nodes.contains(&node));
        is_linear.then_some(Strided { position, stride })
    }
}

impl Checks {
    fn of(function: &Function, each: &Loop, inside: &Inside) -> Checks {
        let mut checks = Checks::default();
        for stmt in &each.body {
            if let Stmt::FaultIf { condition, site, .. } = *stmt
                && site.kind == FaultKind::IndexOutOfRange
                && let Some((margins, wraps)) = linear_margins(function, condition, inside)
                && let Some(strided) = (margins.iter().flat_map(|margin| &margin.terms))
                    .filter(|&&(node, _)| node != each.counter && inside.nodes.contains(&node))
                    .map(|&(node, _)| Some((node, Strided::of(function, node, each, inside)?)))
                    .collect::<Option<Vec<_>>>()
            {
                checks.strided.extend(strided);
                checks.conditions.insert(condition);
                checks.wraps.extend(wraps);
                margins.into_iter().for_each(|margin| checks.require(margin));
            }
        }
        checks
    }

    fn require(&mut self, margin: Linear) {
        match self.margins.iter_mut().find(|known| known.terms == margin.terms) {
            Some(known) => known.constant = known.constant.min(margin.constant),
            None => self.margins.push(margin),
        }
    }

    fn all_pass(&self, b: &mut Builder, each: &Loop) -> NodeId {
        let last = b.sub(each.end, 1);
        let runs = b.compare(Comparison::Lt, each.start, each.end);
        self.margins.iter().fold(runs, |so_far, margin| {
            let slope = margin.coefficient(each.counter);
            let ends = match margin.terms.iter().any(|term| self.strided.contains_key(&term.0)) {
                true => vec![each.start, last],
                false => vec![if slope > 0 { each.start } else { last }],
            };
            ends.into_iter().fold(so_far, |so_far, end| {
                let value = self.value_at(b, margin, each.counter, end);
                let passes = b.compare(Comparison::Ge, value, 0);
                b.and(so_far, passes)
            })
        })
    }

    /// The sum in the step where the counter is `step`.
    fn value_at(&self, b: &mut Builder, sum: &Linear, counter: NodeId, step: NodeId) -> NodeId {
        let constant = b.int(sum.constant);
        sum.terms.iter().fold(constant, |total, &(node, coefficient)| {
            let value = match self.strided.get(&node) {
                Some(Strided { position, stride }) => {
                    let position = self.value_at(b, position, counter, step);
                    b.mul(position, *stride)
                }
                None if node == counter => step,
                None => node,
            };
            let term = b.scale(value, &coefficient.abs().into());
            if coefficient > 0 { b.add(total, term) } else { b.sub(total, term) }
        })
    }
}

/// The sums that must not be negative for a fault's condition to be false, and the wraps in them.
fn linear_margins(
    function: &Function,
    condition: NodeId,
    inside: &Inside,
) -> Option<(Vec<Linear>, Vec<NodeId>)> {
    let (low, high, gap) = match *function.op(condition) {
        Op::Compare(Comparison::Lt, x, y) | Op::Compare(Comparison::Gt, y, x) => (y, x, 0),
        Op::Compare(Comparison::Ge, x, y) | Op::Compare(Comparison::Le, y, x) => (x, y, 1),
        _ => return None,
    };
    let mut wraps = Vec::new();
    let expand = |node: NodeId, wraps: &mut Vec<NodeId>| match inside.expand(function, node)? {
        Op::Wrap { value, signed, bits } => {
            wraps.push(node);
            Some(Op::Assume(value, Interval::of_width(signed, bits)))
        }
        op => Some(op),
    };
    let mut margins = vec![Linear::margin(low, high, gap, &mut |node| expand(node, &mut wraps))?];
    for &wrap in &wraps {
        let Op::Wrap { value, signed, bits } = *function.op(wrap) else { continue };
        let Interval { lo, hi } = Interval::of_width(signed, bits);
        let sum = Linear::of(value, &mut |node| expand(node, &mut Vec::new()))?;
        margins.push(Linear::default().plus(&sum, -1)?.offset(hi.try_into().ok()?)?);
        margins.push(sum.offset((-lo).try_into().ok()?)?);
    }
    Some((margins, wraps))
}

fn duplicate(function: &mut Function, each: &Loop) -> Loop {
    let counter = function.nodes.push(function.nodes[each.counter].clone());
    let mut copies = FxHashMap::from_iter([(each.counter, counter)]);
    let mut body = each.body.clone();
    lir::walk_mut(&mut body, &mut |stmt| {
        let redirect = |node: &mut NodeId| *node = copies.get(node).copied().unwrap_or(*node);
        if let Stmt::Let(original) = stmt {
            let mut node = function.nodes[*original].clone();
            node.op.visit_operands(redirect);
            let copy = function.nodes.push(node);
            copies.insert(std::mem::replace(original, copy), copy);
        } else {
            stmt.visit_operands(redirect);
        }
    });
    Loop { counter, body, is_fallback: true, ..*each }
}
