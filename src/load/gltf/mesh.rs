//! A glTF mesh's primitives, joined into one [`Mesh`].

use std::collections::HashMap;
use std::ops::Range;

use glam::Vec3;

use super::accessor::Accessor;
use super::container::Document;
use super::json::Json;
use super::material::VertexNeeds;
use super::{draco, flat_morphs};
use crate::load::limits;
use crate::scene::mesh::{BY_ANGLE, FLAT, Influences, Mesh, Morph, MorphDelta, Part};

const MAX_MORPHS: usize = 4096;
/// About what welding needs for a vertex. Packed, sixteen equal vertices fit in a byte.
const PACKED_VERTEX_BYTES: usize = 64;

/// The mesh, and warnings. `needs` has an entry for each material, and a last one for none.
pub(super) fn read(
    document: &Document,
    json: Json,
    needs: &[VertexNeeds],
) -> Result<(Mesh, Vec<String>), String> {
    let mesh = Mesh { name: json.name(), morphs: named_morphs(json)?, ..Mesh::default() };
    let mut joiner = Joiner { mesh, vertex_runs: HashMap::new(), warnings: Vec::new() };
    for (index, primitive) in json.get("primitives").items().enumerate() {
        let material = primitive.get("material").index().unwrap_or(usize::MAX).min(needs.len() - 1);
        let added = joiner.add(document, primitive, material, needs[material]);
        added.map_err(|cause| format!("primitive {index}: {cause}"))?;
    }
    if flat_morphs::add_normals(&mut joiner.mesh, |bytes| document.spend(bytes, 1)).is_err() {
        joiner
            .warnings
            .push("it has too many morph targets for flat faces to turn with them".into());
    }
    Ok((joiner.mesh, joiner.warnings))
}

fn named_morphs(mesh: Json) -> Result<Vec<Morph>, String> {
    let primitives = mesh.get("primitives").items();
    let count = primitives.clone().map(|it| it.get("targets").items().len()).max().unwrap_or(0);
    limits::check(count, MAX_MORPHS, "morph targets")?;
    // Most writers name targets on the mesh, and early UniVRM on each primitive.
    let mut holders = std::iter::once(mesh).chain(primitives);
    let names = holders.find_map(|holder| holder.get("extras").get("targetNames").present());
    let name = |index: usize| names.map_or("", |names| names.get(index).text()).to_owned();
    Ok((0..count).map(|index| Morph { name: name(index), deltas: Vec::new() }).collect())
}

struct Joiner {
    mesh: Mesh,
    /// The vertices read so far, by what they were read from: many avatars give every primitive
    /// the whole mesh's vertices.
    vertex_runs: HashMap<(String, VertexNeeds), Range<usize>>,
    warnings: Vec<String>,
}

struct Primitive<'a> {
    document: &'a Document<'a>,
    json: Json<'a>,
    unpacked: Option<draco::DracoMesh<'a>>,
}

