//! The AVX2 opcode for each instruction of a plan and each lane.

use fixlift_ir::Comparison;
use fixlift_ir::lir::{FloatBinary, FloatUnary};
use iced_x86::Code::{self, *};

use crate::vector::plan::{Binary, Half, Shift, Unary};
use crate::vector::target::Lane;

/// The first of `codes` is for `narrowest`, and the others for each wider lane in turn.
fn by_lane(lane: Lane, narrowest: Lane, codes: &[Code]) -> Code {
    let number = (lane as usize).checked_sub(narrowest as usize);
    *number
        .and_then(|number| codes.get(number))
        .expect("compiler bug: AVX2 has no such instruction at this lane")
}

/// The opcode and immediate of `result = op(register, register or memory)`.
#[rustfmt::skip]
pub fn binary(op: Binary, lane: Lane) -> (Code, Option<u32>) {
    let from = |narrowest, codes: &[Code]| by_lane(lane, narrowest, codes);
    let (b8, b16, b32) = (Lane::B8, Lane::B16, Lane::B32);
    let code = match op {
        Binary::Add => from(b8, &[VEX_Vpaddb_ymm_ymm_ymmm256, VEX_Vpaddw_ymm_ymm_ymmm256,
                                  VEX_Vpaddd_ymm_ymm_ymmm256, VEX_Vpaddq_ymm_ymm_ymmm256]),
        Binary::Sub => from(b8, &[VEX_Vpsubb_ymm_ymm_ymmm256, VEX_Vpsubw_ymm_ymm_ymmm256,
                                  VEX_Vpsubd_ymm_ymm_ymmm256, VEX_Vpsubq_ymm_ymm_ymmm256]),
        Binary::And => VEX_Vpand_ymm_ymm_ymmm256,
        Binary::Or => VEX_Vpor_ymm_ymm_ymmm256,
        Binary::Xor => VEX_Vpxor_ymm_ymm_ymmm256,
        Binary::AndNot => VEX_Vpandn_ymm_ymm_ymmm256,
        Binary::Min { signed: true } =>
            from(b8, &[VEX_Vpminsb_ymm_ymm_ymmm256, VEX_Vpminsw_ymm_ymm_ymmm256, VEX_Vpminsd_ymm_ymm_ymmm256]),
        Binary::Min { signed: false } =>
            from(b8, &[VEX_Vpminub_ymm_ymm_ymmm256, VEX_Vpminuw_ymm_ymm_ymmm256, VEX_Vpminud_ymm_ymm_ymmm256]),
        Binary::Max { signed: true } =>
            from(b8, &[VEX_Vpmaxsb_ymm_ymm_ymmm256, VEX_Vpmaxsw_ymm_ymm_ymmm256, VEX_Vpmaxsd_ymm_ymm_ymmm256]),
        Binary::Max { signed: false } =>
            from(b8, &[VEX_Vpmaxub_ymm_ymm_ymmm256, VEX_Vpmaxuw_ymm_ymm_ymmm256, VEX_Vpmaxud_ymm_ymm_ymmm256]),
        Binary::AddSaturating { signed: true } => from(b8, &[VEX_Vpaddsb_ymm_ymm_ymmm256, VEX_Vpaddsw_ymm_ymm_ymmm256]),
        Binary::AddSaturating { signed: false } => from(b8, &[VEX_Vpaddusb_ymm_ymm_ymmm256, VEX_Vpaddusw_ymm_ymm_ymmm256]),
        Binary::SubSaturating { signed: true } => from(b8, &[VEX_Vpsubsb_ymm_ymm_ymmm256, VEX_Vpsubsw_ymm_ymm_ymmm256]),
        Binary::SubSaturating { signed: false } => from(b8, &[VEX_Vpsubusb_ymm_ymm_ymmm256, VEX_Vpsubusw_ymm_ymm_ymmm256]),
        Binary::Average => from(b8, &[VEX_Vpavgb_ymm_ymm_ymmm256, VEX_Vpavgw_ymm_ymm_ymmm256]),
        Binary::Equal => from(b8, &[VEX_Vpcmpeqb_ymm_ymm_ymmm256, VEX_Vpcmpeqw_ymm_ymm_ymmm256,
                                    VEX_Vpcmpeqd_ymm_ymm_ymmm256, VEX_Vpcmpeqq_ymm_ymm_ymmm256]),
        Binary::Greater { signed: true } => from(b8, &[VEX_Vpcmpgtb_ymm_ymm_ymmm256, VEX_Vpcmpgtw_ymm_ymm_ymmm256,
                                                       VEX_Vpcmpgtd_ymm_ymm_ymmm256, VEX_Vpcmpgtq_ymm_ymm_ymmm256]),

        Binary::MulLow => from(b16, &[VEX_Vpmullw_ymm_ymm_ymmm256, VEX_Vpmulld_ymm_ymm_ymmm256]),
        Binary::MulHigh { signed: true } => from(b16, &[VEX_Vpmulhw_ymm_ymm_ymmm256]),
        Binary::MulHigh { signed: false } => from(b16, &[VEX_Vpmulhuw_ymm_ymm_ymmm256]),
        Binary::MulRound => from(b16, &[VEX_Vpmulhrsw_ymm_ymm_ymmm256]),
        Binary::MulEven { signed: true } => VEX_Vpmuldq_ymm_ymm_ymmm256,
        Binary::MulEven { signed: false } => VEX_Vpmuludq_ymm_ymm_ymmm256,
        Binary::MulAddPairs => from(b8, &[VEX_Vpmaddubsw_ymm_ymm_ymmm256, VEX_Vpmaddwd_ymm_ymm_ymmm256]),
        Binary::SumDifferences => VEX_Vpsadbw_ymm_ymm_ymmm256,

        Binary::ShiftEach(Shift::Left) => from(b32, &[VEX_Vpsllvd_ymm_ymm_ymmm256, VEX_Vpsllvq_ymm_ymm_ymmm256]),
        Binary::ShiftEach(Shift::Logical) => from(b32, &[VEX_Vpsrlvd_ymm_ymm_ymmm256, VEX_Vpsrlvq_ymm_ymm_ymmm256]),
        Binary::ShiftEach(Shift::Arithmetic) => from(b32, &[VEX_Vpsravd_ymm_ymm_ymmm256]),
        Binary::ShiftAll(Shift::Left) => from(b16, &[VEX_Vpsllw_ymm_ymm_xmmm128]),
        Binary::ShiftAll(Shift::Logical) => from(b16, &[VEX_Vpsrlw_ymm_ymm_xmmm128]),
        Binary::ShiftAll(Shift::Arithmetic) => from(b16, &[VEX_Vpsraw_ymm_ymm_xmmm128]),
        Binary::Interleave(Half::Low) => from(b8, &[VEX_Vpunpcklbw_ymm_ymm_ymmm256, VEX_Vpunpcklwd_ymm_ymm_ymmm256,
                                                    VEX_Vpunpckldq_ymm_ymm_ymmm256, VEX_Vpunpcklqdq_ymm_ymm_ymmm256]),
        Binary::Interleave(Half::High) => from(b8, &[VEX_Vpunpckhbw_ymm_ymm_ymmm256, VEX_Vpunpckhwd_ymm_ymm_ymmm256,
                                                     VEX_Vpunpckhdq_ymm_ymm_ymmm256, VEX_Vpunpckhqdq_ymm_ymm_ymmm256]),
        Binary::Pack { signed: true } => from(b16, &[VEX_Vpacksswb_ymm_ymm_ymmm256, VEX_Vpackssdw_ymm_ymm_ymmm256]),
        Binary::Pack { signed: false } => from(b16, &[VEX_Vpackuswb_ymm_ymm_ymmm256, VEX_Vpackusdw_ymm_ymm_ymmm256]),
        Binary::EvenOdd => return (VEX_Vpblendd_ymm_ymm_ymmm256_imm8, Some(0b1010_1010)),
        Binary::Blocks(Half::Low, Half::High) => return (VEX_Vpblendd_ymm_ymm_ymmm256_imm8, Some(0xF0)),
        Binary::Blocks(low, high) =>
            return (VEX_Vperm2i128_ymm_ymm_ymmm256_imm8, Some(low as u32 | (2 + high as u32) << 4)),
        Binary::Lookup => VEX_Vpshufb_ymm_ymm_ymmm256,
        Binary::Permute => VEX_Vpermd_ymm_ymm_ymmm256,

        Binary::Float(FloatBinary::Add) => from(b32, &[VEX_Vaddps_ymm_ymm_ymmm256, VEX_Vaddpd_ymm_ymm_ymmm256]),
        Binary::Float(FloatBinary::Sub) => from(b32, &[VEX_Vsubps_ymm_ymm_ymmm256, VEX_Vsubpd_ymm_ymm_ymmm256]),
        Binary::Float(FloatBinary::Mul) => from(b32, &[VEX_Vmulps_ymm_ymm_ymmm256, VEX_Vmulpd_ymm_ymm_ymmm256]),
        Binary::Float(FloatBinary::Div) => from(b32, &[VEX_Vdivps_ymm_ymm_ymmm256, VEX_Vdivpd_ymm_ymm_ymmm256]),
        Binary::FloatLesser => from(b32, &[VEX_Vminps_ymm_ymm_ymmm256, VEX_Vminpd_ymm_ymm_ymmm256]),
        Binary::FloatGreater => from(b32, &[VEX_Vmaxps_ymm_ymm_ymmm256, VEX_Vmaxpd_ymm_ymm_ymmm256]),
        Binary::FloatCompare(comparison) => {
            let code = from(b32, &[VEX_Vcmpps_ymm_ymm_ymmm256_imm8, VEX_Vcmppd_ymm_ymm_ymmm256_imm8]);
            return (code, Some(predicate(comparison)));
        }
        _ => unreachable!("compiler bug: AVX2 has no {op:?}"),
    };
    (code, None)
}

