//! Idioms of old HLSL that glslang lacks, rewritten in a function's tokens.

use std::collections::HashSet;

use crate::d3d9::compile::names::builtin_shape;
use crate::d3d9::compile::token::{Cursor, Token};

/// A longer expression is left alone, rather than written out several times.
const MAX_REPEATED: usize = 48;

pub(super) fn rewrite(body: Vec<Token>) -> Vec<Token> {
    spell_out_matrix_swizzles(&spell_out_array_casts(&widen_loop_scopes(drop_unroll_hints(&body))))
}

/// `[unroll]` changes no result, and the compiler would obey it for billions of rounds.
fn drop_unroll_hints(mut body: &[Token]) -> Vec<Token> {
    let mut output: Vec<Token> = Vec::new();
    while let [token, after @ ..] = body {
        body = after;
        if let [word, rest @ ..] = after
            && token.is("[")
            && word.is_like("unroll")
            && let Some(end) = rest.iter().take(MAX_REPEATED).position(|it| it.is("]"))
            && rest.get(end + 1).is_some_and(|it| matches!(&*it.text, "for" | "while" | "do"))
        {
            body = &rest[end + 1..];
        } else {
            output.push(token.clone());
        }
    }
    output
}

/// In old HLSL the `i` of `for (int i = 0; ...)` lives on after the loop, and later loops use it.
/// Moves its declaration before the loop, unless the function declares the name elsewhere too.
fn widen_loop_scopes(body: Vec<Token>) -> Vec<Token> {
    let is_type = |token: &Token| builtin_shape(&token.text).is_some();
    let outside_loops = body.windows(4).filter(|it| is_type(&it[2]) && !it[0].is("for"));
    let mut elsewhere: HashSet<&str> = outside_loops.map(|it| &*it[3].text).collect();
    elsewhere.extend(body.get(2).filter(|_| is_type(&body[1])).map(|token| &*token.text));
    let mut blocks: Vec<Vec<&str>> = Vec::new();
    let mut output: Vec<Token> = Vec::new();
    let mut rest = &body[..];
    while let [token, after @ ..] = rest {
        rest = after;
        if token.is("{") {
            blocks.push(Vec::new());
        } else if token.is("}") {
            blocks.pop();
        } else if let ([open, ty, name, tail @ ..], Some(block)) = (after, blocks.last_mut())
            && token.is("for")
            && is_type(ty)
            && !elsewhere.contains(&*name.text)
            && output.last().is_some_and(|last| matches!(&*last.text, ";" | "{" | "}"))
            && let mut declarator = Cursor::new(tail, name.span)
            && declarator.until(&[",", ";"]).is_ok()
            && declarator.sees(";")
        {
            if !block.contains(&&*name.text) {
                block.push(&name.text);
                output.extend([ty.clone(), name.clone(), name.renamed(";")]);
            }
            output.extend([token.clone(), open.clone(), name.clone()]);
            rest = tail;
            continue;
        }
        output.push(token.clone());
    }
    output
}

/// `= (float[2])v;` becomes `= { float((v)[0]), float((v)[1]) };`, as skinning shaders need.
fn spell_out_array_casts(body: &[Token]) -> Vec<Token> {
    let mut output = Vec::new();
    let mut cursor = Cursor::new(body, Default::default());
    while let Some(token) = cursor.take() {
        output.push(token.clone());
        if let [open, ty, bracket, length, _, close, tail @ ..] = cursor.rest
            && [(token, "="), (open, "("), (bracket, "["), (close, ")")]
                .iter()
                .all(|(it, text)| it.is(text))
            && builtin_shape(&ty.text).is_some_and(|shape| shape.numbers() == 1)
            && let Ok(length @ 2..=4) = length.text.parse::<usize>()
            && let mut after = Cursor::new(tail, close.span)
            && let Ok(vector) = after.until(&[",", ";"])
            && vector.len() <= MAX_REPEATED
        {
            for at in 0..length {
                output.push(ty.renamed(&format!(
                    "{} {}((",
                    if at == 0 { "{" } else { "," },
                    ty.text
                )));
                output.extend_from_slice(vector);
                // A scalar has no second component, until it is added to a vector.
                output.push(ty.renamed(&format!(" + ({}{length})0)[{at}])", ty.text)));
            }
            output.push(ty.renamed("}"));
            cursor = after;
        }
    }
    output
}

/// The rows and columns that `_11_22` or `_m00_m11` names.
fn matrix_cells(name: &str) -> Option<Vec<(u8, u8)>> {
    let cell = |word: &str| match *word.as_bytes() {
        [b'm', row @ b'0'..=b'3', column @ b'0'..=b'3'] => Some((row - b'0', column - b'0')),
        [row @ b'1'..=b'4', column @ b'1'..=b'4'] => Some((row - b'1', column - b'1')),
        _ => None,
    };
    name.strip_prefix('_')?.split('_').map(cell).collect()
}

/// Where the chain of names, members, indices and calls that ends `code` starts.
fn operand_start(code: &[Token]) -> Option<usize> {
    let mut depth = 0;
    for (at, token) in code.iter().enumerate().rev().take(MAX_REPEATED) {
        depth +=
            i32::from(token.is(")") || token.is("]")) - i32::from(token.is("(") || token.is("["));
        let before = &code[at.checked_sub(1)?];
        let is_called = token.is("(") && before.is_word() && !before.is("return");
        if depth == 0 && !is_called && !token.is("[") && !token.is(".") && !before.is(".") {
            return Some(at);
        }
    }
    None
}

/// `m._11_22` becomes `float2(m[0][0], m[1][1])`. glslang can assign to one, but not read it.
fn spell_out_matrix_swizzles(body: &[Token]) -> Vec<Token> {
    let mut output: Vec<Token> = Vec::new();
    for (at, token) in body.iter().enumerate() {
        if let Some(cells) =
            matrix_cells(&token.text).filter(|cells| (2..=4).contains(&cells.len()))
            && !body.get(at + 1).is_some_and(Token::assigns)
            && let [before @ .., point] = &output[..]
            && point.is(".")
            && let Some(start) = operand_start(before)
        {
            output.pop();
            let matrix = output.split_off(start);
            output.push(token.renamed(&format!("float{}(", cells.len())));
            for (index, (row, column)) in cells.iter().enumerate() {
                output.extend_from_slice(&matrix);
                let end = if index + 1 == cells.len() { ")" } else { "," };
                output.push(token.renamed(&format!("[{row}][{column}]{end}")));
            }
        } else {
            output.push(token.clone());
        }
    }
    output
}
