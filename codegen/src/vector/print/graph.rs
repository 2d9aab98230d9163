//! One iteration as text: its values with their ranges, and then what a step does with them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Formatter};

use fixlift_ir::lir::integer_name;

use super::{listed, mnemonic, polynomial};
use crate::vector::graph::{Element, Kind, Node, Op};
use crate::vector::import::{Body, Combine, Formula, Variable};

pub fn write(f: &mut Formatter<'_>, body: &Body) -> fmt::Result {
    let (g, names) = (&body.graph, Names::of(body));
    let name = |node| names.name(node);
    writeln!(f, "graph {{")?;
    for &node in names.numbers.keys() {
        let definition = format!("{} = {}", name(node), names.operation(node));
        match g.kind(node) {
            Kind::Int(range) => writeln!(f, "  {definition:44} ; {range}")?,
            Kind::Float(lane) => writeln!(f, "  {definition:44} ; f{}", lane.bits())?,
        }
    }
    for (level, each) in body.levels.iter().enumerate().skip(1) {
        writeln!(f, "  loop{level} runs {} times", names.formula(&each.count))?;
    }
    for (number, stream) in body.memory.streams.iter().enumerate() {
        write!(f, "  stream{number} = {} at {}", stream.array, names.formula(&stream.base))?;
        for (level, stride) in &stream.motion.strides {
            write!(f, ", stride {} in loop{level}", names.formula(stride))?;
        }
        for &(quotient, by) in &stream.motion.quotients {
            write!(f, ", plus {}", names.formula(&Formula::term(vec![Variable::Quotient(quotient)], by)))?;
        }
        writeln!(f)?;
    }
    for (number, table) in body.memory.tables.iter().enumerate() {
        writeln!(f, "  table{number} = at {}, up to index {}", name(table.base), name(table.last))?;
    }
    for (number, fold) in body.folds.iter().enumerate().filter(|(number, _)| names.folds.contains(number)) {
        let (levels, values) =
            (&body.inners[fold.inner].levels, listed(fold.values.iter().map(|&value| name(value))));
        let loops = listed(levels.iter().map(|level| format!("loop{level}")));
        match fold.combine {
            Some(combine) => {
                writeln!(f, "  fold{number} = {} of {values} across {loops}", combination(combine))?
            }
            None => writeln!(f, "  fold{number} = {}, then {values} in {loops}", name(fold.first))?,
        }
    }
    for (number, value) in BTreeMap::from_iter(&body.closed_forms) {
        writeln!(f, "  {} = {}", names.carried(*number), name(*value))?;
    }
    for limit in &body.limits {
        writeln!(f, "  only while {} * index0 + {} >= 0", limit.slope, name(limit.value))?;
    }
    for (&stream, guarded) in &body.guarded {
        let (first, last) = guarded.offsets;
        writeln!(f, "  only while stream{stream}[{first}..={last}] is within {}", name(guarded.length))?;
    }
    for assumption in &body.assumptions {
        writeln!(f, "  assume {} unless {}", name(assumption.value), name(assumption.fails))?;
    }
    body.stops.iter().try_for_each(|&stop| writeln!(f, "  stop if {}", name(stop)))?;
    for (&element, &value) in
        body.inners.iter().flat_map(|inner| inner.stores.last()).flatten().chain(&body.stores)
    {
        writeln!(f, "  store {} = {}", element_name(element), name(value))?;
    }
    for reduction in &body.reductions {
        let combine = combination(reduction.combine);
        writeln!(f, "  reduce {} by {combine} of {}", body.slots[reduction.slot], name(reduction.term))?;
    }
    for delay in &body.delays {
        writeln!(f, "  delay {} = {}", body.slots[delay.slot], element_name(delay.element))?;
    }
    writeln!(f, "}}")
}

fn combination(combine: Combine) -> String {
    match combine {
        Combine::Sum(None) => "sum".into(),
        Combine::Sum(Some((signed, bits))) => format!("sum wrapped to {}", integer_name(signed, bits)),
        Combine::Other(op) => mnemonic(op),
        Combine::FloatExtreme(op) => format!("f{}", mnemonic(op)),
    }
}

fn element_name(Element { stream, offset }: Element) -> String {
    format!("stream{stream}[{offset}]")
}

struct Names<'a> {
    body: &'a Body,
    /// The nodes that are shown, numbered without gaps. Constants are written where they are used.
    numbers: BTreeMap<Node, usize>,
    folds: BTreeSet<usize>,
}

