import { type Effect, expressionsIn } from "../model/effect.ts";
import { baseOf, type Expr, type Memory, type Register, walk } from "../model/expr.ts";
import { Prover } from "../model/prove.ts";
import type { Node } from "./flow.ts";
import type { Situation, Situations } from "./situation.ts";

const MOST_FILE_WORDS: number = 256;
const LONGEST_LATENCY: number = 16;

/** A visible register, or a word of a register file. */
export interface Location {
  readonly name: string;
  readonly holder: Register | Memory;
  readonly bit: bigint;
}

/** What a cycle does with the locations. Each member is a set of their bits. */
export interface Usage {
  readonly reads: bigint;
  /** Those whose old values are certainly lost. */
  readonly kills: bigint;
  /** As `reads` and `kills`, had no earlier word left anything pending. */
  readonly ownReads: bigint;
  readonly ownKills: bigint;
  /** Those that an earlier word's request will write, in this cycle or later. */
  readonly awaited: bigint;
  /** Those that the word loads in vain, because a request that ends in this cycle wins. */
  readonly beaten: bigint;
}

/** Works out what is read and written where. */
export class Usages {
  readonly locations: Location[] = [];
  private readonly bits: Map<Register | Memory, bigint[]> = new Map();
  private readonly known: Map<Situation, Usage> = new Map();
  private readonly prover: Prover = new Prover();

  constructor(private readonly situations: Situations) {
    const { model, datapath } = situations;
    const add = (holder: Register | Memory, names: readonly string[]): void => {
      const own = names.map((name, index) => ({ name, holder, bit: 1n << BigInt(this.locations.length + index) }));
      this.locations.push(...own);
      this.bits.set(
        holder,
        own.map(({ bit }) => bit),
      );
    };
    for (const register of model.registers) if (datapath.isVisible(register)) add(register, [register.name]);
    for (const file of model.memories.filter(({ kind, size }) => kind === "file" && size <= MOST_FILE_WORDS)) {
      add(
        file,
        Array.from({ length: file.size }, (_, index) => `${file.name}[${index}]`),
      );
    }
  }

  at({ address, situation }: Node): Usage {
    let usage = this.known.get(situation);
    if (usage) return usage;
    const { situations } = this;
    const { requests, pipeline } = situations.datapath.roles;
    const atRest = (state: Situation["state"], which: ReadonlyMap<Register, unknown>): Map<Register, bigint> =>
      new Map([...state, ...[...situations.rest].filter(([register]) => which.has(register))]);
    const { effect, state } = situation;
    const own = situations.at(address, atRest(state, requests), situation.word).effect;
    const ownKills = this.kills(own);

    // Blank words from here on show what the pending requests do by themselves.
    const { blank } = situations.datapath;
    const idle = situations.at(address, situations.rest, blank).effect;
    let [awaited, beaten] = [0n, 0n];
    let pending = atRest(state, pipeline);
    for (let cycle = 0; cycle < LONGEST_LATENCY; cycle++) {
      const values = [...requests.keys()].map((register) => pending.get(register));
      if (
        values.includes(undefined) ||
        [...requests.keys()].every((each) => pending.get(each) === situations.rest.get(each))
      )
        break;
      const late = situations.at(address, pending, blank).effect;
      for (const [register, next] of late.registers) {
        const bit = next === idle.registers.get(register) ? 0n : (this.bits.get(register)?.[0] ?? 0n);
        awaited |= bit;
        if (cycle === 0 && bit & ownKills && this.sameUnlessFailing(effect, effect.registers.get(register)!, next))
          beaten |= bit;
      }
      pending = new Map(pending);
      for (const register of requests.keys()) {
        const next = late.registers.get(register);
        if (next?.op === "const") pending.set(register, next.value);
        else if (next) pending.delete(register);
      }
    }
    usage = {
      reads: this.reads(effect),
      kills: this.kills(effect),
      ownReads: this.reads(own),
      ownKills,
      awaited,
      beaten,
    };
    this.known.set(situation, usage);
    return usage;
  }

  /** Keeping a register's value is not reading it. */
  reads(effect: Effect): bigint {
    const roots = [this.situations.cycle.address, ...expressionsIn({ ...effect, registers: new Map() })];
    for (const [register, next] of effect.registers) {
      const choices = new Set([next]);
      for (const each of choices) {
        if (each.op === "mux") for (const side of each.args.slice(1)) choices.add(side);
        if (each.op !== "reg" || each.register !== register) roots.push(each.op === "mux" ? each.args[0]! : each);
      }
    }
    let reads = 0n;
    walk(roots, (expr) => {
      if (expr.op === "reg") reads |= this.bits.get(expr.register)?.[0] ?? 0n;
      if (expr.op !== "read") return;
      const index = expr.args[0]!;
      const words = this.bits.get(baseOf(expr.memory)) ?? [];
      if (index.op === "const" && !expr.memory.view) reads |= words[Number(index.value)] ?? 0n;
      else for (const bit of words) reads |= bit;
    });
    return reads;
  }

  private kills(effect: Effect): bigint {
    const { build } = this.situations;
    const never = build.constant(0n, 1);
    let kills = 0n;
    for (const [register, next] of effect.registers) {
      const done = new Map<Expr, Expr>();
      const keeps = (value: Expr): Expr => {
        if (value.op !== "mux") return build.constant(BigInt(value === build.register(register)), 1);
        if (!done.has(value))
          done.set(value, build.apply("mux", value.args[0]!, keeps(value.args[1]!), keeps(value.args[2]!)));
        return done.get(value)!;
      };
      if (this.bits.has(register) && this.sameUnlessFailing(effect, keeps(next), never))
        kills |= this.bits.get(register)![0]!;
    }
    for (const { memory, guard, index } of effect.writes) {
      if (guard.op === "const" && index.op === "const") kills |= this.bits.get(memory)?.[Number(index.value)] ?? 0n;
    }
    return kills;
  }

  private sameUnlessFailing({ actions }: Effect, a: Expr, b: Expr): boolean {
    const { build } = this.situations;
    const excused = actions.reduce(
      (value, { kind, guard }) => (kind === "fail" ? build.apply("mux", guard, b, value) : value),
      a,
    );
    return this.prover.same(excused, b);
  }
}
