import { bitsOf, countOnes } from "../model/bits.ts";
import { type Expr, walk } from "../model/expr.ts";
import type { Known } from "../model/known-bits.ts";
import { decodeField, type Field, fieldMask } from "../model/store.ts";
import type { Datapath } from "./datapath.ts";
import type { Atom } from "./variables.ts";

/** One path through the datapath: the bits that select it, and what it computes, with its operands still open. */
export interface Route extends Known {
  readonly result: Expr;
  /** How many of those choices are not the default. */
  readonly cost: number;
}

/**
 * How widely to look. `unshifted` leaves out the routes that move bits sideways, which most transfers do not need.
 * `borrowing` allows registers that the target lacks, as `a - a` does to make 0: an ALU's two inputs at most.
 */
type Reach = "unshifted" | "all" | "borrowing";
export const REACHES: readonly Reach[] = ["unshifted", "all", "borrowing"];

/** The state that a route may use, and the state that it must. */
interface Scope {
  readonly allowed: bigint;
  readonly needed: bigint;
  readonly reach: Reach;
  readonly routes: Map<Expr, Route[]>;
}

/**
 * Lists the paths that could give a target. It goes backwards from the result, through one multiplexer at a time, and
 * drops each branch that has lost one of the target's registers or gained another.
 */
export class Routes {
  private readonly scopes: Map<string, Scope> = new Map();
  private readonly branches: Map<Expr, Route[]> = new Map();
  private readonly fixers: Map<Expr, boolean> = new Map();
  private readonly named: readonly (readonly [Field, bigint, ReadonlySet<bigint>])[];
  private readonly faults: bigint;

  /** `step` is called for each branch, and throws when there have been too many. */
  constructor(
    private readonly datapath: Datapath,
    private readonly step: () => void,
  ) {
    const { store, variables, faults } = datapath;
    this.named = [...store.fields.values()]
      .filter(({ values }) => values.size > 0)
      .map((field) => [field, fieldMask(field), new Set(field.values.values())]);
    this.faults = [...faults.values()].reduce(
      (all, { fight, float }) => all | variables.member(fight) | variables.member(float),
      0n,
    );
  }

  /** The routes that use all of the target's registers, the simplest first. */
  to(expr: Expr, target: Expr, reach: Reach = "all"): Route[] {
    const { variables } = this.datapath;
    const { state } = variables.support(target);
    const allowed = this.fixesWords(expr) ? state : state & variables.wholes;
    const key = allowed.toString(16) + reach;
    let scope = this.scopes.get(key);
    if (!scope) {
      scope = { allowed, needed: allowed & variables.wholes, reach, routes: new Map() };
      this.scopes.set(key, scope);
    }
    return this.routesIn(expr, scope);
  }

  /** Whether every field with named values has one of them. */
  usesNames({ care, value }: Known): boolean {
    const word = value | (this.datapath.blank & ~care);
    return this.named.every(([field, bits, values]) => !(bits & care) || values.has(decodeField(field, word)));
  }

  /** Whether a route may read fixed words of a register file. If none can, targets that differ in those share routes. */
  private fixesWords(root: Expr): boolean {
    if (!this.fixers.has(root)) {
      const { variables } = this.datapath;
      let [indexes, choosers] = [0n, 0n];
      walk([root], (expr) => {
        const { selector, distance, bits } = variables.support(expr);
        if (expr.op === "read") indexes |= bits;
        if (selector && distance === 0) choosers |= bits;
      });
      this.fixers.set(root, (indexes & choosers) !== 0n || (variables.support(root).state & ~variables.wholes) !== 0n);
    }
    return this.fixers.get(root)!;
  }

  private routesIn(expr: Expr, scope: Scope): Route[] {
    const { variables } = this.datapath;
    const { state, committed, selector } = variables.support(expr);
    const foreign = committed & ~scope.allowed;
    if (scope.needed & ~state || (foreign && !(scope.reach === "borrowing" && this.canBorrow(foreign)))) return [];
    if (scope.reach === "unshifted" && isShift(expr)) return [];
    let routes = scope.routes.get(expr);
    if (routes) return routes;
    routes = selector ? [] : [{ care: 0n, value: 0n, result: expr, cost: 0 }];
    for (const branch of selector ? this.branchesOf(expr, selector) : []) {
      this.step();
      for (const { care, value, result, cost } of this.routesIn(branch.result, scope)) {
        this.step();
        routes.push({ care: care | branch.care, value: value | branch.value, result, cost: cost + branch.cost });
      }
    }
    scope.routes.set(expr, routes.sort(byCost));
    return routes;
  }

  private canBorrow(state: bigint): boolean {
    const { wholes } = this.datapath.variables;
    return !(state & this.faults) && countOnes(state & wholes) <= 2 && countOnes(state & ~wholes) <= 1;
  }

  private branchesOf(expr: Expr, atom: Atom): Route[] {
    let branches = this.branches.get(expr);
    if (branches) return branches;
    const { variables, blank } = this.datapath;
    const usual = bitsOf(blank, atom.low, atom.width);
    const [field, , names] = this.named.find(([, bits]) => bits === atom.mask) ?? [];
    branches = [];
    for (let bits = 0n; bits >> BigInt(atom.width) === 0n; bits++) {
      const value = bits << BigInt(atom.low);
      const result = variables.cofactor(expr, atom, bits);
      // Of the spare codes that do the same, one is enough.
      const isSpare = field && bits !== usual && !names!.has(decodeField(field, value));
      if (isSpare && branches.some((branch) => branch.result === result)) continue;
      branches.push({ care: atom.mask, value, result, cost: bits === usual ? 0 : 1 });
    }
    this.branches.set(expr, branches);
    return branches;
  }
}

export function isShift({ op, args, width }: Expr): boolean {
  return (op === "concat" || op === "sext") && args.some((arg) => arg.op === "slice" && arg.args[0]!.width === width);
}

function byCost(a: Route, b: Route): number {
  return a.cost - b.cost;
}
