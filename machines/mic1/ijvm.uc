// An IJVM interpreter.
//
// At `next`, PC points at an opcode, MBR holds it or is about to, and TOS equals the word at SP.
// A routine starts with the following byte on its way: MBR has it from the routine's second word on.
//
// A method's frame:   LV -> the address of the saved LV    (where the object reference was)
//                           parameters, then locals
//                           the caller's LV
//                           the caller's PC
//                           the method's stack

// Only opcodes and the else-halves of branches lie below 0x100, so an unknown opcode meets the default word.
.reserve 0x00 to 0xF7
default:              goto error

.macro "advance": PC <- PC + 1; FETCH
.macro "pop":     MAR, SP <- SP - 1; READ
.macro "push":    MAR, SP <- SP + 1

// Leaves in H the unsigned 16-bit operand whose first byte is on its way.
.macro "H <- operand"
                      advance
                      H <- MBR << 8
                      H <- H | MBR
.end

// Combines the two top words, with the upper in H and the lower in MDR.
.macro "combine {result}"
                      pop
                      H <- TOS
                      MDR, TOS <- result; WRITE; goto next
.end

// Builds a constant in H and MDR, one bit to a word, and sends it to the console.
.macro "send {code: number}"
                      build code >> 1
                      MDR <- H + MDR + (code & 1)
                      WRITE
.end
.macro "build {code: number}"
  .if code == 1
                      H, MDR <- 1
  .else
                      build code >> 1
                      H, MDR <- H + MDR + (code & 1)
  .end
.end

// The console is at address -3.
.macro "MAR <- console_address"
                      H, OPC <- -1
                      H <- H + OPC
                      MAR <- H + OPC
.end

nop = 0x00:           goto next
next:                 advance; goto (MBR)

// ---- The stack

bipush = 0x10:        advance
                      MDR, TOS <- signed(MBR)
push_mdr:             push; WRITE; goto next

dup = 0x59:           MDR <- TOS; goto push_mdr

drop = 0x57:          pop
wait_for_top:         nop
                      TOS <- MDR; goto next

swap = 0x5F:          MAR <- SP - 1; READ
                      OPC <- TOS
                      TOS <- MDR
                      MDR <- OPC; WRITE
                      MAR <- SP
                      MDR <- TOS; WRITE; goto next

// ---- Arithmetic

iadd = 0x60:          combine MDR + H
isub = 0x64:          combine MDR - H
iand = 0x7E:          combine MDR & H
ior = 0xB0:           combine MDR | H

// ---- Variables and constants. The shared tails expect an index in H.

iload = 0x15:         advance
                      H <- MBR
load_local:           MAR <- LV + H; READ
push_loaded:          push
                      TOS <- MDR; WRITE; goto next

istore = 0x36:        advance
                      H <- MBR
store_local:          MAR <- LV + H
                      MDR <- TOS; WRITE
                      pop; goto wait_for_top

iinc = 0x84:          advance
                      H <- MBR
add_to_local:         MAR <- LV + H; READ
                      H <- signed(MBR)
                      MDR <- MDR + H; WRITE
                      advance; goto next

ldc_w = 0x13:         H <- operand
                      MAR <- CPP + H; READ
                      advance
                      TOS <- MDR; goto push_mdr

wide = 0xC4:          advance; goto (MBR OR 0x100)

wide_iload = 0x115:   H <- operand
                      advance; goto load_local

wide_istore = 0x136:  H <- operand
                      advance; goto store_local

wide_iinc = 0x184:    H <- operand
                      advance; goto add_to_local

// ---- Branches

ifeq = 0x99:          pop
                      H <- TOS
                      TOS <- MDR
test_zero:            alu <- H; if (Z) goto taken; else goto skip

iflt = 0x9B:          pop
                      H <- TOS
                      TOS <- MDR
                      alu <- H; if (N) goto taken; else goto skip

if_icmpeq = 0x9F:     pop
                      H <- TOS
                      H <- MDR - H
                      pop
                      nop
                      TOS <- MDR; goto test_zero

skip:                 PC <- PC + 1
                      advance; goto next

taken:                OPC <- PC - 1; goto branch
jump = 0xA7:          OPC <- PC - 1
branch:               advance
                      H <- signed(MBR) << 8
                      H <- H | MBR
                      PC <- OPC + H; FETCH; goto next

// ---- Methods

invokevirtual = 0xB6: H <- operand
                      MAR <- CPP + H; READ
                      OPC <- PC + 1                 // where the caller goes on
                      PC <- MDR; FETCH
                      H <- operand                  // the parameters, with the object reference
                      H <- SP - H
                      MAR, TOS <- H + 1             // the new LV
                      advance
                      H <- operand                  // the locals
                      MDR, SP <- SP + H + 1; WRITE
                      MAR <- SP
                      MDR <- LV; WRITE
                      push
                      MDR <- OPC; WRITE
                      LV <- TOS
                      TOS <- OPC
                      advance; goto next

ireturn = 0xAC:       MAR, SP <- LV; READ
                      nop
                      MAR, OPC <- MDR; READ
                      MAR <- OPC + 1; READ
                      LV <- MDR
                      PC <- MDR; FETCH
                      MAR <- SP
                      MDR <- TOS; WRITE; goto next

// ---- The console, and the two ways to stop

in = 0xFC:            MAR <- console_address
                      READ; goto push_loaded

out = 0xFD:           MAR <- console_address
                      MDR <- TOS; WRITE
                      pop; goto wait_for_top

error = 0xFE:         MAR <- console_address
                      send 'E'
                      send 'R'
                      WRITE
                      send 'O'
                      send 'R'
                      nop                           // the last write takes this cycle
halt = 0xFF:          goto halt
