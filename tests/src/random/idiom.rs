//! Writes the shapes that the optimiser and the vectoriser look for, and near misses of them.
//!
//! Each names a value more than once or needs a particular constant, so chance would rarely make it.

use super::expression::COMPARISONS;
use super::writer::{Class, Writer};

impl Writer {
    pub fn idiom(&mut self, depth: u32) -> String {
        self.scoped(|this| {
            let values = [this.operand(depth), this.operand(depth / 2)];
            let [a, b] = ["p", "p"].map(|stem| this.declare(stem, Class::Fixed, false));
            let body = match this.rng.u32(..20) {
                16 | 17 => this.distance_test(&a, &b),
                18 | 19 => this.quotient(&a, &b),
                0..=3 => this.guarded(&a, &b),
                4 | 5 => this.ordered_choice(&a, &b),
                6..=9 => this.shifted_sum(&a, &b),
                10 | 11 => this.mean(&a, &b),
                12 => this.lookup(&a),
                13 => format!(
                    "clamp({a} {} {b}, {}, {})",
                    this.pick(&["+", "-", "*"]),
                    this.bound_for(&a),
                    this.bound_for(&a)
                ),
                _ => this.scaled_sum(&[a.as_str(), &b]),
            };
            format!("{{ let ({a}, {b}) = ({}, {}); {body} }}", values[0], values[1])
        })
    }

    /// A constant that some values of `value`'s type are below, and some above.
    pub fn bound_for(&mut self, value: &str) -> String {
        let rep = match self.rng.u32(..6) {
            0 => "0".into(),
            1 => {
                format!("to_rep(typeof({value})::{}) / {}", self.pick(&["min", "max"]), self.pick(&[1, 2, 3]))
            }
            2 => self.rng.i32(-2..=2).to_string(),
            _ => self.literal(),
        };
        format!("typeof({value})::from_rep(typeof({value})::rep({rep}, saturate))")
    }

    /// Arms whose ranges rest on the condition, and sometimes the same work where they do not.
    fn guarded(&mut self, a: &str, b: &str) -> String {
        let (low, high) = (self.bound_for(a), self.bound_for(a));
        let condition = match self.rng.u32(..6) {
            0 => format!("{a} >= {low} && {a} <= {high}"),
            1 => format!("{a} < {low} || {b} > {}", self.bound_for(b)),
            2 => format!("abs({a}) < {high}"),
            3 => format!("{a} {} {b}", self.pick(&COMPARISONS)),
            _ => format!("{a} {} {low}", self.pick(&COMPARISONS)),
        };
        // The arms see only the two values, so that they use what the condition says.
        let hidden: Vec<_> = self.variables.drain(..self.variables.len() - 2).collect();
        let [then, otherwise] = [(); 2].map(|()| match self.rng.u32(..8) {
            0 => self.rng.u32(..2).to_string(),
            1 => self.lookup(a),
            2 | 3 => format!("{}({}{})", self.fixed_type(), self.operation(0), self.modes()),
            _ => self.operation(0),
        });
        self.variables.splice(..0, hidden);
        let choice = format!("(if {condition} {{ {then} }} else {{ {otherwise} }})");
        if self.chance(30) { format!("{choice} + {then}") } else { choice }
    }

    /// A minimum, maximum, magnitude or clamp written with `if`.
    fn ordered_choice(&mut self, a: &str, b: &str) -> String {
        let b = if self.rng.bool() { self.bound_for(a) } else { b.into() };
        let (then, otherwise) = match self.rng.u32(..6) {
            0 => (format!("{b} - {a}"), format!("{a} - {b}")),
            1 => (format!("-{a}"), a.into()),
            2 => (b.clone(), format!("{}({a}, {})", self.pick(&["min", "max"]), self.bound_for(a))),
            3 => (format!("{a} - {b}"), "0".into()),
            4 => (b.clone(), a.into()),
            _ => (a.into(), b.clone()),
        };
        format!("if {a} {} {b} {{ {then} }} else {{ {otherwise} }}", self.pick(&COMPARISONS[2..]))
    }

