//! WAV files. They are put together and taken apart here, without the library that the command uses.

use crate::sandbox::{Sandbox, i16_bytes};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const RATE: u32 = 8000;
/// Where the two sizes lie in a file of two chunks.
const RIFF_SIZE: usize = 4;
pub const DATA_SIZE: usize = 40;

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

fn format(code: u16, channels: u16, bits: u16) -> Vec<u8> {
    let frame = channels * bits / 8;
    let rates = [RATE, RATE * u32::from(frame)].map(u32::to_le_bytes).concat();
    [[code, channels].map(u16::to_le_bytes).concat(), rates, [frame, bits].map(u16::to_le_bytes).concat()]
        .concat()
}

fn extensible(code: u16, channels: u16, bits: u16, valid_bits: u16, mask: u16) -> Vec<u8> {
    let extension = [22, valid_bits, mask, 0, code].map(u16::to_le_bytes).concat();
    [format(0xFFFE, channels, bits), extension, b"\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71".to_vec()].concat()
}

fn wav(format: Vec<u8>, data: &[u8]) -> Vec<u8> {
    riff(&[chunk(b"fmt ", &format), chunk(b"data", data)])
}

pub fn pcm16(channels: u16, samples: &[i16]) -> Vec<u8> {
    wav(format(PCM, channels, 16), &i16_bytes(samples))
}

pub fn with_sizes(mut file: Vec<u8>, sizes: &[(usize, u32)]) -> Vec<u8> {
    sizes.iter().for_each(|&(at, size)| file[at..at + 4].copy_from_slice(&size.to_le_bytes()));
    file
}

/// The body of the first chunk with this name.
pub fn find_chunk<'a>(file: &'a [u8], id: &[u8; 4]) -> &'a [u8] {
    let mut rest = &file[12..];
    loop {
        let size = u32::from_le_bytes(rest[4..8].try_into().unwrap()) as usize;
        if rest.starts_with(id) {
            return &rest[8..8 + size];
        }
        rest = &rest[8 + size.next_multiple_of(2)..];
    }
}

#[test]
fn every_encoding_reads_as_the_same_values() {
    let in_four_bytes = [0, 0, 0, 0x40, 0, 0, 0, 0xE0];
    for file in [
        wav(format(PCM, 1, 8), &[192, 96]),
        pcm16(1, &[16384, -8192]),
        wav(format(PCM, 1, 24), &[0, 0, 0x40, 0, 0, 0xE0]),
        wav(format(PCM, 1, 32), &in_four_bytes),
        wav(extensible(PCM, 1, 32, 24, 4), &in_four_bytes),
        wav(extensible(PCM, 1, 24, 20, 4), &[0, 0, 0x40, 0, 0, 0xE0]),
        wav(format(FLOAT, 1, 32), &[0.5f32, -0.25].map(f32::to_le_bytes).concat()),
        wav(extensible(FLOAT, 1, 64, 64, 0), &[0.5f64, -0.25].map(f64::to_le_bytes).concat()),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("in.wav", file);
        for function in ["sample", "sample31", "double"] {
            sandbox.run(&format!("{function} x=@in.wav")).gives("0.5 -0.25");
        }
    }
}

#[test]
fn an_integer_parameter_takes_the_raw_sample() {
    let sandbox = Sandbox::new();
    sandbox.write("16.wav", pcm16(1, &[300, -2])).run("int x=@16.wav").gives("300 -2");
    sandbox.run("byte x=@16.wav").fails(1, &["16.wav, sample 0: `300` is out of range for u8"]);
    sandbox
        .write("24.wav", wav(extensible(PCM, 1, 32, 24, 0), &[0, 0xFE, 0xFF, 0xFF]))
        .run("int x=@24.wav")
        .gives("-2");
    sandbox.write("8.wav", wav(format(PCM, 1, 8), &[0, 130])).run("byte x=@8.wav").gives("0 130");
    sandbox.run("int x=@8.wav").gives("-128 2");
    sandbox.run("byte x=@8.wav -o out.wav").gives("");
    assert_eq!(sandbox.read("out.wav"), sandbox.read("8.wav"));
}

