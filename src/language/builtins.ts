import { bitLength } from "../model/bits.ts";
import { apply, type Expr, shared, slice } from "../model/expr.ts";
import { fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import { LIMITS } from "../source/limits.ts";
import { concatOf, constantOf, exactly, signedOf, sizedOf, type Typed } from "./typed.ts";

export interface Argument {
  readonly typed: Typed;
  readonly span: Span;
}

interface Builtin {
  readonly arity: number;
  readonly call: (value: Argument, count: Argument) => Typed;
}

const bits = ({ typed, span }: Argument): Expr => exactly(typed, span);
const count = ({ typed, span }: Argument): number => widthFrom(constantOf(typed, span), span);

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  ["signed", { arity: 1, call: (value) => signedOf(bits(value)) }],
  ["resize", { arity: 2, call: (value, width) => resized(value.typed, count(width)) }],
  ["ones", { arity: 1, call: (value) => ones(bits(value)) }],
  ["parity", { arity: 1, call: (value) => sizedOf(slice(apply("ones", bits(value)), 0, 1)) }],
  ["reverse", { arity: 1, call: (value) => reversed(value) }],
  [
    "repeat",
    { arity: 2, call: (value, times) => joined(new Array(count(times)).fill(shared(bits(value))), times.span) },
  ],
]);

/** A built-in function, counting the casts `u1`, `u2` and so on. */
export function builtinNamed(name: string, span: Span): Builtin | undefined {
  const width = widthInName(name, span);
  return width === undefined ? BUILTINS.get(name) : { arity: 1, call: (value) => resized(value.typed, width) };
}

/** The 8 in `u8`. */
export function widthInName(name: string, span: Span): number | undefined {
  return /^u\d{1,30}$/.test(name) ? widthFrom(BigInt(name.slice(1)), span) : undefined;
}

export function widthFrom(width: bigint, span: Span): number {
  if (width < 1n || width > LIMITS.width)
    fail(span, `a width must be from 1 to ${LIMITS.width} bits, and this is ${width}`);
  return Number(width);
}

function resized(value: Typed, width: number): Typed {
  return sizedOf(slice(value.build(Math.max(width, value.width)), 0, width));
}

function ones(value: Expr): Typed {
  return sizedOf(slice(apply("ones", value), 0, bitLength(BigInt(value.width))));
}

function reversed(value: Argument): Typed {
  const whole = shared(bits(value));
  const lowestFirst = Array.from({ length: whole.width }, (_, bit) => slice(whole, bit, 1));
  return joined(lowestFirst, value.span);
}

function joined(parts: readonly Expr[], span: Span): Typed {
  return concatOf(
    parts.map((each) => sizedOf(each)),
    parts,
    span,
  );
}
