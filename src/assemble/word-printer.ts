import {
  decodeField,
  defaulter,
  type Field,
  fieldApplies,
  fieldMask,
  type Store,
  settingText,
  withComputed,
} from "../model/store.ts";
import { hex } from "../source/text.ts";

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
