import { countOnes, withOffsets } from "../../model/bits.ts";
import type { Effect } from "../../model/effect.ts";
import type { Expr, Register } from "../../model/expr.ts";
import { choosesConstant, Simplifier, valueIfConstant } from "../../model/simplify.ts";
import { impliedBy, type StoreReader, specialise } from "../../model/specialise.ts";
import { Path } from "./path.ts";
import { controlRegisters, needsHost, type Plan } from "./plan.ts";
import type { Profile } from "./profile.ts";
import type { DispatchTable, Entry, Known } from "./steps.ts";

/** No path through a block is longer, so code with this many cycles left to spend need not count them. */
export const LONGEST_PATH: number = 64;
/** Copies of one word's block, for different control states. */
const MOST_VERSIONS: number = 8;
/** With more successors than this, a word dispatches through a table. */
const MOST_BRANCHES: number = 3;
/** Cycles that all blocks together may copy from beyond their first join. */
const COPYING_BUDGET: number = 4096;
const MOST_COMPILED_CYCLES: number = 60_000;
const MOST_TABLE_ENTRIES: number = 1 << 22;

export interface Blocks {
  /** By id: the blocks, then the ways back to the host. */
  readonly entries: readonly Entry[];
  readonly byAddress: ReadonlyMap<number, readonly Entry[]>;
  readonly tables: readonly DispatchTable[];
  readonly control: ReadonlySet<Register>;
  readonly compiledCycles: number;
}

/** Joins the words that have run into blocks, each specialised on its address and on the control state at its entry. */
export class BlockBuilder {
  private readonly build: Simplifier = new Simplifier();
  private readonly control: Set<Register>;
  private readonly effects: Map<number, Effect> = new Map();
  private readonly entries: Map<string, Entry> = new Map();
  private readonly byAddress: Map<number, Entry[]> = new Map();
  private readonly tables: Map<string, DispatchTable> = new Map();
  private readonly blocks: Entry[] = [];
  private readonly allowance: number;
  private compiledCycles: number = 0;
  private blockStart: number = 0;
  private tableEntries: number = 0;

  constructor(
    private readonly plan: Plan,
    private readonly profile: Profile,
    private readonly wordAt: StoreReader,
  ) {
    this.control = controlRegisters(plan.effect);
    this.allowance = Math.min(32, COPYING_BUDGET / (profile.joins + 1));
  }

  from(roots: Iterable<number>): Blocks {
    for (const root of roots) this.block(root, new Map());
    for (const block of this.blocks) {
      const path = new Path(this.build, this.plan.layout, this.wordAt);
      for (const [register, value] of block.known)
        path.registers.set(register, this.build.constant(value, register.width));
      this.blockStart = this.compiledCycles;
      this.follow(path, block.address!, []);
      block.steps = path.steps;
    }
    const entries = [...this.blocks, ...[...this.entries.values()].filter((entry) => !entry.steps)];
    for (const [id, entry] of entries.entries()) entry.id = id;
    const { byAddress, control, compiledCycles } = this;
    return { entries, byAddress, tables: [...this.tables.values()], control, compiledCycles };
  }

  /** Compiles the word at `address` and what follows it, to the end of the path. */
  private follow(path: Path, address: number, visited: readonly number[]): void {
    const { build, profile } = this;
    this.learnAddress(path, address);
    const isLong =
      this.compiledCycles - this.blockStart >= (profile.isJoin(address) ? this.allowance : 2 * LONGEST_PATH);
    if (
      path.cycles > 0 &&
      (isLong || path.cycles === LONGEST_PATH || visited.includes(address) || !profile.hasRun(address))
    ) {
      this.leave(path, this.block(address, this.knownOn(path)));
      return;
    }

    // A cycle with an event is left to the host, which keeps calls out of compiled code.
    const effect = this.effectAt(address);
    const event = needsHost(build, effect, path.reader());
    if (valueIfConstant(event) === 1n) {
      this.leave(path);
      return;
    }
    if (event.op !== "const") this.leave(path.branch(event));
    path.apply(effect);
    this.compiledCycles++;

    const next = path.reader()(this.plan.effect.address);
    const history = [...visited, address];
    if (next.op === "const") {
      this.follow(path, Number(next.value), history);
      return;
    }
    const isNext = (target: number): Expr => build.apply("eq", next, build.constant(BigInt(target), next.width));
    const range = valueRange(next);
    const targets = profile.successors(address).filter(range.includes);
    if (targets.length > MOST_BRANCHES) {
      this.dispatch(path, next, targets);
      return;
    }
    const coversAll = targets.length === range.count;
    for (const target of coversAll ? targets.slice(0, -1) : targets)
      this.follow(path.branch(isNext(target)), target, history);
    if (coversAll) this.follow(path, targets.at(-1)!, history);
    else this.leave(path);
  }

