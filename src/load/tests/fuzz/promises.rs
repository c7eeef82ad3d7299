//! What a loaded scene promises, checked apart from the code that makes it so.

use crate::geometry::Geometry;
use crate::scene::Scene;
use crate::scene::mesh::Mesh;
use crate::scene::rig::{Interpolation, Property};

pub(super) fn assert_kept(scene: &Scene) {
    scene.meshes.iter().for_each(|mesh| assert_mesh(mesh, scene.materials.len()));
    for (index, node) in scene.nodes.iter().enumerate() {
        assert!(node.parent.is_none_or(|parent| parent < index) && node.local.is_finite());
    }
    assert!(scene.instances().count() > 0);
    for (node, mesh) in scene.instances() {
        let mesh = &scene.meshes[mesh];
        assert!(!mesh.triangles.is_empty() || !mesh.lines.is_empty());
        let Some(skin) = scene.nodes[node].skin.map(|skin| &scene.skins[skin]) else { continue };
        assert_eq!(skin.joints.len(), skin.inverse_binds.len());
        assert!(skin.joints.iter().all(|&joint| joint < scene.nodes.len()));
        let mut joints = mesh.influences.iter().flatten().flat_map(|set| set.joints);
        assert!(joints.all(|joint| (joint as usize) < skin.joints.len()));
    }
    for channel in scene.clips.iter().flat_map(|clip| &clip.channels) {
        let node = &scene.nodes[channel.node];
        let width = match channel.property {
            Property::Rotation => 4,
            Property::MorphWeights => scene.meshes[node.mesh.unwrap()].morphs.len(),
            _ => 3,
        };
        let parts = if channel.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        assert_eq!(channel.values.len(), channel.times.len() * width * parts);
        assert!(!channel.times.is_empty() && channel.times.is_sorted());
        assert!(channel.times.iter().chain(&channel.values).all(|number| number.is_finite()));
    }
    assert!(scene.materials.iter().all(|each| each.color.is_finite() && each.emission.is_finite()));
}

fn assert_mesh(mesh: &Mesh, material_count: usize) {
    let count = mesh.positions.len();
    assert!(mesh.triangles.as_flattened().iter().all(|&corner| (corner as usize) < count));
    assert!(mesh.lines.as_flattened().iter().all(|&end| (end as usize) < count));
    assert!(mesh.positions.iter().chain(&mesh.normals).all(|vector| vector.is_finite()));
    assert!(mesh.uvs.iter().flatten().all(|uv| uv.is_finite()));
    let lengths = [mesh.normals.len(), mesh.uvs[0].len(), mesh.uvs[1].len(), mesh.colors.len()];
    assert!(lengths.iter().all(|&length| length == 0 || length == count));
    assert!(mesh.parts.iter().flat_map(|part| part.triangles.clone()).eq(0..mesh.triangles.len()));
    assert!([0, mesh.triangles.len()].contains(&mesh.smoothing_groups.len()));
    assert!(mesh.parts.iter().all(|part| part.material < material_count));
    assert!(mesh.influences.len() <= 2 && mesh.influences.iter().all(|set| set.len() == count));
    for vertex in (0..count).filter(|_| !mesh.influences.is_empty()) {
        let sum: f32 = mesh.influences.iter().flat_map(|set| set[vertex].weights).sum();
        assert!((sum - 1.0).abs() < 1e-5, "weights sum to {sum}");
    }
    for deltas in mesh.morphs.iter().map(|morph| &morph.deltas) {
        assert!(deltas.is_sorted_by(|a, b| a.vertex < b.vertex));
        assert!(
            deltas.iter().all(|each| (each.vertex as usize) < count && each.position.is_finite())
        );
    }
}

/// The lists that go to the device, where an index out of range would not be caught.
pub(super) fn assert_indices_in_buffers(geometry: &Geometry) {
    for chunk in geometry.meshes.iter().flat_map(|mesh| &mesh.chunks) {
        let corners = chunk.triangles.iter().flatten().map(|&corner| corner as usize);
        let mut vertices = corners.chain(chunk.edges.iter().flat_map(|edge| edge.vertices()));
        assert!(vertices.all(|vertex| vertex < chunk.positions.len()));
        for cluster in &chunk.clusters {
            let end = |first: u32, count: u16| first as usize + usize::from(count);
            assert!(end(cluster.first_triangle, cluster.triangle_count) <= chunk.triangles.len());
            assert!(end(cluster.first_edge, cluster.edge_count) <= chunk.edges.len());
            assert!((cluster.material as usize) < geometry.drawn.materials.len());
        }
    }
}
