//! The constant registers, and the names that a shader gives them.

use std::ops::Range;

use super::matrix::Matrix;
use crate::error::{Error, Result, suggest};

pub(super) const FLOAT_REGISTERS: usize = 256;
/// The number of `i#`, and of `b#`.
pub(super) const FLOW_REGISTERS: usize = 16;
/// What every Vulkan device allows a uniform block.
pub(super) const MAX_BLOCK_BYTES: usize = 16 << 10;

/// `D3DXREGISTER_SET`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RegisterSet {
    /// `c#`: four floats each.
    Float,
    /// `i#`: four integers each.
    Int,
    /// `b#`: one boolean each.
    Bool,
}

impl RegisterSet {
    /// The letter that its registers' names start with.
    pub fn letter(self) -> char {
        match self {
            Self::Float => 'c',
            Self::Int => 'i',
            Self::Bool => 'b',
        }
    }

    /// Reads a name such as `c12`.
    pub(super) fn parse(name: &str) -> Option<(Self, usize)> {
        let mut letters = name.chars();
        let first = letters.next()?.to_ascii_lowercase();
        let set =
            [Self::Float, Self::Int, Self::Bool].into_iter().find(|set| set.letter() == first)?;
        Some((set, letters.as_str().trim_matches(['[', ']']).parse().ok()?))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    Float,
    Int,
    Bool,
}

/// A scalar, vector or matrix type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) scalar: Scalar,
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) is_matrix: bool,
    /// Each register holds a column, not a row.
    pub(super) by_columns: bool,
}

impl Shape {
    pub(super) const fn vector(scalar: Scalar, columns: usize) -> Self {
        Self { scalar, rows: 1, columns, is_matrix: false, by_columns: false }
    }

    pub(super) const fn matrix(rows: usize, columns: usize) -> Self {
        Self { scalar: Scalar::Float, rows, columns, is_matrix: true, by_columns: true }
    }

    pub(super) fn numbers(self) -> usize {
        self.rows * self.columns
    }

    pub(super) fn registers(self) -> usize {
        if self.by_columns { self.columns } else { self.rows }
    }

    pub(super) fn hlsl_name(self) -> String {
        let scalar = match self.scalar {
            Scalar::Float => "float",
            Scalar::Int => "int",
            Scalar::Bool => "bool",
        };
        match self.columns {
            _ if self.is_matrix => format!("{scalar}{}x{}", self.rows, self.columns),
            1 => scalar.to_owned(),
            columns => format!("{scalar}{columns}"),
        }
    }
}

/// `D3DXCONSTANT_DESC`: a global of HLSL or GLSL, or registers that assembly reads.
///
/// Each member of a structure is a constant of its own, named like `Lights[1].Color`.
#[derive(Clone, Debug, PartialEq)]
pub struct Constant {
    pub(super) name: String,
    pub(super) semantic: Option<String>,
    pub(super) shape: Shape,
    pub(super) elements: usize,
    pub(super) set: RegisterSet,
    pub(super) register: Option<usize>,
    pub(super) default: Option<Vec<f32>>,
    /// Set by `def`, whatever the registers hold.
    pub(super) fixed: bool,
    /// The shader multiplies column vectors by it: `mul(M, v)`.
    pub(super) acts_on_columns: bool,
}

impl Constant {
    pub(super) fn new(name: String, shape: Shape) -> Self {
        Self {
            name,
            semantic: None,
            shape,
            elements: 1,
            set: RegisterSet::Float,
            register: None,
            default: None,
            fixed: false,
            acts_on_columns: false,
        }
    }

    /// Registers that have no name but their number.
    pub(super) fn numbered(set: RegisterSet, register: usize, count: usize) -> Self {
        let shape = match set {
            RegisterSet::Float if count > 1 => Shape::matrix(4, count),
            RegisterSet::Float => Shape::vector(Scalar::Float, 4),
            RegisterSet::Int => Shape::vector(Scalar::Int, 4),
            RegisterSet::Bool => Shape::vector(Scalar::Bool, 1),
        };
        let name = format!("{}{register}", set.letter());
        Self { set, register: Some(register), ..Self::new(name, shape) }
    }