#[test]
fn extra_chunks_and_streamed_headers() {
    let (fmt, data) = (chunk(b"fmt ", &format(PCM, 1, 16)), chunk(b"data", &i16_bytes(&[1, 2])));
    for file in [
        riff(&[
            chunk(b"JUNK", b"odd"),
            fmt.clone(),
            chunk(b"fact", &[2; 8]),
            data.clone(),
            chunk(b"LIST", b"INFOx"),
        ]),
        riff(&[fmt, chunk(b"bext", &[7; 100_001]), data]),
        with_sizes(pcm16(1, &[1, 2]), &[(RIFF_SIZE, u32::MAX), (DATA_SIZE, u32::MAX)]),
        with_sizes(pcm16(1, &[1, 2]), &[(RIFF_SIZE, 0x7FFF_F024), (DATA_SIZE, 0x7FFF_F000)]),
        with_sizes(pcm16(1, &[1, 2]), &[(RIFF_SIZE, 0), (DATA_SIZE, 0)]),
        with_sizes(
            [pcm16(1, &[1, 2]), chunk(b"LIST", b"INFO")].concat(),
            &[(RIFF_SIZE, u32::MAX), (DATA_SIZE, u32::MAX)],
        ),
    ] {
        Sandbox::new().write("in.wav", &file).run("int x=@in.wav").gives("1 2");
        Sandbox::new().pipe("run k.fix int x=@-", &file).gives("1 2");
    }
    let padded =
        with_sizes(wav(format(PCM, 1, 24), &[5, 0, 0]), &[(RIFF_SIZE, u32::MAX), (DATA_SIZE, u32::MAX)]);
    Sandbox::new().write("in.wav", &padded).run("int x=@in.wav").gives("5");
    Sandbox::new().pipe("run k.fix int x=@-", &padded).gives("5");
    Sandbox::new().write("in.wav", pcm16(1, &[])).run("int x=@in.wav").gives("");
}

#[test]
fn damaged_files_are_refused() {
    let good = pcm16(2, &[1, 2, 3, 4]);
    for (file, expected) in [
        (good[..good.len() - 4].to_vec(), "promises 8 bytes of data, but it holds 4"),
        (with_sizes(good.clone(), &[(DATA_SIZE, 0xFFFF_FFF0)]), "truncated"),
        (with_sizes(good.clone(), &[(DATA_SIZE, 6)]), "not a multiple of 4"),
        (with_sizes(good.clone(), &[(16, 0xFFFF_FF00)]), "damaged"),
        (with_sizes(good.clone(), &[(24, 0)]), "at 0 Hz"),
        (good[..30].to_vec(), "damaged"),
        (wav(format(PCM, 0, 16), &[]), "zero channels"),
        (wav(format(PCM, 1, 0), &[]), "0 bits"),
        (wav(format(2, 1, 4), &[0; 4]), "unsupported encoding"),
        ([b"RIFX", &good[4..]].concat(), "big-endian"),
        (b"ID3 and then an MP3".to_vec(), "not a WAV file"),
    ] {
        Sandbox::new().write("in.wav", &file).run("total x=@in.wav").fails(1, &["in.wav", expected]);
        Sandbox::new().pipe("run k.fix total x=@- --input-format wav", &file).fails(1, &[expected]);
    }
}

