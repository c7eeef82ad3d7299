//! Where each chunk stands in one frame. From here on, "world" has its origin at the eye.

use glam::{DMat3, DMat4, DVec3, Mat4, Vec4};
use rayon::prelude::*;

use super::posed_node::PosedNode;
use crate::geometry::bounds::{Bounds, Sphere};
use crate::geometry::chunk::Chunk;
use crate::render::resources::model::Model;
use crate::render::resources::paging::Counts;
use crate::render::resources::uniforms::PlacementRecord;
use crate::setup::extent;
use crate::setup::frame::Frame;
use crate::shaders::{PLACED_AROUND_EYE, PLACED_DEFORMED, PLACED_MIRRORED, PLACED_SKEWED};

/// With more placements than this, each is bounded by one box.
const MAX_WITH_MANY_BOXES: usize = 200;
/// From so many nodes on, a mesh is drawn for all at once, though then less of each can be culled.
const MIN_INSTANCES: usize = 16;

/// One chunk as one node places it.
pub(crate) struct Placement<'a> {
    pub(crate) node: usize,
    pub(crate) page: usize,
    pub(crate) chunk: &'a Chunk,
    /// Where its things begin in the page.
    pub(crate) first: Counts,
    pub(crate) to_world: DMat4,
    /// Right up to a positive factor, which is all that points with a w need.
    from_world: Mat4,
    pub(crate) flags: u32,
    /// Whether many nodes share its mesh.
    pub(crate) is_in_crowd: bool,
    pub(crate) is_instanced: bool,
    /// The most that `to_world` lengthens anything.
    pub(crate) scale: f64,
    /// The corners, eight by eight, of boxes that hold it, in the world.
    pub(crate) corners: Vec<DVec3>,
    /// How far along the view its whole mesh begins.
    mesh_distance: f64,
}

/// Every placement, in the order of their numbers on the device.
pub(crate) fn place<'a>(
    model: &'a Model,
    frame: &Frame,
    posed: &[PosedNode],
) -> Vec<Placement<'a>> {
    let (geometry, pages) = (&*model.geometry, &model.device.pages);
    let from_eye = DMat4::from_translation(-frame.view.eye);
    let forward = -frame.view.axes().z_axis;
    let may_instance = !model.device.gpu.forced.has("no-instancing");
    let count: usize =
        pages.iter().flat_map(|page| &page.contents.residents).map(|it| it.nodes.len()).sum();
    let mut placements = Vec::with_capacity(count);
    for (page_index, page) in pages.iter().enumerate() {
        for (index, resident) in page.contents.residents.iter().enumerate() {
            let chunk = resident.chunk(geometry);
            let mesh_corners = geometry.meshes[resident.mesh].bounds().corners();
            let one_box = [chunk.boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union)];
            let is_in_crowd = resident.nodes.len() >= MIN_INSTANCES
                && geometry.drawn.meshes[resident.mesh].part_nodes.is_empty();
            placements.par_extend(resident.nodes.par_iter().with_min_len(256).map(|&node| {
                let to_world = from_eye * posed[node].matrix;
                let place = |corner: glam::Vec3| to_world.transform_point3(corner.as_dvec3());
                let rig = page.rig.as_ref();
                let moved = rig.map(|rig| {
                    rig.posed_boxes(index, &posed[node].joints, &frame.pose.morph_weights[node])
                });
                let still = if count > MAX_WITH_MANY_BOXES { &one_box[..] } else { &chunk.boxes };
                let (scale, flags) = scale_and_flags(DMat3::from_mat4(to_world));
                let distances = mesh_corners.iter().map(|&corner| place(corner).dot(forward));
                Placement {
                    node,
                    page: page_index,
                    chunk,
                    first: resident.first,
                    to_world,
                    from_world: inverse(to_world, scale),
                    is_in_crowd,
                    is_instanced: is_in_crowd && may_instance,
                    flags: flags | if rig.is_some() { PLACED_DEFORMED } else { 0 },
                    scale,
                    corners: moved
                        .as_deref()
                        .unwrap_or(still)
                        .iter()
                        .flat_map(Bounds::corners)
                        .map(place)
                        .collect(),
                    mesh_distance: distances.fold(f64::INFINITY, f64::min),
                }
            }));
        }
    }
    placements
}

/// Unlike the inverse, the adjugate exists for a node that is scaled flat.
fn inverse(to_world: DMat4, scale: f64) -> Mat4 {
    let linear = DMat3::from_mat4(to_world) / scale.max(f64::MIN_POSITIVE);
    let [x, y, z] = [linear.x_axis, linear.y_axis, linear.z_axis];
    let sign = if linear.determinant() < 0.0 { -1.0 } else { 1.0 };
    let adjugate = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)).transpose()
        * (sign / scale.max(1e-30));
    let mut from_world = DMat4::from_mat3(adjugate);
    from_world.w_axis = (adjugate * -to_world.w_axis.truncate()).extend(linear.determinant().abs());
    from_world.as_mat4()
}

fn scale_and_flags(linear: DMat3) -> (f64, u32) {
    let squares = linear.transpose() * linear;
    // No eigenvalue is above the largest sum of a row.
    let largest = (squares.abs() * DVec3::ONE).max_element();
    let keeps_angles = squares.abs_diff_eq(DMat3::IDENTITY * largest, largest * 1e-4);
    let mirrored = if linear.determinant() < 0.0 { PLACED_MIRRORED } else { 0 };
    (largest.sqrt(), mirrored | if keeps_angles { 0 } else { PLACED_SKEWED })
}

impl Placement<'_> {
    pub(crate) fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    pub(crate) fn note_near_plane(&mut self, near: f64) {
        if self.mesh_distance <= near {
            self.flags |= PLACED_AROUND_EYE;
        }
    }

    /// Sets of corners such that each triangle lies within the convex hull of one.
    pub(crate) fn hulls(&self) -> impl Iterator<Item = &[DVec3]> {
        // A deformed mesh has a box for each joint, and its triangles reach from one to another.
        self.corners.chunks(if self.has(PLACED_DEFORMED) { usize::MAX } else { 8 })
    }

    /// A sphere that holds it, in the world.
    pub(crate) fn sphere(&self) -> (DVec3, f64) {
        let (min, max) = extent::bounds(&self.corners);
        let centre = min.midpoint(max);
        (centre, self.corners.iter().map(|corner| corner.distance(centre)).fold(0.0, f64::max))
    }

    /// The centre and the radius, in the world, of a sphere round one in its mesh.
    pub(super) fn place_sphere(&self, sphere: Sphere) -> (DVec3, f64) {
        (
            self.to_world.transform_point3(sphere.centre.into()),
            f64::from(sphere.radius) * self.scale,
        )
    }

    /// An eye or a light, in its mesh's space, rounded as `transform_exactly` rounds it.
    pub(super) fn local(&self, source: Vec4) -> Vec4 {
        let Mat4 { x_axis, y_axis, z_axis, w_axis } = self.from_world;
        x_axis * source.x + y_axis * source.y + z_axis * source.z + w_axis * source.w
    }

    pub(crate) fn record(&self) -> PlacementRecord {
        PlacementRecord {
            to_world: self.to_world.as_mat4(),
            from_world: self.from_world,
            first_vertex: self.first.vertices as u32,
            node: self.node as u32,
            padding: [0; 2],
        }
    }
}