    /// Rounding by hand, on the stored integers.
    fn shifted_sum(&mut self, a: &str, b: &str) -> String {
        let (a, b) = (format!("to_rep({a})"), format!("to_rep({b})"));
        let count: u32 = self.pick(&[1, 1, 2, 7, 8, 12, 14, 15, 15, 16, 16, 17, 24, 31, 32, 33]);
        let value = match self.rng.u32(..6) {
            0 => format!("{a} {} {b}", self.pick(&["+", "+", "-"])),
            1 | 2 => format!("{a} * {}", self.literal()),
            3 => format!("{a} * {b} * {}", self.pick(&[2, 4, -1, 3])),
            _ => format!("{a} * {b}"),
        };
        let half = 1_i64 << (count - 1);
        let bias = self.pick(&[0, 0, half, half, half - 1, 2 * half - 1, -half, 1 << 16]);
        format!("({value} + {bias}) >> {}", self.pick(&[count.to_string(), format!("constant<{count}>")]))
    }

    fn mean(&mut self, a: &str, b: &str) -> String {
        let bits = self.pick(&[4, 7, 8, 15, 16]);
        let (source, whole) = (self.fixed_leaf(), self.pick(&[0, 0, 1]));
        let total = (1 << bits) - self.pick(&[1, 1, 0, 2]);
        match self.rng.u32(..4) {
            0 | 1 => format!("let w = uq{bits}.0(to_rep({source}), wrap); {a} * w + {b} * ({total} - w)"),
            form => {
                let ty = format!("uq{whole}.{bits}");
                let t = format!("{ty}::from_rep({ty}::rep(to_rep({source}), wrap))");
                let step = format!("({b} - {a}) * {t}");
                if form == 2 {
                    format!("{a} + {step}")
                } else {
                    format!("{a} + typeof({b} - {a})({step}{})", self.modes())
                }
            }
        }
    }

    /// Compares sums of squares, which pass their operands' width by a little.
    fn distance_test(&mut self, a: &str, b: &str) -> String {
        let [c, d] = [(); 2].map(|()| self.fixed_leaf());
        let [x, y, r] = [(a, c.as_str()), (b, &d), (a, b)].map(|(left, right)| match self.rng.u32(..4) {
            0 => format!("to_rep({left})"),
            form => format!("(to_rep({left}) {} to_rep({right}))", if form == 1 { "+" } else { "-" }),
        });
        let limit = if self.rng.bool() { format!("{r} * {r}") } else { self.literal() };
        let inside = format!("{x} * {x} + {y} * {y} {} {limit}", self.pick(&COMPARISONS[2..]));
        format!(
            "if {inside} {{ {} }} else {{ {b} }}",
            self.pick(&[a.into(), format!("typeof({a})({a} * {a})")])
        )
    }

    /// A real quotient, by a variable or a constant.
    fn quotient(&mut self, a: &str, b: &str) -> String {
        let divisor = match self.rng.u32(..3) {
            0 => self.literal(),
            _ if self.palette.faults => b.into(),
            _ => format!("(if {b} == 0 {{ typeof({b})::max }} else {{ {b} }})"),
        };
        let dividend = self.pick(&[a.into(), a.into(), format!("{a} * {b}"), format!("{a} * 100 + {b}")]);
        format!("typeof({a})(fraction({dividend}, {divisor}){})", self.modes())
    }

    /// A constant table, indexed by the value.
    fn lookup(&mut self, a: &str) -> String {
        let bits = self.pick(&[1, 2, 3, 4, 5, 6, 6]);
        let length = (1 << bits) + self.pick(&[0, 0, 1, 3]);
        let table = self.table(length).name;
        match self.rng.u32(..5) {
            4 => {
                let index = format!("clamp(to_rep({a}) >> {}, 0, {})", self.rng.u32(..5), length - 2);
                format!(
                    "{{ let at = {index}; {table}[at] + ({table}[at + 1] - {table}[at]) * u4(to_rep({a}), wrap) }}"
                )
            }
            0 => format!("{table}[clamp(to_rep({a}), 0, {})]", length - 1),
            1 => format!(
                "(if to_rep({a}) >= 0 && to_rep({a}) < {length} {{ {table}[to_rep({a})] }} else {{ {table}[0] }})"
            ),
            _ => format!(
                "{table}[u{}(to_rep({a}), wrap)]",
                bits + u32::from(self.palette.faults && self.chance(20))
            ),
        }
    }

    /// Several terms with constant weights, as in a colour conversion or a short filter.
    fn scaled_sum(&mut self, values: &[&str]) -> String {
        let mut sum = self.literal();
        for number in 0..self.rng.usize(2..8) {
            let value = values.get(number).map_or_else(|| self.fixed_leaf(), |&value| value.into());
            sum += &format!(" {} to_rep({value}) * {}", self.pick(&["+", "+", "-"]), self.literal());
        }
        format!("({sum}) >> constant<{}>", self.pick(&[0, 4, 8, 15, 16, 32]))
    }
}
