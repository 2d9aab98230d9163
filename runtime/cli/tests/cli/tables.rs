//! Text tables as people save them: the clean file's values, or a message that settles the matter.

use crate::sandbox::{Run, Sandbox, utf16};

const PRICES: &str = "19.990 1234.500 -3.250";

/// Reads `price`, a `dec<3>`. `rest` follows the file's name.
fn read(table: impl AsRef<[u8]>, rest: &str) -> Run {
    Sandbox::new().write("t.csv", table).run(&format!("money price=@t.csv{rest}"))
}

#[test]
fn these_are_all_the_same_table() {
    for table in [
        "item,price\ncafé,19.99\ntea,1234.50\nrefund,-3.25\n",
        "\u{FEFF}price,item\r\n19.99,a\r\n1234.5,b\r\n-3.25,c",
        "item,price\ra,19.99\rb,1234.5\rc,-3.25\r",
        "item\tprice\na, b\t19.99\nb\t1,234.5\nc\t-3.25\n",
        "item;price\na, b;19,99\nb;1.234,5\nc;-3,25\n",
        "sep=;\nitem;price\na;19.99\nb;1234.5\nc;-3.25\n",
        "item|price\na|19.99\nb|1234.5\nc|-3.25\n",
        "item,price\n\"a,\n\"\"b\"\"\",19.99\nb,\"1,234.50\"\nc,\"-3.25\"\n",
        "item,price\na,\"19,99\"\nb,\"1\u{A0}234,50 €\"\nc,\"\u{2212}3,25\"\n",
        "item,price\na,$19.99\nb,\"$1,234.50\"\nc,($3.25)\n",
        "item, Price \na, 1.999E+01\nb, \"12345e-1\"\nc, -325e-2\n",
        "Price\nRows,3\n\nitem,price,\na,19.99,\n,,\n  \nb,1234.5,\nc,-3.25,\n,,\n\n",
        "Prices; 2024\n,price\nitem,price,note\na,19.99,new\nb,1234.5\nc,-3.25,\n",
        "# n  price\n 1   19.99\n 2 1234.5\n 3   -3.25\n",
        "19.99\n1234.5\n\n-3.25",
        "2024,\nid,price\n1,19.99\n2,1234.5\n3,-3.25\n",
        "Sales\n2024\n\nprice\n19.99\n1234.5\n-3.25\n",
        "\"price\"\n\"1\" 19.99\n\"2\" 1234.5\n\"3\" -3.25\n",
        "n,price\n1,=\"19.99\"\n2,1234.5\n3,-3.25\n",
        "amount\n19.99\n1234.5\n-3.25\n",
        "Sales in 2024\namount in EUR\n19.99\n1234.5\n-3.25\n",
        ";amount;\n;19,99;\n;1234,5;\n;-3,25;\n",
        "price\n\"19,99\"\n\"1234,5\"\n\"-3,25\"\n",
    ] {
        let run = read(table, "");
        assert_eq!(
            (run.text().trim().replace('\n', " ").as_str(), run.stderr.as_str()),
            (PRICES, ""),
            "{table:?}"
        );
    }
}

#[test]
fn encodings() {
    let table = "Größe\tprice\r\né\t19.99\r\nb\t1234.5\r\nc\t-3.25\r\n";
    let marked = format!("\u{FEFF}{table}");
    for bytes in
        [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(table, u16::to_le_bytes)]
    {
        read(bytes, "").gives(PRICES);
    }
    read(b"item;Gr\xF6\xDFe\ncaf\xE9;19,99 \x80\nb;1\xA0234,5\nc;\x963,25\n", ":größe").gives(PRICES);
    read(b"n,\xF6\xE5\xED\xE0\n1,2\n", ":цена --encoding windows-1251").gives("2.000");
    read(b"PK\x03\x04rest", "").fails(1, &["save the table as CSV"]);
    read([0, 1, 2, 3, 0, 0, 0, 200], "").fails(1, &["binary"]);
}

