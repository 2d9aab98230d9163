//! Valid text and the tree it gives.

use crate::outline::Outline;

#[track_caller]
fn check(text: &str, expected: &str) {
    let outline = crate::parse(text).map(|ast| Outline(&ast).block(&ast.top));
    assert_eq!(outline.unwrap_or_else(|errors| errors), expected, "in {text}");
}

#[test]
fn precedence_is_rusts() {
    check(
        "a || b && c == d | e ^ f & g << h + i * j",
        "(Or a (And b (Eq c (BitOr d (BitXor e (BitAnd f (Shl g (Add h (Mul i j)))))))))",
    );
    check(
        "a * b + c >> d & e ^ f | g >= h && i || j",
        "(Or (And (Ge (BitOr (BitXor (BitAnd (Shr (Add (Mul a b) c) d) e) f) g) h) i) j)",
    );
    check("a - b - c / d % e", "(Sub (Sub a b) (Rem (Div c d) e))");
    check("-a.re * !~b[0]", "(Mul (Negate (.re a)) (Not (Complement (index b 0))))");
    check("(a < b) == (c < d)", "(Eq (Lt a b) (Lt c d))");
}

#[test]
fn numbers_are_exact() {
    check("(1_000, 0xFFu8, 0b101, 0o17, 0x1f32, 6u64, 4f32)", "(tuple 1000 255u8 5 15 7986 6u64 4f32)");
    check("(19.99, .5, 1., 1e-3, 2.5E+3f32, 1e3)", "(tuple 1999e-2 5e-1 1e0 1e-3 25e2f32 1e3)");
    check("0xE-1", "(Sub 14 1)");
}

#[test]
fn points_belong_to_the_right_token() {
    check("(q4.12, uq0.16::max, q1.re, t.0.1)", "(tuple q4.12 (::max uq0.16) (.re q1) (.1 (.0 t)))");
    check("for i in 0..4 {}", "(for i (.. 0 4) {});");
    check("for i in q1..5 {}", "(for i (.. q1 5) {});");
    check("fn f(x: T in 0.5..=1.) = x", "(fn f (params (x T (..= 5e-1 1e0))) x);");
    check("fn f(x: T in -.5...5) = x", "(fn f (params (x T (.. (Negate 5e-1) 5e-1))) x);");
}

#[test]
fn angle_brackets_close_in_any_company() {
    check("fixed<elastic<i8>, -4>(x)", "((<fixed> (<elastic> i8) (Negate 4)) x)");
    check("let x: fixed<checked<i8>>= 1", "(let x (<fixed> (<checked> i8)) 1);");
    check("let x: dec<2>= 1", "(let x (<dec> 2) 1);");
    check("dec<2>==T", "(Eq (<dec> 2) T)");
    check("x>>constant<3> >=y", "(Ge (Shr x (<constant> 3)) y)");
    check("x >>= constant<3>", "(Shr= x (<constant> 3));");
    check("constant<8>>>1", "(Shr (<constant> 8) 1)");
    check("scaled<T::rep, (a > b),>::max", "(::max (<scaled> (::rep T) (Gt a b)))");
    check("f(fixed<i8, E>(x), checked)", "(f ((<fixed> i8 E) x) checked)");
}

#[test]
fn generic_names_can_be_variables() {
    check("dec < 3", "(Lt dec 3)");
    check("dec < x >> 1", "(Lt dec (Shr x 1))");
    check("dec < 3 && x > 2", "(And (Lt dec 3) (Gt x 2))");
    check("(dec < 3, x > (y))", "(tuple (Lt dec 3) (Gt x y))");
    check(
        "(fixed < a, x > -1, scaled < b, y >= 2)",
        "(tuple (Lt fixed a) (Gt x (Negate 1)) (Lt scaled b) (Ge y 2))",
    );
    check("if checked < 1 { a > b }", "(if (Lt checked 1) {(Gt a b)})");
    check("dec < dec<2>(1)", "(Lt dec ((<dec> 2) 1))");
    check("fixed(x)", "(fixed x)");
}

#[test]
fn a_leading_block_ends_its_statement() {
    check("if c { x = 1; } -x", "(if c {(= x 1);}); (Negate x)");
    check("if c { x = 1 } (a, b)", "(if c {(= x 1);}); (tuple a b)");
    check("for v in x { s += v; } [s]", "(for v x {(Add= s v);}); (array s)");
    check("{ f() }\n- x", "{(f)}; (Negate x)");
    check("if a { 1 } else if b { 2 } else { 3 }", "(if a {1} (if b {2} {3}))");
    check("{ 1 };", "{1};");
}

#[test]
fn a_leading_block_can_be_an_operand() {
    check("{ a } * 2", "(Mul {a} 2)");
    check("if c { a } else { b } - 1", "(Sub (if c {a} {b}) 1)");
    check("const { a } -1", "(Sub (const {a}) 1)");
    check("{ z }.re + 1", "(Add (.re {z}) 1)");
}

#[test]
fn items_and_statements() {
    check("type S = [q15; 4]; const N: i8 = 1", "(type S (repeat q15 4)); (const N i8 1);");
    check(r#"static_assert(a); static_assert(b, "\"b\"",)"#, r#"(assert None a); (assert Some("\"b\"") b);"#);
    check(
        "export fn f(mut x: [T], y,) -> T { return y }",
        "(export f (params (mut x (array T)) (y)) T {(return y);});",
    );
    check("{ fn f() = 1;\r\n type T = i8; f() }", "{(fn f (params) 1); (type T i8); (f)}");
    check(
        "var (a, (b, _),) = t; let (c) = (1,);; x[i] <<= ()",
        "(var (tuple a (tuple b _)) t); (let c (tuple 1)); (Shl= (index x i) (tuple));",
    );
    check("for i in 0..n { if i { break } return; }", "(for i (.. 0 n) {(if i {break;}); (return);});");
    check("/* only */ // comments", "");
}

#[test]
fn comprehensions() {
    check("[a * b for (a, b) in zip(x, y)]", "(collect (tuple a b) (zip x y) (Mul a b))");
    check("sum(x[k] for k in 0..len(x) - 3)", "(sum (each k (.. 0 (Sub (len x) 3)) (index x k)))");
}
