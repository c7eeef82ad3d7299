//! A self-contained run of clusters, laid out as the device reads it. A large mesh has several, so
//! that no buffer passes the device's limit and all cores can build it.

use std::f32::consts::PI;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use super::bounds::{Bounds, Sphere};
use super::clusters::Class;
use super::edges::{CornerEdge, edges_of};
use super::face::Layer;

use super::normals::Ring;
use super::shells::OPEN;
use super::smooth::bands::BandNormals;
use super::surface::Surface;
use crate::scene::mesh::Role;
use crate::shaders::{
    CONE_ALWAYS, EDGE_BORDER, EDGE_FIELD_MAX, EDGE_INK_ONLY, EDGE_JUNCTION, EDGE_MATERIAL,
    EDGE_SAME_WAY, EDGE_SHADOW_ONLY, EDGE_SHEER_FIRST, EDGE_SHEER_SECOND, EDGE_VERTEX_BITS,
};

/// A face brings at most three vertices and three wings, which must fit an edge record's bits.
pub(super) const MAX_FACES: usize = 1 << (EDGE_VERTEX_BITS - 3);

/// Both normals of a vertex, as signed normalised numbers.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Normals {
    /// The fourth is the sine of the widest angle between this normal and one of its faces'.
    pub(crate) shading: [i16; 4],
    pub(crate) welded: [i8; 4],
}

/// Packed as constants.glsl describes: both ends, then both wings.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Edge([u32; 4]);

#[cfg(test)]
impl Edge {
    pub(crate) fn flags(&self) -> u32 {
        self.0[0] >> EDGE_VERTEX_BITS
    }

    pub(crate) fn vertices(&self) -> [usize; 4] {
        self.0.map(|word| (word & ((1 << EDGE_VERTEX_BITS) - 1)) as usize)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cluster {
    pub(crate) sphere: Sphere,
    /// The normals of its faces, and of those across its smooth edges, lie in a cone round this.
    pub(crate) axis: Vec3,
    /// The sine of the cone's half-angle; more than 1 if it is no cone.
    pub(crate) spread: f32,
    pub(crate) first_triangle: u32,
    pub(crate) first_edge: u32,
    pub(crate) material: u32,
    /// Into the chunk's openings.
    pub(crate) first_opening: u32,
    pub(crate) triangle_count: u16,
    /// Or `CLUSTER_OPEN`.
    pub(crate) opening_count: u16,
    pub(crate) edge_count: u16,
    /// How many of its first edges can be inked or cast even where all its faces look one way.
    pub(crate) sharp_count: u16,
    /// Whether one of its edges bounds the solid faces, or their windings disagree there.
    pub(crate) is_on_boundary: bool,
    /// Roughly how many times one ray can cross it.
    pub(crate) layers: f32,
    /// The sine of the widest angle between one of its faces and a normal that shades it.
    pub(crate) lean: f32,
}

/// A cluster's count of openings when its back faces may be seen from anywhere.
pub(crate) const CLUSTER_OPEN: u16 = u16::MAX;

/// Which way a cluster's faces look, from an eye or a light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Facing {
    Towards,
    Away,
    Either,
}

impl Cluster {
    pub(crate) fn triangles(&self) -> Range<usize> {
        self.first_triangle as usize
            ..self.first_triangle as usize + usize::from(self.triangle_count)
    }

    /// Roughly the length of one of its faces.
    pub(crate) fn face_size(&self) -> f32 {
        self.sphere.radius / f32::from(self.triangle_count).sqrt()
    }

    /// From its centre to `source`, times that one's w.
    pub(crate) fn towards(&self, source: Vec4) -> Vec3 {
        source.truncate() - self.sphere.centre * source.w
    }

    /// `source` is in the mesh's space: a point with a positive w, or a direction with w = 0.
    pub(crate) fn facing(&self, source: Vec4) -> Facing {
        self.facing_within(source, 0.0)
    }

