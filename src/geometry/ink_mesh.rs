//! All that strokes are drawn from, for one mesh at rest.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use glam::UVec3;
use rayon::prelude::*;

use super::bounds::Bounds;
use super::cutout::{Opacities, Opacity};
use super::edges::{CornerEdge, edges_of};
use super::form::fillets::{Fillet, fillets};
use super::form::folds::Form;
use super::form::hatching::Hatching;
use super::kept::kept;
use super::smooth::SmoothMesh;
use super::smooth::sides::{Side, Sides, Verdict, bend_cosine};
use super::surface::Surface;
use crate::scene::material::Alpha;
use crate::scene::mesh::Part;
use crate::shaders::{EDGE_MATERIAL, EDGE_SHADOW_ONLY, SHARP_DEGREES};

/// Faces are taken this many at a time, as things that may hide lines.
pub(crate) const RUN_FACES: usize = 4096;

/// So many faces that follow each other.
pub(crate) struct FaceRun {
    pub(crate) bounds: Bounds,
    /// Their shells are among these.
    pub(crate) shells: RangeInclusive<usize>,
}

/// What is sure to be wanted. The rest is found when it is first needed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Expected {
    pub(crate) form: bool,
    pub(crate) hatching: bool,
}

/// Which edges are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EdgeList {
    /// Those that can be inked when contours are smooth and the crease angle is a usual one.
    Sharp,
    All,
}

#[derive(Default)]
pub(crate) struct InkMesh {
    pub(crate) smooth: SmoothMesh,
    pub(crate) edges: Vec<InkEdge>,
    pub(crate) fillets: Vec<Fillet>,
    /// For each face; or empty, if all its materials are opaque.
    opacities: Vec<Opacity>,
    runs: OnceLock<Vec<FaceRun>>,
    shell_boxes: OnceLock<Vec<Vec<Bounds>>>,
    form: OnceLock<Form>,
    hatching: OnceLock<Hatching>,
}

/// An edge that can be inked, in terms of the smooth mesh's vertices and faces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InkEdge {
    /// The first face runs from the first end to the second.
    pub(crate) ends: [u32; 2],
    /// On a border both wings, and both faces, are the same.
    pub(crate) wings: [u32; 2],
    pub(crate) faces: [u32; 2],
    /// `EDGE_*` in constants.glsl.
    pub(crate) flags: u16,
    pub(crate) side: Side,
}

impl InkMesh {
    /// With no `list`, it has only its smooth mesh.
    pub(super) fn new(
        surface: &Surface,
        opacities: &Opacities,
        list: Option<EdgeList>,
        has_fillets: bool,
    ) -> Self {
        let sides = Sides::new(surface);
        let smooth = SmoothMesh::new(surface, &sides);
        let Some(list) = list else { return Self { smooth, ..Self::default() } };
        let is_opaque = |part: &Part| surface.materials[part.material].alpha == Alpha::Opaque;
        let (edges, fillets) = rayon::join(
            || edges(surface, &sides, &smooth, list),
            || if has_fillets { fillets(surface, &smooth) } else { Vec::new() },
        );
        Self {
            edges,
            fillets,
            opacities: match surface.mesh.parts.iter().all(is_opaque) {
                true => Vec::new(),
                false => opacities.triangle_opacity(&surface.mesh),
            },
            smooth,
            ..Self::default()
        }
    }

    pub(crate) fn opacity(&self, face: usize) -> Opacity {
        self.opacities.get(face).copied().unwrap_or(Opacity::Opaque)
    }

    /// Does ahead of time what a picture of the whole mesh would wait for.
    pub(super) fn warm_up(&self, Expected { form, hatching }: Expected) {
        /// Such a picture has hatching at least as fine as this share of the radius.
        const SPACING: f32 = 0.008;
        let hatch = |is_crossing| {
            _ = self.hatching().levels(
                &self.smooth,
                is_crossing,
                SPACING * self.smooth.bounds().radius(),
            )
        };
        rayon::join(|| hatching.then(|| [false, true].map(hatch)), || form.then(|| self.form()));
    }

