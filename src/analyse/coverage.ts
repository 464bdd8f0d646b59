import type { Unit } from "./contents.ts";
import type { Flow } from "./flow.ts";

/** One way on from a word that has several. */
export interface Branch {
  readonly from: Unit;
  /** A word; or, where a routine has a `when`, that routine's word for the states in which it is left out. */
  readonly to: Unit;
  readonly isSkipped: boolean;
  isTaken: boolean;
}

/** Records which words run, and which ways their branches and dispatches go. */
export class Coverage {
  readonly visited: Set<Unit> = new Set();
  private readonly ways: Map<Unit, Map<Unit | number, Branch>> = new Map();
  /** Words that halt the machine by leading to themselves, which it may do on arriving there. */
  private readonly stops: ReadonlySet<number>;

  constructor(private readonly flow: Flow) {
    const { contents } = flow;
    this.stops = new Set(
      flow.nodes.filter(({ address, stopsAt }) => stopsAt === address).map(({ address }) => address),
    );
    const alternatives = contents.wordsByStep();
    for (const { sources, targets } of flow.fans) {
      for (const from of flow.reachedWords(sources)) {
        const ways = this.ways.get(from) ?? new Map<Unit | number, Branch>();
        this.ways.set(from, ways);
        for (const { address } of from.isFill ? [] : targets) {
          const key = this.keyOf(address);
          const to = typeof key === "number" ? alternatives.get(key) : key;
          if (to) ways.set(key, { from, to, isSkipped: key !== to, isTaken: false });
        }
      }
    }
  }

  /** Every word but the default one. */
  get words(): Unit[] {
    return this.flow.contents.units.filter(({ isFill }) => !isFill);
  }

  get branches(): Branch[] {
    return this.words.flatMap((unit) => {
      const ways = [...(this.ways.get(unit)?.values() ?? [])];
      return ways.length > 1 ? ways : [];
    });
  }

  /** One cycle, and the address that it left. A word that the machine stops on counts as run. */
  record(address: number, next: number, hasHalted: boolean): void {
    const { contents } = this.flow;
    const [from, to] = [contents.at(address), contents.at(next)];
    if (hasHalted && to && this.stops.has(next)) this.visited.add(to);
    if (!from) return;
    this.visited.add(from);
    const branch = this.ways.get(from)?.get(this.keyOf(next));
    if (branch) branch.isTaken = true;
  }

  private keyOf(address: number): Unit | number {
    const unit = this.flow.contents.at(address);
    return unit && !unit.isFill ? unit : this.flow.contents.stepOf(address);
  }
}
