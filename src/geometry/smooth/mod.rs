//! A mesh as the smooth surface that it stands for: cut open along its hard edges, and with one
//! normal at each vertex.

pub(crate) mod bands;
pub(super) mod planes;
pub(crate) mod proxy;
pub(crate) mod sides;

use glam::Vec3;
use rayon::prelude::*;

use self::sides::Sides;
use super::bounds::Bounds;
use super::facets::Facets;
use super::shells::{CLOSED, OPEN};
use super::surface::Surface;
use super::topology::{BORDER, next, previous};

/// The noise that normals are rid of is up to this size, as a share of the shell's.
const NOISE: f32 = 0.012;

#[derive(Default)]
pub(crate) struct SmoothMesh {
    /// Taken off every position, so that a mesh far from its own origin keeps its precision.
    pub(crate) origin: Vec3,
    pub(crate) positions: Vec<Vec3>,
    /// From the faces, whatever the file says.
    pub(crate) normals: Vec<Vec3>,
    /// The file's normals, if it has any; see [`Self::shading_normal`].
    stored_normals: Vec<Vec3>,
    pub(crate) vertices: Vec<Vertex>,
    /// In the order of the mesh's triangles, but wound alike.
    pub(crate) faces: Vec<[u32; 3]>,
    pub(crate) is_flipped: Vec<bool>,
    /// For each side, the other face's side, or `BORDER` if the edge is hard.
    pub(super) twins: Vec<u32>,
    pub(crate) shells: Vec<Shell>,
    /// See [`Mesh::stored_edge_length`](crate::scene::mesh::Mesh::stored_edge_length).
    pub(super) stored_edge_length: f32,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Vertex {
    /// The mesh's own vertex that it moves with. All at one place have the same.
    pub(crate) point: u32,
    pub(crate) shell: u32,
    /// How far the faces round it may stand off the smooth surface.
    pub(crate) roughness: f32,
    pub(in crate::geometry) longest_edge: f32,
    /// On the scale where the mesh's radius is 1.
    pub(super) area: f32,
}

/// A connected part.
#[derive(Clone, Copy)]
pub(crate) struct Shell {
    pub(crate) bounds: Bounds,
    /// The length that the sizes of its features are shares of.
    pub(crate) size: f32,
    /// Whether it is closed and opaque, so that from outside no back face shows.
    pub(crate) is_solid: bool,
    /// Whether it is that but for small holes, and so has a definite outside.
    pub(crate) has_outside: bool,
    /// How far its coarser faces lie inside the surface that they stand for.
    pub(crate) sagitta: f32,
}

impl Shell {
    /// Whether, seen large enough, its faces cannot pass for a smooth surface.
    pub(crate) fn may_look_coarse(&self) -> bool {
        self.sagitta > 0.002 * self.size
    }
}

impl SmoothMesh {
    pub(super) fn new(surface: &Surface, sides: &Sides) -> Self {
        let origin = surface.origin();
        let twin = |side: u32| {
            if sides.is_hard(side) { BORDER } else { surface.topology.twins[side as usize] }
        };
        let shell = |shell: &super::shells::Shell| Shell {
            bounds: Bounds { min: shell.bounds.min - origin, max: shell.bounds.max - origin },
            size: surface.size_of(shell),
            is_solid: shell.group == CLOSED,
            has_outside: shell.group != OPEN,
            sagitta: 0.0,
        };
        let mut mesh = Self {
            origin,
            stored_edge_length: surface.mesh.stored_edge_length,
            is_flipped: surface.shells.flipped.clone(),
            twins: (0..surface.faces.len() as u32 * 3).into_par_iter().map(twin).collect(),
            shells: surface.shells.all.iter().map(shell).collect(),
            ..Self::default()
        };
        mesh.add_vertices(surface);
        let (normals, ()) = rayon::join(
            || vertex_normals(&mesh.faces, &surface.facets, mesh.positions.len()),
            || measure_vertices(&mut mesh.vertices, &mesh.faces, &mesh.positions, &surface.facets),
        );
        mesh.normals = mesh.without_noise(normals);
        mesh.measure_roughness(surface);
        mesh.stored_normals = mesh.stored_normals(surface);
        mesh
    }

