import type { Expr, Memory, Register } from "../model/expr.ts";
import { wordAt } from "../model/image.ts";
import { type Known, valuesOf } from "../model/known-bits.ts";
import type { Contents } from "./contents.ts";
import type { Situations } from "./situation.ts";
import { countOf, onlyValue } from "./values.ts";

const MOST_DIRECT_TARGETS: number = 4;

type Holder = Register | Memory;

/** One word, taken by itself. */
interface Outline {
  /** Less those of an open address. */
  readonly targets: readonly number[];
  /** What its next address is made from, if that is open. */
  readonly reads: readonly Holder[];
  /** The fixed values that it stores, which may be addresses to return to. */
  readonly saves: readonly (readonly [Holder, number])[];
}

/** Whether an address has many possible values that are not simply listed, as those of a mapping ROM are. */
export function isOpen(patterns: readonly Known[], width: number): boolean {
  const count = countOf(patterns, width);
  return count > MOST_DIRECT_TARGETS && count > patterns.length;
}

/**
 * A jump with an open address could land on any word in its range, but it is meant for only some. A return is meant for
 * the addresses that its callers save. A dispatch is meant for the pinned words and those whose labels are used as
 * values; and, where placement was not left to Wilkes, for the words that nothing else leads to.
 */
export class Entries {
  /** For each address that is returned to, the words that save it. */
  readonly callers: Map<number, number[]> = new Map();
  private readonly outlines: Map<number, Outline> = new Map();
  private readonly general: Set<number> = new Set();
  private readonly returns: Map<number, Set<number>> = new Map();

  constructor(
    private readonly contents: Contents,
    private readonly situations: Situations,
  ) {
    const { store, linked, units } = contents;
    const labels = new Map(
      units.flatMap(({ source, addresses }) => source?.labels.map(({ text }) => [text, addresses[0]!] as const) ?? []),
    );
    const followers = new Set<number>();
    for (const { source, addresses, isFill } of units) {
      const address = addresses[0]!;
      if (isFill) continue;
      const outline = this.outlineAt(address);
      this.outlines.set(address, outline);
      for (const target of outline.targets) {
        followers.add(target);
        contents.adopt(target);
      }
      if (source?.pin && !source.pin.isImplied) this.general.add(address);
      for (const { value } of source?.settings ?? []) {
        for (const { text } of typeof value === "bigint" ? [] : value.names)
          this.general.add(labels.get(text) ?? address);
      }
    }
    const isPlaced = linked && store.jumps.some(({ isDefault }) => isDefault);
    for (const address of isPlaced ? [] : this.outlines.keys()) if (!followers.has(address)) this.general.add(address);
    this.pairCalls();
  }

  /** Where the word at an address returns to. Undefined if it is no return. */
  returnsOf(address: number): ReadonlySet<number> | undefined {
    return this.returns.get(address);
  }

  /** Of the addresses that a dispatch could reach, those it is meant to, with one for the default word. */
  among(addresses: readonly number[], named: readonly number[]): number[] {
    const { contents } = this;
    const own = addresses.filter((address) => contents.at(address)?.isFill === false);
    const meant = own.filter(
      (address) => (this.general.has(address) && !this.isOnlyReturnedTo(address)) || named.includes(address),
    );
    const filled = addresses.find((address) => contents.at(address)?.isFill);
    return [...(meant.length > 0 ? meant : own), ...(filled === undefined ? [] : [filled])];
  }

  private isOnlyReturnedTo(address: number): boolean {
    return this.callers.has(address) && !this.contents.at(address)!.source?.pin && this.contents.linked !== undefined;
  }

  private outlineAt(address: number): Outline {
    const { situations, contents } = this;
    const word = wordAt(contents.image, address);
    const pipeline = [...situations.datapath.roles.pipeline.keys()].map((register) => [register, word] as const);
    const counters = situations.countersAfter(address);
    const { effect, nextAddress } = situations.at(address, new Map([...situations.rest, ...pipeline, ...counters]));
    const { width } = nextAddress;
    const values = situations.valuesAt(address);
    const patterns = values(nextAddress);
    const stored = [...effect.registers, ...effect.writes.map(({ memory, value }) => [memory, value] as const)];
    const saves = stored.flatMap(([holder, value]): [Holder, number][] => {
      const fixed = holder.width >= width ? onlyValue(values(value), value.width) : undefined;
      return fixed === undefined ? [] : [[holder, Number(fixed)]];
    });
    const open = isOpen(patterns, width);
    const listed = patterns.filter((pattern) => !open || countOf([pattern], width) === 1);
    const targets = listed.flatMap((pattern) => [...valuesOf(pattern, width)].map(Number));
    return { targets, reads: open ? holdersIn(nextAddress) : [], saves };
  }

  /** Follows each call to the returns that it can reach, stepping over the calls on the way. */
  private pairCalls(): void {
    const { outlines } = this;
    const links = new Set([...outlines.values()].flatMap(({ reads }) => reads));
    const savedBy = ({ saves }: Outline): number[] =>
      saves.flatMap(([holder, value]) => (links.has(holder) && outlines.has(value) ? [value] : []));
    const used = new Set(
      [...outlines.values()].flatMap(({ saves }) =>
        saves.flatMap(([holder, value]) => (links.has(holder) && outlines.has(value) ? [holder] : [])),
      ),
    );
    for (const [address, { reads }] of outlines)
      if (reads.some((holder) => used.has(holder))) this.returns.set(address, new Set());

    const exits = new Map<string, number[]>();
    const exitsFrom = (starts: readonly number[]): number[] => {
      const reached = new Set(starts);
      for (const address of reached) {
        const outline = outlines.get(address);
        if (!outline) continue;
        // A dispatch inside a subroutine could lead to any return.
        if (outline.reads.length > 0 && !this.returns.has(address)) return [...this.returns.keys()];
        const inner = savedBy(outline);
        for (const next of [...inner, ...(inner.length > 0 && outline.targets.length === 1 ? [] : outline.targets)])
          reached.add(next);
      }
      const found = [...reached].filter((address) => this.returns.has(address));
      return found.length > 0 ? found : [...this.returns.keys()];
    };
    for (const [address, outline] of outlines) {
      for (const point of savedBy(outline)) {
        const starts = outline.targets.filter((target) => target !== point);
        const key = starts.join();
        if (!exits.has(key)) exits.set(key, exitsFrom(starts));
        for (const exit of exits.get(key)!) this.returns.get(exit)!.add(point);
        if (!this.callers.get(point)?.push(address)) this.callers.set(point, [address]);
      }
    }
  }
}

/** The registers and memories that an address is copied from. What chooses, or indexes a table, is not one. */
function holdersIn(address: Expr): Holder[] {
  const parts = new Set([address]);
  const holders: Holder[] = [];
  for (const expr of parts) {
    const holder = expr.op === "reg" ? expr.register : expr.op === "read" ? expr.memory : undefined;
    if (holder) holders.push(holder);
    for (const arg of expr.args.slice(expr.op === "mux" || holder ? 1 : 0)) if (arg.width > 1) parts.add(arg);
  }
  return holders;
}
