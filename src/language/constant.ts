import { bitsOf, mask } from "../model/bits.ts";
import { fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import type { Expression, ExpressionOf } from "./syntax.ts";

type Fold = (a: bigint, b: bigint) => bigint | boolean;

const FOLDS: Readonly<Record<string, Fold>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "&&": (a, b) => a !== 0n && b !== 0n,
  "||": (a, b) => a !== 0n || b !== 0n,
};

/** Arithmetic on plain numbers, which have no width and do not wrap. */
export function foldBinary(operator: Token, a: bigint, b: bigint): bigint {
  const { text } = operator;
  if ((text === "/" || text === "%") && b === 0n) fail(operator, "this divides by zero");
  if ((text === "<<" || text === ">>") && (b < 0n || b > LIMITS.width)) {
    fail(operator, `a shift count must be from 0 to ${LIMITS.width}, and this is ${b}`);
  }
  const result = BigInt(FOLDS[text]!(a, b));
  if ((result < 0n ? -result : result) > mask(LIMITS.width + 1)) {
    fail(operator, `a number may have at most ${LIMITS.width} bits`);
  }
  return result;
}

export function foldUnary(operator: Token, a: bigint): bigint {
  if (operator.text === "!") return BigInt(a === 0n);
  return operator.text === "-" ? -a : ~a;
}

export function plainValue(literal: ExpressionOf<"number">): bigint {
  if (literal.wild !== 0n) fail(literal.span, "an 'x' digit is allowed only in a pattern to match");
  return literal.value;
}

/** Checks `[high:low]` against a width. */
export function bitRange(high: bigint, low: bigint, width: number, span: Span): { low: number; width: number } {
  if (high < low) fail(span, "the higher bit comes first", { hint: `write ${low}:${high}` });
  if (low < 0n || high >= width) {
    fail(span, `there is no bit ${low < 0n ? low : high}`, { hint: `the bits here run from ${width - 1} down to 0` });
  }
  return { low: Number(low), width: Number(high - low) + 1 };
}

/** The value of an expression in a microprogram or program, where everything is a plain number. */
export function evaluateConstant(expression: Expression, lookUp: (name: Token) => bigint): bigint {
  const value = (part: Expression): bigint => {
    switch (part.kind) {
      case "number":
        return plainValue(part);
      case "name":
        return lookUp(part.name);
      case "unary":
        return foldUnary(part.operator, value(part.operand));
      case "binary":
        return foldBinary(part.operator, value(part.left), value(part.right));
      case "choice":
        return value(value(part.condition) ? part.yes : part.no);
      case "index":
      case "slice": {
        const [high, low] = part.kind === "slice" ? [part.high, part.low] : [part.index, part.index];
        const range = bitRange(value(high), value(low), LIMITS.width, part.span);
        return bitsOf(value(part.owner), range.low, range.width);
      }
      default:
        return fail(part.span, "expected a number, a name or arithmetic on them");
    }
  };
  return value(expression);
}
