import { datapathOf } from "../datapath/datapath.ts";
import { type Explainer, explainerOf } from "../datapath/explain.ts";
import { addressWidth } from "../model/bits.ts";
import type { Model } from "../model/machine.ts";
import { blankWord, type Store } from "../model/store.ts";
import type { Files } from "../source/files.ts";
import { hex } from "../source/text.ts";
import { type LineAssembler, lineAssembler } from "./assemble-line.ts";
import { type DecodedJump, jumpDecoder, jumpText } from "./jump-decode.ts";

const MOST_CORRECTIONS: number = 4;

export type NameOf = (address: number) => string | undefined;

/** Says what the words of one store do, in the microcode's own language, and checks it by assembling it. */
export class WordDescriber {
  readonly jumpOf: (word: bigint, here: number) => DecodedJump | undefined;
  readonly explainer: Explainer;
  private readonly assemble: LineAssembler;
  private readonly known: Map<string, readonly string[] | undefined> = new Map();

  /** `files` is for reading the machine's notation, whose macros may give a line another meaning. */
  constructor(
    model: Model,
    private readonly store: Store,
    files?: Files,
  ) {
    this.explainer = explainerOf(datapathOf(model, store));
    this.jumpOf = jumpDecoder(store);
    this.assemble = lineAssembler(model, store, files);
  }

  /** One line that assembles to a word with the same effect. A plain jump to `next` is left out. */
  text(word: bigint, here: number, nameOf?: NameOf, next?: number): string {
    const jump = this.jumpOf(word, here);
    return [...this.items(word, here, jump), ...this.jumpItems(jump, nameOf, next)].join("; ") || "nop";
  }

  /** Everything but the jump. For a word that misuses a bus, they say what happens, and do not assemble. */
  items(word: bigint, here: number, jump: DecodedJump | undefined): readonly string[] {
    return this.checked(word, here, jump, false) ?? this.explainer.items(word, jump?.bits ?? 0n);
  }

  /** Items that give the very same bits, even those with no effect; or undefined if none were found. */
  exactItems(word: bigint, here: number, jump: DecodedJump | undefined): readonly string[] | undefined {
    return this.checked(word, here, jump, true);
  }

  jumpItems(jump: DecodedJump | undefined, nameOf?: NameOf, next?: number): string[] {
    const { store } = this;
    if (!jump) return store.jumps.some(({ isDefault }) => isDefault) ? ["nojump"] : [];
    if (jump.isDefault && jump.targets[0] === next) return [];
    return [jumpText(jump, store, (address) => nameOf?.(address) ?? hex(address, addressWidth(store.memory.size)))];
  }

  private checked(
    word: bigint,
    here: number,
    jump: DecodedJump | undefined,
    isExact: boolean,
  ): readonly string[] | undefined {
    // Words that differ only in where they jump to share their items.
    const addresses = (jump?.bits ?? 0n) & ~this.explainer.dataBits;
    const key = `${isExact} ${jump ? this.store.jumps.indexOf(jump.form) : ""} ${(word & ~addresses).toString(16)}`;
    if (!this.known.has(key)) this.known.set(key, this.corrected(word, here, jump, isExact));
    return this.known.get(key);
  }

  /** The explanation, with settings added for whatever the assembler would choose otherwise. */
  private corrected(word: bigint, here: number, jump: DecodedJump | undefined, isExact: boolean): string[] | undefined {
    const { explainer } = this;
    const free = ~(jump?.bits ?? 0n);
    const plain = explainer.items(word, ~free);
    let named = 0n;
    for (let round = 0; round <= MOST_CORRECTIONS; round++) {
      const items = [...new Set([...plain, ...explainer.settings(word, round < MOST_CORRECTIONS ? named : free)])];
      const found = this.assemble([...items, ...this.jumpItems(jump)].join("; ") || "nop", here);
      if (found === undefined) named |= (word ^ blankWord(this.store)) & free;
      else {
        const wrong = isExact || found === word ? word ^ found : explainer.decisiveBits(word, found);
        if (!wrong) return items;
        named |= wrong;
      }
    }
    return undefined;
  }
}
