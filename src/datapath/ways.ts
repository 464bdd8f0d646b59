import type { Expr } from "../model/expr.ts";
import { clash, type Known, merge, NOTHING } from "../model/known-bits.ts";
import { LIMITS } from "../source/limits.ts";
import type { Datapath } from "./datapath.ts";
import { solveOperands } from "./operands.ts";
import { isShift, REACHES, type Route, Routes } from "./routes.ts";

type Read = Expr & { readonly op: "read" };

const NO_READS: readonly Read[] = [];

class GaveUp extends Error {}

/** A list that is worked out only as far as it is read. */
class Lazy<T> {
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

/** Finds the settings under which an expression equals a target: a route, and values for its operands. */
export class Ways {
  readonly routes: Routes;
  private readonly found: Map<Expr, Map<Expr, Lazy<Known>>> = new Map();
  private readonly reads: Map<Expr, readonly Read[]> = new Map();
  private readonly shapes: Map<Expr, number> = new Map();
  private steps: number = 0;

  constructor(private readonly datapath: Datapath) {
    this.routes = new Routes(datapath, () => this.step());
  }

  /** Undefined if the work runs past the limit. */
  unlessTooHard<T>(work: () => T): T | undefined {
    this.steps = 0;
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

  private *search(expr: Expr, target: Expr): Generator<Known> {
    const { datapath } = this;
    const shape = this.shapeOf(target);
    const isAlike = ({ result }: Route): boolean => this.shapeOf(result) === shape;
    const width = BigInt(datapath.store.width);
    const tried = new Set<bigint>();
    for (const reach of isShift(target) ? REACHES.slice(1) : REACHES) {
      const undocumented: Known[] = [];
      for (const route of inTwoParts(this.routes.to(expr, target, reach), isAlike)) {
        for (const addresses of this.addressings(this.readsIn(route.result), target)) {
          this.step();
          const operands = solveOperands(datapath, route.result, addresses, target);
          if (!operands) continue;
          const way = merge(route, operands);
          const key = (way.care << width) | way.value;
          if (tried.has(key)) continue;
          tried.add(key);
          if (this.routes.usesNames(way)) yield way;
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

  /** From left to right, less those that are only part of another's address. */
  private readsIn(expr: Expr): readonly Read[] {
    let reads = this.reads.get(expr);
    if (reads) return reads;
    reads = expr.op === "read" ? [expr] : NO_READS;
    for (const arg of expr.op === "read" ? [] : expr.args) {
      const more = this.readsIn(arg);
      if (reads.length === 0) reads = more;
      else if (more.length > 0) reads = [...new Set([...reads, ...more])];
    }
    this.reads.set(expr, reads);
    return reads;
  }
}

function* inTwoParts<T>(items: readonly T[], isFirst: (item: T) => boolean): Generator<T> {
  for (const item of items) if (isFirst(item)) yield item;
  for (const item of items) if (!isFirst(item)) yield item;
}
