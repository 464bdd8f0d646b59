import type { Model } from "../model/machine.ts";
import type { Hole } from "../model/pattern.ts";
import { namesOfType, type Store } from "../model/store.ts";
import { type Cursor, spanOf, splitTokens } from "../source/cursor.ts";
import { abandon, fail, type Report } from "../source/diagnostic.ts";
import type { SourceFile } from "../source/file.ts";
import { type Files, readSource } from "../source/files.ts";
import { spell, type Token } from "../source/lexer.ts";
import { failUnknown } from "../source/suggest.ts";
import { hex, plural } from "../source/text.ts";
import { type Heading, RoutineReader, splitHeadings } from "./headings.ts";
import { ItemReader } from "./items.ts";
import type { Microprogram, Pin, Routine, Section, Word } from "./microprogram.ts";
import { type LineReader, Preprocessor } from "./preprocess.ts";
import { TransferResolver } from "./transfers.ts";

/** Reads microcode in Wilkes's own language. Faults go to the report, and the broken words are kept, empty. */
export function readMicrocode(
  model: Model,
  sources: readonly SourceFile[],
  files: Files,
  report: Report,
): Microprogram {
  const reader = new MicrocodeReader(model, files, report);
  for (const file of sources) reader.source.readFile(file);
  return reader.finish();
}

/** The macros and constants that all of a machine's microcode starts with. */
export function readNotation(model: Model, files: Files, report: Report): Preprocessor {
  return new MicrocodeReader(model, files, report).source;
}

export function mainStore(model: Model): Store {
  return (
    model.stores[0] ??
    fail(undefined, `the machine '${model.name}' has no control store`, {
      hint: "declare one with: store NAME at … { … }",
    })
  );
}

/** The reading of one store's words. */
interface OpenSection {
  readonly section: Section;
  readonly items: ItemReader;
  readonly routines: RoutineReader | undefined;
  row?: { routine: Routine; offset: number };
}

class MicrocodeReader implements LineReader {
  readonly source: Preprocessor;
  readonly directives: LineReader["directives"] = {
    store: (cursor) => this.chooseStore(cursor.expectName("the name of a store")),
    reserve: (cursor) => this.reserve(cursor),
  };
  private readonly sections: Map<Store, OpenSection> = new Map();
  private current: OpenSection;
  /** What the headings since the last word say about the next one. */
  private waiting: { first?: Token; labels: Token[]; pin?: Pin; isFill?: boolean } = { labels: [] };

  constructor(
    private readonly model: Model,
    files: Files,
    private readonly report: Report,
  ) {
    this.source = new Preprocessor(this, files, report, model.parameters);
    this.current = this.open(mainStore(model));
    for (const { path, span } of model.notation) this.source.readFile(readSource(files, path, span));
  }

  readonly holeNames = ({ type: [type] }: Hole): ReadonlySet<string> => {
    const names = this.model.stores.flatMap((store) => namesOfType(store, type!.text));
    if (names.length > 0) return new Set(names);
    const types = this.model.stores.flatMap((store) =>
      [...store.fields.keys()].map((name) => name.split(".")[0]!).filter((name) => namesOfType(store, name).length > 0),
    );
    return failUnknown(type, "operand type", type!.text, [...types, "number"]);
  };

  line(tokens: readonly Token[]): void {
    const { headings, rest } = splitHeadings(tokens);
    if (this.current.routines && headings[1]) {
      this.report.error(spanOf(headings[1].tokens), "a routine has one heading", {
        hint: "for several opcodes, write '1, 2:'",
      });
    }
    for (const heading of headings) this.report.attempt(() => this.heading(heading));
    if (rest.length === 0 || this.source.expandLong(rest)) return;

    const { labels, pin, isFill } = this.waiting;
    this.waiting = { labels: [] };
    const word: Word = {
      span: spanOf(rest),
      use: this.source.macros.use,
      text: spell(rest),
      labels,
      settings: [],
      jump: "next",
      pin,
    };
    const { section, items, routines, row } = this.current;
    if (isFill) {
      if (section.fill) {
        fail(word.span, "this store has two default words", {
          notes: [{ message: "the first", span: section.fill.span }],
        });
      }
      if (labels[0] || pin) fail(labels[0] ?? pin?.span, "the default word has no one address, so it takes no label");
      section.fill = word;
    } else if (routines && !row) {
      this.current.row = this.nowhere(word.span);
      if (rest.some((token) => token.kind === "bad")) abandon();
      fail(word.span, "this word belongs to no routine", { hint: "begin one with 'always:' or 'NAME = opcode:'" });
    } else {
      if (row) word.row = { routine: row.routine, offset: row.offset++ };
      section.words.push(word);
    }
    if (!this.report.attempt(() => [items.read(rest, word)])) {
      word.settings.length = 0;
      word.transfers = undefined;
      word.jump = "none";
    }
  }

