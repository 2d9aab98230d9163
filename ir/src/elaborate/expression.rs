//! Walks expressions, from left to right.

use fixlift_frontend::Span;
use fixlift_frontend::ast::{Ast, BinaryOp, ExprId, ExprKind, Name};

use super::Elaborator;
use super::goal::Goal;
use super::location::{Access, Location};
use super::report::{Result, Stop, error};
use super::term::{Operand, Term};
use crate::limits;
use crate::types::Type;
use crate::with_stack;

impl Elaborator {
    pub(super) fn span(&self, id: ExprId) -> Span {
        self.frame.ast[id].span
    }

    /// Where an expression's value is written: for a block, its last expression.
    pub(super) fn value_span(&self, mut id: ExprId) -> Span {
        while let ExprKind::Block(block) = &self.frame.ast[id].kind
            && let Some(tail) = block.tail
        {
            id = tail;
        }
        self.span(id)
    }

    pub(super) fn expression(&mut self, id: ExprId) -> Result<Term> {
        self.expression_toward(id, Goal::NONE)
    }

    /// The caller still applies its own conversion, which passes whatever has met the goal.
    pub(super) fn expression_toward(&mut self, id: ExprId, goal: &Goal) -> Result<Term> {
        let ast = self.frame.ast.clone();
        let span = ast[id].span;
        let term = self.deeper(span, |this| this.dispatch(&ast, id, goal))?;
        match goal.is_result && !goal.conversions.is_empty() {
            true => self.output_arrays(&term, goal, span),
            false => Ok(term),
        }
    }

    /// One more level of the walk, within the limits and with stack enough.
    pub(super) fn deeper<T>(&mut self, span: Span, level: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.spend(1, span)?;
        if self.depth == limits::EXPRESSION_DEPTH {
            let limit = limits::EXPRESSION_DEPTH;
            let message =
                format!("calls and expressions are nested past the expression depth limit of {limit}");
            let note = "a function that is passed to itself never stops being inlined";
            return Err(self.report.halt(error(span, message).note(note)));
        }
        self.depth += 1;
        let outcome = with_stack(|| level(self));
        self.depth -= 1;
        outcome
    }

    fn dispatch(&mut self, ast: &Ast, id: ExprId, goal: &Goal) -> Result<Term> {
        let span = ast[id].span;
        if let Some(literal) = self.literal_at(id)? {
            return Ok(Term::Literal(literal));
        }
        match &ast[id].kind {
            &ExprKind::Bool(truth) => Ok(Term::Scalar(self.boolean(truth, span))),
            ExprKind::Number(_) => unreachable!("a number is a literal"),
            ExprKind::Name(name) => self.name(name, span),
            ExprKind::Generic { name, args } => self.generic(name, args, span),
            ExprKind::Member { of, name } => self.type_member(*of, name, span),
            ExprKind::Field { of, name } => self.field(*of, name, span),
            &ExprKind::Unary { op, operand } => self.operand(operand).and_then(|x| self.unary(op, &x, span)),
            ExprKind::Binary { .. } => self.chain(ast, id),
            ExprKind::Call { callee, args } => self.call(*callee, args, goal, span),
            &ExprKind::Index { array, index } => self.index(array, index, span),
            ExprKind::Tuple(members) => self.tuple(members, goal),
            ExprKind::Array(elements) => self.list(elements, span),
            &ExprKind::Repeat { element, count } => self.repetition(element, count, goal, span),
            ExprKind::Comprehension { element, clause } => self.comprehension(*element, clause, goal, span),
            ExprKind::Generator { .. } => Err(error(span, "only `sum`, `min` and `max` take `... for ...`")
                .note("to make an array, put it in brackets: `[... for ...]`")),
            &ExprKind::If { condition, then, otherwise } => {
                self.if_expression(condition, [Some(then), otherwise], goal, span)
            }
            ExprKind::Block(block) => self.block(block, goal),
            &ExprKind::Const(block) => {
                self.constant_expression("a `const` block", block).map(|frozen| self.thaw(&frozen, span))
            }
        }
    }

    /// Follows left operands in a loop, since a chain of operators can be as long as the source.
    fn chain(&mut self, ast: &Ast, id: ExprId) -> Result<Term> {
        let (mut first, mut links) = (id, Vec::new());
        while let ExprKind::Binary { op, left, right, .. } = ast[first].kind {
            links.push((op, right, ast[first].span));
            first = left;
        }
        let reads = self.code.reads.count;
        let mut so_far = self.operand(first);
        for (op, right, span) in links.into_iter().rev() {
            so_far = match so_far {
                Ok(left) => self.apply_operator(op, &left, right, span).map(|term| Operand {
                    term,
                    span,
                    is_constant: reads == self.code.reads.count,
                }),
                // What follows `&&` or `||` may be meant to stay untyped.
                Err(stop)
                    if matches!(stop, Stop::Left)
                        || matches!(op, BinaryOp::And | BinaryOp::Or)
                        || self.report.is_halted =>
                {
                    return Err(stop);
                }
                Err(stop) => {
                    self.report.record(stop);
                    self.expression(right).err().map(|stop| self.report.record(stop));
                    Err(Stop::Reported)
                }
            };
        }
        Ok(so_far?.term)
    }

