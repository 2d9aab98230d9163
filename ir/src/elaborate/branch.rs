//! `if`, `&&` and `||`, and joining the values that several paths give.

use std::rc::Rc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{BinaryOp, ExprId};

use super::Elaborator;
use super::convert::Modes;
use super::goal::Goal;
use super::report::{Result, Stop, error};
use super::term::{Operand, Output, Term};
use crate::typed::{Block, NodeId, Stmt};
use crate::types::{Scalar, Type};
use crate::{ArrayId, Value};

/// The end of one path to a join.
pub(super) struct Edge {
    pub block: Block,
    /// No known condition rules it out.
    is_possible: bool,
    /// Of its value.
    span: Span,
}

impl Edge {
    pub fn new(is_possible: bool, span: Span) -> Edge {
        Edge { block: Block::new(), is_possible, span }
    }
}

impl Elaborator {
    pub(super) fn if_expression(
        &mut self,
        condition: ExprId,
        arms: [Option<ExprId>; 2],
        goal: &Goal,
        span: Span,
    ) -> Result<Term> {
        let condition = self.operand(condition).and_then(|condition| self.truth(&condition));
        let arm = |this: &mut Self, taken: bool| match arms {
            [Some(then), None] if taken => match this.expression(then)? {
                term if term.is_unit() => Ok(term),
                _ => Err(error(this.value_span(then), "this `if` gives a value, so it needs an `else`")
                    .note("to drop the value instead, end it with `;`")),
            },
            _ => arms[usize::from(!taken)].map_or(Ok(Term::unit()), |arm| this.expression_toward(arm, goal)),
        };
        match condition? {
            Term::Decided(taken) => arm(self, taken),
            Term::Scalar(condition) => {
                let spans = arms.map(|arm| arm.map_or(span, |arm| self.value_span(arm)));
                self.branch(condition, spans, arm, goal, span)
            }
            _ => unreachable!("a truth is decided or a node"),
        }
    }

    /// `&&` or `||`.
    pub(super) fn logical(
        &mut self,
        op: BinaryOp,
        left: &Operand,
        right: ExprId,
        span: Span,
    ) -> Result<Term> {
        let settling = op == BinaryOp::Or;
        let arm = |this: &mut Self, left: bool| match left == settling {
            true => Ok(Term::Decided(left)),
            false => this.operand(right).and_then(|right| this.truth(&right)),
        };
        match self.truth(left)? {
            Term::Decided(left) => arm(self, left),
            Term::Scalar(left) => self.branch(left, [span; 2], arm, Goal::NONE, span),
            _ => unreachable!("a truth is decided or a node"),
        }
    }

    pub(super) fn branch(
        &mut self,
        condition: NodeId,
        spans: [Span; 2],
        mut arm: impl FnMut(&mut Self, bool) -> Result<Term>,
        goal: &Goal,
        span: Span,
    ) -> Result<Term> {
        let known = self.code.known(condition).map(Value::is_true);
        let (was_ruled_out, mut ends_ruled_out) = (self.code.is_ruled_out, true);
        let arms = self.try_each([true, false].into_iter().zip(spans), |this, (taken, span)| {
            let mut edge = Edge::new(known != Some(!taken), span);
            this.code.is_ruled_out = was_ruled_out || !edge.is_possible;
            let term = match this.inside(&mut edge.block, span, |this| arm(this, taken)) {
                Err(Stop::Left) => None,
                term => Some(term?),
            };
            ends_ruled_out &= term.is_none() || this.code.is_ruled_out;
            Ok((edge, term))
        });
        self.code.is_ruled_out = ends_ruled_out;
        let (mut edges, terms): (Vec<_>, Vec<_>) = arms?.into_iter().unzip();
        let live = usize::from(terms[0].is_none())..1 + usize::from(terms[1].is_some());
        let terms: Vec<_> = terms.into_iter().flatten().collect();
        let position = self.code.block.len();
        let result = if terms.is_empty() {
            Err(Stop::Left)
        } else {
            self.join(&mut edges[live], &terms, goal, "arms", span)
        };
        let mut blocks = edges.into_iter().map(|edge| edge.block);
        let (then, otherwise) = (blocks.next().unwrap_or_default(), blocks.next().unwrap_or_default());
        self.code.block.insert(position, Stmt::If { condition, then, otherwise });
        self.code.grow(super::growth::BRANCH);
        self.code.needs_running = true;
        result
    }

    /// Ends each edge by handing over its term, and reads the result in the current block.
    pub(super) fn join(
        &mut self,
        edges: &mut [Edge],
        terms: &[Term],
        goal: &Goal,
        what: &str,
        span: Span,
    ) -> Result<Term> {
        if let Some(rows) = tuples_of_one_length(terms) {
            let count = rows[0].len();
            let member = |index| {
                let column: Vec<_> = rows.iter().map(|row| Term::clone(&row[index])).collect();
                self.join(edges, &column, &goal.member(index, count), what, span)
            };
            return (0..count).map(member).collect::<Result<_>>().map(Term::Tuple);
        }
        if goal.is_result && terms.iter().all(Term::is_array) && needs_output(terms, goal) {
            return self.join_outputs(edges, terms, goal, what, span);
        }
        if let Some(term) = self.compile_time_choice(edges, terms) {
            return Ok(term);
        }
        let (ty, modes) = match self.literals_target(terms, goal) {
            Some(target) => target,
            None => (
                self.shared_type(terms, what, span).map_err(|stop| self.blame_edges(stop, edges, terms))?,
                Modes::SHARED,
            ),
        };
        self.warn_if_shared_as_float(terms, &ty);
        let location = self.allocate(&ty, span)?;
        let (mut possible, mut is_implied) = (Vec::new(), true);
        for (edge, term) in edges.iter_mut().zip(terms) {
            let span = edge.span;
            let converted = self.inside(&mut edge.block, span, |this| {
                let converted = this.convert(term, &ty, modes, span)?;
                this.write(&location, &converted, span).map(|()| converted)
            })?;
            is_implied &= self.code.is_implied(&converted);
            possible.extend(edge.is_possible.then_some(converted));
        }
        let result = self.read(&location, span);
        if is_implied {
            self.code.imply(&result);
        }
        if let [only] = &possible[..] {
            self.copy_known(only, &result);
        }
        Ok(result)
    }

