//! A rough count of a call's operations, to tell which calls are too small even to time.
//!
//! Every call on buffers asks for it, so it is a short formula of the arguments, made without lowering.

use fixlift_ir::Shape;
use fixlift_ir::typed::{Binary, Function, NodeId, Op, Place, Stmt};
use fixlift_ir::types::{Scale, Storage};
use num_traits::ToPrimitive;

use super::Argument;

/// How often an inner loop of unknown length is taken to run.
const UNKNOWN_TRIPS: i64 = 256;
/// Against one arithmetic operation.
const DIVISION_COST: usize = 16;
const MATH_COST: usize = 32;
/// These keep the formula small, and its recursion shallow.
const MAX_DEPTH: usize = 8;
const MAX_BOUND_NODES: u32 = 24;

/// The operations of a block.
#[derive(Default)]
pub struct Cost {
    fixed: usize,
    /// The loops whose length depends on the arguments, with the cost of one trip.
    loops: Vec<(Size, Cost)>,
}

/// An estimate of an integer.
enum Size {
    Known(i64),
    Param {
        port: usize,
        signed: bool,
    },
    Length {
        port: usize,
        element_size: usize,
    },
    /// The likely length of an outermost loop whose bounds come from data.
    LongestArray,
    Binary(Binary, Box<[Size; 2]>),
}

impl Cost {
    pub fn of(function: &Function) -> Cost {
        let mut cost = Cost::default();
        Estimator { function, loops: Vec::new() }.block(&function.body, &mut cost);
        cost
    }

    /// The operations of a call. Without arguments, those of one element of a map.
    #[inline]
    pub fn total(&self, arguments: &[Argument<'_>], longest: usize) -> usize {
        self.loops.iter().fold(self.fixed, |total, (trips, body)| {
            let trips = usize::try_from(trips.value(arguments, longest)).unwrap_or(0);
            let each = if body.loops.is_empty() { body.fixed } else { body.total(arguments, longest) };
            total.saturating_add(each.saturating_mul(trips))
        })
    }

    pub fn of_element(&self) -> usize {
        self.total(&[], UNKNOWN_TRIPS as usize).max(1)
    }
}

impl Size {
    #[inline]
    fn value(&self, arguments: &[Argument<'_>], longest: usize) -> i64 {
        match *self {
            Size::Known(value) => value,
            Size::Param { port, signed } => match arguments.get(port).map(Argument::bytes) {
                Some(&[a, b, c, d]) if signed => i32::from_le_bytes([a, b, c, d]).into(),
                Some(bytes) if let Ok(word) = bytes.try_into() => i64::from_le_bytes(word),
                Some(bytes) => {
                    let sign = -i64::from(signed && bytes.last() >= Some(&0x80));
                    bytes.iter().rfold(sign, |high, &byte| high << 8 | i64::from(byte))
                }
                None => UNKNOWN_TRIPS,
            },
            Size::Length { port, element_size } => {
                arguments.get(port).map_or(longest, |array| array.bytes().len() >> element_size.ilog2())
                    as i64
            }
            Size::LongestArray => longest as i64,
            Size::Binary(op, ref operands) => {
                apply(op, operands[0].value(arguments, longest), operands[1].value(arguments, longest))
            }
        }
    }

    fn binary(op: Binary, x: Size, y: Size) -> Size {
        match (op, x, y) {
            (_, Size::Known(x), Size::Known(y)) => Size::Known(apply(op, x, y)),
            (Binary::Add | Binary::Sub, x, Size::Known(0)) => x,
            (_, x, y) => Size::Binary(op, Box::new([x, y])),
        }
    }
}

fn apply(op: Binary, x: i64, y: i64) -> i64 {
    match op {
        Binary::Add => x.saturating_add(y),
        Binary::Sub => x.saturating_sub(y),
        Binary::Mul => x.saturating_mul(y),
        Binary::Div => x.checked_div(y).unwrap_or(0),
        Binary::Rem => x.checked_rem(y).unwrap_or(0),
        Binary::Shl => x.saturating_mul(1 << y.clamp(0, 62)),
        Binary::Shr => x >> y.clamp(0, 63),
        Binary::And => x & y,
        Binary::Or => x | y,
        Binary::Xor => x ^ y,
        Binary::Min => x.min(y),
        Binary::Max => x.max(y),
    }
}

struct Estimator<'a> {
    function: &'a Function,
    /// The counter and the bounds of each loop around the current block.
    loops: Vec<[NodeId; 3]>,
}

impl Estimator<'_> {
    /// Counts both arms of a branch.
    fn block(&mut self, block: &[Stmt], cost: &mut Cost) {
        for stmt in block {
            let operations = match *stmt {
                Stmt::Let(node) => self.operation(node),
                Stmt::If { ref then, ref otherwise, .. } => {
                    [then, otherwise].into_iter().for_each(|arm| self.block(arm, cost));
                    1
                }
                Stmt::Scope { ref body, .. } => {
                    self.block(body, cost);
                    0
                }
                Stmt::For { counter, start, end, ref body } => {
                    let (trips, mut each) = (self.trips(start, end), Cost::default());
                    self.loops.push([counter, start, end]);
                    self.block(body, &mut each);
                    self.loops.pop();
                    let is_known = matches!(trips, Size::Known(_)) && each.loops.is_empty();
                    let whole = Cost { fixed: 0, loops: vec![(trips, each)] };
                    if !is_known && self.loops.len() < MAX_DEPTH {
                        cost.loops.extend(whole.loops);
                        continue;
                    }
                    whole.of_element()
                }
                _ => 1,
            };
            cost.fixed = cost.fixed.saturating_add(operations);
        }
    }

