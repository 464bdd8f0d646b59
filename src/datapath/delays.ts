import { type BitRange, mask, overlaps } from "../model/bits.ts";
import { type Expr, type Memory, type Register, type Wire, walk } from "../model/expr.ts";
import { type Model, type Place, phaseExpressions } from "../model/machine.ts";
import { memoised } from "../model/memo.ts";
import { valueIfConstant } from "../model/simplify.ts";
import { type Span, textOf } from "../source/file.ts";
import type { Datapath } from "./datapath.ts";

/** When a signal is steady, and the slowest way that it came by. */
export interface Arrival {
  /** Picoseconds after the cycle starts. */
  readonly time: number;
  readonly name: string;
  /** Set while the name is only the text of a delay, which the next named wire replaces. */
  readonly isUnnamed?: boolean;
  readonly span?: Span | undefined;
  readonly from?: Arrival | undefined;
}

export interface PathEnd extends Arrival {
  /** Undefined for the console. */
  readonly holder: Register | Memory | undefined;
}

/** The value of a description's expression in a phase, if the word settles it. */
export type Settled = (expr: Expr, phase: number) => bigint | undefined;

export const hasDelays: (model: Model) => boolean = memoised((model) => {
  let found = [...model.registers, ...model.memories].some(({ after, setup }) => after || setup);
  walk(model.phases.flatMap(phaseExpressions), (expr) => {
    found ||= expr.op === "wire" && expr.wire.delay !== undefined;
  });
  return found;
});

/** Whether a word, taken alone, is done by the end of its cycle. */
export function fitsCycle({ model, plain, variables }: Datapath, word: bigint): boolean {
  const settled: Settled = (expr, phase) => valueIfConstant(variables.under(plain.read(expr, phase), word));
  const length = settled(model.duration, 0);
  return length === undefined || !hasDelays(model) || pathEnds(model, settled).every(({ time }) => time <= length);
}

/** When each transfer of a cycle is ready for the clock. A path that the word switches off does not count. */
export function pathEnds(model: Model, settled: Settled): PathEnd[] {
  const written = new Map<Register | Memory, Arrival>();
  const held = new Map<Wire, Arrival | undefined>();
  const ends: PathEnd[] = [];
  for (const [number, { transfers, actions }] of model.phases.entries()) {
    const phase = new PhaseTimer((expr) => settled(expr, number), new Map(written), held);
    if (number === 0) for (const { word } of model.stores) held.set(word, phase.arrival(word.value));
    for (const { guard, place, value, span } of transfers) {
      // An enable must be steady in time even when it is off.
      const isOn = settled(guard, number) !== 0n;
      const from = phase.latest(!isOn ? [guard] : "index" in place ? [value, place.index, guard] : [value, guard]);
      const holder = holderOf(place);
      const end = { time: (from?.time ?? 0) + (holder.setup ?? 0), name: holder.name, span, from, holder };
      if (isOn) written.set(holder, later(written.get(holder), end)!);
      ends.push(end);
    }
    for (const { kind, guard, values, span } of actions) {
      const from = kind === "send" && settled(guard, number) !== 0n ? phase.latest([...values, guard]) : undefined;
      if (from) ends.push({ time: from.time, name: "console", span, from, holder: undefined });
    }
  }
  return ends;
}

function holderOf(place: Place): Register | Memory {
  return "register" in place ? place.register : place.memory;
}

export function later(a: Arrival | undefined, b: Arrival | undefined): Arrival | undefined {
  return !a || (b && b.time > a.time) ? b : a;
}

class PhaseTimer {
  private readonly done: Map<string, Arrival | undefined> = new Map();

  constructor(
    private readonly settled: (expr: Expr) => bigint | undefined,
    /** What earlier phases wrote, and when. */
    private readonly written: ReadonlyMap<Register | Memory, Arrival>,
    private readonly held: ReadonlyMap<Wire, Arrival | undefined>,
  ) {}

  /** Undefined for a value that never changes. */
  arrival(expr: Expr, bits: BitRange = { low: 0, width: expr.width }): Arrival | undefined {
    const key = `${expr.id}:${bits.low}+${bits.width}`;
    if (!this.done.has(key)) this.done.set(key, this.compute(expr, bits));
    return this.done.get(key);
  }

  latest(exprs: readonly Expr[], bits?: BitRange): Arrival | undefined {
    return exprs.reduce<Arrival | undefined>((most, expr) => later(most, this.arrival(expr, bits)), undefined);
  }

  private compute(expr: Expr, bits: BitRange): Arrival | undefined {
    const { args } = expr;
    switch (expr.op) {
      case "reg":
        return this.output(expr.register, this.written.get(expr.register));
      case "read":
        return this.output(expr.memory, later(this.arrival(args[0]!), this.written.get(expr.memory)));
      case "wire":
        return this.held.has(expr.wire)
          ? this.held.get(expr.wire)
          : through(expr.wire, this.arrival(expr.wire.value, bits));
      case "slice":
        return this.arrival(args[0]!, { low: expr.low + bits.low, width: bits.width });
      case "concat":
        return overlaps(args, bits).reduce<Arrival | undefined>(
          (most, [part, range]) => later(most, this.arrival(part, range)),
          undefined,
        );
      case "mux": {
        const choice = this.settled(args[0]!);
        const sides = choice === undefined ? args.slice(1) : [args[choice ? 1 : 2]!];
        return later(this.latest(sides, bits), this.arrival(args[0]!));
      }
      case "and":
      case "or": {
        const decisive = expr.op === "and" ? 0n : mask(expr.width);
        const deciders = args.filter((arg) => this.settled(arg) === decisive).map((arg) => this.arrival(arg, bits));
        return deciders.length > 0
          ? deciders.sort((a, b) => (a?.time ?? -1) - (b?.time ?? -1))[0]
          : this.latest(args, bits);
      }
      default:
        return this.latest(args, expr.op === "not" || expr.op === "xor" ? bits : undefined);
    }
  }

  private output({ name, after = 0 }: Register | Memory, from: Arrival | undefined): Arrival {
    return { time: (from?.time ?? 0) + after, name, from };
  }
}

function through({ name, delay }: Wire, from: Arrival | undefined): Arrival | undefined {
  if (!from) return undefined;
  if (!delay) return name && from.isUnnamed ? { ...from, name, isUnnamed: false } : from;
  const { picoseconds, span } = delay;
  return { time: from.time + picoseconds, name: name ?? textOf(span), isUnnamed: !name, span, from };
}
