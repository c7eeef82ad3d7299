//! One triangle on the screen, as a thing that hides lines.
//!
//! It hides one interval of a segment, bounded by its three sides and by its plane (Roberts, "Machine
//! Perception of Three-Dimensional Solids", 1963). The plane's bound is what ends an edge where it
//! pierces a surface.

use glam::{DMat4, DVec2, DVec3, Vec4};

use super::placed::Placed;
use super::stage::Stage;
use crate::geometry::cutout::Opacity;
use crate::geometry::polyline::{Span, corner_areas, double_area, nearness_at, spans_near};
use crate::scene::mesh::Purpose;
use crate::setup::screen::{DEPTH_SLACK, is_edge_on};

/// Triangles are taken to be this much larger, so that no line shows through a shared side.
const OVERLAP_PX: f64 = 1e-6;
/// A line that stays within the slack for this long lies on the surface. A steeper one ends exactly at it.
const GRAZING_PX: f64 = 1.5;

/// A triangle, or what the near plane leaves of one.
pub(super) struct Occluder {
    pub(super) corners: [DVec3; 3],
    /// Its greatest x and y, and its least negated, with a margin for single precision.
    pub(super) reach: Vec4,
    pub(super) nearest: f32,
    placed: u32,
    face: u32,
    has_holes: bool,
}

/// Gives `visit` each triangle of `faces` that can hide anything.
pub(super) fn occluders(
    stage: &Stage,
    index: usize,
    faces: impl Iterator<Item = usize>,
    mut visit: impl FnMut(Occluder),
) {
    let (placed, screen) = (&stage.placed[index], &stage.screen);
    let (smooth, matrix) = (&placed.ink.smooth, screen.matrix() * DMat4::from(placed.to_world));
    let near = screen.near();
    for face in faces {
        let vertices = smooth.faces[face];
        let points = vertices
            .map(|vertex| matrix * placed.positions[vertex as usize].as_dvec3().extend(1.0));
        let mut offer = |corners: [DVec3; 3]| {
            // With y down, a counter-clockwise triangle has a negative area.
            let is_front = (double_area(corners.map(DVec3::truncate)) < 0.0) != placed.is_mirrored;
            if is_front || !(placed.hides_backs && smooth.shell_at(vertices[0]).is_solid) {
                Occluder::new(stage, index, face, corners, is_front)
                    .into_iter()
                    .for_each(&mut visit);
            }
        };
        if points.iter().all(|point| point.w >= near) {
            offer(points.map(|point| point.truncate() * point.w.recip()));
        } else {
            let polygon: Vec<DVec3> = screen.clip_near(placed.corners(face)).collect();
            (2..polygon.len())
                .for_each(|last| offer([polygon[0], polygon[last - 1], polygon[last]]));
        }
    }
}

impl Occluder {
    fn new(
        stage: &Stage,
        index: usize,
        face: usize,
        corners: [DVec3; 3],
        is_front: bool,
    ) -> Option<Self> {
        let placed = &stage.placed[index];
        let opacity = stage.opacity(placed, face);
        let hides = match opacity {
            Opacity::Opaque => true,
            Opacity::Mixed => {
                stage.material(placed, face).color.w >= stage.material(placed, face).hiding_alpha()
            }
            Opacity::Clear => false,
        };
        let is_drawn = (is_front || stage.is_double_sided(placed, face))
            && placed.mesh.role(face).purpose != Purpose::Caster;
        let [a, b, c] = corners;
        let (low, high) = (a.min(b).min(c).as_vec3(), a.max(b).max(c).as_vec3());
        (hides && is_drawn && !is_edge_on(corners)).then(|| Self {
            corners,
            reach: Vec4::new(high.x, high.y, -low.x, -low.y) + 0.02,
            nearest: high.z.next_up(),
            placed: index as u32,
            face: face as u32,
            has_holes: opacity != Opacity::Opaque,
        })
    }

