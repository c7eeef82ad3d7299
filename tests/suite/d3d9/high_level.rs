//! HLSL, effect files and GLSL, run on the device; and the constant table.

use inkquad::d3d9::{Language, Matrix, RegisterSet, ShaderOptions};

use super::{assert_near, compile, compile_with, device, run};

const SKINNED: &str = include_str!("shaders/skinned.fx");

fn numbered() -> Matrix {
    Matrix(std::array::from_fn(|row| std::array::from_fn(|column| (4 * row + column + 1) as f32)))
}

#[test]
fn the_textbook_style_compiles_and_computes() {
    let source =
        "extern MATRIX WorldView;\u{3000}extern vector Light; static VECTOR Black = {0, 0, 0, 0};
        vector Ambient = {0.0f, 0.0f, 0.2f, 1.0f};
        struct In { vector position : POSITION; vector normal : NORMAL; };
        struct Out { vector position : POSITION; float2 uv : TEXCOORD; vector diffuse : COLOR; };
        Out Main(In input) {
            Out output = (Out)0;
            output.position = mul(input.position, WorldView);
            Light.w = 0.0f;
            output.uv.x = dot(Light, input.normal);
            output.diffuse = Black + Ambient + Light;
            return output;
        }";
    let outputs = run(&device(1, 1), compile(source), &[[1.0, 0.0, 2.0, 1.0], [1.0; 4]], |table| {
        table.set_matrix("WorldView", &numbered())?;
        table.set_vector("Light", [2.0, -1.0, 0.5, 7.0])
    });
    assert_eq!(outputs["POSITION0"], [32.0, 36.0, 40.0, 44.0]);
    assert_eq!(outputs["TEXCOORD0"], [1.5, 0.0, 0.0, 0.0]);
    assert_near(outputs["COLOR0"], [1.0, 0.0, 0.7, 1.0], "a clamped colour");
}

#[test]
fn expressions_mean_what_they_meant() {
    let globals = "float4x4 M; row_major float4x3 R; float4x3 C; bool On : register(b2); int Count = 7 / 2;
        float Steps[3] = {1, 2, 3}; static const float2 Flat[2] = {1, 2, 3, 4}; static float Twice = 2 * Count;
        static float4 Unset; float Edited[2]; float4x4 Matrix; matrix<float, 2, 2> Small = {1, 2, 3, 4};
        static const float3 Unit = normalize(Steps[2] * float3(0, 3, 4)); static const float Cut[] = {Count, 1};
        float Shadowed() { float lit = 1; return lit; } float Half(float x, float by = 2) { return x / by; }";
    let cases = [
        ("lit(v.y, v.z, 2)", [1.0, 2.0, 9.0, 1.0]),
        ("lit(-v.y, v.z, 2)", [1.0, 0.0, 0.0, 1.0]),
        ("float4(fmod(-v.z, 2), -v.z % 2, int(-v.z) % 2, 0)", [-1.0, -1.0, -1.0, 0.0]),
        ("float4(pow(-v.y, 2), sqrt(-v.w), rsqrt(-v.w), log2(-v.w))", [4.0, 2.0, 0.5, 2.0]),
        ("float4(normalize(v.xyz * 0), normalize(v.zw).x)", [0.0, 0.0, 0.0, 0.6]),
        ("mul(M, v)", [30.0, 70.0, 110.0, 150.0]),
        ("float4(mul(v, R), 0)", [90.0, 100.0, 110.0, 0.0]),
        ("float4(mul(v, C), 0)", [90.0, 100.0, 110.0, 0.0]),
        ("float4(mul(v.xyz, (float3x3)M), M._21)", [38.0, 44.0, 50.0, 5.0]),
        ("mul(v.xyz, M)", [38.0, 44.0, 50.0, 56.0]),
        ("float4(M[3].xy, M._m01_m02)", [13.0, 14.0, 2.0, 3.0]),
        ("float4(M._11_22_33, Small[1][0])", [1.0, 6.0, 11.0, 3.0]),
        ("float4(On, Count, Twice, Steps[v.y])", [1.0, 3.0, 6.0, 3.0]),
        ("float4(Flat[1], Half(v.w), Edited[1] += 5) + Unset + Matrix[0]", [3.0, 4.0, 2.0, 5.0]),
        ("float4(Unit, ldexp(Cut[0], v.y))", [0.0, 0.6, 0.8, 12.0]),
        ("D3DCOLORtoUBYTE4(v / 255)", [3.0, 2.0, 1.0, 4.0]),
        ("v > 2 ? 1.xxxx : 0.5.xxxx", [0.5, 0.5, 1.0, 1.0]),
    ];
    let device = device(1, 1);
    for (expression, expected) in cases {
        let source = format!(
            "{globals}\nfloat4 main(float4 v : POSITION) : POSITION {{ return {expression}; }}"
        );
        let outputs = run(&device, compile(&source), &[[1.0, 2.0, 3.0, 4.0]], |table| {
            ["M", "R", "C"].iter().try_for_each(|name| table.set_matrix(name, &numbered()))?;
            table.set_bool("On", true)
        });
        assert_near(outputs["POSITION0"], expected, expression);
    }
}

