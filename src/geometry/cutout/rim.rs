//! The rim of a cutout: traced once on the image, then clipped to each triangle that shows it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use glam::{DVec2, Vec2, Vec3};
use hashbrown::HashMap;
use rayon::prelude::*;

use super::tiling::tiles;
use crate::geometry::bvh::{Aabb, Bvh};
use crate::geometry::marching_squares::{GridPoint, trace};
use crate::geometry::polyline::{Span, corner_areas, double_area, length, simplify};
use crate::raster::image::Image;
use crate::scene::material::{Alpha, Material, Sampling, Texture, Wrap};
use crate::scene::mesh::{Mesh, Part};

/// Larger images are averaged down to this many samples a side.
const MAX_SAMPLES: u32 = 2048;
/// An image that changes from clear to opaque more often than this is averaged down further.
const MAX_CROSSINGS: usize = 200_000;
/// A triangle that repeats the image more often than this shows it too small to ink.
const MAX_TILES: usize = 4096;
/// A part whose rims would have more segments gets coarser ones, or in the end none.
const MAX_SEGMENTS: usize = 500_000;
/// How far a rim may stray, in samples, from the finest version to the coarsest.
const TOLERANCES: [f64; 5] = [0.3, 0.8, 2.0, 5.0, 12.0];
/// How far a clamped image reaches, in its own widths.
const CLAMPED_EXTENT: f64 = 1e5;

/// A straight piece of a rim, whose ends are weights for the three corners of `triangle`. With
/// those counter-clockwise, what is drawn lies on its right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rim {
    pub(crate) triangle: u32,
    pub(crate) ends: [Vec3; 2],
}

/// The outlines of a scene's cutout textures, traced once for all its meshes.
pub(crate) struct Rims<'a> {
    materials: &'a [Material],
    outlines: Vec<Option<Arc<AlphaContour>>>,
}

impl<'a> Rims<'a> {
    pub(crate) fn new(materials: &'a [Material]) -> Self {
        let mut traced = HashMap::new();
        let outlines = materials.iter().map(|material| {
            let Alpha::Cutout(cutoff) = material.alpha else { return None };
            let (texture, level) = (material.color_texture.as_ref()?, cutoff / material.color.w);
            let key = (Arc::as_ptr(&texture.image), texture.sampling, level.to_bits());
            let trace = || Arc::new(AlphaContour::new(texture, level));
            Some(traced.entry(key).or_insert_with(trace).clone())
        });
        Self { materials, outlines: outlines.collect() }
    }

    /// Where texture alpha × the material's factor passes the cutoff, in order of triangle.
    pub(crate) fn of(&self, mesh: &Mesh) -> Vec<Rim> {
        mesh.parts
            .iter()
            .filter_map(|part| self.of_part(mesh, part, 0, MAX_SEGMENTS))
            .flatten()
            .collect()
    }

    /// In the finest detail from `first_detail` on that takes no more than `max_segments`.
    pub(crate) fn of_part(
        &self,
        mesh: &Mesh,
        part: &Part,
        first_detail: usize,
        max_segments: usize,
    ) -> Option<Vec<Rim>> {
        let outline = self.outlines[part.material].as_ref()?;
        let texture = self.materials[part.material].color_texture.as_ref()?;
        (first_detail..TOLERANCES.len()).find_map(|detail| {
            let (segments, work) = (outline.segments(detail), AtomicUsize::new(0));
            let lined =
                part.triangles.clone().into_par_iter().filter(|&it| mesh.role(it).is_lined());
            let rims = lined.map(|triangle| {
                let (rims, tiles) = segments.on(texture, mesh, triangle, &work)?;
                let cost = rims.len() + tiles.saturating_sub(4);
                (work.fetch_add(cost, Ordering::Relaxed) + cost <= max_segments).then_some(rims)
            });
            Some(rims.collect::<Option<Vec<_>>>()?.concat())
        })
    }
}

/// Where the alpha of one copy of an image passes a level.
struct AlphaContour {
    /// In samples.
    paths: Vec<Vec<DVec2>>,
    samples: DVec2,
    simplified: [OnceLock<Segments>; TOLERANCES.len()],
}

impl AlphaContour {
    fn new(texture: &Texture, level: f32) -> Self {
        let image = &texture.image;
        let mut shrink = image.width.max(image.height).div_ceil(MAX_SAMPLES);
        let (alpha, size, inside) = loop {
            let size = [image.width, image.height].map(|side| side.div_ceil(shrink) as usize);
            let alpha = bordered(&averaged(image, size), size, texture.sampling);
            let inside: Vec<_> =
                alpha.iter().map(|&alpha| (alpha >= level).then_some(())).collect();
            let changes = |step| inside.iter().zip(&inside[step..]).filter(|(a, b)| a != b).count();
            if changes(1) + changes(size[0] + 2) <= MAX_CROSSINGS {
                break (alpha, size, inside);
            }
            shrink *= 2;
        };
        let place = |point: GridPoint| {
            DVec2::from_array([0, 1].map(|axis| {
                let (side, centre) = (size[axis] as f64, point[axis] as f64 - 0.5);
                let beyond = centre - centre.clamp(0.0, side);
                match texture.sampling.wrap[axis] {
                    Wrap::Clamp => centre + beyond * side * CLAMPED_EXTENT,
                    Wrap::Repeat | Wrap::Mirror => centre - beyond,
                }
            }))
        };
        let is_square = texture.sampling.nearest_when_magnified && shrink == 1;
        let regions = trace(&inside, size[0] + 2, |a, b| {
            if is_square {
                return DVec2::new((a[0] + b[0]) as f64, (a[1] + b[1]) as f64) / 2.0;
            }
            let [from, to] = [a, b].map(|[x, y]| alpha[y * (size[0] + 2) + x]);
            place(a).lerp(place(b), f64::from((level - from) / (to - from)))
        });
        // A whole number is a sample's centre, and a half the boundary between two texels.
        let on_image = |point: DVec2| {
            DVec2::from_array([0, 1].map(|axis| {
                let is_centre = point[axis].fract() == 0.0;
                if is_centre { place([point[axis] as usize; 2])[axis] } else { point[axis] - 0.5 }
            }))
        };
        let paths = regions.into_iter().flat_map(|((), paths)| paths);
        Self {
            paths: match is_square {
                true => paths.map(|path| squared(&path).map(on_image).collect()).collect(),
                false => paths.collect(),
            },
            samples: DVec2::from_array(size.map(|side| side as f64)),
            simplified: Default::default(),
        }
    }

