//! The loops of a nest: their bounds, and what stands before, between and after them.

use super::data::COUNTS;
use super::{Amount, NestWriter, Part};

/// The iterations that one nest may come to, roughly.
const BUDGET: i64 = 6000;
const CONSTANT_ENDS: &[i64] =
    &[1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 7, 8, 8, 8, 8, 9, 12, 15, 16, 16, 16, 17, 24, 31, 32, 33, 48, 64];

#[derive(Clone)]
pub struct Counter {
    pub name: String,
    /// What the name holds where the count is 0.
    origin: Amount,
    /// The least value here, which a condition may have raised.
    pub low: i64,
    pub end: Amount,
}

impl Counter {
    pub fn amount(&self) -> Amount {
        let text = match self.origin.constant() {
            Some(0) => self.name.clone(),
            _ => format!("({} - {})", self.name, self.origin.operand()),
        };
        Amount::new(text, self.low, self.end.high - 1)
    }
}

impl NestWriter<'_> {
    /// How many iterations one more loop may have.
    pub(super) fn room(&self) -> i64 {
        BUDGET / self.counters.iter().map(|counter| counter.end.high.max(1)).product::<i64>()
    }

    /// Statements with so many levels of loops. What they leave unread is for the caller to use.
    pub(super) fn nest(&mut self, levels: u32) -> String {
        let mut text = String::new();
        if !self.counters.is_empty() && self.adds(4 + self.wildness) {
            text += &self.statement();
        }
        let (carried, outer_stage, depth) = (self.totals.len(), self.stage, self.counters.len());
        let mut percent = if levels == 1 && depth > 0 { 45 } else { 20 };
        while self.adds(percent) {
            text += &self.open_total();
            percent = 15;
        }
        if self.stage.is_none() && self.totals.is_empty() && self.chance(14) {
            self.stage = Some(depth);
        }
        let mut loops = match levels >= 2 && self.room() >= 9 * 20 && self.chance(10) {
            true => self.flat_loop(levels),
            false => self.for_loop(None, levels, &mut |this| this.body(levels - 1)),
        };
        if self.adds(3 + self.wildness / 2) {
            let levels = self.base.rng.u32(1..=levels);
            loops += &self.for_loop(None, levels, &mut |this| this.body(levels - 1));
        }
        self.stage = outer_stage;
        self.close_totals(carried);
        while let Some(number) = self.arrays.iter().position(|array| array.home == Some(depth)) {
            let mut ends = self.arrays[number].ends();
            if self.chance(50) {
                self.base.rng.shuffle(&mut ends);
            }
            loops += &self.read_back(number, &ends);
            let array = self.arrays.remove(number);
            text += &self.declare_local(&array);
        }
        text + &loops
    }

    fn body(&mut self, levels: u32) -> String {
        if levels == 0 || self.room() < 2 {
            return self.innermost();
        }
        if self.chance(self.wildness / 3) {
            return self.branch(&mut |this| this.nest(levels));
        }
        let nest = self.nest(levels);
        if self.adds(self.wildness) { nest + &self.statement() } else { nest }
    }

    /// Loops with these ends, which pass on the elements of a local array.
    fn read_back(&mut self, array: usize, ends: &[Amount]) -> String {
        if let [end, rest @ ..] = ends {
            return self.for_loop(Some(end.clone()), 1, &mut |this| this.read_back(array, rest));
        }
        let (mut text, strays) = (String::new(), self.chance(30));
        for part in 0..self.arrays[array].parts() {
            let element = self.element(array, Some(part), strays);
            text += &self.bind(&element, Some(self.arrays[array].ty));
        }
        let ty = self.element_type();
        let output = self.new_array(ty, true);
        text + &self.store_in(output)
    }

    fn for_loop(
        &mut self,
        end: Option<Amount>,
        levels: u32,
        body: &mut dyn FnMut(&mut Self) -> String,
    ) -> String {
        let mut head = String::new();
        let block = self.block(|this| {
            head = this.enter(end, levels, false);
            body(this)
        });
        self.leave();
        format!("{head} {block}\n")
    }

    /// Two levels as one loop, whose counter is taken apart. It may start and end within a row.
    fn flat_loop(&mut self, levels: u32) -> String {
        let rows = self.measure(Part::Count(9));
        let width = if self.chance(50) {
            self.measure(Part::Count(20))
        } else {
            self.base.pick(&[9, 12, 16, 20]).into()
        };
        let (flat, start) =
            (self.base.fresh_name("n"), if self.chance(25) { self.measure(Part::Gap) } else { 0.into() });
        let end = rows.times(&width).offset(self.base.pick(&[0, 0, -1, -5]));
        let block = self.block(|this| {
            let parts = [(&rows, "/"), (&width, "%")].map(|(end, operator)| {
                this.enter(Some(end.clone()), 1, false);
                let name = &this.counters[this.counters.len() - 1].name;
                format!("let {name} = {flat} {operator} {};\n", width.operand())
            });
            parts.concat() + &this.body(levels - 2)
        });
        (0..2).for_each(|_| self.leave());
        format!("for {flat} in {start}..{end} {block}\n")
    }

    /// Comprehensions of constant lengths, one inside another.
    pub(super) fn table(&mut self, levels: u32) -> String {
        if levels == 0 || self.room() < 4 {
            return self.value(self.usual, 2);
        }
        let end = self.base.pick(CONSTANT_ENDS).min(self.room() / 2);
        let (known, head) = (self.locals.len(), self.enter(Some(end.into()), 1, false));
        let element = self.table(levels - 1);
        self.locals.truncate(known);
        self.leave();
        format!("[{element} {head}]")
    }

    /// What a comprehension or a reduction ranges over, and its head.
    pub(super) fn generator(
        &mut self,
        needs_one: bool,
        element: impl FnOnce(&mut Self) -> String,
    ) -> (String, String) {
        let known = self.locals.len();
        let head = self.enter(None, 1, needs_one);
        let element = element(self);
        self.locals.truncate(known);
        self.leave();
        (element, head)
    }

    /// Starts a loop that has `levels - 1` more inside it, and gives its head.
    fn enter(&mut self, end: Option<Amount>, levels: u32, needs_one: bool) -> String {
        let name = self.base.fresh_name(["i", "j", "k", "l"][self.counters.len() % 4]);
        let is_free = end.is_none() && !needs_one;
        let room = (self.room() / 3_i64.pow(levels - 1)).max(2);
        let end = end.unwrap_or_else(|| self.end(&name, room, levels == 1));
        let start = match self.base.rng.choice(self.counters.clone()) {
            _ if !is_free || !self.chance(5 + self.wildness) => 0.into(),
            Some(outer) if self.chance(25) => outer.amount().offset(self.base.rng.i64(0..2)),
            _ if self.chance(15) => self.measure(Part::Gap),
            _ => self.base.pick(&[1, 1, 1, 2, 3, 8]).min(end.high / 2).into(),
        };
        // As in `for x in left..left + 8`, which is then used as `x - left`.
        let origin = match self.base.rng.choice(self.counters.clone()) {
            Some(outer) if is_free && self.chance(12) => outer.amount().times(&self.measure(Part::Stride)),
            _ => 0.into(),
        };
        let (first, after) = (origin.plus(&start), origin.plus(&end));
        let head = match (needs_one && end.low < 1) || self.chance(3) {
            true if needs_one => format!("for {name} in 0..max({end}, 1)"),
            true => format!("for {name} in {first}..={}", after.offset(-1)),
            false => format!("for {name} in {first}..{after}"),
        };
        self.counters.push(Counter { name, origin, low: start.low, end });
        head
    }

    fn leave(&mut self) {
        let counter = self.counters.pop().expect("a loop was entered");
        self.arrays.iter_mut().for_each(|array| array.forget(&counter.name));
    }

    fn end(&mut self, counter: &str, room: i64, is_innermost: bool) -> Amount {
        if let Some(end) = self.dependent_end().filter(|end| end.high <= room) {
            return end;
        }
        let known = self.ends.iter().filter(|end| end.high <= room).cloned().collect();
        if let Some(end) = self.reuse(25, known) {
            return end;
        }
        let end = if room < COUNTS[0].0 || self.chance(self.constant_percent) {
            let fitting: Vec<_> = CONSTANT_ENDS.iter().filter(|&&end| end <= room).collect();
            Amount::from(*self.base.pick(&fitting))
        } else {
            let fitting: Vec<_> = COUNTS.iter().map(|count| count.0).filter(|&most| most <= room).collect();
            let is_longest = self.chance(if is_innermost { 70 } else { 25 });
            let most = if is_longest { fitting[fitting.len() - 1] } else { self.base.pick(&fitting) };
            match self.base.rng.u32(..16) {
                0 | 1 => self.length_of_list(counter, most),
                2 => self.measure(Part::Count(most)).quotient(2, false),
                3 if most > 9 => {
                    let count = self.measure(Part::Count(most));
                    Amount::new(count.offset(-self.base.rng.i64(1..4)).to_string(), 0, most)
                }
                _ => self.measure(Part::Count(most)),
            }
        };
        self.ends.push(end.clone());
        end
    }

    /// Now and then, the end of a triangle, of a tile, or of a butterfly's span or groups.
    fn dependent_end(&mut self) -> Option<Amount> {
        let percent = 4 + self.wildness / 2;
        let outer = self.reuse(percent, self.counters.clone())?;
        let (name, high) = (&outer.name, outer.amount().high);
        Some(match self.base.rng.u32(..8) {
            0..=3 if high <= 5 => Amount::new(format!("(1 << {name})"), 1, 1 << high),
            4 if high <= 5 => Amount::new(format!("({} >> {name})", 1 << high), 1, 1 << high),
            0 | 1 => Amount::new(format!("{} - {name}", outer.end), 1, outer.end.high),
            2 => {
                let most = self.base.pick(&[4, 8, 16]);
                Amount::new(format!("min({name} + 1, {most})"), 1, most)
            }
            _ => outer.amount().offset(self.base.rng.i64(0..2)),
        })
    }

    /// The frames in a new slice, of which the loop gets an element.
    fn length_of_list(&mut self, counter: &str, most: i64) -> Amount {
        let (ty, channels) = (self.element_type(), if most > 20 { self.base.pick(&[1, 1, 2, 3]) } else { 1 });
        let list = self.parameter(Part::Count(most).stem(), format!("[{ty}]"));
        let index =
            Amount::new(counter, 0, most).times(&channels.into()).offset(self.base.rng.i64(0..channels));
        self.add_local(&format!("{list}[{index}]"), Some(ty));
        let length = Amount::new(format!("len({list})"), 0, most);
        if channels == 1 { length } else { length.quotient(channels, false) }
    }
}
