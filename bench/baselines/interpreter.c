/* A Mic-1 as it is usually simulated in C: fetch a word, decode its fields, do what they say.
 * It keeps the same state and makes the same checks as machines/mic1/machine.wk.
 * Usage: interpreter MICROCODE.mic1 PROGRAM.ijvm */
#include "load.h"

int main(int argc, char **argv) {
  static uint64_t control[STORE_WORDS];
  static uint32_t memory[MEMORY_WORDS];
  if (argc != 3) die("usage: interpreter MICROCODE.mic1 PROGRAM.ijvm");
  load_microcode(argv[1], control);
  load_program(argv[2], memory);

  uint32_t mar = 0, mdr = 0, pc = -1, sp = 0x8000, lv = 0xC000, cpp = 0x4000, tos = 0, opc = 0, h = 0, mpc = 0;
  uint8_t mbr = 0;
  int reading = 0, writing = 0, fetching = 0;
  uint64_t cycles = 0;
  do {
    uint64_t word = control[mpc];
    uint32_t b;
    switch (word & 15) {
      case 0: b = mdr; break;
      case 1: b = pc; break;
      case 2: b = (int8_t)mbr; break;
      case 3: b = mbr; break;
      case 4: b = sp; break;
      case 5: b = lv; break;
      case 6: b = cpp; break;
      case 7: b = tos; break;
      case 8: b = opc; break;
      default: b = 0;
    }
    uint32_t a = word >> 19 & 1 ? h : 0;
    if (word >> 17 & 1) a = ~a;
    if (!(word >> 18 & 1)) b = 0;
    uint32_t alu;
    switch (word >> 20 & 3) {
      case 0: alu = a & b; break;
      case 1: alu = a | b; break;
      case 2: alu = ~b; break;
      default: alu = a + b;
    }
    alu += word >> 16 & 1;
    uint32_t c = word >> 23 & 1 ? alu << 8 : word >> 22 & 1 ? (uint32_t)((int32_t)alu >> 1) : alu;

    uint32_t loaded = 0;
    if (fetching) {
      if (pc >= 4 * MEMORY_WORDS) die("PC is outside memory");
      mbr = memory[pc >> 2] >> 8 * (~pc & 3);
    }
    if (reading || writing) {
      if (mar < MEMORY_WORDS) {
        loaded = memory[mar];
        if (writing) memory[mar] = mdr;
      } else if (mar >> 31) {
        if (writing) putchar(mdr & 255);
        if (reading) loaded = read_console();
      } else die("MAR is beyond the end of memory");
    }

    if (word >> 7 & 1) mar = c;
    if (word >> 8 & 1) mdr = c;
    if (word >> 9 & 1) pc = c;
    if (word >> 10 & 1) sp = c;
    if (word >> 11 & 1) lv = c;
    if (word >> 12 & 1) cpp = c;
    if (word >> 13 & 1) tos = c;
    if (word >> 14 & 1) opc = c;
    if (word >> 15 & 1) h = c;
    if (reading) mdr = loaded;
    writing = word >> 6 & 1;
    reading = word >> 5 & 1;
    fetching = word >> 4 & 1;

    mpc = word >> 27;
    if (word >> 26 & 1) mpc |= mbr;
    if ((word >> 25 & 1 && alu >> 31) || (word >> 24 & 1 && alu == 0)) mpc |= 0x100;
    cycles++;
  } while (mpc != 0xFF);
  report(cycles);
  return 0;
}
