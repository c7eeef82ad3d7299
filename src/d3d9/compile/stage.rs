//! What every front end makes: source for shaderc, inside a `main` with one fixed interface.
//!
//! The front end's code reads `d3d_v0`…, `d3d_c`, `d3d_i` and `d3d_b`, and writes `d3d_o`.

use std::ops::Range;

use super::backend;
use super::outcome::{CRASHED, Compiled};
use super::source::{Fault, Parsed, Span};
use super::token::Token;
use crate::d3d9::constants::{Constant, FLOW_REGISTERS, float_registers};
use crate::d3d9::states::TEXTURE_STAGES;
use crate::d3d9::{Input, Language, Output, Semantic, Usage};

/// The largest float. Results are capped to it, so that zero times "infinity" is zero.
pub(super) const FLOAT_MAX: &str = "3.402823466e+38";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::d3d9) enum Variant {
    /// Feeds the rasteriser and the pixel stage.
    Draw,
    /// Instance n puts output n, as it was written, on pixel n of a one-row target.
    Probe,
}

/// Generated source that knows where each of its lines came from.
#[derive(Clone, Debug, Default)]
pub(super) struct Listing {
    lines: Vec<(String, Option<Span>)>,
}

impl Listing {
    pub(super) fn push(&mut self, text: &str, span: Option<Span>) {
        self.lines.extend(text.lines().map(|line| (line.to_owned(), span)));
    }

    /// One token a line, so that shaderc's line numbers give columns too.
    pub(super) fn push_tokens<'a>(&mut self, tokens: impl IntoIterator<Item = &'a Token>) {
        for token in tokens {
            self.push(&token.text, Some(token.span));
        }
    }

    pub(super) fn append(&mut self, other: &Self) {
        self.lines.extend_from_slice(&other.lines);
    }

    fn compile(&self, lines: usize, language: Language) -> Compiled {
        let source: String =
            self.lines[..lines].iter().flat_map(|(text, _)| [text, "\n"]).collect();
        backend::compile(&source, language)
    }

    /// The first statement after which the source, cut off, still crashes the compiler.
    fn locate_crash(&self, language: Language) -> Option<Span> {
        let (mut statements, mut start, mut open) = (Vec::new(), 0, 0);
        for (at, (text, _)) in self.lines.iter().enumerate() {
            // A `for` that is cut off inside its brackets is itself such a crash.
            open += text.matches('(').count() as i64 - text.matches(')').count() as i64;
            if open == 0 && matches!(&**text, ";" | "{" | "}") {
                statements.push(std::mem::replace(&mut start, at + 1)..at + 1);
            }
        }
        let survives = |statement: &Range<usize>| {
            self.compile(statement.end, language).err().is_none_or(|log| log != CRASHED)
        };
        let guilty = statements.get(statements.partition_point(survives))?;
        let mut spans = self.lines[guilty.clone()].iter().filter_map(|line| line.1);
        let first = spans.next()?;
        Some(first.to(spans.next_back().unwrap_or(first)))
    }

    /// Turns shaderc's log, whose lines read `shader:12: error: 'word' : cause`, into a fault.
    fn locate(&self, log: &str) -> Fault {
        const LOOK_BACK: usize = 60;
        let first = log.lines().find_map(|line| {
            let (number, message) = line.strip_prefix("shader:")?.split_once(": error: ")?;
            Some((number.parse::<usize>().ok()?, message))
        });
        let Some((number, message)) = first else {
            let cause = log.lines().next().unwrap_or(log);
            return Fault::general(match cause.split_once("failed to optimize: ") {
                Some((_, cause)) => format!(
                    "glslang made invalid SPIR-V of it; look for a value of the wrong type ({cause})"
                ),
                None => {
                    cause.trim_start_matches("shader: ").trim_start_matches("error: ").to_owned()
                }
            });
        };
        let quoted = message.strip_prefix('\'').and_then(|rest| rest.split_once("' : "));
        let (word, cause) = quoted.unwrap_or(("", message));
        let mut before = self.lines[..number.min(self.lines.len())].iter().rev();
        let named = before.clone().take(LOOK_BACK).find(|(text, _)| text == word);
        let (word, cause) = (word.trim_start_matches("d3d_"), cause.trim());
        let message = match cause {
            "Expected" if word.len() <= 2 => format!("expected `{word}`"),
            "Expected" => format!("expected {word}"),
            _ if word.is_empty() => cause.to_owned(),
            _ => format!("`{word}`: {cause}"),
        };
        let named = named.filter(|_| cause != "Expected").and_then(|line| line.1);
        Fault { span: named.or_else(|| before.find_map(|line| line.1)), message }
    }
}

#[derive(Clone, Debug)]
pub(in crate::d3d9) struct Stage {
    pub(in crate::d3d9) language: Language,
    pub(in crate::d3d9) entry: Option<String>,
    pub(in crate::d3d9) inputs: Vec<Input>,
    pub(in crate::d3d9) outputs: Vec<Output>,
    pub(in crate::d3d9) constants: Vec<Constant>,
    pub(super) definitions: Listing,
    /// The statements of `main`.
    pub(super) body: Listing,
}

/// The outputs that the pixel stage reads, in the order of their locations.
fn varyings() -> impl Iterator<Item = Semantic> {
    let coordinates = (0..TEXTURE_STAGES as u8).map(|index| Usage::TexCoord.at(index));
    [Usage::Color.at(0), Usage::Color.at(1), Usage::Fog.at(0)].into_iter().chain(coordinates)
}

