//! Finds the vertex shader, and the constants, that a pass of an effect file names.

use super::technique::{Pass, PassConstant, unwrapped};
use super::uniforms::describe;
use super::unit::Unit;
use crate::d3d9::compile::assembly;
use crate::d3d9::compile::source::{Fault, Parsed};
use crate::d3d9::compile::stage::Stage;
use crate::d3d9::compile::token::{Cursor, Token};
use crate::d3d9::constants::{Constant, FLOAT_REGISTERS, FLOW_REGISTERS, RegisterSet};

pub(super) enum Shader {
    Compiled { function: Token, arguments: Vec<Vec<Token>> },
    Assembly(Vec<Token>),
}

/// Follows the pass's `VertexShader =` through any globals to a function or to assembly.
pub(super) fn shader(pass: &Pass, unit: &Unit) -> Parsed<Shader> {
    let mut cursor = Cursor::new(unwrapped(&pass.shader), pass.shader[0].span);
    let named = cursor.peek().and_then(|name| unit.globals().find(|it| it.name.text == name.text));
    if let Some(global) = named {
        cursor.take();
        let index = cursor.group("[")?;
        cursor = Cursor::new(&global.initializer, global.name.span);
        if let Some(index) = index {
            // The index is usually a global: its default chooses.
            let index = unit.evaluate(index).map_or(0, |value| value.numbers[0] as usize);
            let chosen = cursor.expect_group("{")?.list()?.into_iter().nth(index);
            cursor = chosen
                .ok_or_else(|| global.name.fault(format!("this array has no element {index}")))?;
        }
    }
    // Direct3D 8 put the vertex declaration before the assembly.
    if cursor.eat("decl") {
        cursor.expect_group("{")?;
    }
    if cursor.eat("asm") {
        cursor.until(&["{"])?;
        return Ok(Shader::Assembly(cursor.expect_group("{")?.rest.to_vec()));
    }
    if cursor.eat("CompileShader") {
        cursor = cursor.expect_group("(")?;
    } else {
        cursor.expect("compile")?;
    }
    cursor.word("a target such as `vs_2_0`")?;
    cursor.eat(",");
    let function = cursor.word("a function")?.clone();
    let arguments = cursor.expect_group("(")?.list()?.iter().map(|it| it.rest.to_vec()).collect();
    Ok(Shader::Compiled { function, arguments })
}

/// Assembles `code`, and names its registers after the globals that the pass puts in them.
pub(super) fn assemble(
    pass: &Pass,
    code: &[Token],
    unit: &Unit,
    warnings: &mut Vec<Fault>,
) -> Parsed<Stage> {
    let mut stage = assembly::translate(code, warnings)?;
    for constant in pass
        .constants
        .iter()
        .map(|it| constant_of(it, unit, warnings))
        .collect::<Parsed<Vec<_>>>()?
    {
        let is_replaced = |old: &Constant| {
            !old.fixed
                && old.set == constant.set
                && constant.registers().contains(&old.registers().start)
        };
        stage.constants.retain(|old| !is_replaced(old));
        stage.constants.push(constant);
    }
    stage.constants.sort_by_key(|constant| (constant.set, constant.register));
    Ok(stage)
}

fn constant_of(setting: &PassConstant, unit: &Unit, warnings: &mut Vec<Fault>) -> Parsed<Constant> {
    let evaluate = |tokens| unit.evaluate(Cursor::new(tokens, setting.state.span));
    let (set, count) = match setting.state.text.to_ascii_lowercase().pop() {
        Some('i') => (RegisterSet::Int, FLOW_REGISTERS),
        Some('b') => (RegisterSet::Bool, FLOW_REGISTERS),
        _ => (RegisterSet::Float, FLOAT_REGISTERS),
    };
    let register =
        if setting.index.is_empty() { 0 } else { evaluate(&setting.index)?.numbers[0] as usize };
    let register = register.min(count);
    let global = match unwrapped(&setting.value) {
        [name] => unit.globals().find(|global| global.name.text == name.text),
        _ => None,
    };
    let constant =
        match global.and_then(|global| describe(unit, global, warnings).into_iter().next()) {
            Some(constant) => Constant { set, register: Some(register), ..constant },
            None => {
                let value = evaluate(&setting.value).map_err(|fault| warnings.push(fault)).ok();
                let default: Option<Vec<f32>> =
                    value.map(|it| it.numbers.iter().map(|&n| n as f32).collect());
                let plain = Constant::numbered(set, register, 1);
                let elements =
                    default.as_ref().map_or(1, |it| it.len().div_ceil(plain.shape.numbers()));
                Constant { default, elements, ..plain }
            }
        };
    if constant.registers().end > count {
        return Err(setting
            .state
            .fault(format!("this goes past the last of the {count} registers")));
    }
    Ok(constant)
}
