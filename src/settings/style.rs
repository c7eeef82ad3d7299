//! Every setting of the look.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::light::{Light, MAX_LIGHTS};
use super::refine::Refine;
use crate::error::{Error, Result};
use crate::raster::color::Color;

settings! {
    /// How a scene looks: surfaces, ink, lights and fog.
    pub struct Style {
        "Picture" {
            /// The colour behind the model
            background: Color = Color::rgb(0xf7, 0xf5, 0xf0), "#rrggbb|transparent";
            /// Samples a pixel; the nearest lower count that the device has is used
            msaa: u32 = 4, "N" in 1.0..=64.0;
            /// Draw the surface that is seen, however it was stored: close seams, and sort out
            /// doubled faces, decals and baked outline hulls
            heal: bool = true, "on|off";
            /// Round coarse meshes where they are shaded as smooth, by halving curved edges N times
            refine: Refine = Refine::Auto, "off|auto|N";
            /// A view for finding faults in a mesh
            debug: DebugView = DebugView::Off, "VIEW";
        }
        "Surface" {
            /// How light becomes colour
            shading: Shading = Shading::Auto, "MODEL";
            /// One opaque colour in place of every material, texture and vertex colour
            color: Option<Color> = None, "#rrggbb";
            /// How colourful surfaces are: 0 for their grey, 1 as they are
            saturation: f32 = 1.0, "N" in 0.0..=4.0;
            /// An image whose middle row, from shade on the left to full light, replaces the bands
            ramp: Option<PathBuf> = None, "FILE";
            /// How many bands of light toon shading has
            bands: u32 = 3, "N" in 1.0..=64.0;
            /// What surface colours are multiplied by, up to white, so that only the dark ones show
            lighten: f32 = 1.0, "N" in 1.0..=100.0;
            /// What the darkest band multiplies the surface by
            shade_color: Color = Color::rgb(0xa3, 0x98, 0xb4), "#rrggbb";
            /// How wide the edge between two bands is, in units of N·L
            softness: f32 = 0.0, "N" in 0.0..=1.0;
            /// Anti-alias the edges between bands, unless msaa is 1
            smooth_bands: bool = true, "on|off";
            /// Shade as if bumps up to this size were not there, as a share of the model's radius
            band_smoothing: f32 = 0.02, "N" in 0.0..=0.25;
            /// Index the ramp by (N·L + 1) / 2, so that the bands wrap round the model
            half_lambert: bool = false, "on|off";
            /// The size of toon shading's hard highlight; 0 for none
            highlight: f32 = 0.0, "N" in 0.0..=1.0;
            /// The highlight's colour; alpha is its strength
            highlight_color: Color = Color::rgba(255, 255, 255, 0xb0), "#rrggbbaa";
            /// The width of toon shading's rim light; 0 for none
            rim: f32 = 0.0, "N" in 0.0..=1.0;
            /// The rim light's colour; alpha is its strength
            rim_color: Color = Color::rgba(255, 255, 255, 0x50), "#rrggbbaa";
            /// A pattern in the shade colour that stands for toon shading's darker bands
            fill: Fill = Fill::Flat, "PATTERN";
            /// Strokes that follow the form, in the shade: how far they reach into the light
            hatching: f32 = 0.0, "N" in 0.0..=1.0;
            /// The spacing of the pattern and of hatching; by default it follows the picture's size
            fill_size: Option<f32> = None, "PX" in 2.0..=1000.0;
            /// The light that reaches everywhere, for lambert, phong and blinn-phong
            ambient: f32 = 0.2, "N" in 0.0..=10.0;
            /// The strength of N·L, for lambert, phong and blinn-phong
            diffuse: f32 = 0.8, "N" in 0.0..=10.0;
            /// The strength of the highlight, for phong and blinn-phong
            specular: f32 = 0.5, "N" in 0.0..=10.0;
            /// The highlight's exponent, for phong and blinn-phong
            power: f32 = 32.0, "N" in 0.01..=10000.0;
        }
        "Ink" {
            /// How lines are made
            outline: Outline = Outline::Auto, "KIND";
            /// The width of lines; by default it follows the picture's size
            line_width: Option<f32> = None, "PX" in 0.0..=256.0;
            /// The colour of lines
            line_color: Color = Color::rgb(0x1d, 0x17, 0x22), "#rrggbb";
            /// How much of their colour lines take from the darkened surface
            line_tint: f32 = 0.0, "N" in 0.0..=1.0;
            /// Ink edges whose faces' normals differ by more than this
            crease: Option<f32> = Some(40.0), "DEG|off" in 0.0..=180.0;
            /// Where a surface is shaded as smooth, outline it with a curve, and ink no crease
            smooth_contours: bool = true, "on|off";
            /// How many of the folds, ridges and fillets that have no edge get a line
            form_lines: f32 = 0.4, "N" in 0.0..=1.0;
            /// The width of silhouettes and borders, as a multiple of the line width
            silhouette_weight: f32 = 1.0, "N" in 0.0..=8.0;
            /// The width of creases and other inner lines, as a multiple of the line width
            crease_weight: f32 = 0.7, "N" in 0.0..=8.0;
            /// How much wider silhouettes are where nothing lies behind them
            contour_weight: f32 = 1.3, "N" in 0.0..=8.0;
            /// How much lines thin with distance: at 1, as objects shrink in perspective
            line_falloff: f32 = 0.0, "N" in 0.0..=4.0;
            /// Taper away lines that stand for too little to see, such as a scan's noise
            calm: bool = true, "on|off";
            /// How lines behind surfaces are shown
            hidden_lines: HiddenLines = HiddenLines::Off, "KIND";
            /// Ink the boundaries between materials
            material_lines: bool = false, "on|off";
            /// Ink where one part of a model enters another
            join_lines: bool = true, "on|off";
            /// Ink wherever two surfaces pass through each other, even within one part
            intersection_lines: bool = false, "on|off";
            /// Ink the rims of alpha-cutout textures
            cutout_lines: bool = true, "on|off";
            /// Ink the lines and points that a file stores; by default, only if it has no faces
            stored_lines: Option<bool> = None, "on|off";
            /// The hull's width in the file's units, in place of the line width
            hull_width: Option<f32> = None, "UNITS" in 0.0..=1e12;
            /// What the line colour is multiplied by, for the hull
            hull_strength: f32 = 1.0, "N" in 0.0..=10.0;
        }
        "Pen" {
            /// The length over which a stroke narrows at each end
            taper: f32 = 0.0, "PX" in 0.0..=1000.0;
            /// How much a stroke swells on broad forms and in shade, and lifts at its ends
            pressure: f32 = 0.0, "N" in 0.0..=1.0;
            /// How far a stroke wanders from its line, in line widths
            wobble: f32 = 0.0, "N" in 0.0..=8.0;
            /// How far a stroke runs on past a corner, in line widths
            overshoot: f32 = 0.0, "N" in 0.0..=30.0;
            /// How often the pen leaves the paper
            gaps: f32 = 0.0, "N" in 0.0..=1.0;
            /// How many times each line is drawn, as in a sketch
            repeats: u32 = 1, "N" in 1.0..=5.0;
            /// How much paper shows through a stroke, as through a pencil's
            grain: f32 = 0.0, "N" in 0.0..=1.0;
            /// An image of a stroke from left to right, dark on light, in place of the grain
            brush_image: Option<PathBuf> = None, "FILE";
            /// Chooses the pen's chance variations
            seed: u32 = 0, "N";
            /// Redraw those variations every N frames; 0 for never
            boil: u32 = 0, "N" in 0.0..=1000.0;
        }
        "Light" {
            /// The direction towards a white light; replaces the default light
            light_dir: Vec<[f64; 3]> = Vec::new(), "x,y,z";
            /// The place of a white point light; replaces the default light
            light_at: Vec<[f64; 3]> = Vec::new(), "x,y,z";
            /// A light in full, such as "dir=1,2,1 color=#ffe8c0 strength=0.8 space=camera"
            light: Vec<Light> = Vec::new(), "KEY=VALUE...";
            /// Use the lights stored in the model
            file_lights: bool = false, "on|off";
            /// Cast shadows; by default, only with a ground
            shadows: Option<bool> = None, "on|off";
            /// Find shadows for every MSAA sample, not once a pixel: cleaner edges, more time
            fine_shadows: bool = true, "on|off";
            /// A floor that catches shadows; over a transparent background, only they show
            ground: bool = false, "on|off";
            /// The floor's colour under the model, from where it fades into the background
            ground_color: Color = Color::rgba(0x80, 0x70, 0x68, 0x1c), "#rrggbbaa";
            /// The colour of shadows on the floor; alpha is their strength
            ground_shadow: Color = Color::rgba(0x48, 0x34, 0x80, 0x80), "#rrggbbaa";
        }
        "Fog" {
            /// Fog by depth from the eye: clear at START, full at END
            fog_range: Option<[f64; 2]> = None, "START,END";
            /// Fog by height: clear at START, full at END
            fog_height: Option<[f64; 2]> = None, "START,END";
            /// The fog's colour; by default the background's
            fog_color: Option<Color> = None, "#rrggbb";
        }
    } else {
        /// Exceptions for single materials, by the material's name
        materials: BTreeMap<String, MaterialStyle>;
    }
}

