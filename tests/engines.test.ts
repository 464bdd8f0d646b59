import assert from "node:assert/strict";
import { test } from "node:test";
import { assemble, loadProgram } from "../src/index.ts";
import { Console } from "../src/simulate/console.ts";
import { ReferenceEngine } from "../src/simulate/reference.ts";
import { WasmEngine } from "../src/simulate/wasm/engine.ts";
import { library, machineFrom } from "./support/helpers.ts";
import { Random, seeds } from "./support/random.ts";
import { randomMachine } from "./support/random-machine.ts";

/** The two engines side by side. The fast one compiles after a few cycles, so that short runs test compiled code. */
class Pair {
  constructor(model, warmUp) {
    this.model = model;
    this.sides = [WasmEngine, ReferenceEngine].map((Engine) => {
      const output = [];
      const console = new Console((bytes) => output.push(...bytes), true);
      return { output, console, engine: new Engine(model, console, warmUp) };
    });
    this.fast = this.sides[0].engine;
  }

  each(work) {
    return this.sides.map((side) => work(side.engine, side));
  }

  fill(memory, wordAt) {
    for (let index = 0; index < memory.size; index++) {
      const word = wordAt(index);
      this.each((engine) => engine.setWord(memory, index, word));
    }
  }

  /** Stops at random cycles, and compares everything at each stop. */
  compare(random, total, context) {
    const memories = this.model.memories.filter((memory) => !memory.view || memory.size < 100);
    while (this.fast.cycles < total) {
      const cycles = random.pick([1, random.int(2, 70), random.int(60, 200), random.int(100, total / 3)]);
      const [fast, plain] = this.each((engine, { console, output }) => {
        const stop = engine.run(cycles);
        console.flush();
        const isLast = stop === "host" || engine.cycles >= total;
        const compared = memories.filter((memory) => isLast || memory.size <= 512);
        return {
          stop,
          cycles: engine.cycles,
          picoseconds: engine.picoseconds,
          registers: Object.fromEntries(this.model.registers.map((each) => [each.name, engine.register(each)])),
          memories: compared.map((each) => Array.from({ length: each.size }, (_, at) => engine.word(each, at)).join()),
          output: output.join(),
          ending: { ...console.ending, action: console.ending?.action?.span.start },
        };
      });
      assert.deepEqual(fast, plain, context);
      if (fast.stop === "input") {
        const bytes = Uint8Array.from({ length: random.int(1, 40) }, () => random.int(0, 255));
        this.each((_, { console }) => console.feed(bytes));
      }
      if (fast.stop === "host" && !this.revive?.()) return;
    }
  }
}

function requireMostlyCompiled(t, pairs, share) {
  const sum = (key) => pairs.reduce((total, each) => total + each[key], 0);
  t.diagnostic(`${sum("compiledCycles")} of ${sum("cycles")} cycles ran as compiled code`);
  assert.ok(sum("compiledCycles") > share * sum("cycles"), "too few cycles ran as compiled code to have tested it");
}

const countsOf = ({ fast: { cycles, compiledCycles } }) => ({ cycles, compiledCycles });

test("the engines agree on random descriptions with widths from 1 to 128 bits", (t) => {
  const counts = seeds(150).map((seed) => {
    const random = new Random(seed);
    const description = randomMachine(random);
    const { model } = machineFrom(description);
    const pair = new Pair(model, random.pick([3, 20, 100]));
    for (const memory of model.memories)
      pair.fill(memory, () => (memory.kind === "store" ? random.bits(memory.width) : random.edgy(memory.width)));
    pair.compare(random, 1500, `seed ${seed}\n${description}`);
    return countsOf(pair);
  });
  requireMostlyCompiled(t, counts, 0.4);
});

for (const name of ["mic1", "sap1"]) {
  test(`the engines agree on random control stores for ${name}`, (t) => {
    const { model } = library(name);
    const counts = seeds(12).map((seed) => {
      const random = new Random(seed);
      const pair = new Pair(model, 30);
      // A word that stops the run tests little, so the signals that can do so are mostly off.
      const stoppers = name === "mic1" ? 0x70n : 0x8000n;
      for (const memory of model.memories.filter((each) => !each.view)) {
        const storeWord = () => random.bits(memory.width) & ~(random.chance(0.85) ? stoppers : 0n);
        for (let index = 0; index < Math.min(memory.size, 512); index++) {
          const word = memory.kind === "store" ? storeWord() : random.bits(memory.width);
          pair.each((engine) => engine.setWord(memory, index, word));
        }
      }
      pair.revive = () => {
        for (const register of model.registers) {
          const value = random.bits(Math.min(register.width, 9));
          pair.each((engine) => engine.setRegister(register, value));
        }
        return pair.each((_, { console }) => (console.ending = undefined));
      };
      pair.compare(random, 4000, `seed ${seed}`);
      return countsOf(pair);
    });
    requireMostlyCompiled(t, counts, 0.3);
  });
}

test("the engines agree on real microcode running a real program", (t) => {
  const machine = library("mic1");
  const pair = new Pair(machine.model, 500);
  for (const { memory, image } of [assemble(machine), loadProgram(machine, "machines/mic1/programs/mandelbrot.jas")]) {
    const target = machine.model.memories.find((each) => each.name === memory);
    for (const [address, word] of image.words) pair.each((engine) => engine.setWord(target, address, word));
  }
  pair.compare(new Random(1), 150_000);
  requireMostlyCompiled(t, [countsOf(pair)], 0.8);
});

test("the engines agree on a store large enough for many regions and sparse tables", (t) => {
  const { model } = machineFrom(`machine big
    reg mpc: u12
    reg x: u32 = 1
    reg sum: u48
    store control at mpc { field NEXT: u12; field K: u16; signal FORK, SCATTER, ALSO }
    cycle {
      x <- x * 1664525 + 1013904223
      sum <- (sum[46:0], sum[47]) + K
      mpc <- SCATTER && ALSO && FORK ? NEXT + x[31:29] * 0x100 : NEXT ^ ((FORK || ALSO) && x[20])
    }`);
  const random = new Random(7);
  const pair = new Pair(model, 4000);
  pair.fill(model.stores[0].memory, () => random.bits(31));
  pair.compare(random, 60_000);
  const blocks = pair.fast.compiled.blocks.byAddress.size;
  assert.ok(blocks > 200, `${blocks} blocks are too few to need several regions`);
  requireMostlyCompiled(t, [countsOf(pair)], 0.2);
});

test("compiled code follows a word that is changed from outside", () => {
  const { model } = machineFrom(
    "machine m\nreg n: u32\nreg at: u1\nstore s at at { field BY: u8 }\ncycle { n <- n + BY }",
  );
  const pair = new Pair(model, 5);
  for (const by of [1n, 7n]) {
    pair.fill(model.stores[0].memory, () => by);
    pair.each((engine) => engine.run(1000));
  }
  assert.deepEqual(
    pair.each((engine) => engine.register(model.registers[0])),
    [8000n, 8000n],
  );
  assert.ok(pair.fast.compiledCycles > 1500);
});
