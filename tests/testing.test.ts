import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { libraryNames } from "../src/cli/library.ts";
import { assemble, loadProgram, runTests, Simulation } from "../src/index.ts";
import {
  ENGINES,
  expectErrors,
  library,
  machineFrom,
  scratchFolder,
  text,
  wholeText,
  wilkes,
} from "./support/helpers.ts";

const run = (name, source, options) => runTests(library(name, { "t.wt": source }), ["t.wt"], options);

/** Each test must fail on the line that says `// fails: PATTERN`, and pass if it has none. */
function expectFailures(name, source) {
  const expected = source
    .split("\n")
    .flatMap((line, index) => (/\/\/ fails: (.*)/.exec(line) ?? []).slice(1).map((pattern) => [index + 1, pattern]));
  const found = run(name, source).tests.flatMap(({ diagnostics }) => diagnostics);
  assert.deepEqual(
    found.map(({ location }) => location.line),
    expected.map(([line]) => line),
    found.map(wholeText).join("\n"),
  );
  for (const [index, each] of found.entries()) assert.match(wholeText(each), new RegExp(expected[index][1]));
}

for (const name of libraryNames()) {
  test(`${name}: its own tests pass, and reach nearly every word`, () => {
    const path = `machines/${name}/tests.wt`;
    assert.ok(existsSync(path));
    const { tests, coverage } = runTests(library(name), [path]);
    assert.deepEqual(
      tests.flatMap(({ diagnostics }) => diagnostics),
      [],
    );
    const missed = coverage.words.missed.map(({ location }) => location.line);
    assert.ok(coverage.words.covered > 0.95 * coverage.words.total, `missed lines ${missed}`);
  });
}

test("each kind of expectation can fail, and says what it found", () => {
  expectFailures(
    "sap1",
    `before { program { LDI 12; OUT; HLT } }
     test "state" { run instruction; expect A == 12, A + 1 == 12 }  // fails: but A \\+ 1 is 13 \\(0x0D\\)
     test "both sides" { run; expect A < B || CARRY }               // fails: A is 12 .* and B is 0 and CARRY is 0
     test "cycles" { run instruction; run 2 cycles; expect cycles == 7 }  // fails: cycles is 2
     test "output" { run; expect output "13\\n" }                    // fails: but it is "12
     test "halt" { run 3 cycles; expect halt }                      // fails: has not
     test "fault" { run; expect fault }                             // fails: there was none
     test "limit" { run within 5 cycles }                           // fails: had not halted after 5 cycles
     test "early halt" { run until A == 3 }                         // fails: halted first, after 13 cycles
     test "expected halt" { run 99 cycles; expect halt, cycles == 13 }
     test "the last instruction halts" { run 3 instructions; expect halt }
     test "too late" { run; run }                                   // fails: stopped already
     test "name" { run; expect AA == 1 }                            // fails: did you mean 'A'
     test "label" { run to LDII }                                   // fails: did you mean 'LDI'
     test "width" { set PC = 16; run }                              // fails: does not fit
     test "program" { program { LDX 1 }; run }                      // fails: unknown instruction
     test "file" { program "none.asm"; run }                        // fails: no such file
     test "bits" { set IR[7:4] = 5, (CARRY, ZERO) = 2; expect IR == 0x50, CARRY, !ZERO }
     test "microcode label" { run to OUT; expect cycles == 7, A == 12 }`,
  );
});

test("a fault fails a test unless it is expected", () => {
  const start = "program { IADD }; set SP = 0x20000; run instruction";
  expectFailures(
    "mic1",
    `test "a" { ${start} }  // fails: the machine faulted: MAR is 0x0001FFFF
     test "b" { ${start}; expect fault "beyond the end" }
     test "c" { ${start}; expect fault "other" }  // fails: another fault
     test "one routine" { set MPC = dup, TOS = 9; run to next; expect MDR == 9, cycles == 2 }`,
  );
});

test("an instruction begins at the head of the fetch, not at its dispatch", () => {
  const description = `machine m; reg pc: u4; reg ir, a: u4; reg mpc: u5; mem rom[16]: u4
    store control at mpc { field next: u5; signal load, up, add, decode
      jump default "goto {t}": next = t; jump "dispatch": decode }
    cycle { ir <- rom[pc] if load; pc <- pc + 1 if up; a <- a + 1 if add; mpc <- decode ? (1, ir) : next }
    instructions in rom { "INC" = 0x1 }
    microcode "m.uc"`;
  const machine = machineFrom(description, {
    "m.uc": "nop\nfetch: load\n up\n dispatch\n0x11: add; goto fetch",
    "t.wt": 'test "t" { program { INC; INC }; run instruction; expect cycles == 4, a == 1, pc == 1, mpc == fetch }',
  });
  assert.deepEqual(runTests(machine, ["t.wt"]).tests[0].diagnostics, []);
});

