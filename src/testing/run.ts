import type { Contents, Unit } from "../analyse/contents.ts";
import type { Coverage } from "../analyse/coverage.ts";
import { analysisOf } from "../api/analysis.ts";
import { type Assembly, assemble } from "../api/assembly.ts";
import { type Machine, withinStack } from "../api/machine.ts";
import type { EngineName } from "../api/simulation.ts";
import { type Diagnostic, fail, type Location, locationOf, WilkesError } from "../source/diagnostic.ts";
import { lineOf } from "../source/file.ts";
import { readSource } from "../source/files.ts";
import { parseTests, type Test } from "./parse.ts";
import { Session } from "./session.ts";
import { StepCompiler } from "./steps.ts";
import { type Subject, subjectOf } from "./subject.ts";

export interface TestOptions {
  /** The machine's own if left out. */
  readonly microcode?: Assembly;
  /** Both if left out. */
  readonly engine?: EngineName;
  /** Runs only the tests whose names contain this. */
  readonly filter?: string;
}

export interface TestResult {
  readonly name: string;
  readonly location?: Location;
  readonly ok: boolean;
  /** Why it failed. */
  readonly diagnostics: readonly Diagnostic[];
}

/** How many of the microcode's words or branches the tests reached, and which they did not. */
export interface Tally {
  readonly covered: number;
  readonly total: number;
  readonly missed: readonly { readonly address: number; readonly location?: Location; readonly text: string }[];
}

export interface TestReport {
  readonly ok: boolean;
  readonly tests: readonly TestResult[];
  readonly coverage?: { readonly words: Tally; readonly branches: Tally };
}

/** Runs files of tests. A syntax error throws; anything else that is wrong fails the test that has it. */
export function runTests(machine: Machine, paths: readonly string[], options: TestOptions = {}): TestReport {
  const tests = readTests(machine, paths, options.filter);
  const microcode = options.microcode ?? (machine.model.microcode.length > 0 ? assemble(machine) : undefined);
  const subject = subjectOf(machine, microcode);
  const engines: EngineName[] = options.engine ? [options.engine] : ["reference", "wasm"];
  const results = tests.map((test) => resultOf(test, failuresOf(test, subject, engines)));
  const coverage = subject.coverage && tallies(subject.coverage, analysisOf(machine, microcode!).flow.contents);
  return { ok: results.every(({ ok }) => ok), tests: results, coverage };
}

/** @internal The report on microcode that could not be loaded, in which every test fails. */
export function failAll(
  machine: Machine,
  paths: readonly string[],
  { filter }: TestOptions,
  diagnostics: readonly Diagnostic[],
): TestReport {
  return { ok: false, tests: readTests(machine, paths, filter).map((test) => resultOf(test, diagnostics)) };
}

function readTests({ files }: Machine, paths: readonly string[], filter: string = ""): Test[] {
  const all = paths.flatMap((path) => withinStack(path, () => parseTests(readSource(files, path))));
  const tests = all.filter(({ name }) => name.includes(filter));
  return tests.length > 0 ? tests : fail(undefined, `there is no test${filter ? ` with '${filter}' in its name` : ""}`);
}

function resultOf({ name, span }: Test, diagnostics: readonly Diagnostic[]): TestResult {
  return { name, ...locationOf(span), ok: diagnostics.length === 0, diagnostics };
}

function failuresOf(test: Test, subject: Subject, engines: readonly EngineName[]): readonly Diagnostic[] {
  const endings: string[] = [];
  try {
    const actions = withinStack(test.span.file.path, () => new StepCompiler(subject).compile(test));
    for (const engine of engines) {
      const session = new Session(subject, engine, endings.length === 0);
      for (const action of actions) action(session);
      const { simulation, output } = session;
      endings.push([simulation.cycles, output, ...simulation.registers().map(({ value }) => value)].join());
    }
    if (new Set(endings).size > 1)
      fail(test.span, "the two engines end in different states", { hint: "this is a bug in Wilkes" });
    return [];
  } catch (error) {
    if (!(error instanceof WilkesError)) throw error;
    const notes =
      endings.length === 1 ? [{ message: "it passes on the reference engine, so this is a bug in Wilkes" }] : [];
    return error.diagnostics.map((each) => ({ ...each, notes: [...each.notes, ...notes] }));
  }
}

function tallies({ words, visited, branches }: Coverage, contents: Contents): TestReport["coverage"] {
  const nameOf = ({ source, addresses }: Unit): string =>
    source?.labels[0]?.text ?? (source ? `line ${lineOf(source.span)}` : contents.addressName(addresses[0]!));
  const place = ({ source, addresses }: Unit, text: string): Tally["missed"][number] => ({
    address: addresses[0]!,
    ...locationOf(source?.use ?? source?.span),
    text,
  });
  const tally = (total: number, missed: Tally["missed"]): Tally => ({ covered: total - missed.length, total, missed });
  return {
    words: tally(
      words.length,
      words.filter((unit) => !visited.has(unit)).map((unit) => place(unit, unit.source?.text || nameOf(unit))),
    ),
    branches: tally(
      branches.length,
      branches
        .filter(({ isTaken }) => !isTaken)
        .map(({ from, to, isSkipped }) => place(from, `${isSkipped ? "past" : "to"} ${nameOf(to)}`)),
    ),
  };
}
