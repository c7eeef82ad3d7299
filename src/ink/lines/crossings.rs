//! The lines along which surfaces pass through each other. They are found once for each pose.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{DMat4, DVec3};
use hashbrown::HashMap;
use rayon::prelude::*;

use super::loose::joined;
use crate::geometry::bvh::{Aabb, Bvh};
use crate::geometry::cutout::Opacity;
use crate::geometry::intersections::intersections_between;
use crate::ink::curve::{Curve, Line, LineKind, Segment};
use crate::ink::placed::Placed;
use crate::ink::stage::Stage;

/// Parts that mostly meet at a smaller angle only fit together, as a shaft and its hole do.
const JOIN_DEGREES: f64 = 20.0;
/// The least angle that is then inked between two parts that fit, and between two that join. One limit
/// for all would break up a line whose angle wavers about it.
const LEAST_DEGREES: [f64; 2] = [40.0, 4.0];
/// Joins are not looked for among more faces than this.
const MAX_JOINED_FACES: usize = 1 << 20;

/// A segment, and its two faces, each with the index of its placed mesh.
#[derive(Clone, Copy)]
struct Crossing {
    ends: [DVec3; 2],
    faces: [[u32; 2]; 2],
}

/// Whether all crossings were wanted, and the pose.
type Key = (bool, Vec<DMat4>, Vec<Vec<f32>>);

#[derive(Default)]
struct Last(Mutex<Option<(Key, Arc<Vec<Crossing>>)>>);

pub(super) fn find(stage: &Stage) -> Vec<Curve> {
    let (style, pose) = (stage.frame.style, stage.frame.pose);
    let has_pens = stage.pens[..stage.materials.len()].iter().flatten().any(|pen| !pen.is_hull);
    if !has_pens || !style.intersection_lines && !style.join_lines {
        return Vec::new();
    }
    let (last, key) = (
        stage.scene.cache.get::<Last>(),
        (style.intersection_lines, pose.world.clone(), pose.morph_weights.clone()),
    );
    let lock = || last.0.lock().unwrap_or_else(PoisonError::into_inner);
    let known = lock().as_ref().filter(|(other, _)| *other == key).map(|(_, it)| it.clone());
    let crossings = known.unwrap_or_else(|| {
        let found = Arc::new(search(stage, style.intersection_lines));
        *lock() = Some((key, found.clone()));
        found
    });
    let segments: Vec<_> =
        crossings.par_iter().with_min_len(512).filter_map(|it| segment(stage, it)).collect();
    joined(&segments, stage.frame.extent.radius() * 4e-6)
}

fn segment(stage: &Stage, crossing: &Crossing) -> Option<Segment> {
    let sides =
        crossing.faces.map(|[placed, face]| (&stage.placed[placed as usize], face as usize));
    let has_holes =
        |(placed, face): (&Placed, usize)| stage.opacity(placed, face) != Opacity::Opaque;
    // The one with holes, if only one has any, is then followed along the whole line.
    let first = usize::from(!has_holes(sides[0]) && has_holes(sides[1]));
    let [(placed, face), other] = [sides[first], sides[1 - first]];
    if has_holes(other)
        && !stage.is_solid_at(other.0, other.1, crossing.ends[0].midpoint(crossing.ends[1]))
    {
        return None;
    }
    let pen = [placed.mesh.material_of(face), other.0.mesh.material_of(other.1)]
        .into_iter()
        .filter(|&it| stage.pens[it].is_some())
        .min()?;
    let is_culled = sides.iter().all(|&(placed, face)| stage.is_culled(placed, face));
    let normal =
        (unit_normal(placed, face) + unit_normal(other.0, other.1)).normalize_or_zero().as_vec3();
    let line = Line { is_culled, ..Line::new(LineKind::Intersection, pen, placed.part(face)) };
    Some(Segment {
        patchy_on: has_holes((placed, face)).then_some(crossing.faces[first]),
        ..Segment::new(crossing.ends.map(|end| placed.knot_on(face, end, normal)), line)
    })
}

/// Whether a face has no holes and hides what is behind it, whatever the style.
fn is_whole(stage: &Stage, placed: &Placed, face: usize) -> bool {
    let own = || &stage.scene.materials[placed.mesh.material_of(face)];
    placed.ink.opacity(face) == Opacity::Opaque
        || own().color_texture.is_none() && own().color.w >= own().hiding_alpha()
}

fn unit_normal(placed: &Placed, face: usize) -> DVec3 {
    let [a, b, c] = placed.corners(face);
    (b - a).cross(c - a).normalize_or_zero()
}

