//! Quick scanning of words and numbers, for the text formats.

use std::fmt::Display;

use glam::DVec3;

use super::text;

/// The words of a block of text, parted by any kind of space.
#[derive(Clone, Copy)]
pub(super) struct Words<'a>(&'a str);

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        self.skip_spaces();
        let bytes = self.0.as_bytes();
        let mut end = bytes.iter().position(|byte| !byte.is_ascii_graphic()).unwrap_or(bytes.len());
        if bytes.get(end).is_some_and(|&byte| byte > b' ') {
            end = self.0.find(is_space).unwrap_or(bytes.len());
        }
        let (word, rest) = self.0.split_at(end);
        self.0 = rest;
        (end > 0).then_some(word)
    }
}

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self(text)
    }

    #[inline]
    fn skip_spaces(&mut self) {
        let spaces = self.0.bytes().take_while(|&byte| byte <= b' ').count();
        self.0 = &self.0[spaces..];
        if self.0.as_bytes().first().is_some_and(|byte| !byte.is_ascii()) {
            self.0 = self.0.trim_start_matches(is_space);
        }
    }

    /// All that is left, without the spaces round it.
    pub(super) fn rest(&self) -> &'a str {
        self.0.trim_matches(is_space)
    }

    /// Whether nothing is left but spaces or a `#` comment.
    #[inline]
    pub(super) fn is_done(&mut self) -> bool {
        self.skip_spaces();
        matches!(self.0.as_bytes(), [] | [b'#', ..])
    }

    /// The next word, which must be a number.
    #[inline]
    pub(super) fn number(&mut self) -> Result<f64, String> {
        self.skip_spaces();
        match plain_decimal(self.0.as_bytes()) {
            Some((number, length)) => {
                self.0 = &self.0[length..];
                Ok(number)
            }
            None => self.unusual_number(),
        }
    }

    fn unusual_number(&mut self) -> Result<f64, String> {
        let word = self.next().ok_or("a number is missing")?;
        number(word).ok_or_else(|| format!("{} is not a number", quoted(word)))
    }

    #[inline]
    pub(super) fn point(&mut self) -> Result<DVec3, String> {
        Ok(DVec3::new(self.number()?, self.number()?, self.number()?))
    }

    /// Takes the next word only if it is a number.
    pub(super) fn optional_number(&mut self) -> Option<f64> {
        let mut ahead = *self;
        let number = number(ahead.next()?)?;
        *self = ahead;
        Some(number)
    }
}

pub(super) fn is_space(character: char) -> bool {
    character <= ' ' || character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}')
}

/// Clinger's fast path: up to 15 digits and a power of ten are both exact as doubles, so their
/// quotient is correctly rounded. Gives the number and its length, if a space or the end follows.
#[inline]
fn plain_decimal(bytes: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let negative = bytes.first() == Some(&b'-');
    let mut at = usize::from(negative);
    let mut mantissa = 0_i64;
    let mut take_digits = |at: &mut usize| {
        let start = *at;
        while let Some(digit @ b'0'..=b'9') = bytes.get(*at) {
            mantissa = mantissa.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
            *at += 1;
        }
        *at - start
    };
    let whole = take_digits(&mut at);
    at += usize::from(bytes.get(at) == Some(&b'.'));
    let decimals = take_digits(&mut at);
    if !(1..=15).contains(&(whole + decimals)) || bytes.get(at).is_some_and(|&byte| byte > b' ') {
        return None;
    }
    let magnitude = mantissa as f64 / POWERS[decimals];
    Some((if negative { -magnitude } else { magnitude }, at))
}

/// A number as any locale or C library prints it, with a decimal comma or as `-1.#IND`.
pub(super) fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let word = word.to_ascii_lowercase();
        if ["#in", "#qnan", "#snan", "nan("].iter().any(|mark| word.contains(mark)) {
            return Some(f64::NAN);
        }
        let word = word.split('#').next()?.trim_end_matches([',', ';']);
        word.replace(',', ".").replace('d', "e").replace('−', "-").parse().ok()
    })
}

/// A word from a file, short enough for a message.
pub(super) fn quoted(word: &str) -> String {
    const MAX_LENGTH: usize = 40;
    let more = if word.chars().nth(MAX_LENGTH).is_some() { "…" } else { "" };
    format!("`{}{more}`", word.chars().take(MAX_LENGTH).collect::<String>())
}

/// The lines of `text`, found faster than [`str::lines`] finds them.
pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]);
    ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// Cuts `text` into blocks to be parsed on separate cores, each ending just after a `boundary`.
pub(super) fn blocks<'a>(text: &'a str, boundary: &str) -> Vec<&'a str> {
    const BLOCK_BYTES: usize = 256 << 10;
    let mut blocks = Vec::new();
    let mut rest = text;
    while !rest.is_empty() {
        let tail = rest.as_bytes().get(BLOCK_BYTES..).unwrap_or_default();
        let found = memchr::memmem::find(tail, boundary.as_bytes());
        let end = found.map_or(rest.len(), |at| BLOCK_BYTES + at + boundary.len());
        blocks.push(&rest[..end]);
        rest = &rest[end..];
    }
    blocks
}

/// Where `part`, a slice of `whole`, starts in it.
pub(super) fn offset_in(whole: &str, part: &str) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

/// `cause`, after the number of the line on which `part`, a slice of `whole`, starts.
pub(super) fn located(whole: &str, part: &str, cause: impl Display) -> String {
    format!("line {}: {cause}", text::line_at(whole.as_bytes(), offset_in(whole, part)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_round_as_the_standard_library_rounds_them() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let value = (random.f64() - 0.5) * 10_f64.powi(random.i32(-6..14));
            let text = format!("{value:.*}", random.usize(0..18));
            assert_eq!(Words::new(&text).number(), Ok(text.parse().unwrap()), "{text}");
        }
    }

    #[test]
    fn numbers_are_read_as_any_program_prints_them() {
        let mut words = Words::new("\t1,5\u{a0}+.5 -2. 1.0D+01 3.25, −4 7#note -1.#IND00 1,2,3");
        for expected in [1.5, 0.5, -2.0, 10.0, 3.25, -4.0, 7.0] {
            assert_eq!(words.number(), Ok(expected));
        }
        assert!(words.number().unwrap().is_nan());
        assert_eq!(words.number().unwrap_err(), "`1,2,3` is not a number");
        assert_eq!(words.number().unwrap_err(), "a number is missing");
    }
}
