//! Toon shading's bands and shadows at any point, found with rays.

use glam::{DVec3, Vec3};

use crate::error::Result;
use crate::geometry::visible::{Occluders, World};
use crate::scene::camera::{Lens, View};
use crate::scene::light::{Light, LightSpace};
use crate::scene::pose::Pose;

/// How far above its surface a point is tested for shadow, as a share of the model's radius.
const LIFT: f64 = 2e-3;
/// The size of a light's picture, which only sets the scale of rounding errors.
const SIZE: [u32; 2] = [4096; 2];

pub(super) struct Lighting<'a> {
    world: &'a World<'a>,
    lamps: Vec<Lamp<'a>>,
    lift: f64,
    up: DVec3,
    /// The ground's height along `up`.
    ground: Option<f64>,
}

struct Lamp<'a> {
    /// Where it is, or for a directional light the way towards it.
    place: DVec3,
    is_point: bool,
    color: Vec3,
    /// What it shines on: none if it casts no shadow, and six sides of a cube for a point light.
    sights: Vec<Occluders<'a, World<'a>>>,
}

impl<'a> Lighting<'a> {
    pub(super) fn new(world: &'a World<'a>, _pose: &Pose, view: &View) -> Result<Self> {
        let (style, points) = (world.style, || world.positions.iter().copied());
        let [min, max] =
            [DVec3::min, DVec3::max].map(|pick| points().reduce(pick).unwrap_or_default());
        let (centre, radius) = (min.midpoint(max), (min.distance(max) / 2.0).max(1e-30));
        let mut lights = style.named_lights()?;
        if lights.is_empty() {
            lights.push(Light::key());
        }
        let lamp = |light: &Light| {
            let is_point = light.at.is_some();
            let mut place = DVec3::from(light.at.unwrap_or(light.dir));
            if light.space == LightSpace::Camera {
                place = view.axes() * place + if is_point { view.eye } else { DVec3::ZERO };
            }
            let look =
                |eye, target, lens| world.casters(&View { eye, target, lens, size: SIZE, ..*view });
            let sights = if !(light.casts && style.casts_shadows()) {
                Vec::new()
            } else if is_point {
                let ways = DVec3::AXES.into_iter().flat_map(|axis| [axis * radius, -axis * radius]);
                ways.map(|way| look(place, place + way, Lens::Perspective { fov: 110.0 })).collect()
            } else {
                let lens = Lens::Orthographic { height: 2.0 * radius };
                vec![look(centre + place.normalize() * radius, centre, lens)]
            };
            Lamp { place, is_point, color: light.color.linear() * light.strength, sights }
        };
        let ground =
            points().map(|point| point.dot(view.up)).reduce(f64::min).filter(|_| style.ground);
        Ok(Self {
            world,
            lamps: lights.iter().map(lamp).collect(),
            lift: radius * LIFT,
            up: view.up,
            ground,
        })
    }

    /// From 0 in the darkest band to 1 in the lightest.
    pub(super) fn light(&self, point: DVec3, normal: DVec3) -> Vec3 {
        let style = self.world.style;
        let share = |lamp: &Lamp<'_>| {
            let facing = normal.dot(lamp.towards(point)) as f32;
            let place = if style.half_lambert { facing * 0.5 + 0.5 } else { facing };
            let last = (style.bands - 1) as f32;
            let band = ((place * style.bands as f32).floor().clamp(0.0, last) / last).min(1.0);
            if band > 0.0 && lamp.is_blocked(point + normal * self.lift) {
                Vec3::ZERO
            } else {
                lamp.color * band
            }
        };
        self.lamps.iter().map(share).sum()
    }

    /// Whether a ray, given by a point and its direction, meets the ground in a shadow.
    pub(super) fn shadows_ground(&self, [from, way]: [DVec3; 2]) -> bool {
        self.ground.filter(|_| way.dot(self.up) < 0.0).is_some_and(|height| {
            let point = from + way * ((height - from.dot(self.up)) / way.dot(self.up));
            self.lamps.iter().any(|lamp| lamp.is_blocked(point))
        })
    }
}

impl Lamp<'_> {
    fn towards(&self, point: DVec3) -> DVec3 {
        (self.place - if self.is_point { point } else { DVec3::ZERO }).normalize_or_zero()
    }

    fn is_blocked(&self, point: DVec3) -> bool {
        let way = self.towards(point);
        let axis = way.abs().max_position();
        let side = if self.is_point { 2 * axis + usize::from(way[axis] > 0.0) } else { 0 };
        self.sights.get(side).is_some_and(|sight| {
            let point = sight.screen.project(point);
            sight.covers(point.truncate(), point.z)
        })
    }
}
