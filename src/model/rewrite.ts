import { mask } from "./bits.ts";
import type { Expr, Memory, Register, Wire } from "./expr.ts";
import type { Simplifier } from "./simplify.ts";

export interface Substitution {
  register(register: Register): Expr;
  read(memory: Memory, index: Expr): Expr;
  /** What to read in place of a wire's own value. */
  wire?(wire: Wire): Expr | undefined;
  /** A last look at each rebuilt node. */
  refine?(expr: Expr): Expr;
}

export type Rewrite = (expr: Expr) => Expr;

/**
 * Rebuilds expressions with their registers and reads replaced, simplifying on the way. It never visits the side of
 * a choice that a constant rules out. `done` may hold nodes whose replacement is already settled.
 */
export function rewriter(build: Simplifier, substitution: Substitution, done: Map<Expr, Expr> = new Map()): Rewrite {
  const rewrite = (expr: Expr): Expr => {
    let result = done.get(expr);
    if (!result) {
      result = replace(expr);
      if (substitution.refine) result = substitution.refine(result);
      done.set(expr, result);
    }
    return result;
  };
  const replace = (expr: Expr): Expr => {
    if (expr.op === "reg") return substitution.register(expr.register);
    if (expr.op === "wire") return rewrite(substitution.wire?.(expr.wire) ?? expr.wire.value);
    const args: Expr[] = [];
    while (args.length < expr.args.length) {
      const value = rewrite(expr.args[args.length]!);
      if (args.length === 0 && value.op === "const") {
        if (expr.op === "mux") return rewrite(expr.args[value.value ? 1 : 2]!);
        if (expr.op === "and" && value.value === 0n) return value;
        if (expr.op === "or" && value.value === mask(value.width)) return value;
      }
      args.push(value);
    }
    return expr.op === "read" ? substitution.read(expr.memory, args[0]!) : build.rebuild(expr, args);
  };
  return rewrite;
}

/** Replaces some registers, and leaves the rest of the state as it is. */
export function replacing(build: Simplifier, values: ReadonlyMap<Register, Expr>): Rewrite {
  return rewriter(build, {
    register: (register) => values.get(register) ?? build.register(register),
    read: (memory, index) => build.read(memory, index),
  });
}
