//! Expressions, and the blend shape groups of VRM 0.x.

use std::collections::HashMap;

use glam::{Vec2, Vec4};

use super::material::{decode_color, flip_v};
use crate::load::gltf::container::Document;
use crate::load::gltf::json::Json;
use crate::load::gltf::nodes::Tree;
use crate::scene::Scene;
use crate::scene::avatar::{ColorSlot, Expression, MaterialBind, MorphBind, Override};

/// Each colour's name in 1.0 and in 0.x.
const COLOR_SLOTS: [(&str, &str, ColorSlot); 6] = [
    ("color", "_Color", ColorSlot::Base),
    ("emissionColor", "_EmissionColor", ColorSlot::Emission),
    ("shadeColor", "_ShadeColor", ColorSlot::Shade),
    ("matcapColor", "_MatcapColor", ColorSlot::Matcap),
    ("rimColor", "_RimColor", ColorSlot::Rim),
    ("outlineColor", "_OutlineColor", ColorSlot::Outline),
];

pub(super) fn modern(json: Json, tree: &Tree, scene: &Scene) -> Vec<Expression> {
    let morph = |bind: Json| {
        let (node, morph) = (tree.place(bind.get("node"))?, bind.get("index").index()?);
        Some(MorphBind { node, morph, weight: bind.get("weight").float_or(1.0) })
    };
    let material =
        |bind: Json| bind.get("material").index().filter(|&it| it < scene.materials.len());
    let color = |bind: Json| {
        let (.., slot) = COLOR_SLOTS.iter().find(|slot| slot.0 == bind.get("type").text())?;
        Some((
            material(bind)?,
            MaterialBind::Color(*slot, bind.get("targetValue").floats_or([1.0; 4])),
        ))
    };
    let uv = |bind: Json| {
        let (scale, offset) =
            (bind.get("scale").floats_or([1.0; 2]), bind.get("offset").floats_or([0.0; 2]));
        Some((material(bind)?, MaterialBind::Uv { scale, offset }))
    };
    let expression = |(name, json): (&str, Json)| {
        let colors = json.get("materialColorBinds").items().filter_map(color);
        let overrides = ["overrideBlink", "overrideLookAt", "overrideMouth"];
        Expression {
            name: name.to_owned(),
            alias: String::new(),
            binary: json.get("isBinary").is_true(),
            overrides: overrides.map(|key| match json.get(key).text() {
                "block" => Override::Block,
                "blend" => Override::Blend,
                _ => Override::None,
            }),
            morphs: json.get("morphTargetBinds").items().filter_map(morph).collect(),
            materials: colors
                .chain(json.get("textureTransformBinds").items().filter_map(uv))
                .collect(),
            driver: tree.place(json.get("node")),
        }
    };
    json.get("preset").members().chain(json.get("custom").members()).map(expression).collect()
}

pub(super) fn legacy(
    document: &Document,
    tree: &Tree,
    scene: &Scene,
) -> Result<Vec<Expression>, String> {
    let mut nodes_by_mesh: HashMap<Option<usize>, Vec<usize>> = HashMap::new();
    for (index, node) in tree.nodes.iter().enumerate().filter(|it| scene.nodes[it.0].mesh.is_some())
    {
        nodes_by_mesh.entry(node.json.get("mesh").index()).or_default().push(index);
    }
    let named = scene.materials.iter().enumerate().rev();
    let materials: HashMap<&str, usize> =
        named.map(|(index, it)| (it.name.as_str(), index)).collect();
    let material = |value: Json| {
        Some((*materials.get(value.get("materialName").text())?, legacy_material_bind(value)?))
    };
    let expression = |group: Json| {
        let mut morphs = Vec::new();
        for bind in group.get("binds").items() {
            let nodes = nodes_by_mesh.get(&bind.get("mesh").index());
            let Some((nodes, morph)) = nodes.zip(bind.get("index").index()) else { continue };
            document.spend(nodes.len(), size_of::<MorphBind>())?;
            let weight = bind.get("weight").float_or(100.0) / 100.0;
            morphs.extend(nodes.iter().map(|&node| MorphBind { node, morph, weight }));
        }
        let preset = modern_preset(&group.get("presetName").text().to_lowercase());
        Ok(Expression {
            name: preset.map_or_else(|| group.name(), str::to_owned),
            alias: group.name(),
            binary: group.get("isBinary").is_true(),
            morphs,
            materials: group.get("materialValues").items().filter_map(material).collect(),
            ..Expression::default()
        })
    };
    let groups = document.root.extension("VRM").get("blendShapeMaster").get("blendShapeGroups");
    groups.items().map(expression).collect()
}

fn legacy_material_bind(value: Json) -> Option<MaterialBind> {
    let target: Vec4 = value.get("targetValue").floats_or([1.0; 4]);
    let property = value.get("propertyName").text();
    if property.starts_with("_MainTex_ST") {
        let (mut scale, mut offset) =
            (Vec2::new(target.x, target.y), Vec2::new(target.z, target.w));
        // `_S` and `_T` move one axis only.
        match property {
            "_MainTex_ST_S" => (scale.y, offset.y) = (1.0, 0.0),
            "_MainTex_ST_T" => (scale.x, offset.x) = (1.0, 0.0),
            _ => {}
        }
        let (scale, offset) = flip_v(scale, offset);
        return Some(MaterialBind::Uv { scale, offset });
    }
    let &(.., slot) = COLOR_SLOTS.iter().find(|slot| slot.1 == property)?;
    let is_linear = matches!(slot, ColorSlot::Emission);
    Some(MaterialBind::Color(slot, if is_linear { target } else { decode_color(target) }))
}

fn modern_preset(legacy: &str) -> Option<&'static str> {
    Some(match legacy {
        "neutral" => "neutral",
        "joy" => "happy",
        "angry" => "angry",
        "sorrow" => "sad",
        "fun" => "relaxed",
        "a" => "aa",
        "i" => "ih",
        "u" => "ou",
        "e" => "ee",
        "o" => "oh",
        "blink" => "blink",
        "blink_l" => "blinkLeft",
        "blink_r" => "blinkRight",
        "lookup" => "lookUp",
        "lookdown" => "lookDown",
        "lookleft" => "lookLeft",
        "lookright" => "lookRight",
        _ => return None,
    })
}
