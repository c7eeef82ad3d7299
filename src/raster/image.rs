//! Pixels in memory: textures going in and pictures coming out.

use std::fmt;

use super::rect::Rect;
use crate::error::{Error, Result};

pub(crate) type Pixel = [u8; 4];

/// Pixels at least this opaque are kept where alpha is all or nothing.
pub(crate) const HALF_OPAQUE: u8 = 128;

/// Eight-bit RGBA pixels, row by row from the top left. Colour is sRGB and alpha is straight.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) rgba: Vec<u8>,
}

impl Image {
    /// An image of these pixels, four bytes each, for a texture.
    ///
    /// # Errors
    /// If it has no pixels, or `rgba` is not `width` × `height` × 4 bytes long.
    pub fn from_rgba(width: u32, height: u32, rgba: Vec<u8>) -> Result<Self> {
        let (needed, given) = (u128::from(width) * u128::from(height) * 4, rgba.len());
        if needed == 0 || needed != given as u128 {
            return Err(Error::usage(format!(
                "{given} bytes are no image of {width}x{height} RGBA pixels"
            )));
        }
        Ok(Self { width, height, rgba })
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// All pixels, four bytes each.
    pub fn rgba(&self) -> &[u8] {
        &self.rgba
    }

    /// The pixel in column `x` of row `y`.
    ///
    /// # Panics
    /// If it lies outside the image.
    pub fn pixel(&self, x: u32, y: u32) -> [u8; 4] {
        assert!(x < self.width && y < self.height, "pixel ({x}, {y}) is outside the image");
        self.rgba.as_chunks().0[y as usize * self.width as usize + x as usize]
    }

    pub(crate) fn clear([width, height]: [u32; 2]) -> Self {
        Self { width, height, rgba: vec![0; width as usize * height as usize * 4] }
    }

    pub(crate) fn size(&self) -> [u32; 2] {
        [self.width, self.height]
    }

    pub(crate) fn pixels(&self) -> &[Pixel] {
        self.rgba.as_chunks().0
    }

    pub(crate) fn pixels_mut(&mut self) -> &mut [Pixel] {
        self.rgba.as_chunks_mut().0
    }

    pub(crate) fn cropped(&self, rect: Rect) -> Self {
        let [width, height] = rect.size;
        Self { width, height, rgba: rect.cut(self.pixels(), self.width).into_flattened() }
    }

    /// Copies `part` to `origin`, and repeats its outermost pixels `extrude` times around it.
    pub(crate) fn paste(&mut self, part: &Self, origin: [u32; 2], extrude: u32) {
        let ([left, top], extrude) = (origin.map(|n| n as usize), extrude as usize);
        let (width, [columns, rows]) = (self.width as usize, part.size().map(|n| n as usize));
        for row in 0..rows + 2 * extrude {
            let from = &part.pixels()[row.saturating_sub(extrude).min(rows - 1) * columns..];
            let to = &mut self.pixels_mut()[(top + row - extrude) * width + left - extrude..];
            to[..extrude].fill(from[0]);
            to[extrude..][..columns].copy_from_slice(&from[..columns]);
            to[extrude + columns..][..extrude].fill(from[columns - 1]);
        }
    }

    /// Gives transparent pixels the colour of a visible one within `distance`, and leaves them
    /// transparent, so that an engine's filtering draws no dark fringe.
    pub(crate) fn bleed(&mut self, distance: u32) {
        const SIDES_THEN_CORNERS: [(isize, isize); 8] =
            [(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)];
        let [width, height] = self.size().map(|n| n as usize);
        let pixels = self.pixels_mut();
        let mut colored: Vec<bool> = pixels.iter().map(|pixel| pixel[3] > 0).collect();
        let mut front: Vec<usize> = (0..pixels.len()).filter(|&index| colored[index]).collect();
        for _ in 0..distance {
            let mut next = Vec::new();
            for (right, down) in SIDES_THEN_CORNERS {
                for &from in &front {
                    let x = (from % width).wrapping_add_signed(right);
                    let y = (from / width).wrapping_add_signed(down);
                    if x < width && y < height && !colored[y * width + x] {
                        let [red, green, blue, _] = pixels[from];
                        pixels[y * width + x] = [red, green, blue, 0];
                        colored[y * width + x] = true;
                        next.push(y * width + x);
                    }
                }
            }
            front = next;
        }
    }

    pub(crate) fn harden_alpha(&mut self) {
        for pixel in self.pixels_mut() {
            let [red, green, blue, alpha] = *pixel;
            *pixel = if alpha >= HALF_OPAQUE { [red, green, blue, 255] } else { [0; 4] };
        }
    }

    pub(crate) fn is_opaque(&self) -> bool {
        // Without an early exit inside a row, the loop is vectorised.
        let least_alpha = |row: &[u8]| {
            let pixels = row.as_chunks().0.iter();
            pixels.fold(u32::MAX, |all, pixel| all & u32::from_le_bytes(*pixel)) >> 24
        };
        self.rgba.chunks(self.width as usize * 4).all(|row| least_alpha(row) == 255)
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Image({}x{})", self.width, self.height)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rectangle_around_scattered_pixels_is_the_least() {
        let marked = [10 + 4, 3 * 10 + 2, 2 * 10 + 7];
        let rect = Rect::around([10, 6], |index| marked.contains(&index));
        assert_eq!(rect, Rect { origin: [2, 1], size: [6, 3] });
        assert_eq!(Rect::around([10, 6], |_| false), Rect::LEAST);
    }

    #[test]
    fn extruding_repeats_the_border() {
        let part = Image { width: 2, height: 1, rgba: [[1; 4], [2; 4]].concat() };
        let mut page = Image::clear([5, 3]);
        page.paste(&part, [1, 1], 1);
        let reds: Vec<u8> = page.pixels().iter().map(|pixel| pixel[0]).collect();
        assert_eq!(reds, [1, 1, 2, 2, 0].repeat(3));
        assert_eq!(page.cropped(Rect { origin: [1, 1], size: [2, 1] }), part);
    }

    #[test]
    fn colour_bleeds_as_far_as_asked_and_stays_invisible() {
        let mut picture = Image::clear([7, 7]);
        picture.pixels_mut()[3 * 7 + 1] = [9, 8, 7, 200];
        picture.bleed(2);
        for (x, y) in (0..7u32).flat_map(|x| (0..7u32).map(move |y| (x, y))) {
            let expected = match x.abs_diff(1).max(y.abs_diff(3)) {
                0 => [9, 8, 7, 200],
                1 | 2 => [9, 8, 7, 0],
                _ => [0; 4],
            };
            assert_eq!(picture.pixel(x, y), expected, "at {x}, {y}");
        }
    }
}
