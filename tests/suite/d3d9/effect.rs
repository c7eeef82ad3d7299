//! Declarations, draws and the pixel stage, by the pixels that they give.

use inkquad::d3d9::{
    Address, Blend, Compare, Cull, DeclType, Device, Effect, Filter, IndexBuffer, Primitive,
    Texture, TextureOp, Usage, VertexBuffer, VertexDeclaration, VertexElement, fvf,
};

use super::{compile, device};

/// A clockwise strip that covers the picture, with texture coordinates from −1 to 1.
const QUAD: [[f32; 3]; 4] =
    [[-1.0, -1.0, 0.5], [-1.0, 1.0, 0.5], [1.0, -1.0, 0.5], [1.0, 1.0, 0.5]];
const BACKGROUND: [u8; 4] = [0, 0, 100, 255];

fn painter(device: &Device) -> Effect {
    let source = "vs_1_1\ndcl_position v0\nadd oPos, v0, c3\nmov oD0, c0\nmov oD1, c1\nmov oFog, c2.x\nadd oT0, v0, c4\nmov oT1, c5";
    let mut effect = Effect::new(device, compile(source));
    effect.set_fvf(fvf::XYZ).unwrap();
    effect.constants.set_vector("c0", [1.0; 4]).unwrap();
    effect
}

fn draw(device: &mut Device, effect: &mut Effect, corners: &[[f32; 3]]) {
    let vertices = VertexBuffer::from_floats(device, corners).unwrap();
    let mut pass = effect.begin(device).unwrap();
    pass.set_stream_source(0, &vertices).unwrap();
    pass.draw_primitive(Primitive::TriangleStrip, 0, corners.len() as u32 - 2).unwrap();
}

/// The first row of the quad, drawn on the background.
fn row(device: &mut Device, effect: &mut Effect) -> Vec<[u8; 4]> {
    device.clear(0x64);
    draw(device, effect, &QUAD);
    let picture = device.present().unwrap();
    (0..picture.width()).map(|x| picture.pixel(x, 0)).collect()
}

