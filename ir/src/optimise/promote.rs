//! Keeps a filter's state in registers: small arrays with only constant indices become variables.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::ToPrimitive;

use crate::lir::{self, Access, Function, Kind, Node, NodeId, Op, Place, Stmt};
use crate::{ArrayId, Value, VarId};

const MAX_LENGTH: usize = 64;

type Element = (ArrayId, usize);

/// Returns whether anything changed.
pub(super) fn small_arrays(function: &mut Function) -> bool {
    let survey = Survey::of(function);
    let is_port = |function: &Function, array| matches!(function.arrays[array].place, Place::Port(_));
    let vars: BTreeMap<Element, VarId> = (survey.elements.iter())
        .filter(|(array, _)| survey.gains.contains(array) && !survey.indexed.contains(array))
        .map(|&element| (element, function.vars.push(Kind::of_storage(function.arrays[element.0].storage))))
        .collect();
    if vars.is_empty() {
        return false;
    }

    let mut body = std::mem::take(&mut function.body);
    lir::edit_blocks(&mut body, &mut |block| {
        for stmt in std::mem::take(block) {
            let var = access(function, &stmt).and_then(|(array, index)| vars.get(&(array, index?)));
            match (var, &stmt) {
                (Some(&var), &Stmt::Let(node)) => function.nodes[node].op = Op::Get(var),
                (Some(&var), &Stmt::Store { array, value, .. }) => {
                    block.push(Stmt::Set(var, value));
                    if !(survey.faults_after_stores && is_port(function, array)) {
                        continue;
                    }
                }
                _ => {}
            }
            block.push(stmt);
        }
    });

    let mut write_back = Vec::new();
    for (&(array, position), &var) in &vars {
        if !is_port(function, array) {
            continue;
        }
        let kind = function.vars[var].clone();
        let index =
            Node { op: Op::Const(Value::int(position)), kind: Kind::Int(crate::Interval::point(position)) };
        let index = function.nodes.push(index);
        let initial = function.nodes.push(Node { op: Op::Load(array, index), kind: kind.clone() });
        function.body.extend([Stmt::Let(initial), Stmt::Set(var, initial)]);
        if !survey.faults_after_stores && survey.stored.contains(&(array, position)) {
            let value = function.nodes.push(Node { op: Op::Get(var), kind });
            write_back.extend([Stmt::Let(value), Stmt::Store { array, index, value }]);
        }
    }
    function.body.extend(body.into_iter().chain(write_back));
    true
}

#[derive(Default)]
struct Survey {
    /// The elements reached by a constant index, and those of them that are written.
    elements: BTreeSet<Element>,
    stored: BTreeSet<Element>,
    /// Arrays with an index that is not constant.
    indexed: BTreeSet<ArrayId>,
    /// Small local arrays, and small `mut` parameters that a loop writes.
    gains: BTreeSet<ArrayId>,
    /// If so, the caller must see each store that came before the fault.
    faults_after_stores: bool,
}

impl Survey {
    fn of(function: &Function) -> Survey {
        let mut survey = Survey::default();
        let mut has_looped = false;
        lir::walk(&function.body, &mut |stmt| {
            has_looped |= matches!(stmt, Stmt::For(_));
            survey.faults_after_stores |=
                matches!(stmt, Stmt::FaultIf { .. }) && (has_looped || !survey.stored.is_empty());
            let Some((array, index)) = access(function, stmt) else { return };
            let Some(index) = index else {
                survey.indexed.insert(array);
                return;
            };
            survey.elements.insert((array, index));
            if matches!(stmt, Stmt::Store { .. }) {
                survey.stored.insert((array, index));
                let gains = match function.arrays[array].place {
                    Place::Port(port) => has_looped && function.ports[port].access == Access::ReadWrite,
                    _ => true,
                };
                if gains && function.fixed_length(array).is_some_and(|length| length <= MAX_LENGTH) {
                    survey.gains.insert(array);
                }
            }
        });
        survey
    }
}

/// The array that a statement reads or writes, and the index if that is a constant in bounds.
fn access(function: &Function, stmt: &Stmt) -> Option<(ArrayId, Option<usize>)> {
    let (array, index): (ArrayId, NodeId) = match *stmt {
        Stmt::Store { array, index, .. } => (array, index),
        Stmt::Let(node) => match *function.op(node) {
            Op::Load(array, index) => (array, index),
            _ => return None,
        },
        _ => return None,
    };
    let index = function.int_constant(index).and_then(ToPrimitive::to_usize);
    Some((array, index.filter(|&index| Some(index) < function.fixed_length(array))))
}
