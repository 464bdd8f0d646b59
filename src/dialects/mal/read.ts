import { labelReference, type Microprogram, type Pin, type Section, type Word } from "../../assemble/microprogram.ts";
import { mainStore } from "../../assemble/read.ts";
import type { Model } from "../../model/machine.ts";
import { Cursor, spanOf } from "../../source/cursor.ts";
import { fail, type Report } from "../../source/diagnostic.ts";
import type { SourceFile, Span } from "../../source/file.ts";
import { spell, type Token, tokenLines } from "../../source/lexer.ts";
import { parseLiteral } from "../../source/literals.ts";
import { closest, failUnknown, suggestion } from "../../source/suggest.ts";
import { hex } from "../../source/text.ts";
import { type Edge, pinInCourseOrder } from "./course-order.ts";
import { type JumpForms, malJumps } from "./jumps.ts";
import { type Control, StatementParser } from "./statement.ts";
import { malFields } from "./vocabulary.ts";

/** Reads MAL as the course tools write it, or as amic-0 does, with `name:` labels. */
export function readMal(model: Model, sources: readonly SourceFile[], report: Report): Microprogram {
  const lines = sources.flatMap((file) => [...tokenLines(file, report, { comment: "#" })]);
  const isAmic = lines.some((line) => line.at(-1)!.text === ":") && !lines.some((line) => line[0]!.text === ".");
  const reader = new MalReader(model, { file: sources[0]!, start: 0, end: 0 }, isAmic, report);
  for (const line of lines) report.attempt(() => reader.line(new Cursor(line)));
  return { sections: [reader.finish()], constants: new Map() };
}

class MalReader {
  private readonly section: Section;
  private readonly parser: StatementParser;
  private readonly forms: JumpForms;
  private readonly controls: Map<Word, Control | "broken"> = new Map();
  private readonly pins: Map<string, Pin & { readonly name: Token }> = new Map();
  private waiting: Token[] = [];

  constructor(
    model: Model,
    private readonly top: Span,
    private readonly isAmic: boolean,
    private readonly report: Report,
  ) {
    this.section = { store: mainStore(model), words: [], reserved: [] };
    const fields = malFields(this.section.store, top.file.path);
    this.parser = new StatementParser(fields, isAmic);
    this.forms = malJumps(fields, top);
  }

  line(cursor: Cursor): void {
    const first = cursor.peek();
    if (cursor.accept(".")) this.directive(cursor);
    else if (this.isAmic && cursor.tokens.at(-1)!.text === ":") {
      this.waiting.push(cursor.expectName("a label"));
      if (cursor.accept("=")) this.pin(first, cursor);
      cursor.expect(":");
      cursor.expectEnd();
    } else {
      const isLabel =
        !this.isAmic && first.kind === "name" && !this.parser.reserved.has(first.text) && cursor.peek(1).text !== "=";
      const isMisspeltGoto =
        isLabel &&
        cursor.tokens.length === 2 &&
        !this.parser.reserved.has(cursor.peek(1).text) &&
        closest(first.text, ["goto"]) &&
        !/\d$/.test(first.text);
      if (isLabel) this.waiting.push(cursor.next());
      const word = this.newWord(cursor);
      this.section.words.push(word);
      if (isMisspeltGoto) failUnknown(first, "word", first.text, ["goto"]);
      if (isLabel && cursor.at(":")) fail(cursor.peek(), "a MAL label has no colon");
      this.parseInto(word, cursor);
    }
  }

