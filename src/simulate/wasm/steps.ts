import type { Expr, Memory, Register } from "../../model/expr.ts";

/**
 * Compiled code, before it is bytes: a list of steps that ends by leaving. Its expressions read the registers as they
 * were on entry, and the temporaries that earlier `load` steps set.
 */
export type Step =
  | { readonly kind: "load"; readonly temporary: Register; readonly memory: Memory; readonly index: Expr }
  | {
      readonly kind: "store";
      readonly guard: Expr;
      readonly memory: Memory;
      readonly index: Expr;
      readonly value: Expr;
    }
  | { readonly kind: "branch"; readonly condition: Expr; readonly steps: readonly Step[] }
  | Leave;

export interface Leave {
  readonly kind: "leave";
  readonly updates: ReadonlyMap<Register, Expr>;
  readonly cycles: number;
  /** The number of an entry, a table of such numbers by address, or a value for the function to return. */
  readonly to:
    | { readonly entry: Entry }
    | { readonly table: DispatchTable; readonly address: Expr }
    | { readonly result: Expr };
}

/** Registers whose values are known where code is entered. Their places in memory are stale until the host fills them. */
export type Known = ReadonlyMap<Register, bigint>;

/** Somewhere to go: a block, or with no address, back to the host. */
export interface Entry {
  readonly known: Known;
  readonly address?: number;
  steps?: readonly Step[];
  /** Blocks are numbered first, then the ways back to the host. */
  id: number;
}

export interface DispatchTable {
  readonly first: number;
  /** By address, from `first`. One more, at the end, is for every address outside the table. */
  readonly entries: readonly Entry[];
  /** True if the address cannot lie outside the table. */
  readonly complete: boolean;
  offset: number;
}

export function expressionsOf(step: Step): Expr[] {
  switch (step.kind) {
    case "load":
      return [step.index];
    case "store":
      return [step.guard, step.index, step.value];
    case "branch":
      return [step.condition];
    case "leave": {
      const { to, updates } = step;
      return [...("address" in to ? [to.address] : "result" in to ? [to.result] : []), ...updates.values()];
    }
  }
}
