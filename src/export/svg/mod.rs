//! Line art as SVG, for pen plotters and illustration programs.

mod options;
mod paper_fit;
mod xml;

use std::collections::BTreeSet;

use glam::DVec2;
use rayon::prelude::*;

pub use self::options::{Paper, SvgFill, SvgOptions};
use self::paper_fit::PaperFit;
use self::xml::{Document, Group, Layer, Paint};
use crate::error::{Error, Result};
use crate::geometry::polyline::simplify;
use crate::ink::stroke::Ink;
use crate::ink::{LineKind, Medium};
use crate::raster::color::Color;
use crate::scene::Scene;
use crate::settings::setting::Settings;
use crate::settings::style::{Outline, Style};
use crate::setup::frame::Frame;
use crate::setup::view::View;
use crate::vector::World;
use crate::vector::fills::{Region, regions};
use crate::vector::hatch::hatch;
use crate::vector::line_art::{LineArt, line_art, style_for_line_art};
use crate::vector::outline::outline;

/// Each layer's number, by which plotter programs choose it, and its name.
const HIDDEN_LAYER: (usize, &str) = (7, "Hidden");
const HATCHING_LAYER: (usize, &str) = (8, "Hatching");
const FILLS_LAYER: (usize, &str) = (9, "Fills");

fn layer_of(ink: &Ink) -> (usize, &'static str) {
    match ink.kind {
        _ if ink.is_hidden => HIDDEN_LAYER,
        LineKind::Silhouette => (1, "Silhouettes"),
        LineKind::Border => (2, "Borders"),
        LineKind::Crease => (3, "Creases"),
        LineKind::Material => (4, "Materials"),
        LineKind::Intersection => (5, "Intersections"),
        LineKind::Cutout => (6, "Cutouts"),
        LineKind::Hatching => HATCHING_LAYER,
        LineKind::Stored => (10, "Stored"),
        LineKind::Form => (11, "Form"),
    }
}

pub(crate) fn document(scene: &Scene, frame: &Frame<'_>, options: &SvgOptions) -> Result<String> {
    let Frame { ref view, style, .. } = *frame;
    options.check()?;
    let is_hatched =
        style.hatching > 0.0 || style.materials.values().any(|it| it.hatching > Some(0.0));
    if style.outline == Outline::None && options.svg_fill == SvgFill::None && !is_hatched {
        return Err(Error::usage("an SVG with no outline and no svg-fill would be empty"));
    }
    let frame = &Frame { style: &style_for_line_art(scene, frame)?, ..*frame };
    let size = DVec2::from_array(view.size.map(f64::from));
    // The drawing's own bounds are not known yet; the picture's give a close enough pen.
    let rough_page = PaperFit::new(size, [DVec2::ZERO, size], options)?;
    let one_width_px = options.pen_width.map(|mm| rough_page.px_of_mm(mm) as f32);

    let art = line_art(scene, frame, one_width_px.map_or(Medium::Paths, Medium::OneWidth))?;
    let world = || World::new(scene, frame.pose, style, view.size);
    let shades = |world: &World, in_color| regions(world, &world.occluders(view), frame, in_color);
    let mut layers = match options.svg_fill {
        SvgFill::Flat => {
            let world = world();
            vec![fill_layer(&world, shades(&world, true)?)]
        }
        // Hatching that follows the form takes the place of straight strokes.
        SvgFill::Hatch if !is_hatched => vec![hatch_layer(&shades(&world(), false)?, style, view)],
        SvgFill::Hatch | SvgFill::None => Vec::new(),
    };
    layers.extend(line_layers(art));
    layers
        .par_iter_mut()
        .flat_map(|layer| &mut layer.groups)
        .for_each(|group| tidy(group, options.simplify));
    layers.iter_mut().for_each(|layer| layer.groups.retain(|group| !group.paths.is_empty()));
    layers.retain(|layer| !layer.groups.is_empty());

    let page = PaperFit::new(size, bounds(&layers).unwrap_or([DVec2::ZERO, size]), options)?;
    for group in layers.iter_mut().flat_map(|layer| &mut layer.groups) {
        if let (Paint::Pen { width_px }, Some(mm)) = (&mut group.paint, options.pen_width) {
            *width_px = page.px_of_mm(mm);
        }
    }
    let (title, description) = captions(scene);
    let has_backdrop = options.svg_fill == SvgFill::Flat;
    Ok(Document { title, description, page, background: style.background, has_backdrop, layers }
        .to_string())
}

