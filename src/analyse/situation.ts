import { STRICT } from "../datapath/buses.ts";
import { type Datapath, datapathOf } from "../datapath/datapath.ts";
import { bitsOf, mask, withOffsets } from "../model/bits.ts";
import { type Cycle, cycleEffect, type Effect, mapEffect } from "../model/effect.ts";
import { baseOf, type Expr, type Memory, type Register, registersIn } from "../model/expr.ts";
import { type Image, wordAt } from "../model/image.ts";
import { type Known, merge, NOTHING } from "../model/known-bits.ts";
import type { Model } from "../model/machine.ts";
import { type Rewrite, replacing, rewriter } from "../model/rewrite.ts";
import { Simplifier } from "../model/simplify.ts";
import { blankWord } from "../model/store.ts";
import { onlyValue, valueFinder } from "./values.ts";

/** The values of those of the control unit's registers that are known. */
export type ControlState = ReadonlyMap<Register, bigint>;

/** The cycle with its word and the control state fixed. Words at different addresses may share one. */
export interface Situation {
  readonly word: bigint;
  readonly state: ControlState;
  readonly effect: Effect;
  readonly nextAddress: Expr;
  /** A description's expression, as a phase sees it. */
  read(expr: Expr, phase: number): Expr;
  /** The effect with misused buses carrying their faults. */
  strict(): Effect;
}

/** Works out the situations that one machine's microcode can be in. */
export class Situations {
  readonly build: Simplifier = new Simplifier();
  readonly datapath: Datapath;
  readonly cycle: Cycle;
  /** The registers whose values are followed from word to word. */
  readonly tracked: readonly Register[];
  /** With nothing pending, and a blank word in each pipeline register. */
  readonly rest: ControlState;
  /** Stands for the word's own address. */
  private readonly here: Register;
  private readonly known: Map<string, Situation> = new Map();
  private readonly tables: Map<Memory, (index: number) => bigint> = new Map();
  private readonly loaded: Map<Register | Memory, boolean> = new Map();

  constructor(
    readonly model: Model,
    private readonly images: ReadonlyMap<Memory, Image>,
  ) {
    const { build } = this;
    const store = model.stores[0]!;
    const datapath = datapathOf(model, store);
    const { roles, plain, variables, blank, faults } = datapath;
    this.datapath = datapath;
    this.cycle = cycleEffect(model, build, new Map([...faults].map(([{ wire }, { value }]) => [wire, value])));
    this.here = { name: "here", width: this.cycle.address.width, reset: 0n };

    for (const memory of model.memories) {
      const image = images.get(memory);
      const isFixed =
        memory !== model.instructions?.memory && !this.cycle.writes.some((write) => baseOf(write.memory) === memory);
      if (!isFixed || (!image && memory.contents.length === 0)) continue;
      this.tables.set(memory, (index) => (image ? wordAt(image, index) : (memory.contents[index] ?? 0n)));
    }

    const rest = new Map<Register, bigint>();
    for (const [register, next] of plain.registers) {
      // Such as a branch code, which the blank word clears.
      const value = variables.under(next, blank);
      if (value.op === "const" && !roles.sequencer.has(register)) rest.set(register, value.value);
    }
    for (const [register, value] of roles.requests) if (value.op === "const") rest.set(register, value.value);
    for (const [register, word] of roles.pipeline) {
      rest.set(register, blankWord(model.stores.find(({ name }) => name === word.name)!));
    }
    this.rest = rest;
    const addressed = this.knownAt(0);
    this.tracked = [...new Set([...rest.keys(), ...roles.sequencer])].filter((register) => !addressed.has(register));
  }

  /** The possible values of expressions at an address. */
  valuesAt(address: number): (expr: Expr) => readonly Known[] {
    return valueFinder(this.knownAt(address), this.tables);
  }