#[test]
fn results_are_written_at_their_own_depth() {
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", pcm16(1, &[16384, -8192]));
    for (function, format, data) in [
        ("sample7", format(PCM, 1, 8), vec![192, 96]),
        ("sample", format(PCM, 1, 16), i16_bytes(&[16384, -8192])),
        ("sample23", format(PCM, 1, 24), vec![0, 0, 0x40, 0, 0, 0xE0]),
        ("sample31", format(PCM, 1, 32), vec![0, 0, 0, 0x40, 0, 0, 0, 0xE0]),
        ("single", format(FLOAT, 1, 32), [0.5f32, -0.25].map(f32::to_le_bytes).concat()),
        ("double", format(FLOAT, 1, 64), [0.5f64, -0.25].map(f64::to_le_bytes).concat()),
        ("pan", format(PCM, 2, 16), i16_bytes(&[16384, -16384, -8192, 8192])),
        ("loud --saturate", format(PCM, 1, 16), i16_bytes(&[32767, -32768])),
    ] {
        sandbox.run(&format!("{function} x=@in.wav -o out.wav")).gives("");
        let file = sandbox.read("out.wav");
        assert_eq!(
            (&find_chunk(&file, b"fmt ")[..16], find_chunk(&file, b"data")),
            (&format[..], &data[..]),
            "{function}"
        );
    }
    sandbox
        .run("loud x=@in.wav -o out.wav")
        .fails(1, &["out.wav, sample 0", "`2` is out of range for q1.15", "--saturate"]);
    sandbox.run("split x=@in.wav -o out.wav").fails(1, &["bool"]);
    sandbox.run("sample x=[0.5] -o out.wav").fails(2, &["--rate"]);
    sandbox.run("sample x=[0.5] -o out.wav --rate 8000").gives("");
    assert_eq!(sandbox.read("out.wav"), pcm16(1, &[16384]));
}

#[test]
fn each_channel_runs_on_its_own() {
    let sandbox = Sandbox::new();
    sandbox
        .write("stereo.wav", pcm16(2, &[1, 10, 2, 20, 3, 30]))
        .write("mono.wav", pcm16(1, &[100, 200, 300]));
    sandbox.run("reversed x=@stereo.wav").gives("3,30 2,20 1,10");
    sandbox.run("total x=@stereo.wav --rep").gives("6,60");
    sandbox.run("add a=@stereo.wav b=@mono.wav --rep").gives("101,110 202,220 303,330");
    sandbox.run("add a=@stereo.wav:left b=@stereo.wav:2 --rep").gives("11 22 33");
    sandbox.run("conjugate z=@stereo.wav --rep").gives("1,-10 2,-20 3,-30");
    sandbox.run("delay x=@stereo.wav --save state=state.npy -o out.wav").gives("");
    assert_eq!(sandbox.read("out.wav"), pcm16(2, &[0, 0, 1, 10, 2, 20]));
    sandbox.run("delay x=@stereo.wav state=@state.npy").gives("3,30 1,10 2,20");
    sandbox.run("divide a=1 b=@out.wav:2").fails(1, &["out.wav, sample 0, channel 2"]);
    sandbox.run("sample x=@stereo.wav:3").fails(1, &["no channel `3`", "2 channels"]);
}

#[test]
fn many_channels_keep_their_layout() {
    let sandbox = Sandbox::new();
    let (format, data) = (extensible(PCM, 6, 16, 16, 0x3F), i16_bytes(&Vec::from_iter(0..12)));
    sandbox.write("in.wav", wav(format.clone(), &data)).run("gain x=@in.wav g=1 -o out.wav").gives("");
    let file = sandbox.read("out.wav");
    assert_eq!((find_chunk(&file, b"fmt "), find_chunk(&file, b"data")), (&format[..], &data[..]));
    sandbox
        .write("two.wav", wav(extensible(PCM, 2, 16, 16, 3), &data))
        .run("sample x=@two.wav -o out.wav")
        .gives("");
    assert_eq!(sandbox.read("out.wav"), pcm16(2, &Vec::from_iter(0..12)));
    sandbox.write("two.wav", pcm16(2, &[0; 4])).run("add a=@in.wav b=@two.wav").fails(1, &["6 channels"]);
    sandbox.write("fast.wav", with_sizes(pcm16(2, &[0; 4]), &[(24, 16000)]));
    sandbox.run("add a=@two.wav b=@fast.wav").fails(1, &["16000 Hz", "--rate"]);
}

