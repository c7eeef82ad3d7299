//! Broken shaders get a message that names the cause and points at the place.

use inkquad::ErrorKind;
use inkquad::d3d9::{ShaderOptions, VertexShader};

use super::compile;

fn message(source: &str) -> String {
    let error = VertexShader::from_source(source, &ShaderOptions::default()).expect_err(source);
    assert_eq!(error.kind(), ErrorKind::Shader);
    error.to_string()
}

/// The carets must start under the `@`, which is not part of the source.
#[track_caller]
fn check(marked: &str, expected: &str) {
    let marked = marked.replace(" | ", "\n");
    let before = marked.split('@').next().unwrap();
    let (line, column) =
        (before.split('\n').count(), before.rsplit('\n').next().unwrap().len() + 1);
    let message = message(&marked.replace('@', ""));
    assert!(
        message.contains(expected) && message.contains(&format!("<source>:{line}:{column}\n")),
        "{marked}\n{message}"
    );
}

#[test]
fn a_message_looks_like_rustcs() {
    let expected = "there is no register c300: the last is c255
 --> <source>:2:15
  |
2 |     m4x4 oPos,v0,c300 ; transform
  |                  ^^^^";
    assert_eq!(message("vs_1_1\n\tm4x4 oPos,v0,c300 ; transform\n"), expected);
}

#[test]
fn assembly() {
    check("@mov oPos, v0", "expected the version");
    check("@ps_2_0 | mov oC0, v0", "pixel shader");
    check("@vs_3_0 | mov o0, v0", "not supported");
    check("@vs_1_1 | mov oD0, v0", "never writes oPos");
    for (lines, expected) in [
        ("@mvo r0, v0", "did you mean `mov`?"),
        ("@add r0, v0", "takes 3 operands, not 2"),
        ("add r0, v0 @v1", "expected `,`"),
        ("mov r0, @1.0", "with `def`"),
        ("mov @c0, v0", "read-only"),
        ("mov r0, @oD0", "write-only"),
        ("mov r0, @a0.x", "only be read in an index"),
        ("mov @r0.yx, v0", "in the order xyzw"),
        ("mov r0, v0.@xq", "not up to four"),
        ("mov @oT8, v0", "the last is oT7"),
        ("m4x4 r0, v0, @c253", "no register c256"),
        ("mov r0, c[@LIGHT]", "`LIGHT` is not defined"),
        ("mov r0, c[4 - @a0.x]", "can only add"),
        ("mov r0, c@[4", "never closed"),
        ("mov r0, @c[aL]", "only between `loop`"),
        ("@dcl_norml v1", "did you mean `NORMAL`?"),
        ("@dcl_texcoord16 v1", "above 15"),
        ("dcl_normal v1 | dcl_color @v1", "already declared"),
        ("def c0, 1, 2, @1.2x, 4", "not a number"),
        ("if @c0 | endif", "a boolean constant"),
        ("@rep i0", "no `endrep`"),
        ("if b0 | rep i0 | @endif | endrep", "expected `endrep`"),
        ("@else", "no `if`"),
        ("ret | label l0 | @call l0 | ret", "further down"),
        ("rep i0 | rep i0 | @rep i0 | endrep | endrep | endrep", "too deeply"),
        ("#@ifdef X", "no `#endif`"),
        ("#include @\"missing.h\"", "cannot find `missing.h`"),
        ("#define F(a) a | mov r0, @F(v0, v1)", "takes 1 arguments, not 2"),
        ("#define A A | mov r0, @A", "not a register"),
        ("@/* open", "never closed"),
    ] {
        check(&format!("vs_2_0 | mov oPos, v0 | {lines}"), expected);
    }
}

#[test]
fn hlsl() {
    let in_main =
        |body: &str| format!("float4 main(float4 p : POSITION) : POSITION {{ | {body} | }}");
    check(&in_main("return p * @Missing;"), "`Missing`: unknown variable");
    check(&in_main("return @mull(p, p);"), "`mull`: no matching");
    check(&in_main("float4 q = p | @return q;"), "expected `;`");
    check(&format!("sampler s; {}", in_main("return @tex2Dlod(s, p);")), "reads a texture");
    check(
        &format!(
            "float4x4 a : register(c0); float4 b : register(@c3); {}",
            in_main("return mul(b, a);")
        ),
        "needs c3",
    );
    check(&format!("@flaot4 a; {}", in_main("return p;")), "did you mean `float4`?");
    check("float4 main(float4 @p) : POSITION { return p; }", "needs a semantic");
    check("float4 main(float4 p : @POSITON) : POSITION { return p; }", "did you mean `POSITION`?");
    check("float4 @main(float4 p : COLOR) : COLOR { return p; }", "no POSITION output");
    check("float4 main() : POSITION @{ return 0;", "never closed");
    check("#version 330 | void main() { gl_Position = @nothing; }", "undeclared");

    let mut options = ShaderOptions::default();
    options.entry = Some("Mian".to_owned());
    let error =
        VertexShader::from_source(&in_main("return p;").replace('|', ""), &options).unwrap_err();
    assert!(error.to_string().contains("no entry point `Mian`; did you mean `main`?"), "{error}");
}

/// Later versions of glslang may give a message of their own instead.
#[test]
#[cfg(unix)]
fn what_crashes_glslang_is_an_error_with_its_line() {
    for fault in ["m.color = p;", "for (int n = 0; n < 2 ++n) p += 1;"] {
        let message = message(&format!(
            "float4x4 m; float4 main(float4 p : POSITION) : POSITION {{\n\
             for (int i = 0; i < 2; i++) {{ p += 1; }}\n{fault}\np *= 2; return p; }}"
        ));
        assert!(message.contains("<source>:3:"), "{message}");
    }
}

#[test]
fn growth_without_end_is_stopped() {
    let doublings: String = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    assert!(message(&format!("vs_1_1\n{doublings}M40")).contains("too long"));
    let calls: String =
        (0..40).map(|n| format!("label l{n}\ncall l{0}\ncall l{0}\nret\n", n + 1)).collect();
    assert!(
        message(&format!("vs_2_0\nmov oPos, v0\nret\n{calls}label l40\nret"))
            .contains("instructions")
    );
    let doubler = |n| format!("float4 f{}(float4 p) {{ return f{n}(p) + f{n}(-p); }}\n", n + 1);
    let functions: String = (0..40).map(doubler).collect();
    let main = "float4 main(float4 p : POSITION) : POSITION { return f40(p); }";
    let source = format!("float4 f0(float4 p) {{ return p; }}\n{functions}{main}");
    assert!(message(&source).contains("with its calls written out"));
    let nested = format!("{}1{}", "(".repeat(5000), ")".repeat(5000));
    assert!(message(&format!("vs_1_1\nmov oPos, c[{nested}]")).contains("too deeply"));
    assert!(message("float a[99999][99999];").contains("too large"));
    assert!(message(" // nothing\n").contains("no shader"));
}

#[test]
fn what_direct3d_refused_is_a_warning() {
    let shader = compile("vs_1_1\ndcl_position v0\nnrm r0, v3\nadd oPos, r0, r1");
    let warnings: Vec<_> = shader.warnings().iter().map(|it| it.lines().next().unwrap()).collect();
    let expected = [
        "Direct3D allows `nrm` only from vs_2_0 on",
        "v3 has no `dcl` line",
        "r1 is never written, and reads as zero",
    ];
    assert_eq!(warnings, expected);
}