impl Primitive<'_> {
    /// Empty if the primitive has no such attribute.
    fn attribute<const N: usize>(&self, name: &str, filler: f32) -> Result<Vec<[f32; N]>, String> {
        let Some(index) = self.json.get("attributes").get(name).present() else {
            return Ok(Vec::new());
        };
        let mut accessor = Accessor::new(self.document, index)?;
        if name.starts_with("COLOR") || name.starts_with("WEIGHTS") {
            accessor = accessor.normalized();
        }
        match self.unpacked.as_ref().and_then(|it| it.attribute(name, &accessor, filler)) {
            Some(elements) => Ok(elements),
            // Positions that are all zero draw nothing, however many are claimed.
            None if name == "POSITION" && accessor.is_blank() && !self.has_morphs() => Ok(vec![]),
            None if name == "POSITION" && accessor.is_packed() => {
                self.document.spend(accessor.count, PACKED_VERTEX_BYTES)?;
                accessor.floats(filler)
            }
            None => accessor.floats(filler),
        }
    }

    fn has_morphs(&self) -> bool {
        self.json.get("targets").items().len() > 0
    }

    fn indices(&self, vertex_count: usize) -> Result<Vec<u32>, String> {
        if let Some(index) = self.json.get("indices").present() {
            return Accessor::new(self.document, index)?.indices();
        }
        self.document.spend(vertex_count, size_of::<u32>())?;
        Ok((0..vertex_count as u32).collect())
    }

    fn lines(&self, mode: usize, vertex_count: usize) -> Result<Vec<[u32; 2]>, String> {
        let ends = self.indices(vertex_count)?;
        self.document.spend(ends.len(), size_of::<[u32; 2]>())?;
        let mut lines: Vec<[u32; 2]> = match mode {
            POINTS => ends.iter().map(|&vertex| [vertex; 2]).collect(),
            LINES => ends.as_chunks().0.to_vec(),
            _ => ends.array_windows().copied().collect(),
        };
        if let (LINE_LOOP, &[first, _, .., last]) = (mode, &ends[..]) {
            lines.push([last, first]);
        }
        Ok(lines)
    }

    fn triangles(&self, mode: usize, vertex_count: usize) -> Result<Vec<[u32; 3]>, String> {
        if let Some(unpacked) = &self.unpacked {
            return Ok(unpacked.triangles());
        }
        let corners = self.indices(vertex_count)?;
        if mode == TRIANGLES {
            return Ok(corners.as_chunks().0.to_vec());
        }
        self.document.spend(corners.len(), size_of::<[u32; 3]>())?;
        let triangles = corners.array_windows().enumerate().map(|(index, &[a, b, c])| match mode {
            FAN => [corners[0], b, c],
            _ if index % 2 == 0 => [a, b, c],
            _ => [a, c, b],
        });
        // Strips are stitched together with triangles that repeat a corner.
        Ok(triangles.filter(|[a, b, c]| a != b && b != c && c != a).collect())
    }
}

const POINTS: usize = 0;
const LINES: usize = 1;
const LINE_LOOP: usize = 2;
const TRIANGLES: usize = 4;
const FAN: usize = 6;