/// All but `Ne` are false for NaN.
fn predicate(comparison: Comparison) -> u32 {
    match comparison {
        Comparison::Eq => 0x00,
        Comparison::Lt => 0x11,
        Comparison::Le => 0x12,
        Comparison::Ne => 0x04,
        Comparison::Ge => 0x1D,
        Comparison::Gt => 0x1E,
    }
}

/// The opcode and immediate of `result = op(register or memory)`.
pub fn unary(op: Unary, lane: Lane) -> (Code, Option<u32>) {
    const QUIET: u32 = 8;
    let from = |narrowest, codes: &[Code]| by_lane(lane, narrowest, codes);
    let round = |mode| {
        (from(Lane::B32, &[VEX_Vroundps_ymm_ymmm256_imm8, VEX_Vroundpd_ymm_ymmm256_imm8]), Some(QUIET | mode))
    };
    match op {
        Unary::Abs => {
            (from(Lane::B8, &[VEX_Vpabsb_ymm_ymmm256, VEX_Vpabsw_ymm_ymmm256, VEX_Vpabsd_ymm_ymmm256]), None)
        }
        Unary::Swap(16) => (VEX_Vpermq_ymm_ymmm256_imm8, Some(0b01_00_11_10)),
        Unary::Swap(8) => (VEX_Vpshufd_ymm_ymmm256_imm8, Some(0b01_00_11_10)),
        Unary::Swap(4) => (VEX_Vpshufd_ymm_ymmm256_imm8, Some(0b10_11_00_01)),
        Unary::SwapMiddle => (VEX_Vpermq_ymm_ymmm256_imm8, Some(0b11_01_10_00)),
        Unary::Float(FloatUnary::Sqrt) => {
            (from(Lane::B32, &[VEX_Vsqrtps_ymm_ymmm256, VEX_Vsqrtpd_ymm_ymmm256]), None)
        }
        Unary::Float(FloatUnary::Nearest) => round(0),
        Unary::Float(FloatUnary::Floor) => round(1),
        Unary::Float(FloatUnary::Ceil) => round(2),
        Unary::Float(FloatUnary::Trunc) => round(3),
        Unary::IntToFloat => (from(Lane::B32, &[VEX_Vcvtdq2ps_ymm_ymmm256]), None),
        Unary::FloatToInt => (from(Lane::B32, &[VEX_Vcvttps2dq_ymm_ymmm256]), None),
        Unary::FloatToNearest => (from(Lane::B32, &[VEX_Vcvtps2dq_ymm_ymmm256]), None),
        _ => unreachable!("compiler bug: AVX2 has no {op:?}"),
    }
}

