//! The arrays of a nest: how each is laid out, and how it is declared once all its uses are known.

use super::{Amount, Counter, NestWriter, Part, Type};

/// The most elements of a parameter of constant length, and of a constant table.
const MOST_FIXED: i64 = 1200;
const MOST_LISTED: i64 = 64;

/// How a counter moves along an axis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Walk {
    Forward,
    Backward,
    Times(i64),
    Quotient(i64),
    Remainder(i64),
}

#[derive(Clone)]
pub struct Term {
    /// The counter that the array was made for. Others stand in for it.
    pub counter: Counter,
    pub walk: Walk,
}

#[derive(Clone)]
pub struct Axis {
    /// Two make a sliding window. With none, constants choose a channel, a plane or a butterfly's half.
    pub terms: Vec<Term>,
    pub extent: Amount,
    pub stride: Amount,
    /// Whether coordinates are kept inside the border.
    pub is_clamped: bool,
}

#[derive(Clone)]
pub struct Array {
    pub name: String,
    pub ty: Type,
    pub is_mutable: bool,
    /// For a local array, the number of loops around its declaration.
    pub home: Option<usize>,
    pub axes: Vec<Axis>,
    pub origin: Amount,
    /// The lengths that the indices so far need: one for each axis, or a single one if it is flat.
    pub lengths: Vec<i64>,
}

impl Array {
    pub fn parts(&self) -> i64 {
        self.axes.iter().find(|axis| axis.terms.is_empty()).map_or(1, |axis| axis.extent.high)
    }

    /// The ends of loops that would visit it all.
    pub fn ends(&self) -> Vec<Amount> {
        let terms = self.axes.iter().filter_map(|axis| axis.terms.first());
        terms.map(|term| term.counter.end.clone()).collect()
    }

    pub fn forget(&mut self, counter: &str) {
        for axis in &mut self.axes {
            axis.stride.forget(counter);
            axis.terms.iter_mut().for_each(|term| term.counter.end.forget(counter));
        }
    }

    /// `[[inner; columns]; rows]`
    fn around(&self, inner: String) -> String {
        self.lengths.iter().rev().fold(inner, |inner, length| format!("[{inner}; {length}]"))
    }
}