    /// The same for normals that lean from its faces' by up to the angle whose sine is `lean`.
    pub(crate) fn facing_within(&self, source: Vec4, lean: f32) -> Facing {
        let towards = self.towards(source);
        let margin = (self.spread + lean) * towards.length() + self.sphere.radius * source.w;
        match towards.dot(self.axis) {
            facing if facing > margin => Facing::Towards,
            facing if facing < -margin => Facing::Away,
            _ => Facing::Either,
        }
    }
}

/// Clusters that are drawn together.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    pub(crate) material: usize,
    pub(crate) layer: Layer,
    pub(crate) role: Role,
    /// The node that it came from, if its mesh was made of several.
    pub(crate) node: Option<usize>,
    pub(crate) clusters: Range<usize>,
    pub(crate) triangles: Range<usize>,
    /// Whether any of it belongs to a solid, and whether any of its backs can show from outside.
    pub(crate) has_solids: bool,
    pub(crate) has_openings: bool,
    pub(crate) has_borders: bool,
}

/// Where a chunk's vertex came from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SourceVertex {
    pub(crate) vertex: u32,
    /// The vertex whose position, weights and morph offsets all at its point share.
    pub(crate) point: u32,
}

#[derive(Default)]
pub(crate) struct Chunk {
    /// Relative to the mesh's origin.
    pub(crate) positions: Vec<Vec3>,
    pub(crate) normals: Vec<Normals>,
    pub(crate) sources: Vec<SourceVertex>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) edges: Vec<Edge>,
    /// One for each edge, as constants.glsl describes.
    pub(crate) edge_cones: Vec<[i8; 4]>,
    pub(crate) clusters: Vec<Cluster>,
    pub(crate) openings: Vec<Sphere>,
    pub(crate) batches: Vec<Batch>,
    /// Boxes that together hold it, more tightly than one would.
    pub(crate) boxes: Vec<Bounds>,
    /// Whether its solid faces have a boundary, or disagree in winding.
    pub(crate) is_open: bool,
}

/// The faces of one chunk, among all the faces of a surface.
pub(super) struct ChunkBuilder<'a> {
    pub(super) surface: &'a Surface<'a>,
    pub(super) bands: Option<&'a BandNormals<'a>>,
    pub(super) origin: Vec3,
    pub(super) faces: &'a [u32],
    pub(super) clusters: &'a [(Class, usize)],
    /// Each face's place in the drawing order, and the place of this chunk's first.
    pub(super) ranks: &'a [u32],
    pub(super) first_rank: u32,
}

const UNSET: u32 = u32::MAX;
const MAX_BOXES: usize = 48;

