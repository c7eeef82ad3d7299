//! The lines that lie on a mesh's edges: borders, creases, and the silhouettes of hard edges.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::contours::contour_lift;
use crate::geometry::chains::{CORNER, chains, turn_between};
use crate::geometry::cutout::Opacity;
use crate::geometry::ink_mesh::InkEdge;
use crate::geometry::smooth::sides::Verdict;
use crate::ink::curve::{Curve, Knot, Line, LineKind, Segment};
use crate::ink::placed::{EDGE_ON_SINE, Placed};
use crate::ink::stage::Stage;
use crate::shaders::{
    EDGE_BORDER, EDGE_CUTOUT, EDGE_FADED, EDGE_INK_ONLY, EDGE_JUNCTION, EDGE_MATERIAL,
    EDGE_ONE_SIDED, EDGE_SAME_WAY,
};

/// Faces whose normals' cosine is above this lie in one plane.
const FLAT_COSINE: f64 = 1.0 - 1e-7;

pub(super) fn find(stage: &Stage, index: usize) -> Vec<Curve> {
    let placed = &stage.placed[index];
    if !stage.has_pen(placed, |_| true) {
        return Vec::new();
    }
    let crease = stage
        .frame
        .style
        .crease
        .map(|degrees| f64::from(degrees).to_radians().cos().min(FLAT_COSINE));
    let inked = placed.ink.edges.par_iter().with_min_len(2048).filter_map(|edge| {
        let key = edge.ends.map(|end| u64::from(placed.ink.smooth.vertices[end as usize].point));
        Some((key, segment(stage, index, edge, crease)?))
    });
    let (keys, segments): (Vec<_>, Vec<_>) = inked.unzip();
    // At rest, so that a stroke does not break as a limb bends.
    let direction = |it: &Segment| (it.ends[1].anchor - it.ends[0].anchor).normalize_or_zero();
    let directions: Vec<Vec3> = segments.iter().map(direction).collect();
    // A silhouette on a smooth surface zigzags, but has no corners.
    let is_soft = |end: usize| {
        segments[end / 2].line.kind == LineKind::Silhouette && !segments[end / 2].line.is_sharp
    };
    let chains = chains(&keys, |a, b| {
        let turn = turn_between(&directions, a, b);
        (turn < CORNER || is_soft(a) && is_soft(b)).then_some(turn)
    });
    let shown = chains.iter().filter(|chain| {
        stage.shows_hidden() || chain.links.iter().any(|it| !segments[it.segment].line.is_culled)
    });
    shown.map(|chain| Curve::of(chain, &segments)).collect()
}

