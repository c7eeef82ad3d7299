//! `--set NAME=VALUE`: numbers for constants and inputs.

use std::str::FromStr;

use crate::d3d9::constants::unpack_color;
use crate::d3d9::signature::INPUT_REGISTERS;
use crate::d3d9::{ConstantTable, Matrix, RegisterSet, Semantic, VertexShader};
use crate::error::{Error, Result};
use crate::raster::color::Color;
use crate::settings::setting::Value;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Assignment {
    pub(super) name: String,
    pub(super) value: String,
}

impl FromStr for Assignment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
        let (name, value) = parts
            .filter(|(name, value)| !name.is_empty() && !value.is_empty())
            .ok_or("expected NAME=VALUE, such as c4=0,1,0,0")?;
        Ok(Self { name: name.to_owned(), value: value.to_owned() })
    }
}

impl Assignment {
    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::usage(format!("--set {}={}: {cause}", self.name, self.value))
    }

    /// Numbers as C writes them, `true` and `false`, or a colour as `#rrggbb` or 0xAARRGGBB.
    pub(super) fn numbers(&self) -> Result<Vec<f32>> {
        if self.value.starts_with('#') {
            return Ok(Color::parse(&self.value)
                .map_err(|cause| self.error(cause))?
                .encoded()
                .to_array()
                .into());
        }
        if let Some(Ok(color)) =
            self.value.strip_prefix("0x").map(|digits| u32::from_str_radix(digits, 16))
        {
            return Ok(unpack_color(color).into());
        }
        let words = self
            .value
            .split([',', ' ', '(', ')', '{', '}', '[', ']'])
            .filter(|word| !word.is_empty());
        let number = |word: &str| match &*word.to_ascii_lowercase() {
            "true" => Ok(1.0),
            "false" => Ok(0.0),
            word => (word.parse().or_else(|_| word.trim_end_matches('f').parse()))
                .map_err(|_| self.error(format!("`{word}` is not a number"))),
        };
        words.map(number).collect()
    }

    pub(super) fn set_constant(&self, table: &mut ConstantTable) -> Result<()> {
        let (name, mut numbers) = (&self.name, self.numbers()?);
        let constants = table.resolve(name).map_err(|cause| self.error(cause))?;
        let shape = constants[0].shape;
        let is_single = constants.len() == 1 && constants[0].elements == 1;
        // A whole vector or matrix is cut to fit, as SetVector and SetMatrix cut it.
        match (shape.is_matrix, numbers.len()) {
            (true, 16) if is_single => table.set_matrix(
                name,
                &Matrix(bytemuck::pod_read_unaligned(bytemuck::cast_slice(&numbers))),
            ),
            (false, 4) if is_single && shape.columns == 3 => {
                table.set_float_array(name, &numbers[..3])
            }
            _ => {
                if RegisterSet::parse(name).is_some() {
                    numbers.resize(numbers.len().next_multiple_of(shape.numbers()), 0.0);
                }
                table.set_float_array(name, &numbers)
            }
        }
        .map_err(|cause| self.error(cause))
    }

    /// The input register that this names, unless a constant has the name.
    pub(super) fn input_register(&self, shader: &VertexShader) -> Option<usize> {
        if shader.constants().iter().any(|constant| constant.name == self.name) {
            return None;
        }
        let numbered = self.name.strip_prefix(['v', 'V']).and_then(|digits| digits.parse().ok());
        shader.input_index(&self.name).map(|index| shader.inputs()[index].register).or(numbered)
    }

    /// Four numbers for each register. The last is filled up as a shorter element would be.
    pub(super) fn input_values(&self) -> Result<Vec<[f32; 4]>> {
        let filled = |given: &[f32]| {
            std::array::from_fn(|at| given.get(at).copied().unwrap_or(f32::from(at == 3)))
        };
        Ok(self.numbers()?.chunks(4).map(filled).collect())
    }
}

/// Sets the constants, and gives the input registers, for running one vertex.
pub(crate) fn apply(
    assignments: &[Assignment],
    shader: &VertexShader,
    table: &mut ConstantTable,
) -> Result<[[f32; 4]; INPUT_REGISTERS]> {
    let mut registers = [[0.0; 4]; INPUT_REGISTERS];
    for assignment in assignments {
        if let Some(first) = assignment.input_register(shader) {
            let values = assignment.input_values()?;
            let room = registers.get_mut(first..first.saturating_add(values.len()));
            room.ok_or_else(|| assignment.error("the last input register is v15"))?
                .copy_from_slice(&values);
        } else if table.resolve(&assignment.name).is_err()
            && assignment.name.parse::<Semantic>().is_ok()
        {
            let known: Vec<_> =
                shader.inputs().iter().map(|input| input.semantic.to_string()).collect();
            return Err(assignment
                .error(format!("the shader has no such input, only {}", known.join(", "))));
        } else {
            assignment.set_constant(table)?;
        }
    }
    Ok(registers)
}
