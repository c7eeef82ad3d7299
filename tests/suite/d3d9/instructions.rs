//! Every instruction on the device, against values worked out from its definition.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI, SQRT_2};

use super::{assert_near, compile, device, run};

const MAX: f32 = f32::MAX;
/// What r0 holds before each case, to show which components are left alone.
const OLD: f32 = 9.0;

/// Each case is lines, divided by `|`, that leave a result in r0. c10 to c19 hold (n, n + ¼, n + ½,
/// n + ¾), and c255 holds sevens.
fn check(version: &str, inputs: &[[f32; 4]], cases: &[(&str, [f32; 4])]) {
    let device = device(1, 1);
    for batch in cases.chunks(8) {
        let mut source = format!("{version}\ndef c200, {OLD}, 0, 1, 2\nmov oPos, c200\n");
        for (output, (lines, _)) in batch.iter().enumerate() {
            source +=
                &format!("mov r0, c200.x\n{}\nmov oT{output}, r0\n", lines.replace('|', "\n"));
        }
        let outputs = run(&device, compile(&source), inputs, |table| {
            table
                .set_float_array("c10", &(40..80).map(|it| it as f32 / 4.0).collect::<Vec<_>>())?;
            table.set_registers_f(200, &[[-1.0; 4]])?;
            table.set_registers_f(255, &[[7.0; 4]])?;
            table.set_registers_f(0, &[[5.0; 4]])?;
            table.set_registers_i(
                0,
                &[[3, 10, 2, 0], [0, 0, 0, 0], [2, 14, -3, 0], [300, 0, 0, 0]],
            )?;
            table.set_registers_b(0, &[false, true])
        });
        for (output, (lines, expected)) in batch.iter().enumerate() {
            assert_near(outputs[&format!("oT{output}")], *expected, lines);
        }
    }
}

const INPUTS: [[f32; 4]; 5] = [
    [1.0, 2.0, 3.0, 4.0],
    [-2.0, 2.0, 0.5, -16.0],
    [0.0, 1.0, -0.25, 200.0],
    [1.6, -0.4, -2.4, 0.0],
    [0.0, FRAC_PI_2, -PI, PI / 4.0],
];

#[test]
fn arithmetic_of_both_versions() {
    let cases = [
        ("mov r0, v0 | nop", [1.0, 2.0, 3.0, 4.0]),
        ("mov r0, -v0.wzyx", [-4.0, -3.0, -2.0, -1.0]),
        ("mov r0, v0.ywx", [2.0, 4.0, 1.0, 1.0]),
        ("mov r0.zw, v0.xy", [OLD, OLD, 2.0, 2.0]),
        ("mov r0.ra, v0.bgrg", [3.0, OLD, OLD, 2.0]),
        ("mov r0, v0 | mov r0, r0.yzwx", [2.0, 3.0, 4.0, 1.0]),
        ("mov r0, r12", [0.0; 4]),
        ("mov r0, c[2 * 5 + 1] | add r0, r0, c100", [11.0, 11.25, 11.5, 11.75]),
        ("add r0, v0, v1", [-1.0, 4.0, 3.5, -12.0]),
        ("sub r0, v0, -v1.x", [-1.0, 0.0, 1.0, 2.0]),
        ("mul r0, v0, v1", [-2.0, 4.0, 1.5, -64.0]),
        ("mad r0, v0, v1, v2", [-2.0, 5.0, 1.25, 136.0]),
        ("min r0, v0, v1", [-2.0, 2.0, 0.5, -16.0]),
        ("max r0, v0.y, v1.xyzz", [2.0; 4]),
        ("slt r0, v1, v0", [1.0, 0.0, 1.0, 1.0]),
        ("sge r0, v1, v0", [0.0, 1.0, 0.0, 0.0]),
        ("dp3 r0, v0, v1", [3.5; 4]),
        ("dp4 r0.y, v0, v1", [OLD, -60.5, OLD, OLD]),
        ("rcp r0, v1", [-0.0625; 4]),
        ("rcp r0.x, v2.x | rcp r0.y, v2.y | rcp r0.zw, v1.z", [MAX, 1.0, 2.0, 2.0]),
        ("rcp r1, v2.x | mul r0, r1, v2.x", [0.0; 4]),
        ("rsq r0.x, v2.x | rsq r0.y, v2.y | rsq r0.zw, v1", [MAX, 1.0, 0.25, 0.25]),
        (
            "exp r0.x, v1.x | exp r0.y, v1.z | exp r0.z, v2.x | exp r0.w, v2",
            [0.25, SQRT_2, 1.0, MAX],
        ),
        ("log r0.x, v2.x | log r0.y, v1 | log r0.zw, v2.z", [-MAX, 4.0, -2.0, -2.0]),
        ("logp r0.x, v2.x | logp r0.y, v1 | logp r0.zw, v2.y", [-MAX, 4.0, 0.0, 0.0]),
        ("frc r0.xy, v2.zy", [0.75, 0.0, OLD, OLD]),
        ("lit r0, v0.yzxy", [1.0, 2.0, 9.0, 1.0]),
        ("lit r0, v1", [1.0, 0.0, 0.0, 1.0]),
        ("lit r0, v2.yzxy", [1.0, 1.0, 0.0, 1.0]),
        ("lit r0, v2.yxxx", [1.0, 1.0, 0.0, 1.0]),
        ("lit r0, v2.xyyy", [1.0, 0.0, 0.0, 1.0]),
        ("def c30, 1, 1.01, 0, 200 | lit r0, c30", [1.0, 1.0, 1.01_f32.powf(127.9961), 1.0]),
        ("dst r0, v0, v1", [1.0, 4.0, 3.0, -16.0]),
        ("m4x4 r0, v0, c10", [105.0, 115.0, 125.0, 135.0]),
        ("m4x3 r0, v0, c10", [105.0, 115.0, 125.0, OLD]),
        ("m3x4 r0, v0, c10", [62.0, 68.0, 74.0, 80.0]),
        ("m3x3 r0, v0, c10", [62.0, 68.0, 74.0, OLD]),
        ("m3x2 r0, -v0, c10", [-62.0, -68.0, OLD, OLD]),
        ("m3x2 r0.xy, v0, v0", [14.0, 3.5, OLD, OLD]),
        ("mov r0, v0 | mov r1, v1 | m3x2 r0.xy, r0, r0", [14.0, 3.5, 3.0, 4.0]),
        ("def c31, 1., .5, -1.0f, 2e1 | mov r0, c31", [1.0, 0.5, -1.0, 20.0]),
    ];
    check("vs_1_1", &INPUTS, &cases);
    check("vs_2_0", &INPUTS, &cases);
}

