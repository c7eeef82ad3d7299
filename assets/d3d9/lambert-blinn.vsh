; Both terms in vs_1_1, which has no nrm or pow. The highlight goes to oD1, and the
; pixel stage adds it.
; c0-c3: world * view * projection    c4-c6: world
; c8: towards the light               c9: the surface colour
; c10: the eye                        c11: the highlight's colour, and its power in w
vs_1_1
dcl_position v0
dcl_normal   v1
def c20, 0.5, 0.1, 1, 0

m4x4 oPos, v0, c0
m3x3 r0.xyz, v1, c4             ; N, in the world
dp3  r1.w, r0, c8               ; N.L
mad  r1.x, r1.w, c20.x, c20.x   ; (N.L + 1) / 2
max  r1.x, r1.x, c20.y
min  r1.x, r1.x, c20.z
mul  oD0, c9, r1.x

m4x3 r2.xyz, v0, c4
sub  r2.xyz, c10, r2
dp3  r2.w, r2, r2
rsq  r2.w, r2.w
mad  r3.xyz, r2, r2.w, c8       ; V + L
dp3  r3.w, r3, r3
rsq  r3.w, r3.w
mul  r3.xyz, r3, r3.w           ; H

mov  r4.x, r1.w
dp3  r4.y, r0, r3
mov  r4.zw, c11.w
lit  r5, r4                     ; z = (N.H)^power, or 0 on the dark side
mul  oD1, c11, r5.z
