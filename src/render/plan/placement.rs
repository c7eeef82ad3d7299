//! Where each chunk stands in one frame. From here on, "world" has its origin at the eye.

use glam::{DMat3, DMat4, DVec3};

use super::posed_node::PosedNode;
use crate::geometry::bounds::Bounds;
use crate::geometry::chunk::Chunk;
use crate::render::resources::model::Model;
use crate::render::resources::paging::Counts;
use crate::render::resources::uniforms::PlacementRecord;
use crate::setup::extent;
use crate::setup::frame::Frame;
use crate::shaders::{PLACED_AROUND_EYE, PLACED_DEFORMED, PLACED_MIRRORED, PLACED_SKEWED};

/// With more placements than this, each is bounded by one box.
const MAX_WITH_MANY_BOXES: usize = 200;

/// One chunk as one node places it.
pub(crate) struct Placement<'a> {
    pub(crate) node: usize,
    pub(crate) page: usize,
    pub(crate) chunk: &'a Chunk,
    /// Where its things begin in the page; `items` is its own, not its resident's.
    pub(crate) first: Counts,
    pub(crate) to_world: DMat4,
    pub(crate) flags: u32,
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
    let count: usize =
        pages.iter().flat_map(|page| &page.contents.residents).map(|it| it.nodes.len()).sum();
    let mut placements = Vec::with_capacity(count);
    for (page_index, page) in pages.iter().enumerate() {
        for (index, resident) in page.contents.residents.iter().enumerate() {
            let chunk = resident.chunk(geometry);
            let mesh_corners = geometry.meshes[resident.mesh].bounds().corners();
            let one_box = [chunk.boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union)];
            for (nth, &node) in resident.nodes.iter().enumerate() {
                let to_world = from_eye * posed[node].matrix;
                let place = |corner: glam::Vec3| to_world.transform_point3(corner.as_dvec3());
                let rig = page.rig.as_ref();
                let moved = rig.map(|rig| {
                    rig.posed_boxes(index, &posed[node].joints, &frame.pose.morph_weights[node])
                });
                let still = if count > MAX_WITH_MANY_BOXES { &one_box[..] } else { &chunk.boxes };
                let (scale, flags) = scale_and_flags(DMat3::from_mat4(to_world));
                let distances = mesh_corners.iter().map(|&corner| place(corner).dot(forward));
                placements.push(Placement {
                    node,
                    page: page_index,
                    chunk,
                    first: resident.first.with_items(nth * chunk.clusters.len()),
                    to_world,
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
                });
            }
        }
    }
    placements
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

    pub(crate) fn record(&self) -> PlacementRecord {
        // Unlike the inverse, the adjugate exists for a node that is scaled flat.
        let linear = DMat3::from_mat4(self.to_world) / self.scale.max(f64::MIN_POSITIVE);
        let [x, y, z] = [linear.x_axis, linear.y_axis, linear.z_axis];
        let sign = if self.has(PLACED_MIRRORED) { -1.0 } else { 1.0 };
        let adjugate = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)).transpose()
            * (sign / self.scale.max(1e-30));
        let mut from_world = DMat4::from_mat3(adjugate);
        from_world.w_axis =
            (adjugate * -self.to_world.w_axis.truncate()).extend(linear.determinant().abs());
        PlacementRecord {
            to_world: self.to_world.as_mat4(),
            from_world: from_world.as_mat4(),
            first_vertex: self.first.vertices as u32,
            first_triangle: self.first.triangles as u32,
            first_edge: self.first.edges as u32,
            first_opening: (self.first.clusters + self.chunk.clusters.len()) as u32,
            flags: self.flags,
            scale: self.scale as f32,
            padding: [0; 2],
        }
    }
}
