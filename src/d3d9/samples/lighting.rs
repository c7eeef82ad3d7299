//! Light worked out for each vertex, in assembly. The shaders share one plan of registers.

use super::first_steps::checkerboard;
use super::framework::{DrawFrame, Model, projection, projection_between};
use crate::d3d9::{Address, Device, Effect, Filter, Matrix, Mesh, Texture};
use crate::error::Result;

fn lit_effect(device: &Device, source: &str) -> Result<Effect> {
    let mut effect = Effect::from_source(device, source)?;
    effect.set_fvf(Mesh::FVF)?;
    effect.constants.set_vector("c8", [-0.48, 0.64, -0.6, 0.0])?;
    effect.constants.set_color("c9", 0xFFE0_8030)?;
    effect.constants.set_vector("c11", [0.7, 0.7, 0.7, 24.0])?;
    Ok(effect)
}

/// `world` places the mesh at each time.
fn show(
    device: &Device,
    mut effect: Effect,
    mesh: &Mesh,
    world: fn(f32) -> Matrix,
) -> Result<DrawFrame> {
    let model = Model::new(device, &mesh.vertices, &mesh.indices)?;
    Ok(Box::new(move |device, moment| {
        let world = world(moment.seconds);
        effect.constants.set_matrix("c0", &(world * moment.view() * projection(device)))?;
        effect.constants.set_matrix("c4", &world)?;
        effect.constants.set_vector("c10", moment.eye())?;
        model.draw(&mut effect.begin(device)?)
    }))
}

fn show_teapot(device: &Device, effect: Effect) -> Result<DrawFrame> {
    show(device, effect, &Mesh::teapot(), |_| Matrix::IDENTITY)
}

pub(super) fn lambert(device: &Device) -> Result<DrawFrame> {
    show_teapot(device, lit_effect(device, include_str!("../../../assets/d3d9/lambert.vsh"))?)
}

pub(super) fn phong(device: &Device) -> Result<DrawFrame> {
    show_teapot(device, lit_effect(device, include_str!("../../../assets/d3d9/phong.vsh"))?)
}

pub(super) fn blinn_phong(device: &Device) -> Result<DrawFrame> {
    show_teapot(device, lit_effect(device, include_str!("../../../assets/d3d9/blinn-phong.vsh"))?)
}

pub(super) fn lambert_blinn(device: &Device) -> Result<DrawFrame> {
    let mut effect = lit_effect(device, include_str!("../../../assets/d3d9/lambert-blinn.vsh"))?;
    effect.constants.set_color("c9", 0xFF30_A080)?;
    effect.states.specular = true;
    show_teapot(device, effect)
}

pub(super) fn lit_texture(device: &Device) -> Result<DrawFrame> {
    let mut effect = lit_effect(device, include_str!("../../../assets/d3d9/lit-texture.vsh"))?;
    effect.set_texture(0, Some(&checkerboard(device)?))?;
    effect.stages[0].set_filter(Filter::Linear);
    let turning = |seconds| Matrix::rotation_x(-0.6) * Matrix::rotation_y(seconds);
    show(device, effect, &Mesh::torus(0.5, 1.1, 64), turning)
}

pub(super) fn toon_ramp(device: &Device) -> Result<DrawFrame> {
    let mut effect = lit_effect(device, include_str!("../../../assets/d3d9/toon-ramp.vsh"))?;
    let band = |texel| match texel {
        0..256 => 0xFF60_6060,
        256..352 => 0xFF98_9898,
        352..448 => 0xFFD0_D0D0,
        _ => 0xFFFF_FFFF,
    };
    let ramp: Vec<u32> = (0..512).map(band).collect();
    effect.set_texture(0, Some(&Texture::new(device, 512, 1, &ramp)?))?;
    effect.stages[0].set_address(Address::Clamp);
    show_teapot(device, effect)
}

pub(super) fn depth(device: &Device) -> Result<DrawFrame> {
    let mut effect = Effect::from_source(device, include_str!("../../../assets/d3d9/depth.vsh"))?;
    effect.set_fvf(Mesh::FVF)?;
    let teapot = Mesh::teapot();
    let model = Model::new(device, &teapot.vertices, &teapot.indices)?;
    Ok(Box::new(move |device, moment| {
        // With planes far from the model, it would all be one shade of white.
        let distance = moment.radius.hypot(moment.height);
        let projection = projection_between(device, distance - 1.8, distance + 1.8);
        effect
            .constants
            .set_matrix("c0", &(Matrix::rotation_y(0.6) * moment.view() * projection))?;
        model.draw(&mut effect.begin(device)?)
    }))
}
