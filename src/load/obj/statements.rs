//! The statements of one block of an OBJ file. Blocks are read side by side, so none knows how many
//! vertices came before it.

use std::borrow::Cow;

use glam::{DVec3, Vec2, Vec3, Vec4};

use crate::load::words;
use crate::load::words::Words;
use crate::scene::mesh::{BY_ANGLE, FLAT};

/// In place of an index that a corner does not have.
pub(super) const ABSENT: u32 = u32::MAX;
/// In place of an index that cannot be right.
const IMPOSSIBLE: u32 = u32::MAX - 1;

#[derive(Default)]
pub(super) struct TextBlock<'a> {
    pub(super) positions: Vec<DVec3>,
    /// Ends at the last position that has a colour; those before it with none have NaN.
    pub(super) colors: Vec<Vec4>,
    /// ZBrush's vertex colours, which follow the vertices in comments.
    pub(super) polypaint: Vec<[u8; 3]>,
    pub(super) uvs: Vec<Vec2>,
    pub(super) normals: Vec<Vec3>,
    /// Each corner's position, UV and normal, from zero. The last two lists may end early.
    pub(super) corners: [Vec<u32>; 3],
    /// The corners whose index counts from this block's start, for each list.
    relative: [Vec<usize>; 3],
    pub(super) face_sizes: Vec<u32>,
    /// The ends of `l` segments and `p` points, two by two.
    pub(super) line_ends: Vec<u32>,
    /// The ends whose index counts from this block's start.
    relative_ends: Vec<usize>,
    /// Each `usemtl`, with the number of faces before it.
    pub(super) materials: Vec<(usize, &'a str)>,
    /// Each `s`, likewise.
    pub(super) smoothing_groups: Vec<(usize, u32)>,
    pub(super) libraries: Vec<&'a str>,
    pub(super) has_surfaces: bool,
}

impl<'a> TextBlock<'a> {
    /// An error comes with its line.
    pub(super) fn read(text: &'a str) -> Result<Self, (&'a str, String)> {
        let mut block = Self::default();
        for line in words::lines(text) {
            block.read_statement(Words::new(line)).map_err(|cause| (line, cause))?;
        }
        Ok(block)
    }

    /// How many positions, UVs and normals there are.
    pub(super) fn counts(&self) -> [usize; 3] {
        [self.positions.len(), self.uvs.len(), self.normals.len()]
    }

    pub(super) fn has_every_normal(&self) -> bool {
        let [vertices, _, normals] = &self.corners;
        normals.len() == vertices.len() && !normals.contains(&ABSENT)
    }

    /// Settles negative indices, given the [`Self::counts`] of all earlier blocks together.
    pub(super) fn settle(&mut self, before: [usize; 3]) {
        let lists = self.corners.iter_mut().zip(&self.relative).zip(before);
        let ends = ((&mut self.line_ends, &self.relative_ends), before[0]);
        for ((indices, relative), before) in lists.chain([ends]) {
            for &place in relative {
                let absolute = i64::from(indices[place].cast_signed()) + before as i64;
                indices[place] = absolute.try_into().unwrap_or(IMPOSSIBLE);
            }
        }
    }

    fn read_statement(&mut self, mut words: Words<'a>) -> Result<(), String> {
        let Some(keyword) = words.next() else { return Ok(()) };
        let is = |name: &str| keyword.eq_ignore_ascii_case(name);
        match keyword.as_bytes() {
            [b'v' | b'V'] => self.read_vertex(words)?,
            [b'f' | b'F'] | b"fo" => self.read_face(words)?,
            [b'v' | b'V', b'n' | b'N'] => self.normals.push(words.point()?.as_vec3()),
            [b'v' | b'V', b't' | b'T'] => {
                let u = words.number()?;
                let v = if words.is_done() { 0.0 } else { words.number()? };
                self.uvs.push(Vec2::new(u as f32, (1.0 - v) as f32));
            }
            [b'l' | b'L'] => self.read_lines(words, true)?,
            [b'p' | b'P'] => self.read_lines(words, false)?,
            [b's' | b'S'] => {
                self.smoothing_groups.push((self.face_sizes.len(), smoothing_group(words)))
            }
            b"#MRGB" => words.for_each(|word| self.read_polypaint(word)),
            _ if is("usemtl") => self.materials.push((self.face_sizes.len(), words.rest())),
            _ if is("mtllib") => self.libraries.push(words.rest()),
            _ => self.has_surfaces |= is("surf"),
        }
        Ok(())
    }

