//! What became of each loop, in words for users.

use std::fmt;

use fixlift_frontend::Span;
use fixlift_ir::lir::{self, Stmt};

use super::import::SPECULATED_BITS;
use super::{Shape, Vectorised};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopReport {
    pub span: Span,
    pub outcome: Result<Shape, Reason>,
    /// The graph and plan of a vectorised loop as text, where that was asked for.
    pub plan: Option<String>,
}

/// What a loop does in the routine of a nest whose lanes are on another loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Outer,
    /// A step takes this many of its iterations.
    Rows(u32),
    Unrolled,
    Inner,
    Sunk,
    /// With this many elements a step.
    Across(u32),
}

/// Why a loop has no lanes of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// At `-O0`, or by an option.
    Disabled,
    InRoutine(Part),
    /// It is scalar for this reason, and a loop inside it is not.
    CallsInner(Box<Reason>),
    /// Its first half has a report of its own.
    Split,
    Unrolled,
    Removed,
    Recurrence,
    NearOverflow,
    FloatSum,
    Dependence,
    Stride,
    ConditionalAccess,
    IndexCheck,
    InnerLoop,
    TooWide,
    Short,
    Slower,
    Unsupported(&'static str),
    /// Its plan broke this invariant, which is a bug in the compiler.
    Unverified(String),
}

impl LoopReport {
    pub(super) fn new(span: Span, outcome: Result<Shape, Reason>) -> LoopReport {
        LoopReport { span, outcome, plan: None }
    }

    pub(super) fn is_scalar(&self) -> bool {
        !matches!(self.outcome, Ok(_) | Err(Reason::InRoutine(_)))
    }
}

impl Vectorised {
    /// One for each loop of the nest that it stands for.
    pub(super) fn reports(&self, source: &lir::Loop) -> Vec<LoopReport> {
        let mut spans = vec![source.span];
        lir::walk(&source.body, &mut |stmt| {
            if let Stmt::For(each) = stmt {
                spans.extend(Some(each.span).filter(|span| !spans.contains(span)));
            }
        });
        let innermost = self.body.lane_loops().ilog2() as usize;
        let report = |span| {
            let levels = &self.body.levels;
            let part = || self.part(span, levels.iter().position(|level| level.span == span));
            let outcome = if levels[innermost].span == span { Ok(self.shape()) } else { Err(part()) };
            LoopReport::new(span, outcome)
        };
        spans.into_iter().map(report).collect()
    }

    fn shape(&self) -> Shape {
        let (target, (width, unroll)) = (self.plan.target, self.width(self.body.lanes));
        let (instruction_set, register_bits) = (target.name(), 8 * target.register_bytes());
        let (lanes, rows) = self.columns(self.body.lanes).map_or((width, 1), |count| (width * count, width));
        let speculation = self.speculates.then_some(SPECULATED_BITS);
        Shape { instruction_set, register_bits, lanes, rows, unroll, speculation, least: self.least_count() }
    }

    /// For a row whose length only the caller knows: the narrowest step that is worth calling a vector.
    fn least_count(&self) -> Option<u32> {
        let (body, level) = (&self.body, self.body.lanes);
        let is_row = (level > 0 || body.is_interchanged || !body.is_outermost) && !body.has_columns;
        let each =
            self.plan.root.loops().into_iter().find(|each| each.level == level && each.constant.is_none())?;
        each.passes.iter().map(|pass| pass.width).filter(|&width| is_row && width > each.period).min()
    }

    /// The iterations in a step of the loop at a level, and the steps that are woven together.
    fn width(&self, level: usize) -> (u32, u32) {
        let planned = self.plan.root.loops().into_iter().find(|each| each.level == level);
        planned.map_or((0, 1), |each| (each.passes[0].width / each.passes[0].copies, each.passes[0].copies))
    }

    /// The count of the short loop inside the one at this level, if steps take that whole.
    fn columns(&self, level: usize) -> Option<u32> {
        self.plan.columns.iter().find(|columns| columns.0 == level + 1).map(|columns| columns.1)
    }

