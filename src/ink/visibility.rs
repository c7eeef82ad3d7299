//! Hidden-line removal: each segment is cut against each triangle that may lie over it.
//!
//! Lines are few and triangles many. So the lines are sorted into a grid on the screen, and the
//! triangles are streamed past it. Nothing is built from the triangles, and so an animated model
//! costs no more than a still one.

use std::ops::Range;

use glam::{DMat4, DVec2, DVec3, UVec2, Vec3, Vec3A};
use rayon::prelude::*;

use super::cell::{Behind, Cell, Open, Probe};
use super::occluder::{Occluder, occluders};
use super::placed::Placed;
use super::project::Stretch;
use super::stage::Stage;
use crate::geometry::bounds::Bounds;
use crate::geometry::counting_sort::Buckets;
use crate::geometry::ink_mesh::RUN_FACES;
use crate::geometry::polyline::Span;

/// Squares are as large as hold about so many pieces, within these limits.
const PIECES_A_SQUARE: f64 = 1.0;
const CELL_PX: [f64; 2] = [2.0, 8.0];
const MAX_CELLS_A_SIDE: f64 = 1024.0;
/// Faces are taken a run to a thread, and this many at a time.
const BATCH_FACES: usize = 1 << 18;

/// What is seen of all stretches.
pub(super) struct Sights {
    /// For each stretch, the numbers of its first piece and of its first probe.
    firsts: Vec<[u32; 2]>,
    visible: Buckets<[f64; 2]>,
    behind: Vec<Behind>,
}

/// What is seen of one.
#[derive(Clone, Copy)]
pub(super) struct Sight<'a> {
    all: &'a Sights,
    first_piece: usize,
    /// One for each step of each piece that looks aside.
    pub(super) behind: &'a [Behind],
}

impl Sights {
    pub(super) fn of(&self, stretch: usize) -> Sight<'_> {
        let [first_piece, first_probe] = self.firsts[stretch].map(|it| it as usize);
        Sight { all: self, first_piece, behind: &self.behind[first_probe..] }
    }
}

impl Sight<'_> {
    /// The starts and ends of what is visible of a piece, in order.
    pub(super) fn visible(&self, piece: usize) -> &[[f64; 2]] {
        self.all.visible.get(self.first_piece + piece)
    }
}

struct Grid {
    origin: DVec2,
    cell_px: f64,
    size: UVec2,
    /// For each square, its cell and how near a triangle must come to matter there.
    squares: Vec<(u32, f32)>,
    cells: Vec<Cell>,
}

pub(super) fn look(stage: &Stage, stretches: &[Stretch]) -> Sights {
    let (mut grid, mut firsts) = (
        Grid::new(stage, stretches.iter().map(|it| it.pieces.len()).sum()),
        Vec::with_capacity(stretches.len()),
    );
    let (mut tested, mut probes) = (Vec::new(), 0);
    for stretch in stretches {
        firsts.push([tested.len() as u32, probes]);
        for piece in &stretch.pieces {
            if !piece.is_hidden {
                grid.add_piece(tested.len() as u32, piece.tested);
            }
            tested.push(piece.tested);
            let Some(aside) = piece.aside else { continue };
            for step in 0..piece.steps {
                let line = piece.tested[0]
                    .lerp(piece.tested[1], (f64::from(step) + 0.5) / f64::from(piece.steps));
                grid.add_probe(probes, line, aside);
                probes += 1;
            }
        }
    }
    grid.stream_faces(stage, &tested);

    let mut behind = vec![Behind { gap_px: 0.0, part: 0 }; probes as usize];
    grid.cells
        .iter()
        .flat_map(|cell| &cell.probes)
        .for_each(|probe| behind[probe.number as usize] = probe.behind);
    let open = grid.cells.iter().flat_map(|cell| &cell.open);
    let mut visible =
        Buckets::new(tested.len(), open.map(|it| (it.piece as usize, it.span.ends())));
    visible.sort_each_by(|a, b| a[0].total_cmp(&b[0]));
    Sights { firsts, visible, behind }
}

/// For each point in the world, whether something lies between it and the eye.
pub(super) fn are_covered(stage: &Stage, points: &[DVec3]) -> Vec<bool> {
    let mut grid = Grid::new(stage, points.len());
    let tested: Vec<[DVec3; 2]> =
        points.par_iter().map(|&point| [stage.screen.project(point); 2]).collect();
    let mut is_covered = vec![false; points.len()];
    for (index, ends) in tested.iter().enumerate() {
        is_covered[index] =
            stage.screen.clearance(points[index]) > 0.0 && stage.screen.holds(ends[0].truncate());
        if is_covered[index] {
            grid.add_piece(index as u32, *ends);
        }
    }
    grid.stream_faces(stage, &tested);
    grid.cells
        .iter()
        .flat_map(|cell| &cell.open)
        .for_each(|open| is_covered[open.piece as usize] = false);
    is_covered
}

