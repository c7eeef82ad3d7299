//! The crate's one error type, and the wording that messages share.

use std::fmt;
use std::path::Path;

/// What went wrong, worded for the person who ran the program.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read, or its contents are broken.
    Input,
    /// A setting or argument has a value that cannot be used.
    Usage,
    /// A shader does not compile, or does not fit its vertex declaration.
    Shader,
    /// A result could not be written.
    Output,
    /// Vulkan is missing, too old, or refused a call.
    Device,
    /// The device has too little memory for this model or picture.
    OutOfMemory,
    /// The device stopped working, and everything made on it must be made again.
    DeviceLost,
    /// The validation layer reported a message.
    Validation,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        // What a compiler or a driver says has several lines; all else is one.
        let message = match kind {
            ErrorKind::Input | ErrorKind::Usage | ErrorKind::Output => printable(&message.into()),
            _ => printable_lines(&message.into()),
        };
        Self { kind, message }
    }

    pub(crate) fn input(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Input, format!("{}: {cause}", path.display()))
    }

    pub(crate) fn output(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Output, format!("cannot write {}: {cause}", path.display()))
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn device(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Device, message)
    }

    /// Adds an indented line to the message.
    #[cfg(feature = "cli")]
    pub(crate) fn with_line(self, line: &str) -> Self {
        Self { message: format!("{}\n  {}", self.message, printable(line)), ..self }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// `text` with an escape for each character that could steer a terminal, start a line or reverse
/// one. Messages quote names from files, so every message passes through this.
pub(crate) fn printable(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let is_layout = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match character {
            '\t' | '\n' | '\r' => escaped.extend(character.escape_default()),
            // As JSON writes it, so that JSON stays valid.
            _ if character.is_control() || is_layout => {
                escaped += &format!("\\u{:04x}", u32::from(character));
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

/// [`printable`], for a text whose line breaks and tabs are meant.
pub(crate) fn printable_lines(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(printable).collect::<Vec<_>>().join("\t");
    text.split('\n').map(|it| line(it.trim_end_matches('\r'))).collect::<Vec<_>>().join("\n")
}

/// The end of a message about an unknown name: the nearest known one, or else all of them.
pub(crate) fn suggest<S: AsRef<str>>(wrong: &str, known: impl IntoIterator<Item = S>) -> String {
    const MAX_LISTED: usize = 16;
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let likeness = |name: &str| {
        strsim::normalized_damerau_levenshtein(&wrong.to_lowercase(), &name.to_lowercase())
    };
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        None => "there are none".to_owned(),
        Some(nearest) if likeness(nearest) >= 0.6 => format!("did you mean `{nearest}`?"),
        Some(_) if known.len() > MAX_LISTED => {
            format!("expected one of {}, …", known[..MAX_LISTED].join(", "))
        }
        Some(_) => format!("expected one of {}", known.join(", ")),
    }
}
