#version 450
// variant: RESOLVE
// One triangle over the whole viewport, at the depth where nothing is drawn.

#ifdef RESOLVE
#include "frame.glsl"

// Software drivers read these far faster than they read uniforms for each pixel.
layout(location = 0) flat out vec4 background;
layout(location = 1) flat out vec3 line_color;
#endif

void main() {
    gl_Position = vec4(gl_VertexIndex == 1 ? 3.0 : -1.0, gl_VertexIndex == 2 ? 3.0 : -1.0, 0.0, 1.0);
#ifdef RESOLVE
    background = frame.background;
    line_color = frame.line_color.rgb;
#endif
}
