import { addressWidth } from "./bits.ts";
import { baseOf, type Expr, type Memory, type Register, type Wire, wireValue } from "./expr.ts";
import type { Action, Model } from "./machine.ts";
import { type Rewrite, rewriter } from "./rewrite.ts";
import { type Simplifier, valueIfConstant } from "./simplify.ts";

/** What one cycle does, with no wires and no phases: every expression reads the state at the start of the cycle. */
export interface Effect {
  /** The address of the first store's word. */
  readonly address: Expr;
  /** The new value of each register that may change. */
  readonly registers: ReadonlyMap<Register, Expr>;
  /** In order: a later write to a word replaces an earlier one. */
  readonly writes: readonly Write[];
  readonly actions: readonly Action[];
  readonly duration: Expr;
}

export interface Write {
  readonly guard: Expr;
  readonly memory: Memory;
  readonly index: Expr;
  readonly value: Expr;
}

export interface Cycle extends Effect {
  /** For each phase: puts a description's expression, as that phase sees it, in terms of the state at the start. */
  readonly readers: readonly Rewrite[];
}

/** The effect of a cycle whose control word is not known yet. `rewired` gives some wires other values. */
export function cycleEffect(model: Model, build: Simplifier, rewired?: ReadonlyMap<Wire, Expr>): Cycle {
  const readers: Rewrite[] = [];
  const registers = new Map<Register, Expr>();
  const writes: Write[] = [];
  const actions: Action[] = [];
  const current = (register: Register): Expr => registers.get(register) ?? build.register(register);

  const held = new Map<Expr, Expr>();
  const reader = (): Rewrite => {
    const [registersNow, writesNow] = [new Map(registers), [...writes]];
    return rewriter(
      build,
      {
        register: (register) => registersNow.get(register) ?? build.register(register),
        read: (memory, index) => readAfter(build, writesNow, memory, index),
        wire: (wire) => rewired?.get(wire),
      },
      new Map(held),
    );
  };
  const atStart = reader();
  for (const { word } of model.stores) held.set(rewired?.get(word) ?? word.value, atStart(wireValue(word)));

  readers.push(atStart);

  for (const [number, phase] of model.phases.entries()) {
    readers[number] ??= reader();
    const value = readers[number];
    for (const transfer of phase.transfers) {
      const { place } = transfer;
      const guard = value(transfer.guard);
      if (valueIfConstant(guard) === 0n) continue;
      if ("register" in place) {
        const old = current(place.register);
        const part = build.apply("mux", guard, value(transfer.value), build.slice(old, place.low, place.width));
        registers.set(place.register, build.insert(old, place.low, part));
      } else {
        const { memory } = place;
        const index = value(place.index);
        const part = value(transfer.value);
        const whole =
          part.width === memory.width ? part : build.insert(readAfter(build, writes, memory, index), place.low, part);
        writes.push({ guard, memory, index, value: whole });
      }
    }
    for (const action of phase.actions) {
      actions.push({ ...action, guard: value(action.guard), values: action.values.map(value) });
    }
  }
  const address = model.stores[0] ? atStart(model.stores[0].address) : build.constant(0n, 1);
  return { address, registers, writes, actions, duration: atStart(model.duration), readers };
}

/** The same effect with its expressions rewritten, less whatever then does nothing. */
export function mapEffect(effect: Effect, rewrite: Rewrite, before: (register: Register) => Expr): Effect {
  const registers = new Map<Register, Expr>();
  for (const [register, value] of effect.registers) {
    const after = rewrite(value);
    if (after !== before(register)) registers.set(register, after);
  }
  const possible = (item: { readonly guard: Expr }): boolean => valueIfConstant(rewrite(item.guard)) !== 0n;
  return {
    address: rewrite(effect.address),
    registers,
    writes: effect.writes.filter(possible).map(({ guard, memory, index, value }) => ({
      guard: rewrite(guard),
      memory,
      index: rewrite(index),
      value: rewrite(value),
    })),
    actions: effect.actions
      .filter(possible)
      .map((action) => ({ ...action, guard: rewrite(action.guard), values: action.values.map(rewrite) })),
    duration: rewrite(effect.duration),
  };
}

/** A word as it will be once `writes` are done, through whichever views they use. */
function readAfter(build: Simplifier, writes: readonly Write[], memory: Memory, index: Expr): Expr {
  const base = baseOf(memory);
  const relevant = writes.filter((write) => baseOf(write.memory) === base);
  if (relevant.length === 0) return build.read(memory, index);

  const wanted = laneOf(build, memory, index);
  let word = build.read(base, wanted.index);
  for (const write of relevant) {
    const lane = laneOf(build, write.memory, write.index);
    const inLane = (value: Expr): Expr => build.apply("shl", build.zeroExtend(value, base.width), lane.shift);
    const kept = build.apply("and", word, build.apply("not", inLane(build.constant(-1n, write.value.width))));
    const hit = build.apply("and", write.guard, build.apply("eq", lane.index, wanted.index));
    word = build.apply("mux", hit, build.apply("or", kept, inLane(write.value)), word);
  }
  return build.slice(build.apply("shr", word, wanted.shift), 0, memory.width);
}

/** Which word of its base memory a view's word lies in, and how far up. */
function laneOf(build: Simplifier, memory: Memory, index: Expr): { index: Expr; shift: Expr } {
  if (!memory.view) return { index, shift: build.constant(0n, 1) };
  const { base, bigEndian } = memory.view;
  const laneBits = Math.log2(base.width / memory.width);
  const whole = build.zeroExtend(index, laneBits + addressWidth(base.size));
  const lane = build.slice(whole, 0, laneBits);
  return {
    index: build.slice(whole, laneBits, whole.width - laneBits),
    shift: build.concat([bigEndian ? build.apply("not", lane) : lane, build.constant(0n, Math.log2(memory.width))]),
  };
}

/** Every expression in an effect but its address. */
export function expressionsIn({ registers, writes, actions, duration }: Effect): Expr[] {
  return [
    ...registers.values(),
    ...writes.flatMap(({ guard, index, value }) => [guard, index, value]),
    ...actions.flatMap(({ guard, values }) => [guard, ...values]),
    duration,
  ];
}
