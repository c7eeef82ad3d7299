//! Rounds coarse meshes. Each curved edge is halved, and its middle put on the arc that meets the
//! surface's tangent planes at both ends. The mesh's own vertices stay where they are.
//!
//! An edge's middle is worked out once for its two welded ends, so a seam cannot crack. A hard edge
//! follows the line in which its two surfaces meet: a can's rim is rounded, and a cube stays as it is.

use glam::Vec3;
use hashbrown::HashMap;
use rayon::prelude::*;

use super::draft::Draft;
use super::edit::{add_vertex, copy_vertex, replace_triangles};
use crate::geometry::chains::edge_key;
use crate::geometry::normals::corner_normals;
use crate::geometry::smooth::SmoothMesh;
use crate::geometry::smooth::planes::Planes;
use crate::geometry::smooth::sides::{Sides, Verdict, bend_cosine};
use crate::geometry::surface::Surface;
use crate::scene::mesh::{Mesh, PointKey, Purpose};
use crate::settings::refine::Refine;

/// `auto` leaves an edge that is this near its arc, as a share of the model's radius. That is a
/// third of a pixel in a picture 1000 pixels high.
const TOLERANCE: f32 = 6e-4;
/// It also leaves edges shorter than this share, whose bends are a scan's noise.
const MIN_LENGTH: f32 = 0.025;
const AUTO_ROUNDS: u32 = 3;
/// No round is begun that could take the scene past so many triangles: with `auto`, and at all.
const MAX_TRIANGLES: [usize; 2] = [400_000, 30_000_000];
/// A stored edge stays straight if it would rise by more than this many times the width of a face beside it.
const MAX_BULGE: f32 = 1.5;
/// `auto` leaves a shell of which this share is flat faces with narrow bevels, as a vehicle's body is.
const BEVELLED_SHARE: f32 = 0.25;
/// A flat region this many times as large as any other at a vertex gives it its normal.
const DOMINANT: f32 = 4.0;

#[derive(Clone, Copy)]
struct Limits {
    rounds: u32,
    tolerance: f32,
    min_length: f32,
    /// Another mesh may meet a border, and would not bend with it.
    curves_borders: bool,
    skips_bevelled: bool,
}

pub(super) fn refine(draft: &mut Draft, refine: Refine, is_healed: bool) {
    let instances = draft.instances();
    // A surface that bulged would swallow its decals.
    let has_decals = || {
        instances
            .iter()
            .any(|it| it.surface.mesh.roles.iter().any(|role| role.purpose == Purpose::Decal))
    };
    let (rounds, most) = match refine {
        Refine::Times(times) => (times, MAX_TRIANGLES[1]),
        Refine::Auto if !has_decals() => (AUTO_ROUNDS, MAX_TRIANGLES[0]),
        _ => return,
    };
    let triangles: usize = instances.iter().map(|it| it.surface.faces.len()).sum();
    let rounds = rounds.min((most / triangles.max(1)).max(1).ilog(4));
    let boxes = instances.iter().map(|it| it.aabb(it.surface.seen_bounds));
    let Some(whole) = boxes.clone().reduce(|a, b| a.union(b)).filter(|_| rounds > 0) else {
        return;
    };
    // How large each mesh is at most, against the whole scene.
    let mut shares = vec![0.0_f32; draft.surfaces.len()];
    for (instance, aabb) in instances.iter().zip(boxes) {
        shares[instance.mesh] = shares[instance.mesh].max(aabb.radius() / whole.radius());
    }
    let curves_borders = is_healed && instances.len() == 1;
    draft.replace_each(|mesh, surface| {
        // A small part is seen small, unless it is what the picture is of.
        let size = surface.seen_bounds.radius() / shares[mesh].sqrt();
        let (tolerance, min_length) = match refine {
            Refine::Auto => (TOLERANCE * size, MIN_LENGTH * size),
            _ => (1e-6 * size, 0.0),
        };
        let limits = Limits {
            rounds,
            tolerance,
            min_length,
            curves_borders,
            skips_bevelled: refine == Refine::Auto,
        };
        is_coarse(surface, limits)
            .then(|| Refiner::new(surface, limits).run(surface, limits))
            .flatten()
    });
}

/// A quick look at whether enough of the mesh is coarse and curved to be worth the work.
fn is_coarse(surface: &Surface, limits: Limits) -> bool {
    let is_curved = |&face: &u32| {
        (face * 3..face * 3 + 3).any(|side| {
            let [a, b, wing] = surface.positions_from(side);
            let bend = bend_cosine(surface, side)
                .map_or(0.0, |cosine| (2.0 - 2.0 * cosine).max(0.0).sqrt());
            let across = (wing - a).reject_from(b - a).length();
            across > limits.min_length
                && across * bend / 8.0 > limits.tolerance
                && !surface.is_mtoon(side)
        })
    };
    let faces = (0..surface.faces.len() as u32).into_par_iter().with_min_len(4096);
    faces.filter(is_curved).count() * 50 > surface.faces.len()
}

