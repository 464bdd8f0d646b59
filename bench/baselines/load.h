/* What the two baselines share: reading the course tools' files, and the console. */
#include <inttypes.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { STORE_WORDS = 512, MEMORY_WORDS = 0x10000 };

static void die(const char *message) {
  fprintf(stderr, "%s\n", message);
  exit(1);
}

static uint64_t read_big_endian(FILE *file, int bytes) {
  uint64_t value = 0;
  while (bytes--) value = value << 8 | (getc(file) & 255);
  return value;
}

static FILE *open_with_magic(const char *path, uint32_t magic) {
  FILE *file = fopen(path, "rb");
  if (!file || read_big_endian(file, 4) != magic) die("cannot read an input file");
  return file;
}

static void load_microcode(const char *path, uint64_t *control) {
  FILE *file = open_with_magic(path, 0x12345678);
  for (int address = 0; address < STORE_WORDS; address++) control[address] = read_big_endian(file, 5) >> 4;
  fclose(file);
}

static void load_program(const char *path, uint32_t *memory) {
  FILE *file = open_with_magic(path, 0x1DEADFAD);
  for (;;) {
    uint32_t address = read_big_endian(file, 4), length = read_big_endian(file, 4);
    if (feof(file)) break;
    for (; length > 0; length--, address++) {
      if (address >= 4 * MEMORY_WORDS) die("the program does not fit");
      memory[address >> 2] |= (uint32_t)read_big_endian(file, 1) << 8 * (~address & 3);
    }
  }
  fclose(file);
}

static int read_console(void) {
  int character = getchar();
  return character == EOF ? 0 : character;
}

static void report(uint64_t cycles) { fprintf(stderr, "Halted after %" PRIu64 " cycles\n", cycles); }
