//! A frame's strokes as paths can show them: in flat colours, and of one width unless a pen shapes them.

use glam::{DVec3, Vec3, Vec4};

use super::mesh_cache::MeshCache;
use crate::error::{Error, Result};
use crate::ink::even::{self, EvenStroke};
use crate::ink::stroke::Stroke;
use crate::ink::{self, LineKind, Medium, Stage};
use crate::raster::color::{Color, linear_to_srgb};
use crate::scene::Scene;
use crate::settings::style::{HiddenLines, Outline, Style};
use crate::setup::frame::Frame;
use crate::setup::material::{StyledMaterial, styled_materials};
use crate::setup::pen::Lining;
use crate::setup::tip::Tip;
use crate::shaders::FAINT_OPACITY;

/// Fills keep each node's copy of a mesh in memory, so a small file could otherwise exhaust it.
const MAX_TRIANGLES: usize = 50_000_000;
/// A hidden line that cannot be thinner than the rest is this opaque instead.
const ONE_WIDTH_FAINT: f32 = 0.4;

pub(crate) struct LineArt {
    pub(crate) even: Vec<EvenStroke>,
    pub(crate) shaped: Vec<Stroke>,
}

/// `frame`'s style, for output that may hold nothing but lines. If the model's author gave no material
/// an outline, its edges are inked all the same.
pub(crate) fn style_for_line_art(scene: &Scene, frame: &Frame) -> Result<Style> {
    let count: usize = scene.instances().map(|(_, mesh)| scene.meshes[mesh].triangles.len()).sum();
    if count > MAX_TRIANGLES {
        return Err(Error::usage(format!(
            "line art can be made of at most {MAX_TRIANGLES} triangles, and the scene draws {count}"
        )));
    }
    let (style, materials) =
        (frame.style, styled_materials(scene, frame.pose, frame.style, frame.view.size));
    let mut parts = scene.instances().flat_map(|(_, mesh)| &scene.meshes[mesh].parts);
    let is_lined = parts
        .any(|part| !part.triangles.is_empty() && materials[part.material].lining != Lining::None);
    Ok(Style {
        outline: if style.outline == Outline::Auto && !is_lined {
            Outline::Edges
        } else {
            style.outline
        },
        ..style.clone()
    })
}

pub(crate) fn line_art(scene: &Scene, frame: &Frame, medium: Medium) -> Result<LineArt> {
    let (style, meshes) = (frame.style, MeshCache::of(scene, frame.style));
    let drawn = meshes.drawn(scene);
    let stage = Stage::new(drawn, &meshes.ink, frame, medium)?;
    let one_width_px = medium.one_width_px();
    let is_tinted = stage.pens.iter().flatten().any(|pen| pen.tint > 0.0);
    let surfaces = if is_tinted { mean_colors(drawn, &stage.materials) } else { Vec::new() };
    let coverage = |tip: Option<Tip>| {
        tip.filter(|_| one_width_px.is_none()).map_or(Ok(1.0), |it| Ok(it.image()?.mean_coverage()))
    };
    let coverages: Vec<f32> = stage.tips().map(coverage).collect::<Result<_>>()?;

    let mut strokes = ink::draw(&stage);
    even::unite_hidden(&mut strokes);
    for Stroke { ink, .. } in &mut strokes {
        let own = ink.pen as usize;
        if let Some((pen, &surface)) =
            stage.pens[own].filter(|_| ink.kind != LineKind::Hatching).zip(surfaces.get(own))
        {
            ink.color = pen.color_on(surface);
        }
        let opacity = match (ink.is_hidden, style.hidden_lines, one_width_px) {
            (true, HiddenLines::Faint, Some(_)) => ONE_WIDTH_FAINT,
            (true, HiddenLines::Faint, None) => {
                opacity_in_srgb(ink.color, style.background, FAINT_OPACITY)
            }
            (false, ..) if coverages[own] < 1.0 => {
                opacity_in_srgb(ink.color, style.background, coverages[own])
            }
            _ => 1.0,
        };
        ink.color.0[3] = (f32::from(ink.color.0[3]) * opacity) as u8;
    }
    let mut even = even::paths(strokes.iter(), |it| !it.is_shaped);
    if style.hidden_lines == HiddenLines::Dashed {
        let width_px = one_width_px.unwrap_or(style.line_width_px(frame.view.size));
        even = even
            .into_iter()
            .flat_map(|it| if it.ink.is_hidden { it.dashes(width_px) } else { vec![it] })
            .collect();
    }
    strokes.retain(|stroke| stroke.is_shaped);
    Ok(LineArt { even, shaped: strokes })
}

/// Each material's colour, averaged over the middles of its triangles.
fn mean_colors(scene: &Scene, materials: &[StyledMaterial]) -> Vec<Vec3> {
    let mut sums = vec![Vec4::ZERO; materials.len()];
    for mesh in scene.instances().map(|(_, mesh)| &scene.meshes[mesh]) {
        for (part, triangle) in
            mesh.parts.iter().flat_map(|part| part.triangles.clone().map(move |it| (part, it)))
        {
            let StyledMaterial { material, is_replaced, .. } = &materials[part.material];
            let color = if *is_replaced {
                material.color
            } else {
                material.color_at(mesh, triangle, DVec3::splat(1.0 / 3.0))
            };
            sums[part.material] += color.with_w(1.0) * color.w.max(1e-3);
        }
    }
    sums.iter().map(|sum| sum.truncate() / sum.w.max(1e-3)).collect()
}

/// SVG blends encoded colours, so it needs another opacity to look as `opacity` does in linear light.
fn opacity_in_srgb(ink: Color, background: Color, opacity: f32) -> f32 {
    let paper = if background.0[3] == 0 { Color::WHITE } else { background };
    let [ink, paper] = [ink, paper].map(|color| color.linear().element_sum() / 3.0);
    let [from, to, faint] = [paper, ink, paper + (ink - paper) * opacity].map(linear_to_srgb);
    if (to - from).abs() > 0.01 { (faint - from) / (to - from) } else { opacity }
}