impl<'a> Names<'a> {
    fn of(body: &'a Body) -> Self {
        let (g, memory) = (&body.graph, &body.memory);
        let mut pending = Vec::from_iter(body.roots());
        let strides = memory.streams.iter().flat_map(|stream| &stream.motion.strides).map(|stride| &stride.1);
        let formulas = memory
            .streams
            .iter()
            .map(|stream| &stream.base)
            .chain(strides)
            .chain(body.levels.iter().map(|level| &level.count));
        pending.extend(
            formulas
                .flat_map(Formula::variables)
                .filter_map(|each| if let Variable::Fixed(node) = *each { Some(node) } else { None }),
        );
        pending.extend(memory.tables.iter().flat_map(|table| [table.base, table.last]));
        pending.extend(body.closed_forms.values());
        pending.extend(body.limits.iter().map(|limit| limit.value));
        pending.extend(body.guarded.values().map(|guarded| guarded.length));
        pending.extend(body.assumptions.iter().flat_map(|assumption| [assumption.value, assumption.fails]));
        let mut shown = body.live_nodes(pending, |_| true);
        shown.retain(|&node| !matches!(g.op(node), Op::Const(_)));
        shown.sort_unstable();
        let folds = shown.iter().filter_map(|&node| body.fold_of(g.op(node))).collect();
        Names { body, numbers: shown.into_iter().zip(0..).collect(), folds }
    }

    fn formula(&self, formula: &Formula) -> String {
        polynomial(formula, |variable| match *variable {
            Variable::Slot(slot) => self.body.slots[slot].to_string(),
            Variable::Fixed(node) => self.name(node),
            Variable::Index(level) => format!("index{level}"),
            Variable::Quotient(q) => {
                format!("(({} * index{} + {}) / {})", q.slope, q.level, q.phase, q.divisor)
            }
        })
    }

    fn name(&self, node: Node) -> String {
        match (self.body.graph.float_constant(node), self.body.graph.op(node)) {
            (Some(float), _) => format!("{float:?}"),
            (None, Op::Const(value)) => value.to_string(),
            _ => format!("n{}", self.numbers[&node]),
        }
    }

    fn carried(&self, number: u32) -> String {
        match self.body.fold_of(Op::Carried(number)) {
            Some(fold) => format!("earlier fold{fold}"),
            None => self
                .body
                .assigned
                .get(number as usize)
                .map_or("missing".into(), |var| format!("earlier {var}")),
        }
    }

    fn operation(&self, node: Node) -> String {
        let op = self.body.graph.op(node);
        let operands = listed(op.operands().map(|operand| self.name(operand)));
        match op {
            Op::Const(_) => self.name(node),
            Op::Input(slot) => self.body.slots[slot].to_string(),
            Op::Index(level) => format!("index{level}"),
            Op::Planned(..) => mnemonic(op),
            Op::Carried(number) => self.carried(number),
            Op::Load(element) => element_name(element),
            Op::Gather { table, .. } => format!("table{table}[{operands}]"),
            Op::Folded(fold) => format!("fold{fold}"),
            Op::Int(op, ..) => format!("{} {operands}", mnemonic(op)),
            Op::Abs(_) => format!("abs {operands}"),
            Op::Shr(_, count, rounding) => format!("shr {operands}, {count}, {}", rounding.name()),
            Op::Clamp(_, bounds) => format!("clamp {operands}, {bounds}"),
            Op::Wrap { signed, bits, .. } => format!("wrap {operands}, {}", integer_name(signed, bits)),
            Op::BitLength(_) => format!("bit_length {operands}"),
            Op::Less(..) => format!("lt {operands}"),
            Op::Equal(..) => format!("eq {operands}"),
            Op::Outside { signed, bits, .. } => format!("outside {operands}, {}", integer_name(signed, bits)),
            Op::Select(..) => format!("select {operands}"),
            Op::Pair(lane, ..) => format!("pair:{} {operands}", lane.bits()),
            Op::Machine(op, lane, ..) => format!("{}:{} {operands}", mnemonic(op), lane.bits()),
            Op::Float(op, ..) => format!("f{} {operands}", mnemonic(op)),
            Op::FloatUnary(op, _) => format!("f{} {operands}", mnemonic(op)),
            Op::FloatCompare(comparison, ..) => format!("f{} {operands}", mnemonic(comparison)),
            Op::ToFloat(_) => format!("to_float {operands}"),
            Op::ToInt(_) => format!("to_int {operands}"),
            Op::Reinterpret(_) => format!("reinterpret {operands}"),
        }
    }
}
