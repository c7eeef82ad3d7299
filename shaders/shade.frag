#version 450
// variant: PAINTED
// variant: CUTOUT
// Every shading model; a pipeline's constants pick one. Only the CUTOUT build can drop samples, so
// the others keep early depth tests.

#include "frame.glsl"
#include "material.glsl"
#include "lighting.glsl"
#include "mtoon.glsl"
#include "normal_map.glsl"
#include "sample_mask.glsl"
#include "toon.glsl"

layout(location = 0) in vec3 view_position;
layout(location = 1) in vec4 view_normal;
#if defined(PAINTED) || defined(CUTOUT)
layout(location = 2) in vec4 vertex_uvs;
layout(location = 3) in vec4 vertex_color;
#else
const vec4 vertex_uvs = vec4(0.0), vertex_color = vec4(1.0);
#endif

layout(location = 0) out vec4 premultiplied;

// Lambert, half-Lambert, Phong and Blinn–Phong.
vec3 smooth_shading() {
    vec3 color = SHADING == SHADING_HALF_LAMBERT ? vec3(0.0) : point.albedo * frame.ambient;
    for (uint index = 0; index < LIGHT_COUNT; index++) {
        vec3 towards = to_light(index), light = frame.lights[index].color;
        float facing = dot(point.normal, towards), lit = max(facing, 0.0) * visibility(index);
        if (SHADING == SHADING_HALF_LAMBERT) {
            color += point.albedo * light * (min(facing, 0.0) + lit + 1.0) / 2.0;
            continue;
        }
        color += point.albedo * light * frame.diffuse * lit;
        if (SHADING != SHADING_LAMBERT) {
            float aim = SHADING == SHADING_PHONG ? dot(point.to_eye, reflect(-towards, point.normal))
                                                 : dot(point.normal, unit_or_zero(towards + point.to_eye));
            float shine = aim > 0.0 ? pow(aim, frame.power) : 0.0;
            color += light * frame.specular * shine * step(0.0, facing) * visibility(index);
        }
    }
    return color;
}

vec3 saturated(vec3 color) {
    float grey = dot(color, vec3(0.2126, 0.7152, 0.0722));
    return HAS(WITH_SATURATION) ? max(mix(vec3(grey), color, material.saturation), 0.0) : color;
}

vec3 shade() {
    vec3 emission = saturated(material.emission * READ_MAP(MAP_EMISSION, emission_map, point.uvs).rgb);
    // Depth and normals are data: decoded here, they reach the file as they are.
    return SHADING == SHADING_TOON ? toon() + emission
        : SHADING == SHADING_MTOON ? mtoon(emission)
        : SHADING == SHADING_UNLIT ? point.albedo
        : SHADING == SHADING_HULL ? material.outline
        : SHADING == SHADING_NORMAL ? decode_srgb(point.normal * 0.5 + 0.5)
        : SHADING == SHADING_DEPTH ? decode_srgb(vec3(clamp(frame.grey_by_depth.y - view_position.z * frame.grey_by_depth.x, 0.0, 1.0)))
        : smooth_shading() + emission;
}

void main() {
    point.position = view_position;
    point.to_eye = is_orthographic() ? vec3(0.0, 0.0, 1.0) : -unit_or_zero(view_position);
    point.uvs = HAS(WITH_UV_ANIMATION) ? animate_uvs(vertex_uvs) : vertex_uvs;
    point.lean = view_normal.w;
    vec3 normal = unit_or_zero(view_normal.xyz);
    float side = HAS(WITH_BACK_FACES) && !gl_FrontFacing ? -1.0 : 1.0;
    point.normal = (HAS_MAP(MAP_NORMAL) ? map_normal(normal, view_position, point.uvs) : normal) * side;
    if (HAS(WITH_SHADOWS)) {
        read_shadows(frame.mask_offset, frame.mask_scale);
    }
    if (HAS(WITH_OWN_RAMP)) {
        premultiplied = vec4(plain_toon(), 1.0);
        return;
    }
    vec4 base = material.color * READ_MAP(MAP_COLOR, color_map, point.uvs);
    base *= HAS(WITH_VERTEX_COLOR) ? vertex_color : vec4(1.0);
    point.albedo = saturated(base.rgb);
    if (HAS(WITH_SATURATION)) {
        point.albedo = max(point.albedo, min(point.albedo * material.lighten, 1.0));
    }

    vec3 color = shade();
    if (HAS(WITH_FOG)) {
        color = mix(frame.fog_color.rgb, min(color, 1.0), fog_clearness(view_position));
    }
    premultiplied = HAS(WITH_BLEND) ? vec4(min(color, 1.0), 1.0) * base.a : vec4(HAS(WITH_OWN_SRGB) ? encode_srgb(color) : color, 1.0);
#ifdef CUTOUT
    gl_SampleMask[0] = HAS(WITH_BLEND) ? -int(base.a > 0.0) : samples_above_zero(base.a - material.cutoff);
#endif
}
