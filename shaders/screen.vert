#version 450
// variant: RESOLVE
// One triangle over the whole viewport, at the depth where nothing is drawn.

#ifdef RESOLVE
#include "frame.glsl"

#include "backdrop.glsl"

layout(location = 0) flat out Backdrop backdrop;
#endif

void main() {
    gl_Position = vec4(gl_VertexIndex == 1 ? 3.0 : -1.0, gl_VertexIndex == 2 ? 3.0 : -1.0, 0.0, 1.0);
#ifdef RESOLVE
    backdrop = Backdrop(frame.background, frame.line_color.rgb, vec4(frame.origin_px, frame.picture_px),
                        vec4(frame.view_up, frame.focal_px), frame.ground, frame.ground_color, frame.ground_shadow,
                        frame.shadow_area, vec4(frame.mask_offset, frame.mask_scale), vec2(frame.lights[0].share, frame.eye.w));
#endif
}
