; Izhikevich's neuron for steps of 1/8 ms, in the three state words of Uludag et al. (2023), table 1.
; It works on the fields of IzhikevichPop, which holds dopamine as the gain 1 + beta * dopamine.
; The number in brackets is that of the fractional bits of a result. Multiplying by dt only adds 3 to it.

word 0: a, b, i_syn
word 1: c, d, dopamine_gain
word 2: v, u, i_const

pass 0
    mulz %0, i_syn, synaptic_decay, 22  ; toward zero, so that the current dies out
    in   %1, a_in
    add  %0, %0, %1                     ; the new synaptic current [12]
    st   i_syn, %0, 0
    mov  %1, a                          ; the last pass cannot reach these
    mov  %2, b

pass 1
    mul  %0, %0, dopamine_gain, 9       ; the current as dopamine scales it, times dt [18]
    mov  %3, c << 4                     ; [18]
    mov  %4, d << 6                     ; [20]

pass 2
    mul  %5, v, 687194767, 22           ; 0.04 dt v; the constant has 37 fractional bits [29]
    add  %5, %5 >> 1, 13 << 25          ; plus 1 + 5 dt [28]
    mul  %5, %5, v, 23                  ; [19]
    add  %6, i_const, 140 << 8
    sub  %6, %6 << 6, u                 ; (140 + i_const - u) dt [17]
    add  %5, %5, %6 << 2
    add  %5, %5 >> 1, %0                ; the new v [18]

    mul  %6, v, %2, 8                   ; b v [20]
    sub  %6, %6, u << 6
    mul  %6, %6, %1, 15                 ; du/dt times dt [23]
    add  %6, %6 >> 3, u << 6            ; the new u [20]

    gt   %7, %5, 30 << 18
    fire %7
    sel  %5, %7, %3, %5                 ; a spike resets v to c
    and  %4, %7, %4                     ; and adds d to u
    add  %6, %6, %4
    st   v, %5, 4
    st   u, %6, 6
