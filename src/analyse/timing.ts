import { type Arrival, later, type PathEnd, pathEnds } from "../datapath/delays.ts";
import { valueIfConstant } from "../model/simplify.ts";
import { timeText } from "../source/text.ts";
import type { Unit } from "./contents.ts";
import type { Flow } from "./flow.ts";
import type { Finding } from "./lints/finding.ts";
import type { Situation } from "./situation.ts";

/** A word's worst cycle. Times are in picoseconds. */
export interface WordTiming {
  readonly unit: Unit;
  readonly address: number;
  readonly delay: number;
  /** The shortest that the cycle can be. */
  readonly cycle: number;
  /** From where the slowest signal starts to where it is needed. */
  readonly path: readonly Arrival[];
}

/** Each word is timed in every control state that it can meet, and keeps the one with least time to spare. */
export function timeWords(flow: Flow): WordTiming[] {
  const { contents, model, situations } = flow;
  const known = new Map<Situation, readonly PathEnd[]>();
  const worst = new Map<Unit, WordTiming>();
  for (const node of flow.nodes) {
    const { situation } = node;
    if (!known.has(situation)) {
      known.set(
        situation,
        pathEnds(model, (expr, phase) => valueIfConstant(situation.read(expr, phase))),
      );
    }
    const cycle = Math.min(
      ...flow
        .valuesAt(node)(situation.effect.duration)
        .map(({ value }) => Number(value)),
    );
    // Behind a pipeline register, two words share each cycle, and each answers for its own paths.
    for (const isPipelined of [false, true]) {
      const ends = known
        .get(situation)!
        .filter(({ holder }) => (holder !== undefined && situations.isLoadedFromPipeline(holder)) === isPipelined);
      const end = ends.reduce<Arrival | undefined>(later, undefined);
      for (const address of end ? flow.authors(node, isPipelined) : []) {
        const unit = contents.at(address);
        const rival = unit && worst.get(unit);
        if (!unit || (rival && cycle - end!.time >= rival.cycle - rival.delay)) continue;
        const path: Arrival[] = [];
        for (let step = end; step; step = step.from) path.push(step);
        worst.set(unit, { unit, address, delay: end!.time, cycle, path: path.reverse() });
      }
    }
  }
  return contents.units.flatMap((unit) => worst.get(unit) ?? []);
}

export function pathText(path: readonly { readonly name: string; readonly time: number }[]): string {
  return path.map(({ name, time }) => `${name} (${timeText(time)})`).join(" -> ");
}

export function* tooSlowFindings(timings: readonly WordTiming[]): Generator<Finding> {
  for (const { unit, delay, cycle, path } of timings) {
    // A length that is worked out from data has no known least value.
    if (delay <= cycle || cycle === 0) continue;
    yield {
      lint: "too-slow",
      unit,
      message: `this word needs ${timeText(delay)}, and its cycle lasts ${timeText(cycle)}`,
      notes: [{ message: `its longest path is ${pathText(path)}`, span: path.at(-1)!.span }],
      hint: "lengthen the cycle, or shorten that path",
    };
  }
}
