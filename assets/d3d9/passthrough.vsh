; The least that a vertex shader can do. The vertices are already in clip space,
; and a diffuse colour that is never written is white.
vs_1_1
dcl_position v0

mov oPos, v0