#[test]
fn what_only_vs_1_1_does() {
    let cases = [
        ("expp r0, v2.z", [0.5, 0.75, 0.840_896, 1.0]),
        ("expp r0.y, v3.x", [OLD, 0.6, OLD, OLD]),
        ("mov a0.x, v3.x | mov r0, c[a0.x + 14].x", [15.0; 4]),
        ("mov a0.x, v3.y | mov r0, c14[a0.x].x", [13.0; 4]),
        ("mov a0.x, v3.z | mov r0, c[14 + a0.x].x", [11.0; 4]),
        ("mov a0.x, v0.x | m3x2 r0, v0, c[a0.x + 9]", [62.0, 68.0, OLD, OLD]),
        ("mov a0.x, v2.w | mov r0, c[a0.x]", [OLD, 0.0, 1.0, 2.0]),
        ("mov a0.x, v2.w | mov r0, c[a0.x + 55]", [7.0; 4]),
        ("mov a0.x, v2.w | mov r0, c[a0.x + 56]", [0.0; 4]),
        ("mov a0.x, v0.x | mov r0, c[a0.x - 2]", [0.0; 4]),
    ];
    check("vs.1.1", &INPUTS, &cases);
}

#[test]
fn what_only_vs_2_0_does() {
    let root = 14.0_f32.sqrt();
    let cases = [
        ("expp r0, v2.z", [0.840_896; 4]),
        ("frc r0, v3", [0.6, 0.6, 0.6, 0.0]),
        ("abs r0, v1", [2.0, 2.0, 0.5, 16.0]),
        ("pow r0, v1.x, v0.z", [8.0; 4]),
        (
            "pow r0.x, v2.x, v2.x | pow r0.y, v2.x, v0.y | pow r0.zw, v2.x, v1.x",
            [1.0, 0.0, MAX, MAX],
        ),
        ("nrm r0, v0", [1.0 / root, 2.0 / root, 3.0 / root, 4.0 / root]),
        ("nrm r0.xyz, v2.xxxy", [0.0, 0.0, 0.0, OLD]),
        ("crs r0, v0, v1", [-5.0, -6.5, 6.0, OLD]),
        ("sgn r0, v2, r1, r2", [0.0, 1.0, -1.0, 1.0]),
        ("lrp r0, v2, v0, v1", [-2.0, 2.0, -0.125, 3984.0]),
        ("sincos r0.xy, v4.w, c0, c1", [FRAC_1_SQRT_2, FRAC_1_SQRT_2, OLD, OLD]),
        ("sincos r0.x, v4.z, c0, c1 | sincos r0.y, v4.y", [-1.0, 1.0, OLD, OLD]),
        (
            "mova a0, v3 | mov r0.x, c14[a0.x].x | mov r0.y, c14[a0.y].x | mov r0.z, c14[a0.z].x",
            [16.0, 14.0, 12.0, OLD],
        ),
        ("mov_sat r0, v2", [0.0, 1.0, 0.0, 1.0]),
        ("if b1 | mov r0, v0 | else | mov r0, v1 | endif", INPUTS[0]),
        ("if b0 | mov r0, v0 | else | if !b15 | mov r0, v1 | endif | endif", INPUTS[1]),
        ("rep i0 | add r0, r0, v0 | endrep", [12.0, 15.0, 18.0, 21.0]),
        ("rep i1 | mov r0, v0 | endrep", [OLD; 4]),
        ("rep i3 | add r0, r0, v0.x | endrep", [OLD + 255.0; 4]),
        ("loop aL, i0 | add r0, r0, c[aL].x | endloop", [OLD + 10.0 + 12.0 + 14.0; 4]),
        ("loop aL, i2 | add r0, r0, c[2 + aL + 3].x | endloop", [OLD + 19.0 + 16.0; 4]),
    ];
    check("vs_2_0", &INPUTS, &cases);
    let defined = [
        ("defi i0, 1, 0, 0, 0 | rep i0 | add r0, r0, v0.x | endrep", [OLD + 1.0; 4]),
        (
            "defb b0, TRUE | defb b1, false | if b0 | mov r0.x, v0 | endif | if b1 | mov r0, v1 | endif",
            [1.0, OLD, OLD, OLD],
        ),
    ];
    check("vs_2_0", &INPUTS, &defined);
}