impl Stage {
    pub(super) fn new(language: Language) -> Self {
        Self {
            language,
            entry: None,
            inputs: Vec::new(),
            outputs: Vec::new(),
            constants: Vec::new(),
            definitions: Listing::default(),
            body: Listing::default(),
        }
    }

    pub(in crate::d3d9) fn compile(&self, variant: Variant) -> Parsed<Vec<u32>> {
        let listing = self.listing(variant);
        listing.compile(listing.lines.len(), self.language).map_err(|log| match &*log {
            CRASHED => Fault { span: listing.locate_crash(self.language), message: log },
            _ => listing.locate(&log),
        })
    }

    fn vec4(&self) -> &'static str {
        if self.language == Language::Hlsl { "float4" } else { "vec4" }
    }

    pub(super) fn literal(&self, numbers: [f32; 4]) -> String {
        let [x, y, z, w] = numbers.map(|number| number.clamp(f32::MIN, f32::MAX));
        format!("{}({x:?}, {y:?}, {z:?}, {w:?})", self.vec4())
    }

    /// An output as the rasteriser gets it.
    fn clamped(&self, semantic: Semantic) -> String {
        let output = Output { name: String::new(), semantic: Some(semantic) };
        let value = match self.outputs.iter().position(|it| it.semantic == output.semantic) {
            Some(index) => format!("d3d_o[{index}]"),
            None => self.literal(output.unwritten()),
        };
        match output.limits() {
            Some([low, high]) => format!("clamp({value}, {low:?}, {high:?})"),
            None => value,
        }
    }

    fn listing(&self, variant: Variant) -> Listing {
        let count = self.outputs.len();
        let (position, point_size, varyings) = match variant {
            Variant::Draw => (
                self.clamped(Usage::Position.at(0)),
                format!("{}.x", self.clamped(Usage::PSize.at(0))),
                varyings().map(|semantic| self.clamped(semantic)).collect(),
            ),
            Variant::Probe => (
                format!(
                    "{}(float(2 * gl_InstanceIndex + 1) / {count}.0 - 1.0, 0.0, 0.5, 1.0)",
                    self.vec4()
                ),
                "1.0".to_owned(),
                vec!["d3d_o[gl_InstanceIndex]".to_owned()],
            ),
        };
        let (header, signature) = match self.language {
            Language::Hlsl => self.hlsl_interface(varyings.len()),
            _ => self.glsl_interface(varyings.len()),
        };
        let mut listing = Listing::default();
        listing.push(&header, None);
        listing.append(&self.definitions);
        listing.push(&format!("{signature} {{"), None);
        for (index, output) in self.outputs.iter().enumerate() {
            listing.push(&format!("d3d_o[{index}] = {};", self.literal(output.unwritten())), None);
        }
        listing.append(&self.body);
        for (location, value) in varyings.iter().enumerate() {
            listing.push(&format!("d3d_varying{location} = {value};"), None);
        }
        listing.push(&format!("gl_Position = {position}; gl_PointSize = {point_size}; }}"), None);
        listing
    }

    /// The members of the uniform block, as `ConstantTable::block` lays them out.
    fn registers(&self, ivec4: &str) -> String {
        let (vec4, floats) = (self.vec4(), float_registers(&self.constants));
        format!(
            "{{ {ivec4} d3d_i[{FLOW_REGISTERS}]; {ivec4} d3d_b[{FLOW_REGISTERS}]; {vec4} d3d_c[{floats}]; }};"
        )
    }

    fn glsl_interface(&self, varyings: usize) -> (String, String) {
        let mut lines = vec![
            "#version 450".to_owned(),
            format!(
                "layout(set = 0, binding = 0, std140) uniform d3d_registers {}",
                self.registers("ivec4")
            ),
            format!("invariant gl_Position; vec4 d3d_o[{}];", self.outputs.len()),
        ];
        let inputs = self.inputs.iter().map(|input| input.register);
        lines.extend(inputs.map(|at| format!("layout(location = {at}) in vec4 d3d_v{at};")));
        lines.extend(
            (0..varyings).map(|at| format!("layout(location = {at}) out vec4 d3d_varying{at};")),
        );
        (lines.join("\n"), "void main()".to_owned())
    }

    fn hlsl_interface(&self, varyings: usize) -> (String, String) {
        let header = format!(
            "[[vk::binding(0, 0)]] cbuffer d3d_registers {}\nstatic float4 d3d_o[{}];",
            self.registers("int4"),
            self.outputs.len()
        );
        let mut parameters = vec![
            "uint gl_InstanceIndex : SV_InstanceID".to_owned(),
            "out float4 gl_Position : SV_Position".to_owned(),
            "[[vk::builtin(\"PointSize\")]] out float gl_PointSize : PSIZE".to_owned(),
        ];
        let inputs = self.inputs.iter().map(|input| input.register);
        parameters
            .extend(inputs.map(|at| format!("[[vk::location({at})]] float4 d3d_v{at} : V{at}")));
        parameters.extend(
            (0..varyings)
                .map(|at| format!("[[vk::location({at})]] out float4 d3d_varying{at} : O{at}")),
        );
        (header, format!("void main({})", parameters.join(", ")))
    }
}
