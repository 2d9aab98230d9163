//! Generated sources of any size, and the cost of compiling one.

use std::time::Instant;

use fixlift::Module;

use super::Result;

/// Each kind of source, and the lines of the smaller one. Ten times as many must be within the limits.
pub const SHAPES: [(&str, usize); 9] = [
    ("functions", 500),
    ("statements", 500),
    ("names", 500),
    ("calls", 500),
    ("branches", 500),
    ("guards", 250),
    ("returns", 500),
    ("loops", 500),
    ("loop body", 500),
];

fn source(shape: &str, lines: usize) -> String {
    let each = |line: &dyn Fn(usize, usize) -> String| -> String {
        (0..lines).map(|number| line(number, 20_000 + number * 7 % 12_000)).collect()
    };
    let scalar = |body: String| format!("export fn f(a: q15, b: q15) -> q15 {{\nvar y = a;\n{body}y\n}}");
    match shape {
        "functions" => each(&|number, c| {
            format!(
                "export fn f{number}(a: q15, b: q15) -> q15 = q15(a * q15::from_rep({c}) + b, ties_ceil);\n"
            )
        }),
        "statements" => scalar(each(&|_, c| format!("y = q15(y * q15::from_rep({c}) + b, ties_ceil);\n"))),
        "branches" => {
            scalar(each(&|_, c| format!("if y < q15::from_rep({c}) {{ y += b; }} else {{ y -= a; }}\n")))
        }
        "names" => {
            let lets =
                each(&|n, c| format!("let v{} = q15(v{n} * q15::from_rep({c}) + v{});\n", n + 1, n / 2));
            scalar(format!("let v0 = b;\n{lets}y += v{lines};\n"))
        }
        "calls" => {
            let callees = each(&|n, c| format!("fn g{n}(x, b) = q15(x * q15::from_rep({c}) + b);\n"));
            callees + &scalar(each(&|n, _| format!("y = g{n}(y, b);\n")))
        }
        "guards" => scalar(each(&|_, c| {
            format!("y = if y < b {{ q15(fraction(y, b + {c})) + q15(fraction(a, y)) }} else {{ y - a }};\n")
        })),
        "returns" => scalar(each(&|_, c| {
            format!("y = if y < b {{ y + a }} else {{ y - b }}; if y == q15::from_rep({c}) {{ return a; }}\n")
        })),
        "loop body" => {
            let body = each(&|n, c| format!("y = q15(y * q15::from_rep({c}) + x[i + {n}]);\n"));
            format!(
                "export fn f(mut x: [q15]) {{\nfor i in 0..len(x) {{\nvar y = x[i];\n{body}x[i] = y;\n}}\n}}"
            )
        }
        _ => {
            let body =
                each(&|_, c| format!("for i in 0..len(x) {{ x[i] = q15(x[i] * q15::from_rep({c})); }}\n"));
            format!("export fn f(mut x: [q15]) {{\n{body}}}")
        }
    }
}

fn compile(source: &str) -> Result<Module> {
    let module = Module::compile(source)?;
    for name in module.exports() {
        let function = module.dyn_function(name)?;
        function.prepare(function.is_scalar().then_some(&[false; 2]))?;
    }
    Ok(module)
}

/// The seconds and the added peak of resident bytes, in a process that has done nothing else.
pub fn cost(shape: &str, lines: usize) -> Result<(f64, f64)> {
    // Brings the compiler's own pages in.
    compile(&source(shape, 2))?;
    let (text, before, start) = (source(shape, lines), peak_bytes()?, Instant::now());
    let _module = compile(&text)?;
    Ok((start.elapsed().as_secs_f64(), peak_bytes()? - before))
}

fn peak_bytes() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no peak in the status")?;
    Ok(line.trim_end_matches("kB").trim().parse::<f64>()? * 1024.0)
}
