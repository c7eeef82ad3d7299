//! Geometry on the device. A page holds many small meshes or a part of a large one, so that each
//! buffer fits any device's storage range, and one dispatch covers every node that uses it.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use glam::Vec3;

use super::deform::RigBuffers;
use super::layouts::SetLayouts;
use super::uniforms::{Draw, WORK_BYTES};
use super::vertices::Paint;
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Geometry;
use crate::geometry::chunk::{Chunk, Cluster, Edge, Normals, Source};
use crate::gpu::{Buffer, Commands, Gpu, Upload};
use crate::scene::Scene;
use crate::scene::material::Alpha;
use crate::scene::mesh::Mesh;

/// The storage range that every device has.
pub(super) const MOST_BYTES: usize = 128 << 20;
/// So few that all of them can be inked at once.
const MOST_EDGES: usize = 3 << 20;
const MOST_VERTICES: usize = 2 << 20;
const MOST_ITEMS: usize = MOST_BYTES / WORK_BYTES as usize;

/// How much of each kind of thing a page holds, or where in a page a chunk's things begin.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub(super) vertices: usize,
    pub(super) triangles: usize,
    pub(super) edges: usize,
    pub(super) clusters: usize,
    /// An item is one cluster as one node places it.
    pub(super) items: usize,
    deltas: usize,
}

/// A chunk in a page, and the nodes that draw it.
pub(super) struct Resident {
    pub(super) mesh: usize,
    chunk: usize,
    pub(super) nodes: Vec<usize>,
    pub(super) first: Counts,
}

impl Resident {
    pub(super) fn chunk<'a>(&self, geometry: &'a Geometry) -> &'a Chunk {
        &geometry.meshes[self.mesh].chunks[self.chunk]
    }
}

#[derive(Default)]
pub(super) struct Contents {
    pub(super) residents: Vec<Resident>,
    pub(super) total: Counts,
    pub(super) is_painted: bool,
    pub(super) deforms: bool,
}

/// Shares the scene's chunks among pages. Nodes share a mesh, unless each deforms it on its own.
pub(super) fn paginate(geometry: &Geometry, tiny_pages: bool) -> Result<Vec<Contents>> {
    let scene = &geometry.scene;
    let mut rigid = vec![Vec::new(); scene.meshes.len()];
    let mut uses = Vec::new();
    for (node, mesh) in scene.instances() {
        if scene.deforms(node) { uses.push((mesh, vec![node])) } else { rigid[mesh].push(node) }
    }
    uses.extend(rigid.into_iter().enumerate().filter(|(_, nodes)| !nodes.is_empty()));

    let mut pages: Vec<Contents> = Vec::new();
    for (mesh, nodes) in uses {
        let (source, deforms) = (&scene.meshes[mesh], scene.deforms(nodes[0]));
        let is_painted = is_painted(scene, source);
        let deltas: usize = source.morphs.iter().map(|morph| morph.deltas.len()).sum();
        for (index, chunk) in geometry.meshes[mesh].chunks.iter().enumerate() {
            let grown = |total: Counts| Counts {
                vertices: total.vertices + chunk.positions.len(),
                triangles: total.triangles + chunk.triangles.len(),
                edges: total.edges + chunk.edges.len(),
                clusters: total.clusters + chunk.clusters.len() + chunk.openings.len(),
                items: total.items + chunk.clusters.len() * nodes.len(),
                deltas: total.deltas + deltas,
            };
            if grown(Counts::default()).items > MOST_ITEMS {
                let message = format!(
                    "mesh `{}` is too large to be drawn {} times",
                    source.name,
                    nodes.len()
                );
                return Err(Error::new(ErrorKind::OutOfMemory, message));
            }
            let has_room = |page: &Contents| {
                let Counts { vertices, edges, items, deltas, .. } = grown(page.total);
                (page.is_painted, page.deforms) == (is_painted, deforms)
                    && vertices.max(deltas) <= MOST_VERTICES
                    && edges <= MOST_EDGES
                    && items <= MOST_ITEMS
                    && !tiny_pages
            };
            let page = pages.iter().rposition(has_room).unwrap_or_else(|| {
                pages.push(Contents { is_painted, deforms, ..Contents::default() });
                pages.len() - 1
            });
            let page = &mut pages[page];
            page.residents.push(Resident {
                mesh,
                chunk: index,
                nodes: nodes.clone(),
                first: page.total,
            });
            page.total = grown(page.total);
        }
    }
    Ok(pages)
}

fn is_painted(scene: &Scene, mesh: &Mesh) -> bool {
    let mut materials = mesh.parts.iter().map(|part| &scene.materials[part.material]);
    !mesh.colors.is_empty()
        || materials.any(|it| {
            it.alpha != Alpha::Opaque || super::textures::maps(it).iter().any(Option::is_some)
        })
}

pub(super) struct Page {
    pub(super) contents: Contents,
    pub(super) positions: Buffer,
    pub(super) normals: Buffer,
    paint: Option<Buffer>,
    pub(super) indices: Buffer,
    pub(super) edges: Buffer,
    pub(super) sieves: Buffer,
    pub(super) clusters: Buffer,
    pub(super) items: Buffer,
    /// Two commands an item, which the cull pass writes.
    pub(super) draws: Buffer,
    pub(super) rig: Option<RigBuffers>,
}

