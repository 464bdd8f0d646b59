import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { COMMAND, scratchFolder, text, wilkes } from "./support/helpers.ts";

const HELLO = resolve("machines/mic1/programs/hello.jas");
const ENDLESS = ".main\nBIPUSH '!\nOUT\nloop: GOTO loop\n.end-main";

test("run: output on standard output, and the summary on standard error", () => {
  const { status, stdout, stderr } = wilkes(["run", "mic1", HELLO]);
  assert.deepEqual([status, stdout], [0, "Hello, world!\n"]);
  assert.match(stderr, /^Halted after \d+ cycles .* cycles\/s\n$/);
});

test("run --json has the documented shape, on both engines", () => {
  const [fast, plain] = ["wasm", "reference"].map((engine) =>
    JSON.parse(wilkes(`run sap1 multiply --json --set RAM[12]=3 --engine ${engine}`).stdout),
  );
  assert.deepEqual(fast, plain);
  assert.deepEqual(Object.keys(fast), ["stop", "cycles", "nanoseconds", "registers", "output"]);
  assert.deepEqual(
    [fast.stop, fast.output, fast.registers.OUT, fast.nanoseconds],
    ["halt", "21\n", "0x15", fast.cycles * 1e6],
  );
});

test("run: input, the cycle limit and settings", () => {
  assert.equal(wilkes("run mic1 shout", { input: "quiet\n" }).stdout, "QUIET\n");
  const { stop, cycles, registers } = JSON.parse(
    wilkes("run mic1 shout --cycles 1e5 --json --set cpp=0x5000", { input: "" }).stdout,
  );
  assert.deepEqual([stop, cycles, registers.CPP], ["cycles", 100_000, "0x00005000"]);
});

test("run: a fault exits 1 and says where", (t) => {
  const cwd = scratchFolder(t, {
    "m.wk": 'machine m\nparam most = 9\nreg n: u8\ncycle { n <- n + 1; assert n < most, "too many" }',
  });
  const { status, stdout, stderr } = wilkes("run m.wk --json --set most=2", { cwd });
  assert.deepEqual([status, JSON.parse(stdout).stop], [1, "fault"]);
  assert.match(stderr, /^m\.wk:4:21: error: too many \(cycle 3\)/);
});

