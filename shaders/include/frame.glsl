// What every pass knows of the frame. src/render/resources/uniforms.rs has the same structs.
//
// "World" on the device has its origin at the eye, which keeps single precision enough anywhere.
// Depth is reversed: 1 at the near plane, and 0 where nothing is drawn.

#include "constants.glsl"

layout(constant_id = 0) const uint FEATURES = 0;
layout(constant_id = 1) const uint SAMPLES = 1;
layout(constant_id = 2) const uint LIGHT_COUNT = 1;

#define HAS(feature) ((FEATURES & (feature)) != 0u)

struct Light {
    // In view space: a point with w = 1, or the unit direction towards the light with w = 0.
    vec4 place;
    vec3 color;
    // Its share of the ground's shadow.
    float share;
};

struct Frame {
    mat4 world_to_view;
    // The eye in the world: a point, or the direction towards an orthographic one.
    vec4 eye;
    float focal_px;
    float near;
    // Orthographic only; in perspective it is at infinity.
    float far;
    float time;
    // The whole picture's size, and where in it the target begins.
    vec2 picture_px;
    vec2 origin_px;
    vec2 target_px;
    // From a pixel of the target to the shadow masks' coordinates.
    vec2 mask_scale;
    // The first and last pixel that the shading pass clears.
    ivec4 area;
    // The same for the pixels that the shadow masks are made for.
    ivec4 shadow_area;
    vec2 first_sample;
    vec2 mask_offset;
    // Each is x * scale + offset: by depth, by height above the eye, and the grey of depth.
    vec2 fog_by_depth;
    vec2 fog_by_height;
    vec2 grey_by_depth;
    float highlight_cosine;
    float rim_cosine;
    vec3 view_up;
    float fill_px;
    vec4 fog_color;
    // These five are premultiplied.
    vec4 background;
    vec4 highlight_color;
    vec4 rim_color;
    vec4 ground_color;
    vec4 ground_shadow;
    // The ground's centre in view space, and the model's radius.
    vec4 ground;
    float ambient;
    float diffuse;
    float specular;
    float power;
    // The sine of half the crease angle.
    float crease;
    // Where falloff leaves a line its width.
    float focus_depth;
    uint ink_switches;
    // The step of the grid that the rasteriser moves vertices to.
    float subpixel_px;
    vec4 line_color;
    Light lights[8];
};

// Lavapipe compiles a shader that has loops anew for each value of the uniforms that it branches
// on, which would be in every frame. So compute shaders read the same bytes as a storage buffer.
// They read them before any branch, where one load serves all threads.
#ifdef COMPUTE
layout(std140, set = 0, binding = 14) readonly buffer StoredFrame { Frame stored_frame; };
Frame frame = stored_frame;
#else
layout(set = 0, binding = 0) uniform UniformFrame { Frame frame; };
#endif

bool is_orthographic() {
    return frame.eye.w == 0.0;
}

// The size of a pixel in world units, at a distance along the view.
float pixel_size(float distance) {
    return (is_orthographic() ? 1.0 : distance) / frame.focal_px;
}

float distance_of_depth(float depth) {
    return is_orthographic() ? mix(frame.far, frame.near, depth) : frame.near / max(depth, 1e-30);
}

// The share of a surface's own colour that the fog leaves.
float fog_clearness(vec3 view_position) {
    float by_depth = -view_position.z * frame.fog_by_depth.x + frame.fog_by_depth.y;
    float by_height = dot(view_position, frame.view_up) * frame.fog_by_height.x + frame.fog_by_height.y;
    return clamp(by_depth, 0.0, 1.0) * clamp(by_height, 0.0, 1.0);
}

// Shadow volumes are watertight only if every stage gets the same bits from the same vertex.
vec4 transform_exactly(mat4 matrix, vec4 point) {
    precise vec4 result = matrix[0] * point.x + matrix[1] * point.y + matrix[2] * point.z + matrix[3] * point.w;
    return result;
}

vec3 unit_or_zero(vec3 vector) {
    return vector * inversesqrt(max(dot(vector, vector), 1e-36));
}

// The sRGB curve as polynomials, fitted by least squares: these run for every sample, and pow is
// slow in software. Encoding is within 0.03 of an 8-bit step, and decoding within 0.2.
vec3 encode_srgb(vec3 color) {
    vec3 x = sqrt(sqrt(clamp(color, 0.0, 1.0)));
    vec3 curve = (((0.07756352 * x - 0.32484971) * x + 1.11207234) * x + 0.2004953) * x - 0.06522692;
    return mix(curve, color * 12.92, lessThan(color, vec3(0.0031308)));
}

vec3 decode_srgb(vec3 x) {
    vec3 root = (((0.10762104 * x - 0.3286443) * x + 0.50842068) * x + 0.68607295) * x + 0.02690549;
    return mix(root * root, x * (1.0 / 12.92), lessThan(x, vec3(0.04045)));
}
