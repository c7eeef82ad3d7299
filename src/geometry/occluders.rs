//! A mesh's largest opaque faces, linked to their neighbours, for occlusion culling.

use std::ops::Range;

use glam::Vec3;
use hashbrown::HashMap;

use super::chunk::{Batch, Chunk, Cluster};
use super::counting_sort::Buckets;
use super::face::Layer;
use crate::scene::mesh::Purpose;

/// A mesh gives no more faces than this, and no more are tried in a frame.
pub(crate) const MAX_OCCLUDER_FACES: usize = 1 << 17;
pub(crate) const NO_NEIGHBOUR: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct OccluderMesh {
    /// Relative to the mesh's origin.
    pub(crate) positions: Vec<Vec3>,
    pub(crate) faces: Vec<OccluderFace>,
    pub(crate) patches: Vec<Patch>,
}

pub(crate) struct OccluderFace {
    pub(crate) corners: [u32; 3],
    /// Across the side from each corner to the next: a face that runs along it the other way.
    pub(crate) neighbours: [u32; 3],
    pub(crate) patch: u32,
}

/// The faces of one cluster.
pub(crate) struct Patch {
    pub(crate) cluster: Cluster,
    pub(crate) faces: Range<usize>,
    /// Whatever its material is.
    pub(crate) is_one_sided: bool,
}

/// The clusters that hide whatever is behind them, in every pass.
fn opaque_clusters(chunks: &[Chunk]) -> impl Iterator<Item = (usize, &Batch, &Cluster)> {
    chunks.iter().enumerate().flat_map(|(index, chunk)| {
        let opaque = chunk.batches.iter().filter(|batch| {
            batch.layer == Layer::Solid
                && !matches!(batch.role.purpose, Purpose::Decal | Purpose::Caster)
        });
        opaque.flat_map(move |batch| {
            chunk.clusters[batch.clusters.clone()].iter().map(move |it| (index, batch, it))
        })
    })
}

/// The greatest [`Cluster::face_size`] of any that could be an occluder.
pub(super) fn largest_face_size(chunks: &[Chunk]) -> f32 {
    opaque_clusters(chunks).map(|(.., cluster)| cluster.face_size()).fold(0.0, f32::max)
}

impl OccluderMesh {
    pub(super) fn new(chunks: &[Chunk]) -> Self {
        let mut clusters: Vec<_> = opaque_clusters(chunks).collect();
        clusters.sort_by(|a, b| b.2.face_size().total_cmp(&a.2.face_size()));
        let (mut mesh, mut vertex_of_point) = (Self::default(), HashMap::new());
        for (chunk, batch, cluster) in clusters {
            let (chunk, first) = (&chunks[chunk], mesh.faces.len());
            if first + cluster.triangles().len() > MAX_OCCLUDER_FACES {
                break;
            }
            for triangle in &chunk.triangles[cluster.triangles()] {
                let corners = triangle.map(|vertex| {
                    *vertex_of_point.entry(chunk.sources[vertex as usize].point).or_insert_with(
                        || {
                            mesh.positions.push(chunk.positions[vertex as usize]);
                            mesh.positions.len() as u32 - 1
                        },
                    )
                });
                mesh.faces.push(OccluderFace {
                    corners,
                    neighbours: [NO_NEIGHBOUR; 3],
                    patch: mesh.patches.len() as u32,
                });
            }
            mesh.patches.push(Patch {
                cluster: *cluster,
                faces: first..mesh.faces.len(),
                is_one_sided: batch.role.is_one_sided(),
            });
        }
        mesh.link();
        mesh
    }

    /// Links faces only where an edge has just one on each side.
    fn link(&mut self) {
        let sides = self.faces.iter().zip(0_u32..).flat_map(|(face, index)| {
            (0..3).map(move |corner| {
                (face.corners[corner] as usize, [face.corners[(corner + 1) % 3], index])
            })
        });
        let mut leaving = Buckets::new(self.positions.len(), sides);
        leaving.sort_each_by(|a, b| a[0].cmp(&b[0]));
        let only_face = |from: u32, to: u32| {
            let all = leaving.get(from as usize);
            match all[all.partition_point(|side| side[0] < to)..] {
                [[end, _], [next, _], ..] if end == next => None,
                [[end, face], ..] if end == to => Some(face),
                _ => None,
            }
        };
        for face in &mut self.faces {
            face.neighbours = [0, 1, 2].map(|corner| {
                let (from, to) = (face.corners[corner], face.corners[(corner + 1) % 3]);
                only_face(from, to).and(only_face(to, from)).unwrap_or(NO_NEIGHBOUR)
            });
        }
    }
}