    fn placed<'a>(&self, stage: &'a Stage) -> &'a Placed<'a> {
        &stage.placed[self.placed as usize]
    }

    pub(super) fn part(&self, stage: &Stage) -> u32 {
        self.placed(stage).part(self.face as usize)
    }

    fn is_solid(&self, stage: &Stage, point: DVec3) -> bool {
        stage.is_solid_at(self.placed(stage), self.face as usize, stage.screen.unproject(point))
    }

    /// Its nearness at a pixel position, if it is there.
    pub(super) fn nearness_at(&self, stage: &Stage, pixel: DVec2) -> Option<f64> {
        let areas = corner_areas(self.corners.map(DVec3::truncate), pixel);
        let nearness = (areas.min_element() >= 0.0 || areas.max_element() <= 0.0)
            .then(|| nearness_at(self.corners, areas))?;
        (!self.has_holes || self.is_solid(stage, pixel.extend(nearness))).then_some(nearness)
    }

    /// How far a point is in front of its plane, where `pixel` is the nearness of a pixel's width.
    pub(super) fn distance_px(&self, point: DVec3, pixel: f64) -> f64 {
        let [a, b, c] = self.corners.map(|corner| (corner - point) / DVec3::new(1.0, 1.0, pixel));
        let normal = (b - a).cross(c - a).normalize_or_zero();
        -a.dot(normal) * normal.z.signum()
    }

    /// Gives `hidden` each stretch of a segment that it hides, in order, as far as that matters for
    /// the stretch `open`.
    pub(super) fn hide(
        &self,
        stage: &Stage,
        ends: [DVec3; 2],
        open: Span,
        mut hidden: impl FnMut(Span),
    ) {
        let Some((span, on_face)) = self.covered(stage, ends, open) else { return };
        if !self.has_holes {
            return hidden(span);
        }
        let shared = Span { start: span.start.max(open.start), end: span.end.min(open.end) };
        if shared.length() > 0.0 {
            let within = Span {
                start: (shared.start - span.start) / span.length(),
                end: (shared.end - span.start) / span.length(),
            };
            for solid in spans_near(on_face, within, |point| self.is_solid(stage, point)) {
                let [start, end] =
                    solid.ends().map(|share| span.start * (1.0 - share) + span.end * share);
                hidden(Span { start, end });
            }
        }
    }

    /// The stretch of a segment that lies behind it, and its own points over that stretch's ends.
    fn covered(&self, stage: &Stage, ends: [DVec3; 2], open: Span) -> Option<(Span, [DVec3; 2])> {
        let flat @ [a, b, c] = self.corners.map(DVec3::truncate);
        let turn = double_area(flat).signum();
        let areas = ends.map(|end| corner_areas(flat, end.truncate()) * turn);
        let sides = DVec3::from_array([b - c, c - a, a - b].map(|side| side.abs().element_sum()));
        let inside = Span::inside_triangle(areas.map(|areas| areas + sides * OVERLAP_PX));
        let inside = inside.filter(|it| it.start < open.end && open.start < it.end)?;

        let on_line = inside.of(ends);
        let surface =
            inside.of(areas).map(|areas| nearness_at(self.corners, areas.max(DVec3::ZERO)));
        let leads = [0, 1].map(|end| surface[end] - on_line[end].z);
        let slack = |end: usize| DEPTH_SLACK * stage.screen.whole_distance(on_line[end].z);
        let buried = Span::WHOLE.clipped([0, 1].map(|end| leads[end] - slack(end)))?;
        let behind = Span::WHOLE.clipped(leads)?;
        let sunk_px = (behind.length() - buried.length())
            * on_line[0].truncate().distance(on_line[1].truncate());
        let behind = if sunk_px > GRAZING_PX { buried } else { behind };
        let on_face = behind.of([0, 1].map(|end| on_line[end].with_z(surface[end])));
        let [start, end] =
            behind.ends().map(|share| inside.start * (1.0 - share) + inside.end * share);
        Some((Span { start, end }, on_face))
    }
}