    /// Gives a vertex to each fan of corners that no hard edge divides.
    fn add_vertices(&mut self, surface: &Surface) {
        const UNSET: u32 = u32::MAX;
        let topology = &surface.topology;
        let mut is_divided = vec![false; surface.point_of.len()];
        for side in (0..self.twins.len() as u32).filter(|&side| self.twins[side as usize] == BORDER)
        {
            is_divided[topology.point(side) as usize] = true;
            is_divided[topology.point(next(side)) as usize] = true;
        }
        let mut faces = vec![[UNSET; 3]; surface.faces.len()];
        let (corners, mut of_point) = (faces.as_flattened_mut(), vec![UNSET; is_divided.len()]);
        for corner in 0..corners.len() as u32 {
            if corners[corner as usize] != UNSET {
                continue;
            }
            let (point, shell) =
                (topology.point(corner), surface.shells.shell_of[corner as usize / 3]);
            let known = of_point[point as usize];
            if known != UNSET && self.vertices[known as usize].shell == shell {
                corners[corner as usize] = known;
                continue;
            }
            let vertex = self.vertices.len() as u32;
            self.vertices.push(Vertex { point, shell, ..Vertex::default() });
            self.positions.push(surface.position(corner) - self.origin);
            corners[corner as usize] = vertex;
            if known == UNSET && !is_divided[point as usize] {
                of_point[point as usize] = vertex;
                continue;
            }
            let onwards = |corner: u32| self.twin(corner).map(next);
            let backwards = |corner: u32| self.twin(previous(corner));
            for turn in [&onwards as &dyn Fn(u32) -> Option<u32>, &backwards] {
                let mut at = corner;
                while let Some(beside) = turn(at).filter(|&it| corners[it as usize] == UNSET) {
                    (corners[beside as usize], at) = (vertex, beside);
                }
            }
        }
        self.faces = faces;
    }

    fn stored_normals(&self, surface: &Surface) -> Vec<Vec3> {
        if surface.mesh.normals.is_empty() {
            return Vec::new();
        }
        let mut sums = vec![Vec3::ZERO; self.normals.len()];
        for (corner, &vertex) in (0..).zip(self.faces.as_flattened()) {
            let stored = surface.mesh.normals[surface.vertex(corner) as usize];
            sums[vertex as usize] += stored * stored.dot(self.normals[vertex as usize]).signum();
        }
        sums.iter().zip(&self.normals).map(|(sum, &made)| sum.normalize_or(made)).collect()
    }

    /// The normal that shades a vertex, and so shows the form that the model's author meant.
    pub(super) fn shading_normal(&self, vertex: usize) -> Vec3 {
        self.stored_normals.get(vertex).copied().unwrap_or(self.normals[vertex])
    }

    /// The other face's side, across a smooth edge.
    pub(super) fn twin(&self, side: u32) -> Option<u32> {
        Some(self.twins[side as usize]).filter(|&twin| twin != BORDER)
    }

    pub(crate) fn shell_at(&self, vertex: u32) -> &Shell {
        &self.shells[self.vertices[vertex as usize].shell as usize]
    }

