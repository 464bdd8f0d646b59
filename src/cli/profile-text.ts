import type { Profile } from "../analyse/profile.ts";
import { printable } from "../source/render.ts";
import { grouped, joinLines } from "../source/text.ts";

export function profileText({ routines, instructions }: Profile, total: number): string {
  const share = (cycles: number): string => `${((100 * cycles) / total).toFixed(1)}%`;
  const byRoutine = routines.map(({ name, cycles }) => [grouped(cycles), share(cycles), name]);
  const byInstruction = instructions.map(({ name, count, cycles }) => [
    grouped(cycles),
    share(cycles),
    grouped(count),
    count > 0 ? (cycles / count).toFixed(1) : "",
    name,
  ]);
  const second =
    instructions.length > 0
      ? table([["cycles", "share", "count", "each", "instruction"], ...byInstruction])
      : ["For cycles by instruction, the description needs 'instructions' and a register or alias named pc."];
  return joinLines(["", ...table([["cycles", "share", "routine"], ...byRoutine]), "", ...second].map(printable));
}

/** Numbers to the right, and the name last. */
function table(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0]!.map((_, column) => rows.reduce((most, row) => Math.max(most, row[column]!.length), 0));
  return rows.map((row) =>
    row.map((cell, column) => (column === row.length - 1 ? cell : cell.padStart(widths[column]!))).join("  "),
  );
}
