// Macros that let Mic-1 microcode read like the textbook's: MAR = SP = SP - 1; rd

.macro "{register: C} = {value}": C.register, value
.macro "N = {value}": value
.macro "Z = {value}": value
.macro "{value} << 8": SLL8, value
.macro "{value} >> 1": SRA1, value

.macro "rd": READ
.macro "wr": WRITE
.macro "fetch": FETCH

.macro "0":              ALU = 0x10
.macro "1":              ALU = 0x11
.macro "-1":             ALU = 0x12
.macro "H":              ALU = 0x18
.macro "-H":             ALU = 0x3B
.macro "NOT H":          ALU = 0x1A
.macro "H + 1":          ALU = 0x39
.macro "{r: B}":         ALU = 0x14, B = r
.macro "NOT {r: B}":     ALU = 0x24, B = r
.macro "{r: B} + 1":     ALU = 0x35, B = r
.macro "{r: B} - 1":     ALU = 0x36, B = r
.macro "{r: B} - H":     ALU = 0x3F, B = r
.macro "{r: B} + H":     ALU = 0x3C, B = r
.macro "{r: B} + H + 1": ALU = 0x3D, B = r
.macro "{r: B} AND H":   ALU = 0x0C, B = r
.macro "{r: B} OR H":    ALU = 0x1C, B = r

.macro "H + {r: B}":     r + H
.macro "H + {r: B} + 1": r + H + 1
.macro "H AND {r: B}":   r AND H
.macro "H OR {r: B}":    r OR H
