// Drives mic1.v under Verilator. Usage: Vmic1 MICROCODE.mic1 PROGRAM.ijvm
#include "Vmic1.h"
#include "load.h"

static void tick(Vmic1 &top) {
  top.clk = 0;
  top.eval();
  top.clk = 1;
  top.eval();
}

int main(int argc, char **argv) {
  static uint64_t control[STORE_WORDS];
  static uint32_t memory[MEMORY_WORDS];
  if (argc != 3) die("usage: Vmic1 MICROCODE.mic1 PROGRAM.ijvm");
  load_microcode(argv[1], control);
  load_program(argv[2], memory);

  Vmic1 top;
  for (int address = 0; address < STORE_WORDS + MEMORY_WORDS; address++) {
    top.load_store = address < STORE_WORDS;
    top.load_memory = !top.load_store;
    top.load_address = top.load_store ? address : address - STORE_WORDS;
    top.load_word = top.load_store ? control[address] : memory[address - STORE_WORDS];
    tick(top);
  }
  top.load_memory = 0;

  uint64_t cycles = 0;
  do {
    if (top.fault) die("an address is outside memory");
    if (top.console_write) putchar(top.console_out);
    if (top.console_read) top.console_in = read_console();
    tick(top);
    cycles++;
  } while (!top.halted);
  report(cycles);
  return 0;
}
