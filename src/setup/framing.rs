//! Placing the camera: whatever a [`Camera`] leaves unset is chosen to frame the model.

use std::f64::consts::TAU;

use glam::{DMat3, DQuat, DVec2, DVec3};

use super::extent::{Extent, bounds};
use super::pen::Pen;
use super::view::View;
use crate::animation::pose::pose_at;
use crate::error::{Error, Result, suggest};
use crate::scene::{Lens, Scene};
use crate::settings::camera::Camera;
use crate::settings::light::{Light, LightSpace};
use crate::settings::shot::Shot;
use crate::settings::style::MaterialStyle;

/// Azimuth and elevation, in degrees.
const THREE_QUARTER: [f64; 2] = [32.0, 20.0];
const NEARLY_FRONTAL: [f64; 2] = [12.0, 4.0];
/// The empty border, as a fraction of the picture's shorter side.
const MARGIN: f64 = 0.05;

/// The directions that orbit angles are measured from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Compass {
    pub(crate) up: DVec3,
    front: DVec3,
}

impl Compass {
    /// The unit vector from the target to a camera at these angles. It stops just short of the
    /// poles, so that the azimuth still sets the picture's roll there.
    pub(crate) fn direction(&self, [azimuth, elevation]: [f64; 2]) -> DVec3 {
        let level = DQuat::from_axis_angle(self.up, azimuth.to_radians()) * self.front;
        let (sine, cosine) = elevation.clamp(-89.9999, 89.9999).to_radians().sin_cos();
        level * cosine + self.up * sine
    }

    /// The azimuth and elevation of a unit vector.
    pub(crate) fn angles(&self, direction: DVec3) -> [f64; 2] {
        let azimuth = direction.dot(self.up.cross(self.front)).atan2(direction.dot(self.front));
        [azimuth, direction.dot(self.up).clamp(-1.0, 1.0).asin()].map(f64::to_degrees)
    }
}

/// Places the camera that `shot` describes.
pub(crate) fn place_camera(scene: &Scene, shot: &Shot, extent: &Extent) -> Result<View> {
    let camera = &resolved_camera(scene, shot, extent)?;
    let compass = compass_of(scene, camera)?;
    if camera.orbit.is_some_and(|[_, elevation]| elevation.abs() > 90.0) {
        return Err(Error::usage("orbit: the elevation must be between -90 and 90"));
    }
    let subject =
        if camera.portrait { head_and_shoulders(extent, compass) } else { extent.points.clone() };
    let tangent = (camera.fov.to_radians() / 2.0).tan();
    let lens = Lens::Perspective { fov: camera.fov };
    let mut view =
        View { eye: DVec3::ZERO, target: DVec3::ZERO, up: compass.up, lens, size: shot.size };
    let height = if let Some(eye) = camera.eye {
        let (min, max) = bounds(&subject);
        view.target = camera.target.map_or(min.midpoint(max), DVec3::from);
        let distance = view.target.distance(eye.into());
        let orbited = |angles| view.target + compass.direction(angles) * distance;
        view.eye = camera.orbit.map_or(eye.into(), orbited);
        2.0 * distance * tangent
    } else {
        view.eye = compass.direction(camera.orbit.unwrap_or(best_angles(extent, compass)));
        let points = with_turns_and_shadows(subject, &view, shot, extent);
        fit(&mut view, &points, shot, camera, extent.radius())
    };
    if (view.eye - view.target).try_normalize().is_none() {
        return Err(Error::usage(match camera.target {
            _ if view.eye != view.target => "the camera is too far away to place",
            Some(_) => "eye and target are the same point, so there is no direction to look in",
            None => "the eye is at the model's centre; give a target for it to look at",
        }));
    }
    if camera.ortho {
        view.lens = Lens::Orthographic { height: height / camera.zoom };
    } else if camera.zoom != 1.0 {
        let fov = 2.0 * (tangent / camera.zoom).atan().to_degrees();
        view.lens = Lens::Perspective { fov };
    }
    Ok(view)
}

pub(crate) fn compass_of(scene: &Scene, camera: &Camera) -> Result<Compass> {
    let up = camera.up.map_or(scene.up, DVec3::from).try_normalize();
    let up = up.ok_or_else(|| Error::usage("up: a direction cannot be 0,0,0"))?;
    // Where the new up is the old front, the model is taken to be tipped over: Z up faces −Y.
    let tipped = DQuat::from_rotation_arc(scene.up.normalize(), up) * scene.front;
    let front = if scene.front.normalize().dot(up).abs() < 0.9 { scene.front } else { tipped };
    let front = front.reject_from_normalized(up).normalize_or(up.any_orthonormal_vector());
    Ok(Compass { up, front })
}