impl Grid {
    fn new(stage: &Stage, pieces: usize) -> Self {
        let (origin, size_px) =
            (DVec2::splat(-stage.margin_px), stage.screen.size() + 2.0 * stage.margin_px);
        let cell_px = (size_px.element_product() * PIECES_A_SQUARE / pieces as f64)
            .sqrt()
            .clamp(CELL_PX[0], CELL_PX[1]);
        let cell_px = cell_px.max(size_px.max_element() / MAX_CELLS_A_SIDE);
        let size = (size_px / cell_px).as_uvec2() + 1;
        Self {
            origin,
            cell_px,
            size,
            squares: vec![(u32::MAX, f32::INFINITY); size.element_product() as usize],
            cells: Vec::new(),
        }
    }

    /// The squares at the grid's edges reach on without end.
    fn square_at(&self, pixel: DVec2) -> UVec2 {
        ((pixel - self.origin) / self.cell_px).as_uvec2().min(self.size - 1)
    }

    /// The cell at a pixel, where triangles now matter from `nearness` on.
    fn cell(&mut self, pixel: DVec2, nearness: f32) -> &mut Cell {
        let square = self.square_at(pixel);
        let (cell, least) = &mut self.squares[(square.y * self.size.x + square.x) as usize];
        if *cell == u32::MAX {
            *cell = self.cells.len() as u32;
            self.cells.push(Cell::default());
        }
        *least = least.min(nearness);
        &mut self.cells[*cell as usize]
    }

    /// Cuts a piece wherever it crosses from one square into the next.
    fn add_piece(&mut self, piece: u32, ends: [DVec3; 2]) {
        let [from, to] = ends.map(|end| end.truncate());
        let (mut square, last, mut start) = (self.square_at(from), self.square_at(to), 0.0);
        while start < 1.0 {
            let exit = |axis: usize| {
                let border = square[axis] + u32::from(last[axis] > square[axis]);
                let share = (self.origin[axis] + f64::from(border) * self.cell_px - from[axis])
                    / (to[axis] - from[axis]);
                if square[axis] == last[axis] { 1.0 } else { share.clamp(start, 1.0) }
            };
            let axis = usize::from(exit(1) < exit(0));
            let span = Span { start, end: exit(axis) };
            if span.length() > 0.0 {
                let open = Open::new(piece, span, ends);
                self.cell(from.lerp(to, span.at(0.5)), open.farthest).open.push(open);
            }
            square[axis] = if last[axis] > square[axis] {
                square[axis] + 1
            } else {
                square[axis].saturating_sub(1)
            };
            start = span.end;
        }
    }

    fn add_probe(&mut self, number: u32, line: DVec3, aside: DVec2) {
        let at = line.truncate() + aside;
        let behind = Behind { gap_px: f32::INFINITY, part: u32::MAX };
        self.cell(at, f32::NEG_INFINITY).probes.push(Probe {
            number,
            at,
            line,
            nearness: f64::NEG_INFINITY,
            behind,
        });
    }

    /// Calls `visit` with each cell in which the triangle may matter.
    fn cells_under(&self, triangle: &[DVec3; 3], mut visit: impl FnMut(u32)) {
        let [a, b, c] = *triangle;
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        let (first, last) =
            (self.square_at(low.truncate() - 1e-3), self.square_at(high.truncate() + 1e-3));
        let (nearest, is_large) = ((high.z as f32).next_up(), (last - first).min_element() > 1);
        for y in first.y..=last.y {
            let columns =
                if is_large { self.columns_under(triangle, y) } else { [first.x, last.x] };
            for x in columns[0]..=columns[1] {
                let (cell, least) = self.squares[(y * self.size.x + x) as usize];
                if nearest > least {
                    visit(cell);
                }
            }
        }
    }