    fn blame_edges(&self, stop: Stop, edges: &[Edge], terms: &[Term]) -> Stop {
        const MOST_LABELS: usize = 4;
        let label = |stop: Stop, (edge, term): (&Edge, _)| {
            stop.label(edge.span, format!("this is {}", self.describe(term)))
        };
        edges.iter().zip(terms).take(MOST_LABELS).fold(stop, label)
    }

    /// The result, if it exists only at compile time and the choice can be made there.
    fn compile_time_choice(&self, edges: &[Edge], terms: &[Term]) -> Option<Term> {
        let carried = |term: &Term| self.code.type_of(term).filter(|ty| Term::carried_by(ty).is_some());
        if !terms.iter().all(|term| term.is_callable() || carried(term).is_some()) {
            return None;
        }
        let mut possible = edges.iter().zip(terms).filter(|(edge, _)| edge.is_possible).map(|(_, term)| term);
        let first = possible.next().unwrap_or(&terms[0]);
        possible
            .all(|other| carried(other).is_some() && carried(other) == carried(first))
            .then(|| first.clone())
    }

    /// The type ahead, if the terms are all literals that fit it. Converting each on its own path
    /// reads it exactly, where sharing a type first would round it to a float.
    fn literals_target(&self, terms: &[Term], goal: &Goal) -> Option<(Type, Modes)> {
        let (ty, modes) = goal.conversions.last().filter(|(_, modes)| !modes.settles_first)?;
        let is_target = terms.iter().all(|term| match (term, ty) {
            (Term::Literal(literal), &Type::Scalar(ty)) => ty != Scalar::Bool && literal.fits(ty, *modes),
            (Term::List(_), Type::Array(..)) => !term.any(&|term| !matches!(term, Term::Literal(_))),
            _ => false,
        });
        is_target.then(|| (ty.clone(), *modes))
    }

    fn copy_known(&mut self, from: &Term, to: &Term) {
        if let (&Term::Scalar(from), &Term::Scalar(to)) = (from, to) {
            self.code.function.nodes[to].known = self.code.known(from).cloned();
        }
        for (from, to) in from.members().iter().flatten().zip(to.members().iter().flatten()) {
            self.copy_known(from, to);
        }
    }

    /// Each path writes its own array to the caller's memory.
    fn join_outputs(
        &mut self,
        edges: &mut [Edge],
        terms: &[Term],
        goal: &Goal,
        what: &str,
        span: Span,
    ) -> Result<Term> {
        let written = terms
            .iter()
            .find_map(|term| if let Term::Output(output) = term { Some(&output.ty) } else { None });
        let first_conversion =
            goal.conversions.last().cloned().or_else(|| Some((written?.clone(), Modes::DECLARED)));
        let mut outputs = Vec::new();
        for (edge, term) in edges.iter_mut().zip(terms) {
            let span = edge.span;
            outputs.push(self.inside(&mut edge.block, span, |this| {
                let term = match (term, &first_conversion) {
                    (Term::List(_), Some((ty, modes))) => this.convert(term, ty, *modes, span)?,
                    _ => term.clone(),
                };
                let term = this.settle(&term, span)?;
                this.output_arrays(&term, goal, span)
            })?);
        }
        let ty = self.type_of(&outputs[0], span)?;
        let mut parts: Vec<Vec<ArrayId>> = vec![Vec::new(); ty.part_count()];
        for output in &outputs {
            match output {
                Term::Output(output) if output.ty == ty => {
                    parts.iter_mut().zip(&output.parts).for_each(|(all, own)| all.extend(own));
                }
                _ => {
                    let error = error(span, format!("these {what} are arrays of different types")).note(
                        "declare the function's result type, such as `-> [q15]`, and each is converted to it",
                    );
                    return Err(self.blame_edges(error, edges, &outputs));
                }
            }
        }
        Ok(Term::Output(Rc::new(Output { ty, parts })))
    }
}

fn tuples_of_one_length(terms: &[Term]) -> Option<Vec<&[Term]>> {
    let rows =
        terms.iter().map(|term| if let Term::Tuple(members) = term { Some(&members[..]) } else { None });
    rows.collect::<Option<Vec<_>>>().filter(|rows| rows.iter().all(|row| row.len() == rows[0].len()))
}

/// Whether arrays that become a result cannot, or need not, meet in one local array first.
fn needs_output(terms: &[Term], goal: &Goal) -> bool {
    !goal.conversions.is_empty()
        || terms.iter().any(|term| match term {
            Term::Array(array) => matches!(array.ty, Type::Slice(_)),
            _ => matches!(term, Term::Output(_)),
        })
}
