import assert from "node:assert/strict";
import { test } from "node:test";
import { assemble, lint, timing } from "../src/index.ts";
import { expectErrors, expectOneError, library, machineFrom, scratchFolder, text, wilkes } from "./support/helpers.ts";

function timed(description, source) {
  const machine = machineFrom(description, { "m.uc": source });
  return timing(machine, assemble(machine, ["m.uc"]));
}

const delays = ({ words }) => words.map(({ delay }) => delay);
const route = ({ path }) => path.map(({ name, time }) => `${name} ${time}`).join(", ");

const CHAIN = `machine chain
  param period = 100 ns
  reg a, b: u8 after 3 ns setup 2 ns
  reg step: u2 after 1 ns
  mem ram[256]: u8 after 40 ns setup 10 ns
  store control at (step) after 5 ns { signal multiply, add, load, fetch_operand, store_sum }
  part multiplier after 50 ns { input x: u8; output square = x * x }
  use m: multiplier { x = fetch_operand ? ram[b] : a }
  wire first = multiply ? m.square : a
  wire sum = add ? (first + b after 20 ns) : first
  cycle period { a <- sum if load; ram[b] <- sum if store_sum; step <- step + 1 }`;

test("each word is timed along the path that it switches on", () => {
  const result = timed(
    CHAIN,
    "always: nop\n add, load\n multiply, add, store_sum\n multiply, add, load, fetch_operand",
  );
  assert.deepEqual(delays(result), [6 + 10, 6 + 20 + 2, 6 + 50 + 20 + 10, 3 + 40 + 50 + 20 + 2]);
  assert.equal(route(result.words[3]), "b 3, ram 43, m.square 93, sum 113, a 115");
  assert.equal(result.period, 115);
  const [error, ...others] = result.diagnostics;
  assert.deepEqual(
    [error.severity, error.location.line, error.message, others],
    ["error", 4, "this word needs 115 ns, and its cycle lasts 100 ns", []],
  );
  assert.match(error.notes[0].message, /b \(3 ns\) -> ram \(43 ns\) -> m.square/);
});

test("a carry ripples through each slice, and a copy may have a delay of its own", () => {
  const ripple = (own) => `machine m; reg x: u8; reg step: u1
    store control at (step) { signal load }
    part slice after 10 ns { input a: u2; input c: u1; wire t: u3 = a + c; output sum = t[1:0]; output carry = t[2] }
    use s[i in 4]: slice ${own} { a = x[2 * i + 1:2 * i]; c = i == 0 ? 1 : s[i - 1].carry }
    cycle { x[3:0] <- s.sum[3:0]; x[7:4] <- s.sum[7:4] if load; step <- !step }`;
  assert.deepEqual(delays(timed(ripple(""), "always: nop\n load")), [20, 40]);
  assert.deepEqual(delays(timed(ripple("after 2.5 ns"), "always: nop\n load")), [5, 10]);
});

test("a later phase waits for what an earlier one wrote, and each word has its own cycle", () => {
  const description = `machine m; reg d, r: u8 after 5 ns setup 1 ns; reg step: u1
    store control at (step) { signal early, long }
    cycle long ? 50 ns : 20 ns { phase one { d <- r + 1 after 30 ns if early }; phase two { r <- d; step <- !step } }`;
  const result = timed(description, "always: nop\n early, long");
  assert.deepEqual(
    result.words.map(({ delay, cycle }) => [delay, cycle]),
    [
      [6, 20],
      [42, 50],
    ],
  );
  assert.deepEqual([result.diagnostics, timed(description, "always: early").diagnostics.length], [[], 1]);
});

test("a pipeline register takes the store off the datapath's path, and the slow word is the one in it", () => {
  const description = `machine m; reg a: u8; reg mpc: u2; reg pipe: control after 4 ns
    store control at mpc after 30 ns { field next: u2; signal add; jump default "goto {t}": next = t }
    cycle { pipe <- control; mpc <- next; a <- pipe.add ? (a + 1 after 60 ns) : a }`;
  assert.deepEqual(delays(timed(description, "top: nop\n add\n goto top")), [30, 60, 30]);
});

test("the library's words fit their cycles", () => {
  assert.deepEqual(
    ["sap1", "mic1"].map((name) => timing(library(name), assemble(library(name))).period),
    [300, 8],
  );
});

test("a word that does not fit fails timing and check", (t) => {
  const cwd = scratchFolder(t, { "machine.wk": `${CHAIN}\nmicrocode "m.uc"`, "m.uc": "always: multiply, add, load" });
  const status = (line) => wilkes(line, { cwd }).status;
  assert.deepEqual(
    ["timing .", "check .", "timing . --set period=70000", "check . --set period=70000"].map(status),
    [0, 0, 1, 1],
  );
  const { ok, period } = JSON.parse(wilkes("timing . --json", { cwd }).stdout);
  assert.deepEqual([ok, period], [true, 78]);
});

test("a machine with no delays has nothing to time", () => {
  const machine = machineFrom(text("machines/sap1/machine.wk").replace(/(after|setup) \d+ ns/g, ""), {
    "m.uc": text("machines/sap1/microcode.uc"),
  });
  const microcode = assemble(machine, ["m.uc"]);
  expectOneError(() => timing(machine, microcode), /declares no delays/);
  assert.deepEqual(lint(machine, microcode), []);
});

test("faulty delays", () => {
  expectErrors(
    `machine m
     reg a: u8 after 5             // error: no unit
     reg c: u8 = 1 after -1 ns     // error: from 0
     reg b: u8
     wire w = b after b            // error: must be a constant`,
    machineFrom,
  );
});