    /// The global's name, or in assembly the first register's.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The word after the colon in `float4x4 M : WORLD`.
    pub fn semantic(&self) -> Option<&str> {
        self.semantic.as_deref()
    }

    /// The type as HLSL writes it, such as `float4x3[26]`.
    pub fn type_name(&self) -> String {
        match self.elements {
            1 => self.shape.hlsl_name(),
            elements => format!("{}[{elements}]", self.shape.hlsl_name()),
        }
    }

    /// Which registers hold it.
    pub fn register_set(&self) -> RegisterSet {
        self.set
    }

    /// The numbers of its registers: none, if the vertex shader does not use it.
    pub fn registers(&self) -> Range<usize> {
        self.register.map_or(0..0, |first| first..first + self.elements * self.shape.registers())
    }

    /// The value that the source gives it, row by row.
    pub fn default_value(&self) -> Option<&[f32]> {
        self.default.as_deref()
    }

    /// Whether `def`, `defi` or `defb` gives its value, so that setting it changes nothing.
    pub fn is_fixed(&self) -> bool {
        self.fixed
    }

    fn numbers(&self) -> usize {
        self.elements * self.shape.numbers()
    }

    /// The elements from `first` on, as a constant of their own.
    fn tail(&self, first: usize) -> Option<Self> {
        let elements = self.elements.checked_sub(first).filter(|left| *left > 0)?;
        let register = self.register.map(|start| start + first * self.shape.registers());
        Some(Self { elements, register, ..self.clone() })
    }
}

/// `ID3DXConstantTable`, together with the registers that it sets.
///
/// A name is that of a [`Constant`], an array element (`Bones[2]`), a whole structure, or a
/// register (`c4`, `i0`, `b1`). Constants start at their defaults, and all else at zero.
#[derive(Clone, Debug)]
pub struct ConstantTable {
    constants: Vec<Constant>,
    floats: Vec<[f32; 4]>,
    ints: [[i32; 4]; FLOW_REGISTERS],
    /// In x, as the uniform block pads them.
    bools: [[i32; 4]; FLOW_REGISTERS],
}

impl ConstantTable {
    pub(super) fn new(constants: Vec<Constant>) -> Self {
        let floats = vec![[0.0; 4]; float_registers(&constants)];
        let mut table =
            Self { constants, floats, ints: Default::default(), bools: Default::default() };
        table.set_defaults();
        table
    }

    /// Every constant, in the order of the source.
    pub fn list(&self) -> &[Constant] {
        &self.constants
    }

    /// `GetConstantByName`.
    pub fn get(&self, name: &str) -> Option<&Constant> {
        self.constants.iter().find(|constant| constant.name == name)
    }

    /// `SetDefaults`: gives each constant that has a default that value again.
    pub fn set_defaults(&mut self) {
        for constant in self.constants.clone() {
            if let Some(default) = constant.default.as_ref().filter(|_| !constant.fixed) {
                self.write(&constant, default);
            }
        }
    }

    /// `SetMatrix`: transposes as the constant's packing needs, and drops what does not fit.
    /// On a register, it fills four with the columns, as `m4x4` and `dp4` expect.
    pub fn set_matrix(&mut self, name: &str, matrix: &Matrix) -> Result<()> {
        self.set_matrix_array(name, std::slice::from_ref(matrix))
    }

    /// `SetMatrixArray`.
    pub fn set_matrix_array(&mut self, name: &str, matrices: &[Matrix]) -> Result<()> {
        let mut constant = self.resolve(name)?.swap_remove(0);
        if !constant.shape.is_matrix {
            if constant.shape.columns < 3 || constant.elements < 3 {
                return Err(Error::usage(format!(
                    "`{name}` is a {}, not a matrix",
                    constant.type_name()
                )));
            }
            // Bare registers, or an array of vectors that stands for them.
            constant.shape = Shape::matrix(4, constant.elements.min(4));
            constant.elements /= constant.shape.columns;
        }
        let Shape { rows, columns, .. } = constant.shape;
        let cells = matrices.iter().flat_map(|it| &it.0[..rows]).flat_map(|row| &row[..columns]);
        self.fill(name, &[constant], &cells.copied().collect::<Vec<_>>())
    }

