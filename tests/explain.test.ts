import assert from "node:assert/strict";
import { test } from "node:test";
import { WordDescriber } from "../src/assemble/describe.ts";
import { libraryNames } from "../src/cli/library.ts";
import { datapathOf } from "../src/datapath/datapath.ts";
import { Printer } from "../src/datapath/print.ts";
import { assemble, disassemble, loadMicrocode, Simulation, writeImage } from "../src/index.ts";
import { check } from "../src/language/check.ts";
import { scopeWithin } from "../src/language/elaborate.ts";
import { parseWholeExpression } from "../src/language/parse-expression.ts";
import { fitted } from "../src/language/typed.ts";
import { expressionsIn } from "../src/model/effect.ts";
import { evaluate } from "../src/model/evaluate.ts";
import { registersIn } from "../src/model/expr.ts";
import { microAddress } from "../src/model/machine.ts";
import { blankWord, encodeField, fieldMask, withComputed } from "../src/model/store.ts";
import { ReferenceEngine } from "../src/simulate/reference.ts";
import { Report } from "../src/source/diagnostic.ts";
import { SourceFile } from "../src/source/file.ts";
import { tokenLines } from "../src/source/lexer.ts";
import { DATAPATHS } from "./support/datapaths.ts";
import { library, machineFrom } from "./support/helpers.ts";
import { Random, seeds } from "./support/random.ts";
import { randomMachine } from "./support/random-machine.ts";

const MACHINES = [
  ...libraryNames().map((name) => [name, (files) => library(name, files)]),
  ...Object.entries(DATAPATHS).map(([name, description]) => [name, (files) => machineFrom(description, files)]),
];

/** Sets few fields or many. */
function randomWord(store, random) {
  const density = random.pick([0.15, 0.3, 0.6, 1]);
  let word = blankWord(store);
  for (const field of store.fields.values()) {
    if (random.chance(density)) word = (word & ~fieldMask(field)) | encodeField(field, random.edgy(field.width));
  }
  return withComputed(store, word, 0n);
}

/** A word is legal unless it reads a bus that has two drivers or none. */
function isLegal(model, word) {
  const { strict, variables, faults } = datapathOf(model, model.stores[0]);
  const read = registersIn(expressionsIn(strict).map((expr) => variables.under(expr, word)));
  return [...faults.values()].every(({ fight, float }) => !read.has(fight) && !read.has(float));
}

/** The reference engine in a random state, whose memories fill as they are read. */
function randomState(model, seed, log) {
  const random = new Random(seed);
  const host = {
    peekInput: () => 65,
    perform: (actions) => !log.push(actions.map(({ action, values }) => [action.span.start, values])),
  };
  const engine = new ReferenceEngine(model, host);
  for (const register of model.registers) engine.setRegister(register, random.edgy(register.width));
  const contents = new Map();
  engine.word = (memory, index) =>
    contents.get(`${memory.name}[${index}]`) ??
    (memory.kind === "store"
      ? blankWord(model.stores.find((store) => store.memory === memory))
      : new Random(seed + 31 * index).edgy(memory.width));
  engine.setWord = (memory, index, value) => {
    if (value !== engine.word(memory, index)) contents.set(`${memory.name}[${index}]`, value);
  };
  return { engine, contents };
}

/** Everything that follows from running a word at an address, once it has passed through any pipeline. */
function outcome(model, word, address, seed) {
  const [store] = model.stores;
  const { pipeline, sequencer } = datapathOf(model, store).roles;
  const log = [];
  const { engine, contents } = randomState(model, seed, log);
  if (!store.table) for (const register of sequencer) engine.setRegister(register, BigInt(address));
  engine.setWord(store.memory, microAddress(model, engine), word);
  engine.run(1 + pipeline.size);
  const registers = model.registers.filter((register) => !pipeline.has(register));
  return {
    log,
    time: engine.picoseconds,
    registers: Object.fromEntries(registers.map((register) => [register.name, engine.register(register)])),
    memory: Object.fromEntries([...contents].filter(([name]) => !name.startsWith(`${store.name}[`))),
  };
}

