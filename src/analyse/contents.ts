import type { LinkedStore } from "../assemble/link.ts";
import type { Word } from "../assemble/microprogram.ts";
import { addressWidth } from "../model/bits.ts";
import { fillOf, type Image, wordAt } from "../model/image.ts";
import { blankWord, lineMask, type Store } from "../model/store.ts";
import { hex } from "../source/text.ts";

/** One word of the microcode. In a store addressed by state, it has many addresses. */
export interface Unit {
  readonly addresses: readonly number[];
  /** Undefined for a word of an image. */
  readonly source: Word | undefined;
  /** The default word, which fills whatever is left. */
  readonly isFill: boolean;
}

/** The words in a store, whether they came from source or from an image. */
export class Contents {
  /** In source order, and the default word last. */
  readonly units: Unit[] = [];
  private last: number = -1;
  private readonly owners: Map<number, Unit> = new Map();

  constructor(
    readonly store: Store,
    readonly image: Image,
    readonly linked: LinkedStore | undefined,
  ) {
    const add = (addresses: readonly number[], source: Word | undefined, isFill: boolean): void => {
      if (addresses.length === 0) return;
      const unit = { addresses, source, isFill };
      this.units.push(unit);
      for (const address of addresses) this.owners.set(address, unit);
    };
    const left = (): number[] => [...Array(image.depth).keys()].filter((address) => !this.owners.has(address));
    if (linked) {
      for (const [word, addresses] of linked.addresses) add(addresses, word, false);
      if (linked.section.fill) add(left(), linked.section.fill, true);
      return;
    }
    const fill = fillOf(image, blankWord(store));
    const groups = new Map<bigint | number, number[]>();
    for (const address of left().filter((each) => wordAt(image, each) !== fill)) {
      this.last = address;
      const key = store.table ? wordAt(image, address) : address;
      if (!groups.get(key)?.push(address)) groups.set(key, [address]);
    }
    for (const addresses of groups.values()) add(addresses, undefined, false);
    if (fill !== blankWord(store)) add(left(), undefined, true);
  }

  /** An image cannot show that a blank word is meant. One is, if a word leads to it and others lie beyond. */
  adopt(address: number): void {
    if (this.linked || this.owners.has(address) || address > this.last) return;
    const unit = { addresses: [address], source: undefined, isFill: false };
    this.units.push(unit);
    this.owners.set(address, unit);
  }

  /** Undefined for an empty address. */
  at(address: number): Unit | undefined {
    return this.owners.get(address);
  }

  /** The words at some addresses, where there are any. */
  atEach(addresses: readonly number[]): Unit[] {
    return addresses.flatMap((address) => this.at(address) ?? []);
  }

  /** In a store addressed by state: only the opcode and the step of an address. */
  stepOf(address: number): number {
    const { table } = this.store;
    return table ? address & (lineMask(table.step) | lineMask(table.opcode ?? table.step)) : 0;
  }

  /** A written word for each `stepOf` that has any. */
  wordsByStep(): Map<number, Unit> {
    const written = this.store.table ? this.units.filter(({ isFill }) => !isFill) : [];
    return new Map(written.flatMap((unit) => unit.addresses.map((address) => [this.stepOf(address), unit] as const)));
  }

  addressName(address: number): string {
    return hex(address, addressWidth(this.store.memory.size));
  }
}
