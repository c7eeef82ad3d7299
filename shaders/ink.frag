#version 450
// variant: MARKS
// A capsule's coverage of the pixel. The target keeps the greatest value of each channel, so
// overlaps add nothing, the darker of two inks wins, and the order of drawing does not matter.

#include "frame.glsl"

layout(location = 0) flat in vec4 spine;
layout(location = 1) flat in vec2 radii;
layout(location = 2) flat in vec4 color;
layout(location = 3) flat in vec3 view_ends[2];

layout(location = 5) flat in vec4 tip;

layout(location = 0) out vec4 ink;

#ifdef MARKS
layout(set = 1, binding = 1) uniform sampler2D tips;

// How much ink the pen's tip leaves, at an offset from the start of the spine.
float tip_coverage(vec2 offset, float radius) {
    float extent = max(length(spine.zw), 1e-3);
    vec2 along = spine.zw / extent;
    float u = mix(tip.x, tip.y, clamp(dot(offset, along), -radius, extent + radius) / max(extent, 0.5));
    float across = (offset.y * along.x - offset.x * along.y) / (2.0 * radius + 1.0) + 0.5;
    float v = (tip.z + clamp(across * TIP_ROWS, 0.5, TIP_ROWS - 0.5)) / textureSize(tips, 0).y;
    return mix(textureLod(tips, vec2(u, v), 0.0).r, textureLod(tips, vec2(2.0 * u, v), 0.0).r, tip.w);
}
#endif

void main() {
    vec2 offset = gl_FragCoord.xy - spine.xy;
    float t = clamp(dot(offset, spine.zw) / max(dot(spine.zw, spine.zw), 1e-12), 0.0, 1.0);
    float away = length(offset - spine.zw * t), radius = abs(mix(radii.x, radii.y, t));
    // The second term lets lines thinner than a pixel fade instead of staying a pixel wide.
    float coverage = clamp(radius + 0.5 - away, 0.0, 1.0) - clamp(0.5 - radius - away, 0.0, 1.0);

#ifdef MARKS
    if (HAS(INK_TIP)) {
        coverage *= tip_coverage(offset, radius);
    }
#endif
    if (HAS(INK_HIDDEN_DASHED) && radii.x + radii.y < 0.0) {
        // Measured along an axis of the picture, dashes run on from one short edge to the next.
        vec2 place = spine.xy + frame.origin_px + spine.zw * dot(offset, spine.zw) / max(dot(spine.zw, spine.zw), 1e-12);
        float period = max(radius * 14.0, 7.0);
        float phase = fract((abs(spine.z) > abs(spine.w) ? place.x : place.y) / period);
        coverage *= clamp((0.3 - abs(phase - 0.5)) * period + 0.5, 0.0, 1.0);
    }
    vec3 encoded = color.rgb;
    if (HAS(WITH_FOG)) {
        // Equal steps across the screen cover more of a stroke where it is farther away.
        float share = is_orthographic() ? t : t * view_ends[0].z / mix(view_ends[1].z, view_ends[0].z, t);
        float clearness = fog_clearness(mix(view_ends[0], view_ends[1], share));
        encoded = encode_srgb(mix(frame.fog_color.rgb, decode_srgb(encoded), clearness));
    }
    ink = vec4(1.0 - encoded, 1.0) * (coverage * color.a);
}
