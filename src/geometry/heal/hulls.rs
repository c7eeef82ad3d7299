//! Outline hulls that were baked into a model: a slightly larger copy, turned inside out. They count
//! on their near side being culled, which formats such as OBJ cannot say.

use super::draft::Draft;
use crate::geometry::bvh::{Aabb, Bvh};
use crate::scene::mesh::{Mesh, Purpose, Role};

/// The widest that a hull stands off, as a share of its radius.
const MAX_WIDTH: f32 = 0.15;
/// A hull with faces of its own is known by its ink: no linear channel is above this.
const DARK: f32 = 0.03;

struct Solid {
    mesh: usize,
    shell: u32,
    aabb: Aabb,
    material: usize,
    face_count: u32,
}

pub(super) fn mark_baked_hulls(draft: &mut Draft) {
    let mut surfaces = draft.surfaces.iter().flatten();
    if !surfaces.any(|surface| surface.shells.all.iter().any(|shell| shell.stored_volume < 0.0)) {
        return;
    }
    let (mut inverted, mut others) = (Vec::new(), Vec::new());
    for instance in draft.instances() {
        let surface = instance.surface;
        for (shell, it) in (0..).zip(&surface.shells.all).filter(|(_, it)| it.stored_volume != 0.0)
        {
            let face = surface.face(it.first_face * 3);
            let (aabb, material) = (instance.aabb(it.bounds), surface.material_index(face));
            let solid =
                Solid { mesh: instance.mesh, shell, aabb, material, face_count: it.face_count };
            match it.stored_volume < 0.0 {
                true if face.double_sided && face.is_solid() => inverted.push(solid),
                true => {}
                false => others.push(solid),
            }
        }
    }
    let bvh = Bvh::new(others.iter().map(|solid| solid.aabb));
    let is_hull = |hull: &&Solid| {
        let (material, width) =
            (&draft.stored.materials[hull.material], MAX_WIDTH * hull.aabb.radius());
        let is_dark = material.color.truncate().max_element() <= DARK;
        // Anything that it can be the hull of spans all of this.
        let core = hull.aabb.grown(-width);
        bvh.any(
            |aabb| (aabb.min.cmple(core.min) & aabb.max.cmpge(core.max)).all(),
            |inner| {
                let inner = &others[inner];
                let margins = (inner.aabb.min - hull.aabb.min).min(hull.aabb.max - inner.aabb.max);
                margins.min_element() >= 0.0
                    && margins.max_element() > 0.0
                    && inner.material != hull.material
                    && (is_dark || inner.face_count == hull.face_count)
            },
        )
    };
    let hulls: hashbrown::HashSet<(usize, u32)> =
        inverted.iter().filter(is_hull).map(|it| (it.mesh, it.shell)).collect();
    let meshes: hashbrown::HashSet<usize> = hulls.iter().map(|&(mesh, _)| mesh).collect();
    draft.replace_each(|index, surface| {
        let mut mesh = Mesh::clone(meshes.get(&index).and(Some(&surface.mesh))?);
        mesh.roles.resize(mesh.triangles.len(), Role::default());
        let faces = mesh.roles.iter_mut().zip(&surface.shells.shell_of);
        faces
            .filter(|(_, shell)| hulls.contains(&(index, **shell)))
            .for_each(|(role, _)| role.purpose = Purpose::Back);
        Some(mesh)
    });
}
