#version 450
// variant: MULTISAMPLED
// Averages the samples, lays them over the ground and under the ink, and writes sRGB with straight
// alpha. With no samples, it draws what lies behind the model alone.

#include "frame.glsl"
#include "masks.glsl"
#include "targets.glsl"

layout(set = 0, binding = 12) uniform sampler2D ink_coverage;

layout(location = 0) flat in vec4 background;
layout(location = 1) flat in vec3 line_color;

layout(location = 0) out vec4 encoded;

vec4 over(vec4 top, vec4 bottom) {
    return top + bottom * (1.0 - top.a);
}

vec4 ground() {
    vec2 across = (gl_FragCoord.xy + frame.origin_px - frame.picture_px / 2.0) * vec2(1.0, -1.0) / frame.focal_px;
    vec3 from = is_orthographic() ? vec3(across, 0.0) : vec3(0.0);
    vec3 along = vec3(is_orthographic() ? vec2(0.0) : across, -1.0);
    float descent = min(dot(along, frame.view_up), -1e-9);
    vec3 hit = from + along * (dot(frame.ground.xyz - from, frame.view_up) / descent);
    float away = length((hit - frame.ground.xyz) / frame.ground.w);

    float shadow = 0.0;
    if (HAS(WITH_SHADOWS)) {
        read_shadows();
        for (uint light = 0; light < LIGHT_COUNT; light++) {
            shadow += shadow_of(light) * frame.lights[light].share;
        }
    }
    // Both fade out, so that the floor has no edge.
    vec4 color = frame.ground_color * (1.0 - smoothstep(0.6, 2.2, away));
    color = over(frame.ground_shadow * shadow * (1.0 - smoothstep(6.0, 8.0, away)), color);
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
        color = over(color, HAS(WITH_GROUND) ? over(ground(), background) : background);
    }
    if (HAS(WITH_INK)) {
        vec4 ink = texelFetch(ink_coverage, pixel, 0);
        vec3 ink_color = HAS(WITH_INK_COLORS) ? decode_srgb(1.0 - ink.rgb / max(ink.a, 1e-3)) : line_color;
        color = over(vec4(ink_color, 1.0) * ink.a, color);
    }
    if (HAS(WITH_TRANSPARENCY)) {
        encoded = color.a < 0.5 / 255.0 ? vec4(0.0) : vec4(encode_srgb(color.rgb / color.a), color.a);
    } else {
        encoded = vec4(encode_srgb(color.rgb), 1.0);
    }
}
