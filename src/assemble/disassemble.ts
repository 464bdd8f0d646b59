import { addressWidth } from "../model/bits.ts";
import { registersIn } from "../model/expr.ts";
import { fillOf, type Image, wordAt } from "../model/image.ts";
import type { Model } from "../model/machine.ts";
import { type AddressLine, blankWord, lineMask, type Store, type TableAddress } from "../model/store.ts";
import type { Files } from "../source/files.ts";
import { columns, hex, hexDigits, joinLines } from "../source/text.ts";
import { type NameOf, WordDescriber } from "./describe.ts";
import type { DecodedJump } from "./jump-decode.ts";
import { addressesOf } from "./microprogram.ts";
import { wordPrinter } from "./word-printer.ts";

/** Source for a word. If `jump` is undefined, the items are the whole of it. */
interface WordSource {
  readonly items: readonly string[];
  readonly jump: DecodedJump | undefined;
  /** What the word does, if the items do not say. */
  readonly comment?: string;
}

/** Source, with transfers and labels, that assembles to the same bits. */
export function disassembleStore(model: Model, store: Store, image: Image, files: Files): string {
  const describer = new WordDescriber(model, store, files);
  const bySettings = wordPrinter(store);
  const write = (word: bigint, here: number, mayJump: boolean = true): WordSource => {
    const jump = mayJump ? describer.jumpOf(word, here) : undefined;
    const items = describer.exactItems(word, here, jump);
    if (items) return { items: jump ? items : [...items, ...describer.jumpItems(undefined)], jump };
    return { items: [bySettings(word)], jump: undefined, comment: describer.text(word, here) };
  };
  const fill = fillOf(image, blankWord(store));
  const text = ({ items, jump, comment }: WordSource, nameOf?: NameOf, next?: number): string => {
    const line = [...items, ...(jump ? describer.jumpItems(jump, nameOf, next) : [])].join("; ") || "nop";
    return comment && comment !== line ? `${line}  // ${comment}` : line;
  };

  // One line stands for many addresses, so its jump must not depend on where it is.
  const isFixed = store.jumps.every(
    ({ here, condition, settings }) =>
      !registersIn([...settings.map(({ value }) => value), ...(condition ? [condition] : [])]).has(here),
  );
  const filler = fill === blankWord(store) ? undefined : write(fill, 0, isFixed);
  const words = new Map<number, WordSource>();
  for (let address = 0; address < image.depth && !store.table; address++) {
    if (wordAt(image, address) !== fill) words.set(address, write(wordAt(image, address), address));
  }
  const bits = addressWidth(image.depth);
  const named = new Set<number>();
  const nameOf: NameOf = (address) => {
    if (!words.has(address)) return undefined;
    named.add(address);
    return `L${hexDigits(address, bits)}`;
  };

  const order = readingOrder(words);
  const top = filler ? [["default:", text(filler, nameOf)]] : [];
  const lines = order.map((address, index) => text(words.get(address)!, nameOf, order[index + 1]));
  const rows = store.table
    ? tableRows(store.table, image, fill, (word) => text(write(word, 0)))
    : order.map((at, index) => [`${named.has(at) ? `${nameOf(at)} = ` : ""}${hex(at, bits)}:`, lines[index]!]);
  const all = top.length + rows.length > 0 ? [...top, ...rows] : [["default:", text(write(fill, 0, isFixed))]];
  return joinLines([...(store === model.stores[0] ? [] : [`.store ${store.name}`]), ...columns(all)]);
}

/** By address, except that a word which only one other goes on to is put after that one. */
function readingOrder(words: ReadonlyMap<number, WordSource>): number[] {
  const arrivals = new Map<number, number>();
  for (const { jump } of words.values()) {
    for (const target of jump?.targets ?? [])
      arrivals.set(target, (arrivals.get(target) ?? 0) + (jump!.isDefault ? 1 : 2));
  }
  const order = new Set<number>();
  const follows = (address: number): boolean => arrivals.get(address) === 1;
  for (const head of [...[...words.keys()].filter((address) => !follows(address)), ...words.keys()]) {
    for (let at: number | undefined = head; at !== undefined && words.has(at) && !order.has(at); ) {
      order.add(at);
      at = words.get(at)!.jump?.targets.find(follows);
    }
  }
  return [...order];
}

/** Each step is split only on the address lines that its word really depends on. */
function tableRows(table: TableAddress, image: Image, fill: bigint, text: (word: bigint) => string): string[][] {
  const { step, opcode } = table;
  const found: { key: string; choice: [AddressLine, number][]; step: number; word: bigint }[] = [];
  const split = (number: number, choice: [AddressLine, number][], open: readonly AddressLine[]): void => {
    const care = choice.reduce((bits, [line]) => bits | lineMask(line), lineMask(step));
    const value = choice.reduce((bits, [line, setting]) => bits | (setting << line.low), number << step.low);
    const addresses = [...addressesOf({ care, value }, image.depth)];
    const line = open.find((each) => addresses.some((at) => wordAt(image, at) !== wordAt(image, at & ~lineMask(each))));
    if (line) {
      const others = open.filter((each) => each !== line);
      for (let setting = 0; setting < 2 ** line.width; setting++) split(number, [...choice, [line, setting]], others);
    } else if (addresses.length > 0 && wordAt(image, value) !== fill) {
      const key = choice
        .map(([each, setting]) => `${each === opcode ? 0 : 1}${each.low}=${hex(setting, each.width)}`)
        .join();
      found.push({ key, choice, step: number, word: wordAt(image, value) });
    }
  };
  const lines = [...(opcode ? [opcode] : []), ...table.lines.filter((line) => line !== step && line !== opcode)];
  for (let number = 0; number < 2 ** step.width; number++) split(number, [], lines);

  found.sort((a, b) => (a.key === b.key ? a.step - b.step : a.key < b.key ? -1 : 1));
  let prologue = 0;
  while (found[prologue]?.key === "" && found[prologue]!.step === prologue) prologue++;
  return found.map((row, index) => {
    if (found[index - 1]?.key === row.key && found[index - 1]!.step === row.step - 1) return ["", text(row.word)];
    const head =
      row.choice[0]?.[0] === opcode && opcode ? hex(row.choice[0]![1], opcode.width) : row.key === "" ? "always" : "";
    const conditions = row.choice
      .filter(([line]) => line !== opcode)
      .map(([line, setting]) => `${line.name} = ${setting}`);
    if (row.step !== (head === "always" ? 0 : prologue)) conditions.push(`${step.name} = ${row.step}`);
    return [`${`${head}${conditions.length > 0 ? ` when ${conditions.join(", ")}` : ""}`.trim()}:`, text(row.word)];
  });
}
