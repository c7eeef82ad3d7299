//! The records after a PLY header, read in batches on all cores.

use glam::{DVec3, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::header::{PlyElement, ScalarType, Semantic};
use crate::load::assemble::index;
use crate::load::words;
use crate::load::words::Words;

const BATCH: usize = 8192;

/// Consecutive records of one element. Lists that it has no properties for stay empty.
#[derive(Default)]
pub(super) struct RecordBatch {
    pub(super) positions: Vec<DVec3>,
    pub(super) normals: Vec<Vec3>,
    pub(super) uvs: Vec<Vec2>,
    pub(super) colors: Vec<Vec4>,
    pub(super) texture_numbers: Vec<u32>,
    pub(super) edges: Vec<[u32; 2]>,
    /// How many corners each record has.
    pub(super) sizes: Vec<u32>,
    /// With `u32::MAX` for any negative index.
    pub(super) corners: Vec<u32>,
    /// Two numbers for each corner.
    pub(super) corner_uvs: Vec<f32>,
}

/// Where numbers come from.
trait NumberStream {
    fn value(&mut self, scalar: ScalarType) -> Result<f64, String>;

    fn start_record(&mut self) {}
}

fn read_batch(
    element: &PlyElement,
    count: usize,
    values: &mut impl NumberStream,
) -> Result<RecordBatch, String> {
    let mut batch = RecordBatch::default();
    let semantics = [
        Semantic::Position(0),
        Semantic::Normal(0),
        Semantic::Uv(0),
        Semantic::Color(0),
        Semantic::CornerUvs,
    ];
    let [has_position, has_normal, has_uv, has_color, has_corner_uvs] =
        semantics.map(|semantic| element.has(semantic));
    let [mut position, mut normal, mut uv] = [DVec3::ZERO; 3];
    let (has_edge, mut edge) = (element.has(Semantic::EdgeEnd(1)), [u32::MAX; 2]);
    let mut color = Vec4::ZERO;
    for _ in 0..count {
        values.start_record();
        for property in &element.properties {
            let value = values.value(property.length.unwrap_or(property.scalar))?;
            let length = if property.length.is_some() { value as u32 } else { 0 };
            match property.semantic {
                Semantic::Position(axis) => position[axis] = value,
                Semantic::Normal(axis) => normal[axis] = value,
                Semantic::Uv(axis) => uv[axis] = value,
                Semantic::Color(channel) => color[channel] = value as f32,
                Semantic::TextureNumber => batch.texture_numbers.push(index(value)),
                Semantic::EdgeEnd(end) => edge[end] = index(value),
                Semantic::Corners => batch.sizes.push(length),
                Semantic::CornerUvs | Semantic::Unused => {}
            }
            for _ in 0..length {
                let item = values.value(property.scalar)?;
                match property.semantic {
                    Semantic::Corners => batch.corners.push(index(item)),
                    Semantic::CornerUvs => batch.corner_uvs.push(item as f32),
                    _ => {}
                }
            }
        }
        if has_position {
            batch.positions.push(position);
        }
        if has_normal {
            batch.normals.push(normal.as_vec3());
        }
        if has_uv {
            batch.uvs.push(Vec2::new(uv.x as f32, (1.0 - uv.y) as f32));
        }
        if has_color {
            batch.colors.push(color);
        }
        if has_edge {
            batch.edges.push(edge);
        }
        if has_corner_uvs {
            batch.corner_uvs.resize(2 * batch.corners.len(), 0.0);
        }
    }
    Ok(batch)
}

/// The first error in the file's order, whichever core met its own first.
fn in_order(
    batches: impl ParallelIterator<Item = Result<RecordBatch, String>>,
) -> Result<Vec<RecordBatch>, String> {
    batches.collect::<Vec<_>>().into_iter().collect()
}

fn batch_sizes(element: &PlyElement) -> impl Iterator<Item = usize> {
    (0..element.count).step_by(BATCH).map(|start| (element.count - start).min(BATCH))
}

#[derive(Clone, Copy)]
struct Binary<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

impl Binary<'_> {
    /// The next `N` bytes, least significant first.
    #[inline]
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes;
        (bytes, self.rest) = self.rest.split_first_chunk().map(|(&bytes, rest)| (bytes, rest))?;
        if self.is_big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    #[inline(always)]
    fn number(&mut self, scalar: ScalarType) -> Option<f64> {
        Some(match scalar {
            ScalarType::I8 => i8::from_le_bytes(self.take()?).into(),
            ScalarType::U8 => u8::from_le_bytes(self.take()?).into(),
            ScalarType::I16 => i16::from_le_bytes(self.take()?).into(),
            ScalarType::U16 => u16::from_le_bytes(self.take()?).into(),
            ScalarType::I32 => i32::from_le_bytes(self.take()?).into(),
            ScalarType::U32 => u32::from_le_bytes(self.take()?).into(),
            ScalarType::I64 => i64::from_le_bytes(self.take()?) as f64,
            ScalarType::F32 => f32::from_le_bytes(self.take()?).into(),
            ScalarType::F64 => f64::from_le_bytes(self.take()?),
        })
    }

    fn skip(&mut self, element: &PlyElement, count: usize) -> Option<()> {
        for property in (0..count).flat_map(|_| &element.properties) {
            let items = property.length.map_or(Some(1.0), |length| self.number(length))?;
            self.rest = self.rest.get((items as usize).checked_mul(property.scalar.bytes())?..)?;
        }
        Some(())
    }
}