    /// `SetVector`: drops the components that the constant lacks.
    pub fn set_vector(&mut self, name: &str, vector: [f32; 4]) -> Result<()> {
        self.set_vector_array(name, &[vector])
    }

    /// `SetVectorArray`.
    pub fn set_vector_array(&mut self, name: &str, vectors: &[[f32; 4]]) -> Result<()> {
        let constants = self.resolve(name)?;
        let columns = constants[0].shape.columns;
        let numbers: Vec<f32> = vectors.iter().flat_map(|it| &it[..columns]).copied().collect();
        self.fill(name, &constants, &numbers)
    }

    /// Sets a vector to the red, green, blue and alpha of a `D3DCOLOR`, 0xAARRGGBB.
    pub fn set_color(&mut self, name: &str, color: u32) -> Result<()> {
        self.set_vector(name, unpack_color(color))
    }

    /// `SetFloat`.
    pub fn set_float(&mut self, name: &str, value: f32) -> Result<()> {
        self.set_float_array(name, &[value])
    }

    /// `SetFloatArray`: fills the constant in the order of its source, a matrix row by row.
    pub fn set_float_array(&mut self, name: &str, values: &[f32]) -> Result<()> {
        self.fill(name, &self.resolve(name)?, values)
    }

    /// `SetInt`.
    pub fn set_int(&mut self, name: &str, value: i32) -> Result<()> {
        self.set_int_array(name, &[value])
    }

    /// `SetIntArray`.
    pub fn set_int_array(&mut self, name: &str, values: &[i32]) -> Result<()> {
        self.set_float_array(name, &values.iter().map(|&value| value as f32).collect::<Vec<_>>())
    }

    /// `SetBool`.
    pub fn set_bool(&mut self, name: &str, value: bool) -> Result<()> {
        self.set_bool_array(name, &[value])
    }

    /// `SetBoolArray`.
    pub fn set_bool_array(&mut self, name: &str, values: &[bool]) -> Result<()> {
        self.set_float_array(name, &values.iter().copied().map(f32::from).collect::<Vec<_>>())
    }

    /// `SetVertexShaderConstantF`: sets `c#` from `start` on. Nothing is transposed.
    pub fn set_registers_f(&mut self, start: usize, values: &[[f32; 4]]) -> Result<()> {
        copy_into(&mut self.floats, RegisterSet::Float, start, values)
    }

    /// `SetVertexShaderConstantI`: sets `i#` from `start` on.
    pub fn set_registers_i(&mut self, start: usize, values: &[[i32; 4]]) -> Result<()> {
        copy_into(&mut self.ints, RegisterSet::Int, start, values)
    }

    /// `SetVertexShaderConstantB`: sets `b#` from `start` on.
    pub fn set_registers_b(&mut self, start: usize, values: &[bool]) -> Result<()> {
        let padded: Vec<_> = values.iter().map(|&value| [i32::from(value), 0, 0, 0]).collect();
        copy_into(&mut self.bools, RegisterSet::Bool, start, &padded)
    }

    /// `GetVertexShaderConstantF`: all of `c#`.
    pub fn registers_f(&self) -> &[[f32; 4]] {
        &self.floats
    }

    /// The contents of the shader's uniform block.
    pub(super) fn block(&self) -> Vec<u8> {
        use bytemuck::cast_slice as bytes;
        [bytes::<_, u8>(&self.ints), bytes(&self.bools), bytes(&self.floats)].concat()
    }

