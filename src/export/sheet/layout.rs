//! Where each sprite goes: on which page, and where on it.

use std::collections::HashMap;
use std::ops::Range;

use super::options::{Layout, Sheet};
use crate::error::{Error, Result};

/// One frame to be placed. Frames with the same `picture` may share a place.
#[derive(Clone, Copy, Debug)]
pub(super) struct SpriteRect {
    pub(super) size: [u32; 2],
    pub(super) picture: usize,
    pub(super) tag: usize,
}

#[derive(Debug)]
pub(super) struct Atlas {
    pub(super) size: [u32; 2],
    /// The items on it, and the top left corner of each.
    pub(super) items: Range<usize>,
    pub(super) origins: Vec<[u32; 2]>,
}

/// Fills pages in order. A tag is split between pages only if it is too large for an empty one.
pub(super) fn paginate(items: &[SpriteRect], sheet: &Sheet) -> Result<Vec<Atlas>> {
    let longest_tag =
        items.chunk_by(|a, b| a.tag == b.tag).map(<[SpriteRect]>::len).max().unwrap_or(1);
    let arrange = |range: Range<usize>| {
        let spacing = Spacing::of(sheet);
        let (size, origins) = match sheet.layout {
            Layout::Grid => grid(&items[range.clone()], spacing, sheet.columns, longest_tag),
            Layout::Packed => packed(&items[range.clone()], spacing),
        };
        let fits = size.iter().all(|&side| side <= sheet.max_size);
        fits.then_some(Atlas { size, items: range, origins })
    };
    let mut pages = Vec::new();
    let mut start = 0;
    while start < items.len() {
        let ends: Vec<usize> = (start + 1..=items.len()).collect();
        let ends_a_tag = |&end: &usize| end == items.len() || items[end].tag != items[end - 1].tag;
        let tag_ends: Vec<usize> = ends.iter().copied().filter(ends_a_tag).collect();
        let fullest = |ends: &[usize]| {
            let fitting = ends.partition_point(|&end| arrange(start..end).is_some());
            ends[..fitting].iter().rev().find_map(|&end| arrange(start..end))
        };
        let page = fullest(&tag_ends).or_else(|| fullest(&ends));
        let page = page.ok_or_else(|| too_large(items[start].size, sheet))?;
        start = page.items.end;
        pages.push(page);
    }
    Ok(pages)
}

/// Refuses, before anything is drawn, frames that no page can hold.
pub(super) fn check_fit(size: [u32; 2], sheet: &Sheet) -> Result<()> {
    paginate(&[SpriteRect { size, picture: 0, tag: 0 }], sheet).map(drop)
}

fn too_large([width, height]: [u32; 2], sheet: &Sheet) -> Error {
    let most = sheet.max_size;
    Error::usage(format!(
        "a {width}x{height} sprite and its padding do not fit a {most}x{most} page; \
         raise --max-size"
    ))
}

#[derive(Clone, Copy)]
struct Spacing {
    /// From the page's edge to a sprite.
    border: u32,
    /// From one sprite to the next.
    gap: u32,
    most: u32,
}

impl Spacing {
    fn of(sheet: &Sheet) -> Self {
        // Frames in a grid have clear margins of their own; trimmed ones would touch.
        let padding = sheet.padding.unwrap_or(if sheet.layout == Layout::Grid { 0 } else { 2 });
        let border = padding + sheet.extrude;
        Self { border, gap: border + sheet.extrude, most: sheet.max_size }
    }

    /// Puts rectangles in rows from the left, and begins a new row wherever `breaks` says, given
    /// the rectangle's index and the page width that it would need on the current row.
    fn rows(
        self,
        sizes: impl Iterator<Item = [u32; 2]>,
        breaks: impl Fn(usize, u32) -> bool,
    ) -> ([u32; 2], Vec<[u32; 2]>) {
        let (mut x, mut y, mut right, mut bottom) = (self.border, self.border, 0, 0u32);
        let place = |(index, [width, height]): (usize, [u32; 2])| {
            if index > 0 && breaks(index, x + width + self.border) {
                (x, y) = (self.border, bottom.saturating_add(self.gap));
            }
            let origin = [x, y];
            (right, bottom) = (right.max(x + width), bottom.max(y.saturating_add(height)));
            x += width + self.gap;
            origin
        };
        let origins = sizes.enumerate().map(place).collect();
        ([right + self.border, bottom.saturating_add(self.border)], origins)
    }
}

