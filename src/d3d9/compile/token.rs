//! Tokens, the same for every language, and a cursor over them.

use std::rc::Rc;

use super::source::{Fault, Parsed, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    Quoted,
    Symbol,
    Newline,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) text: Rc<str>,
    pub(super) span: Span,
    /// It names a macro that was being expanded when it was met, and so is never expanded.
    pub(super) frozen: bool,
}

impl Token {
    pub(super) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    /// The same in any letter case.
    pub(super) fn is_like(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }

    pub(super) fn is_word(&self) -> bool {
        self.kind == Kind::Word
    }

    /// `=`, `+=` and the like.
    pub(super) fn assigns(&self) -> bool {
        self.text.ends_with('=') && !matches!(&*self.text, "==" | "!=" | "<=" | ">=")
    }

    pub(super) fn renamed(&self, text: &str) -> Self {
        Self { text: text.into(), ..self.clone() }
    }

    pub(super) fn fault(&self, message: impl Into<String>) -> Fault {
        self.span.fault(message)
    }

    fn closer(&self) -> Option<&'static str> {
        match &*self.text {
            "(" => Some(")"),
            "[" => Some("]"),
            "{" => Some("}"),
            _ => None,
        }
    }

    fn closes(&self) -> bool {
        matches!(&*self.text, ")" | "]" | "}")
    }
}

pub(super) fn joined(tokens: &[Token]) -> String {
    tokens.iter().map(|token| &*token.text).collect()
}

const OPERATORS: [&str; 23] = [
    "<<=", ">>=", "##", "&&", "||", "^^", "==", "!=", "<=", ">=", "<<", ">>", "++", "--", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "::",
];

/// Splits a file. `;` starts a comment in assembly, and inside an effect file's `asm { }`.
pub(super) fn lex(text: &str, file: usize, assembly: bool) -> Parsed<Vec<Token>> {
    let mut tokens: Vec<Token> = Vec::new();
    let (mut start, mut after_asm, mut in_asm) = (0, false, false);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let line = || rest.split('\n').next().unwrap_or(rest);
        let span = |length| Span { file, start, end: start + length };
        let (kind, length) = match first {
            '\n' => (Some(Kind::Newline), 1),
            ' ' | '\t' => (None, 1),
            '\\' if rest[1..].trim_start_matches([' ', '\t']).starts_with('\n') => {
                (None, line().len() + 1)
            }
            // A backslash does not continue a comment: it may be half of a Shift-JIS character.
            '/' if rest.starts_with("//") => (None, line().len()),
            ';' if assembly => (None, line().len()),
            ';' if in_asm => {
                (None, line().trim_end().strip_suffix("};").map_or(line().len(), str::len))
            }
            '/' if rest.starts_with("/*") => {
                let end = rest[2..].find("*/");
                (None, 4 + end.ok_or_else(|| span(2).fault("this comment is never closed"))?)
            }
            '"' => (Some(Kind::Quoted), quoted_length(line())),
            _ if rest
                .strip_prefix('.')
                .unwrap_or(rest)
                .starts_with(|it: char| it.is_ascii_digit()) =>
            {
                (Some(Kind::Number), number_length(rest))
            }
            _ if is_word_letter(first) => (Some(Kind::Word), run_length(rest, is_word_letter)),
            _ => {
                let operator = OPERATORS.iter().find(|operator| rest.starts_with(**operator));
                (Some(Kind::Symbol), operator.map_or(first.len_utf8(), |operator| operator.len()))
            }
        };
        if let Some(kind) = kind {
            let token =
                Token { kind, text: rest[..length].into(), span: span(length), frozen: false };
            in_asm = (in_asm && !token.is("}")) || (after_asm && token.is("{"));
            after_asm = token.is_like("asm") || (after_asm && kind == Kind::Newline);
            tokens.push(token);
        }
        start += length;
    }
    Ok(tokens)
}

fn is_word_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn run_length(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|letter| !belongs(letter)).unwrap_or(text.len())
}

