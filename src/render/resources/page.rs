//! The buffers of one page of geometry. `paging.rs` decides what goes in each.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use glam::Vec3;

use super::paging::Contents;
use super::pipelines::SetLayouts;
use super::rig::RigBuffers;
use super::vertices::Paint;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::geometry::chunk::{Edge, Normals, SourceVertex};
use crate::gpu::{Buffer, Commands, Gpu, Upload};
use crate::scene::mesh::Mesh;

pub(crate) struct Page {
    pub(crate) contents: Contents,
    pub(crate) positions: Buffer,
    pub(crate) normals: Buffer,
    paint: Option<Buffer>,
    pub(crate) indices: Buffer,
    pub(crate) edges: Buffer,
    pub(crate) edge_cones: Buffer,
    pub(crate) rig: Option<RigBuffers>,
}

impl Page {
    pub(crate) fn new(
        gpu: &Arc<Gpu>,
        layouts: &SetLayouts,
        geometry: &Geometry,
        contents: Contents,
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
            edge_cones: buffer("edge cones", total.edges * size_of::<u32>(), none)?,
            rig: None,
            contents,
        };
        page.fill(gpu, geometry)?;
        if page.contents.deforms {
            let targets = [&page.positions, &page.normals];
            page.rig = Some(RigBuffers::new(gpu, layouts, geometry, &page.contents, targets)?);
        }
        Ok(page)
    }

    fn fill(&self, gpu: &Arc<Gpu>, geometry: &Geometry) -> Result<()> {
        let mut upload = Upload::new(gpu)?;
        for resident in &self.contents.residents {
            let (chunk, first) = (resident.chunk(geometry), resident.first);
            upload.buffer(&self.positions, first.vertices, &chunk.positions)?;
            upload.buffer(&self.normals, first.vertices, &chunk.normals)?;
            if let Some(buffer) = &self.paint {
                let mesh = &geometry.drawn.meshes[resident.mesh];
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
            upload.buffer(&self.edge_cones, first.edges, &chunk.edge_cones)?;
        }
        upload.finish()
    }

    pub(crate) fn bind_geometry(&self, commands: Commands) {
        let streams = [&self.positions, &self.normals].into_iter().chain(&self.paint);
        streams
            .zip(0..)
            .for_each(|(buffer, stream)| commands.bind_vertex_buffer(stream, buffer, 0));
        commands.bind_index_buffer(&self.indices, ash::vk::IndexType::UINT32);
    }

    /// The bytes of geometry, which do not grow with the count of nodes.
    pub(crate) fn geometry_bytes(&self) -> u64 {
        let buffers =
            [&self.positions, &self.normals, &self.indices, &self.edges, &self.edge_cones];
        buffers.into_iter().chain(&self.paint).map(|buffer| buffer.size).sum()
    }
}

fn paint(mesh: &Mesh, source: &SourceVertex) -> Paint {
    let vertex = source.vertex as usize;
    let first = mesh.uvs[0].get(vertex).copied().unwrap_or_default();
    Paint {
        uvs: [first, mesh.uvs[1].get(vertex).copied().unwrap_or(first)],
        color: mesh.colors.get(vertex).copied().unwrap_or([u16::MAX; 4]),
    }
}
