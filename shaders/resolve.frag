#version 450
// variant: MULTISAMPLED
// Averages the samples, lays them over the ground and under the ink, and writes sRGB with straight
// alpha. With no samples, it draws what lies behind the model alone.

#include "frame.glsl"
#include "backdrop.glsl"
#include "masks.glsl"
#include "targets.glsl"

layout(set = 0, binding = 12) uniform sampler2D ink_coverage;

layout(location = 0) flat in Backdrop backdrop;

layout(location = 0) out vec4 encoded;

vec4 over(vec4 top, vec4 bottom) {
    return top + bottom * (1.0 - top.a);
}

vec4 ground() {
    vec4 corners = backdrop.origin_and_picture_px;
    vec2 across = (gl_FragCoord.xy + corners.xy - corners.zw / 2.0) * vec2(1.0, -1.0) / backdrop.up_and_focal_px.w;
    bool has_perspective = backdrop.share_and_eye_w.y != 0.0;
    vec3 from = has_perspective ? vec3(0.0) : vec3(across, 0.0);
    vec3 along = vec3(has_perspective ? across : vec2(0.0), -1.0), up = backdrop.up_and_focal_px.xyz;
    float descent = min(dot(along, up), -1e-9);
    vec3 hit = from + along * (dot(backdrop.ground.xyz - from, up) / descent);
    float away = length((hit - backdrop.ground.xyz) / backdrop.ground.w);
    float shadow = 0.0;
    if (HAS(WITH_SHADOWS)) {
        read_shadows(backdrop.mask_offset_and_scale.xy, backdrop.mask_offset_and_scale.zw);
        shadow = shadow_of(0) * backdrop.share_and_eye_w.x;
        for (uint light = 1; light < LIGHT_COUNT; light++) {
            shadow += shadow_of(light) * frame.lights[light].share;
        }
        vec2 pixel = floor(gl_FragCoord.xy);
        shadow = clamp(pixel, backdrop.shadow_area.xy, backdrop.shadow_area.zw) == pixel ? shadow : 0.0;
    }
    // Both fade out, so that the floor has no edge.
    vec4 color = backdrop.ground_color * (1.0 - smoothstep(0.6, 2.2, away));
    color = over(backdrop.ground_shadow * shadow * (1.0 - smoothstep(6.0, 8.0, away)), color);
    return HAS(WITH_FOG) ? vec4(mix(frame.fog_color.rgb * color.a, color.rgb, fog_clearness(hit)), color.a) : color;
}

// The high byte in red and the low byte in green.
vec4 wide_depth(ivec2 pixel) {
    float depth = texelFetch(surface_depth, pixel, 0).x;
    float grey = distance_of_depth(depth) * frame.grey_by_depth.x + frame.grey_by_depth.y;
    uint steps = uint(clamp(depth == 0.0 ? 1.0 : grey, 0.0, 1.0) * 65535.0 + 0.5);
    return vec4(steps >> 8, steps & 255, 0, 255) / 255.0;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    if (HAS(WITH_WIDE_DEPTH)) {
        encoded = wide_depth(pixel);
        return;
    }
    vec4 color = vec4(0.0);
    for (int index = 0; index < SAMPLES; index++) {
        color += surface_sample(pixel, index) * (1.0 / SAMPLES);
    }
    if (!HAS(WITH_NO_BACKGROUND)) {
        color = over(color, HAS(WITH_GROUND) ? over(ground(), backdrop.background) : backdrop.background);
    }
    if (HAS(WITH_INK)) {
        vec4 ink = texelFetch(ink_coverage, pixel, 0);
        vec3 ink_color = HAS(WITH_INK_COLORS) ? decode_srgb(1.0 - ink.rgb / max(ink.a, 1e-3)) : backdrop.line_color;
        color = over(vec4(ink_color, 1.0) * ink.a, color);
    }
    if (HAS(WITH_TRANSPARENCY)) {
        encoded = color.a < 0.5 / 255.0 ? vec4(0.0) : vec4(encode_srgb(color.rgb / color.a), color.a);
    } else {
        encoded = vec4(encode_srgb(color.rgb), 1.0);
    }
}
