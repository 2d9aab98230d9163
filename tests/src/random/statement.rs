//! Writes statements, loops and everything that reads or writes arrays.

use super::writer::{Array, Class, Variable, Writer};

/// How control may leave the statements being written.
#[derive(Clone, Copy, Default)]
pub struct Exits {
    pub can_break: bool,
    /// The class of the function's declared result.
    pub returns: Option<Class>,
}

impl Writer {
    pub fn statements(&mut self, count: usize, depth: u32, exits: Exits) -> String {
        (0..count).map(|_| self.statement(depth, exits) + "\n").collect()
    }

    fn block(&mut self, depth: u32, exits: Exits) -> String {
        let before = self.rng.usize(..3);
        self.scoped(|this| format!("{{\n{}{}\n}}", this.statements(before, depth, exits), this.assignment()))
    }

    pub fn statement(&mut self, depth: u32, exits: Exits) -> String {
        let loop_chance = if self.arrays.is_empty() { 10 } else { 40 };
        if depth > 0 && self.loop_depth < 2 && !self.palette.narrow && self.chance(loop_chance) {
            return self.for_loop(depth - 1, exits);
        }
        match (self.rng.u32(..16), exits.returns) {
            (0 | 1, _) if depth > 0 => {
                let head = format!("if {} {}", self.condition(1), self.block(depth - 1, exits));
                if self.rng.bool() { format!("{head} else {}", self.block(depth - 1, exits)) } else { head }
            }
            (2 | 3, _) if exits.can_break => format!("if {} {{ break; }}", self.condition(1)),
            (4, Some(class)) => {
                format!("if {} {{ return {}; }}", self.condition(1), self.expression(class, 1))
            }
            (5, _) => {
                let classes = [self.class(), self.class()];
                let values = classes.map(|class| self.expression(class, 1)).join(", ");
                format!(
                    "let ({}) = ({values});",
                    classes.map(|class| self.declare("t", class, false)).join(", ")
                )
            }
            (6, _) if !self.palette.narrow => self.local_array(),
            (7..=9, _) => self.assignment(),
            (10 | 11, _) => self.var(),
            _ => {
                let class = self.class();
                let value =
                    if self.palette.narrow { self.storable(class, 2) } else { self.expression(class, 2) };
                let annotation =
                    if self.chance(20) { format!(": {}", self.type_of(class)) } else { String::new() };
                format!("let {}{annotation} = {value};", self.declare("v", class, false))
            }
        }
    }

    pub fn var(&mut self) -> String {
        let class = self.class();
        let value = self.storable(class, 0);
        format!("var {} = {value};", self.declare("m", class, true))
    }

    pub fn assignment(&mut self) -> String {
        let target = match self.array(|array| array.mutable) {
            Some(array) if !self.palette.narrow && self.chance(30) => Some(self.element(&array)),
            _ => self.variable(|variable| variable.mutable),
        };
        let Some(Variable { name, class, .. }) = target else { return self.var() };
        match (class, self.rng.u32(..12)) {
            (Class::Fixed, 0..=3) => {
                format!("{name} {}= {};", self.pick(&["+", "+", "-", "*"]), self.fixed(1))
            }
            (Class::Fixed, 4) => format!("{name} {}= {};", self.pick(&["&", "|", "^"]), self.fixed(1)),
            (Class::Fixed, 5) => format!("{name} {}= {};", self.pick(&["/", "%"]), self.divisor(0)),
            (Class::Fixed, 6) => format!("{name} {}= {};", self.pick(&["<<", ">>"]), self.shift_count(0)),
            (Class::Fixed | Class::Float, 7 | 8) => {
                format!("{name} = {}({name}, {});", self.pick(&["min", "max"]), self.expression(class, 1))
            }
            (Class::Float, 0..=4) => {
                format!("{name} {}= {};", self.pick(&["+", "-", "*", "/"]), self.expression(class, 1))
            }
            _ => format!("{name} = {};", self.storable(class, 2)),
        }
    }

    fn local_array(&mut self) -> String {
        let (length, mutable) = (self.pick(&[1, 2, 3, 4, 8, 17]), self.rng.bool());
        let ty = self.fixed_type();
        let value = if length <= 3 {
            format!("{ty}([{}])", (0..length).map(|_| self.conversion(1)).collect::<Vec<_>>().join(", "))
        } else {
            self.constant_comprehension(length)
        };
        let name = self.fresh_name("w");
        self.arrays.push(Array { name: name.clone(), class: Class::Fixed, mutable, length: Some(length) });
        format!("{} {name} = {value};", if mutable { "var" } else { "let" })
    }

    pub fn constant_comprehension(&mut self, length: usize) -> String {
        self.scoped(|this| {
            this.loop_depth += 1;
            let counter = this.declare("k", Class::Fixed, false);
            format!("[{} for {counter} in 0..{length}]", this.conversion(1))
        })
    }

    pub fn for_loop(&mut self, depth: u32, exits: Exits) -> String {
        self.scoped(|this| {
            let can_break = !this.palette.narrow || this.chance(10);
            format!("{} {}", this.clause(), this.block(depth, Exits { can_break, ..exits }))
        })
    }

    /// Writes `for ... in ...`, and declares what it brings into scope.
    pub fn clause(&mut self) -> String {
        self.loop_depth += 1;
        let prefers_slice = self.loop_depth == 1 && self.chance(85);
        let array = self.array(|array| array.length.is_none() == prefers_slice);
        let Some(array) = array else { return self.counted_clause() };
        let partner = self.array(|other| other.length == array.length).unwrap_or(array.clone());
        match self.rng.u32(..6) {
            0 => format!("for {} in {}", self.declare("e", array.class, false), array.name),
            1 | 2 => {
                let [first, second] =
                    [array.class, partner.class].map(|class| self.declare("e", class, false));
                format!("for ({first}, {second}) in zip({}, {})", array.name, partner.name)
            }
            _ => self.indexed_clause(&array, &partner),
        }
    }

