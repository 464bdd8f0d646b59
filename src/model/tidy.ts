import type { Expr } from "./expr.ts";
import { Simplifier } from "./simplify.ts";

const NARROWABLE: ReadonlySet<string> = new Set(["add", "sub", "mul", "and", "or", "xor", "not"]);
const DEEPEST: number = 12;

/**
 * A simplifier whose results read as a person would write them. Arithmetic that was widened to keep its carry is
 * narrowed again where only its low bits are used.
 */
export class Tidier extends Simplifier {
  override slice(value: Expr, low: number, width: number): Expr {
    if (low > 0 || width === value.width || !NARROWABLE.has(value.op) || !isWidened(value, width)) {
      return super.slice(value, low, width);
    }
    return this.rebuild(
      value,
      value.args.map((arg) => this.slice(arg, 0, width)),
    );
  }
}

function isWidened({ op, args, depth, width: whole }: Expr, width: number): boolean {
  if (op === "const") return true;
  if (op === "sext") return args[0]!.width <= width;
  if (op === "concat") return args[0]!.op === "const" && whole - args[0]!.width <= width;
  return depth <= DEEPEST && NARROWABLE.has(op) && args.every((arg) => isWidened(arg, width));
}
