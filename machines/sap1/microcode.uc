// One line is one step. Steps that are not written do nothing.

always:     CO, MI
            RO, II, CE

LDA = 0x1:  IO, MI
            RO, AI

ADD = 0x2:  IO, MI
            RO, BI
            EO, AI, FI

SUB = 0x3:  IO, MI
            RO, BI
            EO, AI, FI, SU

STA = 0x4:  IO, MI
            AO, RI

LDI = 0x5:  IO, AI

JMP = 0x6:            IO, J
JC  = 0x7 when CARRY: IO, J
JZ  = 0x8 when ZERO:  IO, J

OUT = 0xE:  AO, OI
HLT = 0xF:  HLT
