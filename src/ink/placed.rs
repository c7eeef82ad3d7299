//! One mesh as a frame poses it.

use std::borrow::Cow;

use glam::{Affine3A, DAffine3, DMat3, DVec3, DVec4, Mat3, Vec3, Vec3Swizzles, Vec4};

use super::curve::Knot;
use crate::animation::deform::{mesh_to_world, posed_positions};
use crate::geometry::bounds::Bounds;
use crate::geometry::form::SurfacePoint;
use crate::geometry::ink_mesh::{InkMesh, RUN_FACES};
use crate::geometry::polyline::weights_in;
use crate::scene::Scene;
use crate::scene::material::Material;
use crate::scene::mesh::Mesh;
use crate::setup::frame::Frame;
use crate::setup::screen::Screen;

/// A face at a smaller angle to the line of sight is seen edge-on, whatever rounding says.
pub(super) const EDGE_ON_SINE: f64 = 1e-5;

/// A mesh as one node shows it.
pub(super) struct Placed<'a> {
    pub(super) node: usize,
    pub(super) mesh: &'a Mesh,
    pub(super) ink: &'a InkMesh,
    /// The smooth mesh's own, unless it is skinned or morphed.
    pub(super) positions: Cow<'a, [Vec3]>,
    pub(super) normals: Cow<'a, [Vec3]>,
    pub(super) bounds: Bounds,
    pub(super) to_world: DAffine3,
    /// Right up to a positive factor.
    normals_to_world: Mat3,
    /// From the smooth mesh's own positions to anchors.
    to_anchor: Affine3A,
    /// How much `to_world` lengthens things, on average.
    pub(super) scale: f32,
    /// Among `positions`: a point with w = 1, or the direction towards the eye with w = 0.
    pub(super) eye: DVec4,
    /// The number of its first shell among all that are placed.
    pub(super) first_part: u32,
    pub(super) is_mirrored: bool,
    pub(super) is_in_view: bool,
    /// Whether the back faces of its solids are sure to be hidden by their front faces.
    pub(super) hides_backs: bool,
    is_around_eye: bool,
    /// For each run of faces, whether no line can show on any shell that it has a part of. Empty if none is so.
    pub(super) hidden_runs: Vec<bool>,
}

impl<'a> Placed<'a> {
    /// It is in view if it comes within `margin_px` of the picture.
    pub(super) fn new(
        scene: &'a Scene,
        frame: &Frame,
        margin_px: f64,
        node: usize,
        mesh: usize,
        ink: &'a InkMesh,
        to_anchor: Affine3A,
    ) -> Self {
        let (smooth, view, screen) = (&ink.smooth, &frame.view, Screen::new(&frame.view));
        let matrix = mesh_to_world(scene, node, frame.pose);
        let mut to_world =
            DAffine3::from_mat4(matrix) * DAffine3::from_translation(smooth.origin.into());
        let (mut positions, mut normals) =
            (Cow::from(&smooth.positions), Cow::from(&smooth.normals));
        let (mut bounds, is_mirrored) = (smooth.bounds(), matrix.determinant() < 0.0);
        let deforms = scene.deforms(node) && !smooth.faces.is_empty();
        // A node that is scaled flat has no inverse to bring the eye into its space.
        let is_flat = !to_world.matrix3.determinant().is_normal();
        if deforms || is_flat {
            let scale = to_anchor.matrix3.determinant().abs().cbrt();
            let scale = if scale.is_normal() { f64::from(scale) } else { 1.0 };
            let linear = DMat3::from_diagonal(DVec3::new(
                if is_mirrored { -scale } else { scale },
                scale,
                scale,
            ));
            to_world = DAffine3::from_mat3_translation(linear, to_world.translation);
            let (world, from_world) =
                (posed_positions(scene, node, frame.pose), to_world.inverse());
            positions = smooth
                .vertices
                .iter()
                .map(|it| from_world.transform_point3(world[it.point as usize]).as_vec3())
                .collect();
            (normals, bounds) =
                (smooth.normals_at(&positions).into(), Bounds::of(positions.iter().copied()));
        }
        let from_world = to_world.inverse();
        let eye = match view.is_orthographic() {
            true => from_world.transform_vector3(view.axes().z_axis).normalize().extend(0.0),
            false => from_world.transform_point3(view.eye).extend(1.0),
        };
        let scale = to_world.matrix3.determinant().abs().cbrt();
        let corners = bounds.corners().map(|corner| to_world.transform_point3(corner.into()));
        let is_ahead = corners.iter().all(|&corner| screen.clearance(corner) > 0.0);
        let pixels = corners.map(|corner| screen.project(corner).truncate());
        let is_beside = |axis: usize| {
            pixels.iter().all(|it| it[axis] < -margin_px - 2.0)
                || pixels.iter().all(|it| it[axis] > screen.size()[axis] + margin_px + 2.0)
        };
        Self {
            node,
            mesh: &scene.meshes[mesh],
            ink,
            positions,
            normals,
            bounds,
            to_world,
            normals_to_world: (from_world.matrix3.transpose() * scale).as_mat3(),
            to_anchor,
            scale: scale as f32,
            eye,
            first_part: 0,
            hidden_runs: Vec::new(),
            is_mirrored,
            is_in_view: !bounds.is_empty() && !(is_ahead && (is_beside(0) || is_beside(1))),
            is_around_eye: eye.w != 0.0 && bounds.with(eye.truncate().as_vec3()) == bounds,
            hides_backs: is_ahead && !deforms && !is_flat,
        }
    }

