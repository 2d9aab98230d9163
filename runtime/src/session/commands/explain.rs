//! `:explain`: the operations of the typed IR, in the user's words, with the rule behind each type.

use std::collections::HashSet;

use fixlift_frontend::Span;
use fixlift_ir::check::excerpt;
use fixlift_ir::eval::{self, Event, Operand, Outcome, Stop};
use fixlift_ir::typed::{self, Function, NodeId, Op, Stmt};
use fixlift_ir::types::{Scalar, Scale};
use fixlift_ir::{Fault, Id, text};

use super::info::step;
use super::{Reply, Session, rules};
use crate::{Error, pipeline};

const SHOWN_STEPS: usize = 60;
/// Values come from the evaluator, which is slow. A long loop's first pass says enough.
const EVALUATION_STEPS: u64 = 2_000_000;

/// What a run showed. A function with parameters is not run.
struct Trace {
    /// What each node gave the first time it ran.
    outcomes: Vec<Option<Outcome>>,
    fault: Option<Fault>,
}

impl Session {
    pub(super) fn explain_command(&mut self, text: &str) -> Result<Reply, Error> {
        let function = self.any_subject(text)?.function;
        let trace = pipeline::front_stage(Span::default(), &self.sources, || Ok(Trace::of(&function)))?;
        let mut steps: Vec<String> = Vec::new();
        for id in written_nodes(&function) {
            let step = self.step(&function, id, trace.outcomes[id.index()].as_ref());
            if !steps.contains(&step) {
                steps.push(step);
            }
            if steps.len() == SHOWN_STEPS {
                steps.push(format!("(only the first {SHOWN_STEPS} steps are shown)\n"));
                break;
            }
        }
        if let Some(fault) = trace.fault {
            steps.push(format!("! `{}` faults: {}", excerpt(&self.sources, fault.span), fault.kind));
        }
        if steps.is_empty() {
            steps.push(format!("{text} : {}\n    known at compile time", self.expression(text)?.1));
        }
        Ok(Reply::text(steps.concat()))
    }

    fn step(&self, function: &Function, id: NodeId, outcome: Option<&Outcome>) -> String {
        let node = &function.nodes[id];
        let mut written = excerpt(&self.sources, node.span);
        if matches!(node.op, Op::Convert(x, _) if function.nodes[x].span == node.span) {
            written = format!("{}({written})", node.ty);
        }
        let value = outcome
            .and_then(|outcome| outcome.result.as_ref().ok())
            .map(|value| text::abridged(value, node.ty));
        let value =
            value.filter(|value| *value != written).map_or(String::new(), |value| format!(" = {value}"));
        let exponent = match node.ty {
            Scalar::Fixed(fixed) => match fixed.scale {
                Scale::Power { radix: 2, exponent } => format!(", exponent {exponent}"),
                Scale::Power { radix, exponent } => format!(", exponent {exponent} of radix {radix}"),
                ratio => format!(", scale {}", step(ratio)),
            },
            _ => String::new(),
        };
        let operands: Vec<Scalar> = node.op.operands().into_iter().map(|x| function.nodes[x].ty).collect();
        let reasons = rules::of(&node.op, &operands, node.ty).into_iter().chain(outcome.and_then(mishap));
        let reasons: String = reasons.map(|reason| format!("    {reason}\n")).collect();
        format!("{written}{value} : {}{exponent}\n{reasons}", node.ty)
    }
}

/// The nodes that are steps of the user's, and not the compiler's bookkeeping.
fn written_nodes(function: &Function) -> Vec<NodeId> {
    let (mut nodes, mut bookkeeping, mut computed) = (Vec::new(), HashSet::new(), HashSet::new());
    let is_widening = |id: NodeId| matches!(function.nodes[id].op, Op::Convert(..));
    typed::walk(&function.body, &mut |stmt| match *stmt {
        Stmt::Let(id) => nodes.push(id),
        Stmt::For { start, end, .. } => {
            bookkeeping.extend([start, end].into_iter().filter(|&id| is_widening(id)))
        }
        Stmt::SetLength { length, .. } => _ = bookkeeping.insert(length),
        Stmt::FaultIf { condition, span, .. } => {
            bookkeeping.insert(condition);
            computed.insert(span);
        }
        _ => {}
    });
    let is_operator = |op: &Op| !matches!(op, Op::Const(_) | Op::Convert(..));
    computed
        .extend(function.nodes.iter().filter(|(_, node)| is_operator(&node.op)).map(|(_, node)| node.span));
    nodes.retain(|id| match function.nodes[*id].op {
        Op::Get(_) | Op::Length(_) | Op::Load(..) => false,
        // A constant with the place of a whole operation is the compiler's own.
        Op::Const(_) => !computed.contains(&function.nodes[*id].span),
        _ => !bookkeeping.contains(id),
    });
    nodes
}

impl Trace {
    fn of(function: &Function) -> Trace {
        let mut outcomes = vec![None; function.nodes.len()];
        let mut observer = |id: NodeId, _: &[Operand<'_>], outcome: &Outcome| {
            outcomes[id.index()].get_or_insert_with(|| outcome.clone());
        };
        let mut steps = EVALUATION_STEPS;
        let options =
            eval::Options { constant: false, steps: Some(&mut steps), observer: Some(&mut observer) };
        let fault = match function.signature.params.is_empty().then(|| eval::run(function, &mut [], options))
        {
            Some(Err(Stop::Fault(fault))) => Some(fault),
            _ => None,
        };
        Trace { outcomes, fault }
    }
}

fn mishap(outcome: &Outcome) -> Option<String> {
    let what = match outcome.event? {
        Event::SignedOverflow | Event::Wrapped => "the exact result does not fit, and wraps around",
        Event::Saturated => "the exact result does not fit, and saturates",
        Event::FloatOverflow => "it overflows to an infinity",
        Event::Invalid => "it is an invalid operation, which gives a NaN",
        Event::DivisionByZero => "it divides by zero",
    };
    Some(format!("! {what}"))
}
