//! A picture's strokes as the device takes them: one mark, a tapered capsule, for each edge quad.

use std::sync::Arc;
use std::time::Instant;

use bytemuck::Zeroable;
use glam::{DVec2, Vec2, Vec4};
use rayon::prelude::*;

use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Geometry;
use crate::geometry::noise::smoothstep;
use crate::gpu::Gpu;
use crate::ink::stroke::{Nib, Stroke};
use crate::ink::{LineKind, Lines, Medium, Stage, even};
use crate::occlusion::Cover;
use crate::raster::rect::Rect;
use crate::render::resources::paging::MAX_BYTES;
use crate::render::resources::tips::Tips;
use crate::render::resources::uniforms::MarkRecord;
use crate::settings::style::HiddenLines;
use crate::setup::frame::Frame;
use crate::setup::screen::Screen;
use crate::shaders::PIECE_PX;

/// The marks of a whole picture, which all its tiles share.
pub(crate) struct Marks {
    /// Each with the least and the greatest pixel position that it can ink.
    records: Vec<(MarkRecord, [Vec2; 2])>,
    pub(crate) tips: Option<Arc<Tips>>,
    /// The milliseconds that the CPU took over the work of two passes.
    pub(crate) times: [(&'static str, f64); 2],
}

/// How a tip's image lies along strokes. It is tied to the model, at the two powers of two nearest to
/// its size on the screen, and fades from one to the other as that changes.
#[derive(Clone, Copy, Default)]
struct TipLayout {
    row: u32,
    repeats_a_unit: f32,
    finer_share: f32,
}

impl Marks {
    /// `tips` are those of the picture before, which this one will most likely want too.
    /// While the strokes are drawn on other threads, `meanwhile` is given one mark that stands in for them.
    pub(crate) fn new(
        gpu: &Arc<Gpu>,
        geometry: &Geometry,
        frame: &Frame,
        cover: &Cover,
        tips: Option<Arc<Tips>>,
        meanwhile: Option<impl FnOnce(Self) -> Result<()>>,
    ) -> Result<Self> {
        let start = Instant::now();
        let so_far_ms = || start.elapsed().as_secs_f64() * 1e3;
        let stage =
            Stage::new(&geometry.drawn, &geometry.ink, frame, Medium::Pixels)?.behind(cover);
        let tips = Tips::fit(gpu, tips, stage.tips().flatten())?;
        let layout = |(row, period_px): (u32, f32)| {
            let octave = (stage.px_per_unit / period_px).log2();
            let finer_share = smoothstep(0.4, 0.6, octave.rem_euclid(1.0));
            TipLayout { row, repeats_a_unit: octave.floor().exp2(), finer_share }
        };
        let layouts: Vec<TipLayout> = stage
            .tips()
            .map(|tip| {
                tips.as_ref()
                    .zip(tip)
                    .and_then(|(all, tip)| all.find(&tip))
                    .map(layout)
                    .unwrap_or_default()
            })
            .collect();

        let draw = || {
            geometry.warm_up();
            let (lines, edges_ms) = (Lines::find(&stage), so_far_ms());
            (dashed(lines.draw(&stage), frame), edges_ms)
        };
        let mut drawn = Default::default();
        match meanwhile {
            None => drawn = draw(),
            // Vulkan is called from this thread alone.
            Some(meanwhile) => rayon::in_place_scope(|scope| {
                scope.spawn(|_| drawn = draw());
                let records = vec![(MarkRecord::zeroed(), [Vec2::ZERO, Vec2::MAX])];
                meanwhile(Self { records, tips: tips.clone(), times: Default::default() })
            })?,
        }
        let (strokes, edges_ms) = drawn;
        let screen = Screen::new(&frame.view);
        let records = strokes.par_iter().with_min_len(64).flat_map_iter(|stroke| {
            let own = stroke.ink.pen as usize;
            let tint = stage.pens[own]
                .filter(|_| stroke.ink.kind != LineKind::Hatching)
                .map_or(0.0, |pen| pen.tint);
            records(
                &screen,
                stroke,
                tint,
                if stroke.ink.is_hidden { TipLayout::default() } else { layouts[own] },
            )
        });
        Ok(Self {
            records: records.collect(),
            tips,
            times: [("edges", edges_ms), ("strokes", so_far_ms() - edges_ms)],
        })
    }

    /// Those that reach into `target`.
    pub(crate) fn within(&self, target: Rect) -> Result<Vec<MarkRecord>> {
        let [low, high] = [target.origin, target.end()]
            .map(|corner| Vec2::from_array(corner.map(|it| it as f32)));
        let reaching = self
            .records
            .iter()
            .filter(|(_, [from, to])| to.cmpge(low).all() && from.cmple(high).all());
        let records: Vec<MarkRecord> = reaching.map(|(record, _)| *record).collect();
        if size_of_val(&records[..]) > MAX_BYTES {
            let (count, most) = (records.len(), MAX_BYTES / size_of::<MarkRecord>());
            let message = format!(
                "the picture has {count} pieces of strokes, and {most} can be drawn at once; try a smaller --tile"
            );
            return Err(Error::new(ErrorKind::OutOfMemory, message));
        }
        Ok(records)
    }
}

/// With the hidden ones cut into dashes, if the style has them so.
fn dashed(mut strokes: Vec<Stroke>, frame: &Frame) -> Vec<Stroke> {
    if frame.style.hidden_lines == HiddenLines::Dashed {
        even::unite_hidden(&mut strokes);
        let hidden = even::paths(strokes.iter(), |it| it.ink.is_hidden);
        let dashes =
            hidden.iter().flat_map(|path| path.dashes(frame.style.line_width_px(frame.view.size)));
        strokes.retain(|stroke| !stroke.ink.is_hidden);
        strokes.extend(dashes.map(|dash| dash.to_stroke()));
    }
    strokes
}

fn records<'a>(
    screen: &'a Screen,
    stroke: &'a Stroke,
    tint: f32,
    tip: TipLayout,
) -> impl Iterator<Item = (MarkRecord, [Vec2; 2])> + 'a {
    let color: Vec4 = stroke.ink.color.linear_rgba();
    stroke.nibs.windows(2).flat_map(move |pair| {
        let [from, to] = [pair[0], pair[1]];
        let count = (DVec2::distance(from.at.truncate(), to.at.truncate()) / f64::from(PIECE_PX))
            .ceil()
            .max(1.0);
        // The image runs along whichever of the model's axes the stroke does most.
        let axis = (to.anchor - from.anchor).abs().max_position();
        let nib = move |step: f64| {
            let (share, in_world) =
                (step / count, screen.share_in_world([from.at.z, to.at.z], step / count));
            let width_px = from.width_px + (to.width_px - from.width_px) * share as f32;
            Nib {
                at: from.at.lerp(to.at, share),
                width_px,
                anchor: from.anchor.lerp(to.anchor, in_world as f32),
            }
        };
        (0..count as u32).map(move |step| {
            let mut ends = [step, step + 1].map(|step| nib(step.into()));
            ends.sort_by(|a, b| a.anchor[axis].total_cmp(&b.anchor[axis]));
            let along = Vec2::from_array(ends.map(|it| it.anchor[axis] * tip.repeats_a_unit));
            let [start, end] = ends.map(|it| screen.offset_from_eye(it.at).as_vec3());
            let record = MarkRecord {
                color,
                start,
                start_radius: ends[0].width_px / 2.0,
                end,
                end_radius: ends[1].width_px / 2.0,
                along_tip: along - along.x.floor(),
                tint,
                tip: tip.row | ((tip.finer_share * f32::from(u16::MAX)) as u32) << 16,
            };
            let [a, b] = ends.map(|it| it.at.truncate().as_vec2());
            let reach = record.start_radius.max(record.end_radius) + 1.0;
            (record, [a.min(b) - reach, a.max(b) + reach])
        })
    })
}
