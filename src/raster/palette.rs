//! A few colours that stand for many: finding the nearest, and choosing them for an animation.

use std::collections::HashMap;

use glam::{DVec3, Vec3};

use super::image::Image;

pub(crate) type Rgb = [u8; 3];

/// Stretches sRGB so that distances are roughly as the eye sees them.
const CHANNEL_WEIGHTS: Vec3 = Vec3::new(1.5, 2.0, 1.25);
/// Bounds the tables of colours, however many frames pass through them.
const MAX_REMEMBERED: usize = 1 << 16;

fn place(color: Rgb) -> Vec3 {
    Vec3::from_array(color.map(f32::from)) * CHANNEL_WEIGHTS
}

fn nearest(places: &[Vec3], to: Vec3) -> usize {
    let distances = places.iter().map(|place| place.distance_squared(to)).enumerate();
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
}

/// At least one colour. Nothing is dithered, so a colour has the same stand-in in every frame.
pub(crate) struct Palette {
    pub(crate) colors: Vec<Rgb>,
    places: Vec<Vec3>,
    found: HashMap<Rgb, usize>,
}

impl Palette {
    pub(crate) fn new(colors: Vec<Rgb>) -> Self {
        Self { places: colors.iter().copied().map(place).collect(), colors, found: HashMap::new() }
    }

    pub(crate) fn index_of(&mut self, color: Rgb) -> usize {
        if self.found.len() > 2 * MAX_REMEMBERED {
            self.found.clear();
        }
        *self.found.entry(color).or_insert_with(|| nearest(&self.places, place(color)))
    }

    pub(crate) fn recolor(&mut self, picture: &mut Image) {
        for run in picture.pixels_mut().chunk_by_mut(|a, b| a == b) {
            if let [red, green, blue, alpha @ 1..=255] = run[0] {
                let index = self.index_of([red, green, blue]);
                let [red, green, blue] = self.colors[index];
                run.fill([red, green, blue, alpha]);
            }
        }
    }
}

/// How much of each colour some pictures have.
#[derive(Default)]
pub(crate) struct Histogram(HashMap<Rgb, Tally>);

#[derive(Clone, Copy, Default)]
struct Tally {
    pixels: u64,
    /// Those in runs too long to be the anti-aliasing of an edge.
    flat_pixels: u64,
}

impl Histogram {
    pub(crate) fn add_run(&mut self, color: Rgb, length: usize) {
        let is_flat = length >= 4;
        let room = if is_flat { 2 * MAX_REMEMBERED } else { MAX_REMEMBERED };
        let exact = self.0.len() < room || self.0.contains_key(&color);
        let color = if exact { color } else { color.map(|channel| channel & !7 | 4) };
        let tally = self.0.entry(color).or_default();
        tally.pixels += length as u64;
        tally.flat_pixels += if is_flat && exact { length as u64 } else { 0 };
    }

    /// At most `most` colours: those of flat areas exactly, and the rest by k-means around them.
    pub(crate) fn palette(self, most: usize) -> Palette {
        let mut tallies: Vec<(Rgb, Tally)> = self.0.into_iter().collect();
        tallies.sort_by_key(|&(color, tally)| (std::cmp::Reverse(tally.flat_pixels), color));
        if tallies.is_empty() {
            return Palette::new(vec![[0; 3]]);
        }
        if tallies.len() <= most {
            return Palette::new(tallies.into_iter().map(|(color, _)| color).collect());
        }
        let mut colors = flat_colors(&tallies, most * 3 / 4);
        // The root keeps large areas from taking every colour from small, bright details.
        let samples: Vec<(Vec3, f32)> = tallies
            .iter()
            .map(|&(color, tally)| (place(color), (tally.pixels as f32).sqrt()))
            .collect();
        let mut centres: Vec<Vec3> = colors.iter().copied().map(place).collect();
        seed(&mut centres, &samples, most);
        settle(&mut centres, colors.len(), &samples);
        let color_at = |centre: &Vec3| (centre / CHANNEL_WEIGHTS).round().to_array();
        let others = centres[colors.len()..].iter().map(color_at);
        colors.extend(others.map(|color| color.map(|channel| channel as u8)));
        Palette::new(colors)
    }
}

