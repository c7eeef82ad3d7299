//! Small glTF and VRM files for tests.

use serde_json::{Value, json};

/// A glTF being put together.
#[derive(Clone)]
pub(crate) struct Gltf {
    pub(crate) json: Value,
    pub(crate) binary: Vec<u8>,
}

impl Gltf {
    /// One node, with one triangle in the xy plane.
    pub(crate) fn triangle() -> Self {
        let mut gltf = Self { json: json!({"asset": {"version": "2.0"}}), binary: Vec::new() };
        let positions = gltf.floats(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        gltf.push("meshes", json!({"primitives": [{"attributes": {"POSITION": positions}}]}));
        gltf.push("nodes", json!({"mesh": 0}));
        gltf
    }

    /// Adds `item` to a top-level list, and returns its index.
    pub(crate) fn push(&mut self, list: &str, item: Value) -> usize {
        if self.json[list].is_null() {
            self.json[list] = json!([]);
        }
        let list = self.json[list].as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    pub(crate) fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    pub(crate) fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len()});
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.json["buffers"] = json!([{"byteLength": self.binary.len()}]);
        self.push("bufferViews", view)
    }

    pub(crate) fn accessor<T: bytemuck::Pod, const N: usize>(
        &mut self,
        code: u32,
        items: &[[T; N]],
    ) -> usize {
        let view = self.view(bytemuck::cast_slice(items.as_flattened()));
        let kind = match N {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{N}"),
        };
        let accessor =
            json!({"bufferView": view, "componentType": code, "count": items.len(), "type": kind});
        self.push("accessors", accessor)
    }

    pub(crate) fn floats<const N: usize>(&mut self, items: &[[f32; N]]) -> usize {
        self.accessor(5126, items)
    }

    /// A texture of one row of pixels.
    pub(crate) fn texture(&mut self, pixels: &[[u8; 4]]) -> usize {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, pixels.len() as u32, 1);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().unwrap().write_image_data(pixels.as_flattened()).unwrap();
        let view = self.view(&bytes);
        let image = self.push("images", json!({"bufferView": view, "mimeType": "image/png"}));
        self.push("textures", json!({"source": image}))
    }

    /// Adds a channel to the first animation, with a key each second.
    pub(crate) fn animate<const N: usize>(&mut self, node: usize, path: &str, keys: &[[f32; N]]) {
        let times: Vec<[f32; 1]> = (0..keys.len()).map(|second| [second as f32]).collect();
        let sampler = json!({"input": self.floats(&times), "output": self.floats(keys)});
        if self.json["animations"].is_null() {
            self.push("animations", json!({"name": "move", "channels": [], "samplers": []}));
        }
        let animation = &mut self.json["animations"][0];
        let samplers = animation["samplers"].as_array_mut().unwrap();
        let channel = json!({"sampler": samplers.len(), "target": {"node": node, "path": path}});
        samplers.push(sampler);
        animation["channels"].as_array_mut().unwrap().push(channel);
    }

    pub(crate) fn glb(&self) -> Vec<u8> {
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes();
        let length = word(28 + text.len() + self.binary.len());
        let head = [*b"glTF", word(2), length, word(text.len()), *b"JSON"];
        [head.as_flattened(), &text, &word(self.binary.len()), b"BIN\0", &self.binary].concat()
    }
}

/// Each bone's VRM name, Mixamo name, parent and offset from it. A bone's node is its index plus 1.
pub(crate) const BONES: [(&str, &str, usize, [f32; 3]); 10] = [
    ("hips", "Hips", 0, [0.0, 1.0, 0.0]),
    ("spine", "Spine", 0, [0.0, 0.2, 0.0]),
    ("head", "Head", 1, [0.0, 0.4, 0.0]),
    ("leftUpperArm", "LeftArm", 1, [0.2, 0.2, 0.0]),
    ("leftLowerArm", "LeftForeArm", 3, [0.3, 0.0, 0.0]),
    ("leftHand", "LeftHand", 4, [0.3, 0.0, 0.0]),
    ("leftUpperLeg", "LeftUpLeg", 0, [0.1, 0.0, 0.0]),
    ("rightUpperLeg", "RightUpLeg", 0, [-0.1, 0.0, 0.0]),
    ("leftEye", "LeftEye", 2, [0.03, 0.1, 0.1]),
    ("hair", "Hair", 2, [0.0, 0.1, -0.1]),
];

pub(crate) fn node_of(bone: &str) -> usize {
    1 + BONES.iter().position(|&(name, ..)| name == bone).unwrap()
}