#[test]
fn audio_goes_through_pipes() {
    let sandbox = Sandbox::new();
    let piped = sandbox.pipe("run k.fix gain x=@- g=2 --format wav", pcm16(2, &[1, 2, 3, 4]));
    sandbox.pipe("run k.fix int x=@-", piped.stdout).gives("2,4 6,8");
    let long = i16_bytes(&Vec::from_iter((0..200_000).map(|index| index as i16)));
    let piped = sandbox.pipe("run k.fix sample x=@- --input-format raw --format wav --rate 1", &long);
    assert!(sandbox.pipe("run k.fix sample x=@- --format raw", piped.stdout).stdout == long);
}

#[test]
fn the_columns_of_an_array_are_channels() {
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", pcm16(2, &Vec::from_iter(0..130))).run("sample x=@in.wav -o in.npy").gives("");
    sandbox.run(&format!("sample x=@in.npy -o out.wav --rate {RATE}")).gives("");
    assert_eq!(sandbox.read("out.wav"), sandbox.read("in.wav"));
    sandbox.write("wide.wav", pcm16(65, &[0; 130])).run("sample x=@wide.wav -o wide.npy").gives("");
    sandbox
        .run("sample x=@wide.npy -o out.wav --rate 8000")
        .fails(1, &["shape [2, 65]", "a row for each sample"]);
}

#[test]
fn samples_of_24_bits_lie_at_either_end_of_their_slots() {
    let plain = [format(PCM, 1, 32)[..14].to_vec(), vec![24, 0]].concat();
    let read = |slots: &[i32], flags: &str| {
        let file = wav(plain.clone(), &Vec::from_iter(slots.iter().flat_map(|slot| slot.to_le_bytes())));
        let piped = Sandbox::new().pipe(&format!("run k.fix int x=@- {flags}"), &file);
        let run = Sandbox::new().write("in.wav", file).run(&format!("int x=@in.wav {flags}"));
        assert_eq!(piped.text(), run.text());
        run
    };
    read(&[0x40_0001, -0x40_0000], "").gives("4194305 -4194304");
    read(&[1, 0xFF_FFFF], "").gives("1 -1");
    read(&[0x4000_0100, -256], "").gives("4194305 -1");
    read(&[0x40_0000, -0x40_0000], "").gives_with("4194304 -4194304", &["low bytes", "--align high"]);
    read(&[0x40_0000, -0x40_0000], "--align high").gives("16384 -16384");
    read(&[0x7700_0001], "--align low").gives("1");

    let late = wav(plain, &[vec![0; 2 << 20], vec![0, 0, 0, 0x40]].concat());
    Sandbox::new().write("in.wav", &late).run("total x=@in.wav").gives("0.5");
    Sandbox::new().pipe("run k.fix total x=@-", &late).fails(1, &["sample 524288", "--align high"]);
}

#[test]
fn g711_is_expanded_unless_the_parameter_takes_bytes() {
    for (code, bytes, linear) in
        [(7, [0xFF, 0x80, 0x0F], "0 32124 -16764"), (6, [0xD5, 0xAA, 0x2A], "8 32256 -32256")]
    {
        let sandbox = Sandbox::new();
        sandbox.write("in.wav", wav(format(code, 1, 8), &bytes));
        sandbox.run("sample x=@in.wav --rep").gives(linear);
        sandbox.run("int x=@in.wav").gives(linear);
        sandbox.run("byte x=@in.wav").gives(&bytes.map(|byte| byte.to_string()).join(" "));
    }
}

