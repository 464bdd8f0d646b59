import { evaluate, stateOf } from "../model/evaluate.ts";
import { walk } from "../model/expr.ts";
import type { Image } from "../model/image.ts";
import { blankWord, defaulter, type Store, withComputed } from "../model/store.ts";
import { fail, type Report } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { failUnknown } from "../source/suggest.ts";
import { hex } from "../source/text.ts";
import { WordBuilder } from "./encode.ts";
import { encodeLink, type Link, linkOf } from "./links.ts";
import type { Constant, Deferred, Microprogram, Section, Word } from "./microprogram.ts";
import { placeWords } from "./place.ts";
import { placeRows } from "./table.ts";

export interface Label {
  readonly name: Token;
  readonly word: Word;
  readonly store: Store;
  readonly uses: Span[];
  address: number;
}

export interface LinkedStore {
  readonly section: Section;
  readonly image: Image;
  /** In source order. A word of a store addressed by state has many addresses. */
  readonly addresses: ReadonlyMap<Word, readonly number[]>;
}

export interface Linked {
  readonly stores: readonly LinkedStore[];
  readonly labels: ReadonlyMap<string, Label>;
  readonly constants: ReadonlyMap<string, Constant>;
}

/** Resolves labels, places the words and encodes them. Throws if the report has errors, from here or earlier. */
export function link(program: Microprogram, report: Report): Linked {
  const labels = collectLabels(program, report);
  const links = program.sections.map((section) => resolveSection(section, program, labels, report));
  report.check();

  const placements = program.sections.map((section, index) => {
    const { table } = section.store;
    if (table) return placeRows(section, table, report);
    const placed = placeWords(section, [...links[index]!.values()], resetAddress(section.store), report);
    return new Map(section.words.map((word) => [word, [placed.get(word)!]]));
  });
  report.check();
  for (const label of labels.values()) {
    label.address =
      placements[program.sections.findIndex(({ store }) => store === label.store)]!.get(label.word)![0] ?? 0;
  }

  const stores = program.sections.map((section, index) => {
    const addresses = placements[index]!;
    return { section, addresses, image: encodeSection(section, addresses, links[index]!, labels, report) };
  });
  report.check();
  return { stores, labels, constants: program.constants };
}

function collectLabels({ sections }: Microprogram, report: Report): Map<string, Label> {
  const labels = new Map<string, Label>();
  for (const { words, store } of sections) {
    for (const word of words) {
      for (const name of word.labels) {
        const earlier = labels.get(name.text);
        if (!earlier) labels.set(name.text, { name, word, store, uses: [], address: 0 });
        else {
          report.error(name, `the label '${name.text}' is defined twice`, {
            notes: [{ message: "first defined here", span: earlier.name }],
          });
        }
      }
    }
  }
  return labels;
}

/** Checks every label that a section uses, and works out each word's jump. */
function resolveSection(
  section: Section,
  program: Microprogram,
  labels: ReadonlyMap<string, Label>,
  report: Report,
): Map<Word, Link> {
  const use = (name: Token, values: readonly string[] = [], kind: string = "label"): Label => {
    const label =
      labels.get(name.text) ??
      failUnknown(name, kind, name.text, values.length > 0 ? values : [...labels.keys(), ...program.constants.keys()]);
    if (label.uses.at(-1) !== name) label.uses.push(name);
    return label;
  };
  const target = (name: Token): Word => {
    const { store, word } = use(name);
    return store === section.store
      ? word
      : fail(name, `'${name.text}' is in the store '${store.name}', so a jump cannot reach it`);
  };
  const links = new Map<Word, Link>();
  const resolve = (word: Word, next: Word | undefined): void => {
    for (const { field, value } of word.settings) {
      if (typeof value === "bigint") continue;
      const kind = field.values.size > 0 ? `${field.name} value` : "label";
      for (const name of value.names) if (name.text !== "here") use(name, [...field.values.keys()], kind);
    }
    const found = linkOf(word, next, section, target);
    if (found) links.set(word, found);
  };
  for (const [index, word] of section.words.entries()) report.attempt(() => resolve(word, section.words[index + 1]));
  if (section.fill) report.attempt(() => resolve(section.fill!, undefined));
  return links;
}

/** Undefined for a store that another store's word addresses. */
function resetAddress({ address }: Store): number | undefined {
  let dependsOnStore = false;
  walk([address], (expr) => {
    dependsOnStore ||= expr.op === "read" && expr.memory.kind === "store";
  });
  const atReset = stateOf((register) => register.reset);
  return dependsOnStore ? undefined : Number(evaluate(address, atReset));
}

function encodeSection(
  { store, fill }: Section,
  addresses: ReadonlyMap<Word, readonly number[]>,
  links: ReadonlyMap<Word, Link>,
  labels: ReadonlyMap<string, Label>,
  report: Report,
): Image {
  const withDefaults = defaulter(store);
  const encode = (word: Word, here: number): bigint => {
    const builder = new WordBuilder();
    const late = (value: Deferred): bigint => value.compute((name) => BigInt(labels.get(name.text)?.address ?? here));
    for (const { field, value, span } of word.settings)
      builder.set(field, typeof value === "bigint" ? value : late(value), span);
    const jump = links.get(word);
    if (jump) {
      const addressOf = (each: Word): number => (each === word ? here : addresses.get(each)![0]!);
      for (const { field, value } of encodeLink(jump, addressOf) ?? failUnreachable(jump, addressOf))
        builder.set(field, value, jump.span);
    }
    return withComputed(store, withDefaults(builder.bits, builder.written), builder.written);
  };

  const words = new Map<number, bigint>();
  const put = (word: Word, places: Iterable<number>): void => {
    const varies = links.has(word) || word.settings.some(({ value }) => typeof value !== "bigint");
    let bits: bigint | undefined;
    for (const address of places) {
      if (varies || bits === undefined) bits = encode(word, address);
      words.set(address, bits);
    }
  };
  for (const [word, places] of addresses) report.attempt(() => put(word, places));
  const { size } = store.memory;
  if (fill && !report.failed)
    report.attempt(() =>
      put(
        fill,
        [...Array(size).keys()].filter((address) => !words.has(address)),
      ),
    );
  return { width: store.width, depth: size, words, fill: blankWord(store) };
}

function failUnreachable({ from, options, span }: Link, addressOf: (word: Word) => number): never {
  const targets = options[0]!.operands.map((each) => hex(typeof each === "bigint" ? each : addressOf(each)));
  fail(span, `this jump cannot go from ${hex(addressOf(from))} to ${targets.join(" and ") || "its target"}`, {
    notes: options
      .slice(0, 4)
      .map(({ form }) => ({ message: "the condition of this form is not met", span: form.span })),
    hint: "remove a fixed address, and the word will be placed where the jump can reach",
  });
}
