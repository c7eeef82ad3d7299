//! The text form of `.x`.

use super::object::{Builder, Object};
use crate::load::words;
use crate::load::words::quoted;

struct Tokenizer<'a> {
    rest: &'a str,
    line: usize,
    /// The exporter printed `1,000000`, so a comma before six digits is no separator.
    has_decimal_commas: bool,
}

/// `body` is what follows the header.
pub(super) fn read(body: &str, first_line: usize) -> Result<Object, String> {
    let has_decimal_commas = ["0,000000;", "0,000000,"].iter().any(|zero| body.contains(zero));
    let mut reader = Tokenizer { rest: body, line: first_line, has_decimal_commas };
    let mut tree = Builder::default();
    while let Some(next) = reader.peek() {
        let line = reader.line;
        let located = |cause: String| format!("line {line}: {cause}");
        match next {
            ';' | ',' => _ = reader.advance(1),
            '}' => {
                reader.advance(1);
                tree.close();
            }
            '"' => tree.current.strings.push(reader.string().map_err(located)?),
            '{' => {
                reader.advance(1);
                tree.open(Object { name: reader.name(), line: Some(line), ..Object::default() })?;
            }
            _ => {
                let word = reader.word();
                if tree.current.is("template") {
                    continue;
                }
                if let Some(number) =
                    words::number(word).or_else(|| words::number(word.strip_suffix('f')?))
                {
                    tree.current.numbers.push(number);
                    continue;
                }
                let name = reader.name();
                if reader.peek() != Some('{')
                    || !word.starts_with(|c: char| c.is_alphabetic() || c == '_')
                {
                    return Err(located(format!("{} is not a number", quoted(word))));
                }
                reader.advance(1);
                tree.open(Object {
                    kind: word.to_owned(),
                    name,
                    line: Some(line),
                    ..Object::default()
                })?;
            }
        }
    }
    tree.finish()
}

fn ends_word(character: char) -> bool {
    matches!(character, '{' | '}' | ';' | ',' | '"') || words::is_space(character)
}

impl<'a> Tokenizer<'a> {
    fn advance(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    /// The next character that is not in a space, a comment or a GUID.
    fn peek(&mut self) -> Option<char> {
        loop {
            let next = self.rest.chars().next()?;
            let length = match next {
                '#' | '/' if next == '#' || self.rest.starts_with("//") => self.rest.find('\n'),
                '<' => self
                    .rest
                    .find(['>', '\n'])
                    .map(|end| end + usize::from(self.rest[end..].starts_with('>'))),
                _ if words::is_space(next) => Some(next.len_utf8()),
                _ => return Some(next),
            };
            self.line += usize::from(next == '\n');
            self.advance(length.unwrap_or(self.rest.len()));
        }
    }

    fn word(&mut self) -> &'a str {
        let bytes = self.rest.as_bytes();
        let is_comment = |at: usize| bytes[at..].starts_with(b"//");
        let mut characters = self.rest.char_indices();
        let end = characters.find(|&(at, each)| ends_word(each) || each == '/' && is_comment(at));
        let mut end = end.map_or(bytes.len(), |(at, _)| at);
        if self.has_decimal_commas && bytes.get(end) == Some(&b',') {
            let digits = bytes[end + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            end += if digits == 6 { 7 } else { 0 };
        }
        self.advance(end)
    }

    /// The words up to a brace or separator. Names should have no spaces, but do.
    fn name(&mut self) -> String {
        let mut words = Vec::new();
        loop {
            let line = self.line;
            // 3ds Max's `Material #25` is a name and no comment.
            let ahead = self.rest.trim_start_matches([' ', '\t']);
            if matches!(ahead.as_bytes(), [b'#', b'0'..=b'9', ..]) {
                self.rest = ahead;
            } else if self.peek().is_none_or(ends_word) || self.line > line && !words.is_empty() {
                return words.join(" ");
            }
            words.push(self.word());
        }
    }

    fn string(&mut self) -> Result<String, String> {
        self.advance(1);
        let end = self.rest.find(['"', '\n']).filter(|&end| self.rest[end..].starts_with('"'));
        let string = self.advance(end.ok_or("a string has no closing quote")?);
        self.advance(1);
        Ok(string.to_owned())
    }
}
