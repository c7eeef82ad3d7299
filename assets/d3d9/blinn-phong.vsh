; Blinn's highlight: bright where the normal lies half-way between the light and the eye.
; c0-c3: world * view * projection    c4-c6: world
; c8: towards the light               c9: the surface colour
; c10: the eye                        c11: the highlight's colour, and its power in w
vs_2_0
dcl_position v0
dcl_normal   v1
def c20, 0.5, 0.1, 1, 0

m4x4 oPos, v0, c0
m3x3 r0.xyz, v1, c4             ; N, in the world
dp3  r1.w, r0, c8               ; N.L
mad  r1.x, r1.w, c20.x, c20.x   ; (N.L + 1) / 2
max  r1.x, r1.x, c20.y
min  r1.x, r1.x, c20.z

m4x3 r2.xyz, v0, c4
sub  r2.xyz, c10, r2
nrm  r3.xyz, r2                 ; V
add  r2.xyz, r3, c8
nrm  r4.xyz, r2                 ; H
dp3  r1.y, r0, r4
max  r1.y, r1.y, c20.w
pow  r5.x, r1.y, c11.w          ; (N.H)^power

mul  r6, c9, r1.x
mad  oD0.xyz, c11, r5.x, r6
