//! A rectangle of pixels.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rect {
    pub(crate) origin: [u32; 2],
    pub(crate) size: [u32; 2],
}

impl Rect {
    /// Formats have no empty frames, so the top left pixel stands for one.
    pub(crate) const LEAST: Self = Self::whole([1, 1]);

    pub(crate) const fn whole(size: [u32; 2]) -> Self {
        Self { origin: [0, 0], size }
    }

    /// Just past the bottom right corner.
    pub(crate) fn end(self) -> [u32; 2] {
        [self.origin[0] + self.size[0], self.origin[1] + self.size[1]]
    }

    /// The least rectangle that holds every pixel whose index `counts`.
    pub(crate) fn around([width, height]: [u32; 2], counts: impl Fn(usize) -> bool) -> Self {
        let mut bounds = None;
        for y in 0..height {
            let counts = |x: &u32| counts(y as usize * width as usize + *x as usize);
            let Some(first) = (0..width).find(counts) else { continue };
            let last = (first..width).rfind(counts).unwrap_or(first);
            let (left, top, right, _) = bounds.unwrap_or((first, y, last, y));
            bounds = Some((first.min(left), top, last.max(right), y));
        }
        bounds.map_or(Self::LEAST, |(left, top, right, bottom)| Self {
            origin: [left, top],
            size: [right - left + 1, bottom - top + 1],
        })
    }

    /// This rectangle's part of a picture that is `width` pixels wide.
    pub(crate) fn cut<T: Copy>(self, pixels: &[T], width: u32) -> Vec<T> {
        let ([left, top], [columns, rows]) =
            (self.origin.map(|n| n as usize), self.size.map(|n| n as usize));
        let rows = pixels.chunks(width as usize).skip(top).take(rows);
        rows.map(|row| &row[left..left + columns]).collect::<Vec<_>>().concat()
    }

    /// With `margin` more on each side, as far as a picture of `size` goes.
    pub(crate) fn grown(self, margin: u32, size: [u32; 2]) -> Self {
        let origin = self.origin.map(|start| start.saturating_sub(margin));
        let end = |axis: usize| (self.origin[axis] + self.size[axis] + margin).min(size[axis]);
        Self { origin, size: [0, 1].map(|axis| end(axis) - origin[axis]) }
    }

    /// Puts `part` in this rectangle of a picture that is `width` pixels wide.
    pub(crate) fn fill<T: Copy>(self, pixels: &mut [T], width: u32, part: &[T]) {
        let ([left, top], columns) = (self.origin.map(|n| n as usize), self.size[0] as usize);
        for (row, from) in pixels.chunks_mut(width as usize).skip(top).zip(part.chunks(columns)) {
            row[left..left + columns].copy_from_slice(from);
        }
    }
}
