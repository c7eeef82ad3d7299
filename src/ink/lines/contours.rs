//! Smooth contours: where the normal, interpolated across each face, is at right angles to the line
//! of sight (Hertzmann and Zorin, "Illustrating Smooth Surfaces", 2000).

use glam::Vec3;
use rayon::prelude::*;

use crate::geometry::chains::{chains, edge_key, gradient, zero_crossings};
use crate::geometry::cutout::Opacity;
use crate::geometry::ink_mesh::RUN_FACES;
use crate::ink::curve::{Curve, End, Knot, Line, LineKind, Segment};
use crate::ink::placed::Placed;
use crate::ink::stage::Stage;
use crate::scene::material::Alpha;

/// The contour is taken where the surface is this near to edge-on, so that rounding cannot scatter
/// it over a wall that is exactly so.
const NEARLY_EDGE_ON: f32 = 2e-4;

/// A contour is tested this many times the mesh's roughness outside it.
const LIFT: f32 = 1.5;
/// It is drawn this share of the way out to the faces' own outline, whose corners it is not to have.
const PUSH: f32 = 0.6;

pub(super) fn contour_lift(placed: &Placed, vertex: u32) -> f32 {
    LIFT * placed.ink.smooth.vertices[vertex as usize].roughness * placed.scale
}

pub(super) fn find(stage: &Stage, index: usize) -> Vec<Curve> {
    let placed = &stage.placed[index];
    let smooth = &placed.ink.smooth;
    if !stage.has_pen(placed, |_| true)
        || !smooth.shells.iter().any(|it| stage.has_smooth_contour(placed, it))
    {
        return Vec::new();
    }
    let distance = placed.towards_eye(placed.bounds.centre()).length();
    let facing = |(&position, normal): (_, &Vec3)| {
        normal.dot(placed.towards_eye(position)) / distance.max(1e-30) - NEARLY_EDGE_ON
    };
    // Where much is hidden, it is quicker to work these out face by face.
    let all = if placed.hidden_runs.contains(&true) { &[] } else { &placed.positions[..] };
    let facings: Vec<f32> =
        all.par_iter().zip(&*placed.normals).with_min_len(8192).map(facing).collect();
    let facing_at = |vertex: u32| {
        let at = vertex as usize;
        facings
            .get(at)
            .copied()
            .unwrap_or_else(|| facing((&placed.positions[at], &placed.normals[at])))
    };
    let runs = smooth
        .faces
        .par_chunks(RUN_FACES)
        .enumerate()
        .filter(|(run, _)| placed.hidden_runs.get(*run) != Some(&true));
    let crossed = runs.flat_map_iter(|(run, faces)| (run * RUN_FACES..).zip(faces)).filter_map(
        |(face, &corners)| {
            let values = corners.map(facing_at);
            let crossings = zero_crossings(corners, values)?;
            let slope = gradient(corners.map(|vertex| placed.positions[vertex as usize]), values)
                * distance;
            let keys = crossings.map(|([from, to], _)| edge_key(from, to));
            Some((keys, segment(stage, index, face, crossings, slope)?))
        },
    );
    let (keys, segments): (Vec<_>, Vec<_>) = crossed.unzip();
    let curves = chains(&keys, |_, _| Some(0.0)).into_iter().map(|chain| {
        // A contour can end only on a hard edge, whose own line takes over.
        let end = if chain.is_closed { End::Closed } else { End::Corner };
        Curve { ends: [end; 2], ..Curve::of(&chain, &segments) }
    });
    curves.collect()
}

/// `slope` is the gradient of N·V, for a V that reaches the eye.
fn segment(
    stage: &Stage,
    index: usize,
    face: usize,
    crossings: [([u32; 2], f32); 2],
    slope: Vec3,
) -> Option<Segment> {
    let placed = &stage.placed[index];
    let (material, opacity) = (placed.mesh.material_of(face), stage.opacity(placed, face));
    let corner = crossings[0].0[0];
    if opacity == Opacity::Clear
        || !placed.mesh.role(face).is_lined()
        || !stage.has_smooth_contour(placed, placed.ink.smooth.shell_at(corner))
    {
        return None;
    }
    // The radial curvature. Where it is negative, the fold's outside is the surface's back.
    let sight = placed.towards_eye(placed.positions[corner as usize]);
    let curvature = slope.dot(sight.normalize_or_zero()) / sight.length();
    let is_inside_out = curvature < 0.0;
    let own = stage.material(placed, face);
    let is_patchy =
        opacity == Opacity::Mixed && (own.color_texture.is_some() || own.alpha != Alpha::Blend);
    let shows_back = opacity != Opacity::Opaque
        || !placed.has_inside(face as u32) && stage.is_double_sided(placed, face);
    let side = if is_inside_out && shows_back { -1.0 } else { 1.0 };
    Some(Segment {
        ends: crossings.map(|(ends, share)| knot(placed, ends, share, side)),
        line: Line {
            is_smooth: true,
            ..Line::new(LineKind::Silhouette, material, placed.part(face))
        },
        patchy_on: is_patchy.then_some([index as u32, face as u32]),
        girth: (placed.scale / curvature.abs()).min(f32::MAX),
    })
}

fn knot(placed: &Placed, ends: [u32; 2], share: f32, side: f32) -> Knot {
    let [from, to] = ends.map(|vertex| vertex as usize);
    let mixed = |all: &[Vec3]| all[from].lerp(all[to], share);
    let (position, normal) =
        (mixed(&placed.positions), mixed(&placed.normals).normalize_or_zero() * side);
    // Out to the edge's farther end, or the fill would show beyond the line.
    let out = [from, to].map(|end| normal.dot(placed.positions[end] - position));
    let [first, second] = [from, to].map(|end| placed.ink.smooth.vertices[end].roughness);
    let roughness = first + (second - first) * share;
    Knot {
        place: placed.place(position + normal * (out[0].max(out[1]).min(roughness) * PUSH)),
        normal: placed.turn(normal),
        anchor: placed.anchor(mixed(&placed.ink.smooth.positions)),
        lift: LIFT * roughness * placed.scale,
        strength: 1.0,
    }
}