settings! {
    /// What differs for one material. Unset fields follow the [`Style`].
    pub struct MaterialStyle {
        "Material" {
            /// How light becomes colour
            shading: Option<Shading> = None, "MODEL";
            /// One opaque colour in place of the material, its texture and vertex colours
            color: Option<Color> = None, "#rrggbb";
            /// What the darkest band multiplies the surface by
            shade_color: Option<Color> = None, "#rrggbb";
            /// Whether it has lines
            lines: bool = true, "on|off";
            /// The width of its lines
            line_width: Option<f32> = None, "PX" in 0.0..=256.0;
            /// The colour of its lines
            line_color: Option<Color> = None, "#rrggbb";
            /// How many of its folds, ridges and fillets get a line
            form_lines: Option<f32> = None, "N" in 0.0..=1.0;
            /// How far its hatching reaches into the light
            hatching: Option<f32> = None, "N" in 0.0..=1.0;
            /// The length over which its strokes narrow at each end
            taper: Option<f32> = None, "PX" in 0.0..=1000.0;
            /// How much its strokes swell and lift
            pressure: Option<f32> = None, "N" in 0.0..=1.0;
            /// How far its strokes wander, in line widths
            wobble: Option<f32> = None, "N" in 0.0..=8.0;
            /// How far its strokes run on past a corner, in line widths
            overshoot: Option<f32> = None, "N" in 0.0..=30.0;
            /// How often its pen leaves the paper
            gaps: Option<f32> = None, "N" in 0.0..=1.0;
            /// How many times each of its lines is drawn
            repeats: Option<u32> = None, "N" in 1.0..=5.0;
            /// How much paper shows through its strokes
            grain: Option<f32> = None, "N" in 0.0..=1.0;
            /// An image of one of its strokes
            brush_image: Option<PathBuf> = None, "FILE";
        }
    }
}

