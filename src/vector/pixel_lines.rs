//! Lines for pixel art: one pixel wide, with no doubled corners.

use glam::IVec2;

use super::line_art::line_art;
use super::pixel_rows::pixel_rows;
use crate::error::Result;
use crate::geometry::polyline::distance_to_segment;
use crate::ink::even::EvenStroke;
use crate::ink::{LineKind, Medium};
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::scene::Scene;
use crate::settings::style::{Outline, Style};
use crate::setup::frame::Frame;

/// The eight neighbours in turn; the even ones share a side.
const AROUND: [[i32; 2]; 8] =
    [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];

/// Inks `image`, the model drawn without lines or anti-aliasing over a transparent background.
/// Only the model's own pixels change, so its outer contour is its outermost pixels.
pub(crate) fn ink(scene: &Scene, frame: &Frame, image: &mut Image) -> Result<()> {
    let style = frame.style;
    // An avatar's own hulls are far thinner than a sprite's pixel, so its edges are inked instead.
    let outline = if style.outline == Outline::Auto { Outline::Edges } else { style.outline };
    // A line that cannot be faint would make too much of a fold.
    let style = &Style { outline, form_lines: 0.0, ..style.clone() };
    let strokes = line_art(scene, &Frame { style, ..*frame }, Medium::Bare(1.0))?.even;
    let covered: Vec<bool> =
        image.rgba.as_chunks::<4>().0.iter().map(|rgba| rgba[3] >= 128).collect();
    let colors = mask(&strokes, &covered, IVec2::new(image.width as i32, image.height as i32));
    for (pixel, color) in image.rgba.as_chunks_mut::<4>().0.iter_mut().zip(colors) {
        let Some(color) = color else { continue };
        let mixed = Color(*pixel).linear().lerp(color.linear(), color.encoded().w);
        *pixel = Color::from_linear(mixed).0;
    }
    Ok(())
}

/// The stroke nearest to a pixel's centre.
#[derive(Clone, Copy)]
struct Nearest {
    distance: f32,
    color: Color,
    passes_through: bool,
    /// Whether a line of the file's own passes through, which needs no surface under it.
    is_stored: bool,
}

/// The ink of each pixel, row by row.
fn mask(strokes: &[EvenStroke], covered: &[bool], size: IVec2) -> Vec<Option<Color>> {
    let index = |pixel: IVec2| {
        let is_inside = pixel.cmpge(IVec2::ZERO).all() && pixel.cmplt(size).all();
        is_inside.then(|| pixel.y as usize * size.x as usize + pixel.x as usize)
    };
    let around = |at: usize| {
        let pixel = IVec2::new((at % size.x as usize) as i32, (at / size.x as usize) as i32);
        AROUND.map(|step| index(pixel + IVec2::from(step)))
    };
    let is_rim = |at: usize| around(at).into_iter().step_by(2).flatten().any(|next| !covered[next]);

    let nearest = nearest_strokes(strokes, covered, index);
    let color_of = |(at, nearest): (usize, &Option<Nearest>)| {
        nearest
            .filter(
                |near| if covered[at] { near.passes_through || is_rim(at) } else { near.is_stored },
            )
            .map(|near| near.color)
    };
    let mut colors: Vec<Option<Color>> = nearest.iter().enumerate().map(color_of).collect();

    let mut inner: Vec<usize> =
        (0..colors.len()).filter(|&at| colors[at].is_some() && !is_rim(at)).collect();
    // Rounded, so that equal views do not differ by their last bits.
    inner.sort_by_key(|&at| {
        std::cmp::Reverse(nearest[at].map(|near| (near.distance * 64.0) as u32))
    });
    loop {
        let count = inner.len();
        inner.retain(|&at| {
            if is_spare(around(at).map(|next| next.is_some_and(|next| colors[next].is_some()))) {
                colors[at] = None;
            }
            colors[at].is_some()
        });
        if inner.len() == count {
            return colors;
        }
    }
}

/// For the pixels that a stroke passes through, and their neighbours.
fn nearest_strokes(
    strokes: &[EvenStroke],
    covered: &[bool],
    index: impl Fn(IVec2) -> Option<usize>,
) -> Vec<Option<Nearest>> {
    let mut nearest: Vec<Option<Nearest>> = vec![None; covered.len()];
    for row in pixel_rows(strokes, |pixel| index(pixel).is_none_or(|at| covered[at])) {
        let steps = || AROUND.into_iter().chain([[0, 0]]);
        for (pixel, step) in row.pixels.iter().flat_map(|&pixel| steps().map(move |it| (pixel, it)))
        {
            let pixel = pixel + IVec2::from(step);
            let Some(at) = index(pixel) else { continue };
            let distance = distance_to_segment(pixel.as_dvec2() + 0.5, row.ends) as f32;
            let new =
                Nearest { distance, color: row.ink.color, passes_through: false, is_stored: false };
            let near = nearest[at].get_or_insert(new);
            near.passes_through |= step == [0, 0];
            near.is_stored |= step == [0, 0] && row.ink.kind == LineKind::Stored;
            if distance < near.distance {
                (near.distance, near.color) = (distance, new.color);
            }
        }
    }
    nearest
}

