import { bitsOf, countOnes } from "../model/bits.ts";
import { type Expr, walk } from "../model/expr.ts";
import { clash, type Known, merge, NOTHING } from "../model/known-bits.ts";
import { decodeField, type Field, fieldMask } from "../model/store.ts";
import { LIMITS } from "../source/limits.ts";
import type { Datapath } from "./datapath.ts";
import { solveOperands } from "./operands.ts";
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
const REACHES: readonly Reach[] = ["unshifted", "all", "borrowing"];

/** The state that a route may use, and the state that it must. */
interface Scope {
  readonly allowed: bigint;
  readonly needed: bigint;
  readonly reach: Reach;
  readonly routes: Map<Expr, Route[]>;
}

type Read = Expr & { readonly op: "read" };

const NO_READS: readonly Read[] = [];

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
  private readonly found: Map<Expr, Map<Expr, Lazy<Known>>> = new Map();
  private readonly scopes: Map<string, Scope> = new Map();
  private readonly branches: Map<Expr, Route[]> = new Map();
  private readonly reads: Map<Expr, readonly Read[]> = new Map();
  private readonly readLists: Map<string, readonly Read[]> = new Map();
  private readonly shapes: Map<Expr, number> = new Map();
  private readonly fixers: Map<Expr, boolean> = new Map();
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

  /** Those that use the operators of the target come first, and then those with fewest settings. */
  of(expr: Expr, target: Expr): Lazy<Known> {
    const byTarget = this.found.get(expr) ?? new Map<Expr, Lazy<Known>>();
    let ways = byTarget.get(target);
    if (!ways) {
      ways = new Lazy(this.search(expr, target));
      this.found.set(expr, byTarget.set(target, ways));
    }
    return ways;
  }

  /** The routes that use all of the target's registers, the simplest first. */
  routes(expr: Expr, target: Expr, reach: Reach = "all"): Route[] {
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

  private *search(expr: Expr, target: Expr): Generator<Known> {
    const { datapath } = this;
    const shape = this.shapeOf(target);
    const isAlike = ({ result }: Route): boolean => this.shapeOf(result) === shape;
    const width = BigInt(datapath.store.width);
    const tried = new Set<bigint>();
    for (const reach of isShift(target) ? REACHES.slice(1) : REACHES) {
      const undocumented: Known[] = [];
      for (const route of inTwoParts(this.routes(expr, target, reach), isAlike)) {
        for (const addresses of this.addressings(this.readsIn(route.result), target)) {
          this.step();
          const operands = solveOperands(datapath, route.result, addresses, target);
          if (!operands) continue;
          const way = merge(route, operands);
          const key = (way.care << width) | way.value;
          if (tried.has(key)) continue;
          tried.add(key);
          if (this.usesNames(way)) yield way;
          else undocumented.push(way);
        }
      }
      yield* undocumented;
    }
  }

  /** A hash of an expression's operators, whatever their registers and numbers, and in whatever order. */
  private shapeOf(expr: Expr): number {
    let shape = this.shapes.get(expr);
    if (shape === undefined) {
      const { op, args } = expr;
      const isLeaf = op === "reg" || op === "read";
      shape = !this.datapath.variables.support(expr).state ? 1 : isLeaf ? 2 : 0;
      if (shape === 0) {
        for (const arg of args) shape += this.shapeOf(arg);
        for (let at = 0; at < op.length; at++) shape = (shape * 31 + op.charCodeAt(at)) % 1_000_003;
      }
      this.shapes.set(expr, shape);
    }
    return shape;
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

  /** The ways to give each of a route's reads an address that the target reads. */
  private addressings(reads: readonly Read[], target: Expr): Known[] {
    const { variables, blank } = this.datapath;
    let choices: Known[] = [NOTHING];
    for (const { memory, args } of reads) {
      const index = args[0]!;
      const care = variables.support(index).bits;
      if (!care) continue;
      const own: Known[] = [];
      for (const wanted of this.readsIn(target)) {
        const way = wanted.memory === memory && this.of(index, wanted.args[0]!).at(0);
        if (way) own.push(way);
      }
      if (own.length === 0) {
        // A word that is only borrowed may have to be the same as another that the route reads.
        for (const {
          memory: other,
          args: [at],
        } of reads) {
          const way = other === memory && at!.op === "const" && this.of(index, at!).at(0);
          if (way) own.push(way);
        }
        own.push({ care, value: blank & care });
      }
      const longer: Known[] = [];
      for (const choice of choices) {
        this.step();
        for (const way of own) if (!clash(choice, way)) longer.push(merge(choice, way));
      }
      choices = longer;
    }
    return choices;
  }

  /** From left to right, less those that are only part of another's address. Equal lists are one object. */
  private readsIn(expr: Expr): readonly Read[] {
    let reads = this.reads.get(expr);
    if (reads) return reads;
    reads = expr.op === "read" ? [expr] : NO_READS;
    for (const arg of expr.op === "read" ? [] : expr.args) {
      const more = this.readsIn(arg);
      if (reads.length === 0) reads = more;
      else if (more.length > 0) {
        const both: readonly Read[] = [...new Set([...reads, ...more])];
        const key = both.map(({ id }) => id).join();
        reads = this.readLists.get(key) ?? both;
        this.readLists.set(key, reads);
      }
    }
    this.reads.set(expr, reads);
    return reads;
  }
}

function* inTwoParts<T>(items: readonly T[], isFirst: (item: T) => boolean): Generator<T> {
  for (const item of items) if (isFirst(item)) yield item;
  for (const item of items) if (!isFirst(item)) yield item;
}

function isShift({ op, args, width }: Expr): boolean {
  return (op === "concat" || op === "sext") && args.some((arg) => arg.op === "slice" && arg.args[0]!.width === width);
}

function byCost(a: Route, b: Route): number {
  return a.cost - b.cost;
}