choices! {
    /// How light becomes colour.
    pub enum Shading {
        /// What each material asks for: MToon, unlit, or else toon.
        Auto = "auto",
        /// N·L indexes a ramp, which multiplies the colour.
        Toon = "toon",
        /// VRM's toon shader.
        MToon = "mtoon",
        /// Material colour × texture × vertex colour.
        Unlit = "unlit",
        /// The texture alone.
        Texture = "texture",
        /// Ambient + diffuse.
        Lambert = "lambert",
        /// (N·L + 1) / 2.
        HalfLambert = "half-lambert",
        /// Lambert, plus (E·R)^power.
        Phong = "phong",
        /// Lambert, plus (N·H)^power.
        BlinnPhong = "blinn-phong",
        /// Grey, from black at the near side of the model's bounding sphere to white at the far.
        Depth = "depth",
        /// The view-space normal, as (N + 1) / 2.
        Normal = "normal",
    }
}

choices! {
    /// How lines are made.
    pub enum Outline {
        /// Edges; but a model shaded with MToon has only the hulls that its materials ask for.
        Auto = "auto",
        /// Silhouettes, borders and creases found in the geometry.
        Edges = "edges",
        /// The back faces of an inflated copy.
        Hull = "hull",
        /// No lines.
        None = "none",
    }
}