/// Whether a pixel with these inked neighbours only thickens a line: it doubles a corner or lies
/// in a block of four, and the ink round it stays in one piece without it.
fn is_spare(inked: [bool; 8]) -> bool {
    let at = |index: usize| inked[index % 8];
    let sides = [0, 2, 4, 6];
    // Yokoi's connectivity number, for ink that connects across corners.
    let pieces = sides.iter().filter(|&&side| !at(side) && (at(side + 1) || at(side + 2))).count();
    let is_elbow =
        |side: usize| at(side) && at(side + 2) && (at(side + 1) || !(at(side + 4) || at(side + 6)));
    pieces == 1 && sides.into_iter().any(is_elbow)
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;
    use crate::ink::stroke::Ink;

    const SIDE: i32 = 48;

    fn inked(path: Vec<DVec2>, covers: impl Fn(DVec2) -> bool) -> Vec<IVec2> {
        let pixels = (0..SIDE * SIDE).map(|at| IVec2::new(at % SIDE, at / SIDE));
        let covered: Vec<_> = pixels.clone().map(|pixel| covers(pixel.as_dvec2() + 0.5)).collect();
        let ink = Ink { kind: LineKind::Silhouette, is_hidden: false, color: Color::BLACK, pen: 0 };
        let path = path.iter().map(|point| point.extend(0.0)).collect();
        let colors = mask(&[EvenStroke { ink, width_px: 1.0, path }], &covered, IVec2::splat(SIDE));
        pixels.zip(colors).filter_map(|(pixel, color)| color.map(|_| pixel)).collect()
    }

    #[test]
    fn a_shallow_line_has_the_nearest_pixel_of_each_column() {
        for slope in [0.0, 0.13, 0.37, 0.5, 0.81, 1.0] {
            let height = |x: f64| 3.3 + slope * x;
            let ends = [0.5, 39.5].map(|x| DVec2::new(x, height(x)));
            let mut pixels = inked(ends.to_vec(), |_| true);
            pixels.sort_by_key(|pixel| pixel.x);
            let expected = (0..40).map(|x| IVec2::new(x, height(f64::from(x) + 0.5) as i32));
            assert_eq!(pixels, expected.collect::<Vec<_>>(), "{slope}");
        }
    }

    #[test]
    fn an_outline_stays_straight_where_it_leaves_the_background_for_a_surface() {
        for x in [15.1, 15.4, 15.6, 15.9] {
            let path = vec![DVec2::new(x, 2.2), DVec2::new(x, 30.2), DVec2::new(40.0, 30.2)];
            let mut pixels = inked(path, |at| at.x > x || at.y > 12.0);
            // The top row of that surface is a contour of its own.
            pixels.retain(|pixel| pixel.y != 12 || f64::from(pixel.x) + 0.5 > x);
            let first_covered = (x - 0.5).ceil() as i32;
            assert!(pixels.iter().all(|pixel| pixel.x >= first_covered), "{x}");
            for y in 2..30 {
                let row: Vec<_> = pixels.iter().filter(|it| it.y == y).map(|it| it.x).collect();
                assert_eq!(row, [first_covered], "{x} {y}");
            }
        }
    }

    #[test]
    fn a_circle_is_a_ring_in_which_each_pixel_has_two_neighbours() {
        let centre = DVec2::new(23.8, 24.3);
        for (radius, is_contour) in [(7.3, false), (19.6, false), (7.3, true), (19.6, true)] {
            let point = |step| DVec2::from_angle(f64::from(step).to_radians()) * radius + centre;
            let covers = |at: DVec2| !is_contour || at.distance(centre) < radius;
            let pixels = inked((0..=360).map(point).collect(), covers);
            assert!(pixels.len() as f64 > 5.0 * radius);
            for &pixel in &pixels {
                let next =
                    AROUND.iter().filter(|&&step| pixels.contains(&(pixel + IVec2::from(step))));
                assert_eq!(next.count(), 2, "{radius} {is_contour} {pixel}");
                assert!(covers(pixel.as_dvec2() + 0.5));
            }
        }
    }
}