/// The shot's camera, with a file camera turned into the settings that stand for it.
pub(crate) fn resolved_camera(scene: &Scene, shot: &Shot, extent: &Extent) -> Result<Camera> {
    let mut camera = shot.camera.clone();
    let Some(name) = camera.file_camera.take() else { return Ok(camera) };
    let named = scene.cameras.iter().find(|stored| stored.name == name);
    let stored = named.or_else(|| scene.cameras.get(name.parse::<usize>().ok()?));
    let stored = stored.ok_or_else(|| {
        let known = scene.cameras.iter().enumerate().map(|(index, stored)| {
            if stored.name.is_empty() { index.to_string() } else { stored.name.clone() }
        });
        Error::usage(format!("the model has no camera `{name}`; {}", suggest(&name, known)))
    })?;
    let world = pose_at(scene, &shot.motion)?.world[stored.node];
    let eye = world.w_axis.truncate();
    let ahead = -world.z_axis.truncate().normalize_or(DVec3::Z);
    let top = world.y_axis.truncate().normalize_or(scene.up);
    let distance = (extent.centre() - eye).dot(ahead).max(extent.radius() / 10.0);
    // An upright camera leaves the world's up alone, which the ground and fog also use.
    let upright = top.cross(ahead).dot(scene.up).abs() < 1e-5 && top.dot(scene.up) > 1e-3;
    camera.eye.get_or_insert(eye.into());
    camera.target.get_or_insert((eye + ahead * distance).into());
    camera.up = camera.up.or((!upright).then_some(top.into()));
    camera.fov = match stored.lens {
        Lens::Perspective { fov } => fov,
        Lens::Orthographic { height } => {
            camera.ortho = true;
            2.0 * (height / 2.0 / distance).atan().to_degrees()
        }
    };
    Ok(camera)
}

fn best_angles(extent: &Extent, compass: Compass) -> [f64; 2] {
    let usual = if extent.heads.is_empty() { THREE_QUARTER } else { NEARLY_FRONTAL };
    let Some(plane) = extent.plane else { return usual };
    let behind = !plane.one_sided && plane.normal.dot(compass.direction(usual)) < 0.0;
    let [azimuth, elevation] = compass.angles(if behind { -plane.normal } else { plane.normal });
    if elevation.abs() > 75.0 {
        [usual[0], 50f64.copysign(elevation)]
    } else {
        [azimuth + 20.0, 0.7 * elevation + 12.0]
    }
}

/// Points that span the head and shoulders in every pose.
fn head_and_shoulders(extent: &Extent, Compass { up, front }: Compass) -> Vec<DVec3> {
    let heights = extent.points.iter().map(|point| point.dot(up));
    let top = heights.clone().fold(f64::NEG_INFINITY, f64::max);
    let tall = top - heights.fold(f64::INFINITY, f64::min);
    let guessed = || {
        let crown = extent.points.iter().filter(|point| point.dot(up) >= top - 0.1 * tall);
        let (min, max) = bounds(&crown.copied().collect::<Vec<_>>());
        vec![min.midpoint(max).reject_from_normalized(up) + up * (top - 0.14 * tall)]
    };
    let heads = if extent.heads.is_empty() { guessed() } else { extent.heads.clone() };
    // The head's joint is at the base of the skull, so what lies straight above it gives its size.
    let highest = heads.iter().copied().max_by(|a, b| a.dot(up).total_cmp(&b.dot(up)));
    let from_head = extent.points.iter().map(|point| point - highest.unwrap_or_default());
    let above = from_head.filter(|offset| offset.cross(up).length() < 0.12 * tall);
    let size = above.map(|offset| offset.dot(up)).fold(0.08 * tall, f64::max);
    let side = up.cross(front) * 0.85;
    let corners = [up + side, up - side, side - up * 1.1, -side - up * 1.1];
    heads.iter().flat_map(|head| corners.map(|corner| head + corner * size)).collect()
}

/// Adds what must also stay in the picture: the shadows on the ground, and every turn.
fn with_turns_and_shadows(
    mut points: Vec<DVec3>,
    view: &View,
    shot: &Shot,
    extent: &Extent,
) -> Vec<DVec3> {
    let (style, up) = (&shot.style, view.up);
    let mut lights = style.named_lights().unwrap_or_default();
    if lights.is_empty() && !style.file_lights {
        lights.push(Light::key());
    }
    let grounded = style.ground && style.casts_shadows() && !shot.camera.portrait;
    lights.retain(|light| grounded && light.casts && light.at.is_none());
    let floor = points.iter().map(|point| point.dot(up)).fold(f64::INFINITY, f64::min);
    let add_shadows = |points: &mut Vec<DVec3>, space, to_world: DMat3| {
        let casters = points.clone();
        let lights = lights.iter().filter(|light| light.space == space);
        let towards = lights.map(|light| (to_world * DVec3::from(light.dir)).normalize_or_zero());
        for toward in towards.filter(|toward| toward.dot(up) > 0.0) {
            // A low sun's shadow is left to run out of the picture.
            let slant = (toward.reject_from_normalized(up) / toward.dot(up)).clamp_length_max(1.2);
            points.extend(casters.iter().map(|at| at - (up + slant) * (at.dot(up) - floor)));
        }
    };
    add_shadows(&mut points, LightSpace::World, DMat3::IDENTITY);
    if let Some(pivot) = extent.pivot {
        points = swept(&points, pivot, up);
    }
    add_shadows(&mut points, LightSpace::Camera, view.axes());
    points
}

