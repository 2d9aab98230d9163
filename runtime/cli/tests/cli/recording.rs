//! A real recording through the vector loop, against plain C.

use std::process::Command;

use crate::sandbox::{Sandbox, skip};
use crate::wav::find_chunk;

/// From Debian's alsa-utils.
const RECORDING: &str = "/usr/share/sounds/alsa/Front_Center.wav";

#[test]
fn gain_on_speech_equals_its_c_twin() {
    let Ok(speech) = std::fs::read(RECORDING) else { return skip(RECORDING) };
    let sandbox = Sandbox::new();
    sandbox.write("gain.c", include_str!("gain.c")).write("speech.raw", find_chunk(&speech, b"data"));
    let compile = Command::new("cc").args(["gain.c", "-o", "twin"]).current_dir(sandbox.path(".")).status();
    let Ok(compiled) = compile else { return skip("a C compiler, `cc`") };
    assert!(compiled.success());
    assert!(Command::new(sandbox.path("twin")).current_dir(sandbox.path(".")).status().unwrap().success());

    sandbox.write("speech.wav", &speech).write("audio.fix", include_str!("../../../../examples/audio.fix"));
    sandbox
        .fixlift("run audio.fix gain x=@speech.wav g=3.5 -o out.wav --loops")
        .gives_with("", &[": vectorised"]);
    let (out, twin) = (sandbox.read("out.wav"), sandbox.read("twin.raw"));
    assert_eq!(find_chunk(&out, b"fmt "), find_chunk(&speech, b"fmt "));
    assert!(twin.len() > 100_000 && find_chunk(&out, b"data") == twin);
}
