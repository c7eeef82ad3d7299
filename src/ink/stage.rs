//! A scene as one frame poses it, with a pen for each material.

use std::sync::OnceLock;

use glam::{Affine3A, DMat4, DVec3, Vec3};
use rayon::prelude::*;

use super::curve::{Line, LineKind};
use super::placed::{EDGE_ON_SINE, Placed};
use crate::animation::deform::mesh_to_world;
use crate::animation::pose::{Pose, rest_pose};
use crate::error::Result;
use crate::geometry::bounds::Bounds;
use crate::geometry::cutout::Opacity;
use crate::geometry::ink_mesh::InkMesh;
use crate::geometry::noise::Noise;
use crate::geometry::smooth::Shell;
use crate::occlusion::{Cover, Hidden};
use crate::scene::Scene;
use crate::scene::material::{Alpha, Material};
use crate::settings::style::{HiddenLines, MaterialStyle, usual_line_width_px};
use crate::setup::frame::Frame;
use crate::setup::lights::{self, PlacedLight};
use crate::setup::material::{StyledMaterial, styled_materials};
use crate::setup::pen::{Lining, Pen};
use crate::setup::screen::Screen;
use crate::setup::tip::Tip;

/// What the strokes are for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Medium {
    /// The device, which draws hulls itself.
    Pixels,
    Paths,
    /// A plotter, whose pen has this width in pixels.
    OneWidth(f32),
    /// The same, but the lines alone: no hatching, and nothing that a hand adds.
    Bare(f32),
}

impl Medium {
    pub(crate) fn one_width_px(self) -> Option<f32> {
        match self {
            Self::OneWidth(width_px) | Self::Bare(width_px) => Some(width_px),
            Self::Pixels | Self::Paths => None,
        }
    }
}

pub(crate) struct Stage<'a> {
    pub(super) scene: &'a Scene,
    pub(super) meshes: &'a [InkMesh],
    pub(crate) frame: Frame<'a>,
    pub(super) medium: Medium,
    pub(super) screen: Screen,
    pub(crate) materials: Vec<StyledMaterial<'a>>,
    /// One for each material, and then that of stored lines.
    pub(crate) pens: Vec<Option<Pen>>,
    pub(super) lights: Vec<PlacedLight>,
    pub(super) placed: Vec<Placed<'a>>,
    /// How far outside the picture lines are followed.
    pub(super) margin_px: f64,
    /// At the middle of the model, where it does not change as the camera goes round.
    pub(crate) px_per_unit: f32,
    pub(super) noise: Noise,
    /// What is known to hide lines, if anything is. It only saves work.
    pub(super) cover: Option<&'a Cover>,
}

impl<'a> Stage<'a> {
    /// `scene` is as it is drawn, and has one of `meshes` for each of its own.
    pub(crate) fn new(
        scene: &'a Scene,
        meshes: &'a [InkMesh],
        frame: &Frame<'a>,
        medium: Medium,
    ) -> Result<Self> {
        let Frame { view, style, pose, extent, .. } = *frame;
        let screen = Screen::new(&view);
        let materials = styled_materials(scene, pose, style, view.size);
        let pen = |material: &StyledMaterial| match material.lining {
            Lining::Hull(hull) if medium != Medium::Pixels => {
                Some(hull.as_pen(screen.px_per_unit_at_target() as f32))
            }
            lining => lining.pen(),
        };
        let pens =
            materials.iter().map(pen).chain([Pen::for_stored_lines(scene, style, view.size)]);
        let pens: Vec<_> = pens
            .map(|pen| {
                pen.map(|pen| if matches!(medium, Medium::Bare(_)) { pen.steady() } else { pen })
            })
            .collect();
        let all_pens = pens
            .iter()
            .copied()
            .chain(materials.iter().map(|it| it.hatching.map(|it| it.pen)))
            .flatten();
        let margin_px = all_pens.map(|pen| pen.reach_px() + pen.taper_px()).fold(0.0, f32::max);
        let distance = view.eye.distance(extent.centre()).max(0.3 * extent.radius());
        let mut stage = Self {
            scene,
            meshes,
            frame: *frame,
            medium,
            materials,
            pens,
            lights: lights::place(scene, frame)?,
            placed: Vec::new(),
            margin_px: if medium == Medium::Pixels { f64::from(margin_px) + 1.0 } else { 0.0 },
            px_per_unit: (view.focal_px() / if view.is_orthographic() { 1.0 } else { distance })
                as f32,
            noise: Noise::new(&[style.seed, pose.frame.checked_div(style.boil).unwrap_or(0)]),
            screen,
            cover: None,
        };
        stage.placed = stage.place(meshes);
        Ok(stage)
    }

