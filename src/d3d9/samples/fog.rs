//! Hills in fog. The shader writes `oFog`, and the pixel stage blends in the fog's colour.

use super::framework::{DrawFrame, Model, projection};
use crate::d3d9::{DeclType, Device, Effect, Usage, VertexDeclaration, VertexElement};
use crate::error::Result;

pub(super) const COLOR: u32 = 0xFFD8_E2EC;
/// Vertices along each side, one unit apart.
const SIDE: u32 = 201;

fn height(x: f32, z: f32) -> f32 {
    3.0 * (0.17 * x).sin() * (0.14 * z).cos() + 1.2 * (0.31 * x + 0.43 * z).sin()
}

/// Position and colour, with slopes that face −x made lighter.
fn terrain(device: &Device) -> Result<Model> {
    let vertex = |at: u32| {
        let [x, z] = [at % SIDE, at / SIDE].map(|step| step as f32 - (SIDE / 2) as f32);
        let y = height(x, z);
        let light = 0.75 + 0.4 * (height(x + 0.5, z) - height(x - 0.5, z));
        [x, y, z, (0.36 + 0.05 * y) * light, 0.58 * light, 0.24 * light]
    };
    let cells = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE != SIDE - 1);
    let indices = cells.flat_map(|at| [at, at + SIDE, at + 1, at + SIDE, at + SIDE + 1, at + 1]);
    Model::new(
        device,
        &(0..SIDE * SIDE).map(vertex).collect::<Vec<_>>(),
        &indices.collect::<Vec<_>>(),
    )
}

fn show(device: &Device, source: &str, parameters: [f32; 2]) -> Result<DrawFrame> {
    let mut effect = Effect::from_source(device, source)?;
    effect.set_declaration(&VertexDeclaration::new(&[
        VertexElement::new(0, 0, DeclType::Float3, Usage::Position, 0),
        VertexElement::new(0, 12, DeclType::Float3, Usage::Color, 0),
    ])?)?;
    effect.constants.set_float_array("c12", &parameters)?;
    effect.states.fog = Some(COLOR);
    let terrain = terrain(device)?;
    Ok(Box::new(move |device, moment| {
        effect.constants.set_matrix("c0", &(moment.view() * projection(device)))?;
        effect.constants.set_vector("c10", moment.eye())?;
        terrain.draw(&mut effect.begin(device)?)
    }))
}

pub(super) fn range(device: &Device) -> Result<DrawFrame> {
    let (start, end) = (15.0, 90.0);
    show(device, include_str!("../../../assets/d3d9/range-fog.vsh"), [start, end])
}

pub(super) fn layered(device: &Device) -> Result<DrawFrame> {
    let (top, density) = (1.0, 0.2);
    show(device, include_str!("../../../assets/d3d9/layered-fog.vsh"), [top, density])
}
