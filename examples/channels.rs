//! Writes a picture's ink and depth, and tells what lies under its middle pixel:
//! `cargo run --example channels -- [MODEL]`.

use inkquad::{Image, Renderer};

fn main() -> inkquad::Result<()> {
    let mut renderer = Renderer::new()?;
    let model =
        renderer.upload(inkquad::open(std::env::args_os().nth(1).unwrap_or("demo".into()))?)?;
    let (scene, shot) = (model.scene(), model.scene().shot());
    let (camera, channels) =
        (shot.camera_matrices(scene)?, renderer.render_channels(&model, &shot)?);
    channels.ink.save("ink.png")?;

    let [width, height] = shot.size;
    let greys = channels
        .depth
        .iter()
        .map(|&depth| (camera.far - f64::from(depth)) / (camera.far - camera.near));
    let rgba = greys.map(|grey| (grey * 255.0) as u8).flat_map(|grey| [grey, grey, grey, 255]);
    Image::from_rgba(width, height, rgba.collect())?.save("depth.png")?;

    let [x, y] = [width / 2, height / 2];
    let at = (y * width + x) as usize;
    if let Some(node) = scene.nodes().get(channels.node_ids[at] as usize) {
        let material = &scene.materials()[channels.material_ids[at] as usize];
        let point =
            camera.point_at([f64::from(x) + 0.5, f64::from(y) + 0.5], channels.depth[at].into());
        println!("node {:?}, material {:?}", node.name, material.name);
        println!("at {point:.3?}, with the normal {:.3?}", channels.normals[at]);
    }
    Ok(())
}
