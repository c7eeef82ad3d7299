//! Strokes as straight rows of pixels, with even steps.

use glam::{DVec2, I64Vec2, IVec2};
use hashbrown::HashMap;

use crate::geometry::polyline::simplify;
use crate::ink::LineKind;
use crate::ink::even::EvenStroke;
use crate::ink::stroke::Ink;

/// A path is drawn as the straight lines that stay this near it.
const STRAIGHT_PX: f64 = 0.2;
/// A shorter line is a piece of a curve, and a step in it does not show.
const MIN_STRAIGHT_PX: usize = 5;

pub(super) struct PixelRow<'a> {
    pub(super) ink: &'a Ink,
    pub(super) ends: [DVec2; 2],
    /// One in each column that it crosses, or in each row if it is steep.
    pub(super) pixels: Vec<IVec2>,
}

pub(super) fn pixel_rows(
    strokes: &[EvenStroke],
    is_covered: impl Fn(IVec2) -> bool,
) -> Vec<PixelRow<'_>> {
    let joint = |end: DVec2| (end * 64.0).round().as_i64vec2();
    let mut joint_shifts = HashMap::<I64Vec2, DVec2>::new();
    let mut rows = Vec::new();
    for stroke @ EvenStroke { ink, .. } in strokes {
        let is_outline = matches!(ink.kind, LineKind::Silhouette | LineKind::Border);
        for ends in simplify(&stroke.flat(), STRAIGHT_PX).windows(2).map(|pair| [pair[0], pair[1]])
        {
            let shift = if is_outline { inwards(ends, &is_covered) } else { DVec2::ZERO };
            ends.into_iter().for_each(|end| *joint_shifts.entry(joint(end)).or_default() += shift);
            let pixels = crossings(ends).map(|point| pixel_at(point + shift)).collect();
            rows.push(PixelRow { ink, ends, pixels });
        }
    }
    // The pixels at a row's ends join it to the next.
    for PixelRow { ends, pixels, .. } in &mut rows {
        let axis = long_axis(*ends);
        for end in *ends {
            let shift = joint_shifts[&joint(end)].clamp(DVec2::splat(-0.5), DVec2::splat(0.5));
            let tip = pixel_at(end + shift);
            if pixels.iter().all(|pixel| pixel[axis] != tip[axis]) {
                pixels.push(tip);
            }
        }
    }
    rows
}

/// Against the background, an outline is the model's outermost pixels, which lie half a pixel inside
/// it. Gives that step, if the same straight line goes on over a surface and must keep in line.
fn inwards(ends: [DVec2; 2], is_covered: impl Fn(IVec2) -> bool) -> DVec2 {
    let across = DVec2::AXES[1 - long_axis(ends)] / 2.0;
    let covers = |point: DVec2| i32::from(is_covered(pixel_at(point)));
    let sides: Vec<_> = crossings(ends).map(|it| [it + across, it - across].map(covers)).collect();
    if sides.len() < MIN_STRAIGHT_PX || !sides.contains(&[1, 1]) {
        return DVec2::ZERO;
    }
    across * f64::from(sides.iter().map(|[ahead, behind]| ahead - behind).sum::<i32>().signum())
}

/// Where a segment passes the centres of columns, or of rows if it is steep.
fn crossings([start, end]: [DVec2; 2]) -> impl Iterator<Item = DVec2> {
    let axis = long_axis([start, end]);
    let [low, high] = [start.min(end), start.max(end)].map(|it| (it[axis] - 0.5).ceil() as i32);
    (low..high)
        .map(move |it| start.lerp(end, (f64::from(it) + 0.5 - start[axis]) / (end - start)[axis]))
}

fn long_axis([start, end]: [DVec2; 2]) -> usize {
    (end - start).abs().max_position()
}

fn pixel_at(point: DVec2) -> IVec2 {
    point.floor().as_ivec2()
}