impl ChunkBuilder<'_> {
    pub(super) fn build(&self) -> Chunk {
        let mut chunk = Chunk::default();
        self.add_vertices(&mut chunk);
        chunk.edges.reserve(self.faces.len() * 3 / 2);
        let (mut edges, mut openings_of) = (Vec::new(), None);
        let mut first = 0;
        for &(class, count) in self.clusters {
            let faces = &self.faces[first..first + count];
            edges.clear();
            for side in faces.iter().flat_map(|face| face * 3..face * 3 + 3) {
                edges_of(self.surface, side, |edge| edges.push(edge));
            }
            edges.sort_by_key(|edge| !is_sharp(edge));
            let sharp_count = edges.partition_point(is_sharp);

            let openings = &self.surface.shells.openings[class.group as usize];
            if openings_of.replace(class.group) != Some(class.group) {
                chunk.openings.extend(
                    openings.iter().map(|it| Sphere { centre: it.centre - self.origin, ..*it }),
                );
            }
            let mut cluster = Cluster {
                first_triangle: first as u32,
                triangle_count: count as u16,
                first_edge: chunk.edges.len() as u32,
                edge_count: edges.len() as u16,
                sharp_count: sharp_count as u16,
                is_on_boundary: edges[..sharp_count].iter().any(|edge| opens_solid(edge.flags)),
                material: self.surface.mesh.parts[class.part as usize].material as u32,
                first_opening: (chunk.openings.len() - openings.len()) as u32,
                opening_count: if class.group == OPEN {
                    CLUSTER_OPEN
                } else {
                    openings.len() as u16
                },
                ..Cluster::default()
            };
            self.bound(&mut cluster, &chunk, &edges);
            let node = self.surface.mesh.part_nodes.get(class.part as usize).copied();
            let has_borders = edges[..sharp_count].iter().any(|edge| edge.flags & EDGE_BORDER != 0);
            chunk.is_open |= cluster.is_on_boundary;
            chunk.add_cluster(cluster, class, node, has_borders);

            for edge in &edges {
                let packed = self.pack(&mut chunk, edge);
                chunk.edges.push(packed);
                chunk.edge_cones.push(self.cone(edge));
            }
            first += count;
        }
        let runs = chunk.triangles.chunks(chunk.triangles.len().div_ceil(MAX_BOXES).max(64));
        let corners = |run: &[[u32; 3]]| {
            Bounds::of(run.as_flattened().iter().map(|&vertex| chunk.positions[vertex as usize]))
        };
        chunk.boxes = runs.map(corners).collect();
        chunk
    }

    /// The corner's place among this chunk's, if its face is here.
    fn slot(&self, corner: u32) -> Option<usize> {
        let rank = self.ranks[corner as usize / 3].wrapping_sub(self.first_rank) as usize;
        (rank < self.faces.len()).then_some(rank * 3 + corner as usize % 3)
    }

    /// Makes the triangles, numbering vertices in the order in which they are first used.
    fn add_vertices(&self, chunk: &mut Chunk) {
        let mut triangles = vec![[UNSET; 3]; self.faces.len()];
        let (indices, mut ring) = (triangles.as_flattened_mut(), Ring::default());
        for slot in 0..indices.len() {
            if indices[slot] != UNSET {
                continue;
            }
            ring.gather(self.surface, self.bands, self.faces[slot / 3] * 3 + slot as u32 % 3);
            ring.spokes.sort_unstable_by_key(|spoke| (spoke.fan, spoke.vertex));
            for alike in ring.spokes.chunk_by(|a, b| (a.fan, a.vertex) == (b.fan, b.vertex)) {
                let (index, normal) = (chunk.positions.len() as u32, alike[0].normal);
                let (mut is_used, mut cosine) = (false, 1.0_f32);
                for spoke in alike {
                    let face_normal = self.surface.normal(spoke.corner);
                    if face_normal != Vec3::ZERO {
                        cosine = cosine.min(face_normal.dot(normal));
                    }
                    if let Some(slot) = self.slot(spoke.corner) {
                        (indices[slot], is_used) = (index, true);
                    }
                }
                if is_used {
                    let shading = normal.extend((1.0 - cosine.max(0.0).powi(2)).sqrt()) * 32767.0;
                    let normals = Normals {
                        shading: shading.round().to_array().map(|it| it as i16),
                        welded: (ring.welded_normal * 127.0)
                            .round()
                            .extend(0.0)
                            .to_array()
                            .map(|it| it as i8),
                    };
                    self.add_vertex(chunk, alike[0].corner, normals);
                }
            }
        }
        chunk.triangles = triangles;
    }

    fn add_vertex(&self, chunk: &mut Chunk, corner: u32, normals: Normals) -> u32 {
        let vertex = self.surface.vertex(corner);
        chunk.positions.push(self.surface.position(corner) - self.origin);
        chunk.normals.push(normals);
        chunk.sources.push(SourceVertex { vertex, point: self.surface.point_of[vertex as usize] });
        chunk.positions.len() as u32 - 1
    }

    /// A wing in another chunk becomes a vertex of this one.
    fn pack(&self, chunk: &mut Chunk, edge: &CornerEdge) -> Edge {
        let corners = [edge.ends[0], edge.ends[1], edge.wings[0], edge.wings[1]];
        let [a, b, c, d] = corners.map(|corner| match self.slot(corner) {
            Some(slot) => chunk.triangles.as_flattened()[slot],
            None => self.add_vertex(chunk, corner, Normals::default()),
        });
        let bend = (edge.half_sine() * EDGE_FIELD_MAX as f32 + 0.5) as u32;
        let word = |vertex: u32, field: u32| vertex | field << EDGE_VERTEX_BITS;
        Edge([word(a, edge.flags), word(b, bend), c, d])
    }

    fn cone(&self, edge: &CornerEdge) -> [i8; 4] {
        let [first, second] = edge.wings.map(|wing| self.surface.normal(wing));
        let mean = (first + second).normalize_or_zero() * 127.0;
        if is_unusual(edge.flags) || edge.bend_cosine < -0.9 {
            return [0, 0, 0, CONE_ALWAYS as i8];
        }
        let rounded = |it: f32| (it + 0.5_f32.copysign(it)) as i8;
        [mean.x, mean.y, mean.z, edge.half_sine() * 127.0 + 0.5].map(rounded)
    }

    /// Fills in the cluster's sphere, cone and layers.
    fn bound(&self, cluster: &mut Cluster, chunk: &Chunk, edges: &[CornerEdge]) {
        let range = cluster.triangles();
        let triangles = &chunk.triangles[range.clone()];
        let position = |&vertex: &u32| chunk.positions[vertex as usize];
        cluster.sphere = Sphere::around(triangles.as_flattened().iter().map(position));

        let leans =
            triangles.as_flattened().iter().map(|&it| chunk.normals[it as usize].shading[3]);
        cluster.lean = f32::from(leans.max().unwrap_or(0)) / 32767.0;

        let smooth = edges[usize::from(cluster.sharp_count)..].iter().map(|edge| edge.wings[1] / 3);
        let faces = self.faces[range].iter().copied().chain(smooth);
        let normals = faces
            .map(|face| self.surface.facets.normals[face as usize])
            .filter(|&it| it != Vec3::ZERO);
        cluster.axis = Bounds::of(normals.clone()).centre().normalize_or(Vec3::Z);
        let cosine = normals.fold(1.0_f32, |least, normal| least.min(normal.dot(cluster.axis)));
        // The excess covers rounding in the normals of thin faces.
        cluster.spread = if cosine > 0.0 { (1.0 - cosine * cosine).sqrt() + 0.01 } else { 2.0 };

        // Each separate sheet can be crossed once, and a crumpled one as often as it fills its sphere.
        let borders = edges.iter().filter(|edge| edge.flags & EDGE_BORDER != 0).count();
        let doubled_area = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.each_ref().map(|it| position(it) / cluster.sphere.radius);
            (b - a).cross(c - a).length()
        };
        let folds = triangles.iter().map(doubled_area).sum::<f32>() / PI;
        let sheets = (borders as f32 / 3.0).max(f32::from(cluster.sharp_count) / 6.0);
        cluster.layers = 1.0
            + if cluster.spread > 1.0 || borders * 2 > triangles.len() {
                sheets.max(folds)
            } else {
                folds
            };
    }
}

