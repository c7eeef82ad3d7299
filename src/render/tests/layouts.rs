//! Holds the Rust structs that shaders read to the layouts in the compiled SPIR-V.

use std::collections::HashMap;

use ash::vk::ShaderStageFlags as Stage;

use crate::gpu::Shader;
use crate::render::resources::pipelines::bindings;
use crate::render::resources::uniforms::{COUNTERS_OFFSET, LAYOUTS, SCRATCH_RECORD_BYTES};
use crate::shaders::{ALL, EDGES_COMP, MARKS_VERT, SHADE_FRAG, SHADE_VERT, STROKES_COMP};

#[derive(Default)]
struct Struct {
    name: String,
    members: HashMap<u32, String>,
    offsets: HashMap<u32, u32>,
    /// From one to the next, if there is an array of it.
    stride: Option<u32>,
}

/// The structs that have a layout in memory.
fn reflect(shader: Shader) -> Vec<Struct> {
    const NAME: u32 = 5;
    const MEMBER_NAME: u32 = 6;
    const ARRAY: u32 = 28;
    const RUNTIME_ARRAY: u32 = 29;
    const DECORATE: u32 = 71;
    const MEMBER_DECORATE: u32 = 72;
    const ARRAY_STRIDE: u32 = 6;
    const OFFSET: u32 = 35;
    let text =
        |words: &[u32]| String::from_utf8_lossy(bytemuck::cast_slice(words)).replace('\0', "");
    let words: Vec<u32> = bytemuck::pod_collect_to_vec(shader.spirv);
    let (mut types, mut left) = (HashMap::<u32, Struct>::new(), &words[5..]);
    while let Some(first) = left.first() {
        let (instruction, rest) = left.split_at(*first as usize >> 16);
        match (first & 0xffff, &instruction[1..]) {
            (NAME, [id, name @ ..]) => types.entry(*id).or_default().name = text(name),
            (MEMBER_NAME, [id, member, name @ ..]) => {
                types.entry(*id).or_default().members.insert(*member, text(name));
            }
            (MEMBER_DECORATE, &[id, member, OFFSET, offset]) => {
                types.entry(id).or_default().offsets.insert(member, offset);
            }
            (DECORATE, &[id, ARRAY_STRIDE, stride]) => {
                types.entry(id).or_default().stride = Some(stride)
            }
            (ARRAY | RUNTIME_ARRAY, &[id, element, ..]) => {
                types.entry(element).or_default().stride = types.get(&id).and_then(|it| it.stride);
            }
            _ => {}
        }
        left = rest;
    }
    types.into_values().filter(|it| !it.offsets.is_empty()).collect()
}

#[test]
fn every_field_is_where_the_shaders_read_it() {
    let shaders = [EDGES_COMP, STROKES_COMP, MARKS_VERT, SHADE_VERT, SHADE_FRAG];
    let structs: Vec<Struct> = shaders.into_iter().flat_map(reflect).collect();
    let find =
        |name: &str| structs.iter().find(|it| it.name == name).unwrap_or_else(|| panic!("{name}"));
    let plain = |name: &str| name.replace('_', "").to_lowercase();
    for &(name, size, fields) in LAYOUTS {
        let glsl = find(name.trim_end_matches("Uniform").trim_end_matches("Record"));
        let start = if name == "Counters" { COUNTERS_OFFSET as usize } else { 0 };
        let fields: Vec<_> = fields.iter().filter(|(field, _)| *field != "padding").collect();
        for (field, offset) in &fields {
            let member = glsl.members.iter().find(|(_, member)| plain(member) == plain(field));
            let found = member.map(|(index, _)| glsl.offsets[index] as usize);
            assert_eq!(found, Some(start + offset), "{name}.{field}");
        }
        assert!(start > 0 || fields.len() == glsl.members.len(), "{name} lacks a field");
        assert!(glsl.stride.is_none_or(|stride| stride as usize == size), "{name} is {size} bytes");
    }
    for name in ["Line", "Stroke"] {
        assert_eq!(find(name).stride, Some(SCRATCH_RECORD_BYTES as u32), "{name}");
    }
}

/// Each set and binding that a shader declares, whether or not it reads it.
fn declared(shader: Shader) -> Vec<[usize; 2]> {
    const DECORATE: u32 = 71;
    const BINDING: u32 = 33;
    const SET: u32 = 34;
    let words: Vec<u32> = bytemuck::pod_collect_to_vec(shader.spirv);
    let (mut variables, mut left) = (HashMap::<u32, [usize; 2]>::new(), &words[5..]);
    while let Some(first) = left.first() {
        let (instruction, rest) = left.split_at(*first as usize >> 16);
        if let (DECORATE, &[id, kind @ (BINDING | SET), number]) =
            (first & 0xffff, &instruction[1..])
        {
            variables.entry(id).or_default()[usize::from(kind == BINDING)] = number as usize;
        }
        left = rest;
    }
    variables.into_values().collect()
}

/// Some drivers look at what is declared, and not only at what is read.
#[test]
fn a_shader_declares_only_what_its_layout_gives_to_its_stage() {
    let [frame, material, page, rig, marks] = bindings();
    for shader in ALL.iter().filter(|it| !it.name.starts_with("d3d9") && it.name != "screen.frag") {
        let stages =
            [(".vert", Stage::VERTEX), (".frag", Stage::FRAGMENT), (".comp", Stage::COMPUTE)];
        let (_, stage) =
            stages.into_iter().find(|(ending, _)| shader.name.contains(ending)).unwrap();
        let second = match shader.name.split('.').next().unwrap() {
            "deform" => &rig,
            _ if shader.name.to_lowercase().contains("marks") => &marks,
            "channels" | "hull" | "shade" | "shade_depth" | "shadow_depth" => &material,
            _ => &page,
        };
        for [set, binding] in declared(*shader) {
            let given = [&frame, second][set].get(binding);
            assert!(
                given.is_some_and(|(_, stages)| stages.contains(stage)),
                "{}: set {set}, binding {binding}",
                shader.name
            );
        }
    }
}
