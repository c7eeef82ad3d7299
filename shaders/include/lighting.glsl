// What all shading models know of the point being shaded. Vectors are in view space, of unit
// length, and point away from the surface.

#include "masks.glsl"

struct Point {
    vec3 position;
    // After the normal map.
    vec3 normal;
    // The sine of how far the faces here lean from the smooth normal.
    float lean;
    vec3 to_eye;
    vec3 albedo;
    vec4 uvs;
} point;

vec3 to_light(uint light) {
    vec4 place = frame.lights[light].place;
    return HAS(WITH_POINT_LIGHTS) ? unit_or_zero(place.xyz - point.position * place.w) : place.xyz;
}

// step(edge, x), anti-aliased over a pixel.
float smooth_edge(float edge, float x) {
    return HAS(WITH_SMOOTH_BANDS) ? clamp((x - edge) / max(fwidth(x), 1e-6) + 0.5, 0.0, 1.0) : step(edge, x);
}

// How much of a light gets past the shadow casters.
float visibility(uint light) {
    bool casts = HAS(WITH_SHADOWS) && (LIGHT_COUNT == 1 || frame.lights[light].share > 0.0);
    return casts ? 1.0 - shadow_of(light) : 1.0;
}
