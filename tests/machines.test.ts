import assert from "node:assert/strict";
import { test } from "node:test";
import { crc32, eaterEeprom } from "../conformance/eater.ts";
import { assemble, loadMicrocode, loadProgram, Simulation, writeImage } from "../src/index.ts";
import { library, runBoth, text } from "./support/helpers.ts";
import { interpretIjvm, randomJas } from "./support/ijvm-model.ts";
import { Random, seeds } from "./support/random.ts";

function runExample(name, file, options) {
  const machine = library(name);
  return runBoth(machine, { program: loadProgram(machine, `machines/${name}/programs/${file}`), ...options });
}

test("sap1: the EEPROM has the published contents", () => {
  const eeprom = eaterEeprom(assemble(library("sap1")).image);
  assert.deepEqual([crc32(eeprom), eeprom[0x37a]], [0x8c41883a, 0x80]);
});

test("sap1: the examples", () => {
  assert.equal(runExample("sap1", "multiply.asm").output, "42\n");
  assert.equal(runExample("sap1", "countdown.asm").output, "5\n4\n3\n2\n1\n0\n");
  assert.equal(
    runExample("sap1", "fibonacci.asm").output.trim().replaceAll("\n", " "),
    "1 1 2 3 5 8 13 21 34 55 89 144 233",
  );
});

test("sap1: random programs agree with a model of the instruction set", () => {
  const machine = library("sap1");
  for (const seed of seeds(40)) {
    const random = new Random(seed);
    const ram = Array.from({ length: 16 }, () => random.int(0, 255));
    const prepare = (simulation) => ram.map((byte, address) => simulation.write("RAM", address, byte));
    const actual = runBoth(machine, { cycles: 5 * 60, prepare });
    let [a, pc, carry, zero, output, cycles] = [0, 0, 0, 0, "", 0];
    while (cycles < 5 * 60) {
      const [opcode, operand] = [ram[pc] >> 4, ram[pc] & 15];
      pc = (pc + 1) & 15;
      cycles += opcode === 15 ? 3 : 5;
      if (opcode === 15) break;
      if (opcode === 1 || opcode === 5) a = opcode === 1 ? ram[operand] : operand;
      if (opcode === 2 || opcode === 3) {
        carry = Number(opcode === 2 ? a + ram[operand] > 255 : a >= ram[operand]);
        a = (opcode === 2 ? a + ram[operand] : a - ram[operand]) & 255;
        zero = Number(a === 0);
      }
      if (opcode === 4) ram[operand] = a;
      if (opcode === 6 || (opcode === 7 && carry) || (opcode === 8 && zero)) pc = operand;
      if (opcode === 14) output += `${a}\n`;
    }
    const { A, PC, CARRY, ZERO } = actual.registers;
    assert.deepEqual(
      [[A, PC, CARRY, ZERO].map(Number), actual.output, actual.cycles],
      [[a, pc, carry, zero], output, cycles],
    );
  }
});

test("mic1: the examples", () => {
  assert.equal(runExample("mic1", "hello.jas").output, "Hello, world!\n");
  assert.equal(runExample("mic1", "shout.jas", { input: "az {Mic-1}\n" }).output, "AZ {MIC-1}\n");
  const small = text("machines/mic1/programs/mandelbrot.jas")
    .replace(/ITERATIONS +\d+/, "ITERATIONS 5")
    .replace(/ROWS +\d+/, "ROWS 3");
  const machine = library("mic1", {
    "small.jas": small,
    "few.jas": text("machines/mic1/programs/fibonacci.jas").replace("25", "15"),
  });
  for (const [path, expected] of [
    ["small.jas", /^( *\.*@+\.* *\n){3}$|@/],
    ["few.jas", /^0\n1\n1\n2\n3\n5\n.*233\n377\n$/s],
  ]) {
    const program = loadProgram(machine, path);
    let output = "";
    assert.equal(
      new Simulation(machine, { program, onOutput: (bytes) => (output += Buffer.from(bytes)) }).run(),
      "halt",
    );
    assert.equal(output, interpretIjvm(writeImage(program.image, "ijvm")));
    assert.match(output, expected);
  }
});

