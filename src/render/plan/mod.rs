//! All that the CPU decides about a frame, before a command is recorded.

pub(super) mod blended;
pub(super) mod culled;
mod depth_complexity;
pub(super) mod draws;
mod ground;
pub(super) mod marks;
pub(super) mod material;
pub(super) mod placement;
pub(crate) mod posed_node;
pub(super) mod projection;
pub(super) mod ramp;
pub(super) mod searches;
pub(super) mod sight;
pub(super) mod uniform;
pub(super) mod volume_faces;
pub(super) mod volumes;

use ash::vk;
use glam::{DMat4, DVec3};

use self::blended::Blended;
use self::culled::{Culled, Culler};
use self::ground::Ground;
use self::marks::Marks;
use self::material::{MaterialPlan, pen_record};
use self::placement::Placement;
use self::posed_node::PosedNode;
use self::projection::{Projection, intersection};
use self::ramp::BakedRamps;
use self::sight::Viewer;
use self::volumes::{Casters, Volumes};
use super::resources::loose_lines::LooseKinds;
use super::resources::model::Model;
use super::resources::targets;
use super::resources::targets::Needs;
use super::resources::uniforms::PenRecord;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::occlusion::Cover;
use crate::raster::rect::Rect;
use crate::scene::material::Alpha;
use crate::settings::style::{DebugView, HiddenLines};
use crate::setup::frame::Frame;
use crate::setup::lights;
use crate::setup::lights::PlacedLight;
use crate::setup::material::styled_materials;
use crate::setup::pen::Pen;
use crate::shaders::*;

/// The most that a region is drawn larger on each side, for lines whose spines lie outside it.
pub(crate) const MAX_MARGIN_PX: u32 = MAX_RADIUS_PX + PIECE_PX + 8;

/// A GPU draws so many hidden faces about as quickly as it begins another draw.
const MAX_GAP: usize = 1024;

