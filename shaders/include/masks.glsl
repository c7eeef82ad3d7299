// The shadow masks: a channel for each light, 1 in shadow.

layout(set = 0, binding = 8) uniform sampler2D first_mask;
layout(set = 0, binding = 9) uniform sampler2D second_mask;

vec4 shadows[2];

void read_shadows(vec2 offset, vec2 scale) {
    vec2 uv = (gl_FragCoord.xy + offset) * scale;
    shadows[0] = textureLod(first_mask, uv, 0.0);
    shadows[1] = LIGHT_COUNT > 4 ? textureLod(second_mask, uv, 0.0) : vec4(0.0);
}

float shadow_of(uint light) {
    return shadows[light / 4][light % 4];
}