/// The colours that mostly lie in flat areas; `tallies` has the largest of those first.
fn flat_colors(tallies: &[(Rgb, Tally)], most: usize) -> Vec<Rgb> {
    let flat = tallies.iter().filter(|(_, tally)| tally.flat_pixels * 2 > tally.pixels);
    let flat: Vec<Rgb> = flat.map(|&(color, _)| color).collect();
    if flat.len() <= most {
        return flat;
    }
    // Smooth shading makes every step of a gradient look flat: keep only some of the steps.
    let mut kept: Vec<Rgb> = Vec::new();
    for color in flat {
        let is_close = |other: &Rgb| (0..3).all(|i| other[i].abs_diff(color[i]) <= 2);
        if kept.len() < most && !kept.iter().any(is_close) {
            kept.push(color);
        }
    }
    kept
}

/// Adds centres up to `count`, each where the error is greatest.
fn seed(centres: &mut Vec<Vec3>, samples: &[(Vec3, f32)], count: usize) {
    let mut errors = vec![f32::MAX; samples.len()];
    for index in 0..count {
        if index == centres.len() {
            let worst = errors.iter().zip(samples).max_by(|a, b| a.0.total_cmp(b.0));
            centres.extend(worst.map(|(_, sample)| sample.0));
        }
        for (error, &(place, weight)) in errors.iter_mut().zip(samples) {
            *error = error.min(place.distance_squared(centres[index]) * weight);
        }
    }
}

/// Lloyd's iterations, which leave the first `fixed` centres where they are.
fn settle(centres: &mut [Vec3], fixed: usize, samples: &[(Vec3, f32)]) {
    for _ in 0..3 {
        let mut sums = vec![(DVec3::ZERO, 0.0); centres.len()];
        for &(place, weight) in samples {
            let sum = &mut sums[nearest(centres, place)];
            *sum = (sum.0 + (place * weight).as_dvec3(), sum.1 + f64::from(weight));
        }
        for (centre, (sum, weight)) in centres.iter_mut().zip(sums).skip(fixed) {
            if weight > 0.0 {
                *centre = (sum / weight).as_vec3();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_stay_exact_among_thousands_of_edge_colours() {
        let mut random = fastrand::Rng::with_seed(2);
        let bands: Vec<Rgb> = (0..40).map(|_| [(); 3].map(|()| random.u8(..))).collect();
        let toward_ink = |band: Rgb, step: u32| band.map(|c| (u32::from(c) * step / 64) as u8);
        let edges: Vec<Rgb> =
            bands.iter().flat_map(|&band| (0..64).map(move |i| toward_ink(band, i))).collect();
        let mut histogram = Histogram::default();
        bands.iter().for_each(|&band| histogram.add_run(band, 12));
        edges.iter().cycle().take(20_000).for_each(|&edge| histogram.add_run(edge, 1));

        let mut palette = histogram.palette(255);
        assert_eq!(palette.colors.len(), 255);
        let mut error = |color: Rgb| {
            let index = palette.index_of(color);
            (0..3).map(|i| palette.colors[index][i].abs_diff(color[i])).max().unwrap()
        };
        assert!(bands.iter().all(|&band| error(band) == 0));
        let worst = edges.iter().map(|&edge| error(edge)).max().unwrap();
        assert!(worst <= 28, "an edge's colour is off by {worst}");
    }

    #[test]
    fn the_histogram_stops_growing() {
        let mut histogram = Histogram::default();
        for color in (0..1u32 << 24).step_by(67) {
            let [red, green, blue, _] = color.to_le_bytes();
            histogram.add_run([red, green, blue], 1);
        }
        assert!(histogram.0.len() <= MAX_REMEMBERED + (1 << 15));
    }
}
