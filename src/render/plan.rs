//! All that the CPU decides about a frame, before a command is recorded.

use ash::vk;
use bytemuck::Zeroable;
use glam::{DMat4, DVec3, IVec4, Mat4, UVec2, Vec2, Vec4};

use super::deform::PosedNode;
use super::frame::{Frame, Region};
use super::ground::Ground;
use super::lights::{self, PlacedLight};
use super::look::Look;
use super::model::Model;
use super::placement::{self, Placement};
use super::projection::Projection;
use super::ramp::Coats;
use super::targets::{self, Needs};
use super::uniforms::{FrameUniform, LightUniform};
use super::volumes::{Casters, Volumes};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::scene::color::Color;
use crate::scene::material::Alpha;
use crate::scene::style::{DebugView, HiddenLines};
use crate::shaders::*;

/// The most that a region is drawn larger on each side, for lines whose spines lie outside it.
pub(super) const MOST_MARGIN_PX: u32 = MOST_RADIUS_PX + PIECE_PX + 8;

pub(super) struct Plan<'a> {
    pub(super) frame: Frame<'a>,
    pub(super) samples: u32,
    pub(super) projection: Projection,
    pub(super) posed: Vec<PosedNode>,
    pub(super) placements: Vec<Placement<'a>>,
    pub(super) looks: Vec<Look>,
    pub(super) coats: Coats,
    pub(super) lights: Vec<PlacedLight>,
    /// For each light, if it casts.
    pub(super) volumes: Vec<Option<Volumes>>,
    pub(super) ground: Option<Ground>,
    /// The pixels that the model and its lines can touch. No others are cleared or resolved.
    pub(super) area: vk::Rect2D,
    /// How far lines and hulls can reach past the model.
    reach_px: f64,
    reach_units: f64,
    blends: bool,
}

impl<'a> Plan<'a> {
    pub(super) fn new(gpu: &Gpu, model: &'a Model, frame: &Frame<'a>) -> Result<Self> {
        let (scene, style, view) = (model.scene(), frame.style, frame.view);
        let samples = targets::sample_count(gpu, if frame.wide_depth { 1 } else { style.msaa });
        let mut materials: Vec<_> = scene.materials.iter().collect();
        frame.pose.materials.iter().for_each(|(index, changed)| materials[*index] = changed);
        let looks: Vec<_> =
            materials.iter().map(|it| Look::new(it, style, view.size, samples > 1)).collect();

        let widest =
            |width: fn(&Look) -> f32| f64::from(looks.iter().map(width).fold(0.0, f32::max));
        let heaviest =
            (style.silhouette_weight * style.contour_weight.max(1.0)).max(style.crease_weight);
        let growth = f64::from(heaviest * 3_f32.powf(style.line_falloff));
        let line_radius =
            widest(|look| if look.is_inked() { look.ink.width_px } else { 0.0 }) * growth / 2.0;
        let line_radius = line_radius.min(MOST_RADIUS_PX.into());
        let reach_px = line_radius.max(widest(|look| look.uniform.outline_px)) + 6.0;
        // Even, so that the 2×2 pixels of derivatives are the same in every tile.
        let margin = (line_radius as u32 + PIECE_PX + 7).next_multiple_of(2);

        let posed: Vec<_> = (0..scene.nodes.len())
            .map(|node| PosedNode::new(&model.geometry, frame.pose, node))
            .collect();
        let mut placements = placement::place(model, frame, &posed);
        let mut lights = lights::place(scene, frame)?;
        let is_shaded = !frame.wide_depth && (style.ground || looks.iter().any(Look::is_lit));
        lights.iter_mut().for_each(|light| light.casts &= is_shaded && !placements.is_empty());
        let corners = || placements.iter().flat_map(|it| it.corners.iter().copied());
        let ground = Ground::new(frame, &lights, corners())
            .filter(|_| !frame.wide_depth && looks.iter().all(Look::is_color));
        let floor = ground.iter().filter(|_| view.is_orthographic()).flat_map(Ground::corners);
        let projection =
            Projection::new(view, frame.region.grown(margin, view.size), corners().chain(floor));
        let reach_units = widest(|look| look.uniform.outline_units);
        let area = projection.area(corners(), reach_px, reach_units);
        placements.iter_mut().for_each(|it| it.note_near_plane(projection.near));

        let casters = Casters {
            placements: &placements,
            looks: &looks,
            projection: &projection,
            ground: ground.as_ref(),
        };
        let volumes =
            lights.iter().map(|light| light.casts.then(|| casters.volumes(light))).collect();
        let blends = style.debug == DebugView::ShadowVolumes
            || looks.iter().any(|look| look.alpha == Alpha::Blend);
        let mut plan = Self {
            coats: Coats::default(),
            blends,
            frame: *frame,
            samples,
            projection,
            posed,
            placements,
            looks,
            lights,
            volumes,
            ground,
            area,
            reach_px,
            reach_units,
        };
        if let [light] = &plan.lights[..]
            && !(plan.has_fog() || plan.blends)
        {
            plan.coats = Coats::give_to(&mut plan.looks, light.color);
        }
        Ok(plan)
    }