#[track_caller]
fn assert_color(found: [u8; 4], expected: [u8; 4]) {
    assert!(
        found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn every_declaration_type_reaches_the_shader() {
    let floats = bytemuck::cast_slice(&[2.0_f32, -3.0, 4.0, 5.0]).to_vec();
    let shorts = |words: [u16; 4]| words.map(u16::to_le_bytes).concat();
    let signed = shorts([32767, 0x8001, 0, 0xFFFE]);
    let halves = shorts([0x3C00, 0xC000, 0x3800, 0x4200]);
    let (unsigned, bytes) = (shorts([65535, 0, 13107, 0]), vec![0, 51, 255, 102]);
    let tens = (511_u32 | 513 << 10 | 1023 << 20).to_le_bytes().to_vec();
    let cases = [
        (DeclType::Float1, &floats, [2.0, 0.0, 0.0, 1.0]),
        (DeclType::Float2, &floats, [2.0, -3.0, 0.0, 1.0]),
        (DeclType::Float3, &floats, [2.0, -3.0, 4.0, 1.0]),
        (DeclType::Float4, &floats, [2.0, -3.0, 4.0, 5.0]),
        (DeclType::D3dColor, &bytes, [1.0, 0.2, 0.0, 0.4]),
        (DeclType::UByte4, &bytes, [0.0, 51.0, 255.0, 102.0]),
        (DeclType::UByte4N, &bytes, [0.0, 0.2, 1.0, 0.4]),
        (DeclType::Short2, &signed, [32767.0, -32767.0, 0.0, 1.0]),
        (DeclType::Short4, &signed, [32767.0, -32767.0, 0.0, -2.0]),
        (DeclType::Short2N, &signed, [1.0, -1.0, 0.0, 1.0]),
        (DeclType::Short4N, &signed, [1.0, -1.0, 0.0, -2.0 / 32767.0]),
        (DeclType::UShort2N, &unsigned, [1.0, 0.0, 0.0, 1.0]),
        (DeclType::UShort4N, &unsigned, [1.0, 0.0, 0.2, 0.0]),
        (DeclType::UDec3, &tens, [511.0, 513.0, 1023.0, 1.0]),
        (DeclType::Dec3N, &tens, [1.0, -1.0, -1.0 / 511.0, 1.0]),
        (DeclType::Float16x2, &halves, [1.0, -2.0, 0.0, 1.0]),
        (DeclType::Float16x4, &halves, [1.0, -2.0, 0.5, 3.0]),
    ];
    let mut device = device(2, 2);
    // Red is the squared error, much enlarged. Green shows that the quad was drawn.
    let source = "vs_1_1\ndcl_position v0\ndcl_tangent15 v9\ndef c1, 1e9, 1, 0, 0\nmov oPos, v0\n\
                  sub r0, v9, c0\ndp4 r0, r0, r0\nmul oD0.x, r0, c1\nmov oD0.yz, c1";
    let mut effect = Effect::new(&device, compile(source));
    let positions = VertexBuffer::from_floats(&device, &QUAD).unwrap();
    for (decl_type, data, expected) in cases {
        let elements = [
            VertexElement::new(0, 0, DeclType::Float3, Usage::Position, 0),
            VertexElement::new(15, 4, decl_type, Usage::Tangent, 15),
        ];
        effect.set_declaration(&VertexDeclaration::new(&elements).unwrap()).unwrap();
        effect.constants.set_vector("c0", expected).unwrap();
        let vertex = [&[0xAA; 4], &data[..decl_type.size().into()]].concat();
        let values = VertexBuffer::new(&device, &vertex.repeat(4), vertex.len() as u32).unwrap();
        let mut pass = effect.begin(&mut device).unwrap();
        pass.set_stream_source(0, &positions).unwrap();
        pass.set_stream_source(15, &values).unwrap();
        pass.draw_primitive(Primitive::TriangleStrip, 0, 2).unwrap();
        assert_eq!(device.present().unwrap().pixel(1, 1), [0, 255, 0, 255], "{decl_type}");
    }
}

#[test]
fn texture_times_diffuse_plus_specular_then_fog() {
    let device = &mut device(1, 1);
    let effect = &mut painter(device);
    let registers = [[0.8, 2.0, 0.4, 0.2], [0.2, 0.0, 0.0, 1.0], [0.25; 4]];
    effect.constants.set_registers_f(0, &registers).unwrap();
    assert_color(row(device, effect)[0], [204, 255, 102, 255]);
    effect.states.blend = Some((Blend::SrcAlpha, Blend::InvSrcAlpha));
    assert_color(row(device, effect)[0], [41, 51, 100, 255]);

    // Stage 0 takes its alpha from the texture alone.
    effect.set_texture(0, Some(&Texture::new(device, 1, 1, &[0x9964_6464]).unwrap())).unwrap();
    assert_color(row(device, effect)[0], [48, 60, 64, 255]);
    effect.states.blend = None;
    effect.states.specular = true;
    assert_color(row(device, effect)[0], [131, 100, 40, 255]);
    effect.states.fog = Some(0x0000_C800);
    assert_color(row(device, effect)[0], [33, 175, 10, 255]);
    (effect.states.fog, effect.states.specular) = (None, false);

    effect.set_texture(1, Some(&Texture::new(device, 1, 1, &[0x0000_0A14]).unwrap())).unwrap();
    assert_color(row(device, effect)[0], [80, 100, 40, 255]);
    effect.stages[1].color_op = TextureOp::Add;
    effect.stages[0].color_op = TextureOp::Modulate2x;
    effect.states.alpha_ref = 0x99;
    assert_color(row(device, effect)[0], [160, 210, 100, 255]);
    effect.states.alpha_ref = 0x9A;
    assert_eq!(row(device, effect)[0], BACKGROUND);
}

#[test]
fn samplers_filter_and_address() {
    let device = &mut device(4, 4);
    let effect = &mut painter(device);
    effect
        .set_texture(0, Some(&Texture::new(device, 2, 1, &[0xFF28_0000, 0xFFC8_0000]).unwrap()))
        .unwrap();
    // Pixel centres lie on whole numbers, so u is now −0.75, −0.25, 0.25 and 0.75.
    effect.constants.set_vector("c4", [0.25, -0.5, 0.0, 0.0]).unwrap();
    let mut reds =
        |effect: &mut Effect| row(device, effect).iter().map(|pixel| pixel[0]).collect::<Vec<_>>();
    assert_eq!(reds(effect), [40, 200, 40, 200]);
    for (address, expected) in [
        (Address::Mirror, [200, 40, 40, 200]),
        (Address::Border, [0, 0, 40, 200]),
        (Address::Clamp, [40, 40, 40, 200]),
    ] {
        effect.stages[0].address_u = address;
        assert_eq!(reds(effect), expected, "{address:?}");
    }
    effect.constants.set_vector("c4", [0.0; 4]).unwrap();
    (effect.stages[0].mag_filter, effect.stages[0].min_filter) = (Filter::Linear, Filter::Linear);
    assert_eq!(reds(effect), [40, 40, 40, 120]);
}

#[test]
fn y_is_up_and_clockwise_is_the_front() {
    let device = &mut device(4, 4);
    let effect = &mut painter(device);
    let top_left = [[-1.0, 0.0, 0.5], [-1.0, 1.0, 0.5], [0.0, 1.0, 0.5]];
    for (cull, drawn) in
        [(Cull::CounterClockwise, true), (Cull::Clockwise, false), (Cull::None, true)]
    {
        draw(device, effect, &top_left);
        effect.states.cull = cull;
        device.clear(0);
        draw(device, effect, &top_left);
        let picture = device.present().unwrap();
        let lit: Vec<_> = (0..16).filter(|at| picture.pixel(at % 4, at / 4)[0] == 255).collect();
        assert_eq!(lit, if drawn { vec![0, 1, 4] } else { vec![] }, "{cull:?}");
    }
}

#[test]
fn each_draw_keeps_its_own_constants_and_tests_depth() {
    let device = &mut device(1, 1);
    let mut effect = painter(device);
    let mut layers = |effect: &mut Effect, layers: &[(u32, f32)]| {
        for &(color, depth) in layers {
            effect.constants.set_color("c0", color).unwrap();
            effect.constants.set_vector("c3", [0.0, 0.0, depth, 0.0]).unwrap();
            draw(device, effect, &QUAD);
        }
        device.present().unwrap().pixel(0, 0)[2]
    };
    assert_eq!(layers(&mut effect, &[(1, 0.0), (2, 0.0), (3, 0.1), (4, -0.6)]), 2);
    effect.states.z_func = Compare::Less;
    assert_eq!(layers(&mut effect, &[(1, 0.0), (2, 0.0)]), 1);
    effect.states.z_write = false;
    assert_eq!(layers(&mut effect, &[(1, 0.0), (2, 0.1)]), 2);
}

#[test]
fn indexed_draws_of_both_widths_outlive_what_they_use() {
    let mut device = device(2, 2);
    let mut corners = vec![[0.0; 3]; 70_000];
    corners.extend(QUAD);
    let narrow = IndexBuffer::from_u16(&device, &[9, 0, 1, 3, 2]).unwrap();
    let wide = IndexBuffer::from_u32(&device, &[0, 70_000, 70_001, 70_003, 70_002]).unwrap();
    for (indices, base) in [(narrow, 70_000), (wide, 0)] {
        let (mut effect, vertices) =
            (painter(&device), VertexBuffer::from_floats(&device, &corners).unwrap());
        let mut pass = effect.begin(&mut device).unwrap();
        pass.set_stream_source(0, &vertices).unwrap();
        pass.set_indices(&indices).unwrap();
        pass.draw_indexed_primitive(Primitive::TriangleFan, base, 1, 2).unwrap();
        pass.end();
        drop((effect, vertices, indices));
        assert_eq!(device.present().unwrap().rgba(), [255; 16]);
    }
    assert_eq!(
        (device.capabilities().vertex_shader_version, device.capabilities().float_constants),
        ((2, 0), 256)
    );
}

#[test]
fn without_dcl_lines_inputs_follow_the_convention_or_else_the_order() {
    let mut device = device(1, 1);
    let vertex =
        |corner: [f32; 3]| [bytemuck::bytes_of(&corner), &0xFF10_2030_u32.to_le_bytes()].concat();
    let vertices = VertexBuffer::new(&device, &QUAD.map(vertex).concat(), 16).unwrap();
    for register in ["v5", "v1", "v9"] {
        let mut shader = compile(&format!("vs.1.1\nmov oPos, v0\nmov oD0, {register}"));
        if register == "v9" {
            shader.bind_input("v9", Usage::Color.at(0)).unwrap();
        }
        let mut effect = Effect::new(&device, shader);
        effect.set_fvf(fvf::XYZ | fvf::DIFFUSE).unwrap();
        let mut pass = effect.begin(&mut device).unwrap();
        pass.set_stream_source(0, &vertices).unwrap();
        pass.draw_primitive(Primitive::TriangleStrip, 0, 2).unwrap();
        assert_eq!(device.present().unwrap().pixel(0, 0), [0x10, 0x20, 0x30, 255], "{register}");
    }
}

#[test]
fn mistakes_are_errors_before_they_reach_vulkan() {
    let (mut device, other) = (device(1, 1), device(1, 1));
    let fails = |result: inkquad::Result<()>, expected: &str| {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    };
    let mut effect = Effect::new(&device, compile("vs_1_1\ndcl_normal1 v0\nmov oPos, v0"));
    fails(
        effect.set_fvf(fvf::XYZ | fvf::NORMAL),
        "reads NORMAL1, but the vertices have POSITION0, NORMAL0",
    );
    fails(
        effect.begin(&mut device).unwrap().draw_primitive(Primitive::PointList, 0, 1),
        "no vertex declaration",
    );
    fails(Texture::new(&device, 2, 2, &[0]).map(drop), "2x2");

    let [quad, foreign] =
        [&device, &other].map(|device| VertexBuffer::from_floats(device, &QUAD).unwrap());
    let short = VertexBuffer::from_floats(&device, &[[0.0; 2]; 9]).unwrap();
    let indices = IndexBuffer::from_u16(&device, &[0, 1, 4]).unwrap();
    let mut effect = painter(&device);
    let mut pass = effect.begin(&mut device).unwrap();
    fails(
        pass.draw_primitive(Primitive::PointList, 0, 1),
        "POSITION0 is in stream 0, which is not set",
    );
    fails(pass.set_stream_source(0, &foreign), "another device");
    pass.set_stream_source(0, &short).unwrap();
    fails(pass.draw_primitive(Primitive::PointList, 0, 1), "POSITION0 ends at byte 12");
    pass.set_stream_source(0, &quad).unwrap();
    fails(pass.draw_primitive(Primitive::TriangleList, 0, 2), "vertex 5, but there are 4");
    pass.set_indices(&indices).unwrap();
    fails(pass.draw_indexed_primitive(Primitive::TriangleList, 0, 0, 1), "vertex 4");
    fails(pass.draw_indexed_primitive(Primitive::LineList, -1, 0, 1), "vertex -1");
    fails(pass.draw_indexed_primitive(Primitive::LineStrip, 0, 1, 2), "index 3");
    pass.draw_indexed_primitive(Primitive::LineList, 0, 0, 1).unwrap();
    device.present().unwrap();
}
