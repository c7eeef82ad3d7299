//! What is done to a scene's meshes before they are drawn, and the doing of it.

use super::cutout::Opacities;
use super::heal::{Healing, heal};
use super::ink_mesh::{EdgeList, Expected, InkMesh};
use super::smooth::bands::BandNormals;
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
    /// Whether any pen may ask for form lines.
    pub(crate) has_fillets: bool,
    pub(crate) expects: Expected,
}

impl Shaping {
    /// The meshes as they are stored.
    pub(crate) const NONE: Self = Self {
        healing: Healing::Off,
        refine: Refine::Off,
        band_smoothing: 0.0,
        ink: None,
        has_fillets: false,
        expects: Expected { form: false, hatching: false },
    };
}

/// The scene as it is drawn, if that differs from `stored`; what is made of each of its meshes; and each
/// one's [`InkMesh`], if `shaping` asks for them. `begin` works while the normals are being smoothed,
/// and `finish` is given both results.
pub(crate) fn shape<B: Send, T: Default + Send>(
    stored: &Scene,
    shaping: Shaping,
    begin: impl Fn(&Surface) -> B + Sync,
    finish: impl Fn(&Surface, B, Option<&BandNormals>) -> T + Sync,
) -> (Option<Scene>, Vec<T>, Vec<InkMesh>) {
    let opacities = Opacities::new(&stored.materials);
    let (drawn, prepared) = heal(stored, &opacities, shaping.healing, shaping.refine, |surface| {
        let is_mtoon =
            surface.mesh.parts.iter().all(|it| stored.materials[it.material].mtoon.is_some());
        let scale = Some(shaping.band_smoothing).filter(|&scale| scale > 0.0 && !is_mtoon);
        if shaping.ink.is_none() && scale.is_none() {
            return (finish(surface, begin(surface), None), InkMesh::default());
        }
        let (ink, begun) = rayon::join(
            || InkMesh::new(surface, &opacities, shaping.ink, shaping.has_fillets),
            || begin(surface),
        );
        let prepared =
            finish(surface, begun, scale.and_then(|it| BandNormals::new(&ink.smooth, it)).as_ref());
        (prepared, if shaping.ink.is_some() { ink } else { InkMesh::default() })
    });
    let (prepared, ink) = prepared.into_iter().unzip();
    (drawn, prepared, ink)
}
