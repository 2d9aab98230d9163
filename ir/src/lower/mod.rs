//! Typed IR to lowered IR. Radices, scales and Rep kinds end here.
//!
//! Lowering is literal: it writes every wrap, clamp and check that the types call for, and leaves
//! it to the optimiser to remove those that cannot fire.

mod analysis;
mod arithmetic;
mod capacity;
mod convert;
mod forms;
mod from_float;
mod round;
mod statements;
mod to_float;

use fixlift_frontend::{Diagnostic, Span};

pub use analysis::{Analysis, Hazard, HazardKind, analyse};

use crate::lir::{self, Builder, Form, NodeId};
use crate::{ArrayId, Id, LabelId, VarId, optimise, typed};

/// The widest integer that any step may need, in bits. It bounds the size of the limb code.
const MAX_LOWERED_BITS: u32 = 8192;

/// Lowers one form of a function. Without `optimise`, every operation is kept, at its type's width.
pub fn function(source: &typed::Function, form: &Form, optimise: bool) -> Result<lir::Function, Diagnostic> {
    let mut lowering = Lowering::new(source, form, optimise);
    lowering.run(form)?;
    Ok(finish(lowering.b.finish(), optimise))
}

/// A call as it is before the optimiser, with its index checks.
pub(crate) fn literal(
    source: &typed::Function,
    fold: bool,
) -> Result<(lir::Function, Vec<IndexCheck>), Diagnostic> {
    let mut lowering = Lowering::new(source, &Form::Call, fold);
    lowering.run(&Form::Call)?;
    Ok((lowering.b.finish(), lowering.index_checks))
}

/// Makes literal code ready for a back end.
pub(crate) fn finish(literal: lir::Function, optimise: bool) -> lir::Function {
    debug_assert_eq!(literal.verify(), Ok(()), "compiler bug in lowering:\n{literal}");
    if !optimise {
        return literal;
    }
    let optimised = optimise::function(literal);
    debug_assert_eq!(optimised.verify(), Ok(()), "compiler bug in the optimiser:\n{optimised}");
    optimised
}

/// The two faults that come just before an access, and keep its index inside the array.
#[derive(Clone, Copy)]
pub(crate) struct IndexCheck {
    pub array: ArrayId,
    pub index: NodeId,
    pub conditions: [NodeId; 2],
}

struct Lowering<'a> {
    source: &'a typed::Function,
    b: Builder,
    /// Whether known values replace their operations.
    fold: bool,
    nodes: Vec<Option<NodeId>>,
    vars: Vec<VarId>,
    arrays: Vec<ArrayId>,
    labels: Vec<(LabelId, LabelId)>,
    /// What each scalar port's `Param` or `SetResult` stands for.
    scalar_ports: Vec<forms::ScalarPort>,
    /// The length given to each slice result, by port.
    result_lengths: Vec<Option<VarId>>,
    /// During the dry run of `capacity`, whether some result has no room.
    lacks_room: Option<VarId>,
    index_checks: Vec<IndexCheck>,
    /// The operation being lowered.
    site: Site,
    /// Whether this lowering is for `analyse`, which needs `probes`.
    observes: bool,
    probes: Vec<analysis::Probe>,
    watched_operands: Vec<((typed::NodeId, usize), NodeId)>,
}

#[derive(Clone, Copy, Default)]
struct Site {
    span: Span,
    node: Option<typed::NodeId>,
}

impl<'a> Lowering<'a> {
    fn new(source: &'a typed::Function, form: &Form, fold: bool) -> Self {
        let mut b = Builder::new(&source.signature.name, forms::ports(&source.signature, form));
        let vars = source.vars.iter().map(|(_, ty)| b.var(statements::kind_of(*ty))).collect();
        let arrays = source.arrays.iter().map(|(_, array)| {
            let place = match &array.place {
                typed::Place::Port(port) => lir::Place::Port(*port),
                typed::Place::Local(length) => lir::Place::Local(*length),
                typed::Place::Constant(values) => lir::Place::Constant(values.clone()),
            };
            b.array(array.element.storage(), place)
        });
        let arrays = arrays.collect();
        Lowering {
            source,
            b,
            fold,
            nodes: vec![None; source.nodes.len()],
            vars,
            arrays,
            labels: Vec::new(),
            scalar_ports: Vec::new(),
            result_lengths: vec![None; source.signature.ports().count()],
            lacks_room: None,
            index_checks: Vec::new(),
            site: Site { span: source.signature.span, node: None },
            observes: false,
            probes: Vec::new(),
            watched_operands: Vec::new(),
        }
    }

    fn node(&self, node: typed::NodeId) -> NodeId {
        self.nodes[node.index()].expect("a node is defined before it is used")
    }

    /// Refuses the nodes from `first` on if one is too wide to compile.
    fn check_widths(&self, first: usize) -> Result<(), Diagnostic> {
        let nodes = &self.b.function().nodes;
        let widths = (first..nodes.len()).map(|index| match &nodes[NodeId::new(index)].kind {
            lir::Kind::Int(range) => range.bits(),
            lir::Kind::Float(_) => 0,
        });
        match widths.max() {
            Some(bits) if bits > MAX_LOWERED_BITS => Err(Diagnostic::error(
                self.site.span,
                format!(
                    "this needs {bits}-bit arithmetic, past the limit of {MAX_LOWERED_BITS} bits for one step"
                ),
            )
            .with_note("the scales of the types are too far apart; convert in several steps")),
            _ => Ok(()),
        }
    }
}
