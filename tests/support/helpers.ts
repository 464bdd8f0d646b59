import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { diskFiles } from "../../src/cli/disk.ts";
import { assemble, loadMachine, memoryFiles, Simulation, WilkesError } from "../../src/index.ts";

export const ENGINES = ["wasm", "reference"];
export const COMMAND = resolve("dist/wilkes.cjs");

export function machineFrom(description, files = {}, parameters = {}) {
  const [own, others] = [memoryFiles({ "m.wk": description }), memoryFiles(files)];
  const read = (path) => others.read(path) ?? own.read(path);
  return loadMachine("m.wk", { files: { read, resolve: own.resolve }, parameters });
}

/** A library machine that also sees some files in memory, and no ijvm.conf but theirs. */
export function library(name, files = {}) {
  const extra = memoryFiles(files);
  const read = (path) => extra.read(path) ?? (path === "ijvm.conf" ? undefined : diskFiles.read(path));
  return loadMachine(`machines/${name}/machine.wk`, { files: { read, resolve: diskFiles.resolve } });
}

export function microcode(description, source, files = {}) {
  return assemble(machineFrom(description, { "m.uc": source, ...files }), ["m.uc"]);
}

export function text(path) {
  return readFileSync(path, "utf8");
}

export function diagnosticsOf(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof WilkesError) return error.diagnostics;
    throw error;
  }
  return assert.fail("expected an error");
}

export function wholeText({ message, hint, notes }) {
  return [message, ...notes.map((note) => note.message), hint].join(" | ");
}

/** Checks that the errors are exactly those written in the source, each as `// error: PATTERN` on its line. */
export function expectErrors(source, work) {
  const expected = source.split("\n").flatMap((line, index) => {
    const pattern = /\/\/ error: (.*)/.exec(line)?.[1];
    return pattern ? [{ line: index + 1, pattern }] : [];
  });
  assert.ok(expected.length > 0, "the source expects no error");
  const found = diagnosticsOf(() => work(source));
  const shown = found.map((each) => `${each.location?.line}: ${wholeText(each)}`).join("\n");
  assert.deepEqual(
    found.map((each) => each.location?.line),
    expected.map((each) => each.line),
    shown,
  );
  for (const [index, each] of found.entries()) assert.match(wholeText(each), new RegExp(expected[index].pattern));
}

export function expectOneError(work, pattern) {
  const found = diagnosticsOf(work);
  assert.equal(found.length, 1, found.map(wholeText).join("\n"));
  assert.match(wholeText(found[0]), pattern);
  return found[0];
}

/** Runs on both engines, checks that they agree, and returns the result. */
export function runBoth(machine, { cycles = 1e6, input = "", prepare = () => {}, ...options } = {}) {
  const [fast, plain] = ENGINES.map((engine) => {
    let output = "";
    const onOutput = (bytes) => {
      output += Buffer.from(bytes).toString("latin1");
    };
    const simulation = new Simulation(machine, { ...options, engine, onOutput });
    simulation.input(input);
    prepare(simulation);
    const stop = simulation.run(cycles);
    const registers = Object.fromEntries(simulation.registers().map(({ name, value }) => [name, value]));
    const { nanoseconds, fault } = simulation;
    return { simulation, result: { stop, output, registers, cycles: simulation.cycles, nanoseconds, fault } };
  });
  assert.deepEqual(fast.result, plain.result);
  return { ...fast.result, simulation: fast.simulation };
}

export function scratchFolder(t, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "wilkes-"));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function wilkes(line, options = {}) {
  const args = Array.isArray(line) ? line : line.split(" ").filter(Boolean);
  return spawnSync(process.execPath, [COMMAND, ...args], { encoding: "utf8", timeout: 60_000, ...options });
}
