import { type BitRange, bitLength, fits, overlaps, totalWidth } from "../model/bits.ts";
import { evaluate, stateOf } from "../model/evaluate.ts";
import {
  apply,
  combine,
  constant,
  type Expr,
  shared,
  signExtend,
  slice,
  type Wire,
  walk,
  wireValue,
  zeroExtend,
} from "../model/expr.ts";
import type { Place } from "../model/machine.ts";
import type { Field, WordFormat } from "../model/store.ts";
import { fail, refuse } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import { LIMITS } from "../source/limits.ts";
import { plural } from "../source/text.ts";

/**
 * A checked expression that is not built yet, because arithmetic is done at the width of its destination when that is
 * wider than its operands.
 */
export interface Typed {
  /** The fewest bits that it can be built in. */
  readonly width: number;
  /** False for plain numbers and for choices between them. */
  readonly sized: boolean;
  readonly build: (width: number) => Expr;
  /** Set for a plain number. */
  readonly constant?: bigint;
  /** For a number written in binary, octal or hexadecimal: the bits that its digits show. */
  readonly digits?: number | undefined;
  readonly signed?: boolean;
  /** Set if it can be written: the bits that it stands for, the highest first. */
  readonly places?: readonly Place[] | undefined;
  /** Set if it is a field, whose named values it may be compared with. */
  readonly field?: Field;
  /** Set if it is a control word. */
  readonly format?: WordFormat | undefined;
}

export function numberOf(value: bigint, digits?: number): Typed {
  return { width: bitLength(value), sized: false, constant: value, digits, build: (width) => constant(value, width) };
}

export function sizedOf(value: Expr, places?: readonly Place[]): Typed {
  return { width: value.width, sized: true, build: (width) => zeroExtend(value, width), places };
}

export function signedOf(value: Expr): Typed {
  return { width: value.width, sized: true, signed: true, build: (width) => signExtend(value, width) };
}

/** The same value, arriving later. A plain number is always there. */
export function delayedOf(value: Typed, delay: Wire["delay"], name?: string): Typed {
  if (!delay || value.constant !== undefined) return value;
  const build = (width: number): Expr => wireValue({ name, value: value.build(width), held: false, delay });
  return { ...value, build };
}

export function widest(values: readonly Typed[]): number {
  return values.reduce((most, value) => Math.max(most, value.width), 1);
}

/** Built at its own width, which it must have. */
export function exactly(value: Typed, span: Span): Expr {
  if (value.sized) return value.build(value.width);
  if (value.digits !== undefined) return value.build(value.digits);
  if (value.constant === 0n || value.constant === 1n) return value.build(1);
  return fail(span, "the width of this value is not known", { hint: "give it one, as in u8(…)" });
}

/** Built for a destination. Widening is silent; narrowing must be written out. */
export function fitted(value: Typed, width: number, span: Span, destination: string): Expr {
  if (value.width > width) {
    if (value.constant !== undefined) {
      fail(span, `${value.constant} does not fit in ${destination}, which has ${plural(width, "bit")}`);
    }
    const range = width === 1 ? "[0]" : `[${width - 1}:0]`;
    fail(span, `this value has ${value.width} bits, but ${destination} has ${width}`, {
      hint: `say which bits to keep, as in ${range}`,
    });
  }
  const built = value.build(width);
  if (built.depth > LIMITS.logicDepth) refuse(span, `this logic is more than ${LIMITS.logicDepth} operators deep`);
  return built;
}

export function conditionOf(value: Typed, span: Span): Expr {
  if (value.width > 1) {
    fail(span, `a condition has 1 bit, and this has ${value.width}`, { hint: "compare it, as in '… != 0'" });
  }
  return fitted(value, 1, span, "a condition");
}

export function constantOf(value: Typed, span: Span): bigint {
  if (value.constant !== undefined) return value.constant;
  const built = fitted(value, value.width, span, "");
  walk([built], (expr) => {
    if (expr.op === "reg" || expr.op === "read")
      fail(span, "this must be a constant, but it depends on the machine's state");
  });
  const state = stateOf(() => 0n);
  return evaluate(built, state);
}

/** A constant that must fit in `width` bits, as those bits. */
export function bitsFor(value: bigint, width: number, span: Span, destination: string): bigint {
  if (!fits(value, width)) fail(span, `${value} does not fit in ${destination}, which has ${plural(width, "bit")}`);
  return BigInt.asUintN(width, value);
}

export function sliceOf(value: Typed, built: Expr, range: BitRange): Typed {
  const places = value.places && overlaps(value.places, range);
  return {
    ...sizedOf(slice(built, range.low, range.width)),
    places: places?.map(([place, part]) => ({ ...place, low: place.low + part.low, width: part.width })),
  };
}

export function concatOf(parts: readonly Typed[], built: readonly Expr[], span: Span): Typed {
  if (totalWidth(built) > LIMITS.width) fail(span, `a value may have at most ${LIMITS.width} bits`);
  const places = parts.every((part) => part.places) ? parts.flatMap((part) => part.places!) : undefined;
  return { ...sizedOf(built.length === 1 ? built[0]! : apply("concat", ...built)), places };
}

/** A field's logical value within a word. It reads as 0 in a word of another format. */
export function fieldOf(word: Expr, field: Field): Typed {
  const logical = ({ ranges, activeLow }: Field): Expr => {
    const pieces = ranges.map((range) => slice(word, range.low, range.width));
    const bits = pieces.length === 1 ? pieces[0]! : apply("concat", ...pieces);
    return activeLow ? apply("not", bits) : bits;
  };
  const tests = field.when.map((each) => apply("eq", logical(each.field), constant(each.value, each.field.width)));
  const value = logical(field);
  const present = tests.length > 0 ? apply("mux", combine("and", tests), value, constant(0n, field.width)) : value;
  return { ...sizedOf(shared(present)), field };
}