struct Refiner {
    /// With a normal at every vertex, so that it is shaded as it was.
    mesh: Mesh,
    /// For each vertex, the one that all at its place move with.
    points: Vec<u32>,
    /// For each vertex, the normal of the tangent plane, to either side; zero if it has no say.
    guides: Vec<Vec3>,
}

/// An edge, seen from its lower point to its higher.
#[derive(Default)]
struct Edge {
    /// Two of its faces' guides at both ends, and their third corners.
    faces: [([Vec3; 2], Vec3); 2],
    face_count: usize,
    points: [u32; 2],
    stays_straight: bool,
    is_stored: bool,
}

impl Refiner {
    fn new(surface: &Surface, limits: Limits) -> Self {
        let sides = Sides::new(surface);
        let smooth = SmoothMesh::new(surface, &sides);
        let planes = Planes::new(surface);
        let (mut guides, shading) =
            (guides(surface, &sides, &smooth, &planes), corner_normals(surface, None));
        if limits.skips_bevelled {
            let is_bevelled = bevelled_shells(surface, &smooth, &planes);
            guides
                .iter_mut()
                .zip(&smooth.vertices)
                .filter(|(_, it)| is_bevelled[it.shell as usize])
                .for_each(|(guide, _)| *guide = Vec3::ZERO);
        }
        let mut is_softened = vec![false; guides.len()];
        for (side, _) in sides.0.iter().enumerate().filter(|(_, it)| it.verdict == Verdict::Stub) {
            smooth.faces[side / 3].iter().for_each(|&vertex| is_softened[vertex as usize] = true);
        }
        let mut edges: Vec<f32> = smooth.vertices.iter().map(|it| it.longest_edge).collect();
        let middle = edges.len() / 2;
        let stored_edge_length = *edges.select_nth_unstable_by(middle, f32::total_cmp).1;
        let mut mesh = Mesh { stored_edge_length, ..Mesh::clone(&surface.mesh) };
        let count = mesh.positions.len();
        mesh.normals.resize(count, Vec3::ZERO);
        let mut refiner =
            Self { mesh, points: surface.point_of.clone(), guides: vec![Vec3::ZERO; count] };
        let (mut copies, mut is_claimed) = (HashMap::new(), vec![false; count]);
        for (corner, &fan) in (0..).zip(smooth.faces.as_flattened()) {
            let (vertex, slot) = (surface.vertex(corner), surface.file_corner(corner));
            let is_linked = surface.topology.is_linked(corner / 3);
            let guide = if is_linked { guides[fan as usize] } else { Vec3::ZERO };
            let made = match (
                is_softened[fan as usize] && guide != Vec3::ZERO,
                surface.shells.flipped[corner as usize / 3],
            ) {
                (false, _) => shading.as_flattened()[slot],
                (true, is_flipped) => {
                    if is_flipped {
                        -guide
                    } else {
                        guide
                    }
                }
            };
            let stored = surface.mesh.normals.get(vertex as usize).filter(|&&it| it != Vec3::ZERO);
            let normal = stored.copied().unwrap_or(made);
            let own = *copies
                .entry((vertex, PointKey::of(guide), PointKey::of(normal)))
                .or_insert_with(|| {
                    if !std::mem::replace(&mut is_claimed[vertex as usize], true) {
                        return vertex;
                    }
                    refiner.points.push(surface.point_of[vertex as usize]);
                    refiner.guides.push(guide);
                    copy_vertex(&mut refiner.mesh, vertex)
                });
            (refiner.mesh.normals[own as usize], refiner.guides[own as usize]) = (normal, guide);
            refiner.mesh.triangles.as_flattened_mut()[slot] = own;
        }
        refiner
    }

    /// None if no edge needed halving.
    fn run(mut self, surface: &Surface, limits: Limits) -> Option<Mesh> {
        let halved = (0..limits.rounds).take_while(|&round| {
            // A half of an edge that was long enough is no noise.
            self.halve_edges(
                surface,
                Limits { min_length: limits.min_length / (1 << (2 * round)) as f32, ..limits },
            )
        });
        (halved.count() > 0).then_some(self.mesh)
    }

    fn place(&self, vertex: u32) -> Vec3 {
        self.mesh.positions[self.points[vertex as usize] as usize]
    }

    /// Each side of a triangle, from its lower point to its higher, with its third corner.
    fn sides(&self, [a, b, c]: [u32; 3]) -> [([u32; 2], u32); 3] {
        [([a, b], c), ([b, c], a), ([c, a], b)].map(|(mut ends, wing)| {
            ends.sort_by_key(|&end| self.points[end as usize]);
            (ends, wing)
        })
    }

