import { apply, type Expr, type Operator } from "../model/expr.ts";
import { fail } from "../source/diagnostic.ts";
import { LIMITS } from "../source/limits.ts";
import { foldBinary, foldUnary } from "./constant.ts";
import type { ExpressionOf } from "./syntax.ts";
import { conditionOf, numberOf, sizedOf, type Typed, widest } from "./typed.ts";

export const ARITHMETIC: Readonly<Record<string, Exclude<Operator, "sext">>> = {
  "+": "add",
  "-": "sub",
  "*": "mul",
  "/": "div",
  "%": "rem",
  "&": "and",
  "|": "or",
  "^": "xor",
};

export function unaryOf({ operator, operand: { span } }: ExpressionOf<"unary">, operand: Typed): Typed {
  if (operand.constant !== undefined) return numberOf(foldUnary(operator, operand.constant));
  const { width, sized, build } = operand;
  if (operator.text === "!") return sizedOf(apply("not", conditionOf(operand, span)));
  if (operator.text === "-") return { width, sized, build: (at) => apply("sub", numberOf(0n).build(at), build(at)) };
  // An inverter has as many bits as its input, so `a + ~b + 1` carries out as the hardware does.
  if (sized && !operand.signed) return sizedOf(apply("not", build(width)));
  return { width, sized, signed: operand.signed, build: (at) => apply("not", build(at)) };
}

export function binaryOf(expression: ExpressionOf<"binary">, left: Typed, right: Typed): Typed {
  const { operator } = expression;
  const { text } = operator;
  if (left.constant !== undefined && right.constant !== undefined) {
    return numberOf(foldBinary(operator, left.constant, right.constant));
  }
  if (text === "&&" || text === "||") {
    const [a, b] = [conditionOf(left, expression.left.span), conditionOf(right, expression.right.span)];
    return sizedOf(apply(text === "&&" ? "and" : "or", a, b));
  }
  if (text === "<<" || text === ">>") {
    if (right.signed || (right.constant ?? 0n) < 0n) fail(expression.right.span, "a shift count cannot be negative");
    const op = text === "<<" ? "shl" : left.signed || (left.constant ?? 0n) < 0n ? "sar" : "shr";
    const count = right.build(right.width);
    return {
      width: left.width,
      sized: left.sized,
      signed: left.signed,
      build: (at) => apply(op, left.build(at), count),
    };
  }
  const op = ARITHMETIC[text];
  if (!op) return sizedOf(comparison(expression, left, right));

  const divides = op === "div" || op === "rem";
  if (divides && (left.signed || right.signed)) fail(operator, "division is unsigned");
  const build = (at: number): Expr => {
    if (divides && at > LIMITS.divisionWidth) fail(operator, `division is limited to ${LIMITS.divisionWidth} bits`);
    return apply(op, left.build(at), right.build(at));
  };
  const keepsSign = (value: Typed): boolean => value.signed === true || value.constant !== undefined;
  return {
    width: widest([left, right]),
    sized: left.sized || right.sized,
    signed: keepsSign(left) && keepsSign(right),
    build,
  };
}

function comparison(expression: ExpressionOf<"binary">, left: Typed, right: Typed): Expr {
  const { text } = expression.operator;
  const signed = left.signed === true || right.signed === true;
  const [number, other] = left.constant === undefined ? [right, left] : [left, right];
  const isEquality = text === "==" || text === "!=";
  if (number.constant !== undefined && other.sized && !signed) {
    if (isEquality && number.width > other.width) {
      fail(expression.span, `a value of ${other.width} bits can never equal ${number.constant}`);
    }
  }
  // Beside a signed value, an unsigned one needs a zero on top to stay positive.
  const needs = (value: Typed): number => value.width + (signed && !value.signed ? 1 : 0);
  const width = Math.max(needs(left), needs(right));
  const [a, b] = [left.build(width), right.build(width)];
  if (isEquality) return text === "==" ? apply("eq", a, b) : apply("not", apply("eq", a, b));
  const less =
    text === "<" || text === ">=" ? apply(signed ? "lts" : "ltu", a, b) : apply(signed ? "lts" : "ltu", b, a);
  return text.endsWith("=") ? apply("not", less) : less;
}

/** The first value whose condition holds, or else the last. There is one condition fewer than there are values. */
export function choiceOf(conditions: readonly Expr[], values: readonly Typed[]): Typed {
  // A long table becomes a balanced tree; `any` says whether a run of arms holds the answer.
  const any = (from: number, to: number): Expr => {
    const middle = (from + to) >> 1;
    return to - from === 1 ? conditions[from]! : apply("or", any(from, middle), any(middle, to));
  };
  const choose = (from: number, to: number, width: number): Expr => {
    if (to - from === 1) return values[from]!.build(width);
    const middle = to - from > 16 ? (from + to) >> 1 : from + 1;
    return apply("mux", any(from, middle), choose(from, middle, width), choose(middle, to, width));
  };
  return {
    width: widest(values),
    sized: values.some((value) => value.sized),
    signed: values.every((value) => value.signed),
    format: values.every((value) => value.format === values[0]!.format) ? values[0]!.format : undefined,
    build: (width) => choose(0, values.length, width),
  };
}