    /// The constants that `name` covers: at least one.
    pub(super) fn resolve(&self, name: &str) -> Result<Vec<Constant>> {
        let name = name.trim_start_matches('$');
        let is_part = |constant: &&Constant| {
            let rest = constant.name.strip_prefix(name);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        let parts: Vec<Constant> = self.constants.iter().filter(is_part).cloned().collect();
        // A global that happens to be called `c1` is not the register.
        let register = RegisterSet::parse(name)
            .filter(|&(set, at)| parts.iter().all(|it| it.set == set && it.register == Some(at)));
        if let Some((set, register)) = register {
            let count = if set == RegisterSet::Float { self.floats.len() } else { FLOW_REGISTERS };
            let all = Constant { elements: count, ..Constant::numbered(set, 0, 1) };
            return Ok(vec![all.tail(register).ok_or_else(|| out_of_range(set, register, count))?]);
        }
        if !parts.is_empty() {
            return Ok(parts);
        }
        let element = || {
            let (array, index) = name.strip_suffix(']')?.rsplit_once('[')?;
            self.get(array)?.tail(index.parse().ok()?)
        };
        // GLSL programs think of a block's member without the name of the block.
        let member = || {
            self.constants.iter().find(|it| it.name.split_once('.').is_some_and(|it| it.1 == name))
        };
        element().or_else(|| member().cloned()).map(|constant| vec![constant]).ok_or_else(|| {
            let hint = suggest(name, self.constants.iter().map(Constant::name));
            Error::usage(format!("the shader has no constant `{name}`; {hint}"))
        })
    }

    fn fill(&mut self, name: &str, constants: &[Constant], mut values: &[f32]) -> Result<()> {
        let room: usize = constants.iter().map(Constant::numbers).sum();
        if values.len() > room {
            let given = values.len();
            return Err(Error::usage(format!("`{name}` has room for {room} numbers, not {given}")));
        }
        for constant in constants {
            let (own, rest) = values.split_at(constant.numbers().min(values.len()));
            self.write(constant, own);
            values = rest;
        }
        Ok(())
    }

    fn write(&mut self, constant: &Constant, values: &[f32]) {
        let (Some(first), shape) = (constant.register, constant.shape) else { return };
        for (index, &value) in values.iter().enumerate() {
            let (element, cell) = (index / shape.numbers(), index % shape.numbers());
            let (row, column) = (cell / shape.columns, cell % shape.columns);
            let (line, component) = if shape.by_columns { (column, row) } else { (row, column) };
            let register = first + element * shape.registers() + line;
            let value = match shape.scalar {
                Scalar::Float => value,
                Scalar::Int => value.trunc(),
                Scalar::Bool => f32::from(value != 0.0),
            };
            match constant.set {
                RegisterSet::Float => self.floats[register][component] = value,
                RegisterSet::Int => self.ints[register][component] = value as i32,
                RegisterSet::Bool => self.bools[register][component] = value as i32,
            }
        }
    }
}

/// The length of the `c#` file for a shader with these constants.
pub(super) fn float_registers(constants: &[Constant]) -> usize {
    constants.iter().map(|constant| constant.registers().end).fold(FLOAT_REGISTERS, usize::max)
}

/// Red, green, blue and alpha from 0xAARRGGBB.
pub(super) fn unpack_color(color: u32) -> [f32; 4] {
    color.rotate_left(8).to_be_bytes().map(|byte| f32::from(byte) / 255.0)
}

fn copy_into<T: Copy>(file: &mut [T], set: RegisterSet, start: usize, values: &[T]) -> Result<()> {
    let (count, end) = (file.len(), start.saturating_add(values.len()));
    let room = file.get_mut(start..end).ok_or_else(|| out_of_range(set, end - 1, count))?;
    room.copy_from_slice(values);
    Ok(())
}

fn out_of_range(set: RegisterSet, register: usize, count: usize) -> Error {
    let letter = set.letter();
    Error::usage(format!(
        "there is no register {letter}{register}: the last is {letter}{}",
        count - 1
    ))
}
