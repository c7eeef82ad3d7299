#define TABLE 4
#define ADD(to, what) add to, to, what
#ifndef COUNT
#define COUNT (1 + 2)
#endif
vs_2_0
dcl_position v0
defi i0, COUNT, 0, 1, 0

mov r0, c0
loop aL, i0
    call l0
endloop
callnz l1, b2
callnz l1, !b2
if b3
    rep i1
        mova a0.x, v0.x
        sincos r0.xy, c[a0.x + 1].x, c1, c2
    endrep
else
    nop
endif
mul oPos, r0, v0
ret

label l0
ADD(r0, c[aL + TABLE])
ret

label l1
ADD(r0, r0)
ret