for (const [name, open] of MACHINES) {
  test(`${name}: the explanation of a random legal word assembles to a word with the same effect`, (t) => {
    const files = {};
    const machine = open(files);
    const { model } = machine;
    const [store] = model.stores;
    const describer = new WordDescriber(model, store);
    let [legal, withTransfers, corrected] = [0, 0, 0];
    for (const seed of seeds(250)) {
      const random = new Random(seed);
      const [word, address] = [randomWord(store, random), random.int(0, store.memory.size - 1)];
      if (!isLegal(model, word)) continue;
      const text = describer.text(word, address);
      legal++;
      withTransfers += Number(text.includes("<-"));
      const jump = describer.jumpOf(word, address);
      corrected += Number(
        describer.items(word, address, jump).length > describer.explainer.items(word, jump?.bits ?? 0n).length,
      );
      files["one.uc"] = `${store.table ? "default" : address}: ${text}`;
      const again = assemble(machine, ["one.uc"]).image.words.get(address);
      for (const state of again === word ? [] : seeds(6)) {
        assert.deepEqual(
          outcome(model, again, address, state),
          outcome(model, word, address, state),
          `0x${word.toString(16)}: ${text}`,
        );
      }
    }
    assert.ok(legal > 50 && withTransfers > 20, `${legal} legal words, ${withTransfers} with transfers`);
    t.diagnostic(`${corrected} of ${legal} explanations needed a setting added`);
  });

  test(`${name}: a dump of random words, legal or not, becomes source for the same bits`, () => {
    const files = {};
    const machine = open(files);
    const [store] = machine.model.stores;
    for (const seed of seeds(1)) {
      const random = new Random(seed);
      const { size } = store.memory;
      const words = new Map(
        Array.from({ length: Math.min(size, 150) }, () => [random.int(0, size - 1), randomWord(store, random)]),
      );
      const fill = seed % 2 ? blankWord(store) : randomWord(store, random);
      files["dump.bin"] = writeImage({ width: store.width, depth: size, words, fill }, "bin");
      files["dump.uc"] = disassemble(machine, loadMicrocode(machine, "dump.bin"));
      assert.match(files["dump.uc"], /^[^/]*<-/m);
      assert.deepEqual(writeImage(assemble(machine, ["dump.uc"]).image, "bin"), files["dump.bin"]);
    }
  });
}

test("a dump of any random machine becomes source for the same bits", () => {
  for (const seed of seeds(12)) {
    const random = new Random(seed);
    const files = {};
    const machine = machineFrom(randomMachine(random), files);
    const [store] = machine.model.stores;
    const words = new Map(Array.from({ length: 6 }, (_, address) => [address, randomWord(store, random)]));
    files["dump.bin"] = writeImage(
      { width: store.width, depth: store.memory.size, words, fill: blankWord(store) },
      "bin",
    );
    files["dump.uc"] = disassemble(machine, loadMicrocode(machine, "dump.bin"));
    assert.deepEqual(writeImage(assemble(machine, ["dump.uc"]).image, "bin"), files["dump.bin"], `seed ${seed}`);
  }
});

test("a printed expression reads back as the same value", () => {
  let printed = 0;
  for (const seed of seeds(60)) {
    const random = new Random(seed);
    const { model } = machineFrom(randomMachine(random));
    const datapath = datapathOf(model, model.stores[0]);
    const printer = new Printer(datapath);
    for (const general of expressionsIn(datapath.plain)) {
      const expr = datapath.variables.under(general, randomWord(model.stores[0], random));
      const text = printer.tryPrint(expr);
      if (text === undefined || text.includes("console")) continue;
      const [tokens] = tokenLines(new SourceFile("", text), new Report());
      const again = fitted(
        check(parseWholeExpression(tokens, tokens[0]), scopeWithin(model, new Report())),
        expr.width,
        tokens[0],
        text,
      );
      for (const state of [1, 2, 3]) {
        const { engine } = randomState(model, state, []);
        for (const [register, { value }] of datapath.roles.requests) engine.setRegister(register, value);
        assert.equal(evaluate(again, engine), evaluate(expr, engine), `seed ${seed}: ${text}`);
      }
      printed++;
    }
  }
  assert.ok(printed > 300);
});

test("the Mic-1's dump has labels, and each routine's words in order", () => {
  const files = {};
  const machine = library("mic1", files);
  files["dump.bin"] = writeImage(assemble(machine).image, "bin");
  const source = disassemble(machine, loadMicrocode(machine, "dump.bin"));
  assert.match(
    source,
    /^0x060: +MAR, SP <- SP - 1; READ\n0x\w+: +H <- TOS\n0x\w+: +MDR, TOS <- H \+ MDR; WRITE; goto L0F9$/m,
  );
  assert.match(source, /alu <- H; if \(N\) goto L1(\w\w); else goto L0\1$/m);
  assert.doesNotMatch(source, /NEXT|ENB|\/\//);
});

test("a word that misuses a bus keeps its signals, with its effect as a comment", () => {
  const machine = library("sap1", { "m.uc": "always: AO, RO, BI" });
  assert.equal(disassemble(machine, assemble(machine, ["m.uc"])), "always:  RO, AO, BI  // B <- A | RAM[MAR]\n");
});

test("the listing and the trace show words as transfers, however they were written", () => {
  const machine = library("sap1", { "m.uc": "always: CO, MI\n RO, II, CE" });
  const microcode = assemble(machine, ["m.uc"]);
  assert.match(microcode.listing(), /RO, II, CE +IR <- RAM\[MAR\]; PC <- PC \+ 1$/m);
  assert.match(assemble(machine).listing(), /A <- A - B; FI .* AI, EO, SU, FI$/m);
  const lines = [];
  new Simulation(machine, { microcode, onTrace: (line) => lines.push(line) }).run(2);
  assert.match(lines[1], /2 +001 +IR <- RAM\[MAR\]; PC <- PC \+ 1 +PC=1$/);
});
