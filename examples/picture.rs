//! Draws a model to picture.png: `cargo run --example picture -- [MODEL]`.

use inkquad::{Color, Renderer};

fn main() -> inkquad::Result<()> {
    let scene = inkquad::open(std::env::args_os().nth(1).unwrap_or("teapot".into()))?;
    let mut shot = scene.shot();
    shot.size = [800, 600];
    shot.style.bands = 2;
    shot.style.background = Color::TRANSPARENT;

    let mut renderer = Renderer::new()?;
    let model = renderer.upload(scene)?;
    renderer.render(&model, &shot)?.save("picture.png")
}
