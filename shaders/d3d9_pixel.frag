#version 450
// Direct3D 9's fixed pixel stage: texture stages, specular, fog, then the alpha test.

// D3DTEXTUREOP values, four bits for each stage.
layout(constant_id = 0) const uint COLOR_OPS = 0;
layout(constant_id = 1) const uint ALPHA_OPS = 0;
layout(constant_id = 2) const bool SPECULAR = false;
layout(constant_id = 3) const bool FOG = false;
layout(constant_id = 4) const bool ALPHA_TEST = false;
layout(constant_id = 5) const bool BLENDED = false;

layout(push_constant) uniform Pushed {
    vec3 fog_color;
    float alpha_ref;
};

layout(set = 1, binding = 0) uniform sampler2D texture0;
layout(set = 1, binding = 1) uniform sampler2D texture1;
layout(set = 1, binding = 2) uniform sampler2D texture2;
layout(set = 1, binding = 3) uniform sampler2D texture3;
layout(set = 1, binding = 4) uniform sampler2D texture4;
layout(set = 1, binding = 5) uniform sampler2D texture5;
layout(set = 1, binding = 6) uniform sampler2D texture6;
layout(set = 1, binding = 7) uniform sampler2D texture7;

layout(location = 0) in vec4 diffuse;
layout(location = 1) in vec4 specular;
layout(location = 2) in vec4 fog;
layout(location = 3) in vec4 coordinates0;
layout(location = 4) in vec4 coordinates1;
layout(location = 5) in vec4 coordinates2;
layout(location = 6) in vec4 coordinates3;
layout(location = 7) in vec4 coordinates4;
layout(location = 8) in vec4 coordinates5;
layout(location = 9) in vec4 coordinates6;
layout(location = 10) in vec4 coordinates7;

layout(location = 0) out vec4 color;

vec4 combine(uint operation, vec4 texel, vec4 current) {
    switch (operation) {
    case 2: return texel;
    case 4: return texel * current;
    case 5: return min(2.0 * texel * current, 1.0);
    case 7: return min(texel + current, 1.0);
    default: return current;
    }
}

vec4 stage(uint number, sampler2D image, vec4 coordinates, vec4 current) {
    uint color_op = (COLOR_OPS >> 4 * number) & 15, alpha_op = (ALPHA_OPS >> 4 * number) & 15;
    if (color_op == 0) {
        return current;
    }
    vec4 texel = texture(image, coordinates.xy);
    return vec4(combine(color_op, texel, current).rgb, combine(alpha_op, texel, current).a);
}

void main() {
    // With multisampling, a pixel's centre may lie outside its triangle.
    color = clamp(diffuse, 0.0, 1.0);
    color = stage(0, texture0, coordinates0, color);
    color = stage(1, texture1, coordinates1, color);
    color = stage(2, texture2, coordinates2, color);
    color = stage(3, texture3, coordinates3, color);
    color = stage(4, texture4, coordinates4, color);
    color = stage(5, texture5, coordinates5, color);
    color = stage(6, texture6, coordinates6, color);
    color = stage(7, texture7, coordinates7, color);
    if (SPECULAR) {
        color.rgb = min(color.rgb + specular.rgb, 1.0);
    }
    if (FOG) {
        color.rgb = mix(fog_color, color.rgb, clamp(fog.x, 0.0, 1.0));
    }
    if (ALPHA_TEST && color.a < alpha_ref) {
        discard;
    }
    // The back buffer's alpha is coverage: shaders of this era leave anything in theirs.
    if (!BLENDED) {
        color.a = 1.0;
    }
}
