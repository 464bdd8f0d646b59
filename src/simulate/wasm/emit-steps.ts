import type { Expr, Memory, Register } from "../../model/expr.ts";
import { fail } from "../../source/diagnostic.ts";
import { Code, I32, NO_RESULT, OP, opsFor } from "./binary.ts";
import { emitOperator, repeatsArguments } from "./emit-expr.ts";
import { bytesFor, type Layout } from "./layout.ts";
import { expressionsOf, type Leave, type Step } from "./steps.ts";

const MOST_LOCALS: number = 45_000;
/** An expression is cut into locals at this interval of depth, which bounds the emitter's recursion. */
const INLINE_DEPTH: number = 32;

/** Finishes a `leave` once its registers are saved. `depth` counts the `if`s around it. */
export type LeaveEmitter = (leave: Leave, depth: number) => void;

/** Writes the body of one WebAssembly function, a list of steps at a time. Local 0 is its argument. */
export class FunctionEmitter {
  readonly code: Code = new Code();
  readonly localTypes: number[] = [];
  /** Registers that live in locals rather than in linear memory. */
  readonly resident: Map<Register, number> = new Map();
  private readonly scratch: Map<number, { locals: number[]; used: number }> = new Map();
  private readonly temporaries: Map<Register, number> = new Map();
  private readonly computed: Map<Expr, number> = new Map();
  private uses: Map<Expr, number> = new Map();
  private live: Set<Register> = new Set();

  constructor(private readonly layout: Layout) {}

  newLocal(type: number): number {
    if (this.localTypes.length >= MOST_LOCALS) {
      fail(undefined, "this machine is too large for the WebAssembly engine", { hint: "use --engine reference" });
    }
    return this.localTypes.push(type);
  }

  /** Each `leave` is finished with its destination's number, or its result, on the stack. */
  emit(steps: readonly Step[], finish: LeaveEmitter): void {
    for (const pool of this.scratch.values()) pool.used = 0;
    this.computed.clear();
    this.temporaries.clear();
    this.uses = new Map();
    this.live = new Set();
    this.countUses(steps);
    this.steps(steps, finish, 0);
  }

  loadFromMemory(register: Register): Code {
    return this.code.constant(I32, 0).load(bytesFor(register.width), this.layout.offsetOf(register));
  }

  /** Goes backwards, so that a load that nothing uses counts for nothing. */
  private countUses(steps: readonly Step[]): void {
    for (const step of steps.toReversed()) {
      if (step.kind === "branch") this.countUses(step.steps);
      if (step.kind === "load" && !this.live.has(step.temporary)) continue;
      const pending = expressionsOf(step);
      for (let expr = pending.pop(); expr; expr = pending.pop()) {
        const count = this.uses.get(expr) ?? 0;
        this.uses.set(expr, count + 1);
        if (expr.op === "reg") this.live.add(expr.register);
        if (count === 0) pending.push(...expr.args, ...(repeatsArguments(expr) ? expr.args : []));
      }
    }
  }

  private steps(steps: readonly Step[], finish: LeaveEmitter, depth: number): void {
    const { code } = this;
    for (const step of steps) {
      if (step.kind === "load" && !this.live.has(step.temporary)) continue;
      this.prepare(expressionsOf(step));
      if (step.kind === "load") {
        const local = this.scratchLocal(step.memory.width);
        const offset = this.pushAddress(step.memory, step.index);
        code.load(bytesFor(step.memory.width), offset).op(OP.localSet, local);
        this.temporaries.set(step.temporary, local);
      } else if (step.kind === "store") {
        if (step.guard.op !== "const") this.push(step.guard).op(OP.if, NO_RESULT);
        const offset = this.pushAddress(step.memory, step.index);
        this.push(step.value).store(bytesFor(step.memory.width), offset);
        if (step.guard.op !== "const") code.op(OP.end);
      } else if (step.kind === "branch") {
        this.push(step.condition).op(OP.if, NO_RESULT);
        const before = this.computed.size;
        this.steps(step.steps, finish, depth + 1);
        // What the branch worked out is not there for the path that goes past it.
        if (this.computed.size > before)
          for (const expr of [...this.computed.keys()].slice(before)) this.computed.delete(expr);
        code.op(OP.end);
      } else {
        this.leave(step);
        finish(step, depth);
      }
    }
  }

  private leave({ to, updates }: Leave): void {
    const { code } = this;
    if ("entry" in to) code.constant(I32, to.entry.id);
    else if ("result" in to) this.push(to.result);
    else {
      const { first, entries, complete, offset } = to.table;
      const pushIndex = (): Code =>
        first === 0 ? this.push(to.address) : this.push(to.address).constant(I32, first).op(I32.sub);
      pushIndex();
      if (!complete) {
        code.constant(I32, entries.length - 1);
        pushIndex()
          .constant(I32, entries.length - 1)
          .op(I32.ltu)
          .op(OP.select);
      }
      code.constant(I32, 2).op(I32.shl).load(4, offset);
    }
    // Every new value is on the stack before any register changes.
    for (const [register, value] of updates) {
      if (!this.resident.has(register)) code.constant(I32, 0);
      this.push(value);
    }
    for (const register of [...updates.keys()].reverse()) {
      const local = this.resident.get(register);
      if (local === undefined) code.store(bytesFor(register.width), this.layout.offsetOf(register));
      else code.op(OP.localSet, local);
    }
  }

  /** Pushes the variable part of a word's address, and returns the fixed part. */
  private pushAddress(memory: Memory, index: Expr): number {
    const { offset, stride, flip } = this.layout.extentOf(memory);
    if (index.op === "const") {
      this.code.constant(I32, 0);
      return offset + (Number(index.value) ^ flip) * stride;
    }
    this.push(index);
    if (flip) this.code.constant(I32, flip).op(I32.xor);
    if (stride > 1) this.code.constant(I32, stride).op(I32.mul);
    return offset;
  }

  /** Puts the shared parts of some expressions into locals, innermost first. */
  private prepare(roots: readonly Expr[]): void {
    const wanted: Expr[] = [];
    const seen = new Set<Expr>();
    const pending = [...roots];
    for (let expr = pending.pop(); expr; expr = pending.pop()) {
      if (expr.args.length === 0 || this.computed.has(expr) || seen.has(expr)) continue;
      seen.add(expr);
      if (this.uses.get(expr)! > 1 || expr.depth % INLINE_DEPTH === 0) wanted.push(expr);
      pending.push(...expr.args);
    }
    for (const expr of wanted.sort((a, b) => a.id - b.id)) {
      const local = this.scratchLocal(expr.width);
      this.push(expr).op(OP.localSet, local);
      this.computed.set(expr, local);
    }
  }

  private push(expr: Expr): Code {
    const local =
      expr.op === "reg"
        ? (this.temporaries.get(expr.register) ?? this.resident.get(expr.register))
        : this.computed.get(expr);
    if (local !== undefined) this.code.op(OP.localGet, local);
    else if (expr.op === "reg") this.loadFromMemory(expr.register);
    else emitOperator(this.code, expr, (arg) => this.push(arg));
    return this.code;
  }

  private scratchLocal(width: number): number {
    const { type } = opsFor(width);
    const pool = this.scratch.get(type) ?? { locals: [], used: 0 };
    this.scratch.set(type, pool);
    pool.locals[pool.used] ??= this.newLocal(type);
    return pool.locals[pool.used++]!;
  }
}
