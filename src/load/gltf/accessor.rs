//! Typed lists of numbers in a glTF's buffers.

use glam::Vec3;

use super::container::Document;
use super::json::Json;
use crate::load::limits;

#[derive(Clone, Copy, PartialEq)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn of(code: Json) -> Result<Self, String> {
        Ok(match code.index() {
            Some(5120) => Self::I8,
            Some(5121) => Self::U8,
            Some(5122) => Self::I16,
            Some(5123) => Self::U16,
            // Signed integers are not glTF, but some writers use them for indices.
            Some(5124 | 5125) => Self::U32,
            Some(5126) => Self::F32,
            _ => return Err(format!("its component type {} is unknown", code.0)),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    #[inline(always)]
    fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => (bytes[0] as i8).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            Self::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        }
    }
}

/// Elements that are known to lie within `bytes`.
struct Elements<'a> {
    bytes: &'a [u8],
    count: usize,
    stride: usize,
}

impl<'a> Elements<'a> {
    /// `count` elements of `size` bytes, from the view and offset that `place` gives.
    fn new(document: &'a Document, place: Json, count: usize, size: usize) -> Result<Self, String> {
        let (view, stride) = document.view(place.get("bufferView"))?;
        let stride = stride.unwrap_or(size).max(size);
        let bytes = view.get(place.get("byteOffset").index().unwrap_or(0)..).unwrap_or_default();
        let held = bytes.len().checked_sub(size).map_or(0, |spare| spare / stride + 1);
        if count > held {
            return Err(format!("it claims {count} elements, but its data is cut short at {held}"));
        }
        Ok(Self { bytes, count, stride })
    }

    fn iter(&self) -> impl Iterator<Item = &'a [u8]> {
        self.bytes.chunks(self.stride).take(self.count)
    }
}

pub(super) struct Accessor<'a> {
    document: &'a Document<'a>,
    index: usize,
    json: Json<'a>,
    pub(super) count: usize,
    width: usize,
    component: Component,
    /// What stands for one, if the numbers are normalised integers.
    unit: Option<f64>,
}

impl<'a> Accessor<'a> {
    pub(super) fn new(document: &'a Document<'a>, index: Json) -> Result<Self, String> {
        let json = document.root.get("accessors").at(index).present();
        let (json, index) =
            json.zip(index.index()).ok_or_else(|| format!("there is no accessor {}", index.0))?;
        let place = |cause: String| format!("accessor {index}: {cause}");
        let component = Component::of(json.get("componentType")).map_err(place)?;
        let width = match json.get("type").text() {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" => 4,
            "MAT4" => 16,
            other => return Err(place(format!("its type `{other}` is of no use here"))),
        };
        let count = json.get("count").index().ok_or_else(|| place("it has no count".into()))?;
        let accessor = Self { document, index, json, count, width, component, unit: None };
        Ok(if json.get("normalized").is_true() { accessor.normalized() } else { accessor })
    }

    /// For colours and weights, whose integers can mean nothing else, whatever the file says.
    pub(super) fn normalized(self) -> Self {
        let unit = match self.component {
            Component::I8 => Some(127.0),
            Component::U8 => Some(255.0),
            Component::I16 => Some(32767.0),
            Component::U16 => Some(65535.0),
            Component::U32 | Component::F32 => None,
        };
        Self { unit, ..self }
    }

    /// What a stored number stands for.
    #[inline(always)]
    pub(super) fn scaled(&self, number: f64) -> f64 {
        self.unit.map_or(number, |unit| (number / unit).max(-1.0))
    }

    /// Whether it is all zeros because the file stores nothing for it.
    pub(super) fn is_blank(&self) -> bool {
        self.json.get("bufferView").present().or(self.json.get("sparse").present()).is_none()
    }

    pub(super) fn is_packed(&self) -> bool {
        self.document.is_packed(self.json.get("bufferView"))
    }

    /// Each element, cut or filled up to `N` numbers.
    pub(super) fn floats<const N: usize>(&self, filler: f32) -> Result<Vec<[f32; N]>, String> {
        self.read(|bytes| self.element(bytes, filler), self.element(&[0; 64], filler))
    }

    pub(super) fn indices(&self) -> Result<Vec<u32>, String> {
        self.read(|bytes| self.component.read(bytes) as u32, 0)
    }

    /// The elements that are not zero, with their places in rising order.
    pub(super) fn nonzero_vectors(&self) -> Result<Vec<(u32, Vec3)>, String> {
        let vector = |bytes| Vec3::from(self.element(bytes, 0.0));
        let mut vectors = Vec::new();
        if self.json.get("bufferView").present().is_some() {
            let all = (0..).zip(self.floats(0.0)?.into_iter().map(Vec3::from));
            vectors.extend(all.filter(|&(_, vector)| vector != Vec3::ZERO));
        } else {
            let visited = self.each_sparse(|place, bytes| vectors.push((place, vector(bytes))));
            visited.map_err(|cause| self.place(cause))?;
            vectors.retain(|&(_, vector)| vector != Vec3::ZERO);
            vectors.sort_by_key(|&(place, _)| place);
        }
        Ok(vectors)
    }

    fn place(&self, cause: String) -> String {
        format!("accessor {}: {cause}", self.index)
    }

    #[inline(always)]
    fn element<const N: usize>(&self, bytes: &[u8], filler: f32) -> [f32; N] {
        let size = self.component.size();
        let mut element = [filler; N];
        for (index, number) in element.iter_mut().enumerate().take(self.width) {
            *number = self.scaled(self.component.read(&bytes[index * size..])) as f32;
        }
        element
    }

    fn size(&self) -> usize {
        self.width * self.component.size()
    }

    fn read<T: Copy>(&self, decode: impl Fn(&[u8]) -> T, zero: T) -> Result<Vec<T>, String> {
        let read = || {
            let stored = self.json.get("bufferView").present();
            let stored =
                stored.map(|_| Elements::new(self.document, self.json, self.count, self.size()));
            let stored = stored.transpose()?;
            self.document.spend(self.count, size_of::<T>())?;
            if stored.is_none() {
                self.document.spend_zeros(self.count, size_of::<T>())?;
            }
            let mut list = limits::reserved(self.count)?;
            match stored {
                Some(elements) => list.extend(elements.iter().map(&decode)),
                None => list.resize(self.count, zero),
            }
            self.each_sparse(|place, bytes| list[place as usize] = decode(bytes))?;
            Ok(list)
        };
        read().map_err(|cause| self.place(cause))
    }

    /// Visits the elements that replace others, leaving out any whose place is out of range.
    fn each_sparse(&self, mut visit: impl FnMut(u32, &'a [u8])) -> Result<(), String> {
        let sparse = self.json.get("sparse");
        let Some(count @ 1..) = sparse.get("count").index() else { return Ok(()) };
        let component = Component::of(sparse.get("indices").get("componentType"))?;
        let places = Elements::new(self.document, sparse.get("indices"), count, component.size())?;
        let values = Elements::new(self.document, sparse.get("values"), count, self.size())?;
        self.document.spend(count, size_of::<(u32, Vec3)>())?;
        let places = places.iter().map(|bytes| component.read(bytes) as u32);
        let pairs = places.zip(values.iter()).filter(|&(place, _)| (place as usize) < self.count);
        pairs.for_each(|(place, bytes)| visit(place, bytes));
        Ok(())
    }
}
