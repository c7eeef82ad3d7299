//! Every public method of [`Scene`].

use std::path::Path;

use crate::error::Result;
use crate::export::svg;
use crate::export::svg::SvgOptions;
use crate::load;
use crate::raster::color::Color;
use crate::scene::Scene;
use crate::settings::camera::Camera;
use crate::settings::shot::Shot;
use crate::setup::frame::Setup;

/// Opens a model, a scene file, or a built-in such as `"teapot"`.
///
/// Models may be glTF, GLB, VRM, FBX, OBJ, STL, PLY or DirectX `.x`; the content decides, and then
/// the extension. A file wins over a built-in of the same name. Faults that could be worked round
/// are in [`Scene::warnings`].
///
/// # Errors
/// If the file cannot be read, is broken, or holds nothing to draw. The message names it and
/// the cause.
pub fn open(input: impl AsRef<Path>) -> Result<Scene> {
    load::scene(input.as_ref())
}

impl Scene {
    /// The settings that this scene asks for: a scene file's own, or else the defaults.
    pub fn shot(&self) -> Shot {
        self.shot.clone()
    }

    /// What was wrong with the file but did not stop it from loading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// [`Scene::shot`] with the defaults for sprites: 128×128, transparent, 12 frames a second,
    /// and no camera of the scene's own.
    pub fn sprite_shot(&self) -> Shot {
        let (mut shot, usual) = (self.shot(), Shot::default());
        if shot.size == usual.size {
            shot.size = [128, 128];
        }
        if shot.motion.fps == usual.motion.fps {
            shot.motion.fps = 12.0;
        }
        shot.style.background = Color::TRANSPARENT;
        shot.camera = Camera { up: shot.camera.up, ..Camera::default() };
        shot
    }

    /// Adds the clips of a VRM animation, FBX or glTF file, ahead of the scene's own.
    ///
    /// Between humanoids (VRM files, and rigs with Mixamo's bone names) a clip is fitted to the
    /// model's own proportions, rest pose and facing. Other rigs are matched by their nodes' names.
    /// A file's only clip takes the file's name.
    ///
    /// # Errors
    /// If the file cannot be read, has no clips, or moves nothing that the scene has.
    pub fn add_clips(&mut self, path: impl AsRef<Path>) -> Result<()> {
        load::clips::add_clips(self, path.as_ref())
    }

    /// The text of an SVG file of this scene's lines, with hidden lines removed and each kind of
    /// line on a layer of its own. It needs no GPU.
    ///
    /// ```
    /// let scene = inkquad::open("teapot")?;
    /// let mut options = inkquad::SvgOptions::default();
    /// options.paper = Some("a4".parse()?);
    /// let svg = scene.to_svg(&scene.shot(), &options)?;
    /// assert!(svg.contains("Silhouettes"));
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    pub fn to_svg(&self, shot: &Shot, options: &SvgOptions) -> Result<String> {
        svg::document(self, &Setup::new(self, shot)?.frame(), options)
    }
}