pub(crate) struct Plan<'a> {
    pub(crate) frame: Frame<'a>,
    pub(crate) samples: u32,
    /// The step of the grid that the rasteriser moves vertices to.
    pub(crate) subpixel_px: f32,
    pub(crate) projection: Projection,
    pub(crate) posed: Vec<PosedNode>,
    pub(crate) placements: Vec<Placement<'a>>,
    pub(crate) materials: Vec<MaterialPlan>,
    pub(crate) baked: BakedRamps,
    pub(crate) blended: Blended,
    /// For the file's own lines and points, if they are shown.
    stored_pen: Option<Pen>,
    /// Its strokes; none if its lines are bare edges, which the device finds.
    pub(crate) marks: Option<&'a Marks>,
    pub(crate) lights: Vec<PlacedLight>,
    /// For each light, if it casts.
    pub(crate) volumes: Vec<Option<Volumes>>,
    pub(crate) ground: Option<Ground>,
    pub(crate) culled: Culled,
    /// The pixels that the model and its lines can touch. No others are cleared or resolved.
    pub(crate) area: vk::Rect2D,
    /// How far lines and hulls can reach past the model.
    margin_px: f64,
    margin_units: f64,
    blends: bool,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        gpu: &Gpu,
        model: &'a Model,
        frame: &Frame<'a>,
        marks: Option<&'a Marks>,
        cover: &Cover,
    ) -> Result<Self> {
        let (scene, style, view) = (&*model.geometry.drawn, frame.style, frame.view);
        let samples = targets::sample_count(gpu, if frame.wide_depth { 1 } else { style.msaa });
        let styled = styled_materials(scene, frame.pose, style, view.size);
        let materials: Vec<_> =
            styled.iter().map(|it| MaterialPlan::new(it, frame, samples > 1)).collect();

        let stored_pen = Pen::for_stored_lines(scene, style, view.size);

        let widest = |width: fn(&MaterialPlan) -> f32| {
            f64::from(materials.iter().map(width).fold(0.0, f32::max))
        };
        let hatching = styled.iter().filter_map(|it| Some(it.hatching?.pen));
        let pens = materials.iter().filter_map(|it| it.pen).chain(stored_pen).chain(hatching);
        let line_radius = pens.clone().map(|pen| pen.max_radius_px()).fold(0.0, f32::max);
        let reach_px = f64::from(pens.map(|pen| pen.reach_px()).fold(0.0, f32::max));
        let margin_px = reach_px.max(widest(|material| material.uniform.outline_px)) + 6.0;
        // Even, so that the 2×2 pixels of derivatives are the same in every tile.
        let margin = (line_radius as u32 + PIECE_PX + 7).next_multiple_of(2);

        let posed: Vec<_> = (0..scene.nodes.len())
            .map(|node| PosedNode::new(&model.geometry, frame.pose, node))
            .collect();
        let mut placements = placement::place(model, frame, &posed);
        let mut lights = lights::place(scene, frame)?;
        let is_shaded =
            !frame.wide_depth && (style.ground || materials.iter().any(MaterialPlan::is_lit));
        lights.iter_mut().for_each(|light| light.casts &= is_shaded && !placements.is_empty());
        let corners = || placements.iter().flat_map(|it| it.corners.iter().copied());
        let ground = Ground::new(frame, &lights, corners())
            .filter(|_| !frame.wide_depth && materials.iter().all(MaterialPlan::is_color));
        let floor = ground.iter().filter(|_| view.is_orthographic()).flat_map(Ground::corners);
        let lines = frame
            .extent
            .corners()
            .map(|it| it - view.eye)
            .into_iter()
            .filter(|_| stored_pen.is_some());
        let projection = Projection::new(
            view,
            frame.region.grown(margin, view.size),
            gpu.adapter.limits.max_viewport_dimensions.into_iter().min().unwrap_or(0),
            corners().chain(floor).chain(lines),
        );
        let margin_units = widest(|material| material.uniform.outline_units);
        let area = match stored_pen {
            Some(_) => projection.whole_target(),
            None => projection.area(corners(), margin_px, margin_units),
        };
        placements.iter_mut().for_each(|it| it.note_near_plane(projection.near));

        let casters = Casters {
            placements: &placements,
            materials: &materials,
            projection: &projection,
            ground: ground.as_ref(),
        };
        let volumes: Vec<_> =
            lights.iter().map(|light| light.casts.then(|| casters.volumes(light))).collect();
        let culler = Culler {
            viewer: Viewer {
                cover,
                materials: &materials,
                eye: projection.eye(),
                planes: projection.planes(margin_px),
                max_gap: if gpu.is_software() { 0 } else { MAX_GAP },
            },
            placements: &placements,
            style,
            ground: ground.as_ref(),
            searches_ink: marks.is_none() && !frame.wide_depth,
            keeps_all_sides: style.debug == DebugView::ShadowVolumes
                || gpu.forced.has("no-culling"),
            max_lines: model.device.scratch.line_capacity(),
        };
        let mut culled = culler.cull(lights.iter().zip(&volumes))?;
        if frame.is_rehearsal {
            culled.abridge();
        }
        let blends = style.debug == DebugView::ShadowVolumes
            || materials.iter().any(|material| material.alpha == Alpha::Blend);
        let blended = if blends {
            Blended::sort(scene, frame, &placements, &materials)
        } else {
            Blended::default()
        };
        let mut plan = Self {
            blended,
            culled,
            stored_pen,
            marks,
            baked: BakedRamps::default(),
            blends,
            frame: *frame,
            samples,
            subpixel_px: 0.5_f32.powi(gpu.adapter.limits.sub_pixel_precision_bits as i32),
            projection,
            posed,
            placements,
            materials,
            lights,
            volumes,
            ground,
            area,
            margin_px,
            margin_units,
        };
        if let [light] = &plan.lights[..]
            && !(plan.has_fog() || plan.blends)
        {
            plan.baked = BakedRamps::give_to(&mut plan.materials, light.color);
        }
        Ok(plan)
    }

    /// Rectangles within [`Self::area`] that together hold all that is drawn there.
    pub(crate) fn drawn_areas(&self) -> Vec<vk::Rect2D> {
        if self.frame.style.debug == DebugView::ShadowVolumes || self.stored_pen.is_some() {
            return vec![self.area];
        }
        let boxes = self.placements.iter().flat_map(Placement::hulls);
        let area = |corners: &[DVec3]| {
            self.projection.area(corners.iter().copied(), self.margin_px, self.margin_units)
        };
        boxes.map(area).collect()
    }

    pub(crate) fn target(&self) -> Rect {
        self.projection.target
    }

    pub(crate) fn has_ink(&self) -> bool {
        !self.frame.wide_depth
            && (self.marks.is_some()
                || self.stored_pen.is_some()
                || self.materials.iter().any(MaterialPlan::is_inked))
    }

    pub(crate) fn has_hulls(&self) -> bool {
        self.materials.iter().any(|material| material.hull.is_some())
    }

    pub(crate) fn has_shadows(&self) -> bool {
        self.volumes.iter().any(Option::is_some)
    }

    pub(crate) fn has_fog(&self) -> bool {
        self.frame.style.fog_range.or(self.frame.style.fog_height).is_some()
    }

    /// Software drivers convert to an sRGB format once a sample, and a shader does it once a pixel.
    /// So that format is used only where blending needs it.
    pub(crate) fn srgb_feature(&self) -> u32 {
        if self.blends { 0 } else { WITH_OWN_SRGB }
    }

    fn counts_wide(&self) -> bool {
        self.volumes.iter().flatten().any(|volumes| volumes.wide)
    }

    pub(crate) fn shadow_samples(&self) -> u32 {
        if self.frame.style.fine_shadows && !self.counts_wide() { self.samples } else { 1 }
    }

    /// Half a pixel puts a mask's texels on the corners of pixels, so that one filtered read
    /// averages four samples for the price of one.
    pub(crate) fn mask_shift_px(&self) -> f32 {
        if self.shadow_samples() < self.samples { 0.5 } else { 0.0 }
    }

    /// The pixels in which anything can receive a shadow.
    pub(crate) fn shadow_area(&self) -> vk::Rect2D {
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

    /// The pixels in which the count of a light's boundary can differ from the count before it.
    pub(crate) fn boundary_area(&self, light: usize) -> vk::Rect2D {
        let reach = self.volumes[light]
            .as_ref()
            .and_then(|it| it.boundary_hull(&self.lights[light], &self.placements));
        reach.map_or(self.shadow_area(), |hull| {
            intersection(self.projection.area(hull, 3.0, 0.0), self.shadow_area())
        })
    }

    pub(crate) fn needs(&self, gpu: &Gpu) -> Result<Needs> {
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

    pub(crate) fn ink_switches(&self) -> u32 {
        let style = self.frame.style;
        let switches = [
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

    pub(crate) fn world_to_view(&self) -> DMat4 {
        DMat4::from_mat3(self.projection.to_view)
    }

    /// Each material's pen, and then that of the stored lines.
    pub(crate) fn pen_records(&self) -> Vec<PenRecord> {
        self.materials.iter().map(|it| it.pen).chain([self.stored_pen]).map(pen_record).collect()
    }

    /// Those that the device is to ink.
    pub(crate) fn loose_lines(&self) -> Option<LooseKinds> {
        let style = self.frame.style;
        let is_rimmed = |it: &MaterialPlan| {
            style.cutout_lines && it.is_inked() && matches!(it.alpha, Alpha::Cutout(_))
        };
        self.marks.is_none().then(|| LooseKinds {
            crossings: style.intersection_lines
                && self.materials.iter().any(MaterialPlan::is_inked),
            stored: self.stored_pen.is_some(),
            rimmed: self.materials.iter().map(is_rimmed).collect(),
        })
    }
}
