; Shows 3, 2, 1.
        LOAD start
loop:   SHOW
        SUB one
        JZ end
        JUMP loop
end:    STOP

start:  .data 3
one:    .data 1