    /// Rectangles within [`Self::area`] that together hold all that is drawn there.
    pub(super) fn drawn_areas(&self) -> Vec<vk::Rect2D> {
        if self.frame.style.debug == DebugView::ShadowVolumes {
            return vec![self.area];
        }
        let boxes = self.placements.iter().flat_map(Placement::hulls);
        let area = |corners: &[DVec3]| {
            self.projection.area(corners.iter().copied(), self.reach_px, self.reach_units)
        };
        boxes.map(area).collect()
    }

    pub(super) fn target(&self) -> Region {
        self.projection.target
    }

    pub(super) fn has_ink(&self) -> bool {
        !self.frame.wide_depth && self.looks.iter().any(Look::is_inked)
    }

    pub(super) fn has_shadows(&self) -> bool {
        self.volumes.iter().any(Option::is_some)
    }

    pub(super) fn has_fog(&self) -> bool {
        self.frame.style.fog_range.or(self.frame.style.fog_height).is_some()
    }

    /// Software drivers convert to an sRGB format once a sample, and a shader does it once a pixel.
    /// So that format is used only where blending needs it.
    pub(super) fn srgb_feature(&self) -> u32 {
        if self.blends { 0 } else { WITH_OWN_SRGB }
    }

    fn counts_wide(&self) -> bool {
        self.volumes.iter().flatten().any(|volumes| volumes.wide)
    }

    pub(super) fn shadow_samples(&self) -> u32 {
        if self.frame.style.fine_shadows && !self.counts_wide() { self.samples } else { 1 }
    }

    /// Half a pixel puts a mask's texels on the corners of pixels, so that one filtered read
    /// averages four samples for the price of one.
    pub(super) fn mask_shift_px(&self) -> f32 {
        if self.shadow_samples() < self.samples { 0.5 } else { 0.0 }
    }

    /// The pixels in which anything can receive a shadow.
    pub(super) fn shadow_area(&self) -> vk::Rect2D {
        let corners = self.placements.iter().flat_map(|it| it.corners.iter().copied());
        let mut area = self.projection.area(
            corners.chain(self.ground.iter().flat_map(Ground::corners)),
            2.0,
            0.0,
        );
        area.extent.width += 1;
        area.extent.height += 1;
        area
    }

    pub(super) fn needs(&self, gpu: &Gpu) -> Result<Needs> {
        let mut needs = Needs {
            color: if self.srgb_feature() == 0 {
                targets::SRGB_FORMAT
            } else {
                targets::BYTES_FORMAT
            },
            ink: self.has_ink(),
            counts: self.counts_wide(),
            ..Needs::default()
        };
        if self.has_shadows() {
            // 24 bits do not reach from a very near plane to a distant shadow.
            let is_deep = !self.frame.view.is_orthographic()
                && self.projection.near < 0.005 * self.projection.far;
            let float = gpu.first_format(
                &[vk::Format::D32_SFLOAT_S8_UINT],
                vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT,
            );
            let format = if is_deep && float.is_ok() { float } else { gpu.stencil_format() };
            needs.stencil = Some((format?, self.shadow_samples()));
            needs.masks = self.lights.len().div_ceil(4);
        }
        Ok(needs)
    }

    pub(super) fn ink_switches(&self) -> u32 {
        let style = self.frame.style;
        let switches = [
            (style.calm && style.debug == DebugView::Off, INK_CALM),
            (style.contour_weight != 1.0, INK_CONTOUR),
            (style.line_tint > 0.0, INK_TINT),
            (style.hidden_lines == HiddenLines::Dashed, INK_HIDDEN_DASHED),
            (style.hidden_lines == HiddenLines::Faint, INK_HIDDEN_FAINT),
            (style.material_lines, INK_MATERIALS),
            (style.debug == DebugView::Wireframe, INK_WIREFRAME),
            (style.debug == DebugView::EdgeKinds, INK_KINDS),
        ];
        switches.iter().filter(|(on, _)| *on).map(|(_, switch)| switch).sum()
    }

    /// The eye in the world, as frame.glsl has it.
    pub(super) fn eye(&self) -> Vec4 {
        let view = &self.frame.view;
        if view.is_orthographic() { view.axes().z_axis.as_vec3().extend(0.0) } else { Vec4::W }
    }

