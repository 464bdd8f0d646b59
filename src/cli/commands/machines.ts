import { dirname } from "node:path";
import { loadMachine } from "../../api/machine.ts";
import { columns, grouped, joinLines } from "../../source/text.ts";
import { type Arguments, type Command, JSON_OPTION } from "../command.ts";
import { diskFiles } from "../disk.ts";
import { examplePrograms, libraryDescription, libraryNames } from "../library.ts";
import { printJson, STDOUT, write } from "../output.ts";

export const machines: Command = {
  name: "machines",
  summary: "List the machines that come with Wilkes",
  operands: [],
  options: { json: JSON_OPTION },
  examples: ["wilkes machines"],
  run(args: Arguments): number {
    const all = libraryNames().map((name) => {
      const path = libraryDescription(name);
      const { summary, stores } = loadMachine(path, { files: diskFiles });
      return { name, summary, stores, programs: [...examplePrograms(path).keys()], folder: dirname(path) };
    });
    const rows = all.flatMap(({ name, summary, stores, programs }) => [
      [name, stores.map(({ depth, width }) => `${grouped(depth)} x ${width}`).join(", "), summary],
      ["", "", `Programs: ${programs.join(", ")}`],
    ]);
    if (args.has("json")) printJson(all);
    else write(STDOUT, joinLines(columns(rows)));
    return 0;
  },
};
