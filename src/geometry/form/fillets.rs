//! The rounded edges of machine parts. Those are meshed as long strips, with too few vertices to
//! measure curvature at. So each is walked across, from the flat face at one side to that at the other.

use glam::Vec3;

use super::SurfacePoint;
use crate::geometry::chains::chains_between_corners;
use crate::geometry::facets::COPLANAR_COSINE;
use crate::geometry::noise::smoothstep;
use crate::geometry::smooth::SmoothMesh;
use crate::geometry::smooth::planes::Planes;
use crate::geometry::smooth::sides::bend_cosine;
use crate::geometry::surface::Surface;
use crate::geometry::topology::{next, previous};

/// The faces at its sides are this many times as wide as its strips.
const WIDER: f32 = 2.5;
/// It is no wider than this share of its shell's size.
const MAX_WIDTH: f32 = 0.25;
const MAX_FACES_ACROSS: usize = 96;
/// It turns by at least this and at most that, in radians.
const TURNS: [f32; 2] = [0.6, 2.4];

/// The line along the middle of a fillet.
pub(crate) struct Fillet {
    /// A closed one ends with its first point.
    pub(crate) points: Vec<FilletPoint>,
    pub(crate) is_closed: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct FilletPoint {
    pub(crate) at: SurfacePoint,
    /// The normals of the faces at its sides.
    pub(crate) sides: [Vec3; 2],
    pub(crate) is_convex: bool,
    /// Its curvature, times the size of the shell.
    pub(crate) sharpness: f32,
}

/// A walk across a fillet, from the middle of one side of a flat face.
struct Crossing {
    side: u32,
    /// From there to the fillet's middle.
    offset: Vec3,
    middle: FilletPoint,
}

pub(in crate::geometry) fn fillets(surface: &Surface, mesh: &SmoothMesh) -> Vec<Fillet> {
    // A scan has no two faces in one plane, and is spared the rest.
    let samples = (0..mesh.twins.len() as u32).step_by(mesh.twins.len() / 4096 * 3 + 1);
    let flat = samples.clone().filter(|&side| bend_cosine(surface, side) > Some(COPLANAR_COSINE));
    if flat.count() * 10 < samples.count() {
        return Vec::new();
    }
    let planes = Planes::new(surface);
    let crossings =
        (0..mesh.twins.len() as u32).filter_map(|side| cross(surface, mesh, &planes, side));
    let crossings: Vec<Crossing> = crossings.collect();
    let ends = |it: &Crossing| {
        [it.side, next(it.side)].map(|corner| mesh.faces.as_flattened()[corner as usize])
    };
    let place = |vertex: u32| mesh.positions[vertex as usize];
    let keys: Vec<_> = crossings.iter().map(|it| ends(it).map(u64::from)).collect();
    let directions: Vec<_> = crossings
        .iter()
        .map(ends)
        .map(|[a, b]| (place(b) - place(a)).normalize_or_zero())
        .collect();
    let chains = chains_between_corners(&keys, &directions).into_iter().map(|chain| {
        let count = chain.links.len();
        let steps = chain.links.iter().map(|link| ends(&crossings[link.segment]).map(place));
        let length: f32 = steps.map(|[from, to]| from.distance(to)).sum();
        let point = |index: usize| {
            let [before, after] = match chain.is_closed {
                true => [(index + count - 1) % count, index % count],
                false => [index.saturating_sub(1), index.min(count - 1)],
            };
            let [a, b] = [before, after].map(|at| &crossings[chain.links[at].segment]);
            let [start, end] = chain.links[after].ordered(ends(b)).map(place);
            let is_last = index == count && !chain.is_closed;
            let mut point = b.middle;
            point.at.position = if is_last { end } else { start } + a.offset.midpoint(b.offset);
            point.at.normal =
                (a.middle.at.normal + b.middle.at.normal).normalize_or(point.at.normal);
            // One that is hardly longer than it is wide only rounds a plate's corner.
            point.sharpness *= smoothstep(2.0, 6.0, length / b.offset.length());
            if before == after {
                // It runs on into the rounded corner, to meet the others there.
                let outwards = (end - start).normalize_or_zero() * if is_last { 1.0 } else { -1.0 };
                point.at.position += outwards * (0.5 * b.offset.length()).min(0.02 * length);
            }
            point
        };
        Fillet { points: (0..=count).map(point).collect(), is_closed: chain.is_closed }
    });
    chains.collect()
}

fn cross(surface: &Surface, mesh: &SmoothMesh, planes: &Planes, start: u32) -> Option<Crossing> {
    let (first_face, mut entry) = (start as usize / 3, mesh.twin(start)?);
    let strip_area = planes.areas[entry as usize / 3];
    if !planes.is_shared[first_face] || planes.areas[first_face] < WIDER * strip_area {
        return None;
    }
    let [from, to, _] = surface.positions_from(start);
    // Off the very middle, where the walk would meet the corners of finer strips.
    let (begin, axis) = (from.lerp(to, 0.497), (to - from).normalize_or_zero());
    let (radius, size) = (surface.bounds.radius(), surface.size_of(surface.shells.of(start / 3)));
    let first_normal = surface.normal(start);
    // Each edge that is crossed: where, its side, and how far the normal has turned beyond it.
    let (mut steps, mut width) = (Vec::new(), 0.0);
    let (mut point, mut turned) = (begin, 0.0);
    for _ in 0..MAX_FACES_ACROSS {
        let (face, normal) = (entry as usize / 3, surface.normal(entry));
        let before = std::mem::replace(
            &mut turned,
            first_normal.cross(normal).dot(axis).atan2(first_normal.dot(normal)),
        );
        steps.push((point, entry, [before, turned]));
        let [a, b, wing] = surface.positions_from(entry);
        let length = a.distance(b) / from.distance(to);
        if steps.len() > 1
            && planes.is_shared[face]
            && planes.areas[face] > WIDER * strip_area * length
        {
            // The walk from the other side finds the same fillet.
            let rank = |face: usize| (planes.areas[face], planes.first[face]);
            let is_fillet =
                (TURNS[0]..=TURNS[1]).contains(&turned.abs()) && rank(first_face) > rank(face);
            let sharpness = turned.abs() * size / width;
            return is_fillet.then(|| middle(surface, mesh, start, &steps, sharpness));
        }
        let height = |point: Vec3| (point - begin).dot(axis);
        let (exit, corner) = if (height(wing) > 0.0) == (height(a) > 0.0) {
            (next(entry), b)
        } else {
            (previous(entry), a)
        };
        let out = corner.lerp(wing, height(corner) / (height(corner) - height(wing)));
        (width, point) = (width + out.distance(point), out);
        let turns_back = turned.abs() < before.abs() - 0.02;
        if !out.is_finite() || width > MAX_WIDTH * size.min(radius) || turns_back {
            return None;
        }
        entry = mesh.twin(exit)?;
    }
    None
}

fn middle(
    surface: &Surface,
    mesh: &SmoothMesh,
    start: u32,
    steps: &[(Vec3, u32, [f32; 2])],
    sharpness: f32,
) -> Crossing {
    let (_, last, [_, turn]) = steps[steps.len() - 1];
    let bends = || steps.iter().filter(|(.., [before, after])| (after - before).abs() > 1e-3);
    let past_middle = |(.., [before, after]): &(Vec3, u32, [f32; 2])| {
        (before + after).abs() / 2.0 - turn.abs() / 2.0
    };
    let before = bends().rfind(|step| past_middle(step) <= 0.0).unwrap_or(&steps[0]);
    let after = bends().find(|step| past_middle(step) > 0.0).unwrap_or(before);
    let share = past_middle(before) / (past_middle(before) - past_middle(after));
    let position = before.0.lerp(after.0, if share.is_finite() { share } else { 0.0 });
    let (sides, offset) = ([start, last].map(|side| surface.normal(side)), position - steps[0].0);
    let roughness = mesh.vertices[mesh.faces.as_flattened()[before.1 as usize] as usize].roughness;
    let at = SurfacePoint {
        position,
        normal: (sides[0] + sides[1]).normalize_or(sides[0]),
        lift: 0.1 * offset.length() + roughness.min(offset.length()),
        face: before.1 / 3,
    };
    Crossing {
        side: start,
        offset,
        middle: FilletPoint { at, sides, is_convex: offset.dot(sides[1]) > 0.0, sharpness },
    }
}
