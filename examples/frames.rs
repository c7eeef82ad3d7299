//! Draws a loop of frames round a model, and prints the median time of one:
//! `cargo run --release --example frames -- [MODEL]`.

use std::time::Instant;

use inkquad::Renderer;

const FRAMES: u32 = 240;

fn main() -> inkquad::Result<()> {
    // The renderer and the model are made once. Only the shot changes.
    let mut renderer = Renderer::new()?;
    let model =
        renderer.upload(inkquad::open(std::env::args_os().nth(1).unwrap_or("teapot".into()))?)?;
    let mut shot = model.scene().shot();
    shot.size = [256, 256];

    let mut times = Vec::new();
    for frame in 0..FRAMES {
        shot.camera.orbit = Some([360.0 * f64::from(frame) / f64::from(FRAMES), 20.0]);
        let start = Instant::now();
        let picture = renderer.render(&model, &shot)?;
        times.push(start.elapsed());
        std::hint::black_box(picture.rgba());
    }
    times.sort_unstable();
    println!("{:.3} ms", times[times.len() / 2].as_secs_f64() * 1e3);
    Ok(())
}
