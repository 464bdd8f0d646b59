import { countOnes } from "../model/bits.ts";
import type { Expr } from "../model/expr.ts";
import { clash, type Known, merge, NOTHING, valuesOf } from "../model/known-bits.ts";
import { memoised } from "../model/memo.ts";
import type { Datapath } from "./datapath.ts";
import { fitsCycle } from "./delays.ts";
import type { Demand, Goal, Outlet } from "./demands.ts";
import { type Hold, holdsOf } from "./holds.ts";
import { Ways } from "./ways.ts";

/** A cycle's length that depends on more bits of the word than this is left to the transfers and the defaults. */
const MOST_LENGTH_BITS: number = 10;

/** What a word has in it before its transfers: named settings and a jump. `late` bits wait for addresses. */
export interface Given extends Known {
  readonly late: bigint;
}

export const NOTHING_GIVEN: Given = { ...NOTHING, late: 0n };

type Then = (chosen: Known) => Known | undefined;

export const solverOf: (datapath: Datapath) => Solver = memoised((datapath) => new Solver(datapath));

/** Chooses the bits of a word that does some transfers and nothing else. */
export class Solver {
  readonly ways: Ways;
  /** With the bits by which the blank word keeps each, if it does. What no word can keep is left out. */
  private readonly holds: Map<Hold, Known | undefined> = new Map();
  /** The settings that choose a cycle's length, the shortest first. */
  private readonly lengths: readonly Known[];

  constructor(readonly datapath: Datapath) {
    this.ways = new Ways(datapath);
    for (const hold of holdsOf(datapath)) {
      const usual = hold.keptBy(datapath.blank);
      const isPossible = (goals: readonly Goal[]): unknown =>
        this.meet(goals, NOTHING, NOTHING_GIVEN, 0n, (all) => all);
      if (usual ?? this.ways.unlessTooHard(() => hold.options().some(isPossible))) this.holds.set(hold, usual);
    }
    this.lengths = lengthsOf(datapath);
  }

  canKeep(outlet: Outlet): boolean {
    return [...this.holds.keys()].some((hold) => hold.outlet === outlet);
  }

  /** The word with the shortest cycle that its paths fit in. It starts from `fixed`. Call it inside `ways.unlessTooHard`. */
  solve(demands: readonly Demand[], given: Given, fixed: Known = NOTHING): Known | undefined {
    let tooSlow: Known | undefined;
    for (const length of this.lengths) {
      if (clash(length, given) || clash(length, fixed)) continue;
      const start = merge(fixed, { care: length.care & ~given.late, value: length.value & ~given.late });
      const found = this.satisfy(demands, start, given, [], (chosen, used) => this.keep(chosen, given, used));
      if (!found) continue;
      const { care, value } = merge(found, given);
      if (this.lengths.length === 1 || fitsCycle(this.datapath, this.datapath.withDefaults(value, care))) return found;
      tooSlow = found;
    }
    return tooSlow;
  }

  /** As `solve`, but whatever else the word may change. */
  solveLoosely(demands: readonly Demand[], given: Given): { chosen: Known; spoilt: Hold | undefined } | undefined {
    let spoilt: Hold | undefined;
    const chosen = this.satisfy(demands, NOTHING, given, [], (found, used) => {
      spoilt = this.firstSpoilt(found, given, used);
      return found;
    });
    return chosen && { chosen, spoilt };
  }

  private satisfy(
    demands: readonly Demand[],
    chosen: Known,
    given: Given,
    used: readonly Outlet[],
    then: (chosen: Known, used: readonly Outlet[]) => Known | undefined,
  ): Known | undefined {
    const demand = demands[used.length];
    if (!demand) return then(chosen, used);
    for (const { outlet, goals } of demand.options) {
      if (used.includes(outlet)) continue;
      const found = this.meet(goals, chosen, given, 0n, (all) =>
        this.satisfy(demands, all, given, [...used, outlet], then),
      );
      if (found) return found;
    }
    return undefined;
  }

  /** Tries each way to meet the goals, until `then` is content. The bits in `ignored` are left out of every way. */
  private meet(goals: readonly Goal[], chosen: Known, given: Given, ignored: bigint, then: Then): Known | undefined {
    const { variables } = this.datapath;
    const from = (at: number, before: Known): Known | undefined => {
      if (at === goals.length) return then(before);
      const expr = goals[at]![0];
      const usual = among(at, before, expr, NOTHING);
      if (usual) return usual;
      // Each route offers one value for its operands, and another may suit the bits that are settled already.
      const settled = ignored ? before : merge(before, given);
      const care = settled.care & variables.support(expr).bits;
      const assumed = { care, value: settled.value & care };
      return care ? among(at, before, variables.fix(expr, assumed), assumed) : undefined;
    };
    const among = (at: number, before: Known, expr: Expr, assumed: Known): Known | undefined => {
      const ways = this.ways.of(expr, goals[at]![1]);
      for (let index = 0, found = ways.at(0); found; found = ways.at(++index)) {
        this.ways.step();
        const whole = assumed.care ? merge(found, assumed) : found;
        const way = ignored ? { care: whole.care & ~ignored, value: whole.value & ~ignored } : whole;
        if (way.care & given.late || clash(way, given) || clash(way, before)) continue;
        const all = from(at + 1, merge(before, way));
        if (all) return all;
      }
      return undefined;
    };
    return from(0, chosen);
  }

  private keep(chosen: Known, given: Given, used: readonly Outlet[]): Known | undefined {
    const hold = this.firstSpoilt(chosen, given, used);
    if (!hold) return chosen;
    for (const goals of hold.options()) {
      const found = this.meet(goals, chosen, given, given.care | given.late, (all) =>
        this.keep(all, given, [...used, hold.outlet]),
      );
      if (found) return found;
    }
    return undefined;
  }

  /** What the user set by name may change anything, so those bits are taken at their defaults. */
  private firstSpoilt(chosen: Known, given: Given, used: readonly Outlet[]): Hold | undefined {
    const word = this.datapath.withDefaults(chosen.value & ~given.care, chosen.care & ~given.care);
    for (const [hold, usual] of this.holds) {
      if ((usual && !((word ^ usual.value) & usual.care)) || used.includes(hold.outlet)) continue;
      if (!hold.keptBy(word)) return hold;
    }
    return undefined;
  }
}

function lengthsOf({ variables, prover, plain, blank, store }: Datapath): Known[] {
  const care = variables.support(plain.duration).bits;
  if (!care || countOnes(care) > MOST_LENGTH_BITS) return [NOTHING];
  const lengths = [...valuesOf({ care: ~care, value: 0n }, store.width)].map((value) => ({
    care,
    value,
    time: prover.samples[1]!.valueOf(variables.under(plain.duration, value)),
  }));
  const changes = ({ value }: Known): number => countOnes((value ^ blank) & care);
  return lengths.sort((a, b) => Number(a.time - b.time) || changes(a) - changes(b));
}
