//! The C preprocessor, on tokens, so that every token keeps its place in its file.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use super::expression::{Value, integer};
use super::source::{self, Fault, Parsed, Sources};
use super::token::{Cursor, Kind, Token, joined, lex};
use crate::d3d9::ShaderOptions;
use crate::load::files;

const MAX_DEPTH: usize = 32;
/// Tokens read and made, in all: macros and includes can grow without end.
const MAX_WORK: usize = 2_000_000;
const MAX_FILES: usize = 1000;

struct Macro {
    parameters: Option<Vec<Rc<str>>>,
    body: Vec<Token>,
}

/// An `#if` that has not met its `#endif`.
struct Condition {
    opener: Token,
    active: bool,
    /// A branch has been taken, or the whole `#if` is skipped.
    done: bool,
}

enum Pending {
    Token(Token),
    /// The end of the innermost expansion.
    Leave,
}

pub(super) struct Preprocessor<'a> {
    sources: &'a mut Sources,
    warnings: &'a mut Vec<Fault>,
    options: &'a ShaderOptions,
    assembly: bool,
    macros: HashMap<Rc<str>, Rc<Macro>>,
    /// The macros that are being expanded, outermost first.
    expanding: Vec<Rc<str>>,
    included_once: Vec<PathBuf>,
    work: usize,
    output: Vec<Token>,
}

/// The tokens of the first file, with line ends. `#pragma pack_matrix(x)` stays, as `#` and `x`.
pub(super) fn preprocess(
    sources: &mut Sources,
    warnings: &mut Vec<Fault>,
    options: &ShaderOptions,
    assembly: bool,
) -> Parsed<Vec<Token>> {
    let defines = options.defines.iter().map(|(name, text)| format!("#define {name} {text}\n"));
    let defines = sources.add(None, &defines.collect::<String>());
    let mut preprocessor = Preprocessor {
        sources,
        warnings,
        options,
        assembly,
        macros: HashMap::new(),
        expanding: Vec::new(),
        included_once: Vec::new(),
        work: 0,
        output: Vec::new(),
    };
    preprocessor.file(defines, 0)?;
    preprocessor.file(0, 0)?;
    Ok(preprocessor.output)
}

