//! Random lowered functions, with every operation and statement, that keep the IR's rules.

use fastrand::Rng;
use fixlift_frontend::Span;
use fixlift_ir::lir::{
    Access, Builder, FloatBinary, FloatUnary, Function, IntBinary, Kind, NodeId, Op, Place, Stmt,
};
use fixlift_ir::types::{Float, Storage};
use fixlift_ir::{ArrayId, Comparison, Datum, FaultKind, Interval, LabelId, Rounding, Shape, VarId};

use crate::{edge_integer, edge_value, port};

const PARAMETERS: usize = 5;
const RESULTS: usize = 4;
const ARRAY_LENGTH: usize = 8;
const WIDTHS: [u32; 18] = [1, 7, 8, 16, 16, 24, 31, 32, 32, 32, 33, 63, 64, 64, 65, 128, 129, 400];
/// Wider values are wrapped, so that products do not grow without end.
const WIDEST: u32 = 900;

struct Generator<'a> {
    rng: &'a mut Rng,
    b: Builder,
    /// The nodes in scope.
    ints: Vec<NodeId>,
    floats: Vec<NodeId>,
    vars: Vec<(VarId, Storage)>,
    /// Those after the first can be written.
    arrays: Vec<(ArrayId, Storage)>,
    labels: Vec<LabelId>,
    faults: u32,
}

fn storage(rng: &mut Rng) -> Storage {
    Storage::holding(rng.u8(..3) > 0, rng.choice(WIDTHS).unwrap())
}

pub fn function(rng: &mut Rng) -> Function {
    let float = rng.choice([Float::F32, Float::F64]).unwrap();
    let mut ports = vec![port(Storage::Float(float), Shape::Scalar, Access::Read)];
    ports.extend((1..PARAMETERS).map(|_| port(storage(rng), Shape::Scalar, Access::Read)));
    ports.push(port(storage(rng), Shape::Array(ARRAY_LENGTH), Access::ReadWrite));
    ports.extend((0..RESULTS).map(|_| port(storage(rng), Shape::Scalar, Access::Write)));

    let mut b = Builder::new("random", ports.clone());
    let floats = vec![b.push(Op::Param(0))];
    let ints = (1..PARAMETERS).map(|number| b.push(Op::Param(number))).collect();
    let mut generator =
        Generator { rng, b, ints, floats, vars: vec![], arrays: vec![], labels: vec![], faults: 0 };
    generator.declare_memory(ports[PARAMETERS].storage);
    generator.statements(25, 3);
    for (port, result) in ports.iter().enumerate().skip(PARAMETERS + 1) {
        let (var, _) = generator.pick(|g| &g.vars);
        let (state, last) = (generator.b.push(Op::Get(var)), generator.int());
        let mixed = generator.b.xor(state, last);
        let value = generator.fitted(mixed, result.storage);
        generator.b.stmt(Stmt::SetResult { port, value });
    }
    generator.b.finish()
}

pub fn arguments(rng: &mut Rng, function: &Function) -> Vec<Datum> {
    let parameters = function.ports.iter().filter(|port| port.access != Access::Write);
    let arguments = parameters.map(|port| match port.shape {
        Shape::Array(length) => Datum::Array((0..length).map(|_| edge_value(rng, port.storage)).collect()),
        _ => Datum::Scalar(edge_value(rng, port.storage)),
    });
    arguments.collect()
}

