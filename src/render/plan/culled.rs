//! The lists that are left when all that cannot matter to a frame has been culled.

use std::time::Instant;

use rayon::prelude::*;

use super::draws::{DrawGroup, Draws};
use super::ground::Ground;
use super::placement::Placement;
use super::searches::{Round, Searches};
use super::sight::{Sides, Sight, Viewer};
use super::volume_faces::{FacePicker, VolumeFaces};
use super::volumes::Volumes;
use crate::error::{Error, ErrorKind, Result};
use crate::occlusion::ReceiverPyramid;
use crate::render::resources::paging::MAX_BYTES;
use crate::settings::style::Style;
use crate::setup::lights::PlacedLight;

pub(crate) struct Culled {
    pub(crate) draws: Draws,
    /// The faces that may show.
    pub(crate) visible: Vec<DrawGroup<Sides>>,
    /// Every batch, for hulls and for the passes that are not worth culling.
    pub(crate) whole: Vec<DrawGroup>,
    pub(crate) searches: Searches,
    /// For bare edges.
    pub(crate) ink: Vec<Round>,
    /// For each light: none if it does not cast; else that of the faces that look at it, and then that of
    /// the boundary if it is needed.
    pub(crate) counts: Vec<Vec<Count>>,
    pub(crate) receivers: Option<ReceiverPyramid>,
    /// What finding these took.
    pub(crate) milliseconds: f64,
}

/// What is drawn for one count of a light's volumes.
pub(crate) struct Count {
    pub(crate) is_boundary: bool,
    pub(crate) sides: Vec<Round>,
    pub(crate) faces: Vec<DrawGroup<VolumeFaces>>,
}

pub(super) struct Culler<'a> {
    pub(super) viewer: Viewer<'a>,
    pub(super) placements: &'a [Placement<'a>],
    pub(super) style: &'a Style,
    pub(super) ground: Option<&'a Ground>,
    pub(super) searches_ink: bool,
    /// Whether the volumes' sides are drawn even where they cannot count.
    pub(super) keeps_all_sides: bool,
    pub(super) max_lines: usize,
}

impl Culled {
    /// Leaves one triangle of each draw, and one cluster of each search.
    pub(super) fn abridge(&mut self) {
        fn shorten<K>(groups: &mut [DrawGroup<K>]) {
            for group in groups {
                group.commands.end = group.commands.start + 1;
                group.instances.iter_mut().for_each(|it| it.end = it.start + 1);
            }
        }
        self.draws.commands.iter_mut().for_each(|command| command.index_count = 3);
        shorten(&mut self.visible);
        shorten(&mut self.whole);
        for count in self.counts.iter_mut().flatten() {
            shorten(&mut count.faces);
            count.sides.truncate(1);
            count.sides.iter_mut().for_each(|round| round.work.end = round.work.start + 1);
        }
    }
}

impl Culler<'_> {
    pub(super) fn cull<'b>(
        &self,
        lights: impl Iterator<Item = (&'b PlacedLight, &'b Option<Volumes>)> + Clone,
    ) -> Result<Culled> {
        let (start, placements, viewer) = (Instant::now(), self.placements, &self.viewer);
        let sights: Vec<Sight> = placements.par_iter().map(|it| viewer.sight(it)).collect();
        let (mut draws, mut searches) = (Draws::default(), Searches::new(self.max_lines));
        let has_depth_pass =
            lights.clone().any(|(_, volumes)| volumes.as_ref().is_some_and(|it| !it.depth_fail));
        let counts = lights.map(|(light, volumes)| {
            let Some(volumes) = volumes else { return Vec::new() };
            let count = |&is_boundary: &bool| {
                let picker = FacePicker {
                    viewer,
                    light: light.place.as_vec4(),
                    caps: volumes.caps,
                    is_boundary,
                };
                Count {
                    is_boundary,
                    sides: searches.add_shadow(placements, picker.light, is_boundary),
                    faces: picker.groups(placements, &sights, &mut draws),
                }
            };
            [false, true][..1 + usize::from(volumes.needs_boundary)].iter().map(count).collect()
        });
        let counts = counts.collect();
        let ink = match self.searches_ink {
            true => searches.add_ink(placements, &sights, viewer.materials, self.style, viewer.eye),
            false => Vec::new(),
        };
        if size_of_val(&searches.work[..]) > MAX_BYTES {
            let message = "the picture has too many edges to search at once; try a smaller --tile, or fewer lights that cast";
            return Err(Error::new(ErrorKind::OutOfMemory, message));
        }
        Ok(Culled {
            visible: draws.group(placements, |index| &sights[index].runs, |_| true),
            whole: draws.whole_batches(placements),
            receivers: has_depth_pass.then(|| self.receivers(&sights)),
            draws,
            searches,
            ink,
            counts,
            milliseconds: start.elapsed().as_secs_f64() * 1e3,
        })
    }

    fn receivers(&self, sights: &[Sight]) -> ReceiverPyramid {
        let cover = self.viewer.cover;
        if self.keeps_all_sides {
            return ReceiverPyramid::everywhere(cover);
        }
        let faces = sights.iter().flat_map(|sight| &sight.clusters).filter_map(|seen| seen.shown);
        ReceiverPyramid::new(cover, faces.chain(self.ground.map(|it| cover.box_of(it.corners()))))
    }
}
