import { bitLength } from "../../model/bits.ts";
import type { Expr } from "../../model/expr.ts";
import type { Rewrite } from "../../model/rewrite.ts";
import type { Simplifier } from "../../model/simplify.ts";
import { type Layout, LIMB, limbWidths, WIDEST_NATIVE } from "./layout.ts";

/**
 * Rewrites expressions so that nothing wider than 64 bits is ever computed. A wider value becomes a concatenation of
 * narrow ones, which dissolves wherever it is sliced.
 */
export function narrower(build: Simplifier, layout: Layout): Rewrite {
  const done = new Map<Expr, Expr>();
  const limbs = (value: Expr): Expr[] =>
    limbWidths(value.width).map((width, at) => build.slice(value, at * LIMB, width));
  const joined = (lowestFirst: readonly Expr[]): Expr => build.concat(lowestFirst.toReversed());
  const zero = (width: number): Expr => build.constant(0n, width);
  const choose = (condition: Expr, yes: Expr, no: Expr): Expr => {
    const others = limbs(no);
    return joined(limbs(yes).map((limb, at) => build.apply("mux", condition, limb, others[at]!)));
  };
  const inverted = (value: Expr): Expr => joined(limbs(value).map((limb) => build.apply("not", limb)));
  const equal = (a: Expr, b: Expr): Expr =>
    limbs(a)
      .map((limb, at) => build.apply("eq", limb, build.slice(b, at * LIMB, limb.width)))
      .reduce((all, each) => build.apply("and", all, each));

  /** The sum, with the carry out on top. */
  const add = (a: Expr, b: Expr, carryIn: bigint): Expr => {
    const others = limbs(b);
    let carry = build.constant(carryIn, 1);
    const sums = limbs(a).map((limb, at) => {
      const wide = (value: Expr): Expr => build.zeroExtend(value, limb.width + 1);
      const sum = build.apply("add", build.apply("add", wide(limb), wide(others[at]!)), wide(carry));
      carry = build.slice(sum, limb.width, 1);
      return build.slice(sum, 0, limb.width);
    });
    return joined([...sums, carry]);
  };

  const multiply = (a: Expr, b: Expr): Expr => {
    const wide = (value: Expr): Expr => build.zeroExtend(value, 2 * LIMB);
    const [left, right] = [limbs(a).map(wide), limbs(b).map(wide)];
    const total = left.map(() => zero(LIMB));
    left.forEach((factor, shift) => {
      let carry = zero(LIMB);
      for (let at = shift; at < total.length; at++) {
        const product = build.apply("mul", factor, right[at - shift]!);
        const sum = build.apply("add", build.apply("add", product, wide(total[at]!)), wide(carry));
        [total[at], carry] = [build.slice(sum, 0, LIMB), build.slice(sum, LIMB, LIMB)];
      }
    });
    return build.slice(joined(total), 0, a.width);
  };

  const signExtend = (value: Expr, width: number): Expr => {
    const sign = build.slice(value, value.width - 1, 1);
    return joined([value, ...limbWidths(width - value.width).map((bits) => build.signExtend(sign, bits))]);
  };

  /** A barrel shifter, with one stage for each bit of the count. */
  const shift = (op: "shl" | "shr" | "sar", value: Expr, count: Expr): Expr => {
    const { width } = value;
    const by = (from: Expr, places: number): Expr => {
      if (op !== "sar") return build.apply(op, from, build.constant(BigInt(places), LIMB));
      const low = Math.min(places, width - 1);
      return signExtend(build.slice(from, low, width - low), width);
    };
    const stages = Math.min(count.width, bitLength(BigInt(width)));
    let result = value;
    for (let bit = 0; bit < stages; bit++) result = choose(build.slice(count, bit, 1), by(result, 2 ** bit), result);
    if (stages === count.width) return result;
    const beyond = build.slice(count, stages, count.width - stages);
    return choose(equal(beyond, zero(beyond.width)), result, by(value, width));
  };

  const less = (a: Expr, b: Expr): Expr => build.apply("not", build.slice(add(a, inverted(b), 1n), a.width, 1));
  const signFlipped = (value: Expr): Expr =>
    build.insert(value, value.width - 1, build.apply("not", build.slice(value, value.width - 1, 1)));

  const lower = (expr: Expr, args: readonly Expr[]): Expr => {
    const [a, b, c] = args as [Expr, Expr, Expr];
    const { op, width } = expr;
    if (width <= WIDEST_NATIVE && args.every((arg) => arg.width <= WIDEST_NATIVE)) return build.rebuild(expr, args);
    switch (op) {
      case "reg":
        return joined(layout.piecesOf(expr.register).map((piece) => build.register(piece)));
      case "read":
        return joined(layout.piecesOf(expr.memory).map((piece) => build.read(piece, a)));
      case "not":
        return inverted(a);
      case "and":
      case "or":
      case "xor":
        return joined(limbs(a).map((limb, at) => build.apply(op, limb, build.slice(b, at * LIMB, limb.width))));
      case "add":
        return build.slice(add(a, b, 0n), 0, width);
      case "sub":
        return build.slice(add(a, inverted(b), 1n), 0, width);
      case "mul":
        return multiply(a, b);
      case "shl":
      case "shr":
      case "sar":
        return shift(op, a, b);
      case "eq":
        return equal(a, b);
      case "ltu":
        return less(a, b);
      case "lts":
        return less(signFlipped(a), signFlipped(b));
      case "ones": {
        const counts = limbs(a).map((limb) => build.apply("ones", build.zeroExtend(limb, LIMB)));
        const total = counts.reduce((sum, count) => build.apply("add", sum, count));
        return build.zeroExtend(total, width);
      }
      case "mux":
        return choose(a, b, c);
      case "sext":
        return signExtend(a, width);
      default:
        return build.rebuild(expr, args);
    }
  };

  const narrow = (expr: Expr): Expr => {
    let result = done.get(expr);
    if (!result) {
      result = lower(expr, expr.args.map(narrow));
      done.set(expr, result);
    }
    return result;
  };
  return narrow;
}
