//! Builds a scene from arrays, and draws it to arrays.png: `cargo run --example arrays`.

use std::sync::Arc;

use inkquad::{Color, Image, MaterialData, MeshData, NodeData, Renderer, SceneBuilder};

fn main() -> inkquad::Result<()> {
    let mut builder = SceneBuilder::new();

    let mut stripes = MaterialData::new(Color::WHITE);
    let texels = [[255, 122, 92, 255], [255, 240, 214, 255]].concat();
    stripes.texture = Some(Arc::new(Image::from_rgba(1, 2, texels)?));
    stripes.nearest = true;

    let mut pyramid = MeshData::new(
        vec![
            [0.0, 2.0, 0.0],
            [-1.0, 0.0, 1.0],
            [1.0, 0.0, 1.0],
            [1.0, 0.0, -1.0],
            [-1.0, 0.0, -1.0],
        ],
        vec![[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1], [1, 3, 2], [1, 4, 3]],
    );
    pyramid.uvs =
        pyramid.positions.iter().map(|[_, height, _]| [0.0, height * 1.5 + 0.01]).collect();
    pyramid.material = Some(builder.add_material(stripes));

    let pyramid = builder.add_mesh(pyramid);
    for x in [-2.6, 0.0, 2.6] {
        builder.add_node(NodeData::instance(pyramid).at([x, 0.0, 0.0]));
    }
    let scene = builder.build()?;
    scene.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));

    let mut shot = scene.shot();
    shot.style.ground = true;
    let mut renderer = Renderer::new()?;
    let model = renderer.upload(scene)?;
    renderer.render(&model, &shot)?.save("arrays.png")
}
