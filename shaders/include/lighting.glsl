// What all shading models know of the point being shaded. Vectors are in view space, of unit
// length, and point away from the surface.

#include "masks.glsl"

struct Point {
    vec3 position;
    // After the normal map, and before.
    vec3 normal;
    vec3 smooth_normal;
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
//
// A facet that faces away from the light is in its own shadow even where the smooth normal is lit,
// which would saw the terminator. So the light ends, on a smooth curve, just before any facet can.
float visibility(uint light, bool is_hard) {
    if (!HAS(WITH_SHADOWS) || LIGHT_COUNT > 1 && frame.lights[light].share == 0.0) {
        return 1.0;
    }
    float facing = dot(point.smooth_normal, to_light(light));
    float terminator = is_hard ? smooth_edge(point.lean, facing) : smoothstep(point.lean, point.lean * 2.0 + 1e-3, facing);
    return min(1.0 - shadow_of(light), terminator);
}
