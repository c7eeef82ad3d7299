//! Primitives packed by Draco.

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};

use super::accessor::Accessor;
use super::container::Document;
use super::json::Json;
use crate::load::limits;

pub(super) const EXTENSION: &str = "KHR_draco_mesh_compression";

pub(super) struct DracoMesh<'a> {
    mesh: Mesh,
    /// Each attribute's id within the mesh.
    ids: Json<'a>,
}

impl<'a> DracoMesh<'a> {
    pub(super) fn new(document: &Document, packing: Json<'a>) -> Result<Self, String> {
        /// About what the decoder needs for each point and each face.
        const ELEMENT_BYTES: usize = 32;
        let most = document.allowance().min(limits::UNPACKED_BYTES);
        let limits = DecodeLimits::default()
            .with_max_points((most / ELEMENT_BYTES) as u64)
            .with_max_faces((most / ELEMENT_BYTES) as u64)
            .with_max_decoded_bytes(most as u64);
        let (bytes, _) = document.view(packing.get("bufferView"))?;
        let mut mesh = Mesh::new();
        let decoded = MeshDecoder::new()
            .decode(&mut DecoderBuffer::new(bytes).with_limits(limits), &mut mesh);
        decoded.map_err(|error| format!("its Draco data is broken: {error}"))?;
        document.spend(mesh.num_points() + mesh.num_faces(), ELEMENT_BYTES)?;
        Ok(Self { mesh, ids: packing.get("attributes") })
    }

    pub(super) fn triangles(&self) -> Vec<[u32; 3]> {
        self.mesh.faces().iter().map(|face| face.map(|corner| corner.0)).collect()
    }

    /// The attribute `name`, if it is packed, scaled as `accessor` says and filled up to `N`.
    pub(super) fn attribute<const N: usize>(
        &self,
        name: &str,
        accessor: &Accessor,
        filler: f32,
    ) -> Option<Vec<[f32; N]>> {
        let id = self.ids.get(name).index()?.try_into().ok()?;
        let attribute = self.mesh.attribute_by_unique_id(id)?;
        let mut elements: Vec<[f32; N]> =
            attribute.read_f32s(self.mesh.num_points(), N).as_chunks().0.to_vec();
        let is_float = attribute.data_type() == draco_core::DataType::Float32;
        for element in &mut elements {
            if !is_float {
                *element = element.map(|number| accessor.scaled(number.into()) as f32);
            }
            element[usize::from(attribute.num_components()).min(N)..].fill(filler);
        }
        Some(elements)
    }
}
