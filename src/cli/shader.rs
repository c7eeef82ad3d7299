//! `inkquad shader`: compiles a vertex shader, describes it, and runs it on one vertex.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use serde_json::{Map, Value, json};

use super::{console, flags};
use crate::d3d9::preview::assignment;
use crate::d3d9::preview::assignment::Assignment;
use crate::d3d9::{Constant, Device, Effect, OutputValue, ShaderOptions, VertexShader};
use crate::error::{Error, Result};
use crate::export::input_files::InputFiles;
use crate::export::whole_file::write_whole;

const EXAMPLES: &str = "\
Examples:
  inkquad shader toon.vsh                      list inputs, constants and outputs
  inkquad shader toon.fx --entry Outline -o outline.spv
  inkquad shader toon.vsh --run --set v0=1,2,3,1 --set c4=0,1,0,0 --json
  inkquad shader diffuse.hlsl --run --set POSITION0=1,2,3 --set LightDirection=0,1,0";

pub(super) fn command() -> Command {
    let switch = |name, help| Arg::new(name).long(name).action(ArgAction::SetTrue).help(help);
    let path = |name, value_name, help| {
        Arg::new(name).value_name(value_name).value_parser(value_parser!(PathBuf)).help(help)
    };
    Command::new("shader")
        .about("Compile a Direct3D 9 vertex shader, and run it on one vertex")
        .after_help(EXAMPLES)
        .arg(path("file", "FILE", "vs_1_1 or vs_2_0 assembly, HLSL, an .fx file or GLSL").required(true))
        .arg(path("output", "OUT.spv", "Write the SPIR-V here").short('o').long("output"))
        .arg(switch("run", "Run one vertex on the device, and print the outputs"))
        .arg(switch("json", "Print JSON"))
        .args(source_args("Numbers for an input (v0, NORMAL0) or a constant (c4, LightDir); more than four fill the following registers"))
        .args(flags::device_args())
}

/// The flags that go with a shader's file, wherever one is given.
pub(super) fn source_args(set_help: &'static str) -> [Arg; 4] {
    let flag = |name, value_name, help| {
        Arg::new(name).long(name).value_name(value_name).help(help).help_heading("Own shader")
    };
    [
        flag("entry", "NAME", "The HLSL function or technique to compile"),
        flag("set", "NAME=VALUE", set_help)
            .action(ArgAction::Append)
            .value_parser(value_parser!(Assignment)),
        flag("define", "NAME[=TEXT]", "Define a macro").short('D').action(ArgAction::Append),
        flag("include", "FOLDER", "Also look here for #include files")
            .short('I')
            .action(ArgAction::Append)
            .value_parser(value_parser!(PathBuf)),
    ]
}

fn all<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Vec<T> {
    matches.get_many(name).into_iter().flatten().cloned().collect()
}

pub(super) fn shader_options(matches: &ArgMatches) -> ShaderOptions {
    let define = |text: String| {
        let (name, value) = text.split_once('=').unwrap_or((&text, "1"));
        (name.to_owned(), value.to_owned())
    };
    ShaderOptions {
        entry: matches.get_one("entry").cloned(),
        defines: all(matches, "define").into_iter().map(define).collect(),
        include_folders: all(matches, "include"),
    }
}

pub(super) fn assignments(matches: &ArgMatches) -> Vec<Assignment> {
    all(matches, "set")
}

pub(super) fn run(matches: &ArgMatches) -> Result<()> {
    let path: &PathBuf = matches.get_one("file").expect("a required argument");
    let shader = VertexShader::from_file(path, &shader_options(matches))?;
    shader.warnings().iter().for_each(console::warn);
    let (assignments, runs) = (assignments(matches), matches.get_flag("run"));
    if !runs && !assignments.is_empty() {
        return Err(Error::usage("--set does nothing without --run"));
    }
    let mut constants = shader.constant_table();
    let registers = assignment::apply(&assignments, &shader, &mut constants)?;
    if let Some(output) = matches.get_one::<PathBuf>("output") {
        let real = output.canonicalize().ok();
        if real.is_some() && shader.files().iter().any(|file| file.canonicalize().ok() == real) {
            return Err(Error::output(output, "it is the shader's own source"));
        }
        let mut input_files = InputFiles::default();
        input_files.add(shader.files());
        input_files.check(output)?;
        write_whole(
            output,
            &shader.spirv().iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>(),
        )?;
    }
    let as_json = matches.get_flag("json");
    if !runs {
        return console::print(if as_json {
            description_json(&shader).to_string()
        } else {
            description(&shader)
        });
    }
    let device = Device::with_options(1, 1, 1, &flags::device_options(matches))?;
    let mut effect = Effect::new(&device, shader);
    effect.constants = constants;
    let values = effect.run(&device, &registers)?;
    console::print(if as_json { values_json(&values).to_string() } else { values_table(&values) })
}

