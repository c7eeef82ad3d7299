; c0: the colour, set by the program
vs_1_1
dcl_position v0

mov oPos, v0
mov oD0, c0
