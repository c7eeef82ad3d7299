//! Shares a scene's chunks among pages. A page holds many small meshes or a part of a large one, so
//! that each buffer fits any device's storage range, and one dispatch covers every node that uses it.

use super::uniforms::WorkRecord;
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Geometry;
use crate::geometry::chunk::Chunk;
use crate::scene::Scene;
use crate::scene::material::Alpha;
use crate::scene::mesh::Mesh;

/// The storage range that every device has.
pub(crate) const MAX_BYTES: usize = 128 << 20;
/// So few that all of them can be inked at once.
const MAX_EDGES: usize = 3 << 20;
const MAX_VERTICES: usize = 2 << 20;
const MAX_ITEMS: usize = MAX_BYTES / size_of::<WorkRecord>();

/// How much of each kind of thing a page holds, or where in a page a chunk's things begin.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub(crate) vertices: usize,
    pub(crate) triangles: usize,
    pub(crate) edges: usize,
    /// An item is one cluster as one node places it.
    items: usize,
    deltas: usize,
}

/// A chunk in a page, and the nodes that draw it.
pub(crate) struct Resident {
    pub(crate) mesh: usize,
    chunk: usize,
    pub(crate) nodes: Vec<usize>,
    pub(crate) first: Counts,
}

impl Resident {
    pub(crate) fn chunk<'a>(&self, geometry: &'a Geometry) -> &'a Chunk {
        &geometry.meshes[self.mesh].chunks[self.chunk]
    }
}

#[derive(Default)]
pub(crate) struct Contents {
    pub(crate) residents: Vec<Resident>,
    pub(crate) total: Counts,
    pub(crate) is_painted: bool,
    pub(crate) deforms: bool,
}

/// Shares the scene's chunks among pages. Nodes share a mesh, unless each deforms it on its own.
pub(crate) fn paginate(geometry: &Geometry, tiny_pages: bool) -> Result<Vec<Contents>> {
    let scene = &geometry.drawn;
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

                items: total.items + chunk.clusters.len() * nodes.len(),
                deltas: total.deltas + deltas,
            };
            if grown(Counts::default()).items > MAX_ITEMS {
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
                    && vertices.max(deltas) <= MAX_VERTICES
                    && edges <= MAX_EDGES
                    && items <= MAX_ITEMS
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
    // Stored lines take the way of edges, which needs a page.
    if pages.is_empty() && scene.has_lines() {
        pages.push(Contents::default());
    }
    Ok(pages)
}

fn is_painted(scene: &Scene, mesh: &Mesh) -> bool {
    let mut materials = mesh.parts.iter().map(|part| &scene.materials[part.material]);
    !mesh.colors.is_empty()
        || materials.any(|it| {
            it.alpha != Alpha::Opaque
                || crate::render::resources::textures::maps(it).iter().any(Option::is_some)
        })
}
