import { bitsOf, mask, withOffsets } from "./bits.ts";
import { operate } from "./evaluate.ts";
import type { Expr, Memory, Operator, Register } from "./expr.ts";

/** A value of which only the bits in `care` are known. Its other bits are zero. */
export interface Known {
  readonly care: bigint;
  readonly value: bigint;
}

export const NOTHING: Known = { care: 0n, value: 0n };

/** The bits that both know, and disagree about. */
export function clash(a: Known, b: Known): bigint {
  return (a.value ^ b.value) & a.care & b.care;
}

export function merge(a: Known, b: Known): Known {
  return { care: a.care | b.care, value: a.value | b.value };
}

/** Reasons about expressions, forwards and backwards, while only some bits of their registers are chosen. */
export class PartialEvaluator {
  private readonly results: Map<Expr, Known> = new Map();

  constructor(
    private readonly valueIn: (register: Register) => bigint | Known | undefined,
    private readonly wordIn?: (memory: Memory, index: bigint) => bigint,
  ) {}

  known(expr: Expr): Known {
    let result = this.results.get(expr);
    if (!result) {
      result = this.forwards(expr);
      this.results.set(expr, result);
    }
    return result;
  }

  /** Tells `learn` about bits that unchosen registers must have for `expr` to agree with `wanted`. */
  require(expr: Expr, wanted: Known, learn: (register: Register, bits: Known) => void): void {
    const { care, value } = wanted;
    if ((care & ~this.known(expr).care) === 0n) return;
    const [a, b] = expr.args as [Expr, Expr];
    const pass = (to: Expr, cares: bigint, bits: bigint): void =>
      this.require(to, { care: cares, value: bits & cares }, learn);
    const eachWay = (through: (to: Expr, other: Known) => void): void => {
      through(a, this.known(b));
      through(b, this.known(a));
    };
    // A sum's low bits depend only on its operands' low bits.
    const lowRun = (other: Known): bigint => ((care & other.care) ^ ((care & other.care) + 1n)) >> 1n;

    if (expr.op === "reg") learn(expr.register, wanted);
    else if (expr.op === "wire") pass(expr.wire.value, care, value);
    else if (expr.op === "slice") pass(a, care << BigInt(expr.low), value << BigInt(expr.low));
    else if (expr.op === "sext") pass(a, care & mask(a.width), value);
    else if (expr.op === "mux" && this.known(a).care) pass(expr.args[this.known(a).value ? 1 : 2]!, care, value);
    else if (expr.op === "not") pass(a, care, ~value);
    else if (expr.op === "and") eachWay((to, other) => pass(to, care & (value | other.value), value));
    else if (expr.op === "or") eachWay((to, other) => pass(to, care & (~value | (other.care & ~other.value)), value));
    else if (expr.op === "xor") eachWay((to, other) => pass(to, care & other.care, value ^ other.value));
    else if (expr.op === "add") eachWay((to, other) => pass(to, lowRun(other), value - other.value));
    else if (expr.op === "eq" && value === 1n) eachWay((to, other) => pass(to, other.care, other.value));
    else if (expr.op === "sub") {
      pass(a, lowRun(this.known(b)), value + this.known(b).value);
      pass(b, lowRun(this.known(a)), this.known(a).value - value);
    } else if (expr.op === "concat") {
      for (const [part, low] of withOffsets(expr.args)) pass(part, bitsOf(care, low, part.width), value >> BigInt(low));
    }
  }

  private forwards(expr: Expr): Known {
    const all = mask(expr.width);
    if (expr.op === "const") return { care: all, value: expr.value };
    if (expr.op === "wire") return this.known(expr.wire.value);
    if (expr.op === "reg") {
      const value = this.valueIn(expr.register);
      return typeof value === "bigint" ? { care: all, value } : (value ?? NOTHING);
    }
    const args = expr.args.map((arg) => this.known(arg));
    if (expr.op === "read") {
      const a = args[0]!;
      const isChosen = this.wordIn && a.care === mask(expr.args[0]!.width);
      return isChosen ? { care: all, value: this.wordIn(expr.memory, a.value) } : NOTHING;
    }
    return knownResult(expr, args);
  }
}

/** What is known of an operator's result, given what is known of its arguments. */
export function knownResult(expr: Expr & { op: Operator | "slice" }, args: readonly Known[]): Known {
  const [a, b, c] = args as [Known, Known, Known];
  if (expr.op === "slice")
    return { care: bitsOf(a.care, expr.low, expr.width), value: bitsOf(a.value, expr.low, expr.width) };

  const { op } = expr;
  const on = (part: keyof Known): bigint =>
    operate(
      op,
      expr.width,
      expr.args,
      args.map((arg) => arg[part]),
    );
  const within = (care: bigint): Known => ({ care, value: on("value") & care });
  if (args.every((arg, index) => arg.care === mask(expr.args[index]!.width))) return within(mask(expr.width));
  if (op === "not") return within(a.care);
  if (op === "concat") return within(on("care"));
  if (op === "xor") return within(a.care & b.care);
  if (op === "and") return within((a.care & b.care) | (a.care & ~a.value) | (b.care & ~b.value));
  if (op === "or") return within((a.care & b.care) | a.value | b.value);
  if (op === "eq" && clash(a, b)) return { care: 1n, value: 0n };
  if (op === "mux" && a.care) return a.value ? b : c;
  return NOTHING;
}

/** Each value that has the known bits, the least first. */
export function* valuesOf({ care, value }: Known, width: number): Generator<bigint> {
  const open = mask(width) & ~care;
  let bits = 0n;
  do {
    yield value | bits;
    bits = (bits - open) & open;
  } while (bits !== 0n);
}
