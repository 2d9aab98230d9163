//! Writes whole programs: helpers and tables, then the exported function `f`.

use super::free::LoopWriter;
use super::nest::NestWriter;
use super::statement::Exits;
use super::writer::{Array, Class, Variable, Writer};
use super::{Profile, inputs, kernel};

impl Writer {
    pub fn program(mut self) -> String {
        let profile = self.profile;
        if !matches!(profile, Profile::FreeLoops | Profile::Nests) && self.chance(30) {
            self.helper();
        }
        let function = match profile {
            Profile::NarrowMap if self.chance(25) => self.kernel(kernel::MAPS),
            Profile::NarrowLoops if self.chance(35) => self.kernel(kernel::LOOPS),
            Profile::NarrowMap if self.chance(8) => self.crowded_function(),
            Profile::Scalar | Profile::Math | Profile::NarrowMap => self.scalar_function(),
            Profile::Arrays => self.array_function(),
            Profile::NarrowLoops => self.narrow_loop_function(),
            Profile::FreeLoops => LoopWriter::new(&mut self).function(),
            Profile::Nests => NestWriter::new(&mut self).function(),
        };
        self.items.push(format!("export fn f{function}"));
        indent(&self.items.join("\n"))
    }

    fn helper(&mut self) {
        let name = self.fresh_name("helper");
        let item = self.scoped(|this| {
            let params = ["p", "p"].map(|stem| this.declare(stem, Class::Fixed, false)).join(", ");
            if this.rng.bool() {
                return format!("fn {name}({params}) = {};", this.operand(2));
            }
            let exits = Exits { can_break: false, returns: Some(Class::Fixed) };
            let early = format!("if {} {{ return {}; }}", this.condition(1), this.fixed(1));
            let (ty, statements) = (this.fixed_type(), this.statements(1, 1, exits));
            format!("fn {name}({params}) -> {ty} {{\n{early}\n{statements}{}\n}}", this.fixed(1))
        });
        self.items.push(item);
        self.helpers.push(name);
    }

    pub fn table(&mut self, length: usize) -> Array {
        let (name, ty) = (self.fresh_name("TABLE"), self.fixed_type());
        let elements: Vec<_> = (0..length).map(|_| self.constant(&ty)).collect();
        self.items.push(format!("const {name} = [{}];", elements.join(", ")));
        Array { name, class: Class::Fixed, mutable: false, length: Some(length) }
    }

    fn scalar_parameters(&mut self, count: std::ops::RangeInclusive<usize>) -> Vec<String> {
        (0..self.rng.usize(count)).map(|_| self.scalar_parameter()).collect()
    }

    fn scalar_parameter(&mut self) -> String {
        let class = self.class();
        let name = self.declare("a", class, false);
        let (ty, range) = self.type_and_range(class, 20);
        format!("{name}: {ty}{range}")
    }

    /// A type and, this often in a hundred, a declared range for it.
    fn type_and_range(&mut self, class: Class, percent: u32) -> (String, String) {
        match class {
            Class::Fixed if self.chance(percent) => {
                let ty = self.fixed_type();
                let mut ends = [(); 2].map(|()| inputs::stored_integer(&mut self.rng, &ty.rep.range()));
                ends.sort();
                let [low, high] = ends.map(|end| ty.with_rep(&end));
                (ty.to_string(), format!(" in {low}..={high}"))
            }
            Class::Float if self.chance(percent / 2) => {
                (self.type_of(class), self.pick(&[" in -4..=4", " in 0..=1e30", " in -1e9..=0.5"]).into())
            }
            _ => (self.type_of(class), String::new()),
        }
    }

    pub fn array_parameter(&mut self, length: Option<usize>, mutable: bool) -> String {
        let (name, class) = (self.fresh_name("x"), self.class());
        let count = length.map_or(String::new(), |length| format!("; {length}"));
        let (ty, range) = self.type_and_range(class, if class == Class::Fixed { 10 } else { 0 });
        let text = format!("{}{name}: [{ty}{count}]{range}", if mutable { "mut " } else { "" });
        self.arrays.push(Array { name, class, mutable, length });
        text
    }

    fn scalar_function(&mut self) -> String {
        let params = self.scalar_parameters(1..=4).join(", ");
        let count = self.pick(&[0, 0, 1, 2, 4]);
        format!("({params}) {}", self.scalar_body(count))
    }

