#version 450
// variant: PAINTED
// The inverted hull: the surface pushed outwards, of which only back faces are drawn.

#include "frame.glsl"
#include "material.glsl"
#include "surface.glsl"

layout(location = 5) in vec4 welded_normal;

void main() {
    place_vertex();
    float pixel = pixel_size(-view_position.z);
    float width = material.outline_units + material.outline_px * pixel;
#ifdef PAINTED
    if (HAS_MAP(MAP_WIDTH)) {
        width *= textureLod(width_map, map_uv(MAP_WIDTH, vertex_uvs), 0.0).g;
    }
#endif
    // MToon pushes along the shading normal, and in all three dimensions if its width is in units.
    vec3 outwards = SHADING == SHADING_MTOON ? view_normal.xyz : normal_to_view(welded_normal.xyz);
    if (SHADING != SHADING_MTOON || material.outline_units == 0.0) {
        outwards = unit_or_zero(vec3(outwards.xy, 0.0));
    }
    view_position += outwards * width;
    gl_Position = Proj * vec4(view_position, 1.0);
    // Where the push is nothing, the hull must still lose to the surface.
    gl_Position.z *= 1.0 - 2e-5;
}