fn quoted_length(line: &str) -> usize {
    let mut escaped = true;
    let end = line.find(|letter| {
        let closes = letter == '"' && !escaped;
        escaped = letter == '\\' && !escaped;
        closes
    });
    end.map_or(line.len(), |at| at + 1)
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + run_length(&text[from..], |it| it.is_ascii_digit());
    let mut end = digits(0);
    // In `1.xxx` the point belongs to the swizzle.
    if text[end..].starts_with('.') && !text[end + 1..].starts_with(['x', 'r']) {
        end = digits(end + 1);
    }
    if text[end..].starts_with(['e', 'E']) && text[end + 1..].starts_with(['+', '-']) {
        end += 2;
    }
    end + run_length(&text[end..], is_word_letter)
}

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    pub(super) rest: &'a [Token],
    /// The token last taken, for a message about what is missing after it.
    pub(super) last: Span,
}

impl<'a> Cursor<'a> {
    /// `before` stands in for the place while nothing has been taken.
    pub(super) fn new(tokens: &'a [Token], before: Span) -> Self {
        Self { rest: tokens, last: before }
    }

    pub(super) fn peek(&self) -> Option<&'a Token> {
        self.rest.first()
    }

    pub(super) fn sees(&self, text: &str) -> bool {
        self.peek().is_some_and(|token| token.is_like(text))
    }

    pub(super) fn take_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Option<&'a Token> {
        let token = self.peek().filter(|token| wanted(token))?;
        (self.rest, self.last) = (&self.rest[1..], token.span);
        Some(token)
    }

    pub(super) fn take(&mut self) -> Option<&'a Token> {
        self.take_if(|_| true)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        self.take_if(|token| token.is_like(text)).is_some()
    }

    pub(super) fn expected(&self, what: &str) -> Fault {
        match self.peek() {
            Some(token) => token.fault(format!("expected {what}, found `{}`", token.text.trim())),
            None => self.last.fault(format!("expected {what} after this")),
        }
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(super) fn word(&mut self, what: &str) -> Parsed<&'a Token> {
        self.take_if(Token::is_word).ok_or_else(|| self.expected(what))
    }

    pub(super) fn finish(&self) -> Parsed<()> {
        self.peek().map_or(Ok(()), |it| Err(it.fault(format!("unexpected `{}`", it.text))))
    }

    /// What has been taken since the cursor was at `earlier`.
    pub(super) fn since(&self, earlier: &'a [Token]) -> &'a [Token] {
        &earlier[..earlier.len() - self.rest.len()]
    }

    /// Takes everything before the first of `stops` or unmatched closing bracket.
    pub(super) fn until(&mut self, stops: &[&str]) -> Parsed<&'a [Token]> {
        let start = self.rest;
        let mut open: Vec<&Token> = Vec::new();
        while let Some(token) = self.peek() {
            match open.last() {
                None if token.closes() || stops.contains(&&*token.text) => break,
                Some(opener) if opener.closer() == Some(&token.text) => drop(open.pop()),
                Some(_) if token.closes() => break,
                _ => open.extend(token.closer().map(|_| token)),
            }
            self.take();
        }
        match open.last() {
            Some(opener) => Err(opener.fault(format!("this `{}` is never closed", opener.text))),
            None => Ok(self.since(start)),
        }
    }

    /// If `opener` comes next, takes the whole bracket and gives a cursor over its inside.
    pub(super) fn group(&mut self, opener: &str) -> Parsed<Option<Self>> {
        let Some(token) = self.take_if(|token| token.is(opener)) else { return Ok(None) };
        let inside = self.until(&[])?;
        let closed = self.take_if(|it| token.closer() == Some(&it.text));
        closed.ok_or_else(|| token.fault(format!("this `{opener}` is never closed")))?;
        Ok(Some(Self::new(inside, token.span)))
    }

    pub(super) fn expect_group(&mut self, opener: &str) -> Parsed<Self> {
        self.group(opener)?.ok_or_else(|| self.expected(&format!("`{opener}`")))
    }

    /// All that is left, split at commas outside brackets. A last comma is ignored.
    pub(super) fn list(mut self) -> Parsed<Vec<Self>> {
        let mut items = Vec::new();
        while self.peek().is_some() {
            let before = self.last;
            items.push(Self::new(self.until(&[","])?, before));
            if !self.eat(",") {
                self.finish()?;
            }
        }
        Ok(items)
    }
}