    /// More arrays and live values than a machine has registers for.
    fn crowded_function(&mut self) -> String {
        let params = self.scalar_parameters(5..=14).join(", ");
        let mut lets = String::new();
        for _ in 0..self.rng.usize(4..14) {
            let value = self.conversion(1);
            lets += &format!("let {} = {value};\n", self.declare("v", Class::Fixed, false));
        }
        let values = self.variables.iter().filter(|variable| variable.class == Class::Fixed);
        let all = Vec::from_iter(values.map(|variable| format!("to_rep({})", variable.name))).join(" ^ ");
        let others: String = (0..self.rng.usize(..6)).map(|_| format!(", {}", self.conversion(1))).collect();
        format!("({params}) {{\n{lets}({}({all}, wrap){others})\n}}", self.pick(&["u8", "i16", "i32"]))
    }

    /// An optional result type, then a block with statements and a result of one or more scalars.
    fn scalar_body(&mut self, statements: usize) -> String {
        let class = self.class();
        let returns = self.chance(25).then_some(class);
        let arrow = returns.map_or(String::new(), |class| format!("-> {} ", self.type_of(class)));
        let statements = self.statements(statements, 2, Exits { can_break: false, returns });
        let depth = self.rng.u32(1..=3);
        let result = match self.rng.u32(..10) {
            _ if returns.is_some() => self.expression(class, depth),
            0 if self.palette.compounds => self.rounded_complex(),
            1 if !self.palette.narrow => self.expression(class, depth),
            _ => {
                let value = self.storable(class, depth);
                self.with_variables(value)
            }
        };
        format!("{arrow}{{\n{statements}{result}\n}}")
    }

    fn rounded_complex(&mut self) -> String {
        let re = self.operand(0);
        format!("{}({}{})", self.fixed_type(), self.complex(re, 0), self.modes())
    }

    /// Makes every `var` a result too, so that no update goes unseen.
    pub fn with_variables(&self, value: String) -> String {
        let variables = self.variables.iter().filter(|variable| variable.mutable);
        let others: String = variables.map(|variable| format!(", {}", variable.name)).collect();
        if others.is_empty() { value } else { format!("({value}{others})") }
    }

    fn array_function(&mut self) -> String {
        if self.chance(30) {
            let length = self.rng.usize(1..=8);
            let table = self.table(length);
            self.arrays.push(table);
        }
        let mut params = self.scalar_parameters(0..=2);
        for index in 0..self.rng.usize(1..=3) {
            let length = (index > 0 && self.rng.bool()).then(|| self.pick(&[1, 2, 4, 5, 20]));
            let mutable = self.chance(35);
            params.push(self.array_parameter(length, mutable));
        }
        let count = self.rng.usize(..3);
        let body = match self.rng.u32(..10) {
            8 | 9 => self.stateful_loop(&mut params),
            0 | 1 => {
                format!("{{\n{}{}\n}}", self.statements(count, 1, Exits::default()), self.comprehension())
            }
            2 if self.rng.bool() => format!("= {};", self.constant_comprehension(count * 7 + 1)),
            2 => self.two_comprehensions(),
            3 | 4 => self.loop_body(),
            _ => self.scalar_body(count + 2),
        };
        format!("({}) {body}", params.join(", "))
    }

    fn comprehension(&mut self) -> String {
        self.scoped(|this| {
            let (clause, class, depth) = (this.clause(), this.class(), this.rng.u32(1..=2));
            let element = match this.rng.u32(..10) {
                0 => format!("({}, {})", this.storable(class, depth), this.conversion(1)),
                1 if this.palette.compounds => this.rounded_complex(),
                _ => this.storable(class, depth),
            };
            format!("[{element} {clause}]")
        })
    }

    fn two_comprehensions(&mut self) -> String {
        let [first, second] = [(); 2].map(|()| self.comprehension());
        format!("= ({first}, {second});")
    }

    /// One loop that carries a variable.
    fn loop_body(&mut self) -> String {
        let (var, each) = (self.var(), self.for_loop(1, Exits::default()));
        format!("{{\n{var}\n{each}\n{}\n}}", self.with_variables("true".into()))
    }

