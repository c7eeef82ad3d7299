//! The rules of ink: which materials are lined, how wide, and in what colour.
//!
//! The device and the vector renderer are both given a [`Pen`]. What varies along a line is worked
//! out here for paths and in strokes.comp for pixels, from the same constants in constants.glsl.

use glam::Vec3;

use crate::raster::color::Color;
use crate::scene::Scene;
use crate::scene::material::{Material, OutlineWidth};
use crate::settings::style::{DebugView, MaterialStyle, Outline, Shading, Style};
use crate::shaders::{
    HIDDEN_WEIGHT, MAX_MAGNIFICATION, MIN_MAGNIFICATION, TINT_BRIGHTNESS, TINT_WHITENESS,
};

/// A wireframe's lines are no wider than this, or they would fill the model.
const WIREFRAME_PX: f32 = 1.25;

/// How one material is lined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lining {
    None,
    Edges(Pen),
    Hull(Hull),
}

/// What inks the edges of one material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pen {
    pub(crate) color: Color,
    pub(crate) width_px: f32,
    /// Multiples of the width: where a surface ends, and for creases and other lines within it.
    pub(crate) outline_weight: f32,
    pub(crate) inner_weight: f32,
    /// What an outline is multiplied by again, where nothing lies behind it.
    pub(crate) contour_weight: f32,
    pub(crate) tint: f32,
    pub(crate) falloff: f32,
}

/// An inverted hull. Its width is in the file's units or in pixels; the other is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hull {
    /// Linear.
    pub(crate) color: Vec3,
    pub(crate) width_units: f32,
    pub(crate) width_px: f32,
    /// Whether it is the material's own, which MToon lights.
    pub(crate) is_mtoon: bool,
}

impl Lining {
    /// For `material`, which is shaded as `shading` in a picture of `size`.
    pub(super) fn new(
        material: &Material,
        shading: Shading,
        style: &Style,
        own: &MaterialStyle,
        size: [u32; 2],
    ) -> Self {
        let is_as_authored = (style.outline, style.shading, style.debug)
            == (Outline::Auto, Shading::Auto, DebugView::Off);
        if !own.lines || material.unlined && is_as_authored {
            return Self::None;
        }
        let pen = Pen::new(style, own, size);
        let shows_edges = matches!(style.debug, DebugView::Wireframe | DebugView::EdgeKinds);
        let outline = if shows_edges { Outline::Edges } else { style.outline };
        let hull = match (outline, material.mtoon.as_ref().filter(|_| shading == Shading::MToon)) {
            (Outline::None, _) => return Self::None,
            (Outline::Auto, Some(mtoon)) => {
                let (width_units, width_px) = match mtoon.outline_width {
                    OutlineWidth::None => (0.0, 0.0),
                    OutlineWidth::World(width) => (width, 0.0),
                    OutlineWidth::Screen(share) => (0.0, share * size[1] as f32),
                };
                Hull { color: mtoon.outline_color, width_units, width_px, is_mtoon: true }
            }
            (Outline::Hull, _) => {
                let (width_units, width_px) =
                    style.hull_width.map_or((0.0, pen.width_px), |width| (width, 0.0));
                let color = pen.color.linear() * style.hull_strength;
                Hull { color, width_units, width_px, is_mtoon: false }
            }
            _ if pen.width_px > 0.0 => return Self::Edges(pen),
            _ => return Self::None,
        };
        if hull.width_units + hull.width_px > 0.0 { Self::Hull(hull) } else { Self::None }
    }

    pub(crate) fn pen(self) -> Option<Pen> {
        if let Self::Edges(pen) = self { Some(pen) } else { None }
    }

    pub(crate) fn hull(self) -> Option<Hull> {
        if let Self::Hull(hull) = self { Some(hull) } else { None }
    }
}

impl Pen {
    pub(crate) fn new(style: &Style, own: &MaterialStyle, size: [u32; 2]) -> Self {
        let width_px = own.line_width.unwrap_or(style.line_width_px(size));
        let is_wireframe = style.debug == DebugView::Wireframe;
        Self {
            color: own.line_color.unwrap_or(style.line_color),
            width_px: if is_wireframe { width_px.min(WIREFRAME_PX) } else { width_px },
            outline_weight: style.silhouette_weight,
            inner_weight: style.crease_weight,
            contour_weight: style.contour_weight,
            tint: style.line_tint,
            falloff: style.line_falloff,
        }
    }

    /// For the lines and points that a file stores, if they are shown. They have the plain width.
    pub(crate) fn for_stored_lines(scene: &Scene, style: &Style, size: [u32; 2]) -> Option<Self> {
        let pen = Self::new(style, &MaterialStyle::default(), size);
        let is_shown =
            style.outline != Outline::None && pen.width_px > 0.0 && scene.shows_lines(style);
        is_shown.then_some(Self { inner_weight: 1.0, tint: 0.0, ..pen })
    }

    /// The multiple of the width for a line that is an outline, an inner line, or both.
    pub(crate) fn weight(&self, is_outline: bool, is_inner: bool, is_hidden: bool) -> f32 {
        let weight = (f32::from(is_outline) * self.outline_weight)
            .max(f32::from(is_inner) * self.inner_weight);
        if is_hidden { weight.min(self.inner_weight) * HIDDEN_WEIGHT } else { weight }
    }

    /// The greatest weight that any of its lines can have.
    pub(crate) fn max_weight(&self) -> f32 {
        (self.outline_weight * self.contour_weight.max(1.0)).max(self.inner_weight)
    }

    /// What distance multiplies the width by, where things look `magnification` times as large as
    /// at the camera's target.
    pub(crate) fn falloff_at(&self, magnification: f32) -> f32 {
        magnification.clamp(MIN_MAGNIFICATION, MAX_MAGNIFICATION).powf(self.falloff)
    }

    /// Its colour on a surface of this linear colour: darker and more saturated, as a painter
    /// would mix it.
    pub(crate) fn color_on(&self, surface: Vec3) -> Color {
        if self.tint == 0.0 {
            return self.color;
        }
        let darkened = surface * surface.lerp(Vec3::ONE, TINT_WHITENESS) * TINT_BRIGHTNESS;
        let Color([red, green, blue, _]) =
            Color::from_linear(self.color.linear().lerp(darkened, self.tint));
        Color::rgba(red, green, blue, self.color.0[3])
    }
}

impl Hull {
    /// The pen that stands for it where there are only paths. A hull shows only outlines.
    pub(crate) fn as_pen(&self, px_per_unit: f32) -> Pen {
        Pen {
            color: Color::from_linear(self.color),
            width_px: self.width_px + self.width_units * px_per_unit,
            outline_weight: 1.0,
            inner_weight: 0.0,
            contour_weight: 1.0,
            tint: 0.0,
            falloff: 0.0,
        }
    }
}
