//! A PLY header: which elements follow, and what each one's properties mean to us.

use crate::load::words;
use crate::load::words::Words;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ScalarType {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    F32,
    F64,
}

impl ScalarType {
    fn parse(word: Option<&str>) -> Result<Self, String> {
        Ok(match word.unwrap_or_default() {
            "char" | "int8" => Self::I8,
            "uchar" | "uint8" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "int64" | "uint64" => Self::I64,
            "float" | "float32" => Self::F32,
            "double" | "float64" => Self::F64,
            other => return Err(format!("{} is not a PLY type", words::quoted(other))),
        })
    }

    pub(super) fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::F64 => 8,
        }
    }
}

/// What a property holds; with a number, which component of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Semantic {
    Position(usize),
    Normal(usize),
    Uv(usize),
    Color(usize),
    TextureNumber,
    EdgeEnd(usize),
    Corners,
    CornerUvs,
    Unused,
}

impl Semantic {
    fn of(name: &str, is_list: bool) -> Self {
        match name.trim_start_matches("diffuse_").trim_start_matches("texture_") {
            "vertex_indices" | "vertex_index" if is_list => Self::Corners,
            "texcoord" if is_list => Self::CornerUvs,
            _ if is_list => Self::Unused,
            "x" => Self::Position(0),
            "y" => Self::Position(1),
            "z" => Self::Position(2),
            "nx" | "normal_x" => Self::Normal(0),
            "ny" | "normal_y" => Self::Normal(1),
            "nz" | "normal_z" => Self::Normal(2),
            "s" | "u" => Self::Uv(0),
            "t" | "v" => Self::Uv(1),
            "red" | "r" => Self::Color(0),
            "green" | "g" => Self::Color(1),
            "blue" | "b" => Self::Color(2),
            "alpha" | "a" => Self::Color(3),
            "vertex1" | "v0" => Self::EdgeEnd(0),
            "vertex2" | "v1" => Self::EdgeEnd(1),
            "texnumber" => Self::TextureNumber,
            _ => Self::Unused,
        }
    }
}

pub(super) struct PlyProperty {
    pub(super) semantic: Semantic,
    /// The type of a list's length.
    pub(super) length: Option<ScalarType>,
    pub(super) scalar: ScalarType,
}

pub(super) struct PlyElement {
    pub(super) name: String,
    pub(super) count: usize,
    pub(super) properties: Vec<PlyProperty>,
}

impl PlyElement {
    pub(super) fn scalar_of(&self, semantic: Semantic) -> Option<ScalarType> {
        self.properties.iter().find(|each| each.semantic == semantic).map(|each| each.scalar)
    }

    pub(super) fn has(&self, semantic: Semantic) -> bool {
        self.scalar_of(semantic).is_some()
    }

    pub(super) fn cut_short(&self) -> String {
        format!(
            "it is cut short: the header claims {} of {}",
            self.count,
            words::quoted(&self.name)
        )
    }
}

#[derive(Default)]
pub(super) struct Header {
    pub(super) encoding: Option<Encoding>,
    pub(super) elements: Vec<PlyElement>,
    pub(super) textures: Vec<String>,
    /// In lower case.
    pub(super) comments: String,
}

impl Header {
    /// Also gives the text after the header.
    pub(super) fn parse(text: &str) -> Result<(Self, &str), String> {
        let mut header = Self::default();
        for line in words::lines(text) {
            if line.trim().eq_ignore_ascii_case("end_header") {
                header.elements.retain(|element| !element.properties.is_empty());
                return Ok((header, &text[words::offset_in(text, line) + line.len()..]));
            }
            header.read_line(line).map_err(|cause| words::located(text, line, cause))?;
        }
        Err("the PLY header has no `end_header`".to_owned())
    }

    fn read_line(&mut self, line: &str) -> Result<(), String> {
        let lower_case = line.to_ascii_lowercase();
        let mut words = Words::new(&lower_case);
        match words.next().unwrap_or_default() {
            "format" => {
                self.encoding = Some(match words.next().unwrap_or_default() {
                    "ascii" => Encoding::Text,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    other => return Err(format!("{} is not a PLY format", words::quoted(other))),
                });
            }
            "element" => {
                let name = words.next().unwrap_or_default().to_owned();
                let count = words.next().and_then(|word| word.parse().ok());
                let count = count.ok_or("an element needs a name and a count")?;
                self.elements.push(PlyElement { name, count, properties: Vec::new() });
            }
            "property" => {
                let element =
                    self.elements.last_mut().ok_or("a property comes before any element")?;
                let (length, scalar) = match words.next() {
                    Some("list") => {
                        (Some(ScalarType::parse(words.next())?), ScalarType::parse(words.next())?)
                    }
                    word => (None, ScalarType::parse(word)?),
                };
                let semantic = Semantic::of(words.next().unwrap_or_default(), length.is_some());
                let semantic = if element.has(semantic) { Semantic::Unused } else { semantic };
                element.properties.push(PlyProperty { semantic, length, scalar });
            }
            "comment" | "obj_info" => match texture_name(line) {
                Some(name) => self.textures.push(name.to_owned()),
                None => self.comments.extend([&lower_case, "\n"]),
            },
            _ => {}
        }
        Ok(())
    }
}

/// The name in `comment TextureFile NAME`.
pub(super) fn texture_name(line: &str) -> Option<&str> {
    let mut words = Words::new(line);
    words.nth(1)?.eq_ignore_ascii_case("texturefile").then(|| words.rest())
}
