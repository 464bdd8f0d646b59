import { countOnes, mask } from "../model/bits.ts";
import type { Expr, Memory, Register } from "../model/expr.ts";
import { type Known, knownResult, NOTHING, valuesOf } from "../model/known-bits.ts";

const MOST_PATTERNS: number = 256;
const MOST_LOOKUPS: number = 4096;
const CARRIES: ReadonlySet<string> = new Set(["add", "sub", "mul", "shl", "shr", "sar"]);

/** The memories whose words never change, such as a mapping ROM. */
export type Tables = ReadonlyMap<Memory, (index: number) => bigint>;

/** Lists the values that expressions may have, as patterns. A list may be too wide, and is never too narrow. */
export function valueFinder(known: ReadonlyMap<Register, Known>, tables: Tables): (expr: Expr) => readonly Known[] {
  const done = new Map<Expr, readonly Known[]>();
  const values = (expr: Expr): readonly Known[] => {
    if (expr.op === "const") return [{ care: mask(expr.width), value: expr.value }];
    if (expr.op === "reg") return [known.get(expr.register) ?? NOTHING];
    if (expr.op === "wire" || (expr.op === "read" && !tables.has(expr.memory))) return [NOTHING];
    let found = done.get(expr);
    if (found) return found;
    const [test, yes, no] = expr.args as [Expr, Expr, Expr];
    if (expr.op === "read") {
      const indexes = values(test).flatMap((each) => spelt(each, test.width, MOST_LOOKUPS));
      const table = tables.get(expr.memory)!;
      const word = ({ care, value }: Known): Known =>
        care === mask(test.width) ? { care: mask(expr.width), value: table(Number(value)) } : NOTHING;
      found = indexes.map(word);
    } else if (expr.op === "mux") {
      const may = (bit: bigint): boolean => values(test).some(({ care, value }) => !care || value === bit);
      found = [...(may(1n) ? values(yes) : []), ...(may(0n) ? values(no) : [])];
    } else {
      let rows: Known[][] = [[]];
      for (const arg of expr.args) {
        const own = CARRIES.has(expr.op)
          ? values(arg).flatMap((each) => spelt(each, arg.width, MOST_PATTERNS))
          : values(arg);
        const choices = rows.length * own.length > MOST_PATTERNS ? [NOTHING] : own;
        rows = rows.flatMap((row) => choices.map((choice) => [...row, choice]));
      }
      found = rows.map((row) => knownResult(expr, row));
    }
    if (found.length > 1) found = [...new Map(found.map((each) => [`${each.care},${each.value}`, each])).values()];
    if (found.length > MOST_PATTERNS) found = [NOTHING];
    done.set(expr, found);
    return found;
  };
  return values;
}

/** The one value in a list, if that is all there is. */
export function onlyValue([first, second]: readonly Known[], width: number): bigint | undefined {
  return !second && first!.care === mask(width) ? first!.value : undefined;
}

/** How many values a list has, counting overlaps twice. */
export function countOf(patterns: readonly Known[], width: number): number {
  return patterns.reduce((sum, { care }) => sum + 2 ** (width - countOnes(care)), 0);
}

/** Arithmetic and tables need whole values. */
function spelt(pattern: Known, width: number, most: number): Known[] {
  if (countOf([pattern], width) > most) return [pattern];
  return [...valuesOf(pattern, width)].map((value) => ({ care: mask(width), value }));
}