#[test]
fn a_column_is_the_named_one_else_the_parameters_else_the_only_one() {
    let table = "unit price,Price,price,2024\n1,2,3,4\n";
    read(table, "").gives("3.000");
    read(table, ":Price").gives("2.000");
    read(table, ":unit_price").gives("1.000");
    read("a,b\n1,2\n", ":2").gives("2.000");
    read("1.5 2.5\n3.5 4.5\n", ":2").gives("2.500 4.500");
    read("a,net\n1,2\n", ":nett").fails(1, &["t.csv has no column `nett`", "did you mean `net`?"]);
    read("a,prices\n1,2\n", "").fails(1, &["no column `price`", "price=@t.csv:prices"]);
    read("Price (EUR),n\n1,2\n", "").fails(1, &["as in 'price=@t.csv:Price (EUR)'"]);
    read("id,2023,2024\na,1,2\n", ":2024").gives("2.000");
    Sandbox::new().pipe("run k.fix int x=-", "1\n2\n").gives("1 2");
    read("1.5,2.5\n", ":3").fails(1, &["2 columns and no header"]);
    read("price,price\n1,2\n", "").fails(1, &["columns 1 and 2 are both called `price`"]);
    Sandbox::new().pipe("run k.fix tax price=@- rate=@-:vat", "vat,price\n0.1,5\n0.2,7\n").gives("0.50 1.40");
    Sandbox::new().write("a:b.txt", "t:s\tn\n1\t2\n").run("int x=@a:b.txt:t:s").gives("1");
}

#[test]
fn doubt_is_reported_with_the_flag_that_settles_it() {
    for (table, place, cause, flag, settled) in [
        ("a;price\nx;1,234\n", "row 2, column `price`", "ambiguous", "--decimal comma", "1.234"),
        ("a;price\nx;1.234\n", "row 2, column `price`", "ambiguous", "--decimal comma", "1234.000"),
        ("price\n7\n\"1,234\"\n", "row 3, column `price`", "ambiguous", "--decimal point", "7.000 1234.000"),
        ("price,sizes\n1.250,\"8,9\"\n", "row 2, column `price`", "ambiguous", "--decimal point", "1.250"),
        ("1,5\n2,25\n", "row 1, column 1", "ambiguous", "--decimal comma", "1.500 2.250"),
        ("about 0.5\n1\n", "row 1, column 1", "ambiguous", "--rows 2..", "1.000"),
        ("value\nabc\n1\n", "row 2, column 1", "ambiguous", "--rows 3..", "1.000"),
        ("a,price\nx,1\ny,\n", "row 3, column `price`", "empty", "--empty -1", "1.000 -1.000"),
        ("price\n1\n\"\"\n", "row 3, column `price`", "empty", "--empty 0", "1.000 0.000"),
        ("price\n $ -  \n", "row 2, column `price`", "missing", "--empty 0", "0.000"),
        ("N/A\n1\n", "row 1, column 1", "missing", "--empty 0", "0.000 1.000"),
        ("a,price\n,EUR\nx,1\n", "row 2, column `price`", "not a number", "--rows 3..", "1.000"),
        ("a,price\nx,1\ny,2\nTotal,3\n", "row 4, column `price`", "totals", "--rows ..3", "1.000 2.000"),
        (
            "a,price\r\n\"x\r\ny\",1\r\n\r\nz,1e99\r\n",
            "row 5, column `price`",
            "out of range",
            "--saturate",
            "1.000 9223372036854775.807",
        ),
    ] {
        read(table, "").fails(1, &[&format!("t.csv, {place}: "), cause, flag.split(' ').next().unwrap()]);
        read(table, &format!(" {flag}")).gives(settled);
    }
}

#[test]
fn a_row_that_may_be_misjudged_gets_a_warning() {
    for heading in [
        "about 12", "~12", "USD12", "ffe0", "Rs:12.50", "١٢", "h4000", "xxxx", "UUUU", "#NV", "#####",
        "Err:502", "Php500",
    ] {
        read(format!("{heading}\n3\n"), "").gives_with("3.000", &["row 1", heading, "--rows 2.."]);
        read(format!("{heading}\n3\n"), " --rows 2..").gives("3.000");
    }
    read(",0\n0,0.25\n1,0.5\n", ":2").gives_with("0.250 0.500", &["row 1", "heading", "--rows 1.. reads it"]);
    read("a,≈2.5\nb,3\n", ":2").gives_with("3.000", &["row 1", "heading"]);
    for (table, column, values) in [
        ("USD 12\n3\n", "", "12.000 3.000"),
        (",1.5\n1,2\n", ":2", "1.500 2.000"),
        ("0,1\n0.5,0.25\n", ":2", "1.000 0.250"),
    ] {
        read(table, column).gives_with(values, &["row 1", "may be a heading", "--rows 2.."]);
    }
    for table in ["ch1\n3\n", "adc[11:0]\n3\n", "a\n3\n"] {
        read(table, "").gives("3.000");
    }
    read("price\n1\n\n2\n", "").gives_with("1.000 2.000", &["row 3", "passed over"]);
    read("n,price,note\na,$1,200.00\nb,$4.00,ok\n", "").gives_with("1.000 4.000", &["row 2", "two cells"]);
    read("price\nRp 10.000\n", "").gives_with("10.000", &["row 2", "--decimal comma"]);
    read("item,price\na,1\nИтого,1\n", "").gives_with("1.000 1.000", &["row 3", "total"]);
    read("     z\n     5\n", "").gives_with("5.000", &["row 1", "heading"]);
    read("\"price\"\n\"1\" 199.99\n", "").gives("199.990");
    read("time,Channel 1\n0,3\n", ":2").gives("3.000");
    read("item,price\na,1\nSubtotal:,1\nb,2\n", "").gives_with("1.000 1.000 2.000", &["row 3", "total"]);
    let totalled = "item,price\na,1\nTotal (EUR),1\n";
    read(totalled, "").gives_with("1.000 1.000", &["row 3", "total", "--rows ..2"]);
    read(totalled, " --rows ..3").gives("1.000 1.000");
    read("price,size\n1,\"12 inch\n2,b\n3,\"c\"\n4,d\n", "").gives_with("1.000 4.000", &["row 2", "quote"]);
}

