// A material's constants and textures. Colours are linear.

layout(constant_id = 3) const uint SHADING = SHADING_TOON;

layout(set = 0, binding = 2) uniform Material {
    vec4 color;
    vec3 emission;
    // The alpha from which it hides what lies behind.
    float cutoff;
    // Toon: what the darkest band multiplies by. MToon: the shade colour itself.
    vec3 shade;
    float shift;
    vec3 matcap;
    float toony;
    vec3 rim;
    float rim_power;
    vec3 outline;
    float outline_lighting;
    float rim_lift;
    float rim_lighting;
    float shift_scale;
    float normal_scale;
    // Scroll and rotation, a second.
    vec3 uv_motion;
    float outline_px;
    float outline_units;
    float saturation;
    // Where in the ramp texture its own rows are.
    float ramp_v;
    // Its place among the scene's materials.
    uint id;
    float lighten;
    // Two rows for each map; the first one's w is the UV set.
    vec4 transforms[MAP_COUNT * 2];
} material;

layout(set = 1, binding = MAP_COLOR) uniform sampler2D color_map;
layout(set = 1, binding = MAP_EMISSION) uniform sampler2D emission_map;
layout(set = 1, binding = MAP_NORMAL) uniform sampler2D normal_map;
layout(set = 1, binding = MAP_SHADE) uniform sampler2D shade_map;
layout(set = 1, binding = MAP_SHIFT) uniform sampler2D shift_map;
layout(set = 1, binding = MAP_MATCAP) uniform sampler2D matcap_map;
layout(set = 1, binding = MAP_RIM) uniform sampler2D rim_map;
layout(set = 1, binding = MAP_UV_MASK) uniform sampler2D uv_mask_map;
layout(set = 1, binding = MAP_WIDTH) uniform sampler2D width_map;

#define HAS_MAP(map) HAS(1u << (map))
// The map's value at both UV sets `uvs`, or white if the material lacks it.
#define READ_MAP(map, sampler, uvs) (HAS_MAP(map) ? read_texture(sampler, map_uv(map, uvs)) : vec4(1.0))

vec4 read_texture(sampler2D image, vec2 uv) {
    if (!HAS(WITH_POINT_SAMPLING)) {
        return texture(image, uv);
    }
    // At a texel's centre, any filter gives that texel.
    vec2 size = textureSize(image, 0);
    return textureLod(image, (floor(uv * size) + 0.5) / size, 0.0);
}

vec2 map_uv(uint map, vec4 uvs) {
    vec4 first_row = material.transforms[map * 2];
    vec3 uv = vec3(first_row.w == 0.0 ? uvs.xy : uvs.zw, 1.0);
    return vec2(dot(first_row.xyz, uv), dot(material.transforms[map * 2 + 1].xyz, uv));
}

// MToon's scroll and rotation.
vec4 animate_uvs(vec4 uvs) {
    vec3 motion = material.uv_motion * frame.time * READ_MAP(MAP_UV_MASK, uv_mask_map, uvs).b;
    mat2 turn = mat2(cos(motion.z), -sin(motion.z), sin(motion.z), cos(motion.z));
    return vec4(turn * (uvs.xy - 0.5), turn * (uvs.zw - 0.5)) + 0.5 + motion.xyxy;
}