test("run: the trace and the waveforms", (t) => {
  const cwd = scratchFolder(t);
  const { stderr } = wilkes("run sap1 countdown --trace --vcd w.vcd", { cwd });
  assert.match(stderr, /^ +3 {2}02A {2}LDI: +A <- IR\[3:0\] +A=05$/m);
  const vcd = text(join(cwd, "w.vcd"));
  const code = /\$var wire 8 (\w+) OUT \$end/.exec(vcd)[1];
  const values = [...vcd.matchAll(new RegExp(`^b([01]+) ${code}$`, "gm"))].map(([, bits]) => Number.parseInt(bits, 2));
  assert.deepEqual(values, [0, 5, 4, 3, 2, 1, 0]);
  assert.equal(vcd.match(/^#\d+$/gm).at(-1), `#${/after (\d+) cycles/.exec(stderr)[1]}000000000`);
});

for (const [name, program] of [
  ["running", ENDLESS],
  ["waiting for input", ENDLESS.replace("loop:", "loop: IN\nPOP\n")],
]) {
  test(`run: Ctrl-C while ${name} stops cleanly`, async (t) => {
    const cwd = scratchFolder(t, { "p.jas": program });
    const child = spawn(process.execPath, [COMMAND, "run", "mic1", "p.jas"], { cwd });
    let stderr = "";
    child.stderr.on("data", (bytes) => (stderr += bytes));
    await once(child.stdout, "data");
    child.kill("SIGINT");
    assert.equal((await once(child, "close"))[0], 130);
    assert.match(stderr, /Interrupted after [\d,]+ cycles/);
  });
}

test("run: a closed pipe ends the run quietly", async (t) => {
  const cwd = scratchFolder(t, { "p.jas": ".main\nloop: BIPUSH '!\nOUT\nGOTO loop\n.end-main" });
  const child = spawn(process.execPath, [COMMAND, "run", "mic1", "p.jas"], {
    cwd,
    stdio: ["ignore", "pipe", "inherit"],
  });
  await once(child.stdout, "data");
  child.stdout.destroy();
  assert.equal((await once(child, "close"))[0], 0);
});

test("images made by asm run, load and disassemble", (t) => {
  const cwd = scratchFolder(t);
  for (const line of [
    ["asm", HELLO, "-o", "h.ijvm"],
    "asm -m mic1 -o m.mic1",
    "asm -m mic1 -f bin -o m.dat",
    "asm -m mic1 -o m.mem",
    "asm -m mic1 -o m.json",
  ]) {
    assert.equal(wilkes(line, { cwd }).status, 0);
  }
  for (const image of ["m.mic1", "m.dat", "m.mem", "m.json"]) {
    assert.equal(wilkes(`run mic1 h.ijvm --microcode ${image}`, { cwd }).stdout, "Hello, world!\n");
  }
  assert.equal(wilkes("run mic1 --load bytes=h.ijvm", { cwd }).stdout, "Hello, world!\n");
  wilkes("disasm m.mic1 -m mic1 -o back.txt", { cwd });
  assert.equal(wilkes("asm back.txt", { cwd }).stdout, text(join(cwd, "m.mem")));
  assert.match(wilkes("disasm h.ijvm", { cwd }).stdout, /^\.main\n {4}BIPUSH 0\n/);
});

test("new makes a machine that runs, and overwrites nothing", (t) => {
  const cwd = scratchFolder(t);
  assert.equal(wilkes("new my-cpu", { cwd }).status, 0);
  assert.equal(wilkes("run my-cpu countdown", { cwd }).stdout, "3\n2\n1\n");
  assert.equal(JSON.parse(wilkes("check my-cpu --json", { cwd }).stdout).machine, "my-cpu");
  assert.equal(wilkes("asm", { cwd: join(cwd, "my-cpu") }).status, 0);
  assert.match(wilkes("new my-cpu --from sap1", { cwd }).stderr, /exists already/);
  wilkes("new course --from mic1", { cwd });
  assert.equal(wilkes("run course hello", { cwd }).stdout, "Hello, world!\n");
  assert.deepEqual(readdirSync(cwd).sort(), ["course", "my-cpu"]);
});

test("a failed command leaves files as they were", (t) => {
  const cwd = scratchFolder(t, { "bad.uc": "always: NOPE", "good.uc": "always: HLT", "out.bin": "precious" });
  assert.equal(wilkes("asm bad.uc -m sap1 -o out.bin", { cwd }).status, 1);
  assert.equal(wilkes("run sap1 --set NOPE=1 --vcd out.bin", { cwd }).status, 1);
  assert.match(wilkes("asm good.uc -m sap1 -f bin -o ./good.uc", { cwd }).stderr, /one of this command's inputs/);
  assert.match(wilkes("asm -m sap1 -o good.uc", { cwd }).stderr, /is named as microcode/);
  assert.deepEqual(
    [text(join(cwd, "out.bin")), text(join(cwd, "good.uc")), readdirSync(cwd).length],
    ["precious", "always: HLT", 3],
  );
});

for (const [line, status, pattern] of [
  ["", 2, /wilkes run MACHINE/],
  ["rnu", 2, /did you mean 'run'/],
  ["run", 2, /needs MACHINE/],
  ["run sap1 --cycle 5", 2, /did you mean --cycles/],
  ["run sap1 --cycles many", 2, /must be a whole number/],
  ["run sap1 --engine fast", 2, /choose from: wasm, reference/],
  ["asm -m sap1 -f", 2, /-f needs a value/],
  ["asm", 2, /add -m MACHINE/],
  ["run mic2", 1, /did you mean 'mic1'/],
  ["run mic1 gone.jas", 1, /cannot read 'gone.jas': no such file/],
  ["run mic1 --set TSO=1", 1, /did you mean 'TOS'/],
  ["run sap1 --set A=256", 1, /does not fit/],
  ["asm -m sap1 -f mic1", 1, /36-bit words/],
  ["asm -m sap1 -o no/such/folder.bin", 1, /its folder does not exist/],
  ["check sap1 --microcode .", 1, /it is a folder/],
]) {
  test(`wilkes ${line} exits ${status}`, (t) => {
    const result = wilkes(line, { cwd: scratchFolder(t) });
    assert.deepEqual([result.status, result.stdout], [status, ""]);
    assert.match(result.stderr, pattern);
  });
}

test("with --json, errors are JSON too", () => {
  const { ok, diagnostics } = JSON.parse(wilkes("check nowhere --json").stdout);
  assert.deepEqual([ok, diagnostics.length], [false, 1]);
});

test("the conformance runner counts cases, and fails on a wrong byte", (t) => {
  const folder = scratchFolder(t, { "classroom/hello.jas": text(HELLO) });
  const binary = join(folder, "classroom/hello.ijvm");
  wilkes(["asm", HELLO, "-o", binary]);
  const conformance = () =>
    spawnSync(process.execPath, ["--import", "tsx", "conformance/main.ts", folder], { encoding: "utf8" });
  const bytes = readFileSync(binary);
  const good = conformance();
  assert.deepEqual([good.status, good.stdout], [0, `classroom/hello.jas: ${bytes.length} passed, 0 failed\n`]);
  writeFileSync(binary, bytes.fill(9, 20, 21));
  const bad = conformance();
  assert.deepEqual(
    [bad.status, bad.stdout],
    [1, `classroom/hello.jas: ${bytes.length - 1} passed, 1 failed\n  byte 20: expected 9, got 16\n`],
  );
});

test("the wrong kind of file is one error", () => {
  for (const line of [
    "asm machines/sap1/machine.wk",
    "check machines/sap1/microcode.uc",
    "run sap1 machines/sap1/microcode.uc",
    "run sap1 --microcode machines/sap1/programs/multiply.asm",
    "disasm machines/sap1/microcode.uc",
  ]) {
    assert.match(wilkes(line).stderr, /^\S+: error: this is [\w ]+, where [\w ]+ was expected\n {2}hint: .*\n$/, line);
  }
});

test("a store that is left out of an image, or left blank, is named", (t) => {
  const cwd = scratchFolder(t, {
    "machine.wk":
      'machine m; microcode "m.uc"; reg mpc: u1; store micro at mpc { field p: u1 }; store nano at p { signal x }',
    "m.uc": "p = 1\n.store nano\nx",
  });
  assert.match(wilkes("asm -o m.bin", { cwd }).stderr, /holds only the store 'micro'/);
  assert.match(wilkes("run . --microcode m.bin --cycles 1", { cwd }).stderr, /the store 'nano' is blank/);
});
