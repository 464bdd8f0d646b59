import type { Model } from "../model/machine.ts";
import type { Store } from "../model/store.ts";
import { Report, WilkesError } from "../source/diagnostic.ts";
import { SourceFile } from "../source/file.ts";
import { type Files, memoryFiles } from "../source/files.ts";
import { tokenLines } from "../source/lexer.ts";
import { wordEncoder } from "./encode-word.ts";
import { ItemReader } from "./items.ts";
import { linkOf } from "./links.ts";
import type { Word } from "./microprogram.ts";
import { readNotation } from "./read.ts";
import { TransferResolver } from "./transfers.ts";

/** The word that a line gives at an address, or undefined if it does not assemble. */
export type LineAssembler = (text: string, here: number) => bigint | undefined;

/** With `files`, the machine's notation is read first, as it is for any microcode. */
export function lineAssembler(model: Model, store: Store, files: Files | undefined): LineAssembler {
  const source = readNotation(files ? model : { ...model, notation: [] }, files ?? memoryFiles({}), new Report());
  const reader = new ItemReader(model, store, source);
  const resolver = new TransferResolver(model, store, source, new Set(), new Report(), false);
  const encode = wordEncoder(store, () => undefined);
  return (text, here) => {
    const [tokens = []] = tokenLines(new SourceFile("", text), new Report());
    if (source.macros.long.match(tokens, 0, true).length > 0) return undefined;
    const word: Word = { span: tokens[0]!, text, labels: [], settings: [], jump: "next" };
    try {
      reader.read(tokens, word);
      if (word.transfers) resolver.resolve(word, word.transfers);
      const link = linkOf(word, undefined, { store, words: [word], reserved: [] }, () => word);
      return encode(word, here, link, () => here);
    } catch (error) {
      if (error instanceof WilkesError) return undefined;
      throw error;
    }
  };
}
