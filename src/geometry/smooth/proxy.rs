//! A stand-in for a mesh, blurred to one scale, with the curvature that is left at that scale.
//!
//! Vertices nearer together than the scale are merged into patches first. So a finer mesh gives the
//! same result, and blurring takes the same few rounds however fine it is.

use std::ops::{Add, Mul};

use glam::{Mat2, Mat3, Vec2, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::SmoothMesh;
use crate::geometry::chains::cell_key;
use crate::geometry::counting_sort::Buckets;
use crate::geometry::noise::smoothstep;
use crate::geometry::union_find::DisjointSets;

/// A patch's width, against the scale.
const PATCH: f32 = 1.0;
/// The rounds of averaging that blur by the scale.
pub(in crate::geometry) const ROUNDS: usize = 4;
const MIN_FOR_A_THREAD: usize = 1024;

pub(crate) struct Proxy {
    /// As a share of each shell's size.
    pub(in crate::geometry) scale: f32,
    /// For each of the mesh's vertices.
    pub(in crate::geometry) patch_of: Vec<u32>,
    pub(crate) patches: Vec<Patch>,
    /// The mesh's faces whose corners are in three patches: those patches, and the face.
    pub(crate) faces: Vec<([u32; 3], u32)>,
    rings: Buckets<u32>,
    /// For each patch: its area, and what one round multiplies its own value by and its neighbours' sum,
    /// in which each counts by its area.
    areas: Vec<f32>,
    blends: Vec<[f32; 2]>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Patch {
    /// Blurred as the normal is, so that the two change in step on an uneven mesh.
    pub(crate) centre: Vec3,
    /// From there to the mesh, along the normal.
    pub(crate) height: f32,
    pub(crate) normal: Vec3,
    /// How long the blurred normal was. It is well under 1 on things that are thinner than the scale.
    pub(in crate::geometry) coherence: f32,
    /// The shape operator: what a step along the surface adds to the normal.
    pub(crate) shape: Mat3,
    /// One of its vertices.
    pub(crate) vertex: u32,
    /// The size of its shell.
    pub(crate) size: f32,
    pub(in crate::geometry) longest_edge: f32,
}

impl Patch {
    /// The principal curvatures, the stronger first, and the direction of that one. They are
    /// positive where the surface is convex.
    pub(in crate::geometry) fn principal(&self) -> ([f32; 2], Vec3) {
        principal_axes(self.shape, self.normal)
    }
}

/// A symmetric tensor's two eigenvalues in the plane across `normal`, the larger in size first, and the
/// direction of that one.
pub(in crate::geometry) fn principal_axes(tensor: Mat3, normal: Vec3) -> ([f32; 2], Vec3) {
    let (x, y) = normal.any_orthonormal_pair();
    let (xx, xy, yy) = (x.dot(tensor * x), x.dot(tensor * y), y.dot(tensor * y));
    let mean = (xx + yy) / 2.0;
    let spread = Vec2::new((xx - yy) / 2.0, xy).length().copysign(mean);
    let (first, second) = (Vec2::new(xy, mean + spread - xx), Vec2::new(mean + spread - yy, xy));
    let way = if first.length_squared() > second.length_squared() { first } else { second }
        .normalize_or(Vec2::X);
    ([mean + spread, mean - spread], x * way.x + y * way.y)
}

impl Proxy {
    /// `scale` is a share of each shell's size.
    pub(in crate::geometry) fn new(mesh: &SmoothMesh, scale: f32) -> Self {
        let (patch_of, count) = merge_vertices(mesh, scale * PATCH);
        let ((patches, areas), (faces, rings)) =
            rayon::join(|| sum_patches(mesh, &patch_of, count), || connect(mesh, &patch_of, count));
        let blend = |(index, patch): (usize, &Patch)| {
            let ring = rings.get(index).iter().map(|&other| patches[other as usize].centre);
            let squares =
                ring.map(|centre| ((centre - patch.centre) / patch.size).length_squared());
            let (sum, most) =
                squares.fold((0.0, 0.0_f32), |(sum, most), it| (sum + it, most.max(it)));
            // Half of a step's square goes to each axis. One long edge holds a vertex back.
            let variance = (sum / rings.get(index).len().max(1) as f32).max(most / 3.0) / 2.0;
            let around: f32 = rings.get(index).iter().map(|&other| areas[other as usize]).sum();
            let blend = (scale * scale / ROUNDS as f32 / variance).min(0.85);
            if around > 0.0 { [1.0 - blend, blend / around] } else { [1.0, 0.0] }
        };
        let blends =
            patches.par_iter().enumerate().with_min_len(MIN_FOR_A_THREAD).map(blend).collect();
        let mut proxy = Self { scale, patch_of, patches, faces, rings, areas, blends };

        let blurred =
            |of: fn(&Patch) -> Vec3| proxy.blurred(proxy.map(|_, it| Vec3A::from(of(it))), ROUNDS);
        let (centres, normals) =
            rayon::join(|| blurred(|it| it.centre), || blurred(|it| it.normal));
        (&mut proxy.patches, centres, normals)
            .into_par_iter()
            .with_min_len(MIN_FOR_A_THREAD)
            .for_each(|(patch, centre, normal)| {
                let (centre, normal) = (Vec3::from(centre), Vec3::from(normal));
                patch.coherence = normal.length();
                patch.normal =
                    normal.normalize_or(mesh.normals[patch.vertex as usize].normalize_or(Vec3::Z));
                (patch.height, patch.centre) = ((patch.centre - centre).dot(patch.normal), centre);
            });
        let shapes = proxy.map(|index, _| proxy.shape_at(index));
        for (patch, shape) in proxy.patches.iter_mut().zip(shapes) {
            patch.shape = shape;
        }
        proxy
    }

    /// What `value` makes of each patch and its index.
    pub(crate) fn map<T: Send>(&self, value: impl Fn(usize, &Patch) -> T + Sync) -> Vec<T> {
        let patches = self.patches.par_iter().enumerate().with_min_len(MIN_FOR_A_THREAD);
        patches.map(|(index, patch)| value(index, patch)).collect()
    }

    /// The patches that share an edge with this one.
    pub(crate) fn ring(&self, patch: usize) -> impl Iterator<Item = usize> {
        self.rings.get(patch).iter().map(|&other| other as usize)
    }

    /// A value for each patch, blurred by the scale times √(`rounds` / [`ROUNDS`]).
    pub(in crate::geometry) fn blurred<T>(&self, mut values: Vec<T>, rounds: usize) -> Vec<T>
    where
        T: Copy + Send + Sync + Add<Output = T> + Mul<f32, Output = T>,
    {
        let mut next = values.clone();
        for _ in 0..rounds {
            next.par_iter_mut().enumerate().with_min_len(MIN_FOR_A_THREAD).for_each(
                |(index, next)| {
                    let (own, [kept, taken]) = (values[index], self.blends[index]);
                    let sum = self
                        .ring(index)
                        .fold(own * 0.0, |sum, other| sum + values[other] * self.areas[other]);
                    *next = own * kept + sum * taken;
                },
            );
            std::mem::swap(&mut values, &mut next);
        }
        values
    }

    /// Weights for the neighbours' differences from a patch, whose sum is then the gradient there,
    /// by least squares.
    pub(in crate::geometry) fn slopes(&self, index: usize) -> impl Iterator<Item = (usize, Vec3)> {
        let Patch { centre, normal, size, .. } = self.patches[index];
        let (x, y) = normal.any_orthonormal_pair();
        let step = move |other: usize| {
            let step = (self.patches[other].centre - centre) / size;
            Vec2::new(step.dot(x), step.dot(y))
        };
        let outer = |step: Vec2| Mat2::from_cols(step * step.x, step * step.y);
        let moments: Mat2 = self.ring(index).map(|other| outer(step(other))).sum();
        // Where the neighbours lie in a row, the slope across it is taken to be none.
        let trace = moments.x_axis.x + moments.y_axis.y;
        let inverse = (moments / trace + Mat2::IDENTITY * 1e-4).inverse() / (trace * size);
        let inverse = if inverse.is_finite() { inverse } else { Mat2::ZERO };
        self.ring(index).map(move |other| {
            let weight = inverse * step(other);
            (other, x * weight.x + y * weight.y)
        })
    }

    fn shape_at(&self, index: usize) -> Mat3 {
        let normal = self.patches[index].normal;
        let slopes = self.slopes(index).map(|(other, weight)| {
            let turn = self.patches[other].normal.reject_from_normalized(normal);
            Mat3::from_cols(turn * weight.x, turn * weight.y, turn * weight.z)
        });
        let shape: Mat3 = slopes.sum();
        (shape + shape.transpose()) * 0.5
    }

    /// The blurred normal at a point near one of the mesh's vertices, and its coherence.
    pub(in crate::geometry) fn normal_at(&self, vertex: u32, point: Vec3) -> (Vec3, f32) {
        let own = self.patch_of[vertex as usize] as usize;
        let reach = 1.3 * PATCH * self.scale * self.patches[own].size;
        let guesses = self.ring(own).chain([own]).map(|index| {
            let patch = &self.patches[index];
            let step = point - patch.centre;
            let along = step.reject_from_normalized(patch.normal) / reach;
            let weight =
                smoothstep(1.0, 0.0, along.length_squared()) + 1e-3 * f32::from(index == own);
            ((patch.normal + patch.shape * step).extend(patch.coherence) * weight, weight)
        });
        let (sum, weight) = guesses
            .fold((Vec4::ZERO, 0.0), |(sum, total), (it, weight)| (sum + it, total + weight));
        (sum.truncate().normalize_or(self.patches[own].normal), sum.w / weight)
    }
}

/// Each vertex's patch, and how many there are. A patch is connected, and within a cell of a grid.
fn merge_vertices(mesh: &SmoothMesh, cell_share: f32) -> (Vec<u32>, usize) {
    let cell = |(vertex, position): (usize, &Vec3)| {
        let shell = mesh.shell_at(vertex as u32);
        // Not from the very corner, where a flat side would lie on the border of two cells.
        cell_key(((position - shell.bounds.min) / (cell_share * shell.size) + 0.37).as_i64vec3())
    };
    let cells: Vec<u64> =
        mesh.positions.par_iter().enumerate().with_min_len(4096).map(cell).collect();
    let mut patches = DisjointSets::new(cells.len());
    for face in &mesh.faces {
        let [a, b, c] = face.map(|vertex| vertex as usize);
        // The face across each edge gives it the other way round.
        for (from, to) in [(a, b), (b, c), (c, a)] {
            if from < to && cells[from] == cells[to] {
                patches.join(from, to);
            }
        }
    }
    let (mut patch_of, mut count) = (Vec::with_capacity(cells.len()), 0);
    for vertex in 0..cells.len() {
        let root = patches.root(vertex);
        patch_of.push(if root == vertex { count } else { patch_of[root] });
        count += u32::from(root == vertex);
    }
    (patch_of, count as usize)
}

fn sum_patches(mesh: &SmoothMesh, patch_of: &[u32], count: usize) -> (Vec<Patch>, Vec<f32>) {
    let (mut patches, mut areas) = (vec![Patch::default(); count], vec![0.0; count]);
    for (index, (vertex, &patch)) in mesh.vertices.iter().zip(patch_of).enumerate() {
        let (area, patch) = (&mut areas[patch as usize], &mut patches[patch as usize]);
        let weight = vertex.area.max(1e-20);
        *area += weight;
        let share = weight / *area;
        patch.centre = patch.centre.lerp(mesh.positions[index], share);
        patch.normal = patch.normal.lerp(mesh.shading_normal(index), share);
        patch.longest_edge = patch.longest_edge.max(vertex.longest_edge);
        (patch.vertex, patch.size) = (index as u32, mesh.shells[vertex.shell as usize].size);
    }
    (patches, areas)
}

fn connect(
    mesh: &SmoothMesh,
    patch_of: &[u32],
    count: usize,
) -> (Vec<([u32; 3], u32)>, Buckets<u32>) {
    let faces = mesh.faces.iter().map(|face| face.map(|vertex| patch_of[vertex as usize])).zip(0..);
    let faces: Vec<_> = faces.filter(|&([a, b, c], _)| a != b && b != c && c != a).collect();
    let sides = faces.iter().flat_map(|&([a, b, c], _)| [(a, [b, c]), (b, [c, a]), (c, [a, b])]);
    let rings = Buckets::new(count, sides.map(|(from, others)| (from as usize, others)))
        .flattened()
        .deduplicated();
    (faces, rings)
}