choices! {
    /// What stands for shade.
    pub enum Fill {
        /// Flat colour.
        Flat = "flat",
        /// Dots that grow with the shade.
        Halftone = "halftone",
        /// Strokes, crossed in deep shade.
        Hatch = "hatch",
    }
}

choices! {
    /// How lines behind surfaces are shown.
    pub enum HiddenLines {
        /// Not at all.
        Off = "off",
        /// Thin and dashed.
        Dashed = "dashed",
        /// Thin and pale.
        Faint = "faint",
    }
}

choices! {
    /// A view for finding faults in a mesh.
    pub enum DebugView {
        /// The ordinary picture.
        Off = "off",
        /// Every edge.
        Wireframe = "wireframe",
        /// Normals as colours.
        Normals = "normals",
        /// Silhouettes blue, creases green, borders red, other lines orange.
        EdgeKinds = "edge-kinds",
        /// The sides of the shadow volumes.
        ShadowVolumes = "shadow-volumes",
    }
}

impl Style {
    /// No embellishment: grey bands, and every line black, at one width.
    pub fn plain() -> Self {
        Self {
            background: Color::WHITE,
            heal: false,
            shade_color: Color::rgb(0x80, 0x80, 0x80),
            smooth_bands: false,
            line_color: Color::BLACK,
            crease_weight: 1.0,
            contour_weight: 1.0,
            calm: false,
            cutout_lines: false,
            ..Self::mesh_edges()
        }
    }

    /// The default, but with the mesh as it is stored, and lines on its edges alone.
    pub(crate) fn mesh_edges() -> Self {
        Self {
            refine: Refine::Off,
            band_smoothing: 0.0,
            smooth_contours: false,
            form_lines: 0.0,
            join_lines: false,
            fine_shadows: false,
            ..Self::default()
        }
    }

    /// The images that it names.
    pub(crate) fn images(&self) -> impl Iterator<Item = &PathBuf> {
        let of_materials = self.materials.values().flat_map(|own| &own.brush_image);
        self.ramp.iter().chain(&self.brush_image).chain(of_materials)
    }

    pub(crate) fn images_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let of_materials = self.materials.values_mut().flat_map(|own| &mut own.brush_image);
        self.ramp.iter_mut().chain(&mut self.brush_image).chain(of_materials)
    }

    pub(crate) fn line_width_px(&self, size: [u32; 2]) -> f32 {
        self.line_width.unwrap_or(usual_line_width_px(size))
    }

    pub(crate) fn fill_size_px(&self, [width, height]: [u32; 2]) -> f32 {
        self.fill_size.unwrap_or((width.min(height) as f32 / 130.0).max(4.0))
    }

    pub(crate) fn casts_shadows(&self) -> bool {
        self.shadows.unwrap_or(self.ground) || self.debug == DebugView::ShadowVolumes
    }

    /// The lights that the three light settings name together; none if the default should shine.
    pub(crate) fn named_lights(&self) -> Result<Vec<Light>> {
        let directional = self.light_dir.iter().map(|&dir| Light { dir, ..Light::default() });
        let points = self.light_at.iter().map(|&at| Light { at: Some(at), ..Light::default() });
        let lights: Vec<Light> = directional.chain(points).chain(self.light.clone()).collect();
        if lights.len() > MAX_LIGHTS {
            let count = lights.len();
            return Err(Error::usage(format!(
                "{count} lights are given; {MAX_LIGHTS} is the most"
            )));
        }
        if lights.iter().any(|light| light.at.is_none() && light.dir == [0.0; 3]) {
            return Err(Error::usage("a light's direction cannot be 0,0,0"));
        }
        Ok(lights)
    }

    /// The styles that [`Style::open`] knows by name.
    pub const NAMES: &[&str] = &[
        "default",
        "plain",
        "classic",
        "anime",
        "comic",
        "manga",
        "blueprint",
        "technical",
        "pen",
        "brush",
        "pencil",
    ];
}

/// The width of lines in a picture of this size, if the style gives none.
pub(crate) fn usual_line_width_px([width, height]: [u32; 2]) -> f32 {
    (width.min(height) as f32 / 360.0).clamp(1.25, 128.0)
}
