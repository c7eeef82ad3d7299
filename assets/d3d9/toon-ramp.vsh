; The light picks a texel of a ramp, whose steps become the bands.
; c0-c3: world * view * projection    c4-c6: world
; c8: towards the light               c9: the surface colour
vs_1_1
dcl_position v0
dcl_normal   v1
def c20, 0.5, 0.1, 0.9, 0

m4x4 oPos, v0, c0
m3x3 r0.xyz, v1, c4             ; N, in the world
dp3  r1.w, r0, c8               ; N.L
mad  r1.x, r1.w, c20.x, c20.x   ; (N.L + 1) / 2
max  r1.x, r1.x, c20.y
min  r1.x, r1.x, c20.z
mov  oT0.x, r1.x
mov  oT0.y, c20.x
mov  oD0, c9