/// The triangle, with a morph target and skinned to the hips of a skeleton in a T-pose whose
/// offsets are multiplied by `scale`.
pub(crate) fn skeleton(scale: [f32; 3]) -> Gltf {
    let mut gltf = Gltf::triangle();
    for (index, (_, name, _, offset)) in BONES.into_iter().enumerate() {
        let children = (1..BONES.len()).filter(|&child| BONES[child].2 == index);
        let children: Vec<usize> = children.map(|child| child + 1).collect();
        let offset = [0, 1, 2].map(|axis| offset[axis] * scale[axis]);
        let name = format!("mixamorig:{name}");
        gltf.push("nodes", json!({"name": name, "translation": offset, "children": children}));
    }
    gltf.json["nodes"][0]["skin"] = gltf.push("skins", json!({"joints": [1]})).into();
    gltf.primitive()["attributes"]["JOINTS_0"] = gltf.accessor(5121, &[[0_u8; 4]; 3]).into();
    gltf.primitive()["attributes"]["WEIGHTS_0"] = gltf.floats(&[[1.0, 0.0, 0.0, 0.0]; 3]).into();
    gltf.primitive()["attributes"]["TEXCOORD_0"] = gltf.floats(&[[0.25, 0.5]; 3]).into();
    let lifted = gltf.floats(&[[0.0; 3], [0.0; 3], [0.0, 1.0, 0.0]]);
    gltf.primitive()["targets"] = json!([{"POSITION": lifted}]);
    gltf
}

/// The `humanBones` of [`skeleton`], for VRM 1.0.
pub(crate) fn human_bones() -> Value {
    BONES[..9].iter().map(|&(name, ..)| (name, json!({"node": node_of(name)}))).collect()
}

/// A VRM 1.0 with MToon, expressions, a constraint and a spring.
pub(crate) fn avatar() -> Gltf {
    let mut gltf = skeleton([1.0; 3]);
    let texture = gltf.texture(&[[255; 4], [0, 0, 255, 255]]);
    let mtoon = json!({
        "shadeColorFactor": [0.5, 0.25, 0.25],
        "outlineWidthMode": "worldCoordinates",
        "outlineWidthFactor": 0.01,
    });
    let material = json!({
        "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}},
        "extensions": {"VRMC_materials_mtoon": mtoon, "KHR_materials_unlit": {}},
    });
    gltf.primitive()["material"] = gltf.push("materials", material).into();
    let tip = gltf.push("nodes", json!({"name": "tip", "translation": [0.0, 0.0, -0.1]}));
    gltf.json["nodes"][node_of("hair")]["children"] = json!([tip]);
    let follow = json!({"constraint": {"rotation": {"source": node_of("leftUpperArm")}}});
    gltf.push("nodes", json!({"name": "sleeve", "extensions": {"VRMC_node_constraint": follow}}));
    gltf.json["extensions"] = json!({
        "VRMC_vrm": {
            "meta": {"name": "Triangle", "authors": ["A", "B"], "licenseUrl": "https://vrm.dev/licenses/1.0/"},
            "humanoid": {"humanBones": human_bones()},
            "expressions": {"preset": {
                "blink": {"morphTargetBinds": [{"node": 0, "index": 0, "weight": 0.5}]},
                "happy": {
                    "overrideBlink": "blend",
                    "materialColorBinds": [{"material": 0, "type": "color", "targetValue": [1, 0, 0, 1]}],
                },
                "sad": {"isBinary": true, "textureTransformBinds": [{"material": 0, "offset": [0.5, 0]}]},
            }},
        },
        "VRMC_springBone": {
            "colliders": [{"node": 1, "shape": {"capsule": {"radius": 0.1, "tail": [0, 0.1, 0]}}}],
            "colliderGroups": [{"colliders": [0]}],
            "springs": [{
                "joints": [{"node": node_of("hair"), "gravityPower": 1}, {"node": tip}],
                "colliderGroups": [0],
            }],
        },
    });
    gltf
}

/// A VRM 0.x, which faces −z.
pub(crate) fn legacy_avatar() -> Gltf {
    let mut gltf = skeleton([-1.0, 1.0, -1.0]);
    let texture = gltf.texture(&[[200, 0, 0, 255]]);
    gltf.primitive()["material"] = gltf.push("materials", json!({"name": "skin"})).into();
    let bones = BONES[..9].iter().map(|&(name, ..)| json!({"bone": name, "node": node_of(name)}));
    gltf.json["extensions"]["VRM"] = json!({
        "meta": {"title": "Triangle", "author": "A", "licenseName": "CC_BY"},
        "humanoid": {"humanBones": bones.collect::<Value>()},
        "materialProperties": [{
            "shader": "VRM/MToon",
            "floatProperties": {"_OutlineWidthMode": 2, "_OutlineWidth": 0.5, "_UvAnimScrollY": 2},
            "vectorProperties": {"_Color": [0.5, 1, 1, 0.5], "_MainTex": [0.1, 0.2, 2, 0.5]},
            "textureProperties": {"_MainTex": texture, "_OutlineWidthTexture": texture},
        }],
        "blendShapeMaster": {"blendShapeGroups": [{
            "name": "Joy",
            "presetName": "joy",
            "binds": [{"mesh": 0, "index": 0, "weight": 80}],
            "materialValues": [{"materialName": "skin", "propertyName": "_RimColor", "targetValue": [0, 1, 0, 1]}],
        }]},
        "secondaryAnimation": {
            "colliderGroups": [{"node": 1, "colliders": [{"offset": {"z": 0.25}, "radius": 0.1}]}],
            "boneGroups": [{"bones": [node_of("hair")], "stiffiness": 0, "gravityPower": 1, "colliderGroups": [0]}],
        },
    });
    gltf
}