  /** Where the address is worked out, the counters beside it once the word at an address has been fetched. */
  countersAfter(address: number): ControlState {
    const { sequencer } = this.datapath.roles;
    const counters = this.tracked.filter((register) => sequencer.has(register));
    if (counters.length === 0) return new Map();
    const { registers } = this.at(address, this.rest).effect;
    const values = this.valuesAt(address);
    return new Map(
      counters.flatMap((register) => {
        const next = registers.get(register);
        const value = next && onlyValue(values(next), register.width);
        return value === undefined ? [] : [[register, value]];
      }),
    );
  }

  /** What being at an address says about the registers. */
  private knownAt(address: number): Map<Register, Known> {
    const whole = this.cycle.address;
    const known = new Map<Register, Known>([[this.here, { care: mask(whole.width), value: BigInt(address) }]]);
    for (const [part, offset] of withOffsets(whole.op === "concat" ? whole.args : [whole])) {
      const [source, low] = part.op === "slice" ? [part.args[0]!, BigInt(part.low)] : [part, 0n];
      if (source.op !== "reg") continue;
      const bits = { care: mask(part.width) << low, value: bitsOf(BigInt(address), offset, part.width) << low };
      known.set(source.register, merge(known.get(source.register) ?? NOTHING, bits));
    }
    return known;
  }

  /** `word` replaces the one at the address. */
  at(address: number, state: ControlState, word?: bigint): Situation {
    const { build, cycle, model } = this;
    const { memory } = model.stores[0]!;
    const own = word ?? wordAt(this.images.get(memory)!, address);
    // Another store may follow the same address, so its words can differ where this one's do not.
    const key = `${own.toString(16)} ${model.stores.length > 1 ? address : ""} ${this.keyOf(state)}`;
    let situation = this.known.get(key);
    if (situation) return situation;

    const here = model.stores.length > 1 ? build.constant(BigInt(address), this.here.width) : build.register(this.here);
    const before = (register: Register): Expr =>
      state.has(register) ? build.constant(state.get(register)!, register.width) : build.register(register);
    const read = (from: Memory, index: Expr): Expr => {
      if (from === memory && index === here) return build.constant(own, from.width);
      const image = index.op === "const" && from.kind === "store" ? this.images.get(from) : undefined;
      return image && index.op === "const"
        ? build.constant(wordAt(image, Number(index.value)), from.width)
        : build.read(from, index);
    };
    const settler = (strict: bigint): Rewrite => {
      const register = (each: Register): Expr => (each === STRICT ? build.constant(strict, 1) : before(each));
      return rewriter(build, { register, read }, new Map([[cycle.address, here]]));
    };
    const effect = mapEffect(cycle, settler(0n), before);
    const after = new Map(
      [...registersIn([cycle.address])].map((each) => [each, effect.registers.get(each) ?? before(each)]),
    );
    let settle: Rewrite | undefined;
    situation = {
      word: own,
      state,
      effect,
      nextAddress: replacing(build, after.set(STRICT, build.constant(0n, 1)))(cycle.address),
      read: (expr, phase) => {
        settle ??= settler(0n);
        return settle(cycle.readers[phase]!(expr));
      },
      strict: () => mapEffect(cycle, settler(1n), before),
    };
    this.known.set(key, situation);
    return situation;
  }

  keyOf(state: ControlState): string {
    return this.tracked.map((register) => state.get(register)?.toString(16)).join();
  }

  /** Whether it is the word in a pipeline register that decides these expressions of `cycle`, not the one just fetched. */
  isPipelined(exprs: readonly Expr[]): boolean {
    return [...registersIn(exprs)].some((register) => this.datapath.roles.pipeline.has(register));
  }

  isLoadedFromPipeline(holder: Register | Memory): boolean {
    if (!this.loaded.has(holder)) {
      const { registers, writes } = this.cycle;
      const guards = writes.flatMap(({ memory, guard }) => (memory === holder ? [guard] : []));
      this.loaded.set(holder, this.isPipelined("size" in holder ? guards : [registers.get(holder) ?? []].flat()));
    }
    return this.loaded.get(holder)!;
  }
}