/// Rows of words, in columns.
fn table(rows: &[Vec<String>], indent: &str) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let cells: Vec<_> =
            row.iter().enumerate().map(|(at, cell)| format!("{cell:0$}", width(at))).collect();
        format!("{indent}{}", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn listed(numbers: &[f32]) -> String {
    const MOST: usize = 16;
    let words: Vec<_> = numbers
        .iter()
        .take(MOST)
        .map(|it| format!("{it:?}").trim_end_matches(".0").to_owned())
        .collect();
    words.join(", ") + if numbers.len() > MOST { ", …" } else { "" }
}

fn place(constant: &Constant) -> String {
    let (letter, registers) = (constant.register_set().letter(), constant.registers());
    match registers.len() {
        0 => "unused".to_owned(),
        1 => format!("{letter}{}", registers.start),
        _ => format!("{letter}{}-{letter}{}", registers.start, registers.end - 1),
    }
}

fn description(shader: &VertexShader) -> String {
    let inputs = shader.inputs().iter().map(|input| {
        let remark = if !input.declared {
            "by convention"
        } else if !input.used {
            "unused"
        } else {
            ""
        };
        vec![input.name.clone(), input.semantic.to_string(), remark.to_owned()]
    });
    let constants = shader.constants().iter().map(|constant| {
        let sign = if constant.is_fixed() { "def" } else { "=" };
        let default =
            constant.default_value().map_or(String::new(), |it| format!("{sign} {}", listed(it)));
        vec![constant.name().to_owned(), constant.type_name(), place(constant), default]
    });
    let outputs = shader.outputs().iter().map(|output| {
        let semantic = output.semantic.map(|it| it.to_string()).filter(|it| *it != output.name);
        vec![output.name.clone(), semantic.unwrap_or_default()]
    });
    let mut text = shader.language().to_string();
    text.extend(shader.entry().map(|entry| format!(", entry point {entry}")));
    let sections: [(_, Vec<_>); 3] = [
        ("inputs", inputs.collect()),
        ("constants", constants.collect()),
        ("outputs", outputs.collect()),
    ];
    for (heading, rows) in sections {
        text += &format!(
            "\n{heading}\n{}",
            if rows.is_empty() { "  none".to_owned() } else { table(&rows, "  ") }
        );
    }
    text
}

/// Each in its shortest form. JSON has no infinity or NaN, so those are null.
fn numbers_json(numbers: &[f32]) -> Value {
    numbers.iter().map(|number| number.to_string().parse::<f64>().ok()).collect()
}

fn description_json(shader: &VertexShader) -> Value {
    let inputs = shader.inputs().iter().map(|input| {
        json!({"name": input.name, "semantic": input.semantic.to_string(), "location": input.register})
    });
    let constants = shader.constants().iter().map(|constant| {
        let (letter, registers) = (constant.register_set().letter(), constant.registers());
        json!({
            "name": constant.name(),
            "type": constant.type_name(),
            "semantic": constant.semantic(),
            "register": (!registers.is_empty()).then(|| format!("{letter}{}", registers.start)),
            "register_count": registers.len(),
            "default": constant.default_value().map(numbers_json),
            "fixed": constant.is_fixed(),
        })
    });
    let outputs = shader
        .outputs()
        .iter()
        .map(|it| json!({"name": it.name, "semantic": it.semantic.map(|it| it.to_string())}));
    json!({
        "language": shader.language().to_string(),
        "entry": shader.entry(),
        "inputs": inputs.collect::<Value>(),
        "constants": constants.collect::<Value>(),
        "outputs": outputs.collect::<Value>(),
    })
}

/// The components that count, and what they were before a clamp changed them.
fn components(it: &OutputValue) -> (&[f32], Option<&[f32]>) {
    let count = it.output.components();
    let (value, unclamped) = (&it.value[..count], &it.unclamped[..count]);
    (
        value,
        value
            .iter()
            .zip(unclamped)
            .any(|(a, b)| a.to_bits() != b.to_bits() && a != b)
            .then_some(unclamped),
    )
}

fn values_json(values: &[OutputValue]) -> Value {
    let (mut outputs, mut unclamped) = (Map::new(), Map::new());
    for it in values {
        let (value, before) = components(it);
        outputs.insert(it.output.name.clone(), numbers_json(value));
        unclamped.extend(before.map(|before| (it.output.name.clone(), numbers_json(before))));
    }
    json!({"outputs": outputs, "unclamped": unclamped})
}

fn values_table(values: &[OutputValue]) -> String {
    let row = |it: &OutputValue| {
        let (value, before) = components(it);
        vec![
            it.output.name.clone(),
            listed(value),
            before.map_or(String::new(), |it| format!("clamped from {}", listed(it))),
        ]
    };
    table(&values.iter().map(row).collect::<Vec<_>>(), "")
}