#[test]
fn other_cells_settle_the_decimal_mark() {
    read("a;price\nx;1,234\ny;0,5\n", "").gives("1.234 0.500");
    read("a;price\n0,5;1.234\n", "").gives("1234.000");
    read("price,address\n1.250,192.168.100.200\n", "").gives("1.250");
    read("price\tsizes\n1.250\t8,9\n2.250\t8,9,10\n", "").gives("1.250 2.250");
    read("a,price\nx,\"1,234\"\ny,0.5\n", "").gives("1234.000 0.500");
    read("a,price\nx,\"1,234\"\n", "").gives_with("1234.000", &["row 2", "thousands", "--decimal point"]);
    read("amount\n1,5\n2\n", "").gives_with("1.500 2.000", &["row 2", "--delimiter none"]);
    read("amount\n1,5\n2,5\n", " --delimiter none").gives("1.500 2.500");
}

#[test]
fn damage_is_never_read_as_other_numbers() {
    for (table, expected) in [
        ("price,rate\n1,234.5,0.2\n", "row 2, column `price`: the row has 3 cells"),
        ("a,price,rate\n1,2,3\n1,3\n", "row 3, column `price`: the row has 2 cells"),
        ("price,note\n1,\"12 inch\n2,b\n", "row 2: a quote is never closed"),
        ("a;price\nx;0.5\ny;1,5\n", "row 3, column `price`: `1,5` is not a number where"),
        ("1\n2\nprice\n3\n", "row 3, column 1: `price` is not a number"),
        ("item,price,left\nshop, 12,-5.00,\ntea,3,1\n", "row 2, column `price`: the row has 4 cells"),
        ("n,price\n1,150 GBp\n", "not a number"),
        ("1.5x\n2\n", "row 1, column 1: `1.5x` is not a number"),
        ("#DIV/0!\n2\n", "row 1, column 1"),
        ("abc\n", "row 1, column 1: `abc` is not a number"),
        ("price\n5%\n", "percent"),
        ("price\nnan\n", "row 2"),
        ("price\n\u{1B}[31m\n", "`\\u{1b}[31m`"),
    ] {
        read(table, "").fails(1, &[expected]);
    }
    read("id,2023\n1,5\n", ":2").fails(1, &["row 1, column 2: `2023` is ambiguous"]);
    read("a,\nb,5\n", ":2").fails(1, &["row 1, column 2"]);
    read("9".repeat(5 << 20), "").fails(1, &["row 1", "limit of 4 MiB"]);
}

#[test]
fn amounts_of_money() {
    for (table, values) in [
        ("Artikel;price\nHeft;4,50\nLampe;42,-\nTinte;-6,--\n", "4.500 42.000 -6.000"),
        ("price\nFr. 12.\u{2013}\nFr. 1'200.50\n", "12.000 1200.500"),
        ("₦12.00\n13.00\n", "12.000 13.000"),
        ("item,price\na,1.00\nb,- £2.00\n", "1.000 -2.000"),
        ("item,price\na,₦2.00\n", "2.000"),
        ("item;price\na;12,50 EUR\nb;€ 3\n", "12.500 3.000"),
        ("12.50 CHF\n-3.00 CHF\n", "12.500 -3.000"),
        ("42,-\n43,-\n", "42.000 43.000"),
        ("price\n$5\nUSD 6\n\u{200E}-US$7\n", "5.000 6.000 -7.000"),
        ("price\n5 zł\nPLN 6\n", "5.000 6.000"),
        ("price\nQ 5\n", "5.000"),
        ("USD12\nUSD13\n", "12.000 13.000"),
        ("price;n\nR$ 1.234,50;1\n(R$ 2,00);2\n", "1234.500 -2.000"),
    ] {
        read(table, "").gives(values);
    }
    for (table, expected) in [
        ("price\n$1\n2\n€3\n", "row 4, column `price`: the column has two currencies, `$` and `€`"),
        ("price\n$1\nA$3\n", "two currencies"),
        ("price\n2 kr\n1 SEK\n3 NOK\n", "two currencies"),
        ("price\n$1\n3 CAD\n", "two currencies"),
        ("price\nFr. \u{2013}.50\n", "a dash also stands for zeros"),
        ("item,price\na,5.00 DR\nb,2.00 CR\n", "DR and CR"),
        ("price\n12.-\n-.50\n", "a dash also stands for zeros"),
        ("price\n50¢\n", "not a number"),
    ] {
        let run = read(table, "");
        run.fails(1, &[expected]);
        assert!(!run.stderr.contains("--rows"), "{}", run.stderr);
    }
}