    fn segments(&self, detail: usize) -> &Segments {
        // Built outside the cell: a thread that waits for the tree may take up another mesh.
        self.simplified[detail].get().unwrap_or_else(|| {
            let (tolerance, mut ends) = (TOLERANCES[detail], Vec::new());
            for path in self.paths.iter().filter(|path| length(path) > 2.0 * tolerance) {
                let path = simplify(path, tolerance);
                let pairs = path.windows(2).filter(|pair| pair[0] != pair[1]);
                ends.extend(pairs.map(|pair| [pair[0], pair[1]].map(|end| end / self.samples)));
            }
            let bvh = Bvh::new(ends.iter().map(|ends| Aabb::around(ends.map(|uv| uv.extend(0.0)))));
            self.simplified[detail].get_or_init(|| Segments { ends, bvh })
        })
    }
}

/// A path from marching squares, with each diagonal step taken round the corner of its texels.
fn squared(path: &[DVec2]) -> impl Iterator<Item = DVec2> {
    let steps = path.windows(2).flat_map(|pair| {
        let corner = if pair[0].x.fract() == 0.0 {
            pair[0].with_x(pair[1].x)
        } else {
            pair[1].with_x(pair[0].x)
        };
        (pair[0].x != pair[1].x && pair[0].y != pair[1].y)
            .then_some(corner)
            .into_iter()
            .chain([pair[1]])
    });
    path.first().copied().into_iter().chain(steps)
}

/// Pieces of an outline, on an image that spans 0 to 1.
struct Segments {
    ends: Vec<[DVec2; 2]>,
    bvh: Bvh,
}

impl Segments {
    /// The pieces that one triangle shows and how many copies of the image were searched, or none
    /// if they would take `work` past the limit.
    fn on(
        &self,
        texture: &Texture,
        mesh: &Mesh,
        triangle: usize,
        work: &AtomicUsize,
    ) -> Option<(Vec<Rim>, usize)> {
        let (mut rims, mut searched) = (Vec::new(), 0);
        let uvs = texture.corners(mesh, triangle);
        let tiles = tiles(uvs, texture.sampling.wrap, DVec2::ZERO, MAX_TILES);
        for uvs in tiles.into_iter().flatten().filter(|&uvs| double_area(uvs) != 0.0) {
            let bounds = Aabb::around(uvs.map(|uv| uv.extend(0.0)));
            let clip = |segment: usize| {
                let mut weights =
                    self.ends[segment].map(|end| corner_areas(uvs, end) / double_area(uvs));
                if double_area(uvs) < 0.0 {
                    weights.reverse();
                }
                rims.extend(Span::inside_triangle(weights).map(|span| Rim {
                    triangle: triangle as u32,
                    ends: span.ends().map(|share| weights[0].lerp(weights[1], share).as_vec3()),
                }));
            };
            self.bvh.each(|other| bounds.overlaps(other), clip);
            searched += 1;
            if work.load(Ordering::Relaxed) + rims.len() > MAX_SEGMENTS {
                return None;
            }
        }
        Some((rims, searched))
    }
}

/// The image's alpha, from 0 to 1, averaged down to `size`.
fn averaged(image: &Image, size: [usize; 2]) -> Vec<f32> {
    let sides = [image.width as usize, image.height as usize];
    let texels = |axis: usize, sample: usize| {
        sample * sides[axis] / size[axis]..(sample + 1) * sides[axis] / size[axis]
    };
    let mean = |sample: usize| {
        let (columns, rows) = (texels(0, sample % size[0]), texels(1, sample / size[0]));
        let count = columns.len() * rows.len();
        let row = |y: usize| columns.clone().map(move |x| 4 * (y * sides[0] + x) + 3);
        let sum: u64 = rows.flat_map(row).map(|at| u64::from(image.rgba[at])).sum();
        sum as f32 / (255 * count) as f32
    };
    (0..size[0] * size[1]).into_par_iter().map(mean).collect()
}

/// `samples` with one more all round: what bilinear filtering gives on the image's very edge.
fn bordered(samples: &[f32], size: [usize; 2], sampling: Sampling) -> Vec<f32> {
    let sources = |axis: usize| -> Vec<[usize; 2]> {
        let last = size[axis] as i64 - 1;
        let texel = |index| sampling.wrap[axis].texel(index, size[axis] as u32) as usize;
        let beside = |index: i64| {
            if sampling.nearest_when_magnified {
                texel(index)
            } else {
                index.clamp(0, last) as usize
            }
        };
        (-1..=last + 1).map(|index| [texel(index), beside(index)]).collect()
    };
    let (columns, rows) = (sources(0), sources(1));
    let mean = |columns: [usize; 2], rows: [usize; 2]| {
        let row = |y: usize| Vec2::from(columns.map(|x| samples[y * size[0] + x])).element_sum();
        (row(rows[0]) + row(rows[1])) / 4.0
    };
    rows.iter().flat_map(|&rows| columns.iter().map(move |&columns| mean(columns, rows))).collect()
}