impl Page {
    /// `first_placement` is the number that its first resident's first node has in the model.
    pub(super) fn new(
        gpu: &Arc<Gpu>,
        layouts: &SetLayouts,
        geometry: &Geometry,
        contents: Contents,
        first_placement: usize,
    ) -> Result<Self> {
        let buffer = |name, bytes: usize, usage| {
            Buffer::on_device(gpu, name, bytes as u64, usage | Usage::STORAGE_BUFFER)
        };
        let (total, vertex, none) = (contents.total, Usage::VERTEX_BUFFER, Usage::empty());
        let paint = contents
            .is_painted
            .then(|| buffer("UVs and colours", total.vertices * size_of::<Paint>(), vertex));
        let mut page = Self {
            positions: buffer("positions", total.vertices * size_of::<Vec3>(), vertex)?,
            normals: buffer("normals", total.vertices * size_of::<Normals>(), vertex)?,
            paint: paint.transpose()?,
            indices: buffer(
                "indices",
                total.triangles * size_of::<[u32; 3]>(),
                Usage::INDEX_BUFFER,
            )?,
            edges: buffer("edges", total.edges * size_of::<Edge>(), none)?,
            sieves: buffer("edge sieves", total.edges * size_of::<u32>(), none)?,
            clusters: buffer("clusters", total.clusters * size_of::<Cluster>(), none)?,
            items: buffer("placed clusters", total.items * size_of::<[u32; 2]>(), none)?,
            draws: buffer(
                "cluster draws",
                total.items * size_of::<[Draw; 2]>(),
                Usage::INDIRECT_BUFFER,
            )?,
            rig: None,
            contents,
        };
        page.fill(gpu, geometry, first_placement)?;
        if page.contents.deforms {
            page.rig = Some(RigBuffers::new(gpu, layouts, geometry, &page)?);
        }
        Ok(page)
    }

    fn fill(&self, gpu: &Arc<Gpu>, geometry: &Geometry, mut placement: usize) -> Result<()> {
        let mut upload = Upload::new(gpu)?;
        for resident in &self.contents.residents {
            let (chunk, first) = (resident.chunk(geometry), resident.first);
            upload.buffer(&self.positions, first.vertices, &chunk.positions)?;
            upload.buffer(&self.normals, first.vertices, &chunk.normals)?;
            if let Some(buffer) = &self.paint {
                let mesh = &geometry.scene.meshes[resident.mesh];
                let paint: Vec<_> =
                    chunk.sources.iter().map(|source| paint(mesh, source)).collect();
                upload.buffer(buffer, first.vertices, &paint)?;
            }
            let rebased =
                |triangle: &[u32; 3]| triangle.map(|vertex| vertex + first.vertices as u32);
            upload.buffer(
                &self.indices,
                first.triangles,
                &chunk.triangles.iter().map(rebased).collect::<Vec<_>>(),
            )?;
            upload.buffer(&self.edges, first.edges, &chunk.edges)?;
            upload.buffer(&self.sieves, first.edges, &chunk.sieves)?;
            let openings =
                chunk.openings.iter().map(|&sphere| Cluster { sphere, ..Cluster::default() });
            let clusters: Vec<_> = chunk.clusters.iter().copied().chain(openings).collect();
            upload.buffer(&self.clusters, first.clusters, &clusters)?;

            let mut items = Vec::new();
            for _ in &resident.nodes {
                let clusters = first.clusters..first.clusters + chunk.clusters.len();
                items.extend(clusters.map(|cluster| [placement as u32, cluster as u32]));
                placement += 1;
            }
            upload.buffer(&self.items, first.items, &items)?;
        }
        upload.finish()
    }

    pub(super) fn bind_geometry(&self, commands: Commands) {
        let streams = [&self.positions, &self.normals].into_iter().chain(&self.paint);
        streams
            .zip(0..)
            .for_each(|(buffer, stream)| commands.bind_vertex_buffer(stream, buffer, 0));
        commands.bind_index_buffer(&self.indices, ash::vk::IndexType::UINT32);
    }

    /// The bytes of geometry, which do not grow with the count of nodes.
    pub(super) fn geometry_bytes(&self) -> u64 {
        let buffers = [
            &self.positions,
            &self.normals,
            &self.indices,
            &self.edges,
            &self.sieves,
            &self.clusters,
        ];
        buffers.into_iter().chain(&self.paint).map(|buffer| buffer.size).sum()
    }
}

fn paint(mesh: &Mesh, source: &Source) -> Paint {
    let vertex = source.vertex as usize;
    let first = mesh.uvs[0].get(vertex).copied().unwrap_or_default();
    Paint {
        uvs: [first, mesh.uvs[1].get(vertex).copied().unwrap_or(first)],
        color: mesh.colors.get(vertex).copied().unwrap_or([u16::MAX; 4]),
    }
}