test("mic1: our microcode agrees with a model of IJVM on random programs, and every word of it runs", () => {
  const microcode = assemble(library("mic1"));
  const visited = new Set();
  for (const seed of seeds(12)) {
    const machine = library("mic1", { "p.jas": randomJas(new Random(seed)) });
    const program = loadProgram(machine, "p.jas");
    const onTrace = seed < 4 ? (line) => visited.add(line.trim().split(/ +/)[1]) : undefined;
    let output = "";
    const onOutput = (bytes) => (output += Buffer.from(bytes).toString("latin1"));
    const simulation = new Simulation(machine, { microcode, program, onOutput, onTrace });
    simulation.input("some input");
    assert.equal(simulation.run(1e6), "halt");
    assert.equal(output, interpretIjvm(writeImage(program.image, "ijvm"), "some input"), `seed ${seed}`);
  }
  // The run ends on reaching the halt word.
  assert.equal(visited.size, microcode.used - 1);
});

test("mic1: an unknown opcode prints ERROR", () => {
  const machine = library("mic1", { "p.asm": ".data 0x42" });
  assert.equal(runBoth(machine, { program: loadProgram(machine, "p.asm") }).output, "ERROR");
});

function runMal(body, prepare) {
  const machine = library("mic1", {
    "m.mal": `.label start 0\n.label stop 0xFF\n.default goto stop\nstart ${body}\nstop goto stop`,
  });
  return runBoth(machine, { microcode: loadMicrocode(machine, "m.mal"), prepare });
}

test("mic1: a read lands at the end of the next cycle, and beats the C bus to MDR", () => {
  const { registers } = runMal("MAR = 1; rd\nH = MDR = MDR + 1\nTOS = MDR", (simulation) =>
    simulation.write("memory", 1, 77),
  );
  assert.deepEqual([registers.H, registers.TOS], [1n, 77n]);
});

test("mic1: a write takes MAR and MDR as its own cycle leaves them", () => {
  const { simulation } = runMal("MAR = MDR = 1; wr\nMAR = MDR = MDR + 1\nnop");
  assert.deepEqual(
    [simulation.read("memory", 1), simulation.read("memory", 2), simulation.read("bytes", 7)],
    [1n, 0n, 1n],
  );
});

test("mic1: goto (MBR) sees the byte that is arriving", () => {
  const { cycles, registers } = runMal("PC = 1; fetch\nH = MBRU; goto (MBR)", (simulation) =>
    simulation.write("bytes", 1, 0xff),
  );
  assert.deepEqual([cycles, registers.H, registers.MBR], [2, 0n, 0xffn]);
});

test("mic1: the ALU, the shifter and the flags", () => {
  const [h, b] = [0x0f0f_1234, -0x7ff0_0101];
  const expected = {
    H: h,
    TOS: b,
    "NOT H": ~h,
    "NOT TOS": ~b,
    "H + TOS": h + b,
    "TOS + H + 1": h + b + 1,
    "H + 1": h + 1,
    "TOS + 1": b + 1,
    "TOS - H": b - h,
    "TOS - 1": b - 1,
    "-H": -h,
    "H AND TOS": h & b,
    "TOS OR H": h | b,
    "0": 0,
    "1": 1,
    "-1": -1,
    "TOS << 8": b << 8,
    "TOS >> 1": b >> 1,
    MBR: -0x80,
    MBRU: 0x80,
  };
  const prepare = (simulation) =>
    Object.entries({ H: h, TOS: b, MBR: 0x80 }).map(([name, value]) => simulation.set(name, value));
  for (const [expression, value] of Object.entries(expected)) {
    assert.equal(runMal(`OPC = ${expression}`, prepare).registers.OPC, BigInt(value >>> 0), expression);
  }
  const branch = (flag, value) =>
    runMal(`${flag} = ${value}; if (${flag}) goto yes; else goto no\nyes OPC = 1; goto stop\nno nop`, prepare).registers
      .OPC;
  assert.deepEqual(
    [branch("N", "TOS"), branch("N", "MBRU << 8"), branch("Z", "1 >> 1"), branch("Z", "0")],
    [1n, 0n, 0n, 1n],
  );
});

test("mic1: an address beyond memory is a fault that points at the word", () => {
  const { stop, fault } = runMal("MAR = LV << 8; rd\nH = 1\nnop");
  assert.deepEqual(
    [stop, fault.message, fault.notes[0].location.line],
    ["fault", "MAR is 0x00C00000, beyond the end of memory (cycle 2)", 5],
  );
});
