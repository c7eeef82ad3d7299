#version 450
// Spreads each stroke that strokes.comp cut into an edge quad that just holds its capsule.

#define READ_ONLY
#include "frame.glsl"
#include "matrices.glsl"
#include "search.glsl"
#include "edge_quad.glsl"

vec2 pixel_of(vec4 view) {
    vec4 clip = Proj * view;
    return (clip.xy / clip.w * 0.5 + 0.5) * frame.target_px;
}

void main() {
    Stroke stroke = strokes[quad_index()];
    vec4 view_start = WorldView * vec4(stroke.start, 1.0), view_end = WorldView * vec4(stroke.end, 1.0);
    radii = unpackHalf2x16(stroke.radii);

    color = unpackUnorm4x8(stroke.color);
    if (HAS(WITH_FOG)) {
        view_ends[0] = view_start.xyz;
        view_ends[1] = view_end.xyz;
    }
    tip = vec4(0.0);
    spread_quad(pixel_of(view_start), pixel_of(view_end));
}
