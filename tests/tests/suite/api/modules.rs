//! Compiling, loading and looking up.

use std::thread;

use fixlift::{CompileError, DynFunction, Error, Fault, Function, Module, Options};

use super::message;

#[test]
fn errors_name_their_place_and_are_all_reported() {
    let source = "export fn f(x: i32) = y;\nexport fn g(x: i32) = z;";
    let error = Module::compile_with("two.fix", source, &Options::new()).unwrap_err();
    let places: Vec<_> = error.diagnostics().iter().map(|each| each.location().to_string()).collect();
    assert_eq!(places, ["two.fix:1:23", "two.fix:2:23"]);
    assert!(!error.is_compiler_bug());
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(boxed.to_string().contains("export fn g(x: i32) = z;"));
}

#[test]
fn a_missing_function_lists_the_exports() {
    let module = Module::compile("fn inner(x: i32) = x; export fn a() = 1; export fn b() = 2;").unwrap();
    assert_eq!(message(module.dyn_function("c")), "<source> exports no function `c`; it exports `a`, `b`");
    assert!(message(module.dyn_function("inner")).contains("only an `export fn`"));
}

#[test]
fn files_load_in_any_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("wide.fix");
    let text = "\u{FEFF}// é\r\nexport fn f() = 3;\r\n";
    std::fs::write(&path, Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))).unwrap();
    for module in [Module::load(&path).unwrap(), Module::compile(text).unwrap()] {
        assert_eq!(module.function::<(), i32>("f").unwrap().call(()).unwrap(), 3);
    }
    let missing = Module::load(folder.path().join("none.fix")).unwrap_err();
    assert!(matches!(&missing, Error::Io { cause, .. } if cause.kind() == std::io::ErrorKind::NotFound));
    assert!(missing.to_string().contains("none.fix"));
}

#[test]
fn a_handle_outlives_its_module_and_serves_many_threads() {
    fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(Module, DynFunction, Function<&mut [i16], Vec<u8>>, Error, CompileError, Fault)>();

    let f = super::function::<(i32, i32), i32>("export fn f(a: i32, b: i32) = a * b;");
    let multiply = |n| {
        let f = f.clone();
        thread::spawn(move || {
            (f.call((n, 3)).unwrap(), f.map((&[1, 2], n)).unwrap(), f.map((n, &[5])).unwrap())
        })
    };
    let threads: Vec<_> = (0..8).map(multiply).collect();
    drop(f);
    for (n, thread) in (0..).zip(threads) {
        assert_eq!(thread.join().unwrap(), (3 * n, vec![n, 2 * n], vec![5 * n]));
    }
}

#[test]
fn deep_and_long_sources_fit_a_small_stack() {
    let nested = |depth| format!("export fn f(x: i32) = {}x{};", "(1 + ".repeat(depth), ")".repeat(depth));
    let long = format!("export fn f(x: i32) = x{};", " + 1".repeat(500));
    let run = |source: &str| Module::compile(source)?.function::<i32, i32>("f")?.call(1);
    let on_small_stack = move || {
        assert_eq!(run(&nested(50)).unwrap(), 51);
        assert_eq!(run(&long).unwrap(), 501);
        assert!(message(run(&nested(20_000))).contains("limit"));
    };
    thread::Builder::new().stack_size(2 << 20).spawn(on_small_stack).unwrap().join().unwrap();
}
