//! The rules of ink: which materials are lined, how wide, and in what colour.
//!
//! Strokes and the device's bare edges are both drawn with a [`Pen`]. What varies along an edge is
//! worked out here and in strokes.comp, from the same constants in constants.glsl.

use glam::Vec3;

use crate::raster::color::Color;
use crate::scene::Scene;
use crate::scene::material::{Material, OutlineWidth};
use crate::settings::style::{DebugView, MaterialStyle, Outline, Shading, Style};
use crate::shaders::{
    HIDDEN_WEIGHT, MAX_MAGNIFICATION, MAX_RADIUS_PX, MIN_MAGNIFICATION, TINT_BRIGHTNESS,
    TINT_WHITENESS,
};

/// A wireframe's lines are no wider than this, or they would fill the model.
const WIREFRAME_PX: f32 = 1.25;

/// Pressure widens a stroke by at most this factor.
pub(crate) const MAX_SWELL: f32 = 1.9;
/// In line widths: how much more a repeated stroke wobbles, and how far from its ends a stroke at full
/// pressure lifts.
pub(crate) const REPEAT_WOBBLE: f32 = 1.1;
const LIFT: f32 = 14.0;
/// The width of hatching, against the line width.
const HATCHING_WEIGHT: f32 = 0.5;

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
    pub(crate) form_lines: f32,
    pub(crate) hand: Hand,
    /// Whether it stands for a hull, and so draws outlines alone, all alike.
    pub(crate) is_hull: bool,
}

/// How a pen is wielded. [`Style`] explains the fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hand {
    pub(crate) taper_px: f32,
    pub(crate) pressure: f32,
    pub(crate) wobble: f32,
    pub(crate) overshoot: f32,
    pub(crate) gaps: f32,
    pub(crate) repeats: u32,
}

impl Hand {
    /// It follows each line exactly.
    const STEADY: Self =
        Self { taper_px: 0.0, pressure: 0.0, wobble: 0.0, overshoot: 0.0, gaps: 0.0, repeats: 1 };
}

/// The strokes that stand for one material's shade.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hatching {
    /// How far they reach into the light.
    pub(crate) amount: f32,
    pub(crate) pen: Pen,
}

impl Hatching {
    pub(super) fn new(
        shading: Shading,
        style: &Style,
        own: &MaterialStyle,
        size: [u32; 2],
    ) -> Option<Self> {
        let (amount, pen) = (own.hatching.unwrap_or(style.hatching), Pen::new(style, own, size));
        let is_lit = !matches!(
            shading,
            Shading::Unlit | Shading::Texture | Shading::Depth | Shading::Normal | Shading::MToon
        );
        let hand = Hand { overshoot: 0.0, repeats: 1, ..pen.hand };
        let pen = Pen {
            width_px: pen.width_px * HATCHING_WEIGHT,
            inner_weight: 1.0,
            tint: 0.0,
            hand,
            ..pen
        };
        (amount > 0.0 && is_lit && pen.width_px > 0.0).then_some(Self { amount, pen })
    }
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
            form_lines: own.form_lines.unwrap_or(style.form_lines),
            hand: Hand {
                taper_px: own.taper.unwrap_or(style.taper),
                pressure: own.pressure.unwrap_or(style.pressure),
                wobble: own.wobble.unwrap_or(style.wobble),
                overshoot: own.overshoot.unwrap_or(style.overshoot),
                gaps: own.gaps.unwrap_or(style.gaps),
                repeats: own.repeats.unwrap_or(style.repeats),
            },
            is_hull: false,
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

    pub(crate) fn is_expressive(&self) -> bool {
        self.hand != Hand::STEADY
    }

    /// Whether its strokes swell and narrow for the look of it.
    pub(crate) fn is_shaped(&self) -> bool {
        self.taper_px() > 0.0
    }

    pub(crate) fn steady(self) -> Self {
        Self { hand: Hand::STEADY, ..self }
    }

    /// The length over which a stroke narrows at each end.
    pub(crate) fn taper_px(&self) -> f32 {
        self.hand.taper_px.max(self.hand.pressure * LIFT * self.width_px)
    }

    /// The greatest radius that any of its lines can have.
    pub(crate) fn max_radius_px(&self) -> f32 {
        let weight = (self.outline_weight * self.contour_weight.max(1.0)).max(self.inner_weight);
        let swell = if self.hand.pressure > 0.0 { MAX_SWELL } else { 1.0 };
        (self.width_px * weight * swell * self.falloff_at(f32::MAX) / 2.0).min(MAX_RADIUS_PX as f32)
    }

    /// How far from its line its ink can be.
    pub(crate) fn reach_px(&self) -> f32 {
        let Hand { wobble, overshoot, repeats, .. } = self.hand;
        let wobble = wobble + if repeats > 1 { REPEAT_WOBBLE } else { 0.0 };
        self.max_radius_px() + (wobble * std::f32::consts::SQRT_2 + overshoot) * self.width_px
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
            form_lines: 0.0,
            hand: Hand::STEADY,
            is_hull: true,
        }
    }
}
