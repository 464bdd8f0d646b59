; Counts down from 5 to 0.
        LDI 5
loop:   OUT
        SUB one
        JZ done
        JMP loop
done:   OUT
        HLT

one:    .data 1