  finish(): Section {
    const { section, report } = this;
    const { words, fill } = section;
    if (this.waiting[0]) report.error(this.waiting[0], "no word follows this label");
    const labels = new Map(
      words.toReversed().flatMap((word) => word.labels.map(({ text }): [string, Word] => [text, word])),
    );
    const edges = [...words, ...(fill ? [fill] : [])].flatMap(
      (word, index) =>
        report.attempt(() => [this.connect(word, word === fill ? undefined : words[index + 1], labels)]) ?? [],
    );
    const duplicate = words.flatMap((word) => word.labels.filter(({ text }) => labels.get(text) !== word));
    for (const name of duplicate) {
      report.error(name, `the label '${name.text}' is defined twice`, {
        notes: [{ message: "first defined here", span: labels.get(name.text)!.labels[0] }],
      });
    }
    report.check();
    this.applyPins(labels);
    if (!fill && !this.isAmic) {
      report.error(this.top, "this microprogram has no .default", {
        hint: "add the word for unused addresses: .default goto LABEL",
      });
    }
    report.check();
    if (!this.isAmic) pinInCourseOrder(section, edges, report);
    return section;
  }

  private directive(cursor: Cursor): void {
    const word = cursor.expectName("'label' or 'default'");
    if (word.text === "label") {
      this.pin(cursor.expectName("a label"), cursor);
      cursor.expectEnd();
    } else if (word.text === "default") {
      const { fill } = this.section;
      if (fill) fail(word, "there are two .default words", { notes: [{ message: "the first", span: fill.span }] });
      this.section.fill = this.newWord(cursor);
      this.parseInto(this.section.fill, cursor);
    } else failUnknown(word, "directive", word.text, ["label", "default"]);
  }

  private pin(name: Token, cursor: Cursor): void {
    const token = cursor.expectKind("number", "an address");
    const { value, wild } = parseLiteral(token);
    const { size } = this.section.store.memory;
    if (value >= size || wild) fail(token, `an address runs from 0 to ${hex(size - 1)}`);
    const earlier = this.pins.get(name.text);
    if (earlier && earlier.address !== Number(value)) {
      fail(name, `'${name.text}' is given two addresses`, { notes: [{ message: "the first", span: earlier.span }] });
    }
    this.pins.set(name.text, { name, address: Number(value), span: cursor.since(name) });
  }

  private applyPins(labels: ReadonlyMap<string, Word>): void {
    for (const [text, pin] of this.pins) {
      const word = labels.get(text);
      if (word) word.pin = pin;
      else {
        const unpinned = [...labels.keys()].filter((name) => !this.pins.has(name));
        this.report.error(pin.name, `unknown label '${text}'`, {
          hint: suggestion(text, unpinned) ?? "no word has this label",
        });
      }
    }
  }

  private newWord(cursor: Cursor): Word {
    const tokens = cursor.tokens.slice(cursor.position);
    const span = spanOf(tokens.length > 0 ? tokens : cursor.tokens);
    const word: Word = { span, text: spell(tokens), labels: this.waiting, settings: [], jump: "none" };
    this.waiting = [];
    this.controls.set(word, "broken");
    return word;
  }

  private parseInto(word: Word, cursor: Cursor): void {
    const { settings, control } = this.parser.parse(cursor);
    word.settings.push(...settings);
    if (control) this.controls.set(word, control);
    else this.controls.delete(word);
  }

  /** Gives a word its jump. */
  private connect(word: Word, next: Word | undefined, labels: ReadonlyMap<string, Word>): Edge {
    const control = this.controls.get(word);
    if (control === "broken") return { targets: [], span: word.span };
    const span = control?.span ?? word.span;
    const names =
      control?.kind === "goto" ? [control.target] : control && "yes" in control ? [control.yes, control.no] : [];
    const named = names.map((name) => labels.get(name.text) ?? failUnknown(name, "label", name.text, labels.keys()));
    if (control?.kind === "dispatch")
      word.jump = { choices: [{ form: this.forms.dispatch, operands: [control.base] }], span };
    else if (control && control.kind !== "halt") {
      word.jump = { choices: [{ form: this.forms[control.kind], operands: names.map(labelReference) }], span };
    } else {
      const target = control
        ? word
        : (next ?? fail(span, "this word has no next line to go on to", { hint: "give it a goto" }));
      word.jump = { choices: [{ form: this.forms.goto, operands: [target] }], span };
      return { targets: [target], span };
    }
    return { targets: named, span };
  }
}
