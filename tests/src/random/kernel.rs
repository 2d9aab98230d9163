//! Writes whole kernels of the kinds that people write, with random types, modes and constants.
//!
//! Much of the code generator runs only on these. `$T` is one type throughout a kernel, `$W` a wider
//! one, `$F` a float, `$I` an integer and `$TAPS` a table of `$T`. The other names are drawn at each use.

use super::writer::Writer;

pub const MAPS: &[&str] = &[
    "(a: $T, b: $T, c: $T) = $T(c + $W(a * b$M)$M);",
    "(a: $T, b: $T, c: $T) = $T($T(a * b$M) $OP c$M);",
    "(a: $T, b: $T) = $T((a + b) >> constant<1>$M);",
    "(a: $T, b: $T, c: $T, r: $T) = (a - b) * (a - b) + (b - c) * (b - c) $CMP (r + c) * (r + c);",
    "(a: $T, b: $T, r: $T) = a * a + b * b $CMP r * r;",
    "(a: $W, b: $W) = (a * b == a * $C, $T(a * b & a * $C$M));",
    "(a: $F, b: $F) = $W($EXTREME(a * b, $C)$M);",
    "(a: $F) = ($T(a$M), q20.32(a$M));",
    "(a: dec<6>, b: dec<4>) = (dec<2>(a$M), dec<2>(a * b$M));",
    "(a: $W) = $W(fraction(a, $C)$M);",
    "(a: $I, b: $I) = $I(a & ~b, wrap) + $I(a >> $K, wrap);",
    "(p: u8, r: u8) = $TAPS[min(p, len($TAPS) - 2)] $OP $TAPS[min(r, len($TAPS) - $K)];",
    "(p: u16) { let i = p % (len($TAPS) - 1); $T($TAPS[i] + ($TAPS[i + 1] - $TAPS[i]) * uq8::from_rep(u8(p))$M) }",
];

pub const LOOPS: &[&str] = &[
    "(x: [$T]) = [$T(sum(x[i + k] * $TAPS[k] for k in 0..len($TAPS))$M) for i in 0..len(x) - len($TAPS) + 1];",
    "(x: [$T], h: [$T; 12]) = [$T(sum(x[$K * i + k] * h[k] for k in 0..12)$M) for i in 0..len(x) / 8 - 2];",
    "(x: [$T], h: [$T], n: u4) = [$W(sum(x[i + k] * h[k] for k in 0..min(n, len(h)))$M) for i in 0..len(x) - 15];",
    "(x: [$T], n: u3) = [$W(sum(x[i + k] * $TAPS[k] for k in 0..min(n, len($TAPS)))$M) for i in 0..len(x) - 7];",
    "(x: [$F], h: [$F], n: u3) = [sum(x[i + k] * h[k] for k in 0..n) for i in 0..len(x) - 7];",
    "(m: [$T], v: [$T], rows: u2) = [$W(sum(m[k * (len(m) / 3) + j] * v[k] for k in 0..rows)$M) for j in 0..len(m) / 3];",
    "(x: [$T], y: [$T]) = (sum(abs(a - b) for (a, b) in zip(x, y)), sum(a for a in x));",
    "(x: [$T], y: [$T]) { var s = $W(0); for (a, b) in zip(x, y) { if a $CMP b { s += a * b; } } s }",
    "(x: [$T], first: $W) { var s = first; for v in x { s = $W(s $OP v$M); } s }",
    "(x: [$I], first: $I) { var s = checked<i32>(first, wrap); for v in x { if v $CMP 1 { s += v; } } s }",
    "(x: [$I], first: i64) { var a = first; for v in x { a $BIT= v; } a }",
    "(x: [$T], first: $W) { var m = first; for v in x { m = $EXTREME(m, $EXTREME(v, $C)); } m }",
    "(x: [$F], first: $F) { var m = first; for v in x { m = $EXTREME(m, abs(v)); } m }",
    "(mut x: [$T], first: $I, step: $I) { var p = first; for i in 0..len(x) { x[i] = $T(x[i] * p$M); p += step; } p }",
    "(x: [$T], mut y: [$T], mut d: [$T; 2]) {
for i in 0..min(len(x), len(y)) { y[i] = $T(x[i] $OP d[0] * $T(0.3) $OP d[1]$M); d[1] = d[0]; d[0] = x[i]; }
}",
    "(mut x: [$T], a: $T, b: $T) {
