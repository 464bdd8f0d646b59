; Shows the Fibonacci numbers that fit in a byte.
loop:   LDA new
        OUT
        ADD old
        JC done
        STA new
        SUB old         ; which leaves the number just shown
        STA old
        JMP loop
done:   HLT

old:    .data 0
new:    .data 1
