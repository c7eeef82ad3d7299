// The vertex stage that both kinds of ink share: a quad that just holds a capsule.

// The start, and the way from there to the end, in the target's pixels.
layout(location = 0) flat out vec4 spine;
layout(location = 1) flat out vec2 radii;
layout(location = 2) flat out vec4 color;
// For fog.
layout(location = 3) flat out vec3 view_ends[2];
// For a pen with a tip: where along its image the ends are, its first row, and the finer image's share.
layout(location = 5) flat out vec4 tip;

// `radii` must be set.
void spread_quad(vec2 start, vec2 end) {
    bool is_end = (gl_VertexIndex & 2) != 0, is_left = (gl_VertexIndex & 1) != 0;
    spine = vec4(start, end - start);
    float extent = length(spine.zw);
    vec2 along = extent > 1e-4 ? spine.zw / extent : vec2(1.0, 0.0);
    vec2 outwards = (is_end ? along : -along) + vec2(along.y, -along.x) * (is_left ? 1.0 : -1.0);
    vec2 corner = (is_end ? end : start) + outwards * (max(abs(radii.x), abs(radii.y)) + 0.5);
    gl_Position = vec4(corner / frame.target_px * 2.0 - 1.0, 0.0, 1.0);
}
