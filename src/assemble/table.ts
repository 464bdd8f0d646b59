import { lineAt, type TableAddress } from "../model/store.ts";
import type { Report } from "../source/diagnostic.ts";
import { plural } from "../source/text.ts";
import { addressesOf, type Routine, type Section, type Word } from "./microprogram.ts";

/** Gives each word of a store addressed by state every address that its routine and step select. */
export function placeRows(section: Section, table: TableAddress, report: Report): Map<Word, number[]> {
  const { step } = table;
  const steps = 2 ** step.width;
  const prologue = section.words.reduce(
    (most, { row }) => (row!.routine.isPrologue ? Math.max(most, row!.offset + 1) : most),
    0,
  );
  const owners = new Map<number, Word>();
  const placed = new Map<Word, number[]>();
  const faulty = new Set<Routine>();

  for (const word of section.words) {
    const { routine, offset } = word.row!;
    const number = (routine.firstStep ?? prologue) + offset;
    const addresses: number[] = [];
    placed.set(word, addresses);
    if (faulty.has(routine)) continue;
    if (number >= steps) {
      faulty.add(routine);
      report.error(word.span, `this routine is too long: '${step.name}' counts only ${plural(steps, "step")}`, {
        hint: `this word would be step ${number}; shorten the routine, or widen '${step.name}'`,
      });
      continue;
    }
    for (const state of routine.states) {
      const pattern = { care: state.care | ((steps - 1) << step.low), value: state.value | (number << step.low) };
      for (const address of addressesOf(pattern, section.store.memory.size)) {
        const rival = owners.get(address);
        if (!rival) {
          owners.set(address, word);
          addresses.push(address);
        } else if (rival !== word && !faulty.has(routine)) {
          faulty.add(routine);
          report.error(word.span, `two words overlap, at ${stateName(table, address)}`, {
            notes: [{ message: "the other is here", span: rival.span }],
            hint: "give the routines different opcodes, or tell them apart with 'when'",
          });
        }
      }
    }
  }
  return placed;
}

export function stateName(table: TableAddress, address: number): string {
  return table.lines.map((line) => `${line.name} = ${lineAt(line, address)}`).join(", ");
}
