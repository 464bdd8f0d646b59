import { commonestWord, type Image, wordAt } from "../../model/image.ts";
import { decodeField, type Field, fieldMask, type Store } from "../../model/store.ts";
import { columns, hex, hexDigits, joinLines } from "../../source/text.ts";
import { ALU_FUNCTIONS, type MalFields, MEMORY_OPERATIONS, malFields } from "./vocabulary.ts";

/** MAL that assembles to the same store, or undefined if MAL has no way to write one of its words. */
export function writeMal(store: Store, image: Image): string | undefined {
  const fields = malFields(store, undefined);
  const fill = commonestWord(image).word;
  const listed = new Set([...Array(image.depth).keys()].filter((address) => wordAt(image, address) !== fill));
  const label = (address: number): string => {
    listed.add(address);
    return `L${hexDigits(address, fields.NEXT.width)}`;
  };
  const filler = statementOf(fields, fill, label);
  const texts = new Map<number, string | undefined>();
  for (const address of listed) texts.set(address, statementOf(fields, wordAt(image, address), label));
  if (filler === undefined || [...texts.values()].includes(undefined)) return undefined;

  const addresses = [...listed].sort((a, b) => a - b);
  return joinLines([
    ...addresses.map((address) => `.label ${label(address)} ${hex(address, fields.NEXT.width)}`),
    `.default ${filler}`,
    "",
    ...columns(addresses.map((address) => [label(address), texts.get(address)!])),
  ]);
}

function statementOf(fields: MalFields, word: bigint, label: (address: number) => string): string | undefined {
  const value = (field: Field): bigint => decodeField(field, word);
  const { NEXT, JMPC, JAMN, JAMZ, SLL8, SRA1, ALU, B, destinations } = fields;
  const spoken = [
    NEXT,
    JMPC,
    JAMN,
    JAMZ,
    SLL8,
    SRA1,
    ALU,
    B,
    fields.READ,
    fields.WRITE,
    fields.FETCH,
    ...destinations.values(),
  ];
  if (spoken.reduce((rest, field) => rest & ~fieldMask(field), word) !== 0n) return undefined;
  const parts: string[] = [];

  const targets = [...destinations].filter(([, field]) => value(field)).map(([name]) => name);
  const expression = ALU_FUNCTIONS.find(([bits]) => bits === value(ALU))?.[1];
  const source = [...B.values].find(([, code]) => code === value(B))?.[0];
  if (expression?.includes("b") ? source === undefined : value(B) !== 0n) return undefined;
  if (expression !== undefined && !(value(SLL8) && value(SRA1))) {
    const shift = value(SLL8) ? " << 8" : value(SRA1) ? " >> 1" : "";
    const left = targets.length > 0 ? targets.reverse() : [value(JAMN) ? "N" : "Z"];
    parts.push([...left, expression.replace(/^- /, "-").replace("b", source ?? "") + shift].join(" = "));
  } else if (value(ALU) || value(SLL8) || value(SRA1) || targets.length > 0) return undefined;

  for (const [name, field] of MEMORY_OPERATIONS) if (value(fields[field])) parts.push(name);

  const next = Number(value(NEXT));
  const half = 2 ** (NEXT.width - 1);
  if (value(JMPC) + value(JAMN) + value(JAMZ) > 1n) return undefined;
  if (value(JMPC)) parts.push(next === 0 ? "goto (MBR)" : `goto (MBR OR ${hex(next)})`);
  else if (!value(JAMN) && !value(JAMZ)) parts.push(`goto ${label(next)}`);
  else if (next < half)
    parts.push(`if (${value(JAMN) ? "N" : "Z"}) goto ${label(next + half)}; else goto ${label(next)}`);
  else return undefined;
  return parts.join("; ");
}
