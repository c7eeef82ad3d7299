//! A user's shader, with a source for each of its constants and inputs.

use std::path::PathBuf;

use glam::Vec3;

use super::assignment::Assignment;
use super::built_in::{BuiltIn, LEFT_HANDED, NAMES, Values};
use super::pieces::ELEMENTS;
use crate::d3d9::{
    Constant, ConstantTable, DeclType, EdgeQuads, Language, Semantic, ShaderOptions, Usage,
    VertexDeclaration, VertexElement, VertexShader,
};
use crate::error::{Error, ErrorKind, Result, suggest};

/// `--vs`, and the flags that go with it.
#[derive(Clone, Debug)]
pub(crate) struct OwnShader {
    pub(crate) path: PathBuf,
    pub(crate) options: ShaderOptions,
    pub(crate) assignments: Vec<Assignment>,
}

#[derive(Clone)]
pub(crate) struct Binding {
    pub(crate) shader: VertexShader,
    /// Which globals were bound by their names, if any.
    notice: Option<String>,
    warnings: Vec<String>,
    /// Stream 0 is the model, and stream 1 holds `fixed_inputs`.
    pub(super) declaration: VertexDeclaration,
    pub(super) fixed_inputs: Vec<[f32; 4]>,
    /// The shader reads two face normals, so it is drawn on the textbook's edge quads.
    pub(super) on_edges: bool,
    /// It makes up its texture coordinates, as toon shaders do, so a material's texture would not fit.
    pub(super) wants_ramp: bool,
    built_ins: Vec<(String, BuiltIn)>,
    numbers: Vec<Assignment>,
}

impl OwnShader {
    pub(crate) fn load(&self) -> Result<Binding> {
        let shader = VertexShader::from_file(&self.path, &self.options)?;
        Binding::new(shader, &self.assignments).map_err(|error| match error.kind() {
            ErrorKind::Shader => {
                Error::new(ErrorKind::Shader, format!("{}: {error}", self.path.display()))
            }
            _ => error,
        })
    }
}

impl Binding {
    pub(super) fn new(mut shader: VertexShader, assignments: &[Assignment]) -> Result<Self> {
        let mut table = shader.constant_table();
        let (mut built_ins, mut numbers, mut fixed) = (Vec::new(), Vec::new(), Vec::new());
        let mut given: Vec<Constant> = Vec::new();
        for assignment in assignments {
            let Assignment { name, value } = assignment;
            if assignment.input_register(&shader).is_some() {
                let input = shader
                    .input_index(name)
                    .ok_or_else(|| assignment.error("the shader has no such input"))?;
                match value.parse() {
                    Ok(semantic) => shader.bind_input(name, semantic)?,
                    Err(_) => fixed
                        .extend(assignment.input_values()?.first().map(|&value| (input, value))),
                }
                continue;
            }
            let mut targets = table.resolve(name).map_err(|cause| assignment.error(cause))?;
            let filled = if let Some(built_in) = BuiltIn::parse(value) {
                built_in
                    .set(&mut table, name, &Values::default())
                    .map_err(|cause| assignment.error(cause))?;
                built_ins.push((name.clone(), built_in));
                if matches!(built_in, BuiltIn::Matrix { .. }) { 16 } else { 4 }
            } else if value.starts_with(char::is_alphabetic) && assignment.numbers().is_err() {
                return Err(assignment
                    .error(format!("`{value}` is no built-in value; {}", suggest(value, NAMES))));
            } else {
                assignment.set_constant(&mut table)?;
                numbers.push(assignment.clone());
                assignment.numbers()?.len()
            };
            // A register's name stands for all that follow it too.
            targets[0].elements =
                targets[0].elements.min(filled.div_ceil(targets[0].shape.numbers()));
            given.extend(targets);
        }
        // A matrix fills four registers, of which a shader may use three and keep the last for a vector.
        built_ins.sort_by_key(|(_, built_in)| !matches!(built_in, BuiltIn::Matrix { .. }));

        let is_given = |constant: &Constant| {
            given.iter().any(|it| {
                it.set == constant.set && it.registers().contains(&constant.registers().start)
            })
        };
        let (mut automatic, mut unset) = (Vec::new(), Vec::new());
        for constant in
            shader.constants().iter().filter(|it| it.register.is_some() && !is_given(it))
        {
            match BuiltIn::meant_by(constant) {
                Some(built_in) => automatic.push((constant.name.clone(), built_in)),
                None => unset.extend(constant.default.is_none().then_some(constant)),
            }
        }
        let pairs: Vec<_> = automatic
            .iter()
            .map(|(name, built_in)| format!("{name} = {}", built_in.name()))
            .collect();
        let notice = (!pairs.is_empty()).then(|| format!("bound by name: {}", pairs.join(", ")));
        let warnings = shader.warnings().iter().cloned().chain(unset_warning(&unset)).collect();
        built_ins.splice(..0, automatic);

        let reads =
            |index| shader.used_inputs().any(|input| input.semantic == Usage::Normal.at(index));
        let on_edges = reads(1) && reads(2);
        let declaration = declaration(&shader, on_edges, &fixed)?;
        let elements = shader.link(&declaration)?;
        let wants_ramp = writes(&shader, Usage::TexCoord.at(0))
            && elements.iter().all(|it| it.usage != Usage::TexCoord);
        let fixed_inputs = fixed.into_iter().map(|(_, value)| value).collect();
        Ok(Self {
            shader,
            notice,
            warnings,
            declaration,
            fixed_inputs,
            on_edges,
            wants_ramp,
            built_ins,
            numbers,
        })
    }

