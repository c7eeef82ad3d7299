//! What a style needs done to a scene's meshes.

use std::sync::Arc;

use super::material::StyledMaterial;
use super::pen::Pen;
use crate::geometry::Geometry;
use crate::geometry::heal::Healing;
use crate::geometry::ink_mesh::{EdgeList, Expected};
use crate::geometry::shaping::Shaping;
use crate::scene::Scene;
use crate::settings::refine::Refine;
use crate::settings::style::{DebugView, Style};
use crate::shaders::SHARP_DEGREES;

/// Whether a picture's lines are strokes, which the CPU traces. If not, they are bare edges, and the
/// device finds them itself.
pub(crate) fn has_strokes(scene: &Scene, style: &Style) -> bool {
    // No choice here depends on the picture's size.
    const SIZE: [u32; 2] = [1024; 2];
    let is_drawn = style.calm || style.smooth_contours || style.join_lines;
    let of_material = |material| {
        let styled = StyledMaterial::new(material, style, SIZE);
        let needs_strokes = |pen: Pen| {
            is_drawn || pen.form_lines > 0.0 || pen.is_expressive() || styled.tip.is_some()
        };
        styled.hatching.is_some() || styled.lining.pen().is_some_and(needs_strokes)
    };
    let has_tip = style.grain > 0.0 || style.brush_image.is_some();
    !matches!(style.debug, DebugView::Wireframe | DebugView::EdgeKinds)
        && (scene.has_faces() && scene.materials.iter().any(of_material)
            || Pen::for_stored_lines(scene, style, SIZE)
                .is_some_and(|pen| pen.is_expressive() || has_tip))
}

pub(crate) fn for_pixels(scene: &Scene, style: &Style) -> Shaping {
    let shaping = for_paths(style);
    Shaping {
        healing: Healing::of(style, scene),
        ink: shaping.ink.filter(|_| has_strokes(scene, style)),
        ..shaping
    }
}

pub(crate) fn for_paths(style: &Style) -> Shaping {
    let has_gentle_creases = style.crease.is_some_and(|degrees| degrees <= SHARP_DEGREES as f32);
    // Those views are for looking at the file's own mesh.
    let shows_mesh =
        matches!(style.debug, DebugView::Wireframe | DebugView::EdgeKinds | DebugView::Normals);
    Shaping {
        // Rays find a cutout's shadow from its texture, so it needs no casters here.
        healing: if style.heal { Healing::On } else { Healing::Off },
        refine: if shows_mesh && style.refine == Refine::Auto { Refine::Off } else { style.refine },
        band_smoothing: if shows_mesh { 0.0 } else { style.band_smoothing },
        ink: Some(if style.smooth_contours && !has_gentle_creases {
            EdgeList::Sharp
        } else {
            EdgeList::All
        }),
        has_fillets: style.form_lines > 0.0
            || style.materials.values().any(|it| it.form_lines.is_some_and(|amount| amount > 0.0)),
        expects: Expected { form: style.form_lines > 0.0, hatching: style.hatching > 0.0 },
    }
}

/// `scene`, ready to be drawn in `style`. Another style may ask for other geometry.
pub(crate) fn geometry_for(scene: Scene, style: &Style) -> Geometry {
    let shaping = for_pixels(&scene, style);
    Geometry::shaped(Arc::new(scene), shaping)
}
