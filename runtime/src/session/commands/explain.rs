//! `:explain`: the operations of the typed IR, in the user's words, with the rule behind each type.

use fixlift_frontend::Span;
use fixlift_ir::check::excerpt;
use fixlift_ir::eval::{self, Event, Operand, Outcome};
use fixlift_ir::typed::{Function, NodeId, Op};
use fixlift_ir::types::{Scalar, Scale};
use fixlift_ir::{Id, text};

use super::info::step;
use super::{Reply, Session, rules};
use crate::{Error, pipeline};

const SHOWN_STEPS: usize = 60;
/// Values come from the evaluator, which is slow. A long loop's first pass says enough.
const EVALUATION_STEPS: u64 = 2_000_000;

impl Session {
    pub(super) fn explain_command(&mut self, text: &str) -> Result<Reply, Error> {
        let function = self.any_subject(text)?.function;
        let outcomes =
            pipeline::front_stage(Span::default(), &self.sources, || Ok(first_outcomes(&function)))?;
        let mut steps: Vec<String> = Vec::new();
        for (id, _) in function.nodes.iter().filter(|&(id, _)| self.is_written(&function, id)) {
            let step = self.step(&function, id, outcomes[id.index()].as_ref());
            if !steps.contains(&step) {
                steps.push(step);
            }
            if steps.len() == SHOWN_STEPS {
                steps.push(format!("(only the first {SHOWN_STEPS} steps are shown)"));
                break;
            }
        }
        if steps.is_empty() {
            return Ok(Reply::text(format!(
                "{text} : {}\n    known at compile time",
                self.expression(text)?.1
            )));
        }
        Ok(Reply::text(steps.concat()))
    }

    /// Whether a node is a step of the user's, and not the compiler's bookkeeping.
    fn is_written(&self, function: &Function, id: NodeId) -> bool {
        let node = &function.nodes[id];
        let mut later = function.nodes.iter().skip(id.index() + 1).take(8);
        match node.op {
            Op::Counter | Op::Get(_) | Op::Length(_) | Op::Load(..) => false,
            Op::Const(_) => {
                later.all(|(_, other)| other.span != node.span || matches!(other.op, Op::Convert(..)))
            }
            _ => self.sources.text(node.span).is_some_and(|text| !text.is_empty()),
        }
    }

    fn step(&self, function: &Function, id: NodeId, outcome: Option<&Outcome>) -> String {
        let node = &function.nodes[id];
        let value = match outcome.map(|outcome| &outcome.result) {
            Some(Ok(value)) => format!(" = {}", text::abridged(value, node.ty)),
            _ => String::new(),
        };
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
        format!("{}{value} : {}{exponent}\n{reasons}", excerpt(&self.sources, node.span), node.ty)
    }
}

/// What each node gave the first time it ran. A function with parameters is not run.
fn first_outcomes(function: &Function) -> Vec<Option<Outcome>> {
    let mut outcomes = vec![None; function.nodes.len()];
    if function.signature.params.is_empty() {
        let mut observer = |id: NodeId, _: &[Operand<'_>], outcome: &Outcome| {
            outcomes[id.index()].get_or_insert_with(|| outcome.clone());
        };
        let mut steps = EVALUATION_STEPS;
        let options =
            eval::Options { constant: false, steps: Some(&mut steps), observer: Some(&mut observer) };
        // A fault shows in its own step.
        let _ = eval::run(function, &mut [], options);
    }
    outcomes
}

fn mishap(outcome: &Outcome) -> Option<String> {
    let what = match (&outcome.result, outcome.event) {
        (Err(kind), _) => return Some(format!("! it faults: {kind}")),
        (_, Some(Event::SignedOverflow | Event::Wrapped)) => {
            "the exact result does not fit, and wraps around"
        }
        (_, Some(Event::Saturated)) => "the exact result does not fit, and saturates",
        (_, Some(Event::FloatOverflow)) => "it overflows to an infinity",
        (_, Some(Event::Invalid)) => "it is an invalid operation, which gives a NaN",
        (_, Some(Event::DivisionByZero)) => "it divides by zero",
        (_, None) => return None,
    };
    Some(format!("! {what}"))
}