    fn key(&self, [a, b]: [u32; 2]) -> u64 {
        edge_key(self.points[a as usize], self.points[b as usize])
    }

    fn halve_edges(&mut self, surface: &Surface, limits: Limits) -> bool {
        let mut edges: HashMap<u64, Edge> =
            HashMap::with_capacity(self.mesh.triangles.len() * 3 / 2);
        for part in &self.mesh.parts {
            let is_mtoon = surface.materials[part.material].mtoon.is_some();
            for (ends, wing) in
                self.mesh.triangles[part.triangles.clone()].iter().flat_map(|&it| self.sides(it))
            {
                let (edge, guides) = (
                    edges.entry(self.key(ends)).or_default(),
                    ends.map(|it| self.guides[it as usize]),
                );
                edge.points = ends.map(|it| self.points[it as usize]);
                edge.stays_straight |= is_mtoon;
                edge.is_stored = (edge.points[1] as usize) < surface.point_of.len();
                if !guides.contains(&Vec3::ZERO) {
                    edge.faces[edge.face_count.min(1)] = (guides, self.place(wing));
                    edge.face_count += 1;
                }
            }
        }
        let edges = Vec::from_iter(edges);
        let halved = edges.par_iter().with_min_len(2048).filter_map(|(key, edge)| {
            Some((
                *key,
                edge.middle(edge.points.map(|it| self.mesh.positions[it as usize]), limits)?,
            ))
        });
        let halved = HashMap::<_, _>::from_iter(halved.collect::<Vec<_>>());
        // The vertex in the middle of each side, by its ends; and of each edge, by its points.
        let (mut of_sides, mut of_edges) = (HashMap::new(), HashMap::new());
        let mut middles = Vec::with_capacity(self.mesh.triangles.len());
        for triangle in 0..self.mesh.triangles.len() {
            middles.push(self.sides(self.mesh.triangles[triangle]).map(|(ends, _)| {
                let &(position, tangent) = halved.get(&self.key(ends))?;
                Some(*of_sides.entry(ends).or_insert_with(|| {
                    let point = *of_edges.entry(self.key(ends)).or_insert(self.points.len() as u32);
                    self.add_middle(ends, point, position, tangent)
                }))
            }));
        }
        let positions = std::mem::take(&mut self.mesh.positions);
        replace_triangles(&mut self.mesh, |index, corners, out| {
            divide(corners, middles[index], &positions, out)
        });
        self.mesh.positions = positions;
        !of_edges.is_empty()
    }

    fn add_middle(&mut self, ends: [u32; 2], point: u32, position: Vec3, tangent: Vec3) -> u32 {
        let points = ends.map(|end| (self.points[end as usize], 0.5));
        let vertex = add_vertex(&mut self.mesh, &ends.map(|end| (end, 0.5)), &points);
        self.mesh.positions[vertex as usize] = position;
        let [a, b] = ends.map(|end| self.guides[end as usize]);
        let mean = a + b * a.dot(b).signum();
        self.guides.push(mean.reject_from_normalized(tangent).normalize_or_zero());
        self.points.push(point);
        vertex
    }
}

impl Edge {
    /// The middle of its arc, and the arc's direction there; none if it is to stay whole.
    fn middle(&self, [from, to]: [Vec3; 2], limits: Limits) -> Option<(Vec3, Vec3)> {
        let (chord, length) = (to - from).normalize_and_length();
        let sides = match self.face_count {
            _ if self.stays_straight || length <= limits.min_length => return None,
            1 if limits.curves_borders => [self.faces[0]; 2],
            2 => self.faces,
            _ => return None,
        };
        let [start, end] = [0, 1].map(|end| {
            let [a, b] = sides.map(|(guides, _)| guides[end]);
            let (along, least_cosine) =
                match a.cross(b).try_normalize().filter(|_| a.dot(b).abs() < 0.98) {
                    Some(meeting) => (meeting * meeting.dot(chord).signum(), 0.7),
                    None => (chord.reject_from(a + b * a.dot(b).signum()).normalize_or_zero(), 0.5),
                };
            // At this length, the middle of a cubic lies on the circle.
            let cosine = along.dot(chord);
            if cosine > least_cosine { along * (2.0 * length / (1.0 + cosine)) } else { to - from }
        });
        let (bulge, tangent) = ((start - end) / 8.0, (to - from) * 1.5 - (start + end) / 4.0);
        // An edge that bends one way and then the other has its middle in place, but not its halves.
        let swerve = (start + end).reject_from_normalized(chord).length() / 24.0;
        // A rim would fold a sliver of its cap over, and a long, thin bevel would be blown up.
        let is_hard = sides[0].0 != sides[1].0;
        let spoils_a_face = sides.iter().any(|&(_, wing)| {
            let (inwards, height) =
                (wing - from).reject_from_normalized(chord).normalize_and_length();
            bulge.dot(inwards) > 0.4 * height && is_hard
                || self.is_stored
                    && bulge.dot(inwards.cross(chord)).abs().max(swerve) > MAX_BULGE * height
        });
        let is_worth_it =
            bulge.reject_from_normalized(chord).length().max(swerve) > limits.tolerance;
        (is_worth_it && !spoils_a_face)
            .then(|| (from.midpoint(to) + bulge, tangent.normalize_or(chord)))
    }
}