    pub(super) fn apply_operator(
        &mut self,
        op: BinaryOp,
        left: &Operand,
        right: ExprId,
        span: Span,
    ) -> Result<Term> {
        match op {
            BinaryOp::And | BinaryOp::Or => self.logical(op, left, right, span),
            _ => self.operand(right).and_then(|right| self.binary(op, left, &right, span)),
        }
    }

    pub(super) fn operand(&mut self, id: ExprId) -> Result<Operand> {
        let reads = self.code.reads.count;
        let term = self.expression(id)?;
        Ok(Operand { term, span: self.span(id), is_constant: reads == self.code.reads.count })
    }

    pub(super) fn operands(&mut self, ids: &[ExprId]) -> Result<Vec<Operand>> {
        self.operands_by(ids, |_| false, |this, _, id| this.expression(id))
    }

    /// Each operand has the value of the moment it is reached, even if a later one assigns to an
    /// array in it, unless it is a reference.
    pub(super) fn operands_by(
        &mut self,
        ids: &[ExprId],
        is_reference: impl Fn(usize) -> bool,
        mut evaluate: impl FnMut(&mut Self, usize, ExprId) -> Result<Term>,
    ) -> Result<Vec<Operand>> {
        let mut exposed = Vec::new();
        let mut operands = self.try_each(ids.iter().enumerate(), |this, (index, &id)| {
            let reads = this.code.reads.count;
            let term = evaluate(this, index, id)?;
            if !is_reference(index)
                && term.any(&|term| matches!(term, Term::Array(a) if a.access == Access::Writable))
            {
                exposed.push((index, this.code.block.len(), this.work));
            }
            Ok(Operand { term, span: this.span(id), is_constant: reads == this.code.reads.count })
        })?;
        for (index, position, time) in exposed.into_iter().rev() {
            let Operand { term, span, .. } = &mut operands[index];
            let is_stale = |this: &Self, array: &Location| this.last_write(array) > Some(time);
            if term.any(&|term| matches!(term, Term::Array(array) if is_stale(self, array))) {
                let later = self.code.block.split_off(position);
                self.spend(later.len() as u64 / 16, *span)?;
                *term = self.map_arrays(term, &mut |this, array| match is_stale(this, array) {
                    true => this.snapshot(array, *span),
                    false => Ok(Term::Array(array.clone())),
                })?;
                self.code.block.extend(later);
            }
        }
        Ok(operands)
    }

    fn tuple(&mut self, members: &[ExprId], goal: &Goal) -> Result<Term> {
        let mut has_output = false;
        let member = |this: &mut Self, index, id| {
            let evaluate = |this: &mut Self| this.expression_toward(id, &goal.member(index, members.len()));
            let term = if has_output {
                this.sealed("a result that is half written", evaluate)
            } else {
                evaluate(this)
            }?;
            has_output |= term.any(&|term| matches!(term, Term::Output(_)));
            Ok(term)
        };
        Ok(Term::Tuple(
            self.operands_by(members, |_| false, member)?.into_iter().map(|member| member.term).collect(),
        ))
    }

    fn index(&mut self, array: ExprId, index: ExprId, span: Span) -> Result<Term> {
        let operands = self.operands_by(&[array, index], |at| at == 0, |this, _, id| this.expression(id))?;
        let array = self.array(&operands[0].term, operands[0].span)?;
        let index = self.integer(&operands[1], "an index")?;
        let element = self.element(&array, index, span)?;
        Ok(self.read(&element, span))
    }

    fn field(&mut self, of: ExprId, name: &Name, span: Span) -> Result<Term> {
        let whole = self.expression(of)?;
        match (&whole, name.text.as_str()) {
            (Term::Ratio(ratio), "num") => Ok(Term::Scalar(self.int64(*ratio.numer(), span))),
            (Term::Ratio(ratio), "den") => Ok(Term::Scalar(self.int64(*ratio.denom(), span))),
            (Term::Type(ty), member) => {
                Err(error(name.span, format!("a type's members follow `::`, as in `{ty}::{member}`")))
            }
            _ => {
                let index = member_index(&self.type_of(&whole, self.span(of))?, name)?;
                Ok(whole.members().expect("it has that member").swap_remove(index))
            }
        }
    }
}

pub(super) fn member_index(ty: &Type, name: &Name) -> Result<usize> {
    let count = ty.members().map_or(0, |members| members.len());
    (0..count).find(|&index| ty.member_name(index) == name.text).ok_or_else(|| {
        let missing = error(name.span, format!("`{ty}` has no member `{}`", name.text));
        match ty {
            Type::Complex(_) => missing.note("a complex value has `.re` and `.im`"),
            Type::Fraction(..) | Type::Ratio(_) => missing.note("it has `.num` and `.den`"),
            Type::Tuple(_) => missing.note("take a tuple apart with `let (a, b) = ...;`"),
            _ => missing.note("there are no methods: write `len(x)`, `abs(x)` and so on"),
        }
    })
}
