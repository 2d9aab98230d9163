//! `check` as CI uses it: exit codes, JSON, and examples that `run` confirms.

use serde_json::{Value, json};

use crate::sandbox::{Run, Sandbox};

fn document(run: &Run) -> Value {
    serde_json::from_slice(&run.stdout).unwrap()
}

#[test]
fn only_errors_and_denied_warnings_fail() {
    let sandbox = Sandbox::new();
    sandbox.write("f.fix", "export fn f(a: i32) = a * a;\nexport fn g(a: q15) -> q15 = a * a;");
    for (flags, code) in [("", 0), ("--deny-warnings", 1), ("g --deny-warnings", 0)] {
        assert_eq!(sandbox.fixlift(&format!("check f.fix {flags}")).code, Some(code), "{flags}");
        let run = sandbox.fixlift(&format!("check f.fix --json {flags}"));
        assert_eq!((run.code, &document(&run)["ok"]), (Some(code), &json!(code == 0)), "{flags}");
    }
    let run = sandbox.write("f.fix", "export fn f() = a;\nexport fn g() = b;").fixlift("check f.fix --json");
    assert_eq!((run.code, &document(&run)["errors"][1]["location"]["line"]), (Some(1), &json!(2)));
}

#[test]
fn an_example_faults_when_it_is_run() {
    let sandbox = Sandbox::new();
    let report = document(&sandbox.fixlift("check k.fix tax --json"));
    let function = &report["functions"][0];
    let price = json!({
        "name": "price", "type": "dec<2>", "min": "-92233720368547758.08", "max": "92233720368547758.07",
        "bits_needed": 64, "bits_declared": 64,
    });
    assert_eq!(function["values"][0], price);
    let operation = &function["operations"][0];
    assert_eq!([&operation["operation"], &operation["verdict"]], ["price * rate", "overflows"]);
    let [price, rate] = ["price", "rate"].map(|name| operation["witness"][name].as_str().unwrap());
    sandbox.run(&format!("tax price={price} rate={rate}")).fails(1, &["overflow"]);
}