var y = $T(0);
var z = $T(0);
for i in 0..len(x) { let next = $T(x[i] * b + y * a - z * b$M); z = y; y = next; x[i] = y; }
}",
    "(mut x: [$T], g: $T) { var y = $W(0); for i in 0..len(x) { y = $W(y + $W((x[i] - y) * g$M)$M); x[i] = y; } }",
    "(x: [$T], n: u8) { var count = 0; for i in 0..len(x) { if x[i] == $C || i >= n { break; } count += 1; } count }",
    "(x: [$T], mut y: [$T], n: i4) { for i in 0..len(x) { if x[i] $CMP $C { y[i + n] = $T(y[i + n] $OP x[i]$M); } } }",
    "(x: [$T], y: [$I], n: i8) = [if x[i] == $C { y[$K * i $OP n] } else { 0 } for i in 0..len(x)];",
    "(x: [$T], y: [$T], n: u5) = [if i >= n && i - n < len(y) { y[i - n] } else { x[i] } for i in 0..len(x)];",
    "(x: [$T], y: [$T], n: i64) = [if n - i >= 0 && n - i < len(y) { y[n - i] } else { x[i] } for i in 0..len(x)];",
    "(x: [$T]) = [if $K * i + 3 < len(x) { x[$K * i + 3] } else { x[len(x) - 1 - i] } for i in 0..len(x)];",
    "(mut x: [$T], a: u5, b: u5) { let n = len(x); for i in 33..n { x[n - i + a] = $T(x[n - i + b] $OP $C$M); } }",
    "(mut x: [$T], a: u5, b: u5) { for i in 0..len(x) - 32 { x[i + a] = $T(x[i + b] $OP x[i]$M); } }",
    "(x: [$T]) = [$T(sum(x[k] for k in i..i + $K)$M) for i in 0..len(x) - 7];",
    "(x: [$T], mut y: [$T]) { var t = $T(0); for i in 0..min(len(x), len(y)) { t = $EXTREME(t, y[i]); y[i] = x[i]; } t }",
    "(mut y: [$I]) { var t = 0; for i in 0..len(y) { t += y[i]; y[i] = $I($C, wrap); } t }",
    "(x: [$I], y: [$I], n: i64) = [if n >= 0 && n < len(y) { v / y[n] } else { 1 } for v in x];",
    "(x: [$I], table: [$W]) = [table[u3(v, wrap)] for v in x];",
    "(x: [$T]) = [$T(x[2 * i] * $T(0.4) $OP x[2 * i + 1] * $T(0.3)$M) for i in 0..len(x) / 2];",
];

impl Writer {
    pub fn kernel(&mut self, templates: &[&str]) -> String {
        let mut text = self.pick(templates).to_string();
        let narrow =
            self.pick(&["q15", "q15", "q15", "q7", "uq8", "u8", "i16", "uq16", "q31", "q16.16", "uq16.16"]);
        let wide = self.pick(&["q17.15", "q2.30", "q31", "i32", "q32.32", "i64", "q34.30", "uq32.0"]);
        let integer = self.pick(&["u8", "i8", "i16", "u16", "i32", "u32"]);
        let float = self.pick(&["f32", "f32", "f64"]);
        if text.contains("$TAPS") {
            let length = self.pick(&[3, 8, 13, 24, 40, 70]);
            let taps: Vec<_> = (0..length).map(|_| format!("{:.4}", self.rng.f64() * 2.0 - 1.0)).collect();
            self.items.push(format!("const TAPS = {narrow}([{}], saturate);", taps.join(", ")));
        }
        for (name, value) in [("$TAPS", "TAPS"), ("$T", narrow), ("$W", wide), ("$I", integer), ("$F", float)]
        {
            text = text.replace(name, value);
        }
        while let Some(start) = text.find('$') {
            let name: String = text[start + 1..].chars().take_while(char::is_ascii_uppercase).collect();
            let value = match name.as_str() {
                "M" => self.modes(),
                "C" => self.literal(),
                "K" => self.pick(&["1", "2", "4", "8"]).into(),
                "OP" => self.pick(&["+", "-"]).into(),
                "BIT" => self.pick(&["&", "|", "^"]).into(),
                "CMP" => self.pick(&["<", "<=", ">", ">="]).into(),
                _ => self.pick(&["min", "max"]).into(),
            };
            text.replace_range(start..=start + name.len(), &value);
        }
        text
    }
}
