import type { Expr, Memory, Register } from "../model/expr.ts";
import { wordAt } from "../model/image.ts";
import { valuesOf } from "../model/known-bits.ts";
import type { Contents } from "./contents.ts";
import type { Situations } from "./situation.ts";
import { countOf, onlyValue, valueFinder } from "./values.ts";

/** A jump with more targets than this is a dispatch or a return. */
export const MOST_DIRECT_TARGETS: number = 4;

/**
 * A dispatch could land on any word that happens to lie in its range, but it is meant for only some. These are the
 * pinned words, those whose labels are used as values, and those whose addresses some word saves, as a call does. Where
 * the user did not leave placement to Wilkes, they are also the words that nothing else leads to.
 */
export class Entries {
  private readonly general: Set<number> = new Set();
  private readonly saved: Map<Register | Memory, Set<number>> = new Map();

  constructor(
    private readonly contents: Contents,
    situations: Situations,
  ) {
    const { store, linked, units, image } = contents;
    const { pipeline } = situations.datapath.roles;
    const isPlaced = linked && store.jumps.some(({ isDefault }) => isDefault);
    const labels = new Map(
      units.flatMap(({ source, addresses }) => source?.labels.map(({ text }) => [text, addresses[0]!] as const) ?? []),
    );
    const followers = new Set<number>();
    for (const { source, addresses, isFill } of units) {
      const address = addresses[0]!;
      if (source?.pin && !source.pin.isImplied) this.general.add(address);
      const state = new Map([
        ...situations.rest,
        ...[...pipeline.keys()].map((each) => [each, wordAt(image, address)] as const),
      ]);
      const { effect, nextAddress } = situations.at(address, state);
      const values = valueFinder(situations.knownAt(address));
      const stored = [...effect.registers, ...effect.writes.map(({ memory, value }) => [memory, value] as const)];
      for (const [holder, value] of stored) {
        const fixed = onlyValue(values(value), value.width);
        if (fixed !== undefined && !this.saved.get(holder)?.add(Number(fixed)))
          this.saved.set(holder, new Set([Number(fixed)]));
      }
      for (const { value } of source?.settings ?? []) {
        for (const { text } of typeof value === "bigint" ? [] : value.names)
          this.general.add(labels.get(text) ?? address);
      }
      const patterns = values(nextAddress);
      if (isPlaced || isFill || countOf(patterns, nextAddress.width) > MOST_DIRECT_TARGETS) continue;
      for (const pattern of patterns)
        for (const target of valuesOf(pattern, nextAddress.width)) followers.add(Number(target));
    }
    for (const { addresses, isFill } of isPlaced ? [] : units) {
      if (!isFill && !followers.has(addresses[0]!)) this.general.add(addresses[0]!);
    }
  }

  /** The addresses that words save in whatever this address is made from. Any at all make its jump a return. */
  savedFor(address: Expr): Set<number> {
    const found = new Set<number>();
    const sources = new Set([address]);
    for (const expr of sources) {
      const holder = expr.op === "reg" ? expr.register : expr.op === "read" ? expr.memory : undefined;
      if (holder && holder.width >= address.width) for (const each of this.saved.get(holder) ?? []) found.add(each);
      // What chooses, or indexes a table, is not itself the address.
      for (const arg of expr.args.slice(expr.op === "mux" || holder ? 1 : 0)) if (arg.width > 1) sources.add(arg);
    }
    return found;
  }

  /** Of the addresses that a dispatch could reach, those it is meant to, with one for the default word. */
  among(addresses: readonly number[], also: ReadonlySet<number>): number[] {
    const { contents } = this;
    const own = addresses.filter((address) => contents.at(address)?.isFill === false);
    const meant = own.filter((address) => this.general.has(address) || also.has(address));
    const filled = addresses.find((address) => contents.at(address)?.isFill);
    return [...(meant.length > 0 ? meant : own), ...(filled === undefined ? [] : [filled])];
  }
}
