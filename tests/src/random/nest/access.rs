//! Chooses arrays to read and write, and indexes them by the counters in scope.

use super::array::{Array, Axis, Term, Walk};
use super::{Amount, Counter, NestWriter, Part, Type};

impl NestWriter<'_> {
    /// An element to read: of an input, or of an array that the nest also writes.
    pub(super) fn source(&mut self) -> (String, Type) {
        let is_mutable = self.chance(self.wildness / 2);
        let array = self.array(is_mutable, 45);
        (self.element(array, None, true), self.arrays[array].ty)
    }

    /// The number of an array, which is an earlier one this often in a hundred.
    pub(super) fn array(&mut self, is_mutable: bool, reuse_percent: u32) -> usize {
        let takes_any = self.is_wild();
        let moves = |end: &Amount| self.counters.iter().any(|counter| counter.end == *end);
        let suits =
            |array: &Array| array.is_mutable == is_mutable && (takes_any || array.ends().iter().all(moves));
        let known = (0..self.arrays.len()).filter(|&number| suits(&self.arrays[number])).collect();
        self.reuse(if self.arrays.len() >= 7 { 100 } else { reuse_percent }, known).unwrap_or_else(|| {
            let ty = self.element_type();
            self.new_array(ty, is_mutable)
        })
    }

    /// An element, in this part if it has parts. If it `strays`, it may be a neighbour of the usual one.
    pub(super) fn element(&mut self, number: usize, part: Option<i64>, strays: bool) -> String {
        let array = self.arrays[number].clone();
        let mut free = self.counters.clone();
        let terms = || array.axes.iter().flat_map(|axis| &axis.terms);
        let is_transposed = strays && self.chance(self.wildness / 4);
        free.retain(|counter| is_transposed || terms().all(|term| term.counter.name != counter.name));
        let mut coordinates = Vec::new();
        for axis in &array.axes {
            coordinates.push(match axis.terms.is_empty() {
                true => part.unwrap_or_else(|| self.base.rng.i64(0..axis.extent.high)).into(),
                false => self.coordinate(axis, &mut free, is_transposed, strays),
            });
        }
        if array.lengths.len() == 1 {
            coordinates = vec![self.flatten(&array.axes, &coordinates).plus(&array.origin)];
        }
        for (length, coordinate) in self.arrays[number].lengths.iter_mut().zip(&coordinates) {
            *length = (*length).max(coordinate.high + 1);
        }
        coordinates.iter().fold(array.name, |text, coordinate| format!("{text}[{coordinate}]"))
    }

    fn flatten(&mut self, axes: &[Axis], coordinates: &[Amount]) -> Amount {
        let mut terms: Vec<_> =
            axes.iter().zip(coordinates).map(|(axis, at)| at.times(&axis.stride)).collect();
        if self.chance(15) {
            self.base.rng.shuffle(&mut terms);
        }
        let index = terms.iter().fold(Amount::from(0), |sum, term| sum.plus(term));
        // An index in a narrower type could wrap, for all that the compiler knows.
        if self.chance(self.wildness / 5) {
            Amount::new(format!("i32({index})"), index.low, index.high)
        } else {
            index
        }
    }

    fn coordinate(
        &mut self,
        axis: &Axis,
        free: &mut Vec<Counter>,
        is_transposed: bool,
        strays: bool,
    ) -> Amount {
        let (mut sum, mut border) = (Amount::from(0), None);
        for term in &axis.terms {
            let own =
                self.counters.iter().find(|counter| counter.name == term.counter.name && !is_transposed);
            if let Some(counter) = own.cloned().or_else(|| self.stand_in(term, free)) {
                sum = sum.plus(&self.walked(&counter, term.walk));
                border.get_or_insert(counter.end);
            }
        }
        if let Some(border) = border.filter(|_| axis.is_clamped) {
            let (moved, last) = (sum.offset(self.base.rng.i64(-2..=2)), border.offset(-1));
            return match self.base.rng.u32(..5) {
                4 => {
                    let above = format!("if {moved} > {last} {{ max({last} - 1, 0) }} else {{ {moved} }}");
                    Amount::new(format!("(if {moved} < 0 {{ 0 }} else {above})"), 0, last.high)
                }
                0 => Amount::new(format!("max({moved}, 0)"), 0, moved.high),
                1 if moved.low >= 0 => Amount::new(format!("min({moved}, max({last}, 0))"), 0, last.high),
                _ => Amount::new(format!("clamp({moved}, 0, {last})"), 0, last.high),
            };
        }
        match self.base.rng.u32(..20) {
            _ if !strays => sum,
            0..=7 if sum.low > 0 => sum.offset(-self.base.rng.i64(1..=sum.low)),
            0..=3 => sum.offset(self.base.pick(&[1, 1, 1, 2, 2, 3, 4, 8, 16])),
            4 if self.is_wild() => sum.plus(&self.measure(Part::Gap)),
            5 if self.is_wild() => sum.plus(&self.loaded_offset()),
            _ => sum,
        }
    }

    /// An element that moves an index, as a lag or a motion vector does.
    fn loaded_offset(&mut self) -> Amount {
        let shape = self.base.pick(&["[u2]", "[u2; 4]"]);
        let (offsets, counter) =
            (self.parameter("lag", shape), self.base.rng.choice(&self.counters).cloned());
        let at = counter
            .filter(|_| self.chance(70))
            .map_or(1.into(), |counter| counter.amount().remainder(4, true));
        Amount::new(format!("{offsets}[{at}]"), 0, 3)
    }

    /// Takes a counter that goes no further than the term's own, and at best just as far.
    fn stand_in(&mut self, term: &Term, free: &mut Vec<Counter>) -> Option<Counter> {
        self.base.rng.shuffle(free);
        let end = &term.counter.end;
        let alike = free.iter().position(|counter| counter.end == *end);
        let position = alike.or_else(|| free.iter().position(|counter| counter.end.high <= end.high))?;
        Some(free.remove(position))
    }

    fn walked(&mut self, counter: &Counter, walk: Walk) -> Amount {
        let (at, uses_bits) = (counter.amount(), self.chance(50));
        match walk {
            Walk::Forward => at,
            Walk::Backward => Amount::new(format!("{} - {at}", counter.end.offset(-1)), 0, at.high - at.low),
            Walk::Times(factor) => Amount::from(factor).times(&at),
            Walk::Quotient(divisor) => at.offset(self.base.pick(&[0, 0, 0, 1])).quotient(divisor, uses_bits),
            Walk::Remainder(divisor) => {
                at.offset(self.base.pick(&[0, 0, 0, 1])).remainder(divisor, uses_bits)
            }
        }
    }

    /// An entry of a table, at an index that depends on the data. The table may lack its last entry.
    pub(super) fn look_up(&mut self) -> (String, Type) {
        let (ty, bits) = (self.element_type(), self.base.pick(&[2, 4, 4, 5, 8]));
        let length = (1 << bits) - u32::from(self.chance(40));
        let table = self.parameter("table", format!("[{ty}; {length}]"));
        let (key, key_type) = self.source();
        let key = if key_type.is_float() { key } else { format!("to_rep({key})") };
        (format!("{table}[u{bits}({key}, wrap)]"), ty)
    }
}
