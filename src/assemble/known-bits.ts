import { bitsOf, mask, withOffsets } from "../model/bits.ts";
import { operate } from "../model/evaluate.ts";
import type { Expr, Register } from "../model/expr.ts";

/** A value of which only the bits in `care` are known. Its other bits are zero. */
export interface Known {
  readonly care: bigint;
  readonly value: bigint;
}

const NOTHING: Known = { care: 0n, value: 0n };

/** Reasons about a jump form's condition while only some of its addresses are chosen. */
export class PartialEvaluator {
  private readonly results: Map<Expr, Known> = new Map();

  constructor(private readonly valueIn: (register: Register) => bigint | undefined) {}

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
    if (expr.op === "read") return NOTHING;
    if (expr.op === "reg") {
      const value = this.valueIn(expr.register);
      return value === undefined ? NOTHING : { care: all, value };
    }
    const args = expr.args.map((arg) => this.known(arg));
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
    if (args.every((arg, index) => arg.care === mask(expr.args[index]!.width))) return within(all);
    if (op === "not") return within(a.care);
    if (op === "concat") return within(on("care"));
    if (op === "xor") return within(a.care & b.care);
    if (op === "and") return within((a.care & b.care) | (a.care & ~a.value) | (b.care & ~b.value));
    if (op === "or") return within((a.care & b.care) | a.value | b.value);
    if (op === "eq" && (a.value ^ b.value) & a.care & b.care) return { care: 1n, value: 0n };
    if (op === "mux" && a.care) return a.value ? b : c;
    return NOTHING;
  }
}