    fn read_vertex(&mut self, mut words: Words) -> Result<(), String> {
        self.positions.push(words.point()?);
        // One more number is a weight, which only curves use; three more are a colour.
        if !words.is_done()
            && let Ok(color) = words.point()
        {
            self.colors.resize(self.positions.len() - 1, Vec4::NAN);
            self.colors.push(color.as_vec3().extend(1.0));
        }
        Ok(())
    }

    /// Each vertex has eight hexadecimal digits: a mask for sculpting, red, green and blue.
    fn read_polypaint(&mut self, word: &str) {
        let colors = word.as_bytes().as_chunks::<8>().0.iter().map_while(|digits| {
            let [_mask, rgb @ ..] =
                u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?.to_be_bytes();
            Some(rgb)
        });
        self.polypaint.extend(colors);
    }

    fn read_face(&mut self, mut words: Words) -> Result<(), String> {
        let start = self.corners[0].len();
        while !words.is_done() {
            let word = words.next().unwrap_or_default();
            let fault = || format!("{} is not a corner such as 1/2/3", words::quoted(word));
            if self.read_corner(word.as_bytes()).ok_or_else(fault)?.starts_with(b"#") {
                break;
            }
        }
        self.face_sizes.push((self.corners[0].len() - start) as u32);
        Ok(())
    }

    /// A line through the vertices if they are `joined`, or else a point at each.
    fn read_lines(&mut self, mut words: Words, joined: bool) -> Result<(), String> {
        let mut numbers = Vec::new();
        while !words.is_done() {
            let word = words.next().unwrap_or_default();
            let number = word.split(['/', '#', ',', ';']).next().unwrap_or_default().parse::<i64>();
            let fault = |_| format!("{} is not a vertex's number", words::quoted(word));
            numbers.push(number.map_err(fault)?.clamp(-(1 << 30), 1 << 30));
            if word.contains('#') {
                break;
            }
        }
        let step = usize::from(joined && numbers.len() > 1);
        for (&start, &end) in numbers.iter().zip(&numbers[step..]) {
            for number in [start, end] {
                if number < 0 {
                    self.relative_ends.push(self.line_ends.len());
                }
                let first = if number < 0 { self.positions.len() as i64 } else { -1 };
                self.line_ends.push((first + number) as u32);
            }
        }
        Ok(())
    }

    /// Gives what is left of the word.
    #[inline]
    fn read_corner<'w>(&mut self, mut rest: &'w [u8]) -> Option<&'w [u8]> {
        let corner = self.corners[0].len();
        for list in 0..3 {
            let negative = rest.first() == Some(&b'-');
            rest = &rest[usize::from(negative || rest.first() == Some(&b'+'))..];
            let (mut number, length) = (0_u64, rest.len());
            while let [digit @ b'0'..=b'9', tail @ ..] = rest {
                number = (number * 10 + u64::from(digit - b'0')).min(1 << 30);
                rest = tail;
            }
            if rest.len() < length {
                let index = if negative && number > 0 {
                    self.relative[list].push(corner);
                    (self.counts()[list] as u32).wrapping_sub(number as u32)
                } else {
                    (number as u32).wrapping_sub(1)
                };
                if self.corners[list].len() < corner {
                    self.corners[list].resize(corner, ABSENT);
                }
                self.corners[list].push(index);
            } else if list == 0 {
                return None;
            }
            match rest {
                [] | [b',' | b';'] | [b'#', ..] => return Some(rest),
                [b'/', tail @ ..] => rest = tail,
                _ => return None,
            }
        }
        rest.is_empty().then_some(rest)
    }
}

fn smoothing_group(mut words: Words) -> u32 {
    let word = words.next().unwrap_or_default();
    match word.parse::<i64>() {
        // 3ds Max writes a mask of 32 bits, at times with a sign.
        Ok(number) => (number as u32).min(BY_ANGLE - 1),
        Err(_) if word.eq_ignore_ascii_case("off") => FLAT,
        Err(_) if word.eq_ignore_ascii_case("on") => 1,
        Err(_) => words::number(word).map_or(BY_ANGLE, |number| number as u32),
    }
}

/// Joins each line that ends in a backslash to the next. Every byte keeps its offset.
pub(super) fn joined(text: &str) -> Cow<'_, str> {
    let mut joined = Cow::from(text);
    for at in memchr::memchr_iter(b'\\', text.as_bytes()) {
        let after = text[at + 1..].trim_start_matches([' ', '\t']);
        let end = text.len() - after.len() + 1;
        let line = || text[..at].rsplit('\n').next().unwrap_or_default();
        // A comment may well end in a Windows folder's name.
        if after.starts_with('\n') && !line().trim_start().starts_with('#') {
            joined.to_mut().replace_range(at..end, &" ".repeat(end - at));
        }
    }
    joined
}
