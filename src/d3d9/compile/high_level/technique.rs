//! Reads the techniques of an effect file, as far as they name vertex shaders.

use crate::d3d9::compile::names::source_name;
use crate::d3d9::compile::source::Parsed;
use crate::d3d9::compile::token::{Cursor, Token};

/// A pass that sets a vertex shader.
pub(super) struct Pass {
    pub(super) technique: String,
    /// What follows `VertexShader =`.
    pub(super) shader: Vec<Token>,
    pub(super) constants: Vec<PassConstant>,
}

/// `VertexShaderConstant[index] = value`.
pub(super) struct PassConstant {
    pub(super) state: Token,
    pub(super) index: Vec<Token>,
    pub(super) value: Vec<Token>,
}

/// Reads what follows the word `technique`.
pub(super) fn parse(cursor: &mut Cursor<'_>, passes: &mut Vec<Pass>) -> Parsed<()> {
    let technique =
        cursor.take_if(Token::is_word).map_or(String::new(), |name| source_name(&name.text));
    skip_annotations(cursor)?;
    let mut inside = cursor.expect_group("{")?;
    while inside.peek().is_some() {
        if inside.eat(";") {
            continue;
        }
        inside.expect("pass")?;
        inside.take_if(Token::is_word);
        skip_annotations(&mut inside)?;
        let mut states = inside.expect_group("{")?;
        let mut pass =
            Pass { technique: technique.clone(), shader: Vec::new(), constants: Vec::new() };
        while let Some(state) = states.take() {
            if state.is(";") {
                continue;
            }
            let index = states.group("[")?.map_or(Vec::new(), |index| index.rest.to_vec());
            states.eat("=");
            let value = states.until(&[";"])?.to_vec();
            match &*state.text.to_ascii_lowercase() {
                "vertexshader" | "setvertexshader" if !is_null(&value) => pass.shader = value,
                name if name.starts_with("vertexshaderconstant") => {
                    pass.constants.push(PassConstant { state: state.clone(), index, value });
                }
                _ => {}
            }
        }
        if !pass.shader.is_empty() {
            passes.push(pass);
        }
    }
    Ok(())
}

/// `(name)` and `<name>` mean `name`.
pub(super) fn unwrapped(mut tokens: &[Token]) -> &[Token] {
    while let [open, inner @ .., close] = tokens
        && matches!((&*open.text, &*close.text), ("(", ")") | ("<", ">"))
    {
        tokens = inner;
    }
    tokens
}

fn is_null(value: &[Token]) -> bool {
    matches!(unwrapped(value), [only] if only.is_like("null") || only.is("0"))
}

/// Skips `<...>`. Gives whether an `=` came stuck to its end.
pub(super) fn skip_annotations(cursor: &mut Cursor<'_>) -> Parsed<bool> {
    if !cursor.eat("<") {
        return Ok(false);
    }
    cursor.until(&[">", ">="])?;
    if cursor.eat(">=") { Ok(true) } else { cursor.expect(">").map(|()| false) }
}
