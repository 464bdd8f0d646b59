import { withOffsets } from "./bits.ts";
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
    const top = low + width;
    if (top === value.width || !NARROWABLE.has(value.op) || !isJoinedAt(value, top))
      return super.slice(value, low, width);
    return super.slice(
      this.rebuild(
        value,
        value.args.map((arg) => this.slice(arg, 0, top)),
      ),
      low,
      width,
    );
  }
}

/** Whether every operand can be cut at a bit without cutting a register in two. */
function isJoinedAt({ op, args, depth }: Expr, top: number): boolean {
  if (op === "const") return true;
  if (op === "sext") return args[0]!.width <= top;
  if (op === "concat")
    return withOffsets(args).every(([part, low]) => part.op === "const" || low >= top || low + part.width <= top);
  return depth <= DEEPEST && NARROWABLE.has(op) && args.every((arg) => isJoinedAt(arg, top));
}
