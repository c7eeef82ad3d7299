//! Moving the camera by hand. The result is ordinary [`Camera`] settings, so that the same
//! settings on the command line give the same view.

use glam::{DVec2, DVec3};

use crate::scene::Lens;
use crate::settings::camera::Camera;
use crate::setup::framing::Compass;
use crate::setup::view::View;

/// How far the eye may be from its target, in model radii.
const DISTANCES: [f64; 2] = [1e-3, 1e3];

/// One frame's worth of input.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Steering {
    /// Degrees of azimuth and elevation.
    pub(super) orbit: DVec2,
    /// Pixels that the model moves, right and down.
    pub(super) pan: DVec2,
    /// The natural logarithm of how much larger the model becomes.
    pub(super) zoom: f64,
}

impl Steering {
    /// Sets `camera`, which gave `view`, to the moved view.
    pub(super) fn apply(&self, camera: &mut Camera, view: &View, compass: Compass, radius: f64) {
        let axes = view.axes();
        let mut distance = view.eye.distance(view.target);
        let units_per_px = if view.is_orthographic() { 1.0 } else { distance } / view.focal_px();
        let target = view.target - axes * DVec3::new(self.pan.x, -self.pan.y, 0.0) * units_per_px;
        match view.lens {
            Lens::Perspective { .. } => {
                let [least, most] = DISTANCES.map(|radii| radii * radius);
                distance =
                    (distance / self.zoom.exp()).clamp(least.min(distance), most.max(distance));
            }
            Lens::Orthographic { height } => {
                let unzoomed = 2.0 * distance * (camera.fov.to_radians() / 2.0).tan();
                let zoom = unzoomed / height * self.zoom.exp();
                camera.zoom = rounded(zoom, zoom).clamp(0.001, 1000.0);
            }
        }
        let [azimuth, elevation] = compass.angles(axes.z_axis);
        // From straight above, the direction holds no azimuth, but the picture's right still does.
        let azimuth =
            if elevation.abs() > 89.0 { compass.angles(axes.x_axis)[0] - 90.0 } else { azimuth };
        let elevation = (elevation + self.orbit.y).clamp(-89.0, 89.0);
        let eye = target + compass.direction([azimuth + self.orbit.x, elevation]) * distance;
        let scale = distance.min(units_per_px * 1000.0);
        let short = |point: DVec3| Some(point.to_array().map(|value| rounded(value, scale)));
        (camera.eye, camera.target) = (short(eye), short(target));
        (camera.orbit, camera.portrait) = (None, false);
    }
}

/// To the sixth digit of `scale`: far below a pixel, and short enough to read in a command.
pub(super) fn rounded(value: f64, scale: f64) -> f64 {
    let decimals = (5.0 - scale.log10().floor()).clamp(0.0, 300.0) as usize;
    format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::animation::pose::rest_pose;
    use crate::setup::extent::Extent;
    use crate::setup::framing::compass_of;
    use crate::setup::framing::place_camera;

    /// The teapot's view before and after `steering`.
    fn steered(ortho: bool, steering: Steering) -> [View; 2] {
        let scene = crate::open("teapot").unwrap();
        let extent = Extent::of(&scene, &[rest_pose(&scene)]);
        let mut shot = scene.shot();
        (shot.camera.ortho, shot.camera.fov, shot.camera.zoom) = (ortho, 110.0, 1.5);
        let before = place_camera(&scene, &shot, &extent).unwrap();
        let compass = compass_of(&scene, &shot.camera).unwrap();
        steering.apply(&mut shot.camera, &before, compass, extent.radius());
        [before, place_camera(&scene, &shot, &extent).unwrap()]
    }

    fn seen(view: &View, point: DVec3) -> DVec2 {
        view.pixel(view.world_to_view().transform_point3(point))
    }

    #[test]
    fn the_model_follows_the_pointer_and_grows_by_the_zoom() {
        for ortho in [false, true] {
            let pan = DVec2::new(30.0, -12.0);
            let [before, after] = steered(ortho, Steering { pan, ..Steering::default() });
            let beside = before.target + before.axes().x_axis * 0.1;
            assert!((seen(&after, beside) - seen(&before, beside)).distance(pan) < 0.05);

            let [_, after] = steered(ortho, Steering { zoom: 2f64.ln(), ..Steering::default() });
            let span = |view| seen(view, beside).distance(seen(view, before.target));
            assert!((span(&after) / span(&before) - 2.0).abs() < 1e-3);
        }
    }

    #[test]
    fn an_orbit_keeps_its_distance_and_stops_short_of_the_pole() {
        let orbit = DVec2::new(58.0, 500.0);
        let [before, after] = steered(false, Steering { orbit, ..Steering::default() });
        let distance = |view: View| view.eye.distance(view.target);
        assert!((distance(after) / distance(before) - 1.0).abs() < 1e-4);
        let (sine, cosine) = 89f64.to_radians().sin_cos();
        assert!(after.axes().z_axis.distance(DVec3::new(cosine, sine, 0.0)) < 1e-4);
    }
}
