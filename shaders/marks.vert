#version 450
// variant: MULTISAMPLED
// Spreads each mark of the strokes that the CPU drew into an edge quad.

#include "frame.glsl"
#include "targets.glsl"
#include "depths.glsl"
#include "edge_quad.glsl"

// A short, straight piece of a stroke.
struct Mark {
    // Linear, with straight alpha.
    vec4 color;
    // In the whole picture's pixels.
    vec2 start;
    vec2 end;
    // These three are at the start and at the end.
    vec2 radii;
    vec2 distances;
    vec2 along_tip;
    float tint;
    // Its tip's first row, and in the upper half the finer image's share.
    uint tip;
};

layout(set = 1, binding = 0) readonly buffer Marks { Mark marks[]; };

vec3 view_of(vec2 pixel, float distance) {
    vec2 across = (pixel - frame.picture_px / 2.0) * pixel_size(distance);
    return vec3(across.x, -across.y, -distance);
}

void main() {
    Mark mark = marks[gl_VertexIndex / 4];
    radii = mark.radii;
    color = mark.color;
    if (HAS(INK_TINT)) {
        vec2 depths = vec2(depth_of_distance(mark.distances.x), depth_of_distance(mark.distances.y));
        color.rgb = tinted(color.rgb, mark.tint, vec3(mark.start + mark.end, depths.x + depths.y) / 2.0);
    }
    color.rgb = encode_srgb(color.rgb);
    if (HAS(WITH_FOG)) {
        view_ends[0] = view_of(mark.start, mark.distances.x);
        view_ends[1] = view_of(mark.end, mark.distances.y);
    }
    tip = vec4(mark.along_tip, mark.tip & 0xFFFF, unpackUnorm2x16(mark.tip).y);
    spread_quad(mark.start - frame.origin_px, mark.end - frame.origin_px);
}