    /// Passes over what `cover` hides, unless hidden lines are drawn.
    pub(crate) fn behind(mut self, cover: &'a Cover) -> Self {
        /// Lines are tested off their surface, but by less than this share of a part's size.
        const MAX_LIFT: f32 = 0.025;
        if cover.is_empty() || self.shows_hidden() {
            return self;
        }
        self.cover = Some(cover);
        let hidden_runs = |placed: &Placed| {
            let is_hidden = |(shell, whole): (usize, Bounds)| {
                let lift = MAX_LIFT * whole.radius();
                let hides = |it: &Bounds| {
                    self.hides(placed, Bounds { min: it.min - lift, max: it.max + lift })
                };
                let centre = Bounds::of([whole.centre()]);
                hides(&whole)
                    || !placed.is_deformed()
                        && hides(&centre)
                        && placed.ink.shell_boxes()[shell].iter().all(hides)
            };
            let shells: Vec<bool> =
                placed.shell_bounds().into_iter().enumerate().map(is_hidden).collect();
            let runs = if shells.contains(&true) { placed.ink.runs() } else { &[] };
            runs.iter().map(|run| !shells[run.shells.clone()].contains(&false)).collect()
        };
        let hidden: Vec<Vec<bool>> =
            self.placed.par_iter().with_min_len(16).map(hidden_runs).collect();
        self.placed.iter_mut().zip(hidden).for_each(|(placed, runs)| placed.hidden_runs = runs);
        self
    }

    /// Whether a box among a mesh's positions is known to be hidden.
    pub(super) fn hides(&self, placed: &Placed, bounds: Bounds) -> bool {
        self.cover.is_some_and(|cover| {
            let corners = bounds.corners().map(|corner| placed.place(corner) - self.frame.view.eye);
            cover.hides(&cover.box_of(corners)) == Hidden::FacesAndLines
        })
    }