    fn counted_clause(&mut self) -> String {
        if self.loop_depth == 1 && self.chance(40) {
            // A counter may lie anywhere, up to the ends of `i64`.
            let starts = ["i64::max - 70".into(), "i64::min".into(), "2147483610i64".into(), self.offset(64)];
            let (start, count) = (self.pick(&starts), self.pick(&[5, 70, 70]));
            return format!("for {} in {start}..{start} + {count}", self.declare("k", Class::Fixed, false));
        }
        let start = self.pick(&[0, 0, 0, 1, -2]);
        let end = match self.rng.u32(..8) {
            0 | 1 => format!("i4(to_rep({}), wrap)", self.fixed(0)),
            2 if self.loop_depth == 1 => "70".into(),
            _ => self.rng.u32(..6).to_string(),
        };
        format!("for {} in {start}..{end}", self.declare("k", Class::Fixed, false))
    }

    /// A loop over the indices of `array`, with some elements near the counter put in scope.
    fn indexed_clause(&mut self, array: &Array, partner: &Array) -> String {
        let counts_as_value = self.chance(if self.palette.narrow { 10 } else { 50 });
        let i = if counts_as_value { self.declare("j", Class::Fixed, false) } else { self.fresh_name("j") };
        let length = format!("len({})", array.name);
        let reach = self.rng.usize(1..4);
        let (range, indices) = match self.rng.u32(..if self.palette.narrow { 20 } else { 8 }) {
            0 => (format!("0..{length} / 2"), vec![format!("2 * {i}"), format!("2 * {i} + 1")]),
            1 => (format!("0..{length}"), vec![format!("{length} - 1 - {i}"), i.clone()]),
            2 if self.palette.faults => (format!("0..{length}"), vec![format!("{i} + {reach}"), i.clone()]),
            3 | 8 | 9 => (format!("{reach}..{length}"), vec![format!("{i} - {reach}"), i.clone()]),
            4 | 10..=12 => (format!("0..{length} - {reach}"), vec![i.clone(), format!("{i} + {reach}")]),
            5 | 13 => {
                let stride = self.pick(&[2, 2, 3, 4, 5, 8]);
                let indices = (0..stride).filter(|&lane| lane == 1 || self.rng.bool());
                (
                    format!("0..{length} / {stride}"),
                    indices.map(|lane| format!("{stride} * {i} + {lane}")).collect(),
                )
            }
            6 | 14 | 15 => {
                let shift = format!("u{}(to_rep({}), wrap)", self.rng.u32(2..=5), self.invariant());
                let room = if self.palette.faults && self.chance(30) { "4" } else { &shift };
                (format!("0..{length} - {room}"), vec![format!("{i} + {shift}"), i.clone()])
            }
            7 | 17 if self.palette.faults => {
                let bits = self.pick(&[3, 8, 32, 64]);
                let (offset, stride) = (self.offset(bits), self.offset(2));
                let index = self.pick(&[format!("{i} + {offset}"), format!("{i} * {stride} + {offset}")]);
                (format!("0..{length} / 2"), vec![index, i.clone()])
            }
            16 => {
                let far = self.pick(&[7, 8, 15, 16, 17, 32]);
                (format!("0..{length} - {far}"), vec![i.clone(), format!("{i} + {far}")])
            }
            _ => (format!("0..{length}"), vec![i.clone()]),
        };
        for index in indices {
            self.variables.extend([partner, array].map(|array| array.at(&index)));
        }
        format!("for {i} in {range}")
    }

    /// An `i64` with this many signed bits, which no loop changes.
    fn offset(&mut self, bits: u32) -> String {
        format!("i64(i{bits}(to_rep({}), wrap))", self.invariant())
    }

    /// A scalar parameter, or else a constant.
    fn invariant(&mut self) -> String {
        let parameter =
            self.variable(|variable| variable.class == Class::Fixed && variable.name.starts_with('a'));
        parameter.map_or_else(|| self.small_integer().to_string(), |parameter| parameter.name)
    }

    /// An element whose index may be computed, and is only out of range in a program with faults.
    pub fn element(&mut self, array: &Array) -> Variable {
        let index = match (array.length, self.rng.u32(..4)) {
            (_, 0) if self.palette.faults => format!("i4(to_rep({}), wrap)", self.fixed(1)),
            (Some(length), 1) => format!("u8(to_rep({}), wrap) % {length}", self.fixed(1)),
            (Some(length), _) => self.rng.usize(..length).to_string(),
            (None, 1) => format!("u8(to_rep({}), wrap) % len({})", self.fixed(0), array.name),
            (None, _) => self.pick(&[
                "0".into(),
                format!("len({}) - 1", array.name),
                format!("len({}) / 2", array.name),
            ]),
        };
        array.at(&index)
    }

    pub fn array_read(&mut self, depth: u32) -> String {
        match self.array(|array| array.class == Class::Fixed) {
            Some(array) if self.chance(60) => self.element(&array).name,
            _ if self.palette.narrow => self.fixed(0),
            _ => self.reduction(Class::Fixed, depth),
        }
    }

    pub fn reduction(&mut self, class: Class, depth: u32) -> String {
        let name = self.pick(&["sum", "sum", "min", "max"]);
        self.scoped(|this| {
            let clause = this.clause();
            format!("{name}({} {clause})", this.expression(class, depth))
        })
    }
}

impl Array {
    pub fn at(&self, index: &str) -> Variable {
        Variable { name: format!("{}[{index}]", self.name), class: self.class, mutable: self.mutable }
    }
}
