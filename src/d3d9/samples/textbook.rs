//! The HLSL chapter of a Direct3D 9 textbook: diffuse light, cartoon bands and outlines.

use super::framework::{DrawFrame, Model, projection};
use crate::d3d9::{Address, Cull, Device, EdgeQuads, Effect, Matrix, Mesh, Texture};
use crate::error::Result;

pub(in crate::d3d9) const TOON: &str = include_str!("../../../assets/d3d9/toon.hlsl");
pub(in crate::d3d9) const SILHOUETTE: &str = include_str!("../../../assets/d3d9/silhouette.hlsl");

/// The lights and the material are the defaults in the shader.
fn blue_teapot(device: &Device, source: &str) -> Result<DrawFrame> {
    let mut effect = Effect::from_source(device, source)?;
    effect.set_fvf(Mesh::FVF)?;
    effect.constants.set_matrix("WorldMatrix", &Matrix::IDENTITY)?;
    let teapot = Mesh::teapot();
    let model = Model::new(device, &teapot.vertices, &teapot.indices)?;
    Ok(Box::new(move |device, moment| {
        effect
            .constants
            .set_matrix("WorldViewProjMatrix", &(moment.view() * projection(device)))?;
        if effect.constants.get("EyePosition").is_some() {
            effect.constants.set_vector("EyePosition", moment.eye())?;
        }
        model.draw(&mut effect.begin(device)?)
    }))
}

pub(super) fn diffuse(device: &Device) -> Result<DrawFrame> {
    blue_teapot(device, include_str!("../../../assets/d3d9/diffuse.hlsl"))
}

pub(super) fn specular(device: &Device) -> Result<DrawFrame> {
    blue_teapot(device, include_str!("../../../assets/d3d9/specular.hlsl"))
}

/// Each with its world matrix and its colour.
fn four_meshes() -> [(Mesh, Matrix, u32); 4] {
    let upright = Matrix::rotation_x(-0.5);
    [
        (Mesh::teapot(), Matrix::translation(0.0, 2.0, 0.0), 0xFFFF_0000),
        (Mesh::sphere(1.0, 48), Matrix::translation(0.0, -2.0, 0.0), 0xFF00_FF00),
        (Mesh::torus(0.5, 1.0, 48), upright * Matrix::translation(-2.8, 0.0, 0.0), 0xFF00_00FF),
        (Mesh::cylinder(0.6, 2.0, 48), Matrix::translation(3.0, 0.0, 0.0), 0xFFFF_FF00),
    ]
}

/// Three greys. Point filtering, the default, keeps the steps between them sharp.
pub(in crate::d3d9) fn ramp(device: &Device) -> Result<Texture> {
    Texture::new(device, 3, 1, &[0xFF70_7070, 0xFFB8_B8B8, 0xFFFF_FFFF])
}

pub(super) fn toon(device: &Device) -> Result<DrawFrame> {
    let mut effect = Effect::from_source(device, TOON)?;
    effect.set_fvf(Mesh::FVF)?;
    effect.set_texture(0, Some(&ramp(device)?))?;
    effect.stages[0].set_address(Address::Clamp);
    let mut models = Vec::new();
    for (mesh, world, color) in four_meshes() {
        models.push((Model::new(device, &mesh.vertices, &mesh.indices)?, world, color));
    }
    Ok(Box::new(move |device, moment| {
        let view_projection = moment.view() * projection(device);
        let mut pass = effect.begin(device)?;
        for (model, world, color) in &models {
            pass.constants.set_matrix("WorldMatrix", world)?;
            pass.constants.set_matrix("WorldViewProjMatrix", &(*world * view_projection))?;
            pass.constants.set_color("Color", *color)?;
            model.draw(&mut pass)?;
        }
        Ok(())
    }))
}

pub(super) fn silhouette(device: &Device) -> Result<DrawFrame> {
    let mut draw_bands = toon(device)?;
    let mut effect = Effect::from_source(device, SILHOUETTE)?;
    effect.set_declaration(&EdgeQuads::declaration()?)?;
    // Which way a quad faces depends on which way its edge runs.
    effect.states.cull = Cull::None;
    let mut outlines = Vec::new();
    for (mesh, world, _) in four_meshes() {
        let quads = mesh.edge_quads();
        outlines.push((Model::new(device, &quads.vertices, &quads.indices)?, world));
    }
    Ok(Box::new(move |device, moment| {
        draw_bands(device, moment)?;
        effect.constants.set_matrix("ProjMatrix", &projection(device))?;
        let mut pass = effect.begin(device)?;
        for (outline, world) in &outlines {
            pass.constants.set_matrix("WorldViewMatrix", &(*world * moment.view()))?;
            outline.draw(&mut pass)?;
        }
        Ok(())
    }))
}
