// The constants of the resolve pass. Software drivers read a vertex shader's outputs far faster than
// they read uniforms for each pixel.

struct Backdrop {
    vec4 background;
    vec3 line_color;
    // For the ground: each as frame.glsl has it.
    vec4 origin_and_picture_px;
    vec4 up_and_focal_px;
    vec4 ground;
    vec4 ground_color;
    vec4 ground_shadow;
    vec4 shadow_area;
    vec4 mask_offset_and_scale;
    // The first light's share of the shadow, and 1 in perspective.
    vec2 share_and_eye_w;
};
