import { addressWidth } from "../model/bits.ts";
import type { Image } from "../model/image.ts";
import type { InstructionSet } from "../model/instructions.ts";
import type { Model } from "../model/machine.ts";
import { fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import { printable } from "../source/render.ts";
import { columns, hex, hexDigits, joinLines } from "../source/text.ts";
import { placeOf } from "./listing.ts";

/** A program for the machine's instruction set, from any dialect. */
export interface Program {
  readonly image: Image;
  readonly labels: ReadonlyMap<string, number>;
  readonly lines: readonly ProgramLine[];
}

export interface ProgramLine {
  readonly address: number;
  readonly words: readonly bigint[];
  readonly text: string;
  readonly span: Span;
}

export function instructionSet(model: Model): InstructionSet {
  return (
    model.instructions ??
    fail(undefined, `the machine '${model.name}' does not say where programs go`, {
      hint: "add 'instructions in MEMORY { … }' to its description, or use --load MEMORY=FILE",
    })
  );
}

export function wordsText(words: readonly bigint[], width: number): string {
  const shown = words.slice(0, 8).map((word) => hexDigits(word, width));
  return shown.join(" ") + (words.length > shown.length ? " …" : "");
}

export function programListing({ image, labels, lines }: Program): string {
  const bits = addressWidth(Math.max(image.depth, 2));
  const rows = lines.map(({ address, words, text, span }) => [
    hexDigits(address, bits),
    wordsText(words, image.width),
    placeOf(span),
    text,
  ]);
  const symbols = [...labels].map(([name, address]) => [name, hex(address, bits)]);
  return joinLines(
    [
      ...columns([["address", "words", "source", "text"], ...rows]),
      "",
      ...columns([["label", "address"], ...symbols]),
    ].map(printable),
  );
}
