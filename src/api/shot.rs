//! The camera that a [`Shot`] resolves to. Its fields are in `settings/shot.rs`.

use glam::{DMat4, DVec2, DVec3, DVec4};

use crate::error::Result;
use crate::scene::Scene;
use crate::settings::shot::Shot;
use crate::setup::frame::Setup;

/// A camera with nothing left to choose.
///
/// View space has x right and y up, and looks down −z. Matrices are lists of columns, as in glTF,
/// and multiply column vectors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CameraMatrices {
    /// Where it is, in the file's coordinates.
    pub eye: [f64; 3],
    /// What it looks at.
    pub target: [f64; 3],
    /// From the file's coordinates to view space.
    pub view: [[f64; 4]; 4],
    /// From view space to clip space, as in OpenGL and glTF: after dividing by w, the picture
    /// spans −1 to 1 with y up, and z runs from −1 at `near` to 1 at `far`.
    pub projection: [[f64; 4]; 4],
    /// A depth before which there is nothing of the model, unless the eye is inside its bounds.
    pub near: f64,
    /// A depth past all of the model.
    pub far: f64,
    /// Pixels to a unit of the file: at depth 1 in perspective, and at any depth without.
    pub focal_px: f64,
    /// Whether there is no perspective.
    pub orthographic: bool,
    /// The picture's width and height in pixels.
    pub size: [u32; 2],
}

impl Shot {
    /// The camera that draws this shot of `scene`, once framing has chosen whatever is unset.
    ///
    /// ```
    /// let scene = inkquad::open("box")?;
    /// let camera = scene.shot().camera_matrices(&scene)?;
    /// let [x, y] = camera.pixel_of(camera.target);
    /// assert!((x - 640.0).abs() < 1e-6 && (y - 480.0).abs() < 1e-6);
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting cannot be used.
    pub fn camera_matrices(&self, scene: &Scene) -> Result<CameraMatrices> {
        let Setup { view, extent, .. } = Setup::new(scene, self)?;
        let (to_view, orthographic) = (view.world_to_view(), view.is_orthographic());
        let (centre, room) = (-to_view.transform_point3(extent.centre()).z, 1.01 * extent.radius());
        let (mut near, mut far) = (centre - room, centre + room);
        let [x, y] = view.size.map(|side| 2.0 * view.focal_px() / f64::from(side));
        let [z, w] = if orthographic {
            [DVec4::new(0.0, 0.0, 2.0, far + near) / (near - far), DVec4::W]
        } else {
            far = far.max(room);
            near = near.max(1e-4 * far);
            [DVec4::new(0.0, 0.0, far + near, 2.0 * far * near) / (near - far), DVec4::NEG_Z]
        };
        Ok(CameraMatrices {
            eye: view.eye.into(),
            target: view.target.into(),
            view: to_view.to_cols_array_2d(),
            projection: DMat4::from_cols(DVec4::X * x, DVec4::Y * y, z, w)
                .transpose()
                .to_cols_array_2d(),
            near,
            far,
            focal_px: view.focal_px(),
            orthographic,
            size: view.size,
        })
    }
}

impl CameraMatrices {
    /// Where a point in front of the camera is seen, in pixels from the picture's top left. The
    /// centre of the first pixel is (0.5, 0.5).
    pub fn pixel_of(&self, point: [f64; 3]) -> [f64; 2] {
        let point = DMat4::from_cols_array_2d(&self.view).transform_point3(point.into());
        (self.centre() + DVec2::new(point.x, -point.y) * self.px_per_unit(-point.z)).into()
    }

    /// The point that is seen at `pixel`, and lies `depth` along the view.
    pub fn point_at(&self, pixel: [f64; 2], depth: f64) -> [f64; 3] {
        let across = (DVec2::from(pixel) - self.centre()) / self.px_per_unit(depth);
        let to_file = DMat4::from_cols_array_2d(&self.view).inverse();
        to_file.transform_point3(DVec3::new(across.x, -across.y, -depth)).into()
    }

    fn centre(&self) -> DVec2 {
        DVec2::from(self.size.map(f64::from)) / 2.0
    }

    fn px_per_unit(&self, depth: f64) -> f64 {
        if self.orthographic { self.focal_px } else { self.focal_px / depth }
    }
}