pub fn shift(kind: Shift, lane: Lane) -> Code {
    let codes: &[Code] = match kind {
        Shift::Left => &[VEX_Vpsllw_ymm_ymm_imm8, VEX_Vpslld_ymm_ymm_imm8, VEX_Vpsllq_ymm_ymm_imm8],
        Shift::Logical => &[VEX_Vpsrlw_ymm_ymm_imm8, VEX_Vpsrld_ymm_ymm_imm8, VEX_Vpsrlq_ymm_ymm_imm8],
        Shift::Arithmetic => &[VEX_Vpsraw_ymm_ymm_imm8, VEX_Vpsrad_ymm_ymm_imm8],
    };
    by_lane(lane, Lane::B16, codes)
}

pub fn broadcast(lane: Lane) -> Code {
    let narrow = [VEX_Vpbroadcastb_ymm_xmmm8, VEX_Vpbroadcastw_ymm_xmmm16];
    [narrow, [VEX_Vpbroadcastd_ymm_xmmm32, VEX_Vpbroadcastq_ymm_xmmm64]].as_flattened()[lane as usize]
}

pub fn load_extended(from: Lane, to: Lane, signed: bool) -> Code {
    let codes: &[Code] = match (from, signed) {
        (Lane::B8, true) => &[VEX_Vpmovsxbw_ymm_xmmm128, VEX_Vpmovsxbd_ymm_xmmm64, VEX_Vpmovsxbq_ymm_xmmm32],
        (Lane::B8, false) => &[VEX_Vpmovzxbw_ymm_xmmm128, VEX_Vpmovzxbd_ymm_xmmm64, VEX_Vpmovzxbq_ymm_xmmm32],
        (Lane::B16, true) => &[VEX_Vpmovsxwd_ymm_xmmm128, VEX_Vpmovsxwq_ymm_xmmm64],
        (Lane::B16, false) => &[VEX_Vpmovzxwd_ymm_xmmm128, VEX_Vpmovzxwq_ymm_xmmm64],
        (_, true) => &[VEX_Vpmovsxdq_ymm_xmmm128],
        (_, false) => &[VEX_Vpmovzxdq_ymm_xmmm128],
    };
    by_lane(to, from.wider(), codes)
}

/// A blend by the sign of each lane.
pub fn blend(lane: Lane) -> Code {
    match lane {
        Lane::B32 => VEX_Vblendvps_ymm_ymm_ymmm256_ymm,
        Lane::B64 => VEX_Vblendvpd_ymm_ymm_ymmm256_ymm,
        _ => VEX_Vpblendvb_ymm_ymm_ymmm256_ymm,
    }
}

pub fn gather(lane: Lane) -> Code {
    by_lane(lane, Lane::B32, &[VEX_Vpgatherdd_ymm_vm32y_ymm, VEX_Vpgatherqq_ymm_vm64y_ymm])
}
