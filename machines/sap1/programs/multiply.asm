; Multiplies x by y, by adding y to the product x times.
loop:    LDA x
         SUB one
         JC more        ; a carry means that x was not yet 0
         LDA product
         OUT
         HLT
more:    STA x
         LDA product
         ADD y
         STA product
         JMP loop

one:     .data 1
x:       .data 6
y:       .data 7
product: .data 0
