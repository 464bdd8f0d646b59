import { addressWidth } from "../model/bits.ts";
import { wordAt } from "../model/image.ts";
import type { Model } from "../model/machine.ts";
import { blankWord } from "../model/store.ts";
import { lineOf, type Span } from "../source/file.ts";
import { printable } from "../source/render.ts";
import { columns, grouped, hex, hexDigits, joinLines, plural } from "../source/text.ts";
import { WordDescriber } from "./describe.ts";
import type { Linked, LinkedStore } from "./link.ts";
import type { Word } from "./microprogram.ts";

const MAP_COLUMNS: number = 64;

/** Each store's words and map, then the cross-reference. */
export function microcodeListing(model: Model, linked: Linked): string {
  const stores = linked.stores.flatMap((store) => [...wordLines(model, store), "", ...mapLines(store), ""]);
  return joinLines([...stores, ...crossReference(linked)].map(printable));
}

function fileName({ file }: Span): string {
  return file.path.split(/[/\\]/).at(-1)!;
}

export function placeOf(span: Span): string {
  return `${fileName(span)}:${lineOf(span)}`;
}

function wordLines(model: Model, { section, image, addresses }: LinkedStore): string[] {
  const { store, fill } = section;
  const bits = addressWidth(image.depth);
  const addressText = (places: readonly number[]): string => {
    if (!store.table) return hexDigits(places[0]!, bits);
    const varying = places.reduce((sum, address) => sum | (address ^ places[0]!), 0);
    const digit = (bit: number): string => ((varying >> bit) & 1 ? "x" : String(((places[0] ?? 0) >> bit) & 1));
    return store.table.lines
      .map(({ low, width }) => Array.from({ length: width }, (_, at) => digit(low + width - 1 - at)).join(""))
      .join(" ");
  };
  const describer = new WordDescriber(model, store);
  const blank = blankWord(store);
  // Whoever writes transfers also wants to see which signals they came to.
  const showsSettings = section.words.some(({ transfers }) => transfers);
  const row = (address: string, at: number, word: Word, label: string): string[] => {
    const value = wordAt(image, at);
    const jump = describer.jumpOf(value, at);
    const settings = showsSettings ? describer.explainer.settings(value, (value ^ blank) & ~(jump?.bits ?? 0n)) : [];
    const effect = describer.items(value, at, jump).join("; ");
    return [address, hexDigits(value, image.width), placeOf(word.span), label, word.text, effect, settings.join(", ")];
  };
  const rows = [...addresses].map(([word, places]) =>
    row(addressText(places), places[0]!, word, word.labels.map(({ text }) => `${text}:`).join(" ")),
  );
  const used = new Set([...addresses.values()].flat());
  const filled = fill && [...image.words.keys()].find((address) => !used.has(address));
  if (fill && filled !== undefined) rows.push(row("others", filled, fill, "default:"));

  const lines = store.table ? `, addressed by ${store.table.lines.map(({ name }) => name).join(", ")}` : "";
  return [
    `Store ${store.name}: ${grouped(used.size)} of ${plural(image.depth, "word")} used, ${image.width} bits each${lines}`,
    "",
    ...columns([["address", "word", "source", "label", "text", "effect", showsSettings ? "settings" : ""], ...rows]),
  ];
}

function mapLines({ section, image, addresses }: LinkedStore): string[] {
  const marks = new Array<string>(image.depth).fill(".");
  for (const { first, last } of section.reserved) marks.fill("-", first, last + 1);
  for (const [word, places] of addresses) for (const address of places) marks[address] = word.pin ? "@" : "#";
  const lines = [`Map of ${section.store.name}:  # word   @ pinned word   - reserved   . free`, ""];
  let previous = "";
  for (let start = 0; start < image.depth; start += MAP_COLUMNS) {
    const row = marks
      .slice(start, start + MAP_COLUMNS)
      .join("")
      .replace(/.{16}(?!$)/g, "$& ");
    if (row !== previous || start + MAP_COLUMNS >= image.depth)
      lines.push(`${hexDigits(start, addressWidth(image.depth))}  ${row}`);
    else if (lines.at(-1) !== "(the same)") lines.push("(the same)");
    previous = row;
  }
  return lines;
}

function crossReference({ labels, constants }: Linked): string[] {
  const row = (name: string, value: string, defined: Span | undefined, uses: readonly Span[]): string[] => [
    name,
    value,
    defined ? placeOf(defined) : "machine",
    [...new Set(uses.map((use) => (use.file === defined?.file ? String(lineOf(use)) : placeOf(use))))].join(" ") || "-",
  ];
  const rows = [
    ...[...labels].map(([name, label]) =>
      row(name, hex(label.address, addressWidth(label.store.memory.size)), label.name, label.uses),
    ),
    ...[...constants]
      .filter(([, { span, uses }]) => span || uses.length > 0)
      .map(([name, { value, span, uses }]) => row(name, `= ${value}`, span, uses)),
  ];
  rows.sort((a, b) => (a[0]!.toLowerCase() < b[0]!.toLowerCase() ? -1 : 1));
  return ["Cross-reference", "", ...columns([["name", "value", "defined", "used on lines"], ...rows])];
}
