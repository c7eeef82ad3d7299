//! Lines that come as loose segments: the rims of cutouts, and those that a file stores.

use std::sync::OnceLock;

use glam::{DVec3, Vec3};

use super::edges::outwards;
use crate::animation::deform::posed_positions;
use crate::geometry::chains::{Chain, cell_key, chains_between_corners};
use crate::geometry::cutout::{Opacity, Rim, Rims};
use crate::geometry::kept::kept;
use crate::ink::curve::{Curve, Knot, Line, LineKind, Segment};
use crate::ink::stage::Stage;
use crate::scene::material::Alpha;

/// Joins segments whose ends round to the same multiple of `step`.
pub(super) fn joined(segments: &[Segment], step: f64) -> Vec<Curve> {
    let Some(first) = segments.first().map(|it| it.ends[0].place) else { return Vec::new() };
    // Off the grid's planes, in which straight lines are apt to lie.
    let key = |knot: Knot| cell_key(((knot.place - first) / step + 0.371).floor().as_i64vec3());
    let keys: Vec<_> = segments.iter().map(|it| it.ends.map(key)).collect();
    let direction =
        |it: &Segment| (it.ends[1].place - it.ends[0].place).normalize_or_zero().as_vec3();
    let chains = chains_between_corners(&keys, &Vec::from_iter(segments.iter().map(direction)));
    let curves = chains.iter().map(|chain| {
        // These lines stop where their surface does, and not in the open.
        Curve::of(&Chain { is_loose: [false; 2], ..chain.clone() }, segments)
    });
    curves.collect()
}

pub(super) fn rims(stage: &Stage, index: usize) -> Vec<Curve> {
    #[derive(Default)]
    struct OfMeshes(OnceLock<Vec<Vec<Rim>>>);
    let (scene, placed) = (stage.scene, &stage.placed[index]);
    let has_cutouts = placed
        .mesh
        .parts
        .iter()
        .any(|it| matches!(scene.materials[it.material].alpha, Alpha::Cutout(_)));
    let mesh =
        scene.nodes[placed.node].mesh.filter(|_| has_cutouts && stage.frame.style.cutout_lines);
    let Some(mesh) = mesh.filter(|_| stage.has_pen(placed, |pen| !pen.is_hull)) else {
        return Vec::new();
    };
    let cache = scene.cache.get::<OfMeshes>();
    let rims = kept(&cache.0, || {
        let rims = Rims::new(&scene.materials);
        scene.meshes.iter().map(|mesh| rims.of(mesh)).collect()
    });
    let segments = rims[mesh]
        .iter()
        .filter(|it| stage.opacity(placed, it.triangle as usize) == Opacity::Mixed)
        .map(|rim| {
            let face = rim.triangle as usize;
            let [a, b, c] = placed.corners(face);
            let [b, c] = if placed.ink.smooth.is_flipped[face] { [c, b] } else { [b, c] };
            let [start, end] =
                rim.ends.map(|it| a + (b - a) * f64::from(it.y) + (c - a) * f64::from(it.z));
            let drawn_side = (end - start).cross((b - a).cross(c - a));
            let normal = outwards(end - start, stage.screen.towards_eye(start), drawn_side);
            let line =
                Line::new(LineKind::Cutout, placed.mesh.material_of(face), placed.part(face));
            Segment::new(
                [start, end].map(|it| placed.knot_on(face, it, normal)),
                Line { is_culled: stage.is_culled(placed, face), ..line },
            )
        });
    joined(&Vec::from_iter(segments), f64::from(placed.bounds.radius() * placed.scale) * 2e-5)
}

pub(super) fn stored(stage: &Stage) -> Vec<Curve> {
    let pen = stage.materials.len();
    let mut segments = Vec::new();
    for placed in
        stage.placed.iter().filter(|it| stage.pens[pen].is_some() && !it.mesh.lines.is_empty())
    {
        let places: Vec<DVec3> = posed_positions(stage.scene, placed.node, stage.frame.pose);
        let knot = |vertex: u32| {
            let anchor =
                placed.anchor(placed.mesh.positions[vertex as usize] - placed.ink.smooth.origin);
            Knot {
                place: places[vertex as usize],
                normal: Vec3::ZERO,
                anchor,
                lift: 0.0,
                strength: 1.0,
            }
        };
        segments.extend(
            placed.mesh.lines.iter().map(|ends| {
                Segment::new(ends.map(knot), Line::new(LineKind::Stored, pen, u32::MAX))
            }),
        );
    }
    joined(&segments, stage.frame.extent.radius() * 1e-5)
}