#[test]
fn an_effect_file_gives_its_first_vertex_shader() {
    let shader = compile(SKINNED);
    assert_eq!(shader.entry(), Some("Blend"));
    let used: Vec<_> = shader.inputs().iter().map(|input| input.used).collect();
    assert_eq!(used, [true, true, true, true, false]);
    let inputs =
        [[1.0, 2.0, 3.0, 1.0], [0.25, 0.75, 0.0, 0.0], [2.0, 1.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0]];
    let outputs = run(&device(1, 1), shader, &inputs, |table| {
        table.set_matrix("ViewProj", &Matrix::translation(0.0, 0.0, 1.0))?;
        table.set_matrix_array(
            "Palette[1]",
            &[Matrix::translation(4.0, 0.0, 0.0), Matrix::scaling(1.0, 5.0, 1.0)],
        )?;
        table.set_float("Lamps[1].strength", 0.2)
    });
    assert_near(outputs["POSITION0"], [16.0, 16.0, 13.0, 1.0], "position");
    assert_near(outputs["COLOR0"], [0.8, 0.4, 0.2, 0.0], "colour");
    assert_eq!(outputs["FOG0"][0], 0.25);
}

#[test]
fn a_technique_may_be_named_and_hold_assembly() {
    let mut options = ShaderOptions::default();
    options.entry = Some("Handwritten".to_owned());
    let shader = compile_with(SKINNED, &options);
    assert_eq!(shader.language(), Language::Vs1_1);
    let outputs = run(&device(1, 1), shader, &[[0.0, 0.0, 0.0, 1.0]], |it| {
        it.set_matrix("ViewProj", &numbered())
    });
    assert_eq!(
        [outputs["oPos"], outputs["oD0"]],
        [[13.0, 14.0, 15.0, 16.0], [0.25, 0.5, 0.75, 1.0]]
    );
}

#[test]
fn parameters_may_be_uniform_and_span_registers() {
    let source = "float4 Scale = 100;
        float4 Pixel() : COLOR { return Scale; }
        void Shade(float4 p : POSITION, float2 uv[2] : TEXCOORD1, uniform float Scale, out float4 q : SV_Position,
                   out row_major float2x2 m : TEXCOORD4, out float3 n : NORMAL) {
            q = p * Scale; m = float2x2(uv[1], uv[0]); n = p;
        }";
    let shader = compile(source);
    let semantics: Vec<_> =
        shader.inputs().iter().map(|input| input.semantic.to_string()).collect();
    assert_eq!(semantics, ["POSITION0", "TEXCOORD1", "TEXCOORD2"]);
    let outputs = run(&device(1, 1), shader, &[[1.0; 4], [2.0; 4], [3.0; 4]], |it| {
        it.set_float("Scale_parameter", 5.0)
    });
    let found = ["POSITION0", "TEXCOORD4", "TEXCOORD5", "NORMAL0"].map(|name| outputs[name]);
    assert_eq!(found, [[5.0; 4], [3.0, 3.0, 0.0, 0.0], [2.0, 2.0, 0.0, 0.0], [1.0, 1.0, 1.0, 0.0]]);
}

