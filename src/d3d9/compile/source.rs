//! The files of one shader, and messages that point into them.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::load::{files, text};

const MAX_FILE_BYTES: u64 = 8 << 20;

pub(in crate::d3d9) fn read(path: &Path) -> Result<String> {
    let bytes = files::read(path, MAX_FILE_BYTES)?;
    match bytes[..] {
        [0..=3, 1..=3, 0xFE | 0xFF, 0xFF, ..]
        | [1, 9, 0xFF, 0xFE, ..]
        | [b'D', b'X', b'B', b'C', ..]
        | [3, 2, 0x23, 7, ..] => {
            Err(Error::input(path, "this is a compiled shader; give its source instead"))
        }
        _ => Ok(text::decode(&bytes).into()),
    }
}

/// Bytes of one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::d3d9) struct Span {
    pub(super) file: usize,
    pub(super) start: usize,
    pub(super) end: usize,
}

impl Span {
    /// From here to the end of `last`.
    pub(super) fn to(self, last: Self) -> Self {
        if last.file == self.file { Self { end: last.end.max(self.end), ..self } } else { self }
    }

    pub(super) fn fault(self, message: impl Into<String>) -> Fault {
        Fault { span: Some(self), message: message.into() }
    }
}

/// An error or a warning.
#[derive(Clone, Debug)]
pub(in crate::d3d9) struct Fault {
    pub(super) span: Option<Span>,
    pub(in crate::d3d9) message: String,
}

impl Fault {
    /// About the shader as a whole.
    pub(super) fn general(message: impl Into<String>) -> Self {
        Self { span: None, message: message.into() }
    }
}

pub(super) type Parsed<T> = Result<T, Fault>;

pub(super) struct File {
    pub(super) path: Option<PathBuf>,
    pub(super) text: String,
}

/// The shader's own file comes first.
#[derive(Default)]
pub(super) struct Sources {
    pub(super) files: Vec<File>,
}

impl Sources {
    pub(super) fn add(&mut self, path: Option<&Path>, text: &str) -> usize {
        let text = text.replace("\r\n", "\n").chars().map(plain).collect();
        self.files.push(File { path: path.map(Path::to_owned), text });
        self.files.len() - 1
    }

    /// The message, then the place, then the line with carets under the span.
    pub(super) fn render(&self, fault: &Fault) -> String {
        const CONTEXT: usize = 100;
        let File { path, text } = &self.files[fault.span.map_or(0, |span| span.file)];
        let name = path.as_ref().map_or("<source>".into(), |path| path.display().to_string());
        let Some(span) = fault.span else { return format!("{name}: {}", fault.message) };

        let line_start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[span.start..].find('\n').map_or(text.len(), |at| span.start + at);
        let number = (text[..line_start].matches('\n').count() + 1).to_string();
        let column = text[line_start..span.start].chars().count() + 1;
        let show = |part: &str, skipped: usize| {
            part.chars().skip(skipped).take(CONTEXT).collect::<String>().replace('\t', "    ")
        };
        let before = show(&text[line_start..span.start], column.saturating_sub(CONTEXT + 1));
        let marked = show(&text[span.start..span.end.min(line_end)], 0);
        let line = format!("{before}{}", show(&text[span.start..line_end], 0));
        let gutter = " ".repeat(number.len());
        format!(
            "{}\n{gutter}--> {name}:{number}:{column}\n{gutter} |\n{number} | {}\n{gutter} | {}{}",
            fault.message,
            line.trim_end(),
            " ".repeat(width(&before)),
            "^".repeat(width(&marked).max(1)),
        )
    }
}

/// Undoes what typesetting, input methods and old editors do to source code.
fn plain(letter: char) -> char {
    match letter {
        '\n' | '\t' => letter,
        '\r' | '\u{2028}' | '\u{2029}' => '\n',
        '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' => ' ',
        '\u{2010}'..='\u{2014}' | '\u{2212}' => '-',
        '\u{201c}' | '\u{201d}' => '"',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - 0xFEE0) as u8),
        _ if letter.is_whitespace() || letter.is_control() => ' ',
        _ => letter,
    }
}

/// Terminal columns, with East Asian scripts taking two.
fn width(text: &str) -> usize {
    text.chars().map(|it| 1 + usize::from(('\u{2e80}'..='\u{d7a3}').contains(&it))).sum()
}