    /// The first and last square of a row that a triangle touches.
    fn columns_under(&self, &[a, b, c]: &[DVec3; 3], row: u32) -> [u32; 2] {
        let top = self.origin.y + f64::from(row) * self.cell_px;
        let [top, bottom] = [
            if row == 0 { -1e30 } else { top - 1e-3 },
            if row + 1 == self.size.y { 1e30 } else { top + self.cell_px + 1e-3 },
        ];
        let within = [[a, b], [b, c], [c, a]].into_iter().filter_map(|side| {
            Some(
                Span::WHOLE
                    .clipped(side.map(|end| end.y - top))?
                    .clipped(side.map(|end| bottom - end.y))?
                    .of(side),
            )
        });
        let (left, right) = within
            .flatten()
            .fold((f64::MAX, f64::MIN), |(left, right), it| (left.min(it.x), right.max(it.x)));
        [left - 1e-3, right + 1e-3].map(|x| self.square_at(DVec2::new(x, 0.0)).x)
    }

    /// Each of a mesh's vertices in squares of the grid, with its nearness; or NaN, behind the near plane.
    /// There are none if `runs` have too few faces to be worth it.
    fn rough_places(&self, stage: &Stage, placed: &Placed, runs: &[Run]) -> Vec<Vec3A> {
        if 8 * runs.len() * RUN_FACES < placed.positions.len() {
            return Vec::new();
        }
        let to_squares = DMat4::from_scale(DVec3::new(1.0, 1.0, self.cell_px) / self.cell_px)
            * DMat4::from_translation(-self.origin.extend(0.0));
        let (matrix, near) = (
            to_squares * stage.screen.matrix() * DMat4::from(placed.to_world),
            stage.screen.near(),
        );
        let place = |position: &Vec3| {
            let point = matrix * position.as_dvec3().extend(1.0);
            if point.w >= near {
                (point.truncate() * point.w.recip()).as_vec3a()
            } else {
                Vec3A::NAN
            }
        };
        placed.positions.par_iter().with_min_len(RUN_FACES).map(place).collect()
    }

    /// False if a triangle with these rough places is sure not to matter, as most small ones do not.
    fn may_matter(&self, a: Vec3A, b: Vec3A, c: Vec3A) -> bool {
        const ROUNDING: f32 = 1e-3;
        let (low, high) = (a.min(b).min(c) - ROUNDING, a.max(b).max(c));
        if !((a + b + c).is_finite() && (high - low).truncate().max_element() < 0.99) {
            return true;
        }
        let [first, last] =
            [low, high + ROUNDING].map(|it| it.truncate().as_uvec2().min(self.size - 1));
        let least = |x: u32, y: u32| self.squares[(y * self.size.x + x) as usize].1;
        high.z.next_up()
            > least(first.x, first.y)
                .min(least(last.x, first.y))
                .min(least(first.x, last.y))
                .min(least(last.x, last.y))
    }

    fn stream_faces(&mut self, stage: &Stage, tested: &[[DVec3; 2]]) {
        let shown = (0..stage.placed.len())
            .filter(|&it| stage.placed[it].is_in_view && !self.cells.is_empty());
        // The nearest first: what they hide need not meet the rest.
        let mut shown: Vec<usize> = shown.collect();
        let distance =
            |placed: &Placed| placed.place(placed.bounds.centre()).distance(stage.frame.view.eye);
        shown.sort_by_cached_key(|&it| distance(&stage.placed[it]).to_bits());
        let runs = shown.par_iter().with_min_len(64).flat_map_iter(|&index| {
            let placed = &stage.placed[index];
            let count = placed.ink.smooth.faces.len();
            (0..count)
                .step_by(RUN_FACES)
                .map(move |first| Run { placed: index, faces: first..count.min(first + RUN_FACES) })
        });
        // What is hidden itself seldom matters once the rest has been met.
        let (mut hidden, open): (Vec<Run>, Vec<Run>) = runs.partition(|run| {
            stage.cover.is_some() && stage.hides(&stage.placed[run.placed], run.bounds(stage))
        });
        self.stream_runs(stage, &open, tested);
        if !hidden.is_empty() {
            self.raise_limits();
            hidden.retain(|run| self.box_may_matter(stage, run));
            self.stream_runs(stage, &hidden, tested);
        }
    }

    /// For a run that is wholly beyond the near plane.
    fn box_may_matter(&self, stage: &Stage, run: &Run) -> bool {
        let corners = run
            .bounds(stage)
            .corners()
            .map(|it| stage.screen.project(stage.placed[run.placed].place(it)));
        let [low, high] =
            [DVec3::min, DVec3::max].map(|pick| corners.into_iter().fold(corners[0], pick));
        let (first, last) =
            (self.square_at(low.truncate() - 1e-3), self.square_at(high.truncate() + 1e-3));
        (first.y..=last.y).any(|y| {
            let row = &self.squares[(y * self.size.x) as usize..];
            row[first.x as usize..=last.x as usize]
                .iter()
                .any(|&(_, least)| (high.z as f32).next_up() > least)
        })
    }