fn segment(
    stage: &Stage,
    index: usize,
    edge: &InkEdge,
    crease_cosine: Option<f64>,
) -> Option<Segment> {
    let (placed, style) = (&stage.placed[index], stage.frame.style);
    let has = |flag: u32| u32::from(edge.flags) & flag != 0;
    let place = |vertex: u32| placed.place(placed.positions[vertex as usize]);
    let [start, end] = edge.ends.map(place);
    // Both normals are turned the same way round the edge, so the file's winding plays no part.
    let wings = edge.wings.map(|wing| place(wing) - start);
    let normals = wings.map(|wing| (end - start).cross(wing).normalize_or_zero());
    let sight = stage.screen.towards_eye(start).normalize_or_zero();
    let sines @ [first, second] = normals.map(|normal| normal.dot(sight));
    let bend_cosine = -normals[0].dot(normals[1]);
    let shell = placed.ink.smooth.shell_at(edge.ends[0]);
    let is_smooth = stage.has_smooth_contour(placed, shell);
    let has_own_contour = is_smooth && !edge.side.is_hard;
    let is_fold = !has_own_contour
        && match sines.map(|sine| sine.abs() < EDGE_ON_SINE) {
            [false, false] => first * second > 0.0,
            _ => bend_cosine < FLAT_COSINE && !normals.contains(&DVec3::ZERO),
        };
    // A smooth contour that runs into a hard edge goes on along it, to where the next one begins.
    let carries_contour = is_smooth && edge.side.is_hard && !is_fold && parts_normals(placed, edge);
    let turns_away = is_fold || carries_contour;
    let may_crease = match edge.side.verdict {
        Verdict::SmoothInFile => !style.smooth_contours,
        Verdict::Stub => !style.calm,
        Verdict::ByAngle | Verdict::SplitInFile => true,
    };
    let is_sharp = !has(EDGE_BORDER)
        && crease_cosine
            .is_some_and(|limit| bend_cosine < limit && may_crease || has(EDGE_JUNCTION));
    let kind = if has(EDGE_BORDER) {
        LineKind::Border
    } else if turns_away {
        LineKind::Silhouette
    } else if is_sharp {
        LineKind::Crease
    } else if has(EDGE_MATERIAL) && style.material_lines {
        LineKind::Material
    } else {
        return None;
    };

    let faces = edge.faces.map(|face| face as usize);
    let looks_away = faces.map(|face| placed.facing(face) < -EDGE_ON_SINE);
    let face = faces[best_face(stage, placed, faces, looks_away)];
    let material = placed.mesh.material_of(face);
    if stage.opacity(placed, face) == Opacity::Clear || stage.pens[material].is_none() {
        return None;
    }
    let hides_backs = placed.hides_backs && shell.is_solid && !has(EDGE_BORDER | EDGE_INK_ONLY);
    let is_one_sided = has(EDGE_ONE_SIDED) && !stage.materials[material].is_replaced;
    let is_culled = (is_one_sided || hides_backs) && looks_away == [true; 2] && !carries_contour;
    let is_sheer = faces.iter().all(|&face| stage.opacity(placed, face) != Opacity::Opaque);
    // Only a texture fades a surface out to a shape of its own; vertex alpha just tints it.
    let is_patchy = is_sheer
        && (has(EDGE_CUTOUT)
            || has(EDGE_FADED) && stage.material(placed, face).color_texture.is_some());
    let normal = match kind.is_outline() {
        _ if carries_contour => placed
            .turn(placed.normals[edge.ends[0] as usize])
            .reject_from(sight.as_vec3())
            .normalize_or_zero(),
        true => outwards(end - start, sight, wings[usize::from(second.abs() > first.abs())]),
        false => (normals[0] * first.signum() + normals[1] * second.signum())
            .normalize_or_zero()
            .as_vec3(),
    };
    let is_lifted = carries_contour || is_smooth && is_fold && !is_sharp;
    let knot = |end: u32| Knot {
        lift: if is_lifted { contour_lift(placed, end) } else { 0.0 },
        ..placed.knot(end, normal)
    };
    Some(Segment {
        patchy_on: is_patchy.then_some([index as u32, face as u32]),
        ..Segment::new(
            edge.ends.map(knot),
            Line { is_sharp, is_culled, ..Line::new(kind, material, placed.part(face)) },
        )
    })
}

/// Whether, at either end of a hard edge, the normal on one side looks at the eye and that on the other away.
fn parts_normals(placed: &Placed, edge: &InkEdge) -> bool {
    let smooth = &placed.ink.smooth;
    let point = |vertex: u32| smooth.vertices[vertex as usize].point;
    u32::from(edge.flags) & (EDGE_BORDER | EDGE_SAME_WAY | EDGE_INK_ONLY) == 0
        && edge.ends.into_iter().any(|own| {
            let other = smooth.faces[edge.faces[1] as usize]
                .into_iter()
                .find(|&it| point(it) == point(own))
                .unwrap_or(own);
            let sight = placed.towards_eye(placed.positions[own as usize]).normalize_or_zero();
            placed.normals[own as usize].dot(sight) * placed.normals[other as usize].dot(sight)
                < -1e-6
        })
}

/// Which of an edge's faces gives it its pen.
fn best_face(stage: &Stage, placed: &Placed, faces: [usize; 2], looks_away: [bool; 2]) -> usize {
    let fitness = |which: usize| {
        let has_pen = stage.pens[placed.mesh.material_of(faces[which])].is_some();
        (stage.opacity(placed, faces[which]) != Opacity::Clear, has_pen, !looks_away[which])
    };
    usize::from(fitness(1) > fitness(0))
}

/// Across an edge as the eye sees it, and away from `wing`.
pub(super) fn outwards(along: DVec3, sight: DVec3, wing: DVec3) -> Vec3 {
    let across = along.cross(sight).normalize_or_zero();
    (across * -across.dot(wing).signum()).as_vec3()
}