/// A row for each tag, unless the columns are counted or every tag is a single frame.
fn grid(
    items: &[SpriteRect],
    spacing: Spacing,
    columns: Option<u32>,
    longest_tag: usize,
) -> ([u32; 2], Vec<[u32; 2]>) {
    let row_for_each_tag = columns.is_none() && longest_tag > 1;
    let pitch = items[0].size[0] + spacing.gap;
    let width_of = |columns: u32| columns.saturating_mul(pitch).saturating_add(2 * spacing.border);
    let widest = columns.map_or(u32::MAX, |columns| width_of(columns) - spacing.gap);
    spacing.rows(items.iter().map(|item| item.size), |index, width| {
        let begins_tag = items[index].tag != items[index - 1].tag;
        width > widest.min(spacing.most) || (row_for_each_tag && begins_tag)
    })
}

/// Shelves, tallest first, which waste little when all sprites show one model.
fn packed(items: &[SpriteRect], spacing: Spacing) -> ([u32; 2], Vec<[u32; 2]>) {
    let mut distinct = items.to_vec();
    distinct.sort_by_key(|item| (std::cmp::Reverse([item.size[1], item.size[0]]), item.picture));
    distinct.dedup_by_key(|item| item.picture);
    let shelves = |widest: u32| {
        spacing.rows(distinct.iter().map(|item| item.size), |_, width| width > widest)
    };
    let area_of = |item: &SpriteRect| item.size.map(|side| f64::from(side + spacing.gap));
    let square_side = distinct.iter().map(area_of).map(|[w, h]| w * h).sum::<f64>().sqrt();
    let widths = (0..16).map(|step| (square_side * (0.9 + 0.04 * f64::from(step))) as u32);
    let (size, origins) = widths
        .map(|width| shelves(width.min(spacing.most)))
        .filter(|([_, height], _)| *height <= spacing.most)
        .min_by_key(|([width, height], _)| u64::from(*width) * u64::from(*height))
        .unwrap_or_else(|| shelves(spacing.most));
    let origin_of: HashMap<_, _> = distinct.iter().map(|item| item.picture).zip(origins).collect();
    (size, items.iter().map(|item| origin_of[&item.picture]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(tags: &[usize]) -> Vec<SpriteRect> {
        let tags = tags.iter().enumerate().flat_map(|(tag, &frames)| vec![tag; frames]);
        tags.enumerate().map(|(picture, tag)| SpriteRect { size: [10, 20], picture, tag }).collect()
    }

    #[test]
    fn a_grid_has_a_row_for_each_tag_and_pages_keep_tags_whole() {
        let sheet = Sheet { max_size: 45, ..Sheet::default() };
        let pages = paginate(&cells(&[2, 5, 3, 1, 9]), &sheet).unwrap();
        let ranges: Vec<_> = pages.iter().map(|page| page.items.clone()).collect();
        assert_eq!(ranges, [0..2, 2..7, 7..11, 11..19, 19..20]);
        assert_eq!(pages[2].origins, [[0, 0], [10, 0], [20, 0], [0, 20]]);
        assert_eq!(pages[2].size, [30, 40]);

        let three_columns = Sheet { columns: Some(3), padding: Some(1), ..Sheet::default() };
        assert_eq!(paginate(&cells(&[2, 2]), &three_columns).unwrap()[0].size, [34, 43]);
        assert!(paginate(&cells(&[1]), &Sheet { max_size: 19, ..sheet }).is_err());
    }

    #[test]
    fn packed_sprites_keep_their_distance_and_stay_on_the_page() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..40 {
            let (padding, extrude) = (random.u32(0..4), random.u32(0..3));
            let (layout, max_size) = (Layout::Packed, random.u32(60..300));
            let sheet =
                Sheet { layout, max_size, padding: Some(padding), extrude, ..Sheet::default() };
            let sizes: Vec<_> = (0..50).map(|_| [(); 2].map(|()| random.u32(1..40))).collect();
            let pictures = (0..80).map(|index| (random.usize(..50), index / 7));
            let items: Vec<SpriteRect> = pictures
                .map(|(picture, tag)| SpriteRect { size: sizes[picture], picture, tag })
                .collect();
            let pages = paginate(&items, &sheet).unwrap();
            assert_eq!(pages.iter().map(|page| page.origins.len()).sum::<usize>(), items.len());
            for page in pages {
                let placed: Vec<_> = items[page.items].iter().zip(page.origins).collect();
                let (border, gap) = (padding + extrude, padding + 2 * extrude);
                for &(a, at) in &placed {
                    let inside = |i: usize| at[i] + a.size[i] + border <= page.size[i];
                    assert!(
                        (0..2).all(|i| at[i] >= border && inside(i) && page.size[i] <= max_size)
                    );
                    for &(b, other) in &placed {
                        let apart = |i: usize| {
                            at[i] + a.size[i] + gap <= other[i]
                                || other[i] + b.size[i] + gap <= at[i]
                        };
                        assert_eq!(at == other, a.picture == b.picture);
                        assert!(at == other || apart(0) || apart(1));
                    }
                }
            }
        }
    }
}
