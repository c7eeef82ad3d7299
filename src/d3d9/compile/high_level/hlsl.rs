//! HLSL of the Direct3D 9 era: finds the entry point, and calls it with its semantics bound.

use super::effect_file::Shader;
use super::emit::emit;
use super::interface::{read_input, write_output};
use super::live::LiveCode;
use super::types::{Leaf, Variable};
use super::unit::{Function, Item, Unit};
use super::{compat, effect_file, parse};
use crate::d3d9::compile::names::{PREFIX, source_name};
use crate::d3d9::compile::source::{Fault, Parsed};
use crate::d3d9::compile::stage::Stage;
use crate::d3d9::compile::token::Token;
use crate::d3d9::{Language, Semantic, Usage};
use crate::error::{Error, suggest};

const RESULT: &str = "d3d_result";

pub(in crate::d3d9::compile) fn translate(
    tokens: &[Token],
    entry: Option<&str>,
    warnings: &mut Vec<Fault>,
) -> Parsed<Stage> {
    let mut unit = parse::parse(&compat::adapt_hlsl(tokens))?;
    let is_function =
        |entry: &str| unit.functions().any(|it| source_name(&it.result.name.text) == entry);
    let pass = unit.passes.iter().find(|pass| match entry {
        None => true,
        Some(entry) if is_function(entry) => {
            matches!(effect_file::shader(pass, &unit), Ok(Shader::Compiled { function, .. }) if source_name(&function.text) == entry)
        }
        Some(entry) => pass.technique == entry,
    });
    let (function, arguments) =
        match pass.map(|pass| Ok((pass, effect_file::shader(pass, &unit)?))).transpose()? {
            Some((pass, Shader::Assembly(code))) => {
                return effect_file::assemble(pass, &code, &unit, warnings);
            }
            Some((_, Shader::Compiled { function, arguments })) => {
                let found = unit.functions().find(|it| it.result.name.text == function.text);
                (
                    found.ok_or_else(|| {
                        function.fault(no_such_entry(&unit, &source_name(&function.text)))
                    })?,
                    arguments,
                )
            }
            None => (choose_entry(&unit, entry)?, Vec::new()),
        };

    let mut stage = Stage::new(Language::Hlsl);
    stage.entry = Some(source_name(&function.result.name.text));
    let (call, uniforms) = call_entry(&unit, function, arguments, &mut stage)?;
    unit.items.extend(uniforms.into_iter().map(Item::Global));
    stage.definitions.push(&compat::intrinsic_definitions(), None);
    emit(&unit, &LiveCode::find(&unit, &call)?, &mut stage, warnings)?;
    Ok(stage)
}

fn no_such_entry(unit: &Unit, name: &str) -> String {
    let shaders = unit
        .functions()
        .filter(|it| writes_position(it))
        .map(|it| source_name(&it.result.name.text));
    let known = shaders.chain(unit.passes.iter().map(|pass| pass.technique.clone()));
    format!("there is no entry point `{name}`; {}", suggest(name, known))
}

fn choose_entry<'a>(unit: &'a Unit, entry: Option<&str>) -> Parsed<&'a Function> {
    let name = |function: &Function| source_name(&function.result.name.text);
    if let Some(entry) = entry {
        let found = unit.functions().find(|function| name(function) == entry);
        return found.ok_or_else(|| Fault::general(no_such_entry(unit, entry)));
    }
    let is_main = |function: &Function| name(function).eq_ignore_ascii_case("main");
    // Helpers may return the output structure too, but they are called by something.
    let is_called = |function: &Function| {
        unit.functions()
            .flat_map(|it| &it.body)
            .any(|token| token.text == function.result.name.text)
    };
    let shaders = unit.functions().filter(|function| writes_position(function));
    let best = shaders.min_by_key(|function| (!is_main(function), is_called(function)));
    best.or_else(|| unit.functions().find(|function| is_main(function))).ok_or_else(|| {
        Fault::general("there is no vertex shader in it: no function has a POSITION output")
    })
}

fn is_output(parameter: &Variable) -> bool {
    parameter.has("out") || parameter.has("inout")
}

/// A member's own semantic, or else that of the whole variable.
fn semantic_of<'a>(leaf: &Leaf<'a>, whole: &'a Variable) -> Parsed<&'a Token> {
    let name = &leaf.variable.name;
    let semantic = leaf.variable.semantic.as_ref().or(whole.semantic.as_ref());
    semantic.ok_or_else(|| {
        name.fault(format!("`{}` needs a semantic, such as `: TEXCOORD0`", source_name(&name.text)))
    })
}

fn writes_position(function: &Function) -> bool {
    let mut outputs =
        function.parameters.iter().filter(|it| is_output(it)).chain([&function.result]);
    let is_position =
        |token: &Token| token.text.parse::<Semantic>().ok() == Some(Usage::Position.at(0));
    outputs.any(|whole| {
        whole.leaves("").iter().any(|leaf| semantic_of(leaf, whole).is_ok_and(is_position))
    })
}

/// Writes the body of `main`. Gives the tokens of the call, and a global for each uniform parameter
/// that the technique passes nothing to.
fn call_entry(
    unit: &Unit,
    function: &Function,
    arguments: Vec<Vec<Token>>,
    stage: &mut Stage,
) -> Parsed<(Vec<Token>, Vec<Variable>)> {
    let name = &function.result.name;
    if !writes_position(function) {
        return Err(name.fault(format!(
            "`{}` has no POSITION output, so it is no vertex shader",
            source_name(&name.text)
        )));
    }
    let mut arguments = arguments.into_iter();
    let mut call = vec![name.clone(), name.renamed("(")];
    let (mut uniforms, mut outputs) = (Vec::new(), vec![(RESULT.to_owned(), &function.result)]);
    for (index, parameter) in function.parameters.iter().enumerate() {
        call.extend((index > 0).then(|| name.renamed(",")));
        let is_taken = unit.globals().any(|global| global.name.text == parameter.name.text);
        let suffix = if is_taken { "_parameter" } else { "" };
        let local =
            parameter.name.renamed(&format!("{PREFIX}{PREFIX}{}{suffix}", parameter.name.text));
        if parameter.has("uniform") {
            call.extend(arguments.next().unwrap_or_else(|| {
                uniforms.push(Variable { name: local.clone(), ..parameter.clone() });
                vec![local]
            }));
            continue;
        }
        let zeroed =
            format!("{} = {};", parameter.ty.declare(&local.text), parameter.ty.literal(&[]));
        stage.body.push(&zeroed, Some(local.span));
        if !parameter.has("out") || parameter.has("in") {
            for leaf in parameter.leaves(&local.text) {
                let token = semantic_of(&leaf, parameter)?;
                let semantic =
                    token.text.parse().map_err(|error: Error| token.fault(error.to_string()))?;
                read_input(stage, &leaf, &leaf.variable.name.text, semantic)?;
            }
        }
        outputs.extend(is_output(parameter).then(|| (local.text.to_string(), parameter)));
        call.push(local);
    }
    call.push(name.renamed(")"));
    if function.result.ty.is_data() {
        stage.body.push(&format!("{} =", function.result.ty.declare(RESULT)), Some(name.span));
    }
    stage.body.push_tokens(&call);
    stage.body.push(";", Some(name.span));
    for (path, whole) in outputs {
        for leaf in whole.leaves(&path) {
            let semantic = semantic_of(&leaf, whole)?.text.to_ascii_uppercase();
            write_output(stage, &leaf, &semantic, semantic.parse().ok())?;
        }
    }
    Ok((call, uniforms))
}