/// Rings that enclose `points` as they turn about the axis through `pivot`.
fn swept(points: &[DVec3], pivot: DVec3, up: DVec3) -> Vec<DVec3> {
    const SLICES: usize = 48;
    const SPOKES: usize = 48;
    let cylindrical =
        |at: &DVec3| DVec3::new((at - pivot).cross(up).length(), up.dot(at - pivot), 0.0);
    let profile: Vec<DVec3> = points.iter().map(cylindrical).collect();
    let (min, max) = bounds(&profile);
    let mut slices = vec![Vec::new(); SLICES];
    for point in profile {
        let slice = ((point.y - min.y) / (max.y - min.y) * SLICES as f64) as usize;
        slices[slice.min(SLICES - 1)].push(point);
    }
    let (across, step) = (up.any_orthonormal_vector(), TAU / SPOKES as f64);
    let rings = slices.iter().filter(|slice| !slice.is_empty()).flat_map(|slice| {
        let (min, max) = bounds(slice);
        (0..SPOKES).flat_map(move |spoke| {
            let outward = DQuat::from_axis_angle(up, spoke as f64 * step) * across;
            let rim = pivot + outward * (max.x / (step / 2.0).cos());
            [rim + up * min.y, rim + up * max.y]
        })
    });
    rings.collect()
}

/// Moves `view`, without turning it, until `points` just fill the picture inside its margin.
/// Returns the height that an orthographic picture needs.
fn fit(view: &mut View, points: &[DVec3], shot: &Shot, camera: &Camera, radius: f64) -> f64 {
    let axes = view.axes();
    let (min, max) = bounds(points);
    let origin = camera.target.map_or(min.midpoint(max), DVec3::from);
    let points: Vec<DVec3> = points.iter().map(|at| axes.transpose() * (at - origin)).collect();
    let (min, max) = bounds(&points);
    let centred = camera.target.is_none();

    let size = DVec2::from(shot.size.map(f64::from));
    let pen = Pen::new(&shot.style, &MaterialStyle::default(), shot.size);
    let ink = pen.width_px * pen.outline_weight * pen.contour_weight;
    let margin = MARGIN * size.min_element() + f64::from(ink) / 2.0;
    // The usable width and height, with the picture's height as the unit.
    let usable = (size - 2.0 * margin).max(size / 4.0) / size.y;
    let tangent = (camera.fov.to_radians() / 2.0).tan();
    let outside = max.z.max(0.0) + 0.05 * radius;

    let (shift, distance, height);
    if camera.ortho {
        shift = if centred { min.midpoint(max).truncate() } else { DVec2::ZERO };
        let half = (max.truncate() - shift).max(shift - min.truncate());
        let needed = 2.0 * (half / usable).max_element();
        height = if needed > 0.0 { needed } else { radius };
        distance = (height / 2.0 / tangent).max(outside);
    } else {
        // Push each side of the frustum in until it touches a point.
        let slopes = usable * tangent;
        let distance_needed = |sign: f64| {
            let distances = points.iter().map(|at| at.truncate() * sign / slopes + at.z);
            distances.fold(DVec2::NEG_INFINITY, DVec2::max)
        };
        let (ahead, back) = (distance_needed(1.0), distance_needed(-1.0));
        let needed = if centred { ahead.midpoint(back) } else { ahead.max(back) };
        distance = needed.max_element().max(outside);
        let balanced = |axis| balance(&points, axis, distance, min[axis], max[axis]);
        shift = if centred { DVec2::new(balanced(0), balanced(1)) } else { DVec2::ZERO };
        height = 2.0 * distance * tangent;
    }
    view.target = origin + axes * shift.extend(0.0);
    view.eye = view.target + axes.z_axis * distance;
    height
}

/// Where on `axis` an eye at `distance` sees equal room on both sides of the points.
fn balance(points: &[DVec3], axis: usize, distance: f64, mut low: f64, mut high: f64) -> f64 {
    let mut points: Vec<[f64; 2]> = points.iter().map(|at| [at[axis], distance - at.z]).collect();
    let slope = |[across, depth]: [f64; 2], eye: f64| (across - eye) / depth;
    // The slopes to the outermost points, from each end of the range.
    let (mut least_at_low, mut most_at_high) = (f64::MAX, f64::MIN);
    for _ in 0..32 {
        let middle = low.midpoint(high);
        let slopes = points.iter().map(|&point| slope(point, middle));
        let (least, most) = slopes.fold((f64::MAX, f64::MIN), |(a, b), at| (a.min(at), b.max(at)));
        if least + most > 0.0 {
            (low, least_at_low) = (middle, least)
        } else {
            (high, most_at_high) = (middle, most)
        }
        // Slopes fall as the eye moves along, so most points can soon never be outermost.
        points.retain(|&it| slope(it, low) >= most_at_high || slope(it, high) <= least_at_low);
    }
    low.midpoint(high)
}

#[cfg(test)]
mod tests;
