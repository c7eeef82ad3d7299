//! Decides, for each light, where its shadow volumes end and how they are counted.

use glam::{DVec3, DVec4, Vec3};

use super::depth_complexity::may_wrap;
use super::ground::Ground;
use super::material::MaterialPlan;
use super::placement::Placement;
use super::projection::Projection;
use super::volume_faces::Caps;
use crate::geometry::bounds::Bounds;
use crate::geometry::face::Layer;
use crate::scene::mesh::Purpose;
use crate::setup::lights::PlacedLight;
use crate::shaders::PLACED_DEFORMED;

pub(crate) struct Volumes {
    /// Count the faces behind the surface, with caps, rather than those in front of it.
    pub(crate) depth_fail: bool,
    /// Count in a float target, not in the stencil buffer.
    pub(crate) wide: bool,
    /// Whether faces that look away from the light can shadow what those that face it do not.
    pub(crate) needs_boundary: bool,
    /// As in source.glsl.
    pub(crate) end_plane: DVec4,
    pub(super) caps: Caps,
}

impl Volumes {
    /// Points whose convex hull holds the volumes on the meshes' boundaries; none if that is not worth finding.
    pub(super) fn boundary_hull<'a>(
        &self,
        light: &PlacedLight,
        placements: &'a [Placement],
    ) -> Option<impl Iterator<Item = DVec3> + 'a> {
        if light.is_point()
            || placements.iter().any(|it| it.is_instanced || it.has(PLACED_DEFORMED))
        {
            return None;
        }
        let near = placements.iter().flat_map(|placement| {
            placement.chunk.clusters.iter().filter(|it| it.is_on_boundary).flat_map(|cluster| {
                let (centre, radius) = placement.place_sphere(cluster.sphere);
                Bounds { min: Vec3::NEG_ONE, max: Vec3::ONE }
                    .corners()
                    .map(|corner| centre + corner.as_dvec3() * radius)
            })
        });
        let (towards, end_plane) = (light.place.truncate(), self.end_plane);
        Some(near.flat_map(move |it| [it, it + towards * end_plane.dot(it.extend(1.0))]))
    }
}

pub(crate) struct Casters<'a> {
    pub(crate) placements: &'a [Placement<'a>],
    pub(crate) materials: &'a [MaterialPlan],
    pub(crate) projection: &'a Projection,
    pub(crate) ground: Option<&'a Ground>,
}

impl Casters<'_> {
    pub(crate) fn volumes(&self, light: &PlacedLight) -> Volumes {
        let (normal, level) = self.end_plane(light);
        let depth_fail = !self.rays_start_lit(light, normal);
        let caps = match (depth_fail, self.has_unseen_casters()) {
            (true, _) => Caps::All,
            (false, true) => Caps::Unseen,
            (false, false) => Caps::None,
        };
        Volumes {
            depth_fail,
            caps,
            wide: may_wrap(light, self.placements),
            // A closed mesh faces a light as often as it faces away, unless the light is inside it.
            needs_boundary: self.placements.iter().any(|it| it.chunk.is_open)
                || caps != Caps::None && light.is_point(),
            end_plane: if light.is_point() {
                DVec4::ZERO
            } else {
                (-normal).extend(level) / normal.dot(light.place.truncate())
            },
        }
    }

    /// A plane, as normal and level, with every receiver and the eye on the light's side of it.
    /// Ending a directional light's volumes there changes no count, and saves much filling.
    fn end_plane(&self, light: &PlacedLight) -> (DVec3, f64) {
        let (towards, up) = (light.place.truncate(), self.projection.view.up);
        if let Some(ground) = self.ground.filter(|_| towards.dot(up) > 0.1) {
            return (up, (ground.centre.dot(up) - 0.02 * ground.radius).min(-self.eye_radius()));
        }
        let corners = self.placements.iter().flat_map(|it| it.corners.iter().copied());
        let heights = corners
            .chain(self.ground.into_iter().flat_map(Ground::corners))
            .map(|it| it.dot(towards));
        let (lowest, highest) =
            heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), it| (a.min(it), b.max(it)));
        (
            towards,
            (lowest - 0.02 * (highest - lowest) - 1e-3 * self.projection.far.abs())
                .min(-self.eye_radius()),
        )
    }

    /// An orthographic view has no eye to keep clear of.
    fn eye_radius(&self) -> f64 {
        if self.projection.view.is_orthographic() {
            f64::NEG_INFINITY
        } else {
            1.01 * self.projection.near_radius()
        }
    }

    /// Whether every ray of the view provably starts outside all volumes, and meets no far cap.
    fn rays_start_lit(&self, light: &PlacedLight, end_normal: DVec3) -> bool {
        if self.projection.view.is_orthographic() {
            return !light.is_point() && self.projection.view.axes().z_axis.dot(end_normal) >= 0.0;
        }
        let towards = light.place.truncate();
        let farthest = if light.is_point() { 1.0 } else { f64::INFINITY };
        self.placements.iter().all(|placement| {
            let (centre, radius) = placement.sphere();
            let along = (centre.dot(towards) / towards.length_squared().max(f64::MIN_POSITIVE))
                .clamp(0.0, farthest);
            centre.distance(towards * along) > radius + self.eye_radius()
        })
    }

    /// Whether a ray can pass through a caster, from behind. Only caps account for that.
    fn has_unseen_casters(&self) -> bool {
        let mut batches = self.placements.iter().flat_map(|it| &it.chunk.batches);
        batches.any(|it| {
            it.role.purpose == Purpose::Caster
                || it.layer == Layer::Solid
                    && it.has_openings
                    && !self.materials[it.material].double_sided
        })
    }
}