    fn part(&self, span: Span, level: Option<usize>) -> Reason {
        let body = &self.body;
        let Some(level) = level else {
            return if body.unrolled.contains(&span) {
                Reason::InRoutine(Part::Unrolled)
            } else {
                Reason::Removed
            };
        };
        let is_last_across =
            body.inners.iter().any(|inner| inner.is_across && inner.levels.last() == Some(&level));
        Reason::InRoutine(match self.width(level).0 {
            rows @ 2.. if self.columns(level).is_some() => Part::Rows(rows),
            _ if level <= body.lanes => Part::Outer,
            _ if is_last_across && let Some(count) = self.columns(level - 1) => {
                Part::Across(count * self.width(level - 1).0)
            }
            0 => return Reason::Removed,
            width if is_last_across => Part::Across(width),
            _ if body.is_interchanged && level == body.lanes + 1 => Part::Sunk,
            _ => Part::Inner,
        })
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Part::Outer => f.write_str("run by the vector routine of the loop inside it"),
            Part::Rows(rows) => {
                write!(f, "run by the vector routine of the loop inside it, {rows} iterations a step")
            }
            Part::Unrolled => f.write_str("unrolled into each vector step"),
            Part::Inner => f.write_str("run inside each vector step"),
            Part::Sunk => {
                f.write_str("moved inside the vector loop that it held, and run in each of its steps")
            }
            Part::Across(lanes) => {
                write!(f, "reduced {lanes} elements at a time, for each element of a vector step")
            }
        }
    }
}

impl fmt::Display for LoopReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.outcome {
            Ok(shape) => write!(f, "vectorised with {shape}"),
            Err(
                reason @ (Reason::InRoutine(_)
                | Reason::CallsInner(_)
                | Reason::Split
                | Reason::Unrolled
                | Reason::Removed),
            ) => reason.fmt(f),
            Err(reason) => write!(f, "not vectorised: {reason}"),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape { instruction_set, register_bits, lanes, rows, unroll, speculation, least } = self;
        write!(f, "{instruction_set}: {lanes} elements a step in {register_bits}-bit registers")?;
        if *rows > 1 {
            write!(f, ", from {rows} rows")?;
        }
        if *unroll > 1 {
            write!(f, ", unrolled {unroll}x")?;
        }
        least.iter().try_for_each(|least| write!(f, ", for counts of {least} or more"))?;
        speculation.map_or(Ok(()), |bits| write!(f, ", wherever stored values and products fit {bits} bits"))
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::Disabled => "vectors are turned off",
            Reason::InRoutine(part) => return part.fmt(f),
            Reason::CallsInner(why) => return write!(f, "scalar around the vector code inside it: {why}"),
            Reason::Split => "split in two: first its inner loops for a batch of iterations, then the rest",
            Reason::Unrolled => "unrolled",
            Reason::Removed => "removed, since it never runs or nothing uses its work",
            Reason::Recurrence => "each iteration needs a value from the one before",
            Reason::NearOverflow => {
                "a sum can soon saturate or overflow, so its order matters; give it a wider type"
            }
            Reason::FloatSum => "floats must be added in order, since any other order rounds differently",
            Reason::Dependence => "an iteration may read or write an element that a recent one wrote",
            Reason::Stride => {
                "an array is read or written at indices that no vector load or store can follow"
            }
            Reason::ConditionalAccess => {
                "only some iterations read or write an array, so the others' indices may be out of range"
            }
            Reason::IndexCheck => "whether an index is in range depends on the data",
            Reason::InnerLoop => {
                "it has an inner loop that can fault or break, or whose length or indices change unevenly"
            }
            Reason::TooWide => "its values are too wide for 64-bit lanes",
            Reason::Short => "it runs at most once",
            Reason::Slower => "vector code would be no faster",
            Reason::Unsupported(what) => return write!(f, "there is no vector form of {what}"),
            Reason::Unverified(what) => return write!(f, "compiler bug, please report it: {what}"),
        })
    }
}