impl NumberStream for Binary<'_> {
    #[inline(always)]
    fn value(&mut self, scalar: ScalarType) -> Result<f64, String> {
        self.number(scalar).ok_or_else(|| "it is cut short".to_owned())
    }
}

/// The batches of each element.
pub(super) fn read_binary(
    elements: &[PlyElement],
    body: &[u8],
    is_big_endian: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<Vec<RecordBatch>>, String> {
    let mut cursor = Binary { rest: body, is_big_endian };
    let read = |element: &PlyElement| {
        let mut starts = Vec::new();
        for count in batch_sizes(element) {
            starts.push((cursor, count));
            cursor.skip(element, count).ok_or_else(|| element.cut_short())?;
        }
        in_order(starts.into_par_iter().map(|(mut at, count)| read_batch(element, count, &mut at)))
    };
    let batches = elements.iter().map(read).collect::<Result<_, _>>()?;
    if cursor.rest.iter().any(|&byte| byte > 0 && !byte.is_ascii_whitespace()) {
        warnings.push(surplus(elements, cursor.rest.len(), "bytes"));
    }
    Ok(batches)
}

/// The warning for data that goes on after the last element.
fn surplus(elements: &[PlyElement], count: usize, units: &str) -> String {
    let claim =
        |element: &PlyElement| format!("{} of {}", element.count, words::quoted(&element.name));
    let claims = elements.iter().take(4).map(claim).collect::<Vec<_>>().join(" and ");
    format!(
        "the header's counts are too low: {count} more {units} follow its {claims}, and are left out"
    )
}

/// One record a line.
struct Lines<'a, I> {
    lines: I,
    line: &'a str,
    words: Words<'a>,
}

impl<'a, I: Iterator<Item = &'a str>> NumberStream for Lines<'a, I> {
    #[inline]
    fn value(&mut self, _: ScalarType) -> Result<f64, String> {
        self.words.number()
    }

    fn start_record(&mut self) {
        self.line = self.lines.next().unwrap_or(self.line);
        self.words = Words::new(self.line);
    }
}

impl NumberStream for Words<'_> {
    fn value(&mut self, _: ScalarType) -> Result<f64, String> {
        self.number()
    }
}

/// The batches of each element; `body` is the end of `text`.
pub(super) fn read_text(
    elements: &[PlyElement],
    text: &str,
    body: &str,
    warnings: &mut Vec<String>,
) -> Result<Vec<Vec<RecordBatch>>, String> {
    let mut lines = records(body);
    let by_lines = read_lines(elements, text, &mut lines);
    if by_lines.is_ok() {
        let count = lines.count();
        warnings.extend((count > 0).then(|| surplus(elements, count, "lines")));
    }
    by_lines.or_else(|error| {
        // Records may also run on over line breaks, if then every number is accounted for.
        let mut words = Words::new(body);
        let read = |element: &PlyElement| Ok(vec![read_batch(element, element.count, &mut words)?]);
        let batches: Result<_, String> = elements.iter().map(read).collect();
        batches.ok().filter(|_| words.is_done()).ok_or_else(|| {
            let claimed = elements.iter().fold(0_usize, |sum, each| sum.saturating_add(each.count));
            match records(body).count() {
                count if count > claimed => {
                    format!(
                        "{error}; the header claims {claimed} records, but {count} lines follow"
                    )
                }
                _ => error,
            }
        })
    })
}

fn records(text: &str) -> impl Iterator<Item = &str> {
    words::lines(text).filter(|line| !Words::new(line).is_done() && !line.starts_with("comment"))
}

fn read_lines<'a>(
    elements: &[PlyElement],
    text: &str,
    lines: &mut impl Iterator<Item = &'a str>,
) -> Result<Vec<Vec<RecordBatch>>, String> {
    let read = |element: &PlyElement| {
        let mut starts = Vec::new();
        for count in batch_sizes(element) {
            let first = lines.next().filter(|_| count == 1 || lines.nth(count - 2).is_some());
            starts.push((first.ok_or_else(|| element.cut_short())?, count));
        }
        in_order(starts.into_par_iter().map(|(line, count)| {
            let lines = records(&text[words::offset_in(text, line)..]);
            let mut values = Lines { lines, line, words: Words::new(line) };
            read_batch(element, count, &mut values)
                .map_err(|cause| words::located(text, values.line, cause))
        }))
    };
    elements.iter().map(read).collect()
}