impl Preprocessor<'_> {
    fn file(&mut self, file: usize, depth: usize) -> Parsed<()> {
        let tokens = lex(&self.sources.files[file].text, file, self.assembly)?;
        let mut conditions: Vec<Condition> = Vec::new();
        let mut text = Vec::new();
        for line in tokens.split_inclusive(|token| token.kind == Kind::Newline) {
            self.spend(line.len(), &line[0])?;
            let active = conditions.last().is_none_or(|condition| condition.active);
            if !line[0].is("#") {
                text.extend(line.iter().filter(|_| active).cloned());
                continue;
            }
            self.flush(&mut text)?;
            let end = line.len() - usize::from(line[line.len() - 1].kind == Kind::Newline);
            let mut cursor = Cursor::new(&line[1..end], line[0].span);
            let Some(name) = cursor.take() else { continue };
            let unmatched = || name.fault(format!("`#{}` has no `#if` before it", name.text));
            match &*name.text.to_ascii_lowercase() {
                "if" | "ifdef" | "ifndef" => {
                    let holds = active && self.holds(name, cursor)?;
                    conditions.push(Condition {
                        opener: name.clone(),
                        active: holds,
                        done: holds || !active,
                    });
                }
                "elif" | "else" => {
                    let open = conditions.last_mut().ok_or_else(unmatched)?;
                    open.active =
                        !open.done && (name.is_like("else") || self.holds(name, cursor)?);
                    open.done |= open.active;
                }
                "endif" => drop(conditions.pop().ok_or_else(unmatched)?),
                _ if active => self.directive(name, cursor, depth)?,
                _ => {}
            }
        }
        if let Some(Condition { opener, .. }) = conditions.last() {
            return Err(opener.fault(format!("this `#{}` has no `#endif`", opener.text)));
        }
        // The file may lack its last line end.
        text.extend(tokens.last().map(|last| Token { kind: Kind::Newline, ..last.renamed("\n") }));
        self.flush(&mut text)
    }

    fn flush(&mut self, text: &mut Vec<Token>) -> Parsed<()> {
        let expanded = self.expand(std::mem::take(text), 0)?;
        self.output.extend(expanded);
        Ok(())
    }

    fn spend(&mut self, work: usize, at: &Token) -> Parsed<()> {
        self.work += work;
        if self.work > MAX_WORK {
            return Err(at.fault("the shader is too long, with its macros and includes expanded"));
        }
        Ok(())
    }

    fn holds(&mut self, name: &Token, mut cursor: Cursor<'_>) -> Parsed<bool> {
        if name.is_like("ifdef") || name.is_like("ifndef") {
            let defined = self.macros.contains_key(&cursor.word("a macro's name")?.text);
            return Ok(defined == name.is_like("ifdef"));
        }
        let mut tokens = Vec::new();
        while let Some(token) = cursor.take() {
            tokens.push(if token.is("defined") {
                let mut inside = cursor.group("(")?;
                let asked = inside.as_mut().unwrap_or(&mut cursor).word("a macro's name")?;
                token.renamed(if self.macros.contains_key(&asked.text) { "true" } else { "false" })
            } else {
                token.clone()
            });
        }
        let tokens = self.expand(tokens, 0)?;
        Ok(integer(Cursor::new(&tokens, name.span), &|_| Some(Value::whole(0.0)))? != 0)
    }

    fn directive(&mut self, name: &Token, mut cursor: Cursor<'_>, depth: usize) -> Parsed<()> {
        match &*name.text.to_ascii_lowercase() {
            "define" => self.define(cursor)?,
            "undef" => drop(self.macros.remove(&cursor.word("a macro's name")?.text)),
            "include" => self.include(name, cursor.rest, depth)?,
            "error" => {
                let words: Vec<_> = cursor.rest.iter().map(|token| &*token.text).collect();
                return Err(name.fault(format!("#error {}", words.join(" "))));
            }
            "pragma" if cursor.eat("once") => {
                self.included_once.extend(self.sources.files[name.span.file].path.clone());
            }
            "pragma" if !self.assembly && cursor.eat("pack_matrix") => {
                let order = cursor.expect_group("(")?.word("`row_major` or `column_major`")?;
                self.output
                    .extend([Token { kind: Kind::Symbol, ..name.renamed("#") }, order.clone()]);
            }
            "version" => {
                let body = cursor.take().into_iter().cloned().collect();
                self.macros.insert("__VERSION__".into(), Rc::new(Macro { parameters: None, body }));
            }
            "pragma" | "line" | "extension" => {}
            _ => self
                .warnings
                .push(name.fault(format!("`#{}` is no directive; the line is ignored", name.text))),
        }
        Ok(())
    }

    fn define(&mut self, mut cursor: Cursor<'_>) -> Parsed<()> {
        let name = cursor.word("a macro's name")?;
        let mut parameters = None;
        if cursor.peek().is_some_and(|next| next.span.start == name.span.end)
            && let Some(inside) = cursor.group("(")?
        {
            let names =
                inside.list()?.into_iter().map(|mut it| Ok(it.word("a parameter")?.text.clone()));
            parameters = Some(names.collect::<Parsed<_>>()?);
        }
        self.macros
            .insert(name.text.clone(), Rc::new(Macro { parameters, body: cursor.rest.to_vec() }));
        Ok(())
    }

    fn include(&mut self, directive: &Token, operand: &[Token], depth: usize) -> Parsed<()> {
        let (Some(first), Some(last)) = (operand.first(), operand.last()) else {
            return Err(directive.fault("expected a file name after `#include`"));
        };
        let span = first.span.to(last.span);
        let including = &self.sources.files[span.file];
        let name = match first.kind {
            Kind::Quoted => first.text.to_string(),
            Kind::Word if let Some(alias) = self.macros.get(&first.text) => joined(&alias.body),
            _ => including.text[span.start..span.end].to_owned(),
        };
        let name = name.trim_matches(['"', '<', '>']);
        let beside =
            [&including.path, &self.sources.files[0].path].map(|it| it.clone().unwrap_or_default());
        let elsewhere = self.options.include_folders.iter().map(|folder| folder.join("shader"));
        let path =
            beside.into_iter().chain(elsewhere).find_map(|neighbour| files::find(name, &neighbour));
        let path = path.ok_or_else(|| span.fault(format!("cannot find `{name}` to include")))?;
        if self.included_once.contains(&path) {
            return Ok(());
        }
        if depth == MAX_DEPTH || self.sources.files.len() > MAX_FILES {
            return Err(span.fault("too many includes; does a file include itself?"));
        }
        let text = source::read(&path).map_err(|error| span.fault(error.to_string()))?;
        self.spend(text.len() / 16, first)?;
        let file = self.sources.add(Some(&path), &text);
        self.file(file, depth + 1)
    }

    fn expand(&mut self, tokens: Vec<Token>, depth: usize) -> Parsed<Vec<Token>> {
        let mut pending: Vec<Pending> = tokens.into_iter().rev().map(Pending::Token).collect();
        let mut output = Vec::new();
        while let Some(mut token) = self.next(&mut pending) {
            let found = self.macros.get(&token.text).cloned();
            token.frozen |= found.is_some() && self.expanding.contains(&token.text);
            let Some(found) = found
                .filter(|it| !token.frozen && (it.parameters.is_none() || opens_call(&pending)))
            else {
                output.push(token);
                continue;
            };
            if depth == MAX_DEPTH || self.expanding.len() > MAX_DEPTH * 8 {
                return Err(token.fault("macros are nested too deeply here"));
            }
            let arguments = match &found.parameters {
                Some(parameters) => self.arguments(&token, parameters.len(), &mut pending)?,
                None => Vec::new(),
            };
            let body = self.substitute(&token, &found, &arguments, depth)?;
            self.expanding.push(token.text);
            pending.push(Pending::Leave);
            pending.extend(body.into_iter().rev().map(Pending::Token));
        }
        Ok(output)
    }

    fn next(&mut self, pending: &mut Vec<Pending>) -> Option<Token> {
        loop {
            match pending.pop()? {
                Pending::Token(token) => return Some(token),
                Pending::Leave => drop(self.expanding.pop()),
            }
        }
    }

    fn arguments(
        &mut self,
        name: &Token,
        wanted: usize,
        pending: &mut Vec<Pending>,
    ) -> Parsed<Vec<Vec<Token>>> {
        let (mut arguments, mut current, mut open) = (Vec::new(), Vec::new(), 0);
        loop {
            let token =
                self.next(pending).ok_or_else(|| name.fault("this macro call has no `)`"))?;
            self.spend(1, name)?;
            open += i32::from(token.is("(")) - i32::from(token.is(")"));
            match (&*token.text, open) {
                (")", 0) => break,
                (",", 1) => arguments.push(std::mem::take(&mut current)),
                ("(", 1) | ("\n", _) => {}
                _ => current.push(token),
            }
        }
        if wanted > 0 || !current.is_empty() {
            arguments.push(current);
        }
        if arguments.len() != wanted {
            let given = arguments.len();
            return Err(
                name.fault(format!("`{}` takes {wanted} arguments, not {given}", name.text))
            );
        }
        Ok(arguments)
    }

    fn substitute(
        &mut self,
        name: &Token,
        found: &Macro,
        arguments: &[Vec<Token>],
        depth: usize,
    ) -> Parsed<Vec<Token>> {
        let mut output: Vec<Token> = Vec::new();
        for (index, token) in found.body.iter().enumerate() {
            let follows = |text| index > 0 && found.body[index - 1].is(text);
            let pasted =
                follows("##") || found.body.get(index + 1).is_some_and(|next| next.is("##"));
            let parameter = found.parameters.iter().flatten().position(|it| *it == token.text);
            let mut tokens = match parameter.map(|parameter| &arguments[parameter]) {
                None if token.is("##") || token.is("#") => continue,
                None => vec![Token { span: name.span, ..token.clone() }],
                Some(argument) if follows("#") => {
                    vec![Token {
                        kind: Kind::Quoted,
                        ..name.renamed(&format!("\"{}\"", joined(argument)))
                    }]
                }
                Some(argument) if pasted => argument.clone(),
                Some(argument) => self.expand(argument.clone(), depth + 1)?,
            };
            if follows("##")
                && !tokens.is_empty()
                && let Some(left) = output.last_mut()
            {
                *left = left.renamed(&format!("{}{}", left.text, tokens.remove(0).text));
            }
            let letters: usize = tokens.iter().chain(output.last()).map(|it| it.text.len()).sum();
            self.spend(1 + tokens.len() + letters / 8, name)?;
            output.extend(tokens);
        }
        Ok(output)
    }
}

fn opens_call(pending: &[Pending]) -> bool {
    let mut tokens = pending.iter().rev().filter_map(|item| match item {
        Pending::Token(token) if token.kind != Kind::Newline => Some(token),
        _ => None,
    });
    tokens.next().is_some_and(|token| token.is("("))
}