/// With `is_complete`, every crossing. Else only those where one opaque part enters another.
fn search(stage: &Stage, is_complete: bool) -> Vec<Crossing> {
    let origin = stage.placed.first().map_or(DVec3::ZERO, |it| it.to_world.translation);
    let overlaps = (!is_complete).then(|| overlaps(stage, origin));
    let (mut positions, mut triangles, mut faces) = (Vec::new(), Vec::new(), Vec::new());
    for (index, placed) in stage.placed.iter().enumerate() {
        let (smooth, first) = (&placed.ink.smooth, positions.len() as u32);
        let zones =
            overlaps.as_ref().map(|all| &all[placed.first_part as usize..][..smooth.shells.len()]);
        if zones.is_some_and(|zones| zones.iter().all(Option::is_none)) {
            continue;
        }
        positions.extend(placed.positions.iter().map(|&it| placed.place(it)));
        for (face, corners) in
            smooth.faces.iter().enumerate().filter(|(face, _)| placed.mesh.role(*face).is_lined())
        {
            let triangle = corners.map(|vertex| vertex + first);
            let is_wanted = zones.is_none_or(|zones| {
                let zone = zones[smooth.vertices[corners[0] as usize].shell as usize];
                let aabb = || Aabb::around(triangle.map(|it| positions[it as usize] - origin));
                is_whole(stage, placed, face) && zone.is_some_and(|zone| zone.overlaps(&aabb()))
            });
            if is_wanted {
                triangles.push(triangle);
                faces.push([index as u32, face as u32]);
            }
        }
        if !is_complete && triangles.len() > MAX_JOINED_FACES {
            return Vec::new();
        }
    }
    let side =
        |triangle: usize| (&stage.placed[faces[triangle][0] as usize], faces[triangle][1] as usize);
    let parts: Vec<u32> = (0..faces.len())
        .map(|it| if is_complete { it as u32 } else { side(it).0.part(side(it).1) })
        .collect();
    let found = intersections_between(&positions, &triangles, |triangle| parts[triangle])
        .into_iter()
        .map(|it| Crossing {
            ends: it.ends,
            faces: it.triangles.map(|triangle| faces[triangle as usize]),
        });
    if is_complete { found.collect() } else { joins_among(stage, found.collect()) }
}

fn joins_among(stage: &Stage, mut crossings: Vec<Crossing>) -> Vec<Crossing> {
    let parts_and_degrees = |crossing: &Crossing| {
        let sides =
            crossing.faces.map(|[placed, face]| (&stage.placed[placed as usize], face as usize));
        let [a, b] = sides.map(|(placed, face)| placed.part(face));
        let normals = sides.map(|(placed, face)| unit_normal(placed, face));
        ([a.min(b), a.max(b)], normals[0].dot(normals[1]).abs().min(1.0).acos().to_degrees())
    };
    let mut steep_less_shallow = HashMap::new();
    for crossing in &crossings {
        let (parts, degrees) = parts_and_degrees(crossing);
        *steep_less_shallow.entry(parts).or_insert(0.0) +=
            crossing.ends[0].distance(crossing.ends[1]).copysign(degrees - JOIN_DEGREES);
    }
    crossings.retain(|crossing| {
        let (parts, degrees) = parts_and_degrees(crossing);
        degrees > LEAST_DEGREES[usize::from(steep_less_shallow[&parts] > 0.0)]
    });
    crossings
}

/// For each part, a box round where its bounds overlap other parts'.
fn overlaps(stage: &Stage, origin: DVec3) -> Vec<Option<Aabb>> {
    /// A part that overlaps more others than this is taken to overlap them all over.
    const MAX_NEIGHBOURS: usize = 32;
    let boxes = stage.placed.iter().flat_map(|placed| {
        let bounds = placed.shell_bounds().into_iter();
        bounds.map(|it| Aabb::around(it.corners().map(|corner| placed.place(corner) - origin)))
    });
    let boxes: Vec<Aabb> = boxes.collect();
    let bvh = Bvh::new(boxes.iter().copied());
    let zone = |(part, own): (usize, &Aabb)| {
        let (mut zone, mut count) = (None, 0);
        let is_crowded = bvh.any(
            |it| it.overlaps(own),
            |other| {
                if other != part {
                    let shared = Aabb {
                        min: own.min.max(boxes[other].min),
                        max: own.max.min(boxes[other].max),
                    };
                    (zone, count) = (Some(shared.union(zone.unwrap_or(shared))), count + 1);
                }
                count > MAX_NEIGHBOURS
            },
        );
        if is_crowded { Some(*own) } else { zone }
    };
    boxes.par_iter().enumerate().map(zone).collect()
}