test("every syntax error in a file of tests is reported", () => {
  expectErrors(
    `test "a" {
       sett A = 1        // error: did you mean 'set'
       run 5             // error: run 5 cycles
       expect A = 1      // error: ==
     }
     test "b" { set A = 1 }  // error: runs nothing
     tset "c" { run }        // error: expected 'test'`,
    (source) => run("sap1", source),
  );
});

test("coverage names the words and branches that no test reached", () => {
  const { words, branches } = run(
    "sap1",
    'test "t" { program { JC 0; JZ 0 }; set ZERO = 1; run 2 instructions }',
  ).coverage;
  assert.deepEqual([words.covered, words.total, branches.covered, branches.total], [3, 19, 2, 13]);
  assert.deepEqual(
    branches.missed
      .map((each) => each.text)
      .filter((way) => /J[CZ]/.test(way))
      .sort(),
    ["past JZ", "to JC"],
  );
});

test("a class's submissions are marked, as TAP, JUnit and JSON", (t) => {
  const own = text("machines/sap1/microcode.uc");
  const cwd = scratchFolder(t, {
    "good.uc": own,
    "wrong.uc": own.replace("A - B", "A + B"),
    "broken.uc": "always: MAR <- PX",
    "marks.wt": 'test "<a & b> # SKIP \\x01" { program { SUB 1; .data 1 }; run instruction; expect A == 255 }',
  });
  const mark = (options) => wilkes(`test sap1 marks.wt good.uc wrong.uc broken.uc ${options}`, { cwd });
  const tap = mark("-f tap");
  assert.equal(tap.status, 1);
  assert.deepEqual(tap.stdout.match(/^(TAP.*|1\.\.\d|(not )?ok .*#)/gm), [
    "TAP version 13",
    "1..3",
    "ok 1 - good.uc: <a & b> \\#",
    "not ok 2 - wrong.uc: <a & b> \\#",
    "not ok 3 - broken.uc: <a & b> \\#",
  ]);
  const junit = mark("-f junit").stdout;
  assert.match(
    junit,
    /<testsuites tests="3" failures="2">.*name="&#60;a &#38; b&#62; # SKIP {2}".*<failure message="unknown name 'PX'">/s,
  );
  assert.deepEqual(
    JSON.parse(mark("--json").stdout).suites.map(({ ok }) => ok),
    [true, false, false],
  );
  assert.equal(wilkes("test sap1 marks.wt --microcode good.uc", { cwd }).status, 0);
  assert.match(wilkes("test sap1 --filter nothing", { cwd }).stderr, /no test with 'nothing'/);
});

test("the profile agrees with the trace, on both engines and through compiled code", () => {
  const machine = library("mic1");
  const [microcode, program] = [assemble(machine), loadProgram(machine, "machines/mic1/programs/fibonacci.jas")];
  const cycles = 30_000;
  const [fast, plain] = ENGINES.map((engine) => {
    const simulation = new Simulation(machine, { microcode, program, engine, profile: true });
    simulation.run(cycles);
    assert.equal(simulation.registers().length, machine.registers.length);
    return simulation.profile();
  });
  assert.deepEqual(fast, plain);
  const total = (rows) => rows.reduce((sum, row) => sum + row.cycles, 0);
  assert.deepEqual([total(fast.routines), total(fast.instructions)], [cycles, cycles]);

  const stepper = new Simulation(machine, { microcode, program });
  let adds = 0;
  for (let cycle = 0; cycle < cycles; cycle++, stepper.run(1)) adds += Number(stepper.get("MPC") === 0x60n);
  const row = (rows, name) => rows.find((each) => each.name === name);
  assert.ok(adds > 50);
  assert.deepEqual(
    [row(fast.routines, "iadd").cycles, row(fast.instructions, "IADD")],
    [3 * adds, { name: "IADD", count: adds, cycles: 4 * adds }],
  );
});

test("a routine that dispatches by itself ends its instruction there", () => {
  const own = text("machines/mic1/ijvm.uc").replace(/(nop = 0x00: +)goto next/, "$1advance; goto (MBR)");
  const machine = library("mic1", {
    "m.uc": own,
    "t.wt": 'test "t" { program { BIPUSH 1; BIPUSH 2; BIPUSH 3 }; run 2 instructions; expect TOS == 2 }',
  });
  assert.deepEqual(runTests(machine, ["t.wt"], { microcode: assemble(machine, ["m.uc"]) }).tests[0].diagnostics, []);
});

test("runs that begin at their goal, or part-way through an instruction", () => {
  expectFailures(
    "mic1",
    `before { program { start: BIPUSH 1; BIPUSH 2; IN; HALT } }
     test "part-way" { run to bipush; run instruction; expect TOS == 1 }
     test "there already" { run to nop; expect cycles == 0 }
     test "a byte" { input "\\xE9"; run; expect TOS == 0xE9 }
     test "within" { run 9 cycles within 5 cycles }  // fails: had not finished after 5 cycles
     test "sign" { run instruction; expect TOS > -1 }  // fails: values are unsigned`,
  );
});
