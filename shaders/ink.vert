#version 450
// Spreads each stroke into an edge quad that just holds its capsule.

#define READ_ONLY
#include "frame.glsl"
#include "matrices.glsl"
#include "search.glsl"

// The start, and the way from there to the end, in the target's pixels.
layout(location = 0) flat out vec4 spine;
layout(location = 1) flat out vec2 radii;
layout(location = 2) flat out vec4 color;
// For fog.
layout(location = 3) flat out vec3 view_ends[2];

vec2 pixel_of(vec4 view) {
    vec4 clip = Proj * view;
    return (clip.xy / clip.w * 0.5 + 0.5) * frame.target_px;
}

void main() {
    Stroke stroke = strokes[gl_VertexIndex / 4];
    bool is_end = (gl_VertexIndex & 2) != 0, is_left = (gl_VertexIndex & 1) != 0;
    vec4 view_start = WorldView * vec4(stroke.start, 1.0), view_end = WorldView * vec4(stroke.end, 1.0);
    vec2 start = pixel_of(view_start), end = pixel_of(view_end);
    spine = vec4(start, end - start);
    radii = unpackHalf2x16(stroke.radii);

    color = unpackUnorm4x8(stroke.color);
    if (HAS(WITH_FOG)) {
        view_ends[0] = view_start.xyz;
        view_ends[1] = view_end.xyz;
    }

    float extent = length(spine.zw);
    vec2 along = extent > 1e-4 ? spine.zw / extent : vec2(1.0, 0.0);
    vec2 outwards = (is_end ? along : -along) + vec2(along.y, -along.x) * (is_left ? 1.0 : -1.0);
    vec2 corner = (is_end ? end : start) + outwards * (max(abs(radii.x), abs(radii.y)) + 0.5);
    gl_Position = vec4(corner / frame.target_px * 2.0 - 1.0, 0.0, 1.0);
}