    pub(super) fn may_show_lines(&self) -> bool {
        self.is_in_view && (self.hidden_runs.is_empty() || self.hidden_runs.contains(&false))
    }

    /// If so, its whole shell is.
    pub(super) fn is_hidden(&self, face: u32) -> bool {
        self.hidden_runs.get(face as usize / RUN_FACES) == Some(&true)
    }

    pub(super) fn is_deformed(&self) -> bool {
        matches!(self.positions, Cow::Owned(_))
    }

    pub(super) fn place(&self, position: Vec3) -> DVec3 {
        self.to_world.transform_point3(position.into())
    }

    pub(super) fn anchor(&self, rest: Vec3) -> Vec3 {
        self.to_anchor.transform_point3(rest)
    }

    pub(super) fn turn(&self, normal: Vec3) -> Vec3 {
        (self.normals_to_world * normal).normalize_or_zero()
    }

    /// The way to the eye from one of its positions, not of unit length.
    pub(super) fn towards_eye(&self, position: Vec3) -> Vec3 {
        self.eye.truncate().as_vec3() - position * self.eye.w as f32
    }

    /// Those of each of its shells.
    pub(super) fn shell_bounds(&self) -> Vec<Bounds> {
        let smooth = &self.ink.smooth;
        let Cow::Owned(posed) = &self.positions else {
            return smooth.shells.iter().map(|it| it.bounds).collect();
        };
        let mut all = vec![Bounds::EMPTY; smooth.shells.len()];
        smooth
            .vertices
            .iter()
            .zip(posed)
            .for_each(|(it, &at)| all[it.shell as usize] = all[it.shell as usize].with(at));
        all
    }

    /// A face's corners in the world.
    pub(super) fn corners(&self, face: usize) -> [DVec3; 3] {
        self.ink.smooth.faces[face].map(|vertex| self.place(self.positions[vertex as usize]))
    }

    /// Linear, at a point of a face in the world.
    pub(super) fn color_at(&self, material: &Material, face: usize, point: DVec3) -> Vec4 {
        let weights = weights_in(self.corners(face), point);
        material.color_at(
            self.mesh,
            face,
            if self.ink.smooth.is_flipped[face] { weights.xzy() } else { weights },
        )
    }

