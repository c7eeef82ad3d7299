#version 450
// Shows a finished picture in the window, over a chequerboard where it is transparent.

// Whether the window's format encodes sRGB itself.
layout(constant_id = 0) const bool SRGB_TARGET = false;

// sRGB-encoded, with straight alpha.
layout(set = 0, binding = 0) uniform sampler2D picture;

layout(push_constant) uniform Screen {
    int square_px;
};

layout(location = 0) out vec4 shown;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 color = texelFetch(picture, min(pixel, textureSize(picture, 0) - 1), 0);
    ivec2 square = pixel / square_px;
    vec3 encoded = mix(vec3(((square.x ^ square.y) & 1) == 0 ? 0.8 : 0.7), color.rgb, color.a);
    vec3 linear = mix(encoded / 12.92, pow((encoded + 0.055) / 1.055, vec3(2.4)), step(0.04045, encoded));
    shown = vec4(SRGB_TARGET ? linear : encoded, 1.0);
}