#[test]
fn one_row_of_numbers_is_an_array() {
    for table in [
        "0.25,0.5,-2\n",
        "0.25, 0.5, -2,",
        "0,25;0,5;-2\r\n",
        "0,25 0,5 -2",
        "# taps, as designed\n2.5e-1\t5e-1\t-2\n\n",
        "Taps\n  0.25  0.5  -2\n",
        "Taps,,\n0.25,0.5,-2\n",
        "[0.25, 0.5, -2]",
        "{ 0.25, 0.5, -2 };",
        "price,0.25,0.5,-2",
        "h = [0.25, ...\n0.5;\n-2,\n];\n",
        "// taps\nstatic const float h[3] =\n{\n  0.25f, 0.5f, // two\n  -2.0f\n};\n",
    ] {
        read(table, "").gives("0.250 0.500 -2.000");
    }
    read("1,2,3\n4,5,6\n", " --rows 2..2").gives("4.000 5.000 6.000");
    read("[1, 2,, 3]", "").fails(1, &["row 1, element 2", "empty"]);
    read("b = [1 2];\na = [3 4];\n", "").fails(1, &["row 2", "more numbers follow"]);
    read("[1, 2,\n3", "").fails(1, &["not closed"]);
    read("1,,3\n", "").fails(1, &["row 1, column 2", "--empty"]);
    read("100,200,300\n", "").gives_with("100.000 200.000 300.000", &["3 numbers", "--delimiter none"]);
    read("1,000,000\n", "").fails(1, &["one number or several"]);
    read("a,b\n1,2\n", "").fails(1, &["no column `price`"]);
    let long = format!("taps\n{}", "0,".repeat(200_000));
    Sandbox::new().write("t.csv", format!("{long}0.5")).run("total x=@t.csv").gives("0.5");
    Sandbox::new()
        .write("t.csv", format!("{long}0\n1,2"))
        .run("total x=@t.csv")
        .fails(1, &["row 3", "single row"]);
    Sandbox::new().write("t.csv", "1,0,2").run("divide a=1 b=@t.csv").fails(1, &["row 1, column 2"]);
}

#[test]
fn a_table_may_be_empty() {
    for table in ["", "\n\n", "item,price\n"] {
        read(table, "").gives_with("", &["t.csv holds no values"]);
    }
}

#[test]
fn rows_are_counted_past_the_surveyed_start() {
    let table = format!("price\r\n{}0,5\r\n0.5\r\n", "10000000000000\r\n".repeat(20_000));
    read(table, "").fails(1, &["row 20003", "decimal mark is a comma"]);
}

#[test]
fn files_have_a_header_and_no_formula() {
    let sandbox = Sandbox::new();
    for (line, name, expected) in [
        ("sample x=[-0.5]", "a.csv", "sample\n-0.5\n"),
        ("split x=[-0.5]", "b.tsv", "split_0\tsplit_1\n-0.5\ttrue\n"),
        ("split x=[-0.5]", "c.txt", "-0.5 true\n"),
        ("double x=[-inf,-1e-9]", "d.csv", "double\n -inf\n-1e-9\n"),
        ("thirds x=[-1/3]", "e.csv", "thirds\n -1/3\n"),
        ("pan x=[0.5]", "f.csv", "pan_0,pan_1\n0.5,-0.5\n"),
    ] {
        sandbox.run(&format!("{line} -o {name}")).gives("");
        assert_eq!(sandbox.text(name), expected);
    }
    assert_eq!(sandbox.run("thirds x=[-1/3] --format csv").text(), " -1/3\n");
    sandbox.run("double x=@d.csv").gives("-inf -1e-9");
    sandbox.run("thirds x=@e.csv").gives("-1/3");
    sandbox.run("conjugate z=@f.csv").gives("0.5,0.5");
}
