import { addressWidth } from "../model/bits.ts";
import { commonestWord, type Image, wordAt } from "../model/image.ts";
import {
  type AddressLine,
  blankWord,
  decodeField,
  defaulter,
  type Field,
  fieldApplies,
  fieldMask,
  type Store,
  type TableAddress,
  withComputed,
} from "../model/store.ts";
import { columns, hex, joinLines } from "../source/text.ts";
import { settingText } from "./encode.ts";
import { addressesOf } from "./microprogram.ts";

/** Source, with fields by name, that assembles to the same bits. */
export function disassembleStore(store: Store, image: Image, isMain: boolean): string {
  const text = wordPrinter(store);
  const commonest = commonestWord(image);
  const fill = commonest.count > image.depth / 4 ? commonest.word : blankWord(store);
  const rows = store.table ? tableRows(store.table, image, fill, text) : addressRows(image, fill, text);
  if (fill !== blankWord(store) || rows.length === 0) rows.unshift(["default:", text(fill)]);
  return joinLines([...(isMain ? [] : [`.store ${store.name}`]), ...columns(rows)]);
}

/** Writes a word as the settings that differ from the defaults. */
export function wordPrinter(store: Store): (word: bigint) => string {
  const withDefaults = defaulter(store);
  const defaults = store.jumps.filter((form) => form.isDefault);
  const nextFields = new Set(
    defaults.flatMap((form) => form.settings.filter(({ value }) => value.op !== "const").map(({ field }) => field)),
  );
  const isComputed = (field: Field): boolean => store.computed.some((each) => each.field === field);
  const all = [...store.fields.values()];
  const fields = [...all.filter((field) => !isComputed(field)), ...all.filter(isComputed)];
  return (word) => {
    const chosen: Field[] = [];
    let written = 0n;
    const assembled = (): bigint => withComputed(store, withDefaults(word & written, written), written);
    let wrong = assembled() ^ word;
    for (const field of fields) {
      const open = fieldMask(field) & ~written;
      if (!fieldApplies(field, word) || !(open & wrong || (open && nextFields.has(field)))) continue;
      chosen.push(field);
      written |= field.when.reduce((bits, format) => bits | fieldMask(format.field), fieldMask(field));
      wrong = assembled() ^ word;
    }
    if (wrong) return `word = ${hex(word, store.width)}`;
    const items = chosen.map((field) => settingText(field, decodeField(field, word)));
    if (defaults.length > 0 && !chosen.some((field) => nextFields.has(field))) items.push("nojump");
    return items.join(", ") || "nop";
  };
}

function addressRows(image: Image, fill: bigint, text: (word: bigint) => string): string[][] {
  const rows: string[][] = [];
  for (let address = 0; address < image.depth; address++) {
    const word = wordAt(image, address);
    if (word !== fill) rows.push([`${hex(address, addressWidth(image.depth))}:`, text(word)]);
  }
  return rows;
}

/** Each step is split only on the address lines that its word really depends on. */
function tableRows(table: TableAddress, image: Image, fill: bigint, text: (word: bigint) => string): string[][] {
  const { step, opcode } = table;
  const bitsOfLine = ({ low, width }: AddressLine): number => (2 ** width - 1) << low;
  const found: { key: string; choice: [AddressLine, number][]; step: number; word: bigint }[] = [];
  const split = (number: number, choice: [AddressLine, number][], open: readonly AddressLine[]): void => {
    const care = choice.reduce((bits, [line]) => bits | bitsOfLine(line), bitsOfLine(step));
    const value = choice.reduce((bits, [line, setting]) => bits | (setting << line.low), number << step.low);
    const addresses = [...addressesOf({ care, value }, image.depth)];
    const line = open.find((each) =>
      addresses.some((at) => wordAt(image, at) !== wordAt(image, at & ~bitsOfLine(each))),
    );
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
