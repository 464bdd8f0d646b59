import type { Word } from "../assemble/microprogram.ts";
import { textOf } from "../source/file.ts";
import type { Contents, Unit } from "./contents.ts";

/**
 * The name of each word's routine. With jumps, a routine begins at each label that is pinned, or that is reached other
 * than from the line above. A word of an image stands alone.
 */
export function routineNames(contents: Contents): Map<Unit, string> {
  const { units, linked } = contents;
  const previous = new Map<Word | bigint | undefined, Word | undefined>(
    units.map(({ source }, at) => [source, units[at - 1]?.source]),
  );
  const followsOn = new Set<Word | bigint>();
  const jumpedTo = new Set<Word | bigint>();
  for (const { from, options } of linked?.links.values() ?? []) {
    const { operands } = options[0]!;
    for (const target of operands)
      (operands.length === 1 && previous.get(target) === from ? followsOn : jumpedTo).add(target);
  }
  const names = new Map<Unit, string>();
  let name = "(start)";
  for (const unit of units) {
    const { source, isFill, addresses } = unit;
    const label = source?.labels.find(({ text }) => !text.includes("#"))?.text;
    if (isFill) name = "default";
    else if (!source) name = contents.addressName(addresses[0]!);
    else if (source.row) name = source.row.offset === 0 ? (label ?? textOf(source.row.routine.span)) : name;
    else if (label && ((source.pin && !source.pin.isImplied) || jumpedTo.has(source) || !followsOn.has(source)))
      name = label;
    names.set(unit, name);
  }
  return names;
}
