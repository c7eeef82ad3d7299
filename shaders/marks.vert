#version 450
// variant: MULTISAMPLED
// Spreads each mark of the strokes that the CPU drew into an edge quad.

#include "frame.glsl"
#include "matrices.glsl"
#include "targets.glsl"
#include "depths.glsl"
#include "edge_quad.glsl"

// A short, straight piece of a stroke.
struct Mark {
    // Linear, with straight alpha.
    vec4 color;
    // In the world, and with the radius there in pixels.
    vec3 start;
    float start_radius;
    vec3 end;
    float end_radius;
    // Where along its tip's image the two ends are.
    vec2 along_tip;
    float tint;
    // Its tip's first row, and in the upper half the finer image's share.
    uint tip;
};

layout(set = 1, binding = 0) readonly buffer Marks { Mark marks[]; };

// Proj is that of the whole picture, so that a poster's tiles agree to the bit. z is the depth.
vec3 pixel_of(vec4 view) {
    vec4 clip = Proj * view;
    return vec3((clip.xy / clip.w * 0.5 + 0.5) * frame.picture_px, clip.z / clip.w);
}

void main() {
    Mark mark = marks[gl_VertexIndex / 4];
    vec4 view_start = WorldView * vec4(mark.start, 1.0), view_end = WorldView * vec4(mark.end, 1.0);
    vec3 start = pixel_of(view_start), end = pixel_of(view_end);
    radii = vec2(mark.start_radius, mark.end_radius);
    color = mark.color;
    if (HAS(INK_TINT)) {
        color.rgb = tinted(color.rgb, mark.tint, (start + end) / 2.0);
    }
    color.rgb = encode_srgb(color.rgb);
    if (HAS(WITH_FOG)) {
        view_ends[0] = view_start.xyz;
        view_ends[1] = view_end.xyz;
    }
    tip = vec4(mark.along_tip, mark.tip & 0xFFFF, unpackUnorm2x16(mark.tip).y);
    spread_quad(start.xy - frame.origin_px, end.xy - frame.origin_px);
}
