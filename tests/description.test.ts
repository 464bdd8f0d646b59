import assert from "node:assert/strict";
import { test } from "node:test";
import { assemble, Simulation } from "../src/index.ts";
import { cycleEffect } from "../src/model/effect.ts";
import { Simplifier } from "../src/model/simplify.ts";
import { specialise } from "../src/model/specialise.ts";
import { ENGINES, library, machineFrom, runBoth } from "./support/helpers.ts";

const after = (cycles, body, options) => runBoth(machineFrom(`machine m\n${body}`), { cycles, ...options });

test("transfers in a phase read the old state, and the later of two wins", () => {
  const { registers } = after(
    1,
    "reg a: u8 = 1\nreg b: u8 = 2\nreg c: u8\ncycle { a <- b; b <- a; c <- 5; c[1:0] <- 2 }",
  );
  assert.deepEqual(registers, { a: 2n, b: 1n, c: 6n });
});

test("a later phase sees the earlier one's results, through wires and memory", () => {
  const { registers } = after(
    1,
    `reg d, early, late, loaded: u8
     mem ram[4]: u16
     view bytes: u8 = ram big endian
     wire mux = d + 1
     cycle {
       phase first { d <- 5; early <- mux; ram[1] <- 0xABCD }
       phase second { late <- mux; loaded <- bytes[2] }
     }`,
  );
  assert.deepEqual(registers, { d: 5n, early: 1n, late: 6n, loaded: 0xabn });
});

test("the control word stays the same through every phase", () => {
  const machine = machineFrom(
    `machine m\nmicrocode "m.uc"\nreg mpc: u1\nreg x: u8\nstore s at mpc { field K: u8 }
     cycle { phase a { mpc <- 1 }; phase b { x <- K } }`,
    { "m.uc": "K = 1\nK = 2" },
  );
  assert.equal(runBoth(machine, { cycles: 1 }).registers.x, 1n);
});

test("concatenations, aliases and lists can be written", () => {
  const { registers } = after(
    1,
    `reg carry: u1\nreg a, b, c: u8\nreg r[4]: u8\nreg i: u2 = 2\nalias chosen = r[i]\nalias top = r[3][7:4]
     cycle { (carry, a) <- 0x1FE; b, c <- 7; chosen <- 9; top <- 0xA; r[3][3:0] <- 0xB }`,
  );
  assert.deepEqual(Object.values(registers), [1n, 0xfen, 7n, 7n, 2n, 0n, 0n, 9n, 0xabn]);
});

test("a bus is the OR of its drivers, or its idle value", () => {
  const body = `reg n: u2\nreg seen[4]: u8\nbus b: u8 { 0x01 if n[0]; 0x10 if n[1]; else 0xFF }\ncycle { seen[n] <- b; n <- n + 1 }`;
  assert.deepEqual(Object.values(after(4, body).registers), [0n, 0xffn, 0x01n, 0x10n, 0x11n]);
});

test("a match statement takes only the first arm that fits", () => {
  const body = `reg n: u2\ncycle { match n { 1: print "a"; 0b0x: { print "b" }; else: print "c" }; n <- n + 1 }`;
  assert.equal(after(4, body).output, "bacc");
});

test("messages have formats", () => {
  const body = `reg x: u8 = 0xC1\ncycle { print "{x} {x:s} {x:x} {x:o} {x[3:0]:b} {x[6:0]:c} {signed(x)} \\{\\n"; halt }`;
  assert.equal(after(5, body).output, "193 -63 C1 301 0001 A -63 {\n");
});

test("an assertion stops the run with its message and place", () => {
  const { stop, cycles, fault } = after(99, `reg n: u8\ncycle {\n n <- n + 1\n assert n < 3, "n reached {n}"\n}`);
  assert.deepEqual([stop, cycles, fault.message, fault.location.line], ["fault", 4, "n reached 3 (cycle 4)", 5]);
});

test("the length of a cycle may depend on the state", () => {
  assert.equal(
    after(50_001, "reg odd: u1\ncycle odd ? 300 ns : 2.5 ns { odd <- !odd }").nanoseconds,
    25_000 * 302.5 + 2.5,
  );
});

test("a run waits for input without losing a cycle, and reads 0 after the end", () => {
  const machine = machineFrom(`machine m\nreg n, c: u8\nmem log[8]: u8
    cycle { phase a { n <- n + 1; log[0] <- log[0] + 1 }; phase b { c <- console } }`);
  for (const engine of ENGINES) {
    const simulation = new Simulation(machine, { engine, waitForInput: true });
    simulation.input("hi");
    assert.equal(simulation.run(), "input");
    assert.deepEqual(
      [simulation.cycles, simulation.get("n"), simulation.read("log", 0), simulation.get("c")],
      [2, 2n, 2n, 105n],
    );
    simulation.endInput();
    assert.equal(simulation.run(1), "cycles");
    assert.equal(simulation.get("c"), 0n);
  }
});

test("parts are imported once, take parameters, and form arrays", () => {
  const files = {
    "parts/adder.wk": `import "../parts/common.wk"
      part adder(width = BITS) {
        input a, b: u(width)
        input carry_in: u1 = 0
        wire total: u(width + 1) = a + b + carry_in
        output sum = total[width - 1:0]
        output carry = total[width]
        reg uses: u8
        cycle { uses <- uses + 1 }
      }`,
    "parts/common.wk": "const BITS = 2",
  };
  const machine = machineFrom(
    `machine m
     import "parts/adder.wk", "parts/common.wk"
     param start = 1
     reg x: u8 = start
     reg y: u8
     use slice[i in 4]: adder { a = x[2 * i + 1:2 * i]; b = u8(0x7F)[2 * i + 1:2 * i]; carry_in = i == 0 ? 0 : slice[i - 1].carry }
     use whole: adder(width = 8) { a = x, b = 0x7F }
     cycle { x <- slice.sum; y <- whole.sum }`,
    files,
    { start: 3 },
  );
  const { registers } = runBoth(machine, { cycles: 2 });
  assert.deepEqual([registers.x, registers.y, registers["slice[3].uses"], registers["whole.uses"]], [1n, 1n, 2n, 2n]);
});

test("a machine can write its own store", () => {
  const machine = machineFrom(
    `machine m\nmicrocode "m.uc"\nreg n, sum: u32\nstore s[1] at 0 { field BY: u8 }
     cycle { n <- n + 1; sum <- sum + BY; s[0] <- 3 if n == 49_999 }`,
    { "m.uc": "BY = 1" },
  );
  assert.equal(runBoth(machine, { cycles: 60_000 }).registers.sum, 80_000n);
});

test("specialise leaves only what a word does", () => {
  const machine = library("sap1");
  const { image, labels } = assemble(machine);
  const build = new Simplifier();
  const effect = specialise(build, cycleEffect(machine.model, build), labels.LDA + 1, (_, at) => image.words.get(at));
  const [[a, loaded], [step, next], ...others] = effect.registers;
  assert.deepEqual([a.name, loaded.op, loaded.memory.name, loaded.args[0].register.name], ["A", "read", "RAM", "MAR"]);
  assert.deepEqual([step.name, next.value], ["STEP", 4n]);
  assert.deepEqual([others, effect.writes, effect.actions], [[], [], []]);
});