impl Chunk {
    fn add_cluster(
        &mut self,
        cluster: Cluster,
        class: Class,
        node: Option<usize>,
        has_borders: bool,
    ) {
        let (index, first) = (self.clusters.len(), cluster.first_triangle as usize);
        let key @ (material, layer, role, node) =
            (cluster.material as usize, class.layer, class.role, node);
        if self.batches.last().is_none_or(|it| (it.material, it.layer, it.role, it.node) != key) {
            let (clusters, triangles) = (index..index, first..first);
            self.batches.push(Batch {
                material,
                layer,
                role,
                node,
                clusters,
                triangles,
                has_solids: false,
                has_openings: false,
                has_borders: false,
            });
        }
        if let Some(batch) = self.batches.last_mut() {
            batch.clusters.end += 1;
            batch.triangles.end += usize::from(cluster.triangle_count);
            batch.has_solids |= class.group != OPEN;
            batch.has_borders |= has_borders;
            batch.has_openings |= cluster.opening_count > 0;
        }
        self.clusters.push(cluster);
    }
}

fn is_sharp(edge: &CornerEdge) -> bool {
    is_unusual(edge.flags) || edge.is_border_or_sharp()
}

/// Whether the edge can matter whichever way its faces look.
fn is_unusual(flags: u32) -> bool {
    const UNUSUAL: u32 = EDGE_BORDER
        | EDGE_MATERIAL
        | EDGE_JUNCTION
        | EDGE_SAME_WAY
        | EDGE_INK_ONLY
        | EDGE_SHADOW_ONLY;
    flags & UNUSUAL != 0 || opens_solid(flags)
}

/// Whether the edge bounds the solid faces, or their windings disagree at it.
fn opens_solid(flags: u32) -> bool {
    let [first, second] = [EDGE_SHEER_FIRST, EDGE_SHEER_SECOND].map(|sheer| flags & sheer == 0);
    flags & EDGE_INK_ONLY == 0
        && (first != second || first && flags & (EDGE_BORDER | EDGE_SAME_WAY) != 0)
}