#[test]
fn glsl_old_and_new() {
    let device = device(1, 1);
    let outputs = run(
        &device,
        compile(include_str!("shaders/blocks.vert")),
        &[[1.0; 4], [0.25; 4]],
        |table| {
            table.set_matrix("model", &Matrix::translation(1.0, 0.0, 0.0))?;
            table.set_matrix("camera.view", &Matrix::scaling(2.0, 1.0, 1.0))?;
            table.set_matrix("proj", &Matrix::IDENTITY)
        },
    );
    let found = ["gl_Position", "fragColor", "fragTexCoord"].map(|name| outputs[name]);
    assert_eq!(found, [[6.0, 2.0, 2.0, 1.0], [0.5, 0.5, 0.5, 1.0], [0.25, 0.25, 0.0, 0.0]]);

    let old = "varying float sample; void main() { gl_Position = ftransform(); gl_FrontColor = gl_Color; \
               gl_TexCoord[0] = gl_Vertex; sample = 2.0; }";
    let outputs = run(&device, compile(old), &[[0.0, 1.0, 0.0, 0.0], [0.5; 4]], |table| {
        table.set_matrix("gl_ModelViewProjectionMatrix", &numbered())
    });
    let found = ["gl_Position", "gl_FrontColor", "sample"].map(|name| outputs[name]);
    assert_eq!(found, [[5.0, 6.0, 7.0, 8.0], [0.5; 4], [2.0, 0.0, 0.0, 0.0]]);
}

#[test]
fn the_table_packs_registers_as_d3dx_does() {
    let source =
        "float4x3 M; float3 V : register(c1) = {1, 2, 3}; float A[2]; int I; bool B; float4 Spare;
        int4 Loop : register(vs, i3);
        #pragma pack_matrix(row_major)
        float2x4 R;
        float4 main() : POSITION { return M[0].x + V.x + A[1] + I + B + R[0] + Loop; }";
    let mut table = compile(source).constant_table();
    let places: Vec<_> = table.list().iter().map(|it| it.registers()).collect();
    assert_eq!(places, [2..5, 1..2, 5..7, 0..1, 7..8, 0..0, 3..4, 8..10]);
    assert_eq!(table.get("Loop").unwrap().register_set(), RegisterSet::Int);
    assert_eq!(table.get("A").unwrap().type_name(), "float[2]");

    table.set_matrix("M", &numbered()).unwrap();
    table.set_matrix("R", &numbered()).unwrap();
    table.set_color("V", 0xFF33_6699).unwrap();
    table.set_float_array("A", &[5.0, 6.0]).unwrap();
    table.set_int("I", -3).unwrap();
    table.set_bool("B", true).unwrap();
    table.set_vector("Spare", [8.0; 4]).unwrap();
    let one = |x| [x, 0.0, 0.0, 0.0];
    let [m0, m1, m2, _] = numbered().transpose().0;
    let [r0, r1, ..] = numbered().0;
    let expected =
        [one(-3.0), [0.2, 0.4, 0.6, 0.0], m0, m1, m2, one(5.0), one(6.0), one(1.0), r0, r1];
    assert_eq!(table.registers_f()[..10], expected);
    table.set_defaults();
    assert_eq!(table.registers_f()[1..3], [[1.0, 2.0, 3.0, 0.0], m0]);

    for (error, expected) in [
        (table.set_float("Spar", 1.0), "did you mean `Spare`?"),
        (table.set_float_array("A", &[0.0; 3]), "room for 2 numbers, not 3"),
        (table.set_matrix("V", &numbered()), "float3, not a matrix"),
        (table.set_registers_f(255, &[[0.0; 4]; 2]), "no register c256"),
        (table.set_bool("b16", true), "the last is b15"),
    ] {
        let message = error.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
