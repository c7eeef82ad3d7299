//! Tells what a model holds, and where its camera stands: `cargo run --example inspect -- [MODEL]`.

fn main() -> inkquad::Result<()> {
    let scene = inkquad::open(std::env::args_os().nth(1).unwrap_or("mascot".into()))?;
    let bounds = scene.bounds();
    println!(
        "{} triangles from {:.3?} to {:.3?}",
        scene.counts().triangles,
        bounds.min,
        bounds.max
    );
    for material in scene.materials() {
        println!("material {:?} is {}", material.name, material.color);
    }
    for clip in scene.clips() {
        println!("clip {:?} lasts {:.2} s", clip.name, clip.duration);
    }
    for camera in scene.cameras() {
        println!("camera {:?}", camera.name);
    }
    println!("morph targets: {:?}", scene.morphs());

    let camera = scene.shot().camera_matrices(&scene)?;
    println!("view: {:.3?}\nprojection: {:.3?}", camera.view, camera.projection);
    println!("the origin is at pixel {:.1?}", camera.pixel_of([0.0; 3]));
    Ok(())
}
