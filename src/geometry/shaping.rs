//! What is done to a scene's meshes before they are drawn, and the doing of it.

use super::cutout::Opacities;
use super::heal::{Healing, heal};
use super::ink_mesh::{EdgeList, InkMesh};
use super::smooth::SmoothMesh;
use super::smooth::bands::BandNormals;
use super::smooth::sides::Sides;
use super::surface::Surface;
use crate::scene::Scene;
use crate::settings::refine::Refine;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shaping {
    pub(crate) healing: Healing,
    pub(crate) refine: Refine,
    pub(crate) band_smoothing: f32,
    /// None if no strokes are to be drawn.
    pub(crate) ink: Option<EdgeList>,
    /// Whether form lines are sure to be wanted. If not, they are still found when first needed.
    pub(crate) expects_form: bool,
}

impl Shaping {
    /// The meshes as they are stored.
    pub(crate) const NONE: Self = Self { healing: Healing::Off, refine: Refine::Off, band_smoothing: 0.0, ink: None, expects_form: false };
}

/// The scene as it is drawn, if that differs from `stored`; what `prepare` makes of each of its
/// meshes; and each one's [`InkMesh`], if `shaping` asks for them.
pub(crate) fn shape<T: Default + Send>(
    stored: &Scene,
    shaping: Shaping,
    prepare: impl Fn(&Surface, Option<&BandNormals>) -> T + Sync,
) -> (Option<Scene>, Vec<T>, Vec<InkMesh>) {
    let opacities = Opacities::new(&stored.materials);
    let (drawn, prepared) = heal(stored, &opacities, shaping.healing, shaping.refine, |surface| {
        let is_mtoon = surface.mesh.parts.iter().all(|it| stored.materials[it.material].mtoon.is_some());
        let scale = Some(shaping.band_smoothing).filter(|&scale| scale > 0.0 && !is_mtoon);
        if shaping.ink.is_none() && scale.is_none() {
            return (prepare(surface, None), InkMesh::default());
        }
        let sides = Sides::new(surface);
        let smooth = SmoothMesh::new(surface, &sides);
        let prepared = prepare(surface, scale.and_then(|it| BandNormals::new(&smooth, it)).as_ref());
        let ink = shaping.ink.map(|list| InkMesh::new(surface, &opacities, &sides, smooth, list));
        (prepared, ink.unwrap_or_default())
    });
    let (prepared, ink) = prepared.into_iter().unzip();
    (drawn, prepared, ink)
}
