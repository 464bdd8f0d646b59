/** Machines whose datapaths differ from the library's in ways that matter to transfers. */

/** A register file, a literal, a shifter, flags, memory with an offset, and a return register. */
export const REGISTER_FILE = `machine file
reg r[8]: u16
alias sp = r[7]
reg link, mpc: u8
reg carry, zero: u1
mem ram[256]: u16
store control at mpc {
  field NEXT: u8
  field SEQ: u2 { go, if_zero, return }
  field DST, A, B: u3
  field OP: u3 { pass, add, sub, and, or, xor }
  field SHIFT: u2 { none, left, right }
  field LITERAL: u16
  signal IMMEDIATE, LOAD, FROM_RAM, STORE, FLAGS, LINK, SEND, STOP
  jump default "goto {t}": SEQ = go, NEXT = t
  jump "if zero {yes} else {no}": SEQ = if_zero, NEXT = no where no[0] == 0 && yes == no + 1
  jump "return": SEQ = return
}
wire left = r[A]
wire right = IMMEDIATE ? LITERAL : r[B]
wire alu: u17 = match OP {
  pass: right; add: left + right; sub: left - right; and: left & right; or: left | right; xor: left ^ right; else: 0
}
wire result = match SHIFT { left: alu[15:0] << 1; right: alu[15:0] >> 1; else: alu[15:0] }
cycle {
  r[DST] <- FROM_RAM ? ram[alu[7:0]] : result if LOAD
  ram[alu[7:0]] <- r[DST] if STORE
  (carry, zero) <- (alu[16], alu[15:0] == 0) if FLAGS
  link <- LITERAL[7:0] if LINK
  console <- result[7:0] if SEND
  mpc <- match SEQ { if_zero: NEXT | zero; return: link; else: NEXT }
  halt if STOP
}`.replace("field DST, A, B: u3", "field DST: u3; field A: u3; field B: u3");

/** Two phases and three cycle lengths. Only the longest takes the adder's result through to R. */
export const PHASED = `machine phased
reg upc: u4
reg D, R, S: u16
store control at upc {
  field CLK: u2 { P3, P1, P2 }
  field UPF: u4
  signal load_d, load_r, load_s, from_s, negate active low
  jump default "goto {t}": UPF = t
}
wire operand = from_s ? S : R
cycle match CLK { P1: 140 ns; P2: 200 ns; else: 300 ns } {
  phase early { D <- negate ? -operand : operand + 1 if load_d && CLK != P1 }
  phase late {
    R <- D if load_r && CLK != P2
    S <- D if load_s && CLK != P2
    upc <- UPF
  }
}`;

/** An accumulator made of 2-bit slices with ripple carry, behind a pipeline register. */
export const SLICED = `machine sliced
part slice {
  input k: u2
  input carry_in, load, clear: u1
  reg ac: u2
  wire total: u3 = (clear ? 0 : ac) + k + carry_in
  output carry = total[2]
  output value = ac
  cycle { ac <- total[1:0] if load }
}
reg address: u5
reg pipe: control
reg copy: u8
store control at address {
  field AC: u5
  field K: u8
  signal LOAD, CLEAR, CIN, COPY
  jump default "goto {t}": AC = t
}
use s[i in 4]: slice {
  k = pipe.K[2 * i + 1:2 * i]
  load = pipe.LOAD
  clear = pipe.CLEAR
  carry_in = i == 0 ? pipe.CIN : s[i - 1].carry
}
cycle {
  pipe <- control
  address <- AC
  copy <- s.value if pipe.COPY
}`;

/** A vertical word with formats, a counting sequencer, and a register file that is written in every cycle. */
export const VERTICAL = `machine vertical
reg f[4]: u8
reg mpc: u6
store control: u12 at mpc {
  field kind at 11:10 { operate, literal, jump }
  field to at 9:8
  field number at 7:0 when kind = literal
  field target at 5:0 when kind = jump
  field op at 7:6 when kind = operate { add, and, move, invert }
  field from at 5:4 when kind = operate
  jump "goto {t}": target = t
}
wire value = match kind {
  literal: number
  operate: match op { add: f[to] + f[from]; and: f[to] & f[from]; move: f[from]; invert: ~f[from] }
  else: f[to]
}
cycle {
  f[to] <- value
  mpc <- kind == jump ? target : mpc + 1
}`;

export const DATAPATHS = { REGISTER_FILE, PHASED, SLICED, VERTICAL };