impl Joiner {
    fn add<'a>(
        &mut self,
        document: &'a Document<'a>,
        json: Json<'a>,
        material: usize,
        needs: VertexNeeds,
    ) -> Result<(), String> {
        let mode = json.get("mode").index().unwrap_or(TRIANGLES);
        let packing = json.extension(draco::EXTENSION);
        if mode > FAN {
            self.warnings.push(format!("primitives of the unknown mode {mode} are left out"));
            return Ok(());
        }
        if mode < TRIANGLES && packing.present().is_some() {
            self.warnings.push("points and lines that Draco has packed are left out".to_owned());
            return Ok(());
        }
        let unpacked =
            packing.present().map(|it| draco::DracoMesh::new(document, it)).transpose()?;
        let primitive = Primitive { document, json, unpacked };
        let source = [json.get("attributes"), json.get("targets"), packing];
        let key = (source.map(|part| part.0.to_string()).concat(), needs);
        let run = match self.vertex_runs.get(&key) {
            Some(run) => run.clone(),
            None => self.add_vertices(&primitive, needs)?,
        };
        self.vertex_runs.insert(key, run.clone());
        if run.is_empty() {
            return Ok(());
        }
        // A corner out of this primitive's range must not land in the next one's.
        let joined = |corner: u32| run.clone().nth(corner as usize).map_or(u32::MAX, |n| n as u32);
        if mode < TRIANGLES {
            let lines = primitive.lines(mode, run.len())?;
            self.mesh.lines.extend(lines.into_iter().map(|ends| ends.map(joined)));
            return Ok(());
        }
        let triangles = primitive.triangles(mode, run.len())?;
        let start = self.mesh.triangles.len();
        self.mesh.triangles.extend(triangles.into_iter().map(|corners| corners.map(joined)));
        let end = self.mesh.triangles.len();
        if json.get("attributes").get("NORMAL").present().is_none() && !needs.smooth_normals {
            self.mesh.smoothing_groups.resize(start, BY_ANGLE);
            self.mesh.smoothing_groups.resize(end, FLAT);
        }
        match self.mesh.parts.last_mut() {
            Some(last) if last.material == material => last.triangles.end = end,
            _ => self.mesh.parts.push(Part { triangles: start..end, material }),
        }
        Ok(())
    }

    fn add_vertices(
        &mut self,
        primitive: &Primitive,
        needs: VertexNeeds,
    ) -> Result<Range<usize>, String> {
        let positions = primitive.attribute("POSITION", 0.0)?;
        let run = self.mesh.positions.len()..self.mesh.positions.len() + positions.len();
        limits::check(run.end, limits::VERTICES, "vertices")?;
        self.mesh.positions.extend(positions.into_iter().map(Vec3::from));

        let normals = self.optional(primitive, "NORMAL", 0.0);
        append(&mut self.mesh.normals, &run, Vec3::ZERO, normals.into_iter().map(Vec3::from));
        for (slot, set) in needs.uv_sets.into_iter().enumerate() {
            let uvs = self.optional(primitive, &format!("TEXCOORD_{set}"), 0.0);
            append(
                &mut self.mesh.uvs[slot],
                &run,
                Default::default(),
                uvs.into_iter().map(From::from),
            );
        }
        if needs.colors {
            let colors = self.optional(primitive, "COLOR_0", 1.0).into_iter();
            let colors = colors.map(|rgba| rgba.map(|channel| (channel * 65535.0).round() as u16));
            append(&mut self.mesh.colors, &run, [u16::MAX; 4], colors);
        }
        self.add_influences(primitive, &run);
        self.add_morphs(primitive, &run)?;
        Ok(run)
    }

    /// An attribute that the surface can do without.
    fn optional<const N: usize>(
        &mut self,
        from: &Primitive,
        name: &str,
        filler: f32,
    ) -> Vec<[f32; N]> {
        let warn = |cause| self.warnings.push(format!("{name} is left out: {cause}"));
        from.attribute(name, filler).map_err(warn).unwrap_or_default()
    }

    fn add_influences(&mut self, primitive: &Primitive, run: &Range<usize>) {
        for set in 0..2 {
            let joints = self.optional(primitive, &format!("JOINTS_{set}"), 0.0);
            let weights = self.optional(primitive, &format!("WEIGHTS_{set}"), 0.0);
            let influences = joints.into_iter().zip(weights).map(|(joints, weights)| Influences {
                joints: joints.map(|joint| joint as u32),
                weights,
            });
            self.mesh.influences.resize(2, Vec::new());
            append(&mut self.mesh.influences[set], run, Influences::default(), influences);
        }
        if primitive.json.get("attributes").get("WEIGHTS_2").present().is_some() {
            self.warnings.push("only the first 8 joints of each vertex are used".to_owned());
        }
    }

    fn add_morphs(&mut self, primitive: &Primitive, run: &Range<usize>) -> Result<(), String> {
        for (morph, target) in
            self.mesh.morphs.iter_mut().zip(primitive.json.get("targets").items())
        {
            let moves = |name| match target.get(name).index() {
                Some(_) => Accessor::new(primitive.document, target.get(name))?.nonzero_vectors(),
                None => Ok(Vec::new()),
            };
            let delta = |vertex: u32, position, normal| {
                Some(MorphDelta {
                    vertex: run.clone().nth(vertex as usize)? as u32,
                    position,
                    normal,
                })
            };
            let (positions, normals) = (moves("POSITION")?, moves("NORMAL")?);
            let positions = positions.into_iter().filter_map(|(at, by)| delta(at, by, Vec3::ZERO));
            let normals = normals.into_iter().filter_map(|(at, by)| delta(at, Vec3::ZERO, by));
            let mut deltas: Vec<MorphDelta> = positions.chain(normals).collect();
            deltas.sort_by_key(|delta| delta.vertex);
            deltas.dedup_by(|later, first| {
                if later.vertex == first.vertex {
                    first.normal = later.normal;
                }
                later.vertex == first.vertex
            });
            primitive.document.spend(deltas.len(), size_of::<MorphDelta>() - size_of::<Vec3>())?;
            morph.deltas.extend(deltas);
        }
        Ok(())
    }
}

/// Puts `values`, if there are any, at `run`. Vertices before it that had none get `filler`.
fn append<T: Clone>(
    list: &mut Vec<T>,
    run: &Range<usize>,
    filler: T,
    values: impl ExactSizeIterator<Item = T>,
) {
    if values.len() > 0 {
        list.resize(run.start, filler);
        list.extend(values.take(run.len()));
    }
}
