import { bitsOf } from "../model/bits.ts";
import { type Expr, walk } from "../model/expr.ts";
import { type Known, merge, NOTHING } from "../model/known-bits.ts";
import { decodeField, type Field, fieldMask } from "../model/store.ts";
import { LIMITS } from "../source/limits.ts";
import type { Datapath } from "./datapath.ts";
import { solveLiterals } from "./operands.ts";
import type { Atom } from "./variables.ts";

/** One path through the datapath: the bits that select it, and what it computes, with its operands still open. */
export interface Route extends Known {
  readonly result: Expr;
  /** How many of those choices are not the default. */
  readonly cost: number;
}

/** The state that a route may use, and the state that it must. */
interface Scope {
  readonly allowed: bigint;
  readonly needed: bigint;
  /** Whether it may use one register more, as `a - a` does to make 0. */
  readonly borrows: boolean;
  readonly routes: Map<Expr, Route[]>;
}

class GaveUp extends Error {}

/** A list that is worked out only as far as it is read. */
export class Lazy<T> {
  private readonly items: T[] = [];

  constructor(private readonly source: Iterator<T>) {}

  at(index: number): T | undefined {
    while (this.items.length <= index) {
      const { done, value } = this.source.next();
      if (done) break;
      this.items.push(value);
    }
    return this.items[index];
  }
}

/**
 * Finds the settings under which an expression equals a target. It goes backwards from the result, through one
 * multiplexer at a time, and drops each branch that has lost one of the target's registers or gained another.
 */
export class Ways {
  private readonly found: Map<string, Lazy<Known>> = new Map();
  private readonly scopes: Map<string, Scope> = new Map();
  private readonly branches: Map<Expr, Route[]> = new Map();
  private readonly named: readonly (readonly [Field, bigint, ReadonlySet<bigint>])[];
  private readonly faults: bigint;
  private steps: number = 0;

  constructor(private readonly datapath: Datapath) {
    const { store, variables, faults } = datapath;
    this.named = [...store.fields.values()]
      .filter(({ values }) => values.size > 0)
      .map((field) => [field, fieldMask(field), new Set(field.values.values())]);
    this.faults = [...faults.values()].reduce(
      (all, { fight, float }) => all | variables.member(fight) | variables.member(float),
      0n,
    );
  }

  /** Starts the count of steps again, for a new word. */
  restart(): void {
    this.steps = 0;
  }

  /** Undefined if the work runs past the limit. */
  unlessTooHard<T>(work: () => T): T | undefined {
    this.restart();
    try {
      return work();
    } catch (error) {
      if (error instanceof GaveUp) return undefined;
      throw error;
    }
  }

  step(): void {
    if (++this.steps <= LIMITS.transferSteps) return;
    // A list that was cut short must not pass for a whole one.
    this.found.clear();
    throw new GaveUp();
  }

  /** The simplest first. */
  of(expr: Expr, target: Expr): Lazy<Known> {
    const key = `${expr.id},${target.id}`;
    let ways = this.found.get(key);
    if (!ways) {
      ways = new Lazy(this.search(expr, target));
      this.found.set(key, ways);
    }
    return ways;
  }

  /** The routes that use all of the target's registers, the simplest first. */
  routes(expr: Expr, target: Expr, borrows: boolean = false): Route[] {
    const { variables } = this.datapath;
    const allowed = variables.support(target).state;
    const key = `${allowed.toString(16)}${borrows}`;
    let scope = this.scopes.get(key);
    if (!scope) {
      scope = { allowed, needed: allowed & variables.wholes, borrows, routes: new Map() };
      this.scopes.set(key, scope);
    }
    return this.routesIn(expr, scope);
  }

  private *search(expr: Expr, target: Expr): Generator<Known> {
    const { variables } = this.datapath;
    const allowed = variables.support(target).state;
    for (const borrows of [false, true]) {
      const undocumented: Known[] = [];
      for (const route of this.routes(expr, target, borrows)) {
        if (borrows && !(variables.support(route.result).committed & ~allowed)) continue;
        for (const operands of this.operands(route.result, target)) {
          const way = merge(route, operands);
          if (this.usesNames(way)) yield way;
          else undocumented.push(way);
        }
      }
      yield* undocumented;
    }
  }

  /** Whether every field with named values has one of them. */
  private usesNames({ care, value }: Known): boolean {
    const word = value | (this.datapath.blank & ~care);
    return this.named.every(([field, bits, values]) => !(bits & care) || values.has(decodeField(field, word)));
  }

  private routesIn(expr: Expr, scope: Scope): Route[] {
    const { variables } = this.datapath;
    const { state, committed, selector } = variables.support(expr);
    const foreign = committed & ~scope.allowed;
    if (scope.needed & ~state || (foreign && !(scope.borrows && this.isOneRegister(foreign)))) return [];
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

  private isOneRegister(state: bigint): boolean {
    const { wholes } = this.datapath.variables;
    const isSingle = (set: bigint): boolean => (set & (set - 1n)) === 0n;
    return !(state & this.faults) && isSingle(state & wholes) && isSingle(state & ~wholes);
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

  /** Values for the addresses and literals of a route. Each address is matched with one that the target reads. */
  private *operands(result: Expr, target: Expr): Generator<Known> {
    const { datapath } = this;
    const { variables } = datapath;
    this.step();
    if (!variables.support(result).bits) {
      if (datapath.prover.same(result, target)) yield NOTHING;
      return;
    }
    const read = this.openRead(result);
    if (!read) {
      const literals = solveLiterals(datapath, result, target);
      if (literals) yield literals;
      return;
    }
    const index = read.args[0]!;
    const choices: Known[] = [];
    walk([target], (wanted) => {
      if (wanted.op !== "read" || wanted.memory !== read.memory) return;
      const way = this.of(index, wanted.args[0]!).at(0);
      if (way) choices.unshift(way);
    });
    const care = variables.support(index).bits;
    for (const choice of choices.length > 0 ? choices : [{ care, value: datapath.blank & care }]) {
      for (const rest of this.operands(variables.fix(result, choice), target)) yield merge(choice, rest);
    }
  }

  /** A read whose address depends on the word. */
  private openRead(expr: Expr): (Expr & { op: "read" }) | undefined {
    const pending = new Set([expr]);
    for (const each of pending) {
      if (!this.datapath.variables.support(each).bits) continue;
      if (each.op === "read") return each;
      for (const arg of each.args) pending.add(arg);
    }
    return undefined;
  }
}

function byCost(a: Route, b: Route): number {
  return a.cost - b.cost;
}
