//! VRM 0.x and 1.0 avatars, and VRM animations. Whatever is 0.x is converted to 1.0.

mod constraint;
mod expression;
mod material;
mod spring;
#[cfg(test)]
mod tests;

use glam::DVec3;

pub(super) use self::material::{legacy_material, mtoon};
use super::container::Document;
use super::json::Json;
use super::nodes::Tree;
use crate::scene::Scene;
use crate::scene::avatar::{Avatar, Gaze, GazeRange, Humanoid};

pub(super) const EXTENSIONS: [&str; 6] = [
    "VRM",
    "VRMC_materials_mtoon",
    "VRMC_node_constraint",
    "VRMC_springBone",
    "VRMC_vrm",
    "VRMC_vrm_animation",
];

/// Adds the file's avatar, if it is one, to a scene that has its nodes and materials.
pub(super) fn read(document: &Document, tree: &Tree, scene: &mut Scene) -> Result<(), String> {
    let root = document.root;
    let modern = root.extension("VRMC_vrm").present();
    let mut avatar = if let Some(vrm) = modern.or(root.extension("VRMC_vrm_animation").present()) {
        let bones = vrm.get("humanoid").get("humanBones").members();
        let mut avatar = Avatar {
            humanoid: humanoid(bones.map(|(name, bone)| (name.to_owned(), bone)), tree),
            gaze: gaze(vrm.get("lookAt"), tree),
            expressions: expression::modern(vrm.get("expressions"), tree, scene),
            ..credits(vrm.get("meta"))
        };
        spring::modern(document, tree, scene, &mut avatar)?;
        avatar
    } else if let Some(vrm) = root.extension("VRM").present() {
        scene.front = DVec3::NEG_Z;
        let bones = vrm.get("humanoid").get("humanBones").items();
        let renamed = |bone| (modern_bone_name(Json::get(bone, "bone").text()), bone);
        let mut avatar = Avatar {
            humanoid: humanoid(bones.map(renamed), tree),
            gaze: legacy_gaze(vrm.get("firstPerson")),
            expressions: expression::legacy(document, tree, scene)?,
            ..legacy_credits(vrm.get("meta"))
        };
        spring::legacy(document, tree, scene, &mut avatar)?;
        avatar
    } else {
        return Ok(());
    };
    avatar.constraints = constraint::read(tree, &mut scene.warnings);
    scene.avatars.push(avatar);
    Ok(())
}

fn humanoid<'a>(bones: impl Iterator<Item = (String, Json<'a>)>, tree: &Tree) -> Humanoid {
    Humanoid(bones.filter_map(|(name, bone)| Some((name, tree.place(bone.get("node"))?))).collect())
}

fn modern_bone_name(legacy: &str) -> String {
    legacy.replace("ThumbProximal", "ThumbMetacarpal").replace("ThumbIntermediate", "ThumbProximal")
}

fn joined<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

fn credits(meta: Json) -> Avatar {
    Avatar {
        title: meta.name(),
        author: joined(meta.get("authors").items().map(Json::text)),
        licence: joined(["licenseUrl", "otherLicenseUrl"].map(|key| meta.get(key).text())),
        ..Avatar::default()
    }
}

fn legacy_credits(meta: Json) -> Avatar {
    let (name, url) = (meta.get("licenseName").text(), meta.get("otherLicenseUrl").text());
    let name =
        if name == "Other" && !url.is_empty() { String::new() } else { name.replace('_', " ") };
    Avatar {
        title: meta.get("title").text().to_owned(),
        author: meta.get("author").text().to_owned(),
        licence: joined([&name, url]),
        ..Avatar::default()
    }
}

fn gaze(json: Json, tree: &Tree) -> Gaze {
    let by_expression = json.get("type").text() == "expression";
    let ranges = gaze_ranges(json, "rangeMap", ["inputMaxValue", "outputScale"], by_expression);
    Gaze { driver: tree.place(json.get("node")), ..ranges }
}

fn legacy_gaze(json: Json) -> Gaze {
    let by_expression = json.get("lookAtTypeName").text() == "BlendShape";
    gaze_ranges(json, "lookAt", ["xRange", "yRange"], by_expression)
}

fn gaze_ranges(json: Json, prefix: &str, [input, output]: [&str; 2], by_expression: bool) -> Gaze {
    let ways = ["HorizontalInner", "HorizontalOuter", "VerticalDown", "VerticalUp"];
    let [inward, outward, down, up] = ways.map(|way| {
        let range = json.get(format!("{prefix}{way}"));
        GazeRange {
            input: range.get(input).float_or(90.0).into(),
            output: range.get(output).float_or(if by_expression { 1.0 } else { 10.0 }).into(),
        }
    });
    Gaze { by_expression, inward, outward, down, up, driver: None }
}
