// One line is one step. Steps that are not written do nothing.

always:     MAR <- PC
            IR <- RAM[MAR]; PC <- PC + 1

NOP = 0x0:  nop

LDA = 0x1:  MAR <- IR[3:0]
            A <- RAM[MAR]

ADD = 0x2:  MAR <- IR[3:0]
            B <- RAM[MAR]
            A <- A + B; FI

SUB = 0x3:  MAR <- IR[3:0]
            B <- RAM[MAR]
            A <- A - B; FI

STA = 0x4:  MAR <- IR[3:0]
            RAM[MAR] <- A

LDI = 0x5:  A <- IR[3:0]

JMP = 0x6:            PC <- IR[3:0]
JC  = 0x7 when CARRY: PC <- IR[3:0]
JZ  = 0x8 when ZERO:  PC <- IR[3:0]

OUT = 0xE:  OUT <- A
HLT = 0xF:  HLT
