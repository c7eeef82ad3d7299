; c0-c3: world * view * projection, multiplied once by the program
vs_1_1
dcl_position v0
dcl_texcoord v1

dp4 oPos.x, v0, c0      ; the four instructions that m4x4 stands for
dp4 oPos.y, v0, c1
dp4 oPos.z, v0, c2
dp4 oPos.w, v0, c3
mov oT0.xy, v1