    pub(crate) fn shell_of(&self, face: u32) -> &Shell {
        self.shell_at(self.faces[face as usize][0])
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.shells.iter().map(|shell| shell.bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    /// Its normals when its vertices are at `positions`.
    pub(crate) fn normals_at(&self, positions: &[Vec3]) -> Vec<Vec3> {
        let radius = Bounds::of(positions.iter().copied()).radius();
        let facets = Facets::new(self.faces.as_flattened(), positions, radius);
        self.without_noise(vertex_normals(&self.faces, &facets, positions.len()))
    }

    /// Blends each normal with its neighbours', unless they are too far off for that to be noise.
    fn without_noise(&self, mut normals: Vec<Vec3>) -> Vec<Vec3> {
        const ROUNDS: usize = 2;
        const MAX_BLEND: f32 = 0.8;
        let mut sums = vec![Vec3::ZERO; normals.len()];
        for _ in 0..ROUNDS {
            for face in &self.faces {
                let sum: Vec3 = face.iter().map(|&vertex| normals[vertex as usize]).sum();
                face.iter().for_each(|&vertex| sums[vertex as usize] += sum);
            }
            (&mut normals, &mut sums, &self.vertices).into_par_iter().with_min_len(4096).for_each(
                |(normal, sum, vertex)| {
                    let reach =
                        NOISE * self.shells[vertex.shell as usize].size / vertex.longest_edge;
                    let mean = std::mem::take(sum).normalize_or(*normal);
                    *normal =
                        normal.lerp(mean, (reach * reach).min(MAX_BLEND)).normalize_or(*normal);
                },
            );
        }
        normals
    }

    /// How far a face and its smooth neighbours stand out of each other's planes.
    fn bulge(&self, surface: &Surface, face: u32) -> f32 {
        let rise = |side: u32, twin: u32| {
            let [start, _, wing] = surface.positions_from(side);
            (wing - start).dot(surface.normal(twin)).abs()
        };
        let pairs = (3 * face..3 * face + 3).filter_map(|side| Some((side, self.twin(side)?)));
        pairs.map(|(side, twin)| rise(side, twin).min(rise(twin, side))).fold(0.0, f32::max)
    }

    fn measure_roughness(&mut self, surface: &Surface) {
        /// A face this many times as long as it is wide.
        const SLIVER: f32 = 12.0;
        // For each shell: the squares of the sagittas summed over its area, and that area.
        let mut areas = vec![[0.0_f32; 2]; self.shells.len()];
        for ((face, weights), index) in self.faces.iter().zip(&surface.facets.weights).zip(0..) {
            let (mut sagitta, mut lean, mut longest_squared) = (0.0_f32, 0.0_f32, 0.0_f32);
            for [a, b] in [[0, 1], [1, 2], [2, 0]].map(|ends| ends.map(|end| face[end] as usize)) {
                let step = self.positions[b] - self.positions[a];
                let [from, to] = [a, b].map(|end| self.normals[end].dot(step));
                sagitta = sagitta.max((from - to).abs() / 8.0);
                lean = lean.max((from + to).abs() / 2.0);
                longest_squared = longest_squared.max(step.length_squared());
            }
            let mut roughness = sagitta + lean / 2.0;
            // The normals at a long bevel's ends lean into its corners, though it does not bulge.
            let [a, b, c] = face.map(|vertex| self.positions[vertex as usize]);
            if (b - a).cross(c - a).length_squared() * SLIVER * SLIVER < longest_squared.powi(2) {
                roughness = roughness.min(self.bulge(surface, index));
            }
            for &vertex in face {
                let own = &mut self.vertices[vertex as usize].roughness;
                *own = own.max(roughness);
            }
            let shell = self.vertices[face[0] as usize].shell as usize;
            areas[shell][0] += weights.doubled_area * (sagitta / self.shells[shell].size).powi(2);
            areas[shell][1] += weights.doubled_area;
        }
        for (shell, [squares, area]) in self.shells.iter_mut().zip(areas) {
            shell.sagitta = 1.5 * shell.size * (squares / area.max(f32::MIN_POSITIVE)).sqrt();
        }
    }
}

/// Weighting by area as well as by angle keeps a part's flat faces flat beside its small fillets.
fn vertex_normals(faces: &[[u32; 3]], facets: &Facets, count: usize) -> Vec<Vec3> {
    let mut sums = vec![Vec3::ZERO; count];
    for ((face, &normal), weights) in faces.iter().zip(&facets.normals).zip(&facets.weights) {
        for (&vertex, angle) in face.iter().zip(weights.angles) {
            sums[vertex as usize] += normal * (angle * weights.doubled_area);
        }
    }
    sums.par_iter_mut().with_min_len(4096).for_each(|sum| *sum = (*sum * 1e9).normalize_or_zero());
    sums
}

fn measure_vertices(
    vertices: &mut [Vertex],
    faces: &[[u32; 3]],
    positions: &[Vec3],
    facets: &Facets,
) {
    for (face, weights) in faces.iter().zip(&facets.weights) {
        let [a, b, c] = face.map(|vertex| positions[vertex as usize]);
        let [ab, bc, ca] = [a.distance(b), b.distance(c), c.distance(a)];
        for (&vertex, longest) in face.iter().zip([ab.max(ca), ab.max(bc), bc.max(ca)]) {
            let vertex = &mut vertices[vertex as usize];
            vertex.longest_edge = vertex.longest_edge.max(longest);
            vertex.area += weights.doubled_area / 6.0;
        }
    }
}