/// A layer for each kind of line, with silhouettes on top.
fn line_layers(LineArt { even, shaped }: LineArt) -> Vec<Layer> {
    // A shape has a width of zero.
    let even = even.iter().map(|it| (it.ink, it.width_px, it.flat()));
    let mut paths: Vec<_> =
        even.chain(shaped.iter().map(|it| (it.ink, 0.0, outline(&it.nibs)))).collect();
    paths.sort_by_key(|(ink, width_px, _)| ink.rank(*width_px));
    let layer = |paths: &[(Ink, f32, Vec<DVec2>)]| {
        let groups = paths.chunk_by(|a, b| a.0.rank(a.1) == b.0.rank(b.1)).map(|alike| Group {
            paint: if alike[0].1 > 0.0 {
                Paint::Pen { width_px: alike[0].1.into() }
            } else {
                Paint::Brush
            },
            color: alike[0].0.color,
            paths: alike.iter().map(|(.., path)| path.clone()).collect(),
        });
        let (number, name) = layer_of(&paths[0].0);
        Layer { number, name, groups: groups.collect() }
    };
    paths.chunk_by(|a, b| layer_of(&a.0) == layer_of(&b.0)).rev().map(layer).collect()
}

fn fill_layer(world: &World<'_>, regions: Vec<Region>) -> Layer {
    let groups = regions.into_iter().map(|(shade, paths)| {
        let name = shade
            .material
            .map_or("ground", |material| &world.materials[material as usize].material.name);
        Group { paint: Paint::Fill { label: name.to_owned() }, color: Color(shade.rgba), paths }
    });
    Layer { number: FILLS_LAYER.0, name: FILLS_LAYER.1, groups: groups.collect() }
}

fn hatch_layer(regions: &[Region], style: &Style, view: &View) -> Layer {
    /// The darkness from which each set of strokes is drawn, out of 255, its angle and its phase.
    const SETS: [(u8, f64, f64); 4] =
        [(1, 45.0, 0.0), (100, 45.0, 0.5), (160, 135.0, 0.0), (230, 135.0, 0.5)];
    const WEIGHT: f32 = 0.35;
    let spacing = 2.0 * f64::from(style.fill_size_px(view.size));
    let paths = SETS.into_iter().flat_map(|(darkness, degrees, phase)| {
        let dark = regions.iter().filter(|(shade, _)| shade.darkness >= darkness);
        hatch(dark.flat_map(|(_, outlines)| outlines), degrees, spacing, phase)
    });
    let paint = Paint::Pen { width_px: (style.line_width_px(view.size) * WEIGHT).into() };
    let groups = vec![Group { paint, color: style.line_color, paths: paths.collect() }];
    Layer { number: HATCHING_LAYER.0, name: HATCHING_LAYER.1, groups }
}

fn tidy(group: &mut Group, tolerance_px: f64) {
    /// Even with no tolerance, points in the middle of a straight line go.
    const MIN_PX: f64 = 1e-4;
    for path in &mut group.paths {
        *path = simplify(path, tolerance_px.max(MIN_PX));
    }
    group.paths.retain(|path| path.iter().any(|point| *point != path[0]));
    if matches!(group.paint, Paint::Pen { .. }) {
        group.paths = crate::vector::travel::ordered(std::mem::take(&mut group.paths));
    }
}

fn bounds(layers: &[Layer]) -> Option<[DVec2; 2]> {
    let paths = layers.iter().flat_map(|layer| &layer.groups).flat_map(|group| &group.paths);
    paths.flatten().map(|&point| [point; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// The model's name, and those of its parts.
fn captions(scene: &Scene) -> (String, String) {
    const MAX_PARTS: usize = 64;
    let names = scene.instances().filter_map(|(node, mesh)| {
        [&scene.nodes[node].name, &scene.meshes[mesh].name]
            .into_iter()
            .find(|name| !name.is_empty())
    });
    let names: BTreeSet<&str> = names.map(String::as_str).collect();
    let parts = Vec::from_iter(names.into_iter().take(MAX_PARTS)).join(", ");
    let file = scene.sources.first().and_then(|path| path.file_stem());
    (file.map_or_else(|| parts.clone(), |stem| stem.to_string_lossy().into_owned()), parts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::animation::pose::rest_pose;
    use crate::setup::extent::Extent;
    use crate::setup::framing::place_camera;

    #[test]
    fn too_many_copies_of_a_mesh_are_refused() {
        let mut scene = crate::builtin::by_name("sphere").unwrap();
        let (shot, extent) = (scene.shot(), Extent::of(&scene, &[rest_pose(&scene)]));
        let view = place_camera(&scene, &shot, &extent).unwrap();
        scene.nodes = vec![scene.nodes[0].clone(); 10_000];
        let pose = rest_pose(&scene);
        let frame = Frame::new(view, &shot.style, &pose, &extent);
        let error = document(&scene, &frame, &SvgOptions::default()).unwrap_err();
        assert!(error.to_string().contains("at most 50000000 triangles"), "{error}");
    }
}