  finish(): Microprogram {
    this.requireWord();
    const sections = [...this.sections.values()].map((open) => open.section);
    // A transfer may name a label that comes later, so transfers wait until every line is read.
    const labels = new Set(
      sections.flatMap(({ words }) => words.flatMap((word) => word.labels.map(({ text }) => text))),
    );
    for (const { store, words, fill } of sections) {
      let resolver: TransferResolver | undefined;
      for (const word of fill ? [...words, fill] : words) {
        const { transfers } = word;
        if (!transfers) continue;
        resolver ??= new TransferResolver(this.model, store, this.source, labels, this.report);
        this.report.attempt(() => resolver!.resolve(word, transfers));
      }
    }
    return { sections, constants: this.source.constants };
  }

  private heading(heading: Heading): void {
    const { name, value, conditions, tokens } = heading;
    const { routines } = this.current;
    if (routines) this.requireWord();
    else this.waiting.first ??= tokens[0];

    if (name?.text === "default" && tokens.length === 1) {
      this.waiting.isFill = true;
      this.waiting.first ??= name;
      this.current.row = undefined;
    } else if (routines) {
      this.current.row = this.nowhere(spanOf(tokens));
      const { routine, label } = routines.read(heading);
      this.current.row = { routine, offset: 0 };
      if (label) this.waiting.labels.push(label);
    } else {
      if (name) this.waiting.labels.push(name);
      if (conditions) fail(spanOf(tokens), "'when' is for a store addressed by state, and this one has jumps");
      if (!value) return;
      const address = this.address(value);
      if (this.waiting.pin && this.waiting.pin.address !== address)
        fail(spanOf(value), "this word already has an address");
      this.waiting.pin = { address, span: spanOf(tokens) };
    }
  }

  /** A routine that serves no state, to hold the words under a faulty heading. */
  private nowhere(span: Routine["span"]): OpenSection["row"] {
    return { routine: { states: [], firstStep: 0, isPrologue: false, span }, offset: 0 };
  }

  private address(tokens: readonly Token[]): number {
    const address = this.source.evaluate(tokens, tokens[0]!);
    const { name, size } = this.current.section.store.memory;
    if (address < 0n || address >= size) {
      fail(spanOf(tokens), `address ${address} is outside '${name}'`, {
        hint: `its ${plural(size, "word")} run from 0 to ${hex(size - 1)}`,
      });
    }
    return Number(address);
  }

  private reserve(cursor: Cursor): void {
    if (cursor.done) cursor.unexpected("an address, or a range such as '0x00 to 0xFF'");
    for (const range of splitTokens(cursor.rest(), [","])) {
      const [first, last = first, extra] = splitTokens(range, ["to"]).map((tokens) => this.address(tokens));
      const isOpen = range[0]!.text === "to" || range.at(-1)!.text === "to";
      if (first === undefined || isOpen || last! < first || extra !== undefined)
        fail(spanOf(range), "expected 'LOW to HIGH'");
      this.current.section.reserved.push({ first, last: last! });
    }
  }

  private chooseStore(name: Token): void {
    this.requireWord();
    const names = this.model.stores.map((each) => each.name);
    const store = this.model.stores[names.indexOf(name.text)] ?? failUnknown(name, "store", name.text, names);
    this.current = this.sections.get(store) ?? this.open(store);
  }

  private open(store: Store): OpenSection {
    const open = {
      section: { store, words: [], reserved: [] },
      items: new ItemReader(this.model, store, this.source),
      routines: store.table && new RoutineReader(store.table, this.source),
    };
    this.sections.set(store, open);
    return open;
  }

  private requireWord(): void {
    const { first, labels } = this.waiting;
    const { row, section } = this.current;
    this.waiting = { labels: [] };
    // A routine with no words of its own only does what `always` says.
    if (row?.offset === 0 && !row.routine.isPrologue) {
      const { routine } = row;
      section.words.push({
        span: routine.span,
        text: "nop",
        labels,
        settings: [],
        jump: "none",
        row: { routine, offset: row.offset++ },
      });
    }
    if (!first) return;
    this.report.error(first, "no word follows this label", { hint: "write 'nop' for a word that does nothing" });
    if (!this.current.routines) section.words.push({ span: first, text: "", labels, settings: [], jump: "none" });
  }
}