    /// Lines for the terminal.
    pub(crate) fn remarks(&self) -> impl Iterator<Item = String> {
        self.notice.iter().cloned().chain(self.warnings.iter().map(|it| format!("warning: {it}")))
    }

    pub(super) fn set_constants(&self, table: &mut ConstantTable, values: &Values) -> Result<()> {
        self.built_ins.iter().try_for_each(|(name, built_in)| built_in.set(table, name, values))?;
        self.numbers.iter().try_for_each(|assignment| assignment.set_constant(table))
    }

    pub(crate) fn uses_time(&self) -> bool {
        self.built_ins.iter().any(|(_, built_in)| *built_in == BuiltIn::Time)
    }

    pub(super) fn writes(&self, semantic: Semantic) -> bool {
        writes(&self.shader, semantic)
    }

    /// What file coordinates are multiplied by, to be those that the shader's author thought in.
    pub(super) fn handedness(&self) -> Vec3 {
        if self.shader.language() == Language::Glsl { Vec3::ONE } else { LEFT_HANDED }
    }
}

fn writes(shader: &VertexShader, semantic: Semantic) -> bool {
    shader.outputs().iter().any(|output| output.semantic == Some(semantic))
}

fn unset_warning(unset: &[&Constant]) -> Option<String> {
    const MAX_LISTED: usize = 12;
    let example = unset.iter().find(|constant| constant.shape.is_matrix).or(unset.first())?;
    let value = match example.shape {
        shape if shape.is_matrix => "worldviewproj",
        shape => &"1,1,1,1"[..2 * shape.columns - 1],
    };
    let names: Vec<_> = unset.iter().take(MAX_LISTED).map(|constant| constant.name()).collect();
    let more = if unset.len() > MAX_LISTED { ", …" } else { "" };
    Some(format!(
        "not set, and so zero: {}{more}; use for example --set {}={value}",
        names.join(", "),
        example.name
    ))
}

/// The model's elements, with those of the `fixed` inputs taken from stream 1 instead.
fn declaration(
    shader: &VertexShader,
    on_edges: bool,
    fixed: &[(usize, [f32; 4])],
) -> Result<VertexDeclaration> {
    let mut elements =
        if on_edges { EdgeQuads::declaration()?.elements().to_vec() } else { ELEMENTS.to_vec() };
    for (&(input, _), offset) in fixed.iter().zip((0..).step_by(16)) {
        let Semantic { usage, index } = shader.inputs()[input].semantic;
        let element = VertexElement::new(1, offset, DeclType::Float4, usage, index);
        match elements.iter_mut().find(|old| old.semantic() == element.semantic()) {
            Some(old) => *old = element,
            None => elements.push(element),
        }
    }
    let declaration = VertexDeclaration::new(&elements)?;
    shader.link(&declaration).map_err(|error| {
        let missing =
            shader.used_inputs().find(|input| declaration.element(input.semantic).is_err());
        let name = missing.map_or("", |input| &input.name);
        let advice = format!(
            "give it numbers (--set {name}=0,0,0,1) or another element (--set {name}=TEXCOORD0)"
        );
        Error::new(ErrorKind::Shader, format!("{error}; {advice}"))
    })?;
    Ok(declaration)
}
