import type { Model } from "../model/machine.ts";
import type { Store } from "../model/store.ts";
import { Report, WilkesError } from "../source/diagnostic.ts";
import { SourceFile } from "../source/file.ts";
import type { Files } from "../source/files.ts";
import { tokenLines } from "../source/lexer.ts";
import { WordDescriber } from "./describe.ts";
import { wordEncoder } from "./encode-word.ts";
import { ItemReader } from "./items.ts";
import type { DecodedJump } from "./jump-decode.ts";
import { linkOf } from "./links.ts";
import type { Word } from "./microprogram.ts";
import type { Preprocessor } from "./preprocess.ts";
import { readNotation } from "./read.ts";
import { TransferResolver } from "./transfers.ts";
import { wordPrinter } from "./word-printer.ts";

const MOST_CORRECTIONS: number = 3;

/** Source for a word, less its jump. If `jump` is undefined, the items are the whole word. */
export interface WordSource {
  readonly items: readonly string[];
  readonly jump: DecodedJump | undefined;
  /** What the word does, if the items do not say. */
  readonly comment?: string;
}

/** Writes words as source that assembles to the same bits, and makes sure by assembling it. */
export class SourceWriter {
  readonly describer: WordDescriber;
  private readonly source: Preprocessor;
  private readonly reader: ItemReader;
  private readonly resolver: TransferResolver;
  private readonly encode: ReturnType<typeof wordEncoder>;
  private readonly bySettings: (word: bigint) => string;
  private readonly known: Map<string, readonly string[] | undefined> = new Map();

  constructor(
    model: Model,
    private readonly store: Store,
    files: Files,
  ) {
    this.describer = new WordDescriber(model, store);
    this.source = readNotation(model, files, new Report());
    this.reader = new ItemReader(model, store, this.source);
    this.resolver = new TransferResolver(model, store, this.source, new Set(), new Report(), false);
    this.encode = wordEncoder(store, () => undefined);
    this.bySettings = wordPrinter(store);
  }

  write(word: bigint, here: number, mayJump: boolean = true): WordSource {
    const { describer, known } = this;
    const jump = mayJump ? describer.jumpOf(word, here) : undefined;
    const key = describer.keyOf(word, jump);
    if (!known.has(key)) known.set(key, this.exactItems(word, here, jump));
    const items = known.get(key);
    if (items) return { items: jump ? items : [...items, ...describer.jumpItems(undefined)], jump };
    return { items: [this.bySettings(word)], jump: undefined, comment: describer.text(word, here) };
  }

  /** The explanation, and settings for whatever bits it leaves different: those with no effect, say. */
  private exactItems(word: bigint, here: number, jump: DecodedJump | undefined): string[] | undefined {
    const { describer } = this;
    let wrong = 0n;
    for (let round = 0; round <= MOST_CORRECTIONS; round++) {
      const items = [...new Set([...describer.items(word, jump), ...describer.explainer.settings(word, wrong)])];
      const found = this.assemble([...items, ...describer.jumpItems(jump)].join("; ") || "nop", here);
      if (found === word) return items;
      if (found === undefined) break;
      wrong |= found ^ word;
    }
    return undefined;
  }

  private assemble(text: string, here: number): bigint | undefined {
    const { store } = this;
    const [tokens = []] = tokenLines(new SourceFile("", text), new Report());
    if (this.source.macros.long.match(tokens, 0, true).length > 0) return undefined;
    const word: Word = { span: tokens[0]!, text, labels: [], settings: [], jump: "next" };
    try {
      this.reader.read(tokens, word);
      if (word.transfers) this.resolver.resolve(word, word.transfers);
      const link = linkOf(word, undefined, { store, words: [word], reserved: [] }, () => word);
      return this.encode(word, here, link, () => here);
    } catch (error) {
      if (error instanceof WilkesError) return undefined;
      throw error;
    }
  }
}