impl Generator<'_> {
    fn declare_memory(&mut self, port_storage: Storage) {
        let (table, local) = (storage(self.rng), storage(self.rng));
        let values = (0..ARRAY_LENGTH).map(|_| edge_value(self.rng, table)).collect();
        let places = [
            (table, Place::Constant(values)),
            (port_storage, Place::Port(PARAMETERS)),
            (local, Place::Local(ARRAY_LENGTH)),
        ];
        self.arrays =
            places.into_iter().map(|(storage, place)| (self.b.array(storage, place), storage)).collect();
        for index in 0..ARRAY_LENGTH {
            let (index, value) = (self.b.int(index), self.b.push(Op::Const(edge_value(self.rng, local))));
            self.b.stmt(Stmt::Store { array: self.arrays[2].0, index, value });
        }
        for _ in 0..3 {
            let storage = storage(self.rng);
            let (var, value) = (self.b.var(Kind::of_storage(storage)), self.stored(storage));
            self.b.stmt(Stmt::Set(var, value));
            self.vars.push((var, storage));
        }
    }

    fn statements(&mut self, count: usize, depth: u32) {
        for _ in 0..count {
            self.statement(depth);
        }
    }

    fn statement(&mut self, depth: u32) {
        match self.rng.u8(..if depth == 0 { 18 } else { 21 }) {
            0..10 => {
                let node = self.operation();
                let node =
                    if self.b.range(node).bits() > WIDEST { self.b.wrap(node, true, WIDEST) } else { node };
                self.ints.push(node);
            }
            10 => self.float_operation(),
            11..14 => {
                let (var, storage) = self.pick(|g| &g.vars);
                let value = self.stored(storage);
                self.b.stmt(Stmt::Set(var, value));
            }
            14..16 => {
                let (array, storage) = self.pick(|g| &g.arrays[1..]);
                let (value, index) = (self.stored(storage), self.index());
                self.b.stmt(Stmt::Store { array, index, value });
            }
            16 if self.rng.u8(..3) == 0 => self.fault(),
            16 | 17 => self.exit(),
            _ => self.nested(depth - 1),
        }
    }

    fn nested(&mut self, depth: u32) {
        match self.rng.u8(..3) {
            0 => {
                let condition = self.condition();
                let (then, otherwise) = (self.block(depth, None), self.block(depth, None));
                self.b.stmt(Stmt::If { condition, then, otherwise });
            }
            1 => {
                let label = self.b.label();
                self.labels.push(label);
                let body = self.block(depth, None);
                self.labels.pop();
                self.b.stmt(Stmt::Scope { label, body });
            }
            _ => {
                let (start, end) = (self.b.int(self.rng.i32(-1..3)), self.index());
                let opened = self.b.open_loop(start, end, Span::default());
                self.block(depth, Some(opened.counter)).into_iter().for_each(|stmt| self.b.stmt(stmt));
                self.b.close_loop(opened);
            }
        }
    }

    fn block(&mut self, depth: u32, counter: Option<NodeId>) -> Vec<Stmt> {
        let (outer, ints, floats) = (self.b.open(), self.ints.len(), self.floats.len());
        self.ints.extend(counter);
        let count = self.rng.usize(..8);
        self.statements(count, depth);
        self.ints.truncate(ints);
        self.floats.truncate(floats);
        self.b.close(outer)
    }

    fn exit(&mut self) {
        let Some(&label) = self.rng.choice(&self.labels) else { return };
        let condition = self.condition();
        let conditional = Stmt::If { condition, then: vec![Stmt::Exit(label)], otherwise: Vec::new() };
        self.b.stmt(if self.rng.u8(..4) == 0 { Stmt::Exit(label) } else { conditional });
    }

    fn fault(&mut self) {
        self.faults += 1;
        let span = Span { start: self.faults, ..Span::default() };
        let (x, y) = (self.int(), self.int());
        if self.rng.bool() {
            let (x, y) = (self.b.wrap(x, true, 64), self.b.wrap(y, true, 64));
            let exact = self.b.push(Op::Int(
                self.rng.choice([IntBinary::Add, IntBinary::Sub, IntBinary::Mul]).unwrap(),
                x,
                y,
            ));
            let checked = self.b.check_width(exact, true, 64, span);
            return self.ints.push(checked);
        }
        let (first, second) = (self.b.compare(Comparison::Eq, x, 1), self.b.compare(Comparison::Eq, y, -1));
        let either = self.b.or(first, second);
        self.b.fault_if(either, FaultKind::Domain, span);
    }

    fn operation(&mut self) -> NodeId {
        use IntBinary::*;
        let (x, y) = (self.int(), self.int());
        let (signed, bits) = (self.rng.bool(), self.rng.choice(WIDTHS).unwrap());
        let count =
            self.rng.u32(1..self.b.range(x).bits() + 70).min(self.rng.choice([15, 31, 64, WIDEST]).unwrap());
        let op = match self.rng.u8(..24) {
            0..7 => {
                Op::Int(self.rng.choice([Add, Add, Sub, Mul, Mul, And, Or, Xor, Min, Max]).unwrap(), x, y)
            }
            7 | 8 => return self.division(x, y),
            9 => {
                Op::Int(self.rng.choice([ShlBy, ShrBy]).unwrap(), x, self.b.low_bits(y, self.rng.u32(1..10)))
            }
            10 => self.rng.choice([Op::Negate(x), Op::Abs(x), Op::Shl(x, count)]).unwrap(),
            11 => Op::Shr(x, count, Rounding::Floor),
            12 | 13 => Op::Shr(x, count, Rounding::ALL[self.rng.usize(..11)]),
            14 => Op::Clamp(x, self.bounds(signed, bits)),
            15..18 => Op::Wrap { value: x, signed, bits },
            18 => Op::BitLength(self.b.abs(x)),
            19 => Op::Select(self.condition(), x, y),
            20 => return self.discarded_unless_in_range(x, y, Interval::of_width(signed, bits)),
            21 => Op::Load(self.pick(|g| &g.arrays).0, self.index()),
            _ => Op::Get(self.pick(|g| &g.vars).0),
        };
        self.b.push(op)
    }

    fn division(&mut self, x: NodeId, y: NodeId) -> NodeId {
        let is_zero = self.b.compare(Comparison::Eq, y, 0);
        let divisor = self.b.select(is_zero, 1, y);
        if self.rng.bool() {
            let remainder = self.b.rem(x, divisor);
            self.ints.push(remainder);
        }
        self.b.div(x, divisor)
    }

    /// Divides a value that is garbage whenever it is discarded.
    fn discarded_unless_in_range(&mut self, x: NodeId, y: NodeId, mut bounds: Interval) -> NodeId {
        bounds.lo += 1;
        let (above, below) =
            (self.b.compare(Comparison::Ge, x, &bounds.lo), self.b.compare(Comparison::Le, x, &bounds.hi));
        let (premise, assumed, outer) = (self.b.and(above, below), self.b.assume(x, bounds), self.ints.len());
        let quotient = self.division(assumed, y);
        self.ints.truncate(outer);
        self.b.select(premise, quotient, y)
    }

    fn float_operation(&mut self) {
        use {FloatBinary::*, FloatUnary::*};
        let (x, y) = (self.pick(|g| &g.floats), self.pick(|g| &g.floats));
        let Kind::Float(float) = self.b.function().nodes[x].kind else { unreachable!() };
        let int = self.int();
        let op = match self.rng.u8(..6) {
            0 => Op::Float(self.rng.choice([Add, Sub, Mul, Div, Min, Max]).unwrap(), x, y),
            1 => {
                Op::FloatUnary(self.rng.choice([Negate, Abs, Sqrt, Floor, Ceil, Trunc, Nearest]).unwrap(), x)
            }
            2 => Op::ToFloat(float, self.b.wrap(int, true, 64)),
            3 => Op::ToFloat(
                float,
                self.b.push(Op::ToFloat(if float == Float::F32 { Float::F64 } else { Float::F32 }, x)),
            ),
            4 => Op::FloatFromBits(float, int),
            _ => Op::Select(self.condition(), x, y),
        };
        let result = self.b.push(op);
        self.floats.push(result);

        // A NaN's bits may vary, and only a small whole number converts.
        let (is_number, bits) =
            (self.b.compare(Comparison::Eq, result, result), self.b.push(Op::FloatBits(result)));
        let (whole, limit) = (self.b.float_unary(Trunc, result), self.b.float(float, 1e9));
        let (size, converted) =
            (self.b.float_unary(Abs, whole), self.b.push(Op::ToInt(whole, Interval::of_width(true, 32))));
        let is_small = self.b.compare(Comparison::Lt, size, limit);
        self.ints.extend([self.b.select(is_number, bits, 0), self.b.select(is_small, converted, 0)]);
    }

    fn bounds(&mut self, signed: bool, bits: u32) -> Interval {
        let mut ends = [(); 2].map(|()| edge_integer(self.rng, signed, bits));
        ends.sort();
        let [lo, hi] = ends;
        if self.rng.bool() { Interval::of_width(signed, bits) } else { Interval::new(lo, hi) }
    }

    fn condition(&mut self) -> NodeId {
        use Comparison::*;
        let (x, y) = match self.rng.u8(..6) {
            0 => (self.pick(|g| &g.floats), self.pick(|g| &g.floats)),
            1 => (self.int(), self.b.int(0)),
            _ => (self.int(), self.int()),
        };
        self.b.compare(self.rng.choice([Eq, Ne, Lt, Le, Gt, Ge]).unwrap(), x, y)
    }

    fn index(&mut self) -> NodeId {
        let x = self.int();
        let low = self.b.low_bits(x, 2);
        self.b.add(low, self.rng.u32(..=4))
    }

    fn stored(&mut self, storage: Storage) -> NodeId {
        let x = self.int();
        self.fitted(x, storage)
    }

    fn fitted(&mut self, x: NodeId, storage: Storage) -> NodeId {
        let Storage::Int { signed, bytes } = storage else { unreachable!() };
        if self.rng.u8(..5) > 0 {
            self.b.wrap(x, signed, 8 * bytes)
        } else {
            self.b.clamp(x, Interval::of_width(signed, 8 * bytes))
        }
    }

    /// Mostly a recent node, so that chains of operations reach the results.
    fn int(&mut self) -> NodeId {
        match self.rng.u8(..8) {
            0 => {
                let (signed, bits) = (self.rng.bool(), self.rng.choice(WIDTHS).unwrap());
                self.b.int(edge_integer(self.rng, signed, bits))
            }
            1..3 => self.pick(|g| &g.ints),
            _ => self.pick(|g| &g.ints[g.ints.len() - 3..]),
        }
    }

    fn pick<T: Copy>(&mut self, list: impl Fn(&Self) -> &[T]) -> T {
        let position = self.rng.usize(..list(self).len());
        list(self)[position]
    }
}
