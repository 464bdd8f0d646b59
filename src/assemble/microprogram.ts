import type { Field, JumpForm, Store } from "../model/store.ts";
import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";

/** Microcode as read from any dialect, before it has addresses or bits. */
export interface Microprogram {
  readonly sections: readonly Section[];
  readonly constants: ReadonlyMap<string, Constant>;
}

export interface Constant {
  readonly value: bigint;
  /** Undefined for a parameter of the machine. */
  readonly span: Span | undefined;
  readonly uses: Span[];
}

/** The words for one store. */
export interface Section {
  readonly store: Store;
  readonly words: Word[];
  /** The word for every address that nothing else takes. */
  fill?: Word;
  /** Addresses that only a pinned word may have. */
  readonly reserved: { readonly first: number; readonly last: number }[];
}

export interface Word {
  readonly span: Span;
  /** Where the user's own line calls the macro that made it. */
  readonly use?: Span | undefined;
  /** As the listing shows it. */
  readonly text: string;
  readonly labels: Token[];
  readonly settings: Setting[];
  /** Once every line is read, these add settings. */
  transfers?: WrittenTransfer[] | undefined;
  /** `next` goes on to the next word of the source. */
  jump: Jump | "next" | "none";
  pin?: Pin | undefined;
  /** Where the word stands in a store addressed by state. */
  row?: { readonly routine: Routine; readonly offset: number };
}

/** `span` is on the word's own line, even if a macro gave the tokens. */
export interface WrittenTransfer {
  readonly tokens: readonly Token[];
  readonly span: Span;
}

export interface Pin {
  readonly address: number;
  readonly span: Span;
  /** Set if a dialect's own placement chose it, not the user. */
  readonly isImplied?: boolean;
}

/** A value that depends on labels, and so waits for placement. */
export interface Deferred {
  readonly names: readonly Token[];
  /** Set when the value is one label and nothing more. */
  readonly label: Token | undefined;
  readonly span: Span;
  compute(addressOf: (name: Token) => bigint): bigint;
}

export interface Setting {
  readonly field: Field;
  readonly value: bigint | Deferred;
  /** What the user wrote on the word's own line. */
  readonly span: Span;
  /** Set if the assembler chose it, as it does for a transfer. */
  readonly isImplied?: boolean;
}

/** The forms whose patterns fit what was written. The assembler uses the first that the addresses allow. */
export interface Jump {
  readonly choices: readonly { readonly form: JumpForm; readonly operands: readonly (bigint | Deferred | Word)[] }[];
  readonly span: Span;
}

/** The addresses that have `value` in the bits of `care`. */
export interface AddressPattern {
  readonly care: number;
  readonly value: number;
}

export const ANYWHERE: AddressPattern = { care: 0, value: 0 };

/** A run of words in a store addressed by state. */
export interface Routine {
  /** The states it serves, with the step left open. */
  readonly states: readonly AddressPattern[];
  /** If undefined, it starts after the `always` words. */
  readonly firstStep: number | undefined;
  /** An `always` routine, which every other one follows. */
  readonly isPrologue: boolean;
  readonly span: Span;
}

export function labelReference(name: Token): Deferred {
  return { names: [name], label: name, span: name, compute: (addressOf) => addressOf(name) };
}

/** The addresses below `size` that fit a pattern, upwards from `from` and then round from the bottom. */
export function* addressesOf({ care, value }: AddressPattern, size: number, from: number = value): Generator<number> {
  const after = (address: number): number => (((address | care) + 1) & ~care) | value;
  for (let address = from; address < size; address = after(address)) yield address;
  for (let address = value; address < from; address = after(address)) yield address;
}