    fn operation(&self, node: NodeId) -> usize {
        match self.function.nodes[node].op {
            _ if self.function.nodes[node].known.is_some() => 0,
            Op::Math(..) => MATH_COST,
            Op::Quotient(..) | Op::Binary(Binary::Div | Binary::Rem, ..) => DIVISION_COST,
            _ => 1,
        }
    }

    fn trips(&self, start: NodeId, end: NodeId) -> Size {
        let fuel = &mut MAX_BOUND_NODES.clone();
        match self.size(end, fuel).zip(self.size(start, fuel)) {
            Some((end, start)) => Size::binary(Binary::Sub, end, start),
            None if self.loops.is_empty() => Size::LongestArray,
            None => Size::Known(UNKNOWN_TRIPS),
        }
    }

    fn size(&self, id: NodeId, fuel: &mut u32) -> Option<Size> {
        *fuel = fuel.checked_sub(1)?;
        let (node, signature) = (&self.function.nodes[id], &self.function.signature);
        node.ty.as_fixed().filter(|ty| ty.scale == Scale::ONE)?;
        if let Some(value) = &node.known {
            return value.as_int()?.to_i64().map(Size::Known);
        }
        match node.op {
            Op::Param(port) => {
                let signed = matches!(node.ty.storage(), Storage::Int { signed: true, .. });
                Some(Size::Param { port, signed })
            }
            Op::Length(array) => match self.function.arrays[array].place {
                Place::Port(port) if signature.params.get(port)?.shape == Shape::Slice => {
                    Some(Size::Length { port, element_size: super::element_size(&signature.params[port]) })
                }
                _ => None,
            },
            // An outer counter is taken to be half way.
            Op::Counter => {
                let &[_, start, end] = self.loops.iter().find(|each| each[0] == id)?;
                let both = Size::binary(Binary::Add, self.size(start, fuel)?, self.size(end, fuel)?);
                Some(Size::binary(Binary::Shr, both, Size::Known(1)))
            }
            Op::Convert(x, _) | Op::Reinterpret(x) => self.size(x, fuel),
            Op::Binary(op, x, y) => Some(Size::binary(op, self.size(x, fuel)?, self.size(y, fuel)?)),
            _ => None,
        }
    }
}
