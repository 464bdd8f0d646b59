import assert from "node:assert/strict";
import { test } from "node:test";
import { assemble, disassemble, loadProgram, writeImage } from "../src/index.ts";
import { expectErrors, library, machineFrom } from "./support/helpers.ts";
import { Random, seeds } from "./support/random.ts";

const DESCRIPTION = `machine m
mem ram[0x400]: u8
instructions in ram {
  operand register: u2 { a, b, c }
  "NOP" = 0x00
  "MOV {to: register}, {from: register}" = (0x1, to, from)
  "LD {to: register}, #{value: i8}" = (0b0010_00, to, value)
  "LD {to: register}, ({address: u16})" = (0b0011_00, to, address[7:0], address[15:8])
  "JMP {target: s8 from here + 2}" = (0x40, target)
  "JMP {target: u16}" = (0x41, target)
  "CALL {target: u9}" = (0x50, target[8:1])
  "WAIT" = 0x6x
}`;

const program = (source) => assemble(machineFrom(DESCRIPTION, { "p.asm": source }), ["p.asm"]);
const bytesOf = (source) => [...writeImage(program(source).image, "bin")];

test("operands are numbers, names, distances and split bytes", () => {
  const source = `start: mov B, c   ; either case
    LD a, #-1
    LD c, (text + SIZE)
    JMP start
    SIZE = end - text
    text: .data "hi", 'x' + 1
    end: CALL here - 1`;
  assert.deepEqual(bytesOf(source), [0x16, 0x20, 0xff, 0x32, 11, 0, 0x40, 0xf8, 104, 105, 121, 0x50, 5]);
});

test("an instruction takes the first form that can reach", () => {
  const bytes = bytesOf("JMP near\nJMP far\nnear: NOP\n.org 0x200\nfar: NOP");
  assert.deepEqual(bytes.slice(0, 6), [0x40, 3, 0x41, 2, 0, 0]);
});

test("programs have macros too", () => {
  const source = '.macro "CLEAR {r}": LD r, #0\n.macro "SPIN"\nagain: JMP again\n.end\nCLEAR b\nSPIN\nSPIN';
  assert.deepEqual(bytesOf(source), [0x21, 0, 0x40, 0xfe, 0x40, 0xfe]);
});

test("each faulty line is one error", () => {
  expectErrors(
    `loop: MVO a, b     // error: unknown instruction 'MVO'.*did you mean 'MOV'
     MOV a, d           // error: do not suit 'MOV'.*MOV a\\|b\\|c, a
     LD a, #256         // error: 256 is out of range: this operand takes -128 to 255
     JMP lopo           // error: did you mean 'loop'
     CALL 3             // error: bits that this instruction cannot store
     loop: NOP          // error: defined twice
     .data 300          // error: does not fit
     X = X + 1          // error: depends on itself
     42                 // error: .data 42`,
    program,
  );
  expectErrors("NOP\n.org 0\nNOP // error: two lines fill address 0x0", program);
  expectErrors(".org 0x3FF\nJMP 0 // error: does not fit: 'ram' holds 1,024 words", program);
});

test("any bytes disassemble to a program that gives the same bytes", () => {
  const makers = [
    [(files) => machineFrom(DESCRIPTION, files), 300],
    [(files) => library("sap1", files), 16],
    [(files) => library("mic1", files), 300],
  ];
  for (const [make, length] of makers) {
    for (const seed of seeds(8)) {
      const random = new Random(seed);
      const bytes = Uint8Array.from({ length }, () =>
        random.chance(0.3) ? random.pick([0, 0x40, 0x41, 0xa7]) : random.int(0, 255),
      );
      const machine = make({ "p.bin": bytes });
      const source = disassemble(machine, loadProgram(machine, "p.bin"));
      assert.deepEqual(writeImage(assemble(make({ "p.asm": source }), ["p.asm"]).image, "bin"), bytes, source);
    }
  }
});

test("the disassembler names instructions and branch targets", () => {
  const machine = machineFrom(DESCRIPTION);
  const source = disassemble(machine, program("x: MOV a, b\nJMP x\n.org 8\n.data 0xFF")).replace(/ *;.*| +(?= )/g, "");
  assert.equal(source, "L0: MOV a, b\n JMP L0\n .org 0x8\n .data 0xFF\n");
});

const OVERLAPPING = `machine m; mem ram[0x1000]: u8
  instructions in ram {
    operand register: u1 { A, B }
    "LD {to: register}, {value: u16}" = (0b0001_000, to, value)
    "LD A, {value: u8}"               = (0x20, value)
    "LD A, ({address: u8})"           = (0x21, address)
    "JMP {to: s8 from here + 2}"      = (0x40, to)
    "JMP {to: u8}"                    = (0x41, to)
  }`;
const overlapping = (source) =>
  [...assemble(machineFrom(OVERLAPPING, { "p.asm": source }), ["p.asm"]).image.words.values()].map(Number);

test("a general pattern takes what a special one cannot hold, but never another mode's text", () => {
  assert.deepEqual(overlapping("LD A, 7\nLD A, 0x1234"), [0x20, 7, 0x10, 0x12, 0x34]);
  assert.throws(() => overlapping("LD A, (0x1234)"), /out of range/);
});

test("words that the assembler would encode another way disassemble as data", () => {
  const machine = machineFrom(OVERLAPPING, { "p.asm": ".data 0x10, 0, 7" });
  assert.deepEqual(overlapping(disassemble(machine, assemble(machine, ["p.asm"]))), [0x10, 0, 7]);
});

test("a form is chosen from final addresses", () => {
  assert.deepEqual(overlapping(".org BASE\nJMP next\nnext: LD A, 1\nBASE = 0x200"), [0x40, 0, 0x20, 1]);
});
