//! Writes the function of one piece.
//!
//! A piece that starts in the middle of a call first computes again each node that is in scope there,
//! and repeats the checks and branches that led there. They have no effect, but tell the optimiser
//! all that it knew in the whole call. Whatever was read from memory comes from the state instead, so
//! all pieces agree on it.

use super::stages::{self, Turn};
use super::state::{END, Key, NEXT, START, Words};
use super::{Piece, Split, part};
use crate::lir::{self, Access, Block, Builder, Function, Kind, Loop, Op, Place, Port, Stmt};
use crate::types::Scalar;
use crate::{LabelId, Shape, VarId, with_stack};

pub(super) struct Writer<'a> {
    pub split: &'a Split,
    pub b: Builder,
    pub words: Words,
    piece: Piece,
    /// The scope around the whole piece.
    end: LabelId,
}

pub(super) fn write(split: &Split, piece: Piece) -> Function {
    let Function { name, ports, nodes, vars, arrays, body, .. } = &split.literal;
    let (name, ports, nodes, vars, arrays) =
        (name.clone(), ports.clone(), nodes.clone(), vars.clone(), arrays.clone());
    let mut function = Function { name, ports, nodes, vars, arrays, ..Function::default() };
    let mut labels = 0;
    lir::walk(body, &mut |stmt| {
        if let Stmt::Scope { label, .. } = stmt {
            labels = labels.max(label.0 + 1);
        }
    });
    if let Piece::Part(stage) = piece {
        part::adapt_ports(split, &split.stages[stage], &mut function.ports);
    }
    let (storage, port) = (Scalar::I64.storage(), function.ports.len());
    function.ports.push(Port { storage, shape: Shape::Slice, access: Access::ReadWrite });
    let mut b = Builder::resume(function);
    let words = Words(b.array(storage, Place::Port(port)));
    let mut writer = Writer { split, b, words, piece, end: LabelId(labels) };

    let outer = writer.b.open();
    writer.restore_vars();
    writer.announce(0);
    match piece {
        Piece::Start => writer.copy(body),
        Piece::Part(stage) | Piece::After(stage) | Piece::Unshared(stage) => {
            writer.resume(body, &split.stages[stage].path);
        }
    }
    let body = writer.b.close(outer);
    writer.b.stmt(Stmt::Scope { label: writer.end, body });
    writer.b.finish()
}

impl Writer<'_> {
    fn nested(&mut self, write: impl FnOnce(&mut Self)) -> Block {
        let outer = self.b.open();
        with_stack(|| write(self));
        self.b.close(outer)
    }

    fn announce(&mut self, next: usize) {
        let next = self.b.int(next);
        self.words.store(&mut self.b, NEXT, next);
    }

    /// At the start any value will do: it is only there to be saved if nothing has replaced it.
    fn restore_vars(&mut self) {
        for &var in &self.split.kept_vars {
            let slot = &self.split.layout[Key::Var(var)];
            let value = match (&slot.kind, self.piece) {
                (Kind::Int(range), Piece::Start) => self.b.int(range.lo.clone()),
                _ => {
                    let op = self.words.restore(&mut self.b, slot);
                    self.b.push(op)
                }
            };
            self.b.stmt(Stmt::Set(var, value));
        }
    }

    /// Writes the way to a stage, and what the piece does from there.
    fn resume(&mut self, block: &[Stmt], path: &[Turn]) {
        let (&turn, rest) = path.split_first().expect("a path ends at a loop");
        block[..turn.position].iter().for_each(|stmt| self.repeat(stmt));
        let inner = turn.into_block(block).map(|inner| self.nested(|this| this.resume(inner, rest)));
        match (&block[turn.position], inner, self.piece) {
            (&Stmt::Scope { label, .. }, Some(body), _) => self.b.stmt(Stmt::Scope { label, body }),
            (&Stmt::If { condition, .. }, Some(taken), _) => {
                let other = vec![Stmt::Exit(self.end)];
                let (then, otherwise) = if turn.is_otherwise { (other, taken) } else { (taken, other) };
                self.b.stmt(Stmt::If { condition, then, otherwise });
            }
            (Stmt::For(each), _, Piece::Part(stage)) => self.part(&self.split.stages[stage], each),
            (Stmt::For(each), _, Piece::Unshared(_)) => self.copy_loop(each),
            _ => {}
        }
        if !matches!(self.piece, Piece::Part(_)) {
            self.copy(&block[turn.position + 1..]);
        }
    }

    /// What is left of a statement that has run already.
    fn repeat(&mut self, stmt: &Stmt) {
        match *stmt {
            Stmt::Let(node) if matches!(self.b.function().op(node), Op::Get(_) | Op::Load(..)) => {
                let op = self.words.restore(&mut self.b, &self.split.layout[Key::Node(node)]);
                self.b.redefine(node, op);
            }
            Stmt::Let(node) => match self.piece {
                Piece::Part(stage) => self.define_in_part(&self.split.stages[stage], node),
                _ => self.b.stmt(Stmt::Let(node)),
            },
            Stmt::FaultIf { .. } => self.b.stmt(stmt.clone()),
            _ => {}
        }
    }

    /// Writes statements that are still to run, up to the first stage on each path.
    fn copy(&mut self, block: &[Stmt]) {
        for stmt in block {
            match *stmt {
                Stmt::SetLength { port, length: value } | Stmt::SetResult { port, value } => {
                    self.words.save(&mut self.b, &self.split.layout[Key::Result(port)], value);
                }
                Stmt::If { condition, ref then, ref otherwise } => {
                    let [then, otherwise] = [then, otherwise].map(|arm| self.nested(|this| this.copy(arm)));
                    self.b.stmt(Stmt::If { condition, then, otherwise });
                }
                Stmt::Scope { label, ref body } => {
                    let body = self.nested(|this| this.copy(body));
                    self.b.stmt(Stmt::Scope { label, body });
                }
                Stmt::For(ref each) => {
                    match self.split.stages.iter().position(|stage| stage.counter == each.counter) {
                        Some(stage) => return self.stop_before(stage, each),
                        None => self.copy_loop(each),
                    }
                }
                _ => self.b.stmt(stmt.clone()),
            }
        }
    }

    fn copy_loop(&mut self, each: &Loop) {
        let body = self.nested(|this| this.copy(&each.body));
        self.b.stmt(Stmt::For(Loop { body, ..*each }));
    }

    fn stop_before(&mut self, number: usize, each: &Loop) {
        let Split { stages, literal, layout, kept_vars, .. } = self.split;
        for node in stages::nodes_before(&literal.body, &stages[number].path) {
            if let Some(slot) = layout.get(Key::Node(node)) {
                self.words.save(&mut self.b, slot, node);
            }
        }
        kept_vars.iter().for_each(|&var| self.save_var(var));
        self.words.store(&mut self.b, START, each.start);
        self.words.store(&mut self.b, END, each.end);
        self.announce(number + 1);
        self.b.stmt(Stmt::Exit(self.end));
    }

    pub fn save_var(&mut self, var: VarId) {
        let value = self.b.push(Op::Get(var));
        self.words.save(&mut self.b, &self.split.layout[Key::Var(var)], value);
    }
}
