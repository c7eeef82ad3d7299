#version 450
layout(binding = 0) uniform Camera {
    mat4 view;
    mat4 proj;
} camera;
layout(push_constant) uniform Pushed { mat4 model; };
uniform vec3 tints[2] = vec3[2](vec3(1.0), vec3(0.5));
const float scale = 2.0;

layout(location = 0) in vec3 inPosition;
layout(location = 3) in vec2 inTexCoord;
layout(location = 0) out vec3 fragColor;
layout(location = 1) out vec2 fragTexCoord;
out gl_PerVertex { vec4 gl_Position; };

void main(void) {
    gl_Position = camera.proj * camera.view * model * vec4(scale * inPosition, 1.0);
    fragColor = tints[1];
    fragTexCoord = inTexCoord;
}