    pub(super) fn part(&self, face: usize) -> u32 {
        let smooth = &self.ink.smooth;
        self.first_part.wrapping_add(smooth.vertices[smooth.faces[face][0] as usize].shell)
    }

    /// The sine of the angle at which the eye sees a face's front.
    pub(super) fn facing(&self, face: usize) -> f64 {
        let [a, b, c] =
            self.ink.smooth.faces[face].map(|vertex| self.positions[vertex as usize].as_dvec3());
        let sight = (self.eye.truncate() - a * self.eye.w).normalize_or_zero();
        (b - a).cross(c - a).normalize_or_zero().dot(sight)
    }

    /// A knot at one of its vertices.
    pub(super) fn knot(&self, vertex: u32, normal: Vec3) -> Knot {
        let (place, anchor) = (
            self.place(self.positions[vertex as usize]),
            self.anchor(self.ink.smooth.positions[vertex as usize]),
        );
        Knot { place, normal, anchor, lift: 0.0, strength: 1.0 }
    }

    /// A knot at a point of a face in the world.
    pub(super) fn knot_on(&self, face: usize, place: DVec3, normal: Vec3) -> Knot {
        let (smooth, weights) = (&self.ink.smooth, weights_in(self.corners(face), place).as_vec3());
        let [a, b, c] = smooth.faces[face].map(|vertex| smooth.positions[vertex as usize]);
        Knot {
            place,
            normal,
            anchor: self.anchor(Mat3::from_cols(a, b, c) * weights),
            lift: 0.0,
            strength: 1.0,
        }
    }

    /// Where a point that was found at rest is now, and how the surface there has turned.
    pub(super) fn carry(&self, position: Vec3, face: u32) -> (Vec3, Mat3) {
        let Cow::Owned(posed) = &self.positions else { return (position, Mat3::IDENTITY) };
        let smooth = &self.ink.smooth;
        let vertices = smooth.faces[face as usize].map(|vertex| vertex as usize);
        let [before, after] =
            [&smooth.positions, posed].map(|all| vertices.map(|vertex| all[vertex]));
        let weights = weights_in(before.map(Vec3::as_dvec3), position.into()).as_vec3();
        let blend = |[a, b, c]: [Vec3; 3]| Mat3::from_cols(a, b, c) * weights;
        let axes = |corners: [Vec3; 3], normals: &[Vec3]| {
            let up = blend(vertices.map(|vertex| normals[vertex])).normalize_or(Vec3::Z);
            let along = (corners[1] - corners[0]).reject_from_normalized(up).normalize_or_zero();
            Mat3::from_cols(along, up.cross(along), up)
        };
        let turn = axes(after, &self.normals) * axes(before, &smooth.normals).transpose();
        (blend(after) + turn * (position - blend(before)), turn)
    }

    /// A point of a curve on its surface as a knot on the side that is seen, and the cosine at which
    /// the eye sees the front there. The knot's strength is 1.
    pub(super) fn surface_knot(&self, point: &SurfacePoint) -> (Knot, f32) {
        let (mut position, mut normal) = (point.position, point.normal);
        if self.is_deformed() {
            let (moved, turn) = self.carry(position, point.face);
            (position, normal) = (moved, turn * normal);
        }
        let facing = normal.dot(self.towards_eye(position).normalize_or_zero());
        let knot = Knot {
            place: self.place(position),
            normal: self.turn(normal * facing.signum()),
            anchor: self.anchor(point.position),
            lift: point.lift * self.scale,
            strength: 1.0,
        };
        (knot, facing)
    }

    /// Whether [`Self::has_inside`] holds for all its faces.
    pub(super) fn has_only_insides(&self) -> bool {
        !self.is_around_eye && self.ink.smooth.shells.iter().all(|shell| shell.has_outside)
    }

    /// Whether the back of the surface at a face is inside the model.
    pub(super) fn has_inside(&self, face: u32) -> bool {
        let smooth = &self.ink.smooth;
        smooth.shell_of(face).has_outside && !self.is_around_eye
    }
}