/// For each vertex of `smooth`, the normal of the plane that the rounded surface touches there.
fn guides(surface: &Surface, sides: &Sides, smooth: &SmoothMesh, planes: &Planes) -> Vec<Vec3> {
    let mut guides = smooth.normals.clone();
    // For each vertex: a face of the largest flat region there, and the area of the next largest.
    let mut largest: Vec<Option<(usize, f32)>> = vec![None; guides.len()];
    let mut is_boxy = vec![false; guides.len()];
    for (side, own) in sides.0.iter().enumerate().filter(|(_, it)| it.is_hard) {
        let vertices =
            smooth.faces[side / 3].iter().filter(|_| own.verdict == Verdict::SmoothInFile);
        vertices.for_each(|&vertex| is_boxy[vertex as usize] = true);
    }
    for (corner, &vertex) in (0..).zip(smooth.faces.as_flattened()) {
        let (vertex, face) = (vertex as usize, corner as usize / 3);
        if let Some(stored) = surface.mesh.normals.get(surface.vertex(corner) as usize) {
            let agreement = stored.normalize_or_zero().dot(smooth.normals[vertex]);
            if agreement.abs() > 0.8 && !is_boxy[vertex] {
                guides[vertex] = stored.normalize() * agreement.signum();
            }
        }
        let (best, second) = largest[vertex].get_or_insert((face, 0.0));
        if planes.first[*best] != planes.first[face] {
            *second = second.max(planes.areas[*best].min(planes.areas[face]));
            *best = if planes.areas[face] > planes.areas[*best] { face } else { *best };
        }
    }
    for (guide, (face, second)) in guides.iter_mut().zip(largest.into_iter().flatten()) {
        if planes.is_shared[face] && planes.areas[face] > DOMINANT * second {
            *guide = surface.facets.normals[face];
        }
    }
    // Faces that are shaded flat are flat, however small they are.
    for (side, _) in sides
        .0
        .iter()
        .enumerate()
        .filter(|(_, it)| it.verdict == Verdict::SplitInFile && !it.is_hard)
    {
        smooth.faces[side / 3].iter().for_each(|&vertex| guides[vertex as usize] = Vec3::ZERO);
    }
    guides
}

fn bevelled_shells(surface: &Surface, smooth: &SmoothMesh, planes: &Planes) -> Vec<bool> {
    let mut has_bevel = vec![false; surface.faces.len()];
    for side in 0..surface.faces.len() as u32 * 3 {
        let (face, beyond) = (side as usize / 3, smooth.twin(side).map(|twin| twin as usize / 3));
        has_bevel[planes.first[face] as usize] |= beyond.is_some_and(|it| {
            let is_strip =
                planes.is_shared[it] && planes.areas[face] > 2.0 * DOMINANT * planes.areas[it];
            planes.is_shared[face] && is_strip
        });
    }
    let mut excesses = vec![0.0; smooth.shells.len()];
    for (face, weights) in surface.facets.weights.iter().enumerate() {
        let share = f32::from(has_bevel[planes.first[face] as usize]);
        excesses[surface.shells.shell_of[face] as usize] +=
            weights.doubled_area * (share - BEVELLED_SHARE);
    }
    excesses.into_iter().map(|excess| excess > 0.0).collect()
}

/// Divides a triangle at the middles of those sides that have one.
fn divide(
    [a, b, c]: [u32; 3],
    middles: [Option<u32>; 3],
    positions: &[Vec3],
    out: &mut Vec<[u32; 3]>,
) {
    let distance = |from: u32, to: u32| positions[from as usize].distance(positions[to as usize]);
    match middles {
        [None, None, None] => out.push([a, b, c]),
        [Some(ab), None, None] => out.extend([[a, ab, c], [ab, b, c]]),
        [Some(ab), Some(bc), None] if distance(a, bc) < distance(ab, c) => {
            out.extend([[ab, b, bc], [a, ab, bc], [a, bc, c]]);
        }
        [Some(ab), Some(bc), None] => out.extend([[ab, b, bc], [a, ab, c], [ab, bc, c]]),
        [Some(ab), Some(bc), Some(ca)] => {
            out.extend([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]])
        }
        [ab, bc, ca] => divide([b, c, a], [bc, ca, ab], positions, out),
    }
}
