import type { Effect } from "../../model/effect.ts";
import type { Expr, Memory, Register } from "../../model/expr.ts";
import { type Rewrite, rewriter } from "../../model/rewrite.ts";
import { type Simplifier, valueIfConstant } from "../../model/simplify.ts";
import type { StoreReader } from "../../model/specialise.ts";
import type { Layout } from "./layout.ts";
import type { Known, Leave, Step } from "./steps.ts";

/** Runs cycles symbolically along one path through a block, and writes down the steps that they need. */
export class Path {
  readonly steps: Step[] = [];
  cycles: number = 0;
  /** Each register that differs from what its place holds. */
  registers: Map<Register, Expr> = new Map();
  /** What the branches taken so far have settled. */
  private facts: Map<Expr, Expr> = new Map();
  private loaded: { memory: Memory; index: Expr; value: Expr }[] = [];

  constructor(
    private readonly build: Simplifier,
    private readonly layout: Layout,
    private readonly wordAt: StoreReader,
  ) {}

  current(register: Register): Expr {
    return this.registers.get(register) ?? this.build.register(register);
  }

  /** Puts expressions about the state now in terms of the state on entry. Good until the path moves on. */
  reader(): Rewrite {
    return rewriter(this.build, {
      register: (register) => this.current(register),
      read: (memory, index) => this.load(memory, index),
      refine: (expr) => this.facts.get(expr) ?? expr,
    });
  }

  /** Adds a branch, and returns the path that takes it. This path goes on as the one that does not. */
  branch(condition: Expr): Path {
    const taken = new Path(this.build, this.layout, this.wordAt);
    taken.cycles = this.cycles;
    taken.registers = new Map(this.registers);
    taken.facts = new Map(this.facts);
    taken.loaded = [...this.loaded];
    this.steps.push({ kind: "branch", condition, steps: taken.steps });
    taken.assume(condition, 1n);
    this.assume(condition, 0n);
    return taken;
  }

  /** Does one cycle. */
  apply({ registers, writes }: Pick<Effect, "registers" | "writes">, read: Rewrite = this.reader()): void {
    const values = [...registers].map(([register, value]): [Register, Expr] => [register, read(value)]);
    const stores = writes
      .filter(({ guard }) => valueIfConstant(read(guard)) !== 0n)
      .map(({ guard, memory, index, value }) => ({
        guard: read(guard),
        memory,
        index: read(index),
        value: read(value),
      }));
    for (const store of stores) {
      this.steps.push({ kind: "store", ...store });
      this.loaded = this.loaded.filter((load) => !this.mayOverlap(load, store));
      if (store.guard.op === "const") this.loaded.push(store);
    }
    for (const [register, value] of values) this.registers.set(register, value);
    this.cycles++;
  }

  /** Ends the path, saving every changed register except those whose values the destination knows. */
  leave(to: Leave["to"], known: Known): void {
    const changed = [...this.registers].filter(
      ([register, value]) => !known.has(register) && value !== this.build.register(register),
    );
    this.steps.push({ kind: "leave", updates: new Map(changed), cycles: this.cycles, to });
  }

  private load(memory: Memory, index: Expr): Expr {
    const word = memory.kind === "store" && index.op === "const" ? this.wordAt(memory, Number(index.value)) : undefined;
    if (word !== undefined) return this.build.constant(word, memory.width);
    const earlier = this.loaded.find((load) => load.memory === memory && load.index === index);
    if (earlier) return earlier.value;
    const temporary = { name: "loaded", width: memory.width, reset: 0n };
    const value = this.build.register(temporary);
    this.steps.push({ kind: "load", temporary, memory, index });
    this.loaded.push({ memory, index, value });
    return value;
  }

  private mayOverlap(a: { memory: Memory; index: Expr }, b: { memory: Memory; index: Expr }): boolean {
    if (a.memory !== b.memory) return this.layout.extentOf(a.memory).root === this.layout.extentOf(b.memory).root;
    return a.index === b.index || a.index.op !== "const" || b.index.op !== "const";
  }

  private assume(condition: Expr, value: bigint): void {
    if (condition.op === "const") return;
    this.facts.set(condition, this.build.constant(value, 1));
    if (condition.op === "not") this.assume(condition.args[0]!, value ^ 1n);
    else if (condition.op === (value ? "and" : "or")) for (const arg of condition.args) this.assume(arg, value);
  }
}
