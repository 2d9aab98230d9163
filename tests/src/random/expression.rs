//! Writes expressions. Each is an atom or stands in parentheses, so any of them can be an operand.

use super::writer::{Class, Writer};

pub const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

impl Writer {
    pub fn expression(&mut self, class: Class, depth: u32) -> String {
        match class {
            Class::Fixed => self.fixed(depth),
            Class::Float => self.float(depth),
            Class::Bool => self.condition(depth),
        }
    }

    /// An expression whose type fits the palette, and so a port or an array.
    pub fn storable(&mut self, class: Class, depth: u32) -> String {
        if class == Class::Fixed { self.conversion(depth) } else { self.expression(class, depth) }
    }

    pub fn fixed(&mut self, depth: u32) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.fixed_leaf() };
        match self.rng.u32(..30) {
            0 | 1 => self.fixed_leaf(),
            2..=7 => self.conversion(depth),
            8 | 9 => self.choice(Class::Fixed, inner),
            10 | 25 | 26 if !self.helpers.is_empty() => {
                let helper = self.pick(&self.helpers.clone());
                format!("{helper}({}, {})", self.operand(inner), self.operand(inner))
            }
            11..=14 if self.loop_depth < 2 && !self.arrays.is_empty() => self.array_read(inner),
            15..=24 if self.palette.math => self.math(Class::Fixed, inner),
            _ => self.arithmetic(inner),
        }
    }

    pub fn fixed_leaf(&mut self) -> String {
        match self.variable(|variable| variable.class == Class::Fixed) {
            Some(variable) if self.chance(85) => variable.name,
            _ => {
                let ty = self.fixed_type();
                self.constant(&ty)
            }
        }
    }

    /// In a narrow program, operands are rounded back to the lane width as real kernels' are.
    pub fn operand(&mut self, depth: u32) -> String {
        if self.palette.narrow && depth > 0 && self.chance(75) {
            self.conversion(depth)
        } else {
            self.fixed(depth)
        }
    }

    fn operand_or_literal(&mut self, depth: u32) -> String {
        if self.chance(15) { self.literal() } else { self.operand(depth) }
    }

    pub fn conversion(&mut self, depth: u32) -> String {
        let ty = self.fixed_type();
        format!("{ty}({}{})", self.convertible(depth), self.modes())
    }

    /// Any number that a fixed-point type can be made from.
    pub fn convertible(&mut self, depth: u32) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.fixed_leaf() };
        match self.rng.u32(..20) {
            0..=3 if self.palette.floats => self.float(inner),
            4..=8 if self.palette.compounds => self.fraction(inner),
            9..=13 if self.palette.math => self.math(Class::Fixed, inner),
            14 | 16 => self.fixed(inner),
            15 => self.choice(Class::Fixed, inner),
            _ => self.arithmetic(inner),
        }
    }

    fn arithmetic(&mut self, depth: u32) -> String {
        if self.chance(if self.palette.narrow { 30 } else { 15 }) {
            self.idiom(depth)
        } else {
            self.operation(depth)
        }
    }

    pub fn operation(&mut self, depth: u32) -> String {
        let a = self.operand(depth);
        match self.rng.u32(..40) {
            0..=5 => format!("({a} * {})", self.operand_or_literal(depth)),
            6 | 7 => {
                let [b, c, d] = [(); 3].map(|()| self.operand(depth / 2));
                format!("({a} * {b} {} {c} * {d})", self.pick(&["+", "+", "-"]))
            }
            8 => format!("({a} * {a})"),
            9..=11 => format!("({a} {} {})", self.pick(&["&", "|", "^"]), self.operand_or_literal(depth)),
            12..=14 => format!("({a} {} {})", self.pick(&["/", "%"]), self.divisor(depth)),
            15..=18 => format!("({a} {} {})", self.pick(&["<<", ">>"]), self.shift_count(depth)),
            19 => format!("(({a} + {}) >> constant<1>)", self.operand(depth)),
            20 => format!("abs({a} - {})", self.operand(depth)),
            21 | 22 => format!("({}{a})", self.pick(&["-", "-", "~"])),
            23 | 24 => {
                format!("{}({a})", self.pick(&["abs", "abs", "floor", "ceil", "trunc", "round", "to_rep"]))
            }
            25..=27 => format!("{}({a}, {})", self.pick(&["min", "max"]), self.operand_or_literal(depth)),
            28 => format!("clamp({a}, {}, {})", self.operand(0), self.operand(0)),
            29 if !self.palette.narrow => format!("sqrt({})", self.non_negative(a)),
            30 | 31 if self.palette.compounds => self.complex_part(a, depth / 2),
            32 if !self.palette.narrow => format!("typeof({a})({}{})", self.fixed(depth), self.modes()),
            33 if !self.palette.narrow => {
                let factors: String =
                    (0..self.rng.u32(2..8)).map(|_| format!(" * {}", self.fixed_leaf())).collect();
                format!("({a}{factors})")
            }
            _ => format!("({a} {} {})", self.pick(&["+", "-"]), self.operand_or_literal(depth)),
        }
    }

    fn non_negative(&mut self, value: String) -> String {
        if self.palette.faults && self.chance(30) { value } else { format!("max({value}, 0)") }
    }

    pub fn divisor(&mut self, depth: u32) -> String {
        if self.chance(if self.palette.narrow { 70 } else { 35 }) {
            return self.literal();
        }
        let value = self.operand(depth);
        if self.palette.faults {
            return value;
        }
        format!("{{ let d = {value}; if d == 0 {{ typeof(d)::max }} else {{ d }} }}")
    }

    pub fn shift_count(&mut self, depth: u32) -> String {
        let limit = if self.palette.narrow { 9 } else { self.pick(&[9, 9, 34, 130]) };
        match self.rng.u32(..if self.palette.narrow { 12 } else { 5 }) {
            0 if self.palette.faults => format!("i8({}, wrap)", self.fixed(depth)),
            0 | 1 => format!("u{}(to_rep({}), wrap)", self.rng.u32(2..=8), self.fixed(depth)),
            even if even % 2 == 0 => format!("constant<{}>", self.rng.u32(..limit)),
            _ => self.rng.u32(..limit).to_string(),
        }
    }

    fn choice(&mut self, class: Class, depth: u32) -> String {
        let condition = self.condition(depth);
        let [then, otherwise] = [(); 2].map(|()| self.expression(class, depth));
        format!("(if {condition} {{ {then} }} else {{ {otherwise} }})")
    }

    fn fraction(&mut self, depth: u32) -> String {
        let numerator = self.operand(depth);
        match self.rng.u32(..6) {
            0 | 1 => format!("({numerator} * ratio({}, {}))", self.small_integer(), self.small_integer()),
            2 if !self.palette.narrow => {
                let (denominator, op) = (self.divisor(0), self.pick(&["+", "-", "*", "/"]));
                format!("(fraction({numerator}, {denominator}) {op} {})", self.fraction(depth / 2))
            }
            _ => format!("fraction({numerator}, {})", self.divisor(depth)),
        }
    }

    pub fn complex(&mut self, re: String, depth: u32) -> String {
        let [im, other_re, other_im] = [(); 3].map(|()| self.operand(depth));
        let (op, conjugate) = (self.pick(&["*", "*", "+", "-"]), self.pick(&["", "", "conj"]));
        format!("(complex({re}, {im}) {op} {conjugate}(complex({other_re}, {other_im})))")
    }

    fn complex_part(&mut self, re: String, depth: u32) -> String {
        let z = self.complex(re, depth);
        match self.rng.u32(..5) {
            0 if !self.palette.narrow => format!("norm({z})"),
            _ => format!("{z}.{}", self.pick(&["re", "im"])),
        }
    }

    fn math(&mut self, class: Class, depth: u32) -> String {
        const TOTAL: [&str; 10] =
            ["sin", "cos", "tan", "sinpi", "cospi", "atan", "exp", "exp2", "tanh", "sigmoid"];
        const PARTIAL: [&str; 7] = ["sqrt", "rsqrt", "asin", "acos", "log", "log2", "log10"];
        let mut arguments = vec![self.storable(class, depth)];
        let name = match self.rng.u32(..6) {
            0 => {
                arguments.push(self.storable(class, depth / 2));
                self.pick(&["hypot", "atan2", "pow"])
            }
            1 | 2 => self.pick(&PARTIAL),
            _ => self.pick(&TOTAL),
        };
        if self.chance(40) {
            arguments.push(self.type_of(class));
        }
        format!("{name}({})", arguments.join(", "))
    }

    fn float(&mut self, depth: u32) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.float_leaf() };
        match self.rng.u32(..16) {
            0..=2 => format!("{}({})", self.type_of(Class::Float), self.convertible(depth)),
            3 => format!("{}({})", self.type_of(Class::Float), self.float(inner)),
            4 => self.choice(Class::Float, inner),
            5 | 6 => {
                let name = self.pick(&["-", "abs", "sqrt", "floor", "ceil", "trunc", "round"]);
                format!("({name}({}))", self.float(inner))
            }
            7 => format!("{}({}, {})", self.pick(&["min", "max"]), self.float(inner), self.float(inner)),
            13 => {
                let (x, y, comparison) = (self.float(inner), self.float_leaf(), self.pick(&COMPARISONS));
                let (then, otherwise) = self.pick(&[("p", "q"), ("q", "p"), ("-p", "p")]);
                format!(
                    "{{ let (p, q) = ({x}, {y}); if p {comparison} q {{ {then} }} else {{ {otherwise} }} }}"
                )
            }
            8..=12 if self.palette.math => self.math(Class::Float, inner),
            _ => {
                let other = self.pick(&[Class::Float, Class::Float, Class::Fixed]);
                format!(
                    "({} {} {})",
                    self.float(inner),
                    self.pick(&["+", "-", "*", "/"]),
                    self.expression(other, inner)
                )
            }
        }
    }

    fn float_leaf(&mut self) -> String {
        let ty = self.type_of(Class::Float);
        match (self.variable(|variable| variable.class == Class::Float), self.rng.u32(..10)) {
            (_, 0) => {
                format!("{ty}::{}", self.pick(&["max", "min", "epsilon", "min_positive", "infinity", "nan"]))
            }
            (_, 1) => format!("{}{ty}", self.pick(&["0.0", "0.5", "1.0", "2.0", "0.1", "3e9", "1e-30"])),
            (Some(variable), _) => variable.name,
            (None, _) => format!("{ty}({})", self.fixed_leaf()),
        }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        let comparison = self.pick(&COMPARISONS);
        match (self.rng.u32(..16), self.variable(|variable| variable.class == Class::Bool)) {
            (0..=3, Some(variable)) => variable.name,
            (4 | 5, _) if depth > 0 => {
                format!("({} {} {})", self.condition(inner), self.pick(&["&&", "||"]), self.condition(inner))
            }
            (6, _) if depth > 0 => {
                let class = self.class();
                format!("(!{})", self.expression(class, inner))
            }
            (7..=9, _) if self.palette.floats => {
                let other = self.pick(&[Class::Float, Class::Fixed]);
                format!("({} {comparison} {})", self.float(inner), self.expression(other, inner))
            }
            (10, _) if self.palette.floats => {
                format!("{}({})", self.pick(&["is_nan", "is_finite"]), self.float(inner))
            }
            (11, _) if self.palette.compounds => {
                format!("({} {comparison} {})", self.fraction(0), self.fixed(inner))
            }
            (13, _) if self.palette.compounds && !self.palette.narrow => {
                let [a, b, c] = [(); 3].map(|()| self.fixed_leaf());
                format!("({} == complex({b}, {c}))", self.complex(a, 0))
            }
            (14, _) => {
                let value = self.fixed_leaf();
                format!("({value} {comparison} {})", self.bound_for(&value))
            }
            (12, _) => format!("({} {comparison} 0)", self.fixed(inner)),
            _ => format!("({} {comparison} {})", self.fixed(inner), self.operand_or_literal(inner)),
        }
    }
}
