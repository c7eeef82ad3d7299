//! Joins a shader's own variables to the input and output registers.

use super::types::{Leaf, load};
use crate::d3d9::compile::names::source_name;
use crate::d3d9::compile::source::Parsed;
use crate::d3d9::compile::stage::Stage;
use crate::d3d9::signature::INPUT_REGISTERS;
use crate::d3d9::{Input, Language, Output, Semantic};

const MAX_OUTPUTS: usize = 64;

/// Arrays and matrices go on through the following usage indices.
fn following(first: Semantic, steps: usize) -> Semantic {
    first.usage.at(first.index.saturating_add(steps.min(MAX_OUTPUTS) as u8))
}

/// Adds the statements that fill `leaf` from the vertex.
pub(super) fn read_input(
    stage: &mut Stage,
    leaf: &Leaf<'_>,
    name: &str,
    first: Semantic,
) -> Parsed<()> {
    let token = &leaf.variable.name;
    let mut steps = 0..;
    for element in leaf.elements() {
        let value = load(&leaf.variable.ty.name, leaf.shape, |_| {
            let semantic = following(first, steps.next().unwrap_or(0));
            let known = stage.inputs.iter().position(|input| input.semantic == semantic);
            let register = known.unwrap_or(stage.inputs.len());
            if known.is_none() {
                stage.inputs.push(Input {
                    name: source_name(name),
                    semantic,
                    register,
                    declared: true,
                    used: true,
                });
            }
            format!("d3d_v{register}")
        });
        if stage.inputs.len() > INPUT_REGISTERS {
            return Err(
                token.fault(format!("a vertex shader has at most {INPUT_REGISTERS} inputs"))
            );
        }
        stage.body.push(&format!("{element} = {value};"), Some(token.span));
    }
    Ok(())
}

/// Adds the statements that copy `leaf` out. HLSL's outputs are named by their semantics.
pub(super) fn write_output(
    stage: &mut Stage,
    leaf: &Leaf<'_>,
    name: &str,
    first: Option<Semantic>,
) -> Parsed<()> {
    let (token, shape) = (&leaf.variable.name, leaf.shape);
    let line = |element: &str, at: usize| match (shape.is_matrix, shape.by_columns) {
        (false, _) => element.to_owned(),
        (true, false) => format!("{element}[{at}]"),
        (true, true) => format!("transpose({element})[{at}]"),
    };
    let elements = leaf.elements();
    let lines: Vec<_> =
        elements.iter().flat_map(|it| (0..shape.registers()).map(|at| line(it, at))).collect();
    let is_hlsl = stage.language == Language::Hlsl;
    let width = shape.numbers() / shape.registers();
    let convert = match width {
        1 => "float".to_owned(),
        _ => format!("{}{width}", if is_hlsl { "float" } else { "vec" }),
    };
    for (step, value) in lines.iter().enumerate() {
        let semantic = first.map(|first| following(first, step));
        let name = match semantic {
            Some(semantic) if is_hlsl => semantic.to_string(),
            _ if lines.len() > 1 => format!("{}[{step}]", source_name(name)),
            _ => source_name(name),
        };
        let index = stage.outputs.len();
        if stage.outputs.iter().any(|output| output.name == name) {
            return Err(token.fault(format!("two outputs are {name}")));
        } else if index == MAX_OUTPUTS {
            return Err(token.fault(format!("a vertex shader has at most {MAX_OUTPUTS} outputs")));
        }
        stage.outputs.push(Output { name, semantic });
        stage.body.push(
            &format!("d3d_o[{index}].{} = {convert}({value});", &"xyzw"[..width]),
            Some(token.span),
        );
    }
    Ok(())
}
