//! The IR of one math function while it is being built.
//!
//! A circuit starts from its parameters' types, so its ranges, and every choice made from them,
//! depend on those types alone. Each `Assume` in it holds for every argument, valid or not.

use std::cell::RefCell;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use fixlift_frontend::Span;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::constants::Constant;
use super::real::{Operand, Real};
use crate::lir::{self, Builder, IntBinary, Kind, NodeId, Op, Place, Port};
use crate::types::Storage;
use crate::{FaultKind, Interval, Value};

pub struct Circuit {
    builder: RefCell<Builder>,
    /// Lets formulas repeat themselves at no cost.
    known: RefCell<FxHashMap<Op, NodeId>>,
    /// Whether to keep multiplicands within 32 bits and values within 64, as vector lanes need.
    pub suits_lanes: bool,
}

impl Circuit {
    pub fn new(ports: Vec<Port>, suits_lanes: bool) -> Circuit {
        Circuit { builder: Builder::new("", ports).into(), known: RefCell::default(), suits_lanes }
    }

    pub fn finish(self) -> Builder {
        self.builder.into_inner()
    }

    /// The node for an operation, or a constant if its range leaves one value.
    pub fn push(&self, op: Op) -> NodeId {
        if let Some(&node) = self.known.borrow().get(&op) {
            return node;
        }
        let mut builder = self.builder.borrow_mut();
        let mut node = builder.push(op.clone());
        if let Kind::Int(range) = &builder.function().nodes[node].kind
            && let Some(value) = range.as_point().filter(|_| !matches!(op, Op::Const(_))).cloned()
        {
            node = builder.int(value);
        }
        self.known.borrow_mut().insert(op, node);
        node
    }

    pub fn range(&self, node: NodeId) -> Interval {
        self.inspect(|function| function.range(node).clone())
    }

    pub fn inspect<T>(&self, look: impl FnOnce(&lir::Function) -> T) -> T {
        look(self.builder.borrow().function())
    }

    pub fn int(&self, value: impl Into<BigInt>) -> Real<'_> {
        self.dyadic(value.into(), 0)
    }

    /// The number `stored * 2^-frac`.
    pub fn dyadic(&self, stored: BigInt, frac: i32) -> Real<'_> {
        Real::new(self, self.push(Op::Const(Value::Int(stored))), frac)
    }

    /// Within half a unit of `2^-frac`.
    pub fn constant(&self, constant: Constant, frac: i32) -> Real<'_> {
        self.dyadic(constant.bits(frac), frac)
    }

    /// `constant * scale`, within half a unit of `2^-frac`.
    pub fn scaled(&self, constant: Constant, scale: &BigRational, frac: i32) -> Real<'_> {
        self.dyadic(constant.scaled_bits(scale, frac), frac)
    }

    /// An entry of a table of non-negative numbers with `frac` fraction bits.
    pub fn look_up<'c>(&'c self, entries: Vec<BigInt>, frac: i32, index: Real<'c>) -> Real<'c> {
        if entries.iter().all(Zero::is_zero) {
            return self.int(0);
        }
        let bits = entries.iter().map(BigInt::bits).max().unwrap_or(1) as u32;
        let place = Place::Constant(entries.into_iter().map(Value::Int).collect());
        let table = self.builder.borrow_mut().array(Storage::holding(false, bits), place);
        Real::new(self, self.push(Op::Load(table, index.integer())), frac)
    }

    pub fn truth(&self, holds: bool) -> Condition<'_> {
        Condition { circuit: self, node: self.int(holds).integer() }
    }
}

/// A truth value of the generated code.
#[derive(Clone, Copy)]
pub struct Condition<'c> {
    pub circuit: &'c Circuit,
    pub node: NodeId,
}

impl<'c> Condition<'c> {
    pub fn select(self, then: impl Operand<'c>, otherwise: impl Operand<'c>) -> Real<'c> {
        let (then, otherwise) = (then.into_real(self.circuit), otherwise.into_real(self.circuit));
        match self.known() {
            Some(true) => then,
            Some(false) => otherwise,
            None => then.combine(otherwise, |x, y| Op::Select(self.node, x, y)),
        }
    }

    pub fn negate(self, x: Real<'c>) -> Real<'c> {
        self.select(-x, x)
    }

    /// Faults if the condition holds. The call's span is filled in when the code is spliced.
    pub fn fault(self, kind: FaultKind) {
        if self.known() != Some(false) {
            self.circuit.builder.borrow_mut().fault_if(self.node, kind, Span::default());
        }
    }

    fn known(self) -> Option<bool> {
        self.circuit.inspect(|function| function.int_constant(self.node).map(|value| !value.is_zero()))
    }
}

macro_rules! logic {
    ($($trait:ident $method:ident => $op:ident),*) => {$(
        impl $trait for Condition<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Condition { node: self.circuit.push(Op::Int(IntBinary::$op, self.node, other.node)), ..self }
            }
        }
    )*};
}
logic!(BitAnd bitand => And, BitOr bitor => Or, BitXor bitxor => Xor);

impl Not for Condition<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self ^ self.circuit.truth(true)
    }
}