#[test]
fn routines_see_the_callers_loop_counter() {
    let shader = compile(include_str!("shaders/flow.vsh"));
    let outputs = run(&device(1, 1), shader, &[[1.0; 4]], |table| {
        table.set_registers_f(
            4,
            &[[1.0, 0.0, 0.0, 0.0], [0.0, 2.0, 0.0, 0.0], [0.0, 0.0, 3.0, 0.0]],
        )?;
        table.set_bool("b2", true)
    });
    assert_eq!(outputs["oPos"], [2.0, 4.0, 6.0, 0.0]);
}

#[test]
fn outputs_are_clamped_and_filled_up_as_direct3d_does() {
    let source = "vs_1_1\nmov oPos.xy, v0\nmov oD0.xyz, v0\nmov oD1.xy, v0\nmov oT7.xy, v0\nmov oFog, v0.z\nmov oPts.x, v0.y";
    let outputs = run(&device(1, 1), compile(source), &[[-2.0, 3.0, 0.25, 0.5]], |_| Ok(()));
    assert_eq!(outputs["oPos"], [-2.0, 3.0, 0.0, 1.0]);
    assert_eq!(outputs["oD0"], [0.0, 1.0, 0.25, 1.0]);
    assert_eq!(outputs["oD1"], [0.0, 1.0, 0.0, 0.0]);
    assert_eq!(outputs["oT7"], [-2.0, 3.0, 0.0, 0.0]);
    assert_eq!([outputs["oFog"][0], outputs["oPts"][0]], [0.25, 3.0]);
}

#[test]
fn what_books_print_is_accepted() {
    let source = "/* above\nthe version */\n#define WVP 2\n#define ROW(n) c[WVP + n] ; a comment\n#define 절반 -c9.xxyy\n\
        #if defined(WVP) && WVP * 2 > 3\nVS.1.1\n#elif 1\nps.1.1\n#else\n#error no\n#endif\n\
        #define PASTE(a, b) a##b\n#undef MISSING\n#ifndef WVP\nnonsense\n#endif\n\
        DEF C9, 1/2, (1 + 1), 0, 0;\r\
        \u{3000}MOV\u{a0}OPOS\u{ff0c} \u{2212}PASTE(V, 0) // comment \\\n\
        mov oT0, \\\n ROW(7) . X\r\nmov oT1, -절반.zx";
    let outputs = run(&device(1, 1), compile(source), &[[1.0; 4]], |_| Ok(()));
    assert_eq!(
        [outputs["oPos"], outputs["oT0"], outputs["oT1"]],
        [[-1.0; 4], [0.5; 4], [2.0, 0.5, 0.5, 0.5]]
    );
}
