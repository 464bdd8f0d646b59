import { evaluate, stateOf } from "../model/evaluate.ts";
import { walk } from "../model/expr.ts";
import type { Image } from "../model/image.ts";
import { blankWord, type Store } from "../model/store.ts";
import { fail, type Report } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { failUnknown } from "../source/suggest.ts";
import { wordEncoder } from "./encode-word.ts";
import { type Link, linkOf } from "./links.ts";
import type { Constant, Microprogram, Section, Word } from "./microprogram.ts";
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
  readonly links: ReadonlyMap<Word, Link>;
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
    return {
      section,
      addresses,
      links: links[index]!,
      image: encodeSection(section, addresses, links[index]!, labels, report),
    };
  });
  report.check();
  return { stores, labels, constants: program.constants };
}

function collectLabels({ sections, constants }: Microprogram, report: Report): Map<string, Label> {
  const labels = new Map<string, Label>();
  for (const { words, store } of sections) {
    for (const word of words) {
      for (const name of word.labels) {
        const earlier = labels.get(name.text);
        // A routine may be headed by the constant that is its opcode.
        const constant = store.table ? undefined : constants.get(name.text);
        if (constant) {
          const message = constant.span ? "it is a constant too" : "it is a parameter of the machine";
          report.error(name, `'${name.text}' is defined twice`, { notes: [{ message, span: constant.span }] });
        }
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
    const found = linkOf(word, next, section, (name) =>
      name.text === "here" && !labels.has("here") ? word : target(name),
    );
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
  const encodeWord = wordEncoder(store, (name) => labels.get(name.text)?.address);
  const encode = (word: Word, here: number): bigint =>
    encodeWord(word, here, links.get(word), (each) => addresses.get(each)![0]!);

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
