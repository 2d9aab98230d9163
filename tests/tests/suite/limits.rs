//! Programs at and past the limits, through every stage, on an embedder's small stack.

use fixlift::session::Session;
use fixlift::{Error, Module, Options};
use fixlift_codegen::{Target, object};
use fixlift_frontend::limits::NESTING;
use fixlift_ir::check;
use fixlift_ir::limits::*;
use fixlift_tests::repository_path;

fn on_a_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let builder = std::thread::Builder::new().stack_size(2 << 20);
    std::thread::scope(|scope| builder.spawn_scoped(scope, work).unwrap().join().unwrap())
}

/// Checks `f`, builds its object, compiles it for the JIT, and gives `f(argument)`.
fn through_every_stage(source: &str, argument: i32) -> Result<i32, Error> {
    on_a_small_stack(|| {
        let module = Module::compile(source)?;
        let exports = &module.program().exports;
        check::function(&exports[0], module.sources(), 100_000).unwrap();
        module.generate(|| object::build(exports, &object::Options::new(Target::host()?, "")))?;
        module.function::<(i32,), i32>("f")?.call((argument,))
    })
}

#[track_caller]
fn refused(source: &str, limit: &str) {
    let error = through_every_stage(source, 0).unwrap_err().to_string();
    assert!(error.contains(&format!("{limit} limit")) && error.len() < 5000, "{error:.2000}");
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// `f` calls `depth` functions inside one another. In `body`, `g` stands for the next one.
fn calls(depth: usize, innermost: &str, body: &str) -> String {
    let level = |n| format!("fn g{}(x) = {};\n", n + 1, body.replace("g(", &format!("g{n}(")));
    format!("fn g0(x) = {innermost};\n{}export fn f(x: i32) -> i32 = g{depth}(x);", each(depth, level))
}

#[test]
fn deep_brackets() {
    let nested = |open: &str, close: &str, depth| {
        format!("export fn f(x: i32) = {}x{};", open.repeat(depth), close.repeat(depth))
    };
    assert_eq!(through_every_stage(&nested("(x + ", ")", NESTING), 1).unwrap(), 257);
    assert_eq!(through_every_stage(&nested("{ let x = x + 1; ", "}", NESTING), 1).unwrap(), 257);
    refused(&nested("(x + ", ")", NESTING + 1), "nesting");
}

#[test]
fn deep_branches() {
    let arms = |count| each(count, |n| format!("if x == {} {{ {} }} else ", n * 7, n * n));
    let chain = |count| format!("export fn f(x: i32) = {}{{ -1 }};", arms(count));
    assert_eq!(through_every_stage(&chain(BLOCK_DEPTH), 7000).unwrap(), 1_000_000);
    refused(&chain(BLOCK_DEPTH + 1), "block depth");
}

#[test]
fn deep_loops() {
    let loops = |depth| calls(depth, "x + 1", "sum(g(x) for _ in 0..x)");
    assert_eq!(through_every_stage(&loops(LOOP_DEPTH), 1).unwrap(), 2);
    refused(&loops(LOOP_DEPTH + 1), "loop depth");
}

#[test]
fn deep_calls_and_long_chains() {
    assert_eq!(through_every_stage(&calls(3000, "x", "g(x) * x + 1"), 1).unwrap(), 3001);
    refused("fn apply(g) = g(g); export fn f(x: i32) = apply(apply);", "expression depth");
    refused(&format!("export fn f(x: i32) = x{};", ".re".repeat(EXPRESSION_DEPTH)), "expression depth");
}

#[test]
fn many_ways_out_of_a_loop() {
    let exits = each(1000, |n| format!("if x == {n} {{ break; }} total += x;\n"));
    let source = format!("export fn f(x: i32) {{ var total = 0; for _ in 0..x {{ {exits} }} total }}");
    assert_eq!(through_every_stage(&source, 30).unwrap(), 900);
}

#[test]
fn variables() {
    let declared =
        |count| format!("export fn f(x: i32) {{ {} v0 }}", each(count, |n| format!("var v{n} = x; ")));
    assert_eq!(through_every_stage(&declared(VARIABLES), 3).unwrap(), 3);
    refused(&declared(VARIABLES + 1), "variable");
    let in_turn = format!("export fn f(x: i32) {{ {} x }}", "{ var v = x; }".repeat(VARIABLES + 1));
    assert!(Module::compile(&in_turn).is_ok());
}

#[test]
fn growth() {
    refused(&calls(60, "sin(f64(x))", "g(g(x))"), "function size");
    refused(&calls(60, "x", "g(g(x)) + fixed<i32, -99999, 10>::digits + i32(1e-9999, floor)"), "inlining");
    let wide = |n| format!("export fn f{n}(x: q64.64) = g(g(g(g(x))));\n");
    refused(&format!("fn g(x) = sin(sin(sin(sin(x))));\n{}", each(200, wide)), "code size");
    refused(&calls(60, "x", "g((x, x))"), "type size");
    refused(&calls(60, "x", "g((x,))"), "type depth");
    refused(&format!("export fn f({}) = 1;", each(PARAMETERS + 1, |n| format!("x{n}: i8, "))), "parameter");
}

#[test]
fn arrays() {
    let local = |length| format!("export fn f(x: i32) {{ var a = [x; {length}]; a[x] += 1; a[x] }}");
    assert_eq!(through_every_stage(&local(LOCAL_ARRAY_BYTES / 4), 5).unwrap(), 6);
    refused(&local(LOCAL_ARRAY_BYTES / 4 + 1), "local array");
    refused(&local(ARRAY_LENGTH + 1), "array length");
    refused("export fn f(x: [[q15; 65536]; 65536]) = 1;", "array length");
    let longest = Module::compile(&format!("export fn f(x: [i32; {ARRAY_LENGTH}]) = sum(x);")).unwrap();
    assert_eq!(longest.check(&[]).unwrap().counts(), [0, 0, 1]);
}

#[test]
fn constants() {
    let constant = |value: &str| format!("const C = {value}; export fn f(x: i32) = 1;");
    refused(&constant("sum(i for i in 0..i64::max)"), "evaluation");
    refused(&constant("sum(sum(sum(k for k in 0..999) for _ in 0..999) for _ in 0..999)"), "evaluation");
    refused(&constant("[0; 16000000]"), "evaluation");
    let left_early = "const C = { var n = 0; for i in 0..i64::max { n += 1; if i == 6 { break; } } n };";
    assert_eq!(through_every_stage(&format!("{left_early} export fn f(x: i32) = C;"), 0).unwrap(), 7);
}

#[test]
fn exponents_and_widths() {
    let scaled =
        |exponent| format!("export fn f(x: i32) = i32(fixed<i32, {exponent}>::from_rep(x), saturate);");
    assert_eq!(through_every_stage(&scaled(EXPONENT), 1).unwrap(), i32::MAX);
    assert_eq!(through_every_stage(&scaled(-EXPONENT), 1).unwrap(), 0);
    refused(&scaled(EXPONENT + 1), "exponent");
    refused(&calls(6, "elastic<i32>(x)", "{ let y = g(x); y * y }"), "elastic width");
}

#[test]
fn results_of_an_input() {
    let mut session = Session::new(Options::new());
    let inputs =
        ["[0; 16000000]", "var n = 1 << 30; [i for i in 0..n]", "[fixed<i32, -100000>::epsilon; 1000]"];
    for input in inputs {
        assert!(session.submit(input).unwrap_err().to_string().contains("input result limit"), "{input}");
    }
}

#[test]
fn the_manual_states_each_limit() {
    use fixlift_frontend::limits as syntax;
    let manual = std::fs::read_to_string(repository_path("docs/limits.md")).unwrap().replace(',', "");
    for (name, limit) in [
        ("source size", syntax::SOURCE_BYTES as u64),
        ("nesting", NESTING as u64),
        ("literal length", syntax::LITERAL_LENGTH as u64),
        ("literal exponent", syntax::LITERAL_EXPONENT as u64),
        ("exponent", EXPONENT as u64),
        ("integer width", EXPORT_BITS.into()),
        ("elastic width", ELASTIC_BITS.into()),
        ("math format", MATH_BITS.into()),
        ("type size", TYPE_MEMBERS as u64),
        ("type depth", TYPE_DEPTH as u64),
        ("parameter", PARAMETERS as u64),
        ("variable", VARIABLES as u64),
        ("array length", ARRAY_LENGTH as u64),
        ("local array", LOCAL_ARRAY_BYTES as u64),
        ("input result", INPUT_WORDS),
        ("inlining", INLINING),
        ("function size", FUNCTION_SIZE),
        ("code size", FILE_SIZE),
        ("expression depth", EXPRESSION_DEPTH as u64),
        ("block depth", BLOCK_DEPTH as u64),
        ("loop depth", LOOP_DEPTH as u64),
        ("compile-time evaluation", CONSTANT_STEPS),
    ] {
        assert!(manual.contains(&format!("| {name} | {limit} ")), "{name}: {limit}");
    }
}
