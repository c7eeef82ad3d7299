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
use crate::raster::color::Color;
use crate::scene::Scene;
use crate::settings::setting::Settings;
use crate::settings::style::{Outline, Style};
use crate::setup::frame::Frame;
use crate::setup::view::View;
use crate::vector::World;
use crate::vector::fills::{Region, regions};
use crate::vector::hatch::hatch;
use crate::vector::lines::LineKind;
use crate::vector::strokes::{Stroke, find_strokes};

/// The numbers of the layers that follow those of the kinds of line.
const HIDDEN_LAYER: usize = 7;
const HATCHING_LAYER: usize = HIDDEN_LAYER + 1;
const FILLS_LAYER: usize = HATCHING_LAYER + 1;
const STORED_LAYER: usize = FILLS_LAYER + 1;

pub(crate) fn document(scene: &Scene, frame: &Frame<'_>, options: &SvgOptions) -> Result<String> {
    let Frame { ref view, style, .. } = *frame;
    options.check()?;
    if style.outline == Outline::None && options.svg_fill == SvgFill::None {
        return Err(Error::usage("an SVG with no outline and no svg-fill would be empty"));
    }
    let world = World::for_line_art(scene, frame)?;
    let size = DVec2::from_array(view.size.map(f64::from));
    // The drawing's own bounds are not known yet; the picture's give a close enough pen.
    let rough_page = PaperFit::new(size, [DVec2::ZERO, size], options)?;
    let one_width_px = options.pen_width.map(|mm| rough_page.px_of_mm(mm) as f32);

    let seen = world.occluders(view);
    let mut layers = match options.svg_fill {
        SvgFill::None => Vec::new(),
        SvgFill::Flat => vec![fill_layer(&world, regions(&world, &seen, frame, true)?)],
        SvgFill::Hatch => {
            vec![hatch_layer(&regions(&world, &seen, frame, false)?, style, view)]
        }
    };
    layers.extend(line_layers(find_strokes(&world, &seen, one_width_px)));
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
fn line_layers(mut strokes: Vec<Stroke>) -> Vec<Layer> {
    strokes.sort_by_key(|stroke| stroke.ink.rank());
    let layer_of = |Stroke { ink, .. }: &Stroke| match ink.kind {
        _ if ink.is_hidden => (HIDDEN_LAYER, "Hidden"),
        LineKind::Stored => (STORED_LAYER, ink.kind.plural()),
        kind => (kind as usize + 1, kind.plural()),
    };
    let layer = |strokes: &[Stroke]| {
        let groups = strokes.chunk_by(|a, b| a.ink == b.ink).map(|alike| Group {
            paint: Paint::Pen { width_px: alike[0].ink.width_px.into() },
            color: alike[0].ink.color,
            paths: alike.iter().map(|stroke| stroke.path.clone()).collect(),
        });
        let (number, name) = layer_of(&strokes[0]);
        Layer { number, name, groups: groups.collect() }
    };
    strokes.chunk_by(|a, b| layer_of(a) == layer_of(b)).rev().map(layer).collect()
}

fn fill_layer(world: &World<'_>, regions: Vec<Region>) -> Layer {
    let groups = regions.into_iter().map(|(shade, paths)| {
        let name = shade
            .material
            .map_or("ground", |material| &world.materials[material as usize].material.name);
        Group { paint: Paint::Fill { label: name.to_owned() }, color: Color(shade.rgba), paths }
    });
    Layer { number: FILLS_LAYER, name: "Fills", groups: groups.collect() }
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
    Layer { number: HATCHING_LAYER, name: "Hatching", groups }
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
