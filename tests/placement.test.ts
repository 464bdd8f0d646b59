import assert from "node:assert/strict";
import { test } from "node:test";
import { Simulation } from "../src/index.ts";
import { expectOneError, machineFrom, microcode } from "./support/helpers.ts";
import { Random, seeds } from "./support/random.ts";

const WORD = "field ID: u12";

// Each sequencer is described twice: as hardware, and as the jump forms that the placer reads.
const SEQUENCERS = {
  "rows and columns": `reg mpc: u8
    store control at mpc {
      ${WORD}
      field KIND: u2 { column, row, zero, test }
      field D: u4
      jump default "goto {t}": KIND = column, D = t[7:4] where t[3:0] == here[3:0]
      jump default "goto {t}": KIND = row, D = t[3:0] where t[7:4] == here[7:4]
      jump default "goto {t}": KIND = zero, D = t[3:0] where t[7:4] == 0
      jump "test {yes}, {no}": KIND = test, D = no[7:4] where no[3:0] == (here[3], 0b010) && yes == no + 1
    }
    cycle { mpc <- match KIND { column: (D, mpc[3:0]); row: (mpc[7:4], D); zero: D; test: (D, mpc[3], 0b01, flag) } }`,
  "a counter with short branches": `reg mpc: u8
    store control at mpc {
      ${WORD}
      signal JUMP, TEST
      field TO: u8
      jump default "then {t}" where t == here + 1
      jump "goto {t}": JUMP, TO = t
      jump "test {yes}, {no}": TEST, TO = yes[5:0] where no == here + 1 && yes[7:6] == here[7:6]
    }
    cycle { mpc <- JUMP ? TO : TEST && flag ? (mpc[7:6], TO[5:0]) : mpc + 1 }`,
};

/** Routines of a few words, each of which forks once and returns to the first word. */
function randomProgram(random, routines) {
  const words = [];
  const add = (next) => words.push(next) - 1;
  add({ to: 1 });
  for (let routine = 0; routine < routines; routine++) {
    for (let count = random.int(0, 3); count > 0; count--) add({ to: words.length + 1, implied: true });
    add({ no: words.length + 1, yes: words.length + 2 });
    add({ to: 0 });
    add({ to: routine < routines - 1 && random.chance(0.2) ? words.length + 1 : 0 });
  }
  const jump = ({ to, yes, no, implied }) =>
    implied ? "" : to === undefined ? `, test w${yes}, w${no}` : `, goto w${to}`;
  return { words, source: words.map((word, id) => `w${id}: ID = ${id}${jump(word)}`).join("\n") };
}

for (const [name, body] of Object.entries(SEQUENCERS)) {
  test(`${name}: every placed word really reaches its targets`, () => {
    const description = `machine m\nreg flag: u1\n${body}`;
    for (const seed of seeds(8)) {
      const { words, source } = randomProgram(new Random(seed), 24);
      const assembly = microcode(description, source);
      assert.deepEqual(microcode(description, source).labels, assembly.labels);
      const simulation = new Simulation(machineFrom(description), { microcode: assembly, engine: "reference" });
      for (const [id, { to, yes, no }] of words.entries()) {
        for (const flag of [0, 1]) {
          simulation.set("mpc", assembly.labels[`w${id}`]);
          simulation.set("flag", flag);
          simulation.run(1);
          assert.equal(
            Number(simulation.read("control", Number(simulation.get("mpc"))) >> BigInt(assembly.image.width - 12)),
            to ?? (flag ? yes : no),
          );
        }
      }
    }
  });
}

const PAIRS = `machine m
reg mpc: u4
store control at mpc {
  field NEXT: u4
  signal TEST
  jump default "goto {t}": NEXT = t
  jump "test {yes}, {no}": TEST, NEXT = no where no < 8 && yes == no + 8
}`;
const pairs = (count) =>
  Array.from({ length: count }, (_, n) => `n${n}: test y${n}, n${n}\ny${n}: goto n${n}`).join("\n");

test("a store can be filled to its last word", () => {
  assert.equal(microcode(PAIRS, pairs(8)).used, 16);
});

test("a search that fails says that it proved nothing", () => {
  expectOneError(
    () => microcode(PAIRS, `0: nop\n9: nop\n${pairs(7)}`),
    /before the search ran out; one may still exist/,
  );
});
