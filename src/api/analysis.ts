import { Contents } from "../analyse/contents.ts";
import { Flow } from "../analyse/flow.ts";
import { LINT_NAMES, type LintName } from "../analyse/lints/finding.ts";
import { allFindings, lintDiagnostics } from "../analyse/lints/lint.ts";
import { timeWords, tooSlowFindings } from "../analyse/timing.ts";
import { WordDescriber } from "../assemble/describe.ts";
import { mainStore } from "../assemble/read.ts";
import { hasDelays } from "../datapath/delays.ts";
import { wordAt } from "../model/image.ts";
import { blankWord } from "../model/store.ts";
import { type Diagnostic, fail, type Location, locationOf } from "../source/diagnostic.ts";
import { failUnknown } from "../source/suggest.ts";
import { type Assembly, requireKind } from "./assembly.ts";
import { type Machine, withinStack } from "./machine.ts";

export interface LintOptions {
  /** Lints to leave out. */
  readonly allow?: readonly LintName[];
}

/** Times are in nanoseconds. */
export interface Timing {
  /** The longest path of any word: the shortest clock period that suits them all. */
  readonly period: number;
  /** In the order of the source. */
  readonly words: readonly TimedWord[];
  /** An error for each word that does not fit its cycle. */
  readonly diagnostics: readonly Diagnostic[];
}

export interface TimedWord {
  readonly address: number;
  readonly location?: Location;
  readonly text: string;
  readonly delay: number;
  readonly cycle: number;
  /** Each thing on the longest path, and when it is steady. */
  readonly path: readonly { readonly name: string; readonly time: number }[];
}

/** @internal */
export interface Analysis {
  readonly flow: Flow;
  readonly stores: readonly Contents[];
}

const ANALYSES: WeakMap<Assembly, Analysis> = new WeakMap();

/** @internal */
export function analysisOf({ model }: Machine, microcode: Assembly): Analysis {
  requireKind(microcode, "microcode");
  mainStore(model);
  if (!ANALYSES.has(microcode)) {
    const stores = model.stores.map((store) => {
      const segment = microcode.segments.find(({ memory }) => memory === store.name);
      const empty = { width: store.width, depth: store.memory.size, words: new Map(), fill: blankWord(store) };
      return new Contents(store, segment?.image ?? empty, segment?.linked);
    });
    const images = new Map(stores.map(({ store, image }) => [store.memory, image]));
    ANALYSES.set(microcode, { stores, flow: withinStack(microcode.path, () => new Flow(model, stores[0]!, images)) });
  }
  return ANALYSES.get(microcode)!;
}

/** What looks wrong in microcode that assembles. Each diagnostic's `lint` is its name. */
export function lint(machine: Machine, microcode: Assembly, { allow = [] }: LintOptions = {}): Diagnostic[] {
  for (const name of allow) if (!LINT_NAMES.includes(name)) failUnknown(undefined, "lint", name, LINT_NAMES);
  const { flow, stores } = analysisOf(machine, microcode);
  return withinStack(microcode.path, () => lintDiagnostics(allFindings(flow, stores), stores, microcode.path, allow));
}

/** Each word's longest path, from the delays in the description. */
export function timing(machine: Machine, microcode: Assembly): Timing {
  const { model } = machine;
  if (!hasDelays(model)) {
    fail(undefined, `'${model.name}' declares no delays, so there is nothing to time`, {
      hint: "add them as in 'wire sum = a + b after 25 ns' and 'reg a: u8 after 15 ns setup 10 ns'",
    });
  }
  const { flow, stores } = analysisOf(machine, microcode);
  const { store, image } = flow.contents;
  const timings = withinStack(microcode.path, () => timeWords(flow));
  const describer = new WordDescriber(model, store);
  const words = timings.map(({ unit: { source }, address, delay, cycle, path }) => ({
    address,
    ...locationOf(source?.span),
    text: source?.text ?? describer.text(wordAt(image, address), address),
    delay: delay / 1000,
    cycle: cycle / 1000,
    path: path.map(({ name, time }) => ({ name, time: time / 1000 })),
  }));
  return {
    period: words.reduce((most, { delay }) => Math.max(most, delay), 0),
    words,
    diagnostics: lintDiagnostics(tooSlowFindings(timings), stores, microcode.path, []),
  };
}
