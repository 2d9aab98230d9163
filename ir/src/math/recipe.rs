//! The finished code of one function for one list of types: cached, interpreted and copied into callers.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use fixlift_frontend::Span;
use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::product::LANE_BITS;
use super::{fixed, float, mixed};
use crate::lir::{self, Access, Builder, NodeId, Op, Place, Port, Stmt};
use crate::typed::MathFunction;
use crate::types::Scalar;
use crate::{ArrayId, Datum, FaultKind, Id, Shape, Value};

/// The cache starts afresh at this size, so that a long-lived process stays bounded.
const CACHE_ENTRIES: usize = 256;

type Key = (MathFunction, Vec<Scalar>, Scalar);

/// Straight-line code from the arguments to the result and a flag that tells whether it saturated.
pub struct Recipe {
    code: lir::Function,
    result: NodeId,
}

impl Recipe {
    pub fn get(function: MathFunction, args: Vec<Scalar>, result: Scalar) -> Arc<Recipe> {
        static CACHE: LazyLock<Mutex<FxHashMap<Key, Arc<Recipe>>>> = LazyLock::new(Mutex::default);
        let cache = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (function, args, result);
        if let Some(recipe) = cache().get(&key) {
            return recipe.clone();
        }
        let recipe = Arc::new(Recipe::build(function, &key.1, result));
        let mut cache = cache();
        if cache.len() == CACHE_ENTRIES {
            cache.clear();
        }
        cache.insert(key, recipe.clone());
        recipe
    }

    fn build(function: MathFunction, args: &[Scalar], result: Scalar) -> Recipe {
        let port = |ty: Scalar, access| Port { storage: ty.storage(), shape: Shape::Scalar, access };
        let ports: Vec<_> = (args.iter().map(|&ty| port(ty, Access::Read)))
            .chain([result, Scalar::Bool].map(|ty| port(ty, Access::Write)))
            .collect();
        let circuit = Circuit::new(ports.clone(), result.storage().bytes() * 8 <= LANE_BITS as usize);
        let params: Vec<_> = (0..args.len()).map(|port| circuit.push(Op::Param(port))).collect();
        let fixed_args: Option<Vec<_>> =
            params.iter().zip(args).map(|(&node, ty)| Some((node, ty.as_fixed()?))).collect();
        let never = circuit.truth(false).node;
        let outputs = match (fixed_args, result) {
            (None, Scalar::Float(float)) => [float::build(&circuit, function, &params, float), never],
            (Some(args), Scalar::Float(float)) => [mixed::build(&circuit, function, &args, float), never],
            (Some(args), Scalar::Fixed(result)) => {
                let (stored, saturated) = fixed::build(&circuit, function, &args, result);
                [stored.integer(), saturated.node]
            }
            _ => unreachable!("float arguments have a result of their own type"),
        };

        // Building leaves many unused nodes behind, and a copy has none.
        let mut builder = Builder::new(function.name(), ports);
        let params: Vec<_> = (0..args.len()).map(|port| builder.push(Op::Param(port))).collect();
        let outputs = copy(&circuit.finish().finish(), &params, outputs, &mut builder, Span::default());
        for (port, value) in (args.len()..).zip(outputs) {
            builder.stmt(Stmt::SetResult { port, value });
        }
        Recipe { code: builder.finish(), result: outputs[0] }
    }

    pub fn splice(&self, builder: &mut Builder, args: &[NodeId], span: Span) -> NodeId {
        copy(&self.code, args, [self.result], builder, span)[0]
    }

    /// The result, and whether it saturated.
    pub fn run(&self, args: &[&Value]) -> Result<(Value, bool), FaultKind> {
        let mut args: Vec<_> = args.iter().map(|&value| Datum::Scalar(value.clone())).collect();
        match &lir::interpret(&self.code, &mut args).map_err(|fault| fault.kind)?[..] {
            [Datum::Scalar(value), Datum::Scalar(saturated)] => Ok((value.clone(), saturated.is_true())),
            _ => unreachable!("a recipe has two scalar results"),
        }
    }
}

/// Appends the faults of `code` and what its `outputs` need, with `args` for its parameters.
fn copy<const N: usize>(
    code: &lir::Function,
    args: &[NodeId],
    outputs: [NodeId; N],
    builder: &mut Builder,
    span: Span,
) -> [NodeId; N] {
    let mut faults = (code.body.iter())
        .filter_map(|stmt| match *stmt {
            Stmt::FaultIf { condition, site, .. } => Some((condition, site.kind)),
            _ => None,
        })
        .peekable();
    let is_needed = needed(code, faults.clone().map(|(condition, _)| condition).chain(outputs));
    let mut copies = vec![outputs[0]; code.nodes.len()];
    for (id, node) in code.nodes.iter().filter(|(id, _)| is_needed[id.index()]) {
        let mut op = node.op.clone();
        op.visit_operands(|operand| *operand = copies[operand.index()]);
        copies[id.index()] = match op {
            Op::Param(port) => args[port],
            Op::Load(table, index) => {
                let table = share_table(&code.arrays[table], builder);
                builder.push(Op::Load(table, index))
            }
            op => builder.push(op),
        };
        while let Some((condition, kind)) = faults.next_if(|(condition, _)| condition.index() <= id.index()) {
            builder.fault_if(copies[condition.index()], kind, span);
        }
    }
    outputs.map(|output| copies[output.index()])
}

fn needed(code: &lir::Function, roots: impl Iterator<Item = NodeId>) -> Vec<bool> {
    let mut is_needed = vec![false; code.nodes.len()];
    let mut pending: Vec<_> = roots.collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_needed[node.index()], true) {
            pending.extend(code.op(node).operands());
        }
    }
    is_needed
}

/// Calls of one function share its tables.
fn share_table(table: &lir::Array, builder: &mut Builder) -> ArrayId {
    let is_same = |other: &lir::Array| match (&table.place, &other.place) {
        (Place::Constant(ours), Place::Constant(theirs)) => table.storage == other.storage && ours == theirs,
        _ => false,
    };
    let existing = builder.function().arrays.iter().find(|(_, other)| is_same(other)).map(|(id, _)| id);
    existing.unwrap_or_else(|| builder.array(table.storage, table.place.clone()))
}
