//! Steps that overlap, outputs that are inputs, and outputs so large that they bypass the caches.

use fixlift_codegen::jit::Buffer;
use fixlift_tests::Compiled;

use super::native;

const INCREMENT: &str = "export fn f(x: u16) = u16(x + 1, checked);";
const UNTOUCHED: u8 = 0xEE;

fn bytes(values: impl Iterator<Item = usize>) -> Vec<u8> {
    values.flat_map(|value| (value as u16).to_le_bytes()).collect()
}

#[test]
fn every_alignment_and_length_writes_each_element_and_no_more() {
    let code = native(Compiled::expect(INCREMENT).function("f"));
    for (skew, length) in (0..32).flat_map(|skew| (0..120).map(move |length| (skew, length))) {
        let (input, place) = (bytes(0..length), skew..skew + 2 * length);
        let mut wanted = vec![UNTOUCHED; 320];
        let (mut apart, mut in_place) = (wanted.clone(), wanted.clone());
        wanted[place.clone()].copy_from_slice(&bytes(1..length + 1));
        in_place[place.clone()].copy_from_slice(&input);
        code.call(&mut [Buffer::read(&input), Buffer::write(&mut apart[place.clone()])]).unwrap();
        code.call(&mut [Buffer::same_as(1), Buffer::write(&mut in_place[place])]).unwrap();
        assert_eq!((&apart, &in_place), (&wanted, &wanted), "{length} elements at {skew}");
    }
}

#[test]
fn a_fault_in_place_leaves_the_elements_from_there_on_as_they_were() {
    let code = native(Compiled::expect(INCREMENT).function("f"));
    for failing in 0..150 {
        let element = |index, increment| if index == failing { 0xFFFF } else { index + increment };
        let mut data = bytes((0..150).map(|index| element(index, 0)));
        let fault = code.call(&mut [Buffer::same_as(1), Buffer::write(&mut data)]).unwrap_err();
        assert_eq!(fault.index, Some(failing as i64));
        assert_eq!(data, bytes((0..150).map(|index| element(index, usize::from(index < failing)))));
    }
}

#[test]
fn a_fault_in_a_row_leaves_just_the_elements_before_it() {
    let source = "export fn f(x: [u16], mut y: [u16]) {
        for r in 0..len(x) / 80 { for c in 0..75 { y[r * 80 + c] = u16(x[r * 80 + c] + 1, checked); } }
    }";
    let code = native(Compiled::expect(source).function("f"));
    for failing in (0..240).filter(|index| index % 80 < 75) {
        let input = bytes((0..240).map(|index| if index == failing { 0xFFFF } else { index }));
        let mut output = vec![0; input.len()];
        code.call(&mut [Buffer::read(&input), Buffer::write(&mut output)]).unwrap_err();
        let element = |index| if index < failing && index % 80 < 75 { index + 1 } else { 0 };
        assert_eq!(output, bytes((0..240).map(element)));
    }
}

#[test]
fn huge_outputs_are_whole_and_report_their_fault() {
    const LENGTH: usize = (4 << 20) + 1000;
    let code = native(Compiled::expect(INCREMENT).function("f"));
    let (mut input, mut output) = ([5, 0].repeat(LENGTH), vec![0; 2 * LENGTH + 2]);
    code.call(&mut [Buffer::read(&input), Buffer::write(&mut output[2..])]).unwrap();
    assert!(output[2..] == [6, 0].repeat(LENGTH));

    input[2 * 777_777..][..2].fill(0xFF);
    let fault = code.call(&mut [Buffer::read(&input), Buffer::write(&mut output[2..])]).unwrap_err();
    assert_eq!(fault.index, Some(777_777));
}
