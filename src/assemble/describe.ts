import { datapathOf } from "../datapath/datapath.ts";
import { type Explainer, explainerOf } from "../datapath/explain.ts";
import { addressWidth } from "../model/bits.ts";
import type { Model } from "../model/machine.ts";
import type { Store } from "../model/store.ts";
import { hex } from "../source/text.ts";
import { type DecodedJump, jumpDecoder, jumpText } from "./jump-decode.ts";

/** Says what the words of one store do, in the microcode's own language. */
export class WordDescriber {
  readonly jumpOf: (word: bigint, here: number) => DecodedJump | undefined;
  readonly explainer: Explainer;
  private readonly known: Map<string, string[]> = new Map();

  constructor(
    model: Model,
    private readonly store: Store,
  ) {
    this.explainer = explainerOf(datapathOf(model, store));
    this.jumpOf = jumpDecoder(store);
  }

  /** Everything but the jump: transfers, and then the settings that matter otherwise. */
  items(word: bigint, jump: DecodedJump | undefined): string[] {
    const key = this.keyOf(word, jump);
    if (!this.known.has(key)) this.known.set(key, this.explainer.items(word, jump?.bits ?? 0n));
    return this.known.get(key)!;
  }

  /** The same for two words that differ only in where they jump to. */
  keyOf(word: bigint, jump: DecodedJump | undefined): string {
    const addresses = (jump?.bits ?? 0n) & ~this.explainer.dataBits;
    return `${jump ? this.store.jumps.indexOf(jump.form) : ""} ${(word & ~addresses).toString(16)}`;
  }

  /** One line that assembles to a word with the same effect. A plain jump to `next` is left out. */
  text(word: bigint, here: number, nameOf?: (address: number) => string | undefined, next?: number): string {
    const jump = this.jumpOf(word, here);
    return [...this.items(word, jump), ...this.jumpItems(jump, nameOf, next)].join("; ") || "nop";
  }

  jumpItems(jump: DecodedJump | undefined, nameOf?: (address: number) => string | undefined, next?: number): string[] {
    const { store } = this;
    if (!jump) return store.jumps.some(({ isDefault }) => isDefault) ? ["nojump"] : [];
    if (jump.isDefault && jump.targets[0] === next) return [];
    return [jumpText(jump, store, (address) => nameOf?.(address) ?? hex(address, addressWidth(store.memory.size)))];
  }
}
