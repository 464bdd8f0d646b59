import assert from "node:assert/strict";
import { test } from "node:test";
import {
  assemble,
  disassemble,
  formatDiagnostic,
  lint,
  loadMachine,
  loadMicrocode,
  memoryFiles,
  runTests,
  Simulation,
  WilkesError,
  writeImage,
} from "../src/index.ts";
import { expectOneError, library, machineFrom, text } from "./support/helpers.ts";
import { Random, seeds } from "./support/random.ts";
import { randomMachine } from "./support/random-machine.ts";

const EXTRAS = [
  "{",
  "}",
  "(",
  ")",
  "[",
  "]",
  ":",
  ",",
  ";",
  ".",
  "=",
  '"',
  "'",
  "\n",
  "-",
  "0",
  "0x",
  "99999999999",
  "u0",
  "constructor",
  "__proto__",
  "if",
  "when",
  "default",
  "here",
  "word",
  ".end",
  "é",
];

function mutated(source, random) {
  const pieces = source.match(/\w+|\s+|./gs);
  for (let count = random.int(1, 3); count > 0; count--) {
    const other = random.chance(0.5) ? random.pick(pieces) : random.pick(EXTRAS);
    pieces.splice(
      random.int(0, pieces.length - 1),
      random.pick([0, 1, 1, 1, 5, 40]),
      ...(random.chance(0.7) ? [other] : []),
    );
  }
  return pieces.join("");
}

const bare = (path) =>
  text(path)
    .replace(/\/\/.*/g, "")
    .replace(/ +/g, " ");
const describe = (source) =>
  new Simulation(
    loadMachine("m.wk", { files: memoryFiles({ "m.wk": source.replace(/^(microcode|notation).*/gm, "") }) }),
  ).run(3);
const contents = {};
const machines = { mic1: library("mic1", contents), sap1: library("sap1", contents) };
const assembler = (name, path) => (source) => {
  contents[path] = source;
  const assembly = assemble(machines[name], [path]);
  assembly.listing();
  if (assembly.kind === "microcode") lint(machines[name], assembly);
};

const sap1Microcode = assemble(machines.sap1);

const READERS = {
  "the Mic-1 description": [bare("machines/mic1/machine.wk"), describe],
  "the SAP-1 description": [bare("machines/sap1/machine.wk"), describe],
  "a random description": [randomMachine(new Random(3)), describe],
  "microcode with jumps": [bare("machines/mic1/ijvm.uc"), assembler("mic1", "a.uc")],
  "microcode by state": [bare("machines/sap1/microcode.uc"), assembler("sap1", "b.uc")],
  "a program": [bare("machines/sap1/programs/multiply.asm").replace(/;.*/g, ""), assembler("sap1", "c.asm")],
  MAL: [disassemble(machines.mic1, assemble(machines.mic1), { dialect: "mal" }), assembler("mic1", "d.mal")],
  "a file of tests": [
    bare("machines/sap1/tests.wt").split(/^test "the countdown"/m)[0],
    (source) => {
      contents["f.wt"] = source;
      const failures = runTests(machines.sap1, ["f.wt"], {
        microcode: sap1Microcode,
        engine: "reference",
      }).tests.flatMap((each) => each.diagnostics);
      if (failures.length > 0) throw new WilkesError(failures);
    },
  ],
  JAS: [bare("machines/mic1/programs/fibonacci.jas"), assembler("mic1", "e.jas")],
};

for (const [name, [source, read]] of Object.entries(READERS)) {
  test(`damage to ${name} gives a result or a diagnostic, never a crash`, () => {
    read(source);
    let refused = 0;
    for (const seed of seeds(100)) {
      const damaged = mutated(source, new Random(seed));
      try {
        read(damaged);
      } catch (error) {
        assert.ok(error instanceof WilkesError && error.diagnostics.length > 0, `seed ${seed}: ${error.stack}`);
        for (const each of error.diagnostics)
          assert.doesNotMatch(formatDiagnostic(each), /undefined|\[object|NaN/, `seed ${seed}`);
        refused++;
      }
    }
    assert.ok(refused > 30);
  });
}

test("a file with nothing in it is an error, but a blank image has source", () => {
  const machine = library("sap1", { "empty.uc": "// nothing\n", "empty.asm": "", "blank.bin": new Uint8Array(1024) });
  expectOneError(() => assemble(machine, ["empty.uc"]), /this microcode has no words/);
  expectOneError(() => assemble(machine, ["empty.asm"]), /this program is empty/);
  const source = disassemble(machine, loadMicrocode(machine, "blank.bin"));
  assert.deepEqual(
    writeImage(assemble(library("sap1", { "m.uc": source }), ["m.uc"]).image, "bin"),
    new Uint8Array(1024),
  );
});

test("any machine with any words can be linted and profiled", () => {
  for (const seed of seeds(15)) {
    const random = new Random(seed);
    const files = {};
    const machine = machineFrom(randomMachine(random), files);
    const [{ width, depth }] = machine.stores;
    const words = new Map(Array.from({ length: Math.min(depth, 16) }, (_, address) => [address, random.bits(width)]));
    files["dump.bin"] = writeImage({ width, depth, words, fill: 0n }, "bin");
    const microcode = loadMicrocode(machine, "dump.bin");
    for (const each of lint(machine, microcode))
      assert.doesNotMatch(formatDiagnostic(each), /undefined|\[object|NaN/, `seed ${seed}`);
    const simulation = new Simulation(machine, { microcode, profile: true });
    simulation.run(50);
    assert.equal(
      simulation.profile().routines.reduce((sum, { cycles }) => sum + cycles, 0),
      simulation.cycles,
    );
  }
});
