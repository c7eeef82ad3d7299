; What the depth buffer holds, as grey: black on the near plane, white on the far one.
; c0-c3: world * view * projection
vs_1_1
dcl_position v0

m4x4 r0, v0, c0
mov  oPos, r0
rcp  r1.w, r0.w
mul  oD0.xyz, r0.z, r1.w