    fn place(&self, meshes: &'a [InkMesh]) -> Vec<Placed<'a>> {
        let (scene, kept) = (self.scene, self.scene.cache.get::<OnceLock<Pose>>());
        let rest = kept.get_or_init(|| rest_pose(scene));
        let at_rest = |node: usize, mesh: usize| {
            mesh_to_world(scene, node, rest)
                * DMat4::from_translation(meshes[mesh].smooth.origin.into())
        };
        let instances: Vec<_> = scene.instances().collect();
        // Anchors are single precision, so they are measured from the model.
        let origin = instances
            .first()
            .map_or(DVec3::ZERO, |&(node, mesh)| at_rest(node, mesh).w_axis.truncate());
        let place = |&(node, mesh): &(usize, usize)| {
            let to_anchor = (DMat4::from_translation(-origin) * at_rest(node, mesh)).as_mat4();
            Placed::new(
                scene,
                &self.frame,
                self.margin_px,
                node,
                mesh,
                &meshes[mesh],
                Affine3A::from_mat4(to_anchor),
            )
        };
        let mut placed: Vec<Placed> = instances.par_iter().map(place).collect();
        let mut parts = 0_u32;
        for placed in &mut placed {
            placed.first_part = parts;
            parts = parts.wrapping_add(placed.ink.smooth.shells.len() as u32);
        }
        placed
    }

    pub(super) fn shows_hidden(&self) -> bool {
        self.frame.style.hidden_lines != HiddenLines::Off
    }

    /// What counts as too small to see. A fat line must not take real features for noise.
    pub(super) fn speck_px(&self, pen: &Pen) -> f32 {
        self.medium
            .one_width_px()
            .unwrap_or(pen.width_px)
            .min(usual_line_width_px(self.frame.view.size))
    }

    /// Whether a shell is outlined by a curve across its faces, and not by their edges.
    pub(super) fn has_smooth_contour(&self, placed: &Placed, shell: &Shell) -> bool {
        /// The most that the faces' corners may show beside such a curve.
        const MAX_SAGITTA_PX: f32 = 1.2;
        let looks_coarse = shell.may_look_coarse()
            && shell.sagitta * placed.scale * self.px_per_unit > MAX_SAGITTA_PX;
        self.frame.style.smooth_contours && !looks_coarse
    }

    pub(super) fn pen(&self, line: &Line) -> Option<&Pen> {
        match line.kind {
            LineKind::Hatching => {
                self.materials[line.pen as usize].hatching.as_ref().map(|it| &it.pen)
            }
            _ => self.pens[line.pen as usize].as_ref(),
        }
    }

    /// One for each pen.
    pub(crate) fn tips(&self) -> impl Iterator<Item = Option<Tip>> {
        let of_stored = self.pens[self.materials.len()].and_then(|_| {
            Tip::of(self.frame.style, &MaterialStyle::default(), self.frame.view.size)
        });
        self.materials.iter().map(|material| material.tip.clone()).chain([of_stored])
    }

    /// N·L, summed over the lights that reach a point; where none does, that of the nearest to doing so.
    /// Bit n of `shadows` says that light n is blocked.
    pub(super) fn light_on(&self, place: DVec3, normal: Vec3, shadows: u8) -> f32 {
        let facings = self.lights.iter().enumerate().map(|(index, light)| {
            let towards = light.seen_from(place - self.frame.view.eye).as_vec3();
            let facing =
                normal.dot(if light.is_point() { towards.normalize_or_zero() } else { towards });
            (if shadows >> index & 1 == 0 { facing } else { facing.min(0.0) })
                * light.color.max_element()
        });
        let (lit, best) =
            facings.fold((0.0, -1.0_f32), |(lit, best), it| (lit + it.max(0.0), best.max(it)));
        if lit > 0.0 { lit } else { best }
    }

    pub(super) fn material(&self, placed: &Placed, face: usize) -> &Material {
        &self.materials[placed.mesh.material_of(face)].material
    }

    pub(super) fn opacity(&self, placed: &Placed, face: usize) -> Opacity {
        let opacity = placed.ink.opacity(face);
        if opacity != Opacity::Opaque && self.material(placed, face).alpha != Alpha::Opaque {
            opacity
        } else {
            Opacity::Opaque
        }
    }

    pub(super) fn is_double_sided(&self, placed: &Placed, face: usize) -> bool {
        self.material(placed, face).double_sided && !placed.mesh.role(face).is_one_sided()
    }

    /// Whether any of a mesh's materials has a pen for which `holds`.
    pub(super) fn has_pen(&self, placed: &Placed, holds: impl Fn(&Pen) -> bool) -> bool {
        placed.mesh.parts.iter().any(|part| self.pens[part.material].as_ref().is_some_and(&holds))
    }

    /// Whether a face has one side only, and the eye is on the other.
    pub(super) fn is_culled(&self, placed: &Placed, face: usize) -> bool {
        !self.is_double_sided(placed, face) && placed.facing(face) < -EDGE_ON_SINE
    }

    /// Whether a face that has holes is there at a point of it in the world.
    pub(super) fn is_solid_at(&self, placed: &Placed, face: usize, point: DVec3) -> bool {
        let material = self.material(placed, face);
        placed.color_at(material, face, point).w >= material.hiding_alpha()
    }
}