    pub(crate) fn runs(&self) -> &[FaceRun] {
        let smooth = &self.smooth;
        let run = |faces: &[[u32; 3]]| {
            let shells = faces.iter().map(|face| smooth.vertices[face[0] as usize].shell as usize);
            FaceRun {
                bounds: Bounds::of(
                    faces.as_flattened().iter().map(|&vertex| smooth.positions[vertex as usize]),
                ),
                shells: shells.clone().min().unwrap_or(0)..=shells.max().unwrap_or(0),
            }
        };
        kept::<Vec<_>>(&self.runs, || smooth.faces.par_chunks(RUN_FACES).map(run).collect())
    }

    /// For each shell, boxes that together hold it: many for a large one, and so more tightly.
    pub(crate) fn shell_boxes(&self) -> &[Vec<Bounds>] {
        const VERTICES_A_BOX: usize = 16;
        const MAX_A_SIDE: u32 = 32;
        kept::<Vec<_>>(&self.shell_boxes, || {
            let smooth = &self.smooth;
            let mut counts = vec![0; smooth.shells.len()];
            smooth.vertices.iter().for_each(|vertex| counts[vertex.shell as usize] += 1);
            let sides = Vec::from_iter(counts.iter().map(|count| {
                (((count / VERTICES_A_BOX) as f32).cbrt() as u32).clamp(1, MAX_A_SIDE)
            }));
            let mut boxes =
                Vec::from_iter(sides.iter().map(|side| vec![Bounds::EMPTY; side.pow(3) as usize]));
            for (vertex, &position) in smooth.vertices.iter().zip(&smooth.positions) {
                let shell = vertex.shell as usize;
                let (whole, side) = (smooth.shells[shell].bounds, sides[shell]);
                let cell = ((position - whole.min) / (whole.max - whole.min) * side as f32)
                    .as_uvec3()
                    .min(UVec3::splat(side - 1));
                let own = &mut boxes[shell][((cell.z * side + cell.y) * side + cell.x) as usize];
                // Its faces reach no farther from it than its edges do.
                let (min, max) = (position - vertex.longest_edge, position + vertex.longest_edge);
                *own = own.union(Bounds { min: min.max(whole.min), max: max.min(whole.max) });
            }
            boxes.iter_mut().for_each(|boxes| boxes.retain(|it| !it.is_empty()));
            boxes
        })
    }

    pub(crate) fn form(&self) -> &Form {
        kept(&self.form, || Form::new(&self.smooth))
    }

    pub(crate) fn hatching(&self) -> &Hatching {
        kept(&self.hatching, || Hatching::new(&self.smooth))
    }
}

fn edges(surface: &Surface, sides: &Sides, smooth: &SmoothMesh, list: EdgeList) -> Vec<InkEdge> {
    let sharp_cosine = (SHARP_DEGREES as f32).to_radians().cos();
    let vertex = |corner: u32| smooth.faces.as_flattened()[corner as usize];
    let mut edges = Vec::new();
    for (side, &own) in (0..).zip(&sides.0) {
        let twin = surface.topology.twins[side as usize];
        let is_listed = list == EdgeList::All
            || own.is_hard
            || side < twin
                && (smooth.shell_at(vertex(side)).may_look_coarse()
                    || surface.face(side).part != surface.face(twin).part
                    || own.verdict != Verdict::SmoothInFile
                        && bend_cosine(surface, side) <= Some(sharp_cosine));
        if !is_listed {
            continue;
        }
        edges_of(surface, side, |CornerEdge { ends, wings, flags, bend_cosine }| {
            let is_flat = bend_cosine > 0.999_999_9 && !own.is_hard && flags & EDGE_MATERIAL == 0;
            if flags & EDGE_SHADOW_ONLY == 0 && !(is_flat && list == EdgeList::Sharp) {
                let (faces, flags) = (wings.map(|wing| wing / 3), flags as u16);
                edges.push(InkEdge {
                    ends: ends.map(vertex),
                    wings: wings.map(vertex),
                    faces,
                    flags,
                    side: own,
                });
            }
        });
    }
    edges
}