#[test]
fn a_wrong_length_is_reported_and_can_be_ignored() {
    let (good, list) = (pcm16(1, &[1, 2, 3, 4]), chunk(b"LIST", &[b'a'; 60]));
    let stating = |size: u32, rest: &[u8]| with_sizes([&good, rest].concat(), &[(DATA_SIZE, size)]);
    for (file, values) in [
        (stating(52, b""), None),
        (stating(9, &[0, 0]), None),
        (stating(52, &list), None),
        (stating(4, b""), Some("1 2")),
        (stating(4, &list), Some("1 2")),
        (stating(6, b""), Some("1 2 3")),
    ] {
        let sandbox = Sandbox::new();
        let run = sandbox.write("in.wav", &file).run("int x=@in.wav");
        match values {
            Some(values) => run.gives_with(values, &["goes on past", "--ignore-length"]),
            None => run.fails(1, &["truncated", "--ignore-length"]),
        }
        sandbox.run("int x=@in.wav --ignore-length").gives("1 2 3 4");
        sandbox.pipe("run k.fix int x=@- --ignore-length", &file).gives("1 2 3 4");
    }
    Sandbox::new().write("in.wav", stating(8, &list)).run("int x=@in.wav --ignore-length").gives("1 2 3 4");
    Sandbox::new().write("in.wav", stating(8, &good)).run("int x=@in.wav").gives_with("1 2 3 4", &["second"]);
    let streamed =
        with_sizes(wav(format(PCM, 1, 8), &[128]), &[(RIFF_SIZE, u32::MAX), (DATA_SIZE, u32::MAX)]);
    Sandbox::new().pipe("run k.fix int x=@-", streamed).gives_with("0 -128", &["sample 1", "pad byte"]);
}

#[test]
fn odd_data_gets_its_pad_byte() {
    let sandbox = Sandbox::new();
    sandbox.write("x.txt", "1\n2\n3\n");
    let expected = wav(format(PCM, 1, 8), &[1, 2, 3]);
    for input in ["[1,2,3]", "@x.txt"] {
        sandbox.run(&format!("byte x={input} --rate {RATE} -o out.wav")).gives("");
        assert_eq!(sandbox.read("out.wav"), expected);
        let piped = sandbox.run(&format!("byte x={input} --rate {RATE} --format wav")).stdout;
        assert!(input.starts_with('@') || piped == expected);
        sandbox.pipe("run k.fix byte x=@-", piped).gives("1 2 3");
    }
}

#[test]
fn a_result_at_another_depth_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", pcm16(1, &[16384, -8192]));
    sandbox.run("half x=@in.wav -o out.wav").gives_with("", &["96 dB too quiet", "`-> i16`"]);
    sandbox.write(
        "k.fix",
        "export fn cured(x: i16) -> i16 = x / 2;
         export fn deeper(x: i16) = i32(x) << 16;
         export fn float(x: i16) = f32(x);
         export fn scaled(x: i16) = x * q15(0.5);",
    );
    sandbox.run("cured x=@in.wav -o out.wav").gives("");
    assert_eq!(sandbox.read("out.wav"), pcm16(1, &[8192, -4096]));
    sandbox.run("deeper x=@in.wav -o out.wav").gives("");
    sandbox.run("float x=@in.wav -o out.wav").gives_with("", &["past full scale", "`-> i16`"]);
    let run = sandbox.run("scaled x=@in.wav -o out.wav");
    run.fails(1, &["out of range", "`-> i16`"]);
    assert!(!run.stderr.contains("--saturate"));
}

#[test]
fn a_raw_file_that_is_something_else_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pcm", pcm16(1, &[1])).run("half x=@a.pcm -o out.raw").gives_with("", &["a WAV file"]);
    sandbox.write("a.bin", "0100\n1100\n").run("half x=@a.bin -o out.raw").gives_with("", &["text"]);
    sandbox.write("a.flac", b"fLaC\0\0\0\x22").run("half x=@a.flac").fails(1, &["convert it to WAV"]);
}
