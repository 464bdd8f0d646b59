import { bitsOf, withOffsets } from "./bits.ts";
import { type Effect, mapEffect } from "./effect.ts";
import type { Expr, Memory, Register } from "./expr.ts";
import { rewriter } from "./rewrite.ts";
import type { Simplifier } from "./simplify.ts";

/** The word at an address of a store, or undefined to leave the read in place. */
export type StoreReader = (store: Memory, address: number) => bigint | undefined;

/**
 * The effect of the word at one address: the machine's cycle with that word fixed, and everything that the word does
 * not use folded away. Stores whose addresses follow from the first one's are fixed too.
 */
export function specialise(build: Simplifier, cycle: Effect, address: number, wordAt: StoreReader): Effect {
  const known = impliedBy(build, cycle.address, BigInt(address), (register) => build.register(register));
  const before = (register: Register): Expr => known.get(register) ?? build.register(register);
  const read = (memory: Memory, index: Expr): Expr => {
    const word = memory.kind === "store" && index.op === "const" ? wordAt(memory, Number(index.value)) : undefined;
    return word === undefined ? build.read(memory, index) : build.constant(word, memory.width);
  };
  const fixed = new Map([[cycle.address, build.constant(BigInt(address), cycle.address.width)]]);
  return mapEffect(cycle, rewriter(build, { register: before, read }, fixed), before);
}

/** What `expr` having `value` says about registers: each one's `current` value with the bits now known filled in. */
export function impliedBy(
  build: Simplifier,
  expr: Expr,
  value: bigint,
  current: (register: Register) => Expr,
): Map<Register, Expr> {
  const known = new Map<Register, Expr>();
  for (const [part, offset] of withOffsets(expr.op === "concat" ? expr.args : [expr])) {
    const [source, low] = part.op === "slice" ? [part.args[0]!, part.low] : [part, 0];
    if (source.op !== "reg") continue;
    const bits = build.constant(bitsOf(value, offset, part.width), part.width);
    known.set(source.register, build.insert(known.get(source.register) ?? current(source.register), low, bits));
  }
  return known;
}
