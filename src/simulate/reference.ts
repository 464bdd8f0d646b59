import { bitsOf, withBits } from "../model/bits.ts";
import { evaluate } from "../model/evaluate.ts";
import { type Expr, type Memory, type Register, type Wire, wireValue } from "../model/expr.ts";
import { CONSOLE_INPUT, type Model, microAddress, type Place } from "../model/machine.ts";
import type { Engine, EngineStop, Host, Performed } from "./engine.ts";

/** The definition of what a model does. It stays plain, and shares no optimisation with the fast engine. */
export class ReferenceEngine implements Engine {
  cycles: number = 0;
  picoseconds: bigint = 0n;
  private readonly registers: Map<Register, bigint> = new Map();
  private readonly memories: Map<Memory, Map<number, bigint>>;

  constructor(
    private readonly model: Model,
    private readonly host: Host,
  ) {
    this.memories = new Map(model.memories.map((memory) => [memory, new Map(memory.contents.entries())]));
  }

  register(register: Register): bigint {
    return this.registers.get(register) ?? register.reset;
  }

  setRegister(register: Register, value: bigint): void {
    this.registers.set(register, value);
  }

  word(memory: Memory, index: number): bigint {
    if (!memory.view) return this.memories.get(memory)!.get(index) ?? 0n;
    const lane = laneOf(memory, index);
    return bitsOf(this.word(memory.view.base, lane.index), lane.low, memory.width);
  }

  setWord(memory: Memory, index: number, value: bigint): void {
    if (!memory.view) this.memories.get(memory)!.set(index, value);
    else {
      const { base } = memory.view;
      const lane = laneOf(memory, index);
      this.setWord(base, lane.index, withBits(this.word(base, lane.index), lane.low, memory.width, value));
    }
  }

  run(cycles: number): EngineStop {
    for (let count = 0; count < cycles; count++) {
      const address = microAddress(this.model, this);
      const performed = this.cycle();
      if (!performed) return "input";
      if (performed.length > 0 && this.host.perform(performed, address)) return "host";
    }
    return "cycles";
  }

  /** Returns the cycle's actions; or undefined, with nothing changed, if it must wait for input. */
  private cycle(): Performed[] | undefined {
    const input = this.host.peekInput();
    this.setRegister(CONSOLE_INPUT, BigInt(input ?? 0));
    const held = new Map(this.model.stores.map(({ word }): [Wire, bigint] => [word, evaluate(wireValue(word), this)]));
    const duration = evaluate(this.model.duration, this, new Map(held));
    const performed: Performed[] = [];
    const undo: (() => void)[] = [];

    for (const phase of this.model.phases) {
      const wires = new Map(held);
      const value = (expr: Expr): bigint => evaluate(expr, this, wires);
      for (const action of phase.actions) {
        if (value(action.guard)) performed.push({ action, values: action.values.map(value) });
      }
      const writes = phase.transfers
        .filter((transfer) => value(transfer.guard))
        .map(({ place, value: source }) => ({
          place,
          index: "index" in place ? Number(value(place.index)) : 0,
          bits: value(source),
        }));
      for (const { place, index, bits } of writes) undo.push(this.write(place, index, bits));
    }

    if (input === undefined && performed.some(({ action }) => action.kind === "take")) {
      for (const restore of undo.reverse()) restore();
      return undefined;
    }
    this.cycles++;
    this.picoseconds += duration;
    return performed;
  }

  /** Returns the way to undo the write. */
  private write(place: Place, index: number, bits: bigint): () => void {
    const old = "register" in place ? this.register(place.register) : this.word(place.memory, index);
    const set = (value: bigint): void =>
      "register" in place ? this.setRegister(place.register, value) : this.setWord(place.memory, index, value);
    set(withBits(old, place.low, place.width, bits));
    return () => set(old);
  }
}

function laneOf({ view, width }: Memory, index: number): { index: number; low: number } {
  const lanes = view!.base.width / width;
  const lane = index % lanes;
  return { index: Math.floor(index / lanes), low: (view!.bigEndian ? lanes - 1 - lane : lane) * width };
}
