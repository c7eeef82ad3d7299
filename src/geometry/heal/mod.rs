//! Mesh healing: from how a model was stored to the surface that people see.
//!
//! Each step reads linked meshes, and replaces only those that it has something to do to. So a clean
//! model is linked once, and is then drawn as it is. Nodes and materials keep their indices, so a
//! pose of the stored scene fits the healed one.

mod borders;
mod casters;
mod cutout_edges;
mod decals;
mod doubled;
mod draft;
mod edit;
mod hulls;
mod merge;
mod refine;
mod stitch;
mod stretch;

use rayon::prelude::*;

use self::draft::Draft;
use super::cutout::Opacities;
use super::surface::Surface;
use crate::scene::Scene;
use crate::scene::material::Alpha;
use crate::settings::refine::Refine;
use crate::settings::style::Style;

/// How much is done to a scene before it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Healing {
    Off,
    On,
    /// Also gives cutouts the triangles that cast their shadows.
    WithCasters,
}

impl Healing {
    pub(crate) fn of(style: &Style, scene: &Scene) -> Self {
        let has_cutouts = || scene.materials.iter().any(|it| matches!(it.alpha, Alpha::Cutout(_)));
        match style.heal {
            false => Self::Off,
            true if style.casts_shadows() && has_cutouts() => Self::WithCasters,
            true => Self::On,
        }
    }
}

/// The healed scene, if it differs from `stored`, and what `prepare` makes of each of its meshes.
/// Meshes that no node draws, or that have no triangles, get the default.
pub(super) fn heal<T: Default + Send>(
    stored: &Scene,
    opacities: &Opacities,
    healing: Healing,
    refine: Refine,
    prepare: impl Fn(&Surface) -> T + Sync,
) -> (Option<Scene>, Vec<T>) {
    let mut draft = Draft::new(stored, opacities);
    if healing != Healing::Off {
        let seams = merge::merge_touching(&mut draft);
        draft.replace_each(|_, surface| doubled::separate_sides(surface));
        stitch::close_seams(&mut draft, seams);
        hulls::mark_baked_hulls(&mut draft);
        decals::mark_decals(&mut draft);
        stretch::smooth_stretched(&mut draft);
    }
    refine::refine(&mut draft, refine, healing != Healing::Off);
    if healing != Healing::Off {
        draft.replace_each(|_, surface| cutout_edges::split_at_rims(surface));
    }
    if healing == Healing::WithCasters {
        casters::add_casters(&mut draft);
    }
    let prepared =
        draft.surfaces.par_iter().map(|it| it.as_ref().map(&prepare).unwrap_or_default());
    let prepared = prepared.collect();
    (draft.into_scene(), prepared)
}
