//! The library as another program uses it, against formulas.

mod building;
mod channels;
mod lines;
mod queries;

use inkquad::{DeviceOptions, MeshData, Renderer, Shot};

pub(crate) fn renderer() -> Renderer {
    let mut options = DeviceOptions::default();
    options.validate = true;
    Renderer::with_options(&options).unwrap()
}

/// From −1 to 1 in x and y, facing +z.
fn square() -> MeshData {
    let corners = vec![[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
    let mut mesh = MeshData::new(corners, vec![[0, 1, 2], [0, 2, 3]]);
    mesh.uvs = vec![[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]];
    mesh
}

fn shot_from(eye: [f64; 3]) -> Shot {
    let mut shot = Shot::default();
    (shot.size, shot.camera.eye, shot.camera.target) = ([96, 72], Some(eye), Some([0.0; 3]));
    shot
}
