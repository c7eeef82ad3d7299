; Fog that lies in the valleys: it thickens with the length of the ray below its top.
; c0-c3: view * projection    c10: the eye, above the fog    c12: the top (x) and the density (y)
vs_1_1
dcl_position v0
dcl_color    v1
def c20, 0, 0, 0, 0

m4x4 oPos, v0, c0
mov  oD0, v1

sub  r0.xyz, c10, v0
dp3  r0.w, r0, r0
rsq  r1.w, r0.w
mul  r0.w, r0.w, r1.w           ; the whole ray
sub  r1.x, c12.x, v0.y
max  r1.x, r1.x, c20.x          ; the depth below the top
rcp  r1.y, r0.y
mul  r1.x, r1.x, r1.y           ; the part of the ray that is in the fog
mul  r1.x, r1.x, r0.w
mul  r1.x, r1.x, -c12.y
exp  oFog, r1.x                 ; 2^(-density * length)