    pub(super) fn world_to_view(&self) -> DMat4 {
        DMat4::from_mat3(self.projection.to_view)
    }

    pub(super) fn uniform(&self, mask_size: [u32; 2]) -> FrameUniform {
        let Frame { view, style, extent, .. } = self.frame;
        let Projection { to_view, near, far, target, .. } = self.projection;
        let pixels = |pair: [u32; 2]| UVec2::from_array(pair).as_vec2();
        let (offset, size) = (self.area.offset, self.area.extent);
        let distance = -(to_view * (extent.centre() - view.eye)).z;
        let radius = extent.radius();
        let fog = style.fog_color.unwrap_or(if style.background.0[3] == 0 {
            Color::WHITE
        } else {
            style.background
        });
        let ground = self
            .ground
            .as_ref()
            .map_or(DVec3::ZERO.extend(1.0), |it| (to_view * it.centre).extend(it.radius));
        FrameUniform {
            world_to_view: Mat4::from_mat3(to_view.as_mat3()),
            planes: self.projection.planes(self.reach_px),
            eye: self.eye(),
            focal_px: view.focal_px() as f32,
            near: near as f32,
            far: far as f32,
            time: self.frame.pose.time as f32,
            picture_px: pixels(view.size),
            origin_px: pixels(target.origin),
            target_px: pixels(target.size),
            mask_scale: pixels(mask_size).recip(),
            area: IVec4::new(
                offset.x,
                offset.y,
                offset.x + size.width as i32 - 1,
                offset.y + size.height as i32 - 1,
            ),
            first_sample: first_sample(self.samples),
            mask_offset: Vec2::splat(self.mask_shift_px()),
            fog_by_depth: fog_line(style.fog_range, 0.0),
            fog_by_height: fog_line(style.fog_height, view.eye.dot(view.up)),
            grey_by_depth: Vec2::new((0.5 / radius) as f32, (0.5 - 0.5 * distance / radius) as f32),
            highlight_cosine: (style.highlight * 0.6).cos(),
            rim_cosine: style.rim,
            view_up: (to_view * view.up).as_vec3(),
            fill_px: style.fill_size_px(view.size),
            fog_color: fog.linear_rgba(),
            background: premultiplied(style.background),
            highlight_color: premultiplied(style.highlight_color),
            rim_color: premultiplied(style.rim_color),
            ground_color: premultiplied(style.ground_color) * style.background.encoded().w,
            ground_shadow: premultiplied(style.ground_shadow),
            ground: ground.as_vec4(),
            ambient: style.ambient,
            diffuse: style.diffuse,
            specular: style.specular,
            power: style.power,
            silhouette_weight: style.silhouette_weight,
            crease_weight: style.crease_weight,
            contour_weight: style.contour_weight,
            line_tint: style.line_tint,
            // Rounding must not make a crease of a flat face's diagonal.
            crease: style
                .crease
                .map_or(2.0, |degrees| (degrees.to_radians() / 2.0).sin().max(1e-4)),
            line_falloff: style.line_falloff,
            focus_depth: view.eye.distance(view.target) as f32,
            ink_switches: self.ink_switches(),
            line_color: style.line_color.linear_rgba(),
            lights: self.light_uniforms(),
        }
    }

    fn light_uniforms<const N: usize>(&self) -> [LightUniform; N] {
        let total: f32 = self.lights.iter().map(|light| light.color.element_sum()).sum();
        std::array::from_fn(|index| {
            self.lights.get(index).map_or(LightUniform::zeroed(), |light| LightUniform {
                place: (self.world_to_view() * light.place).as_vec4(),
                color: light.color,
                share: if light.casts { light.color.element_sum() / total.max(1e-9) } else { 0.0 },
            })
        })
    }
}

fn premultiplied(color: Color) -> Vec4 {
    color.linear().extend(1.0) * color.encoded().w
}

/// (end − x) / (end − start) as a scale and an offset, for x measured from `zero`.
fn fog_line(range: Option<[f64; 2]>, zero: f64) -> Vec2 {
    range.map_or(Vec2::Y, |[start, end]| {
        let length = if end == start { 1e-6 * end.abs().max(1e-6) } else { end - start };
        Vec2::new((-1.0 / length) as f32, ((end - zero) / length) as f32)
    })
}

/// Where in a pixel Vulkan's standard pattern puts sample 0.
fn first_sample(samples: u32) -> Vec2 {
    match samples {
        1 => Vec2::new(0.5, 0.5),
        2 => Vec2::new(0.75, 0.75),
        4 => Vec2::new(0.375, 0.125),
        8 => Vec2::new(0.5625, 0.3125),
        _ => Vec2::new(0.5625, 0.5625),
    }
}
