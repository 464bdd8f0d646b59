import { mask } from "../model/bits.ts";
import { apply, combine, constant, type Expr, shared } from "../model/expr.ts";
import { fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import { hex } from "../source/text.ts";
import type { Arm, Expression } from "./syntax.ts";
import { bitsFor, type Typed } from "./typed.ts";

/** The values that have `value` in the bits of `care`. */
interface Case {
  readonly care: bigint;
  readonly value: bigint;
  readonly span: Span;
}

/** The arms of a `match`, checked against the value being matched. */
export class MatchTable {
  private readonly subject: Expr;
  private readonly cases: Case[][];
  readonly hasElse: boolean;

  constructor(subject: Typed, arms: readonly Arm<unknown>[], numberIn: (pattern: Expression) => bigint) {
    const width = Math.max(subject.width, subject.digits ?? 0);
    this.subject = shared(subject.build(width));
    const early = arms.find((arm, index) => arm.patterns.length === 0 && index < arms.length - 1);
    if (early) fail(early.span, "'else' must be the last arm");
    this.hasElse = arms.at(-1)?.patterns.length === 0;
    this.cases = arms.map((arm) =>
      arm.patterns.map((pattern) => {
        const { span } = pattern;
        const [value, wild] = pattern.kind === "number" ? [pattern.value, pattern.wild] : [numberIn(pattern), 0n];
        return { care: mask(width) & ~wild, value: bitsFor(value, width, span, "the value being matched"), span };
      }),
    );
    this.rejectShadowed();
  }

  /** Whether the subject fits an arm's patterns, whatever the earlier arms say. */
  fits(arm: number): Expr {
    return this.test(this.cases[arm]!);
  }

  /** Whether this arm is the one chosen. */
  chosen(arm: number): Expr {
    const own = this.cases[arm]!;
    if (own.length === 0) return apply("not", this.test(this.cases.flat()));
    const rivals = this.overlapping
      ? this.cases.slice(0, arm).flatMap((each) => each.filter((a) => own.some((b) => meet(a, b))))
      : [];
    return apply("and", this.test(own), apply("not", this.test(rivals)));
  }

  requireComplete(span: Span): void {
    const missing = this.hasElse ? undefined : uncovered(this.cases.flat(), span);
    if (missing !== undefined) {
      fail(span, `this match has no arm for ${missing > 9n ? hex(missing) : missing}`, {
        hint: "add one, or add 'else: …'",
      });
    }
  }

  private overlapping: boolean = false;

  private test(cases: readonly Case[]): Expr {
    const { subject } = this;
    const tests = cases.map(({ care, value }) => {
      const seen = care === mask(subject.width) ? subject : apply("and", subject, constant(care, subject.width));
      return apply("eq", seen, constant(value, subject.width));
    });
    return tests.length > 0 ? combine("or", tests) : constant(0n, 1);
  }

  private rejectShadowed(): void {
    const byCare = new Map<bigint, Map<bigint, Case>>();
    for (const each of this.cases.flat()) {
      for (const [care, earlier] of byCare) {
        const cover = (care & ~each.care) === 0n ? earlier.get(each.value & care) : undefined;
        if (cover) {
          fail(each.span, "this pattern can never be reached", {
            notes: [{ message: "this earlier one takes all its values", span: cover.span }],
          });
        }
      }
      byCare.set(each.care, (byCare.get(each.care) ?? new Map<bigint, Case>()).set(each.value, each));
    }
    this.overlapping = byCare.size > 1;
  }
}

function meet(a: Case, b: Case): boolean {
  return ((a.value ^ b.value) & a.care & b.care) === 0n;
}

/** A value that no case takes, found by fixing one bit at a time. */
function uncovered(all: readonly Case[], span: Span): bigint | undefined {
  const pending = [{ cases: all, care: 0n, value: 0n }];
  for (let work = 0, next = pending.pop(); next; next = pending.pop()) {
    const { cases, care, value } = next;
    if (cases.length === 0) return value;
    work += cases.length;
    if (work > 5_000_000) fail(span, "this match is too intricate to check for gaps", { hint: "add 'else: …'" });
    if (cases.some((each) => (each.care & ~care) === 0n)) continue;
    const open = cases[0]!.care & ~care;
    const bit = open & -open;
    for (const setting of [bit, 0n]) {
      const half = { care: care | bit, value: value | setting, span };
      pending.push({ ...half, cases: cases.filter((each) => meet(each, half)) });
    }
  }
  return undefined;
}
