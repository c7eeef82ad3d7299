; Fog by the true distance from the eye, so that it stays put as the camera turns.
; c0-c3: view * projection    c10: the eye    c12: where fog starts (x) and is total (y)
vs_1_1
dcl_position v0
dcl_color    v1

m4x4 oPos, v0, c0
mov  oD0, v1

sub  r0.xyz, v0, c10
dp3  r0.w, r0, r0
rsq  r1.w, r0.w
mul  r0.w, r0.w, r1.w           ; the distance
sub  r0.w, c12.y, r0.w
sub  r1.w, c12.y, c12.x
rcp  r1.w, r1.w
mul  oFog, r0.w, r1.w           ; 1 is clear