    fn stream_runs(&mut self, stage: &Stage, runs: &[Run], tested: &[[DVec3; 2]]) {
        let all_meshes: Vec<&[Run]> = runs.chunk_by(|a, b| a.placed == b.placed).collect();
        let mut left = &all_meshes[..];
        while !left.is_empty() {
            let meshes;
            (meshes, left) = left.split_at(batch_size(
                left.iter().map(|runs| stage.placed[runs[0].placed].ink.smooth.faces.len()),
            ));
            let rough: Vec<_> = meshes
                .par_iter()
                .map(|runs| self.rough_places(stage, &stage.placed[runs[0].placed], runs))
                .collect();
            let jobs = meshes
                .iter()
                .zip(&rough)
                .flat_map(|(runs, rough)| runs.iter().map(move |run| Job { run, rough }));
            let mut jobs = &jobs.collect::<Vec<_>>()[..];
            while !jobs.is_empty() {
                let batch;
                (batch, jobs) =
                    jobs.split_at(batch_size(jobs.iter().map(|job| job.run.faces.len())));
                self.meet(stage, batch, tested);
                if !(jobs.is_empty() && left.is_empty()) {
                    self.raise_limits();
                }
            }
        }
    }

    /// Notes how near a triangle must come to matter in each square, now that some lines are hidden.
    fn raise_limits(&mut self) {
        self.squares.par_iter_mut().with_min_len(4096).for_each(|(cell, least)| {
            let Some(Cell { open, probes }) = self.cells.get(*cell as usize) else { return };
            let behind = probes.iter().map(|probe| (probe.nearness as f32).next_down());
            *least = open.iter().map(|it| it.farthest).chain(behind).fold(f32::INFINITY, f32::min);
        });
    }

    fn meet(&mut self, stage: &Stage, jobs: &[Job], tested: &[[DVec3; 2]]) {
        let bin = |Job { run: Run { placed, faces }, rough }: &Job| {
            let (mut kept, mut entries) = (Vec::new(), Vec::new());
            let all = &stage.placed[*placed].ink.smooth.faces;
            let faces = faces.clone().filter(|&face| {
                let [a, b, c] = all[face];
                rough.is_empty()
                    || self.may_matter(rough[a as usize], rough[b as usize], rough[c as usize])
            });
            occluders(stage, *placed, faces, |occluder| {
                let before = entries.len();
                self.cells_under(&occluder.corners, |cell| entries.push([cell, kept.len() as u32]));
                kept.extend((entries.len() > before).then_some(occluder));
            });
            (kept, entries)
        };
        let binned: Vec<(Vec<Occluder>, Vec<[u32; 2]>)> = jobs.par_iter().map(bin).collect();
        let entries = binned.iter().zip(0..).flat_map(|((_, entries), job)| {
            entries.iter().map(move |&[cell, nth]| (cell as usize, [job, nth]))
        });
        let lists = Buckets::new(self.cells.len(), entries);
        self.cells.par_iter_mut().enumerate().with_min_len(64).for_each_init(
            Vec::new,
            |sorted, (index, cell)| {
                // The nearest first, which leave the least for the others to do.
                sorted.clear();
                sorted.extend(
                    lists
                        .get(index)
                        .iter()
                        .map(|&[job, nth]| &binned[job as usize].0[nth as usize]),
                );
                sorted.sort_by(|a, b| b.nearest.total_cmp(&a.nearest));
                sorted.iter().find(|occluder| !cell.meet(stage, occluder, tested));
            },
        );
    }
}

/// Some faces of one placed mesh.
struct Run {
    placed: usize,
    faces: Range<usize>,
}

impl Run {
    fn bounds(&self, stage: &Stage) -> Bounds {
        let placed = &stage.placed[self.placed];
        if placed.is_deformed() {
            placed.bounds
        } else {
            placed.ink.runs()[self.faces.start / RUN_FACES].bounds
        }
    }
}

struct Job<'a> {
    run: &'a Run,
    rough: &'a [Vec3A],
}

/// How many things with these counts of faces are taken at a time.
fn batch_size(counts: impl Iterator<Item = usize>) -> usize {
    counts
        .scan(0, |so_far, count| Some(std::mem::replace(so_far, *so_far + count)))
        .take_while(|&so_far| so_far < BATCH_FACES)
        .count()
}