  private effectAt(address: number): Effect {
    let effect = this.effects.get(address);
    if (!effect) {
      effect = specialise(this.build, this.plan.effect, address, this.wordAt);
      this.effects.set(address, effect);
    }
    return effect;
  }

  /** Being at an address says what is in the registers that form it. */
  private learnAddress(path: Path, address: number): void {
    for (const [register, value] of this.implied(address, (each) => path.current(each))) {
      // Partly known bits would only have to be stored again; the word's own effect already uses them.
      if (value.op === "const") path.registers.set(register, value);
    }
  }

  private implied(address: number, current: (register: Register) => Expr): Map<Register, Expr> {
    return impliedBy(this.build, this.plan.effect.address, BigInt(address), current);
  }

  private knownOn(path: Path): Map<Register, bigint> {
    const known = new Map<Register, bigint>();
    for (const register of this.control) {
      const value = valueIfConstant(path.current(register));
      if (value !== undefined) known.set(register, value);
    }
    return known;
  }

  private leave(path: Path, entry: Entry = this.entry(undefined, this.knownOn(path))): void {
    path.leave({ entry }, entry.known);
  }

  private keyOf(address: number | undefined, known: Known): string {
    return `${address}:${[...this.control].map((register) => known.get(register)).join()}`;
  }

  private entry(address: number | undefined, known: Known): Entry {
    const key = this.keyOf(address, known);
    let entry = this.entries.get(key);
    if (!entry) {
      entry = { known, address, id: -1 };
      this.entries.set(key, entry);
      if (address !== undefined) {
        this.blocks.push(entry);
        if (!this.byAddress.get(address)?.push(entry)) this.byAddress.set(address, [entry]);
      }
    }
    return entry;
  }

  /** The block for an address, knowing as much of `offered` as there is room for; or the host, if there is to be none. */
  private block(address: number, offered: Known): Entry {
    const addressed = new Map<Register, bigint>();
    for (const [register, value] of this.implied(address, (each) => this.build.register(each))) {
      if (value.op === "const") addressed.set(register, value.value);
    }
    const known = new Map([...offered, ...addressed]);
    const existing = this.entries.get(this.keyOf(address, known));
    if (existing) return existing;
    if (!this.profile.hasRun(address) || this.compiledCycles > MOST_COMPILED_CYCLES)
      return this.entry(undefined, known);
    return this.entry(address, (this.byAddress.get(address)?.length ?? 0) < MOST_VERSIONS ? known : addressed);
  }

  private dispatch(path: Path, address: Expr, targets: readonly number[]): void {
    const range = valueRange(address);
    const complete = range.most - range.least < 1024;
    const first = complete ? range.least : targets.reduce((least, each) => Math.min(least, each));
    const last = complete ? range.most : targets.reduce((most, each) => Math.max(most, each));
    const known = this.knownOn(path);
    const key = `${this.keyOf(first, known)}:${last}:${complete}:${targets}`;
    let table = this.tables.get(key);
    if (!table) {
      this.tableEntries += last - first;
      if (this.tableEntries > MOST_TABLE_ENTRIES) {
        this.leave(path);
        return;
      }
      const entries = new Array<Entry>(last - first + 2).fill(this.entry(undefined, known));
      for (const target of targets) entries[target - first] = this.block(target, known);
      table = { first, entries, complete, offset: 0 };
      this.tables.set(key, table);
    }
    // A register need not be saved if every destination knows it.
    const destinations = [...new Set(table.entries)];
    const spared = [...known].filter(([register]) => destinations.every((entry) => entry.known.has(register)));
    path.leave({ table, address }, new Map(spared));
  }
}

interface ValueRange {
  readonly least: number;
  readonly most: number;
  readonly count: number;
  readonly includes: (value: number) => boolean;
}

/** The values that an address can take, as far as its constant bits show. */
function valueRange(address: Expr): ValueRange {
  if (choosesConstant(address)) {
    const values = address.args.slice(1).map((arg) => Number(valueIfConstant(arg)));
    return {
      least: Math.min(...values),
      most: Math.max(...values),
      count: 2,
      includes: (value) => values.includes(value),
    };
  }
  let fixed = 0;
  let open = 0;
  for (const [part, low] of withOffsets(address.op === "concat" ? address.args : [address])) {
    if (part.op === "const") fixed |= Number(part.value) << low;
    else open |= (2 ** part.width - 1) << low;
  }
  return {
    least: fixed,
    most: fixed | open,
    count: 2 ** countOnes(BigInt(open)),
    includes: (value) => (value & ~open) === fixed,
  };
}
