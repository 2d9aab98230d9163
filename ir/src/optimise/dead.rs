//! Removes what has no effect, and numbers the rest in program order.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lir::{self, Block, Function, Kind, NodeId, Op, Place, Stmt};
use crate::{ArrayId, Id, LabelId, VarId};

pub(super) fn remove(mut function: Function) -> Function {
    let mut body = std::mem::take(&mut function.body);
    lir::edit_blocks(&mut body, &mut |block| drop_overwritten_sets(&function, block));
    let mut live = Live {
        function: &function,
        nodes: vec![false; function.nodes.len()],
        vars: vec![false; function.vars.len()],
        arrays: function.arrays.iter().map(|(_, array)| matches!(array.place, Place::Port(_))).collect(),
        needs_another_pass: true,
    };
    while std::mem::take(&mut live.needs_another_pass) {
        live.mark_block(&mut body);
    }
    lir::edit_blocks(&mut body, &mut |block| block.retain(|stmt| live.keeps(stmt)));
    renumber(function, body)
}

fn drop_overwritten_sets(function: &Function, block: &mut Block) {
    let mut overwritten = FxHashSet::default();
    block.reverse();
    block.retain(|stmt| {
        match *stmt {
            Stmt::Set(var, _) => return overwritten.insert(var),
            Stmt::Let(node) => {
                if let Op::Get(var) = function.op(node) {
                    overwritten.remove(var);
                }
            }
            Stmt::If { .. } | Stmt::For(_) | Stmt::Scope { .. } => overwritten = FxHashSet::default(),
            _ => {}
        }
        true
    });
    block.reverse();
}

struct Live<'a> {
    function: &'a Function,
    nodes: Vec<bool>,
    vars: Vec<bool>,
    arrays: Vec<bool>,
    /// A variable or an array became live, and a loop may write it further down.
    needs_another_pass: bool,
}

impl Live<'_> {
    /// Nested blocks have been swept already.
    fn keeps(&self, stmt: &Stmt) -> bool {
        match stmt {
            Stmt::Let(node) => self.nodes[node.index()],
            Stmt::Set(var, _) => self.vars[var.index()],
            Stmt::Store { array, .. } => self.arrays[array.index()],
            Stmt::If { then, otherwise, .. } => !then.is_empty() || !otherwise.is_empty(),
            Stmt::For(lir::Loop { body, .. }) | Stmt::Scope { body, .. } => !body.is_empty(),
            _ => true,
        }
    }

    /// Returns whether any statement is live.
    fn mark_block(&mut self, block: &mut Block) -> bool {
        crate::with_stack(|| block.iter_mut().rev().fold(false, |any, stmt| self.mark(stmt) | any))
    }

    fn mark(&mut self, stmt: &mut Stmt) -> bool {
        let is_live = match stmt {
            Stmt::If { then, otherwise, .. } => self.mark_block(then) | self.mark_block(otherwise),
            Stmt::For(lir::Loop { body, .. }) | Stmt::Scope { body, .. } => self.mark_block(body),
            _ => self.keeps(stmt),
        };
        if is_live && let Stmt::Let(node) = *stmt {
            let op = self.function.op(node);
            op.operands().for_each(|operand| self.nodes[operand.index()] = true);
            let read = match *op {
                Op::Get(var) => &mut self.vars[var.index()],
                Op::Load(array, _) => &mut self.arrays[array.index()],
                _ => return true,
            };
            self.needs_another_pass |= !std::mem::replace(read, true);
        } else if is_live {
            stmt.visit_operands(|operand| self.nodes[operand.index()] = true);
        }
        is_live
    }
}

/// Keeps only the nodes, variables and arrays that `body` uses, and narrows each variable to them.
fn renumber(old: Function, mut body: Block) -> Function {
    let Function { name, ports, is_map, source_loops, .. } = &old;
    let (name, ports, source_loops) = (name.clone(), ports.clone(), source_loops.clone());
    let mut numbering = Numbering {
        old: &old,
        new: Function { name, ports, is_map: *is_map, source_loops, ..Function::default() },
        nodes: vec![None; old.nodes.len()],
        vars: vec![None; old.vars.len()],
        arrays: vec![None; old.arrays.len()],
    };
    let (mut labels, mut label_count) = (FxHashMap::default(), 0);
    lir::walk_mut(&mut body, &mut |stmt| {
        stmt.visit_operands(|operand| *operand = numbering.node(*operand));
        match stmt {
            Stmt::Let(node) | Stmt::For(lir::Loop { counter: node, .. }) => *node = numbering.node(*node),
            Stmt::Set(var, value) => *var = numbering.var(*var, numbering.new.nodes[*value].kind.clone()),
            Stmt::Store { array, .. } => *array = numbering.array(*array),
            Stmt::Scope { label, .. } => {
                labels.insert(std::mem::replace(label, LabelId(label_count)), LabelId(label_count));
                label_count += 1;
            }
            Stmt::Exit(label) => *label = labels[label],
            _ => {}
        }
    });
    Function { body, ..numbering.new }
}

struct Numbering<'a> {
    old: &'a Function,
    new: Function,
    nodes: Vec<Option<NodeId>>,
    vars: Vec<Option<VarId>>,
    arrays: Vec<Option<ArrayId>>,
}

impl Numbering<'_> {
    fn node(&mut self, old: NodeId) -> NodeId {
        if let Some(new) = self.nodes[old.index()] {
            return new;
        }
        let mut node = self.old.nodes[old].clone();
        node.op.visit_operands(|operand| *operand = self.node(*operand));
        match &mut node.op {
            Op::Get(var) => *var = self.var(*var, node.kind.clone()),
            Op::Load(array, _) => *array = self.array(*array),
            _ => {}
        }
        *self.nodes[old.index()].insert(self.new.nodes.push(node))
    }

    fn var(&mut self, old: VarId, kind: Kind) -> VarId {
        let new = *self.vars[old.index()].get_or_insert_with(|| self.new.vars.push(kind.clone()));
        self.new.vars[new] = self.new.vars[new].union(&kind);
        new
    }

    fn array(&mut self, old: ArrayId) -> ArrayId {
        *self.arrays[old.index()].get_or_insert_with(|| self.new.arrays.push(self.old.arrays[old].clone()))
    }
}
