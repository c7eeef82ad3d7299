// Reads the depth buffer round a point of a line, which is given in the whole picture's pixels and
// with its depth.

float depth_at(ivec2 pixel) {
    ivec2 inside = clamp(pixel, frame.area.xy, frame.area.zw);
    float depth = texelFetch(surface_depth, inside, 0).x;
    if (inside != pixel && depth > 0.0) {
        // Past the picture's edge, a surface that slopes away goes on doing so.
        ivec2 inner = clamp(inside - sign(pixel - inside), frame.area.xy, frame.area.zw);
        vec2 slopes = depth - vec2(texelFetch(surface_depth, ivec2(inner.x, inside.y), 0).x, texelFetch(surface_depth, ivec2(inside.x, inner.y), 0).x);
        depth = max(depth + dot(min(slopes, 0.0), vec2(abs(pixel - inside))), 1e-30);
    }
    return depth;
}

// The first of the 2×2 pixels whose depth samples surround a point.
ivec2 block_at(vec2 point) {
    return ivec2(floor(point - frame.first_sample)) - ivec2(frame.origin_px);
}

vec4 block_depths(ivec2 block) {
    return vec4(depth_at(block), depth_at(block + ivec2(1, 0)), depth_at(block + ivec2(0, 1)), depth_at(block + 1));
}

// Ink mixed towards a darker shade of the surface that the point lies on.
vec3 tinted(vec3 ink, float tint, vec3 point) {
    ivec2 block = block_at(point.xy);
    vec4 off = abs(block_depths(block) - point.z);
    ivec2 nearest = min(off.x, off.y) <= min(off.z, off.w) ? ivec2(off.y < off.x, 0) : ivec2(off.w < off.z, 1);
    vec3 surface = surface_sample(clamp(block + nearest, frame.area.xy, frame.area.zw), 0).rgb;
    return mix(ink, surface * mix(surface, vec3(1.0), TINT_WHITENESS) * TINT_BRIGHTNESS, tint);
}
