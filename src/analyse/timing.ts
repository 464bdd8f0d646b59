import { type Arrival, longestPath } from "../datapath/delays.ts";
import { valueIfConstant } from "../model/simplify.ts";
import { timeText } from "../source/text.ts";
import type { Unit } from "./contents.ts";
import type { Flow } from "./flow.ts";
import type { Finding } from "./lints/finding.ts";
import type { Situation } from "./situation.ts";
import { valueFinder } from "./values.ts";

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
  const known = new Map<Situation, Omit<WordTiming, "unit" | "address"> & { readonly isPipelined: boolean }>();
  const worst = new Map<Unit, WordTiming>();
  for (const node of flow.nodes) {
    const { situation } = node;
    if (!known.has(situation)) {
      const end = longestPath(model, (expr, phase) => valueIfConstant(situation.read(expr, phase)));
      const path: Arrival[] = [];
      for (let step = end; step; step = step.from) path.push(step);
      const cycle = Math.min(...valueFinder(new Map())(situation.effect.duration).map(({ value }) => Number(value)));
      const loaded = [...situations.cycle.registers].filter(([{ name }]) => name === end?.name).map(([, next]) => next);
      const written = situations.cycle.writes
        .filter(({ memory }) => memory.name === end?.name)
        .map(({ guard }) => guard);
      const isPipelined = situations.isPipelined([...loaded, ...written]);
      known.set(situation, { delay: end?.time ?? 0, cycle, path: path.reverse(), isPipelined });
    }
    const { isPipelined, ...timing } = known.get(situation)!;
    for (const address of flow.authors(node, isPipelined)) {
      const unit = contents.at(address);
      const rival = unit && worst.get(unit);
      if (unit && (!rival || timing.cycle - timing.delay < rival.cycle - rival.delay))
        worst.set(unit, { unit, address, ...timing });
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
      hint: "lengthen the cycle, or split the work between two words",
    };
  }
}
