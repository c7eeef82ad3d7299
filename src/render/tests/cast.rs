//! A ray caster, in double precision, over the triangles as the file gives them.

use glam::{DMat3, DVec2, DVec3};

use super::fixture::{centre, distance, kept, pixels};
use crate::animation::deform::posed_positions;
use crate::animation::pose::Pose;
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::scene::Scene;
use crate::setup::view::View;

/// This many triangles in a row share a bounding sphere.
const RUN: usize = 12;

pub(super) struct Triangle {
    pub(super) node: usize,
    pub(super) corners: [DVec3; 3],
    /// The file's normals, through the node's inverse transpose.
    normals: Option<[DVec3; 3]>,
}

pub(super) struct World {
    pub(super) triangles: Vec<Triangle>,
    spheres: Vec<(DVec3, f64)>,
    pub(super) radius: f64,
}

/// What a ray met. Directions are unit vectors in the world, on the side that the ray came from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hit {
    pub(super) position: DVec3,
    pub(super) face_normal: DVec3,
    pub(super) normal: DVec3,
    pub(super) to_eye: DVec3,
}

impl World {
    pub(super) fn of(scene: &Scene, pose: &Pose) -> Self {
        let mut triangles = Vec::new();
        for (node, mesh) in scene.instances() {
            let (mesh, points) = (&scene.meshes[mesh], posed_positions(scene, node, pose));
            let turn = DMat3::from_mat4(pose.world[node]).inverse().transpose();
            let normal =
                |vertex: u32| (turn * mesh.normals[vertex as usize].as_dvec3()).normalize();
            let has_normals = !mesh.normals.is_empty() && !scene.deforms(node);
            triangles.extend(mesh.triangles.iter().map(|triangle| Triangle {
                node,
                corners: triangle.map(|vertex| points[vertex as usize]),
                normals: has_normals.then(|| triangle.map(normal)),
            }));
        }
        let spheres = triangles.chunks(RUN).map(sphere_around).collect();
        Self { radius: sphere_around(&triangles).1, triangles, spheres }
    }

    /// The first thing met from `from`, `along` a unit vector, before `limit`.
    pub(super) fn cast(&self, from: DVec3, along: DVec3, limit: f64) -> Option<Hit> {
        let (mut nearest, mut found) = (limit, None);
        for (run, &(centre, radius)) in self.triangles.chunks(RUN).zip(&self.spheres) {
            if (centre - from).cross(along).length_squared() > radius * radius {
                continue;
            }
            for triangle in run {
                let [a, b, c] = triangle.corners;
                let (across, normal) = ((a - from).cross(along), (b - a).cross(c - a));
                let scale = normal.dot(along).recip();
                let (u, v) = (across.dot(c - a) * scale, across.dot(b - a) * -scale);
                let reach = normal.dot(a - from) * scale;
                if u >= 0.0
                    && v >= 0.0
                    && u + v <= 1.0
                    && reach > 1e-6 * self.radius
                    && reach < nearest
                {
                    (nearest, found) = (reach, Some((triangle, normal, u, v)));
                }
            }
        }
        let (triangle, normal, u, v) = found?;
        let face_normal = normal.normalize() * -normal.dot(along).signum();
        let smooth =
            triangle.normals.map_or(face_normal, |[a, b, c]| a * (1.0 - u - v) + b * u + c * v);
        Some(Hit {
            position: from + along * nearest,
            face_normal,
            normal: smooth.normalize() * smooth.dot(face_normal).signum(),
            to_eye: -along,
        })
    }

    /// Where the ray through a point of the picture starts, and its direction.
    pub(super) fn ray(&self, view: View, point: DVec2) -> (DVec3, DVec3) {
        let middle = DVec2::from_array(view.size.map(f64::from)) / 2.0;
        let (axes, across) = (view.axes(), (point - middle) / view.focal_px());
        let aside = axes.x_axis * across.x - axes.y_axis * across.y;
        if view.is_orthographic() {
            (view.eye + aside + axes.z_axis * 10.0 * self.radius, -axes.z_axis)
        } else {
            (view.eye, (aside - axes.z_axis).normalize())
        }
    }

    pub(super) fn seen(&self, view: View, point: DVec2) -> Option<Hit> {
        let (from, along) = self.ray(view, point);
        self.cast(from, along, f64::INFINITY)
    }

    /// Holds a picture with one sample a pixel to the linear colour that `formula` gives, wherever
    /// it gives one. A few pixels may be wrong, as their centres lie within rounding of an edge.
    #[track_caller]
    pub(super) fn assert_shaded(
        &self,
        view: View,
        image: &Image,
        formula: impl Fn(Hit) -> Option<DVec3>,
    ) {
        let (mut checked, mut wrong) = (0, Vec::new());
        for [x, y] in pixels(image) {
            let Some(color) = self.seen(view, centre([x, y])).and_then(&formula) else { continue };
            let expected = Color::from_linear(color.clamp(DVec3::ZERO, DVec3::ONE).as_vec3()).0;
            checked += 1;
            if distance(image.pixel(x, y), expected) > 2 {
                wrong.push(([x, y], image.pixel(x, y), expected));
            }
        }
        assert!(checked > 300, "only {checked} pixels were checked");
        let (count, example) = (wrong.len(), wrong.get(wrong.len() / 2));
        assert!(
            count * 300 <= checked,
            "{count} of {checked} wrong, as {example:?}; {}",
            kept(image)
        );
    }
}

fn sphere_around(triangles: &[Triangle]) -> (DVec3, f64) {
    let points = || triangles.iter().flat_map(|triangle| triangle.corners);
    let centre = points().sum::<DVec3>() / (triangles.len() * 3) as f64;
    (centre, points().map(|point| point.distance(centre)).fold(0.0, f64::max) * 1.001)
}