    fn narrow_loop_function(&mut self) -> String {
        let mut params = self.scalar_parameters(0..=1);
        params.extend((0..self.rng.usize(1..=2)).map(|_| self.array_parameter(None, false)));
        let body = match self.rng.u32(..18) {
            16 | 17 => {
                params.push(self.array_parameter(None, true));
                self.interleave()
            }
            10.. => self.stateful_loop(&mut params),
            0..=2 => format!("= {};", self.comprehension()),
            3 | 4 => {
                let depth = self.rng.u32(..=2);
                format!("= {};", self.reduction(Class::Fixed, depth))
            }
            5 => self.loop_body(),
            6 | 7 => {
                params.push(self.array_parameter(None, true));
                self.update_in_place()
            }
            _ => format!("= {};", self.window(&mut params)),
        };
        format!("({}) {body}", params.join(", "))
    }

    fn update_in_place(&mut self) -> String {
        let (output, elements) =
            (self.arrays[self.arrays.len() - 1].clone(), self.arrays.iter().map(|array| array.at("i")));
        self.variables.extend(elements);
        self.loop_depth += 1;
        format!(
            "{{\nfor i in 0..len({0}) {{ {0}[i] = {1}; }}\n}}",
            output.name,
            self.storable(output.class, 2)
        )
    }

    /// Stores whole groups of channels, or one channel backwards, from groups of the inputs.
    fn interleave(&mut self) -> String {
        let arrays = self.arrays.clone();
        let strides: Vec<usize> = arrays.iter().map(|_| self.pick(&[1, 1, 2, 2, 3, 4, 6, 8])).collect();
        let widest = strides.iter().max().expect("there is an output");
        let counts = arrays.iter().map(|array| format!("len({})", array.name));
        let count = counts.reduce(|a, b| format!("min({a}, {b})")).expect("there is an output");
        let mut members = Vec::new();
        for (array, &stride) in arrays.iter().zip(&strides) {
            members = match stride == 1 && self.chance(30) {
                true => vec![array.at("n - 1 - i")],
                false => (0..stride).map(|member| array.at(&format!("{stride} * i + {member}"))).collect(),
            };
            if !array.mutable || self.chance(30) {
                self.variables.extend(members.iter().cloned());
            }
        }
        self.loop_depth += 1;
        let store = |member: &Variable| {
            let depth = self.rng.u32(..2);
            format!("{} = {};\n", member.name, self.storable(member.class, depth))
        };
        let stores: String = members.iter().map(store).collect();
        format!("{{\nlet n = {count} / {widest};\nfor i in 0..n {{\n{stores}}}\n}}")
    }

    /// A filter whose taps are constant, or a parameter of constant or run-time length.
    fn window(&mut self, params: &mut Vec<String>) -> String {
        let length = self.pick(&[2, 3, 4, 5, 8, 16, 31]);
        let taps = match self.rng.u32(..4) {
            0 | 1 => self.table(length).name,
            form => {
                params.push(self.array_parameter((form == 2).then_some(length), false));
                self.arrays[self.arrays.len() - 1].name.clone()
            }
        };
        let signal = self.arrays[0].name.clone();
        let index = self.pick(&["i + k".into(), format!("i + len({taps}) - 1 - k")]);
        let (x, tap) = (format!("{signal}[{index}]"), format!("{taps}[k]"));
        let term = match self.rng.u32(..8) {
            0 => x,
            1 => format!("abs({x} - {tap})"),
            2 => format!("{}({x} * {tap}{})", self.fixed_type(), self.modes()),
            _ => format!("{x} * {tap}"),
        };
        let total =
            format!("{}({term} for k in 0..len({taps}))", self.pick(&["sum", "sum", "sum", "sum", "max"]));
        let element = match self.class() {
            Class::Float => format!("f32({total})"),
            _ => format!("{}({total}{})", self.fixed_type(), self.modes()),
        };
        format!("[{element} for i in 0..len({signal}) - len({taps}) + 1]")
    }
}

fn indent(text: &str) -> String {
    let mut depth = 0;
    let indent_line = |line: &str| {
        depth -= usize::from(line.starts_with('}'));
        let indented = format!("{}{line}\n", "    ".repeat(depth));
        depth += usize::from(line.ends_with('{'));
        indented
    };
    text.lines().map(indent_line).collect()
}
