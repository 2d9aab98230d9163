//! Following a hint never loses or changes data. Each hint is taken from the message, and applied.

use crate::sandbox::Sandbox;
use crate::wav::{DATA_SIZE, pcm16, with_sizes};

/// Each flag or argument that a message offers, as the words of a command.
fn offered(message: &str) -> Vec<String> {
    let mut words = message.split_whitespace().map(|word| word.trim_end_matches(';')).peekable();
    let mut hints = Vec::new();
    while let Some(word) = words.next() {
        match word.trim_end_matches(',') {
            "--empty" => hints.push(format!("--empty {}", words.next().unwrap().replace("VALUE", "0"))),
            flag @ ("--rows" | "--decimal" | "--delimiter" | "--align") if words.peek().is_some() => {
                let value = words.next().unwrap();
                hints.push(format!(
                    "{flag} {}",
                    if value == "," { value } else { value.trim_end_matches(',') }
                ));
            }
            word if word.starts_with("--") && word != "--delimiter" || word.contains("=@") => {
                hints.push(word.into())
            }
            _ => {}
        }
    }
    hints
}

/// Every output that a user could come to by following the hints of errors, one after another.
fn outcomes(sandbox: &Sandbox, line: &str, depth: usize) -> Vec<String> {
    let run = sandbox.shell(&format!("fixlift run k.fix {line}"));
    if run.code == Some(0) {
        return vec![run.text().trim().replace('\n', " ")];
    }
    assert!(run.code == Some(1) && depth < 4, "{line}: {}", run.stderr);
    let follow = |hint: String| {
        let name = hint.split_once("=@").map(|(name, _)| format!("{}=@", name.trim_start_matches('\'')));
        let kept = line.split(' ').filter(|word| name.as_ref().is_none_or(|name| !word.starts_with(name)));
        outcomes(sandbox, &format!("{} {hint}", Vec::from_iter(kept).join(" ")), depth + 1)
    };
    offered(&run.stderr).into_iter().flat_map(follow).collect()
}

#[test]
fn hints_lead_to_the_whole_data_or_nowhere() {
    // Several outcomes are the readings of a file that is ambiguous. With none, it must be mended.
    for (line, table, expected) in [
        ("sample x=@t.csv", "16384\n-8192\n", &["0.5 -0.25"][..]),
        ("sample x=@t.csv", "0\n1\n16384\n", &["0 0.000030517578125 0.5"]),
        ("sample x=@t.csv", "0x4000\n0xC000\n", &["0.5 -0.5"]),
        ("sample x=@t.csv", "4000\nc000\n", &["0.5 -0.5"]),
        ("sample x=@t.csv", "16'h4000\n16'hc000\n", &["0.5 -0.5"]),
        ("sample x=@t.csv", "0100000000000000\n1100000000000000\n", &["0.5 -0.5"]),
        ("sample x=@t.csv --read-rep", "0100000000000000\n1100000000000000\n", &["0.5 -0.5"]),
        ("sample x=@t.csv", "-1\n1\n", &["-1 0.999969482421875"]),
        ("int x=@t.csv", "x (hex)\n800\n810\n", &["2048 2064", "800 810"]),
        (
            "double x=@t.csv:2",
            "x-axis,1,2\nsecond,Volt,Volt\n0.0,1.5,2.5\n0.1,1.6,2.6\n",
            &["1.5 1.6", "2.5 2.6"],
        ),
        ("double x=@t.csv", ",0\n0,0.25\n1,0.5\n", &["0.25 0.5"]),
        ("double x=@t.csv", ",0,1\n0,0.25,3\n1,0.5,4\n", &["3 4"]),
        ("double x=@t.csv", "t,it's$5\n0,0.25\n", &["0.25"]),
        ("double x=@t.csv", "t,x\ns,V\n-,min\n0,0.5\n1,1.5\nend,of data\n", &["0.5 1.5"]),
        ("double x=@t.csv", "1,5\n", &["1.5", "1 5"]),
        ("count x=@t.csv", "a,b,c\n0.25,0.5,0.25\n", &["1", "3"]),
        (
            "money price=@t.csv:out",
            "date,text,out,in\n02-01,shop,6.50,\n,more text\n02-02,fee,1.00,\n",
            &["6.500 0.000 1.000"],
        ),
        ("money price=@t.csv", "item,price\na,5.00 DR\nb,2.00 CR\n", &[]),
        ("int x=@t.csv", "item,x\npen,\nink,2\n", &["0 2"]),
        ("int x=@t.csv", "item,x\npen,about 4\nink,2\n", &[]),
        ("count x=@t.csv", "0.25,O.5,0.25\n", &[]),
        ("money price=@t.csv", "$1,000.00\n$2,000.50\n", &["1000.000 2000.500"]),
        ("money price=@t.csv", "$1,234.50\n", &["1234.500"]),
        ("money price=@t.csv", "1,000\n2,000\n", &["1000.000 2000.000", "1.000 2.000"]),
        ("money price=@t.csv", "100 CR\n6 DR\n", &[]),
        ("word x=@t.csv", "fffd\nfffe\n0000\n", &["65533 65534 0"]),
        ("sample x=@t.csv", "1.0\n", &["0.999969482421875"]),
        ("int x=@t.csv", "x\n5A\n12A\n", &[]),
        ("double x=@t.csv:CH1", "X,CH1,Start\nSequence,Volt,-6e-3\n0,0.5,\n", &["0.5"]),
        ("double x=@t.csv", "t\tx\n0\t1\nStep: R=2K\n1\t2\n", &[]),
        ("int x=@t.csv", "x\n1\n2\n3;\n", &[]),
        ("int x=@t.csv", "x\n1\nerror\n3\n", &[]),
        ("int x=@t.csv", "x\n~1\n2\n", &[]),
        ("int x=@t.csv", "n,x\n1,5\n2,pending\n", &[]),
        ("int x=@t.csv", "n,x,y\n1,5,6\n2,7\n3,8,9\n", &[]),
    ] {
        let mut found = outcomes(Sandbox::new().write("t.csv", table), line, 0);
        found.dedup();
        assert_eq!(found, expected, "{table:?}");
    }
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", with_sizes(pcm16(1, &[1, 2, 3]), &[(DATA_SIZE, 50)]));
    assert_eq!(outcomes(&sandbox, "int x=@in.wav", 0), ["1 2 3"]);
}

#[test]
fn a_hint_for_one_file_leaves_the_others_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("h.txt", "0.5\n0.25\n").write("x.txt", "x\nV\n16384\n8192\n0\n");
    assert_eq!(outcomes(&sandbox, "weigh x=@x.txt h=@h.txt", 0), ["0.3125 0.125"]);
    sandbox.write("price.csv", "n;price\n1;1.000\n").write("rate.txt", "0.125\n");
    assert_eq!(outcomes(&sandbox, "tax price=@price.csv rate=@rate.txt", 0), ["0.13", "125.00"]);
    sandbox.run("weigh x=@x.txt h=@h.txt --rows y=2..").fails(2, &["`y`, which reads no file"]);
}
