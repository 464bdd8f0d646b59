import { bitLength, countOnes, withOffsets } from "./bits.ts";
import { operate } from "./evaluate.ts";
import type { Expr, Operator } from "./expr.ts";
import { Simplifier, valueIfConstant } from "./simplify.ts";

const NARROWABLE: ReadonlySet<string> = new Set(["add", "sub", "mul", "and", "or", "xor", "not"]);
const DEEPEST: number = 12;

type Logic = (build: Simplifier, x: Expr, y: Expr) => Expr;

const BITWISE: ReadonlySet<string> = new Set(["and", "or", "xor", "not"]);
/** The columns of a truth table for the two operands. */
const COLUMNS: readonly bigint[] = [0b1100n, 0b1010n];
/** The simplest form of each function of two operands, by its truth table. The other six are these, inverted. */
const LOGIC: ReadonlyMap<bigint, Logic> = new Map<bigint, Logic>([
  [0b0000n, (build, x) => build.constant(0n, x.width)],
  [0b1100n, (_, x) => x],
  [0b1010n, (_, __, y) => y],
  [0b1000n, (build, x, y) => build.apply("and", x, y)],
  [0b1110n, (build, x, y) => build.apply("or", x, y)],
  [0b0110n, (build, x, y) => build.apply("xor", x, y)],
  [0b0100n, (build, x, y) => build.apply("and", x, build.apply("not", y))],
  [0b0010n, (build, x, y) => build.apply("and", build.apply("not", x), y)],
  [0b1101n, (build, x, y) => build.apply("or", x, build.apply("not", y))],
  [0b1011n, (build, x, y) => build.apply("or", build.apply("not", x), y)],
]);

/**
 * A simplifier whose results read as a person would write them, and do not depend on what it has built before.
 * Arithmetic that was widened to keep its carry is narrowed again where only its low bits are used, and the gates of a
 * function generator become the one function that they are set to.
 */
export class Tidier extends Simplifier {
  private isRebuilding: boolean = false;

  protected override precedes(a: Expr, b: Expr): boolean {
    if (a === b || a.depth !== b.depth) return a.depth < b.depth;
    if (a.op !== b.op) return a.op < b.op;
    const [own, other] = [detailOf(a), detailOf(b)];
    if (own !== other) return own < other;
    if (a.width !== b.width || a.args.length !== b.args.length)
      return (a.width - b.width || a.args.length - b.args.length) < 0;
    const at = a.args.findIndex((arg, index) => arg !== b.args[index]);
    return at >= 0 && this.precedes(a.args[at]!, b.args[at]!);
  }

  protected override operation(op: Exclude<Operator, "sext" | "concat">, args: readonly Expr[]): Expr {
    const result = super.operation(op, args);
    if (result.op === "mul") return this.asShift(result);
    if (result.op === "add") return this.asSum(result);
    const isNested = BITWISE.has(result.op) && result.width > 1 && result.args.some((arg) => BITWISE.has(arg.op));
    return isNested && !this.isRebuilding ? this.asOneFunction(result) : result;
  }

  private asShift(product: Expr): Expr {
    const [value, factor] = product.args as [Expr, Expr];
    if (factor.op !== "const" || countOnes(factor.value) !== 1) return product;
    return this.apply("shl", value, this.constant(BigInt(bitLength(factor.value) - 1), 16));
  }

  /** `(x & y) + (x | y)` is `x + y`. */
  private asSum(sum: Expr): Expr {
    const bare = (expr: Expr): Expr =>
      expr.op === "concat" && expr.args.length === 2 && valueIfConstant(expr.args[0]!) === 0n ? expr.args[1]! : expr;
    const [a, b] = [bare(sum.args[0]!), bare(sum.args[1]!)];
    const isPair =
      ((a.op === "and" && b.op === "or") || (a.op === "or" && b.op === "and")) &&
      a.args.every((arg) => b.args.includes(arg));
    return isPair ? this.apply("add", ...a.args.map((arg) => this.zeroExtend(arg, sum.width))) : sum;
  }

  private asOneFunction(gates: Expr): Expr {
    const inputs: Expr[] = [];
    const tableOf = (expr: Expr, depth: number): bigint => {
      if (BITWISE.has(expr.op) && depth > 0) {
        return operate(
          expr.op as Operator,
          4,
          expr.args,
          expr.args.map((arg) => tableOf(arg, depth - 1)),
        );
      }
      if (!inputs.includes(expr)) inputs.push(expr);
      return COLUMNS[inputs.indexOf(expr)] ?? 0n;
    };
    const table = tableOf(gates, 4);
    if (inputs.length > 2 || inputs.some(({ op }) => op === "const")) return gates;
    const [x, y = x] = inputs as [Expr, Expr?];
    this.isRebuilding = true;
    const simplest = LOGIC.get(table)?.(this, x, y) ?? this.apply("not", LOGIC.get(table ^ 0b1111n)!(this, x, y));
    this.isRebuilding = false;
    return simplest;
  }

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

function detailOf(expr: Expr): string | bigint | number {
  if (expr.op === "reg") return expr.register.name;
  if (expr.op === "read") return expr.memory.name;
  return expr.op === "const" ? expr.value : expr.op === "slice" ? expr.low : 0;
}

/** Whether every operand can be cut at a bit without cutting a register in two. */
function isJoinedAt({ op, args, depth }: Expr, top: number): boolean {
  if (op === "const") return true;
  if (op === "sext") return args[0]!.width <= top;
  if (op === "concat")
    return withOffsets(args).every(([part, low]) => part.op === "const" || low >= top || low + part.width <= top);
  return depth <= DEEPEST && NARROWABLE.has(op) && args.every((arg) => isJoinedAt(arg, top));
}