impl NestWriter<'_> {
    /// Lays out a new array for the loops around the current place, and gives its number.
    pub(super) fn new_array(&mut self, ty: Type, is_mutable: bool) -> usize {
        let home = self.stage.filter(|&stage| is_mutable && stage < self.counters.len() && self.chance(80));
        let mut axes = self.axes(home.unwrap_or(0), is_mutable);
        let size: i64 = axes.iter().map(|axis| axis.extent.high.max(1)).product();
        let is_constant = axes.iter().all(|axis| axis.extent.constant().is_some());
        let is_nested = axes.len() > 1 && size <= MOST_FIXED && self.chance(if is_constant { 40 } else { 8 });
        let is_plain = is_nested || home.is_some();
        let mut stride = match self.base.rng.u32(..8) {
            _ if is_plain || !self.is_wild() => 1.into(),
            0 | 1 => self.measure(Part::Gap),
            _ => self.base.pick(&[2, 2, 3, 4, 5, 8, 16]).into(),
        };
        for (position, axis) in axes.iter_mut().rev().enumerate() {
            if position > 0 && !is_plain {
                stride = self.row_stride(stride);
            }
            axis.stride = stride.clone();
            stride = axis.extent.times(&stride);
        }
        let origin = match axes.iter().any(|axis| axis.stride.low < 0) || !is_plain && self.chance(4) {
            true => self.measure(Part::Origin),
            false => 0.into(),
        };
        let name =
            self.base.fresh_name(if home.is_some() { "t" } else { ["x", "y"][usize::from(is_mutable)] });
        let lengths = vec![1; if is_nested { axes.len() } else { 1 }];
        self.arrays.push(Array { name, ty, is_mutable, home, axes, origin, lengths });
        self.arrays.len() - 1
    }

    /// The axes for some of the counters from the `first` on, outermost first.
    fn axes(&mut self, first: usize, is_mutable: bool) -> Vec<Axis> {
        let mut counters = self.counters[first..].to_vec();
        // What a loop does not move is a coefficient, a sum or state.
        while counters.len() > 1 && self.chance(if is_mutable { 22 } else { 35 }) {
            counters.remove(self.base.rng.usize(..counters.len()));
        }
        if self.chance(15 + self.wildness) {
            self.base.rng.shuffle(&mut counters);
        }
        let mut axes: Vec<Axis> = Vec::new();
        for counter in counters {
            let (walk, extent) = self.walk(&counter.end);
            let term = Term { counter, walk };
            if !axes.is_empty() && self.chance(if is_mutable { self.wildness / 2 } else { 25 }) {
                let position = self.base.rng.usize(..axes.len());
                let window = &mut axes[position];
                window.extent = window.extent.plus(&extent.offset(-1));
                window.terms.push(term);
                continue;
            }
            // As in `x[i / 8][i % 8]`.
            let rest = match walk {
                Walk::Quotient(divisor) if self.chance(20) => {
                    Some((Walk::Remainder(divisor), divisor.into()))
                }
                _ => None,
            };
            for (walk, extent) in [(walk, extent)].into_iter().chain(rest) {
                let is_clamped = !is_mutable && walk == Walk::Forward && self.chance(self.wildness / 2);
                axes.push(Axis {
                    terms: vec![Term { walk, ..term.clone() }],
                    extent,
                    stride: 1.into(),
                    is_clamped,
                });
            }
        }
        if axes.is_empty() || self.chance(12 + self.wildness / 2) {
            let is_last = self.chance(60);
            let position =
                if is_last { axes.len() } else { axes.len().saturating_sub(self.base.rng.usize(1..3)) };
            let extent = if is_last { self.base.pick(&[2, 2, 3, 3, 4, 4, 8]) } else { 2 }.into();
            axes.insert(position, Axis { terms: Vec::new(), extent, stride: 1.into(), is_clamped: false });
        }
        axes
    }

    /// A way to move, and the places that it visits.
    fn walk(&mut self, end: &Amount) -> (Walk, Amount) {
        let by = self.base.pick(&[2, 2, 2, 3, 4, 4, 8]);
        match self.base.rng.u32(..10) {
            _ if !self.is_wild() => (Walk::Forward, end.clone()),
            0..=2 => (Walk::Backward, end.clone()),
            3 | 4 => (Walk::Times(by.min(4)), end.times(&by.min(4).into())),
            5..=7 => (Walk::Quotient(by), end.offset(self.base.pick(&[0, by - 1])).quotient(by, false)),
            _ => (Walk::Remainder(by), by.into()),
        }
    }

    /// The step between rows of this length.
    fn row_stride(&mut self, row: Amount) -> Amount {
        match self.base.rng.u32(..20) {
            0..=4 if row.high > 8 && row.high <= 300 => self.measure(Part::Stride),
            5 if row.high <= 300 => self.measure(Part::Pitch),
            6 => row.plus(&self.measure(Part::Gap)),
            7 => row.offset(self.base.pick(&[1, 2, 3, 8])),
            8..=11 if self.is_wild() => match self.base.rng.u32(..4) {
                0 => self.base.pick(&[0, 1, 2, 4, 8, 16]).into(),
                1 => row.offset(-1),
                2 => row.quotient(2, false),
                _ => row.times(&(-1).into()),
            },
            _ => row,
        }
    }

    pub(super) fn declare_parameter(&mut self, array: &Array) {
        let (Array { name, ty, .. }, mut array) = (array, array.clone());
        let is_flat = array.lengths.len() == 1;
        if is_flat && !array.is_mutable && array.lengths[0] <= MOST_LISTED && self.chance(20) {
            let entries: Vec<_> = (0..array.lengths[0]).map(|_| self.constant(*ty)).collect();
            return self.base.items.push(format!("const {name} = [{}];", entries.join(", ")));
        }
        let is_slice = is_flat && (array.lengths[0] > MOST_FIXED || self.chance(70));
        self.perhaps_shorten(&mut array);
        let shape = if is_slice { format!("[{ty}]") } else { array.around(ty.to_string()) };
        self.parameters.push(format!("{}{name}: {shape}", if array.is_mutable { "mut " } else { "" }));
    }

    pub(super) fn declare_local(&mut self, array: &Array) -> String {
        let mut array = array.clone();
        self.perhaps_shorten(&mut array);
        format!("var {} = {};\n", array.name, array.around(self.constant(array.ty)))
    }

    fn perhaps_shorten(&mut self, array: &mut Array) {
        let axis = self.base.rng.usize(..array.lengths.len());
        if array.lengths[axis] > 1 && self.chance(2) {
            array.lengths[axis] -= 1;
        }
    }
}
