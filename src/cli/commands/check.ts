import { type Assembly, assemble, loadMicrocode } from "../../api/assembly.ts";
import { grouped, plural } from "../../source/text.ts";
import { type Arguments, type Command, JSON_OPTION } from "../command.ts";
import { printDiagnostics, printJson, STDOUT, write } from "../output.ts";
import { MICROCODE_OPTION, PARAMETER_OPTION, Workspace } from "../workspace.ts";

export const check: Command = {
  name: "check",
  summary: "Check a description and its microcode, and report every error",
  operands: ["MACHINE"],
  options: { microcode: MICROCODE_OPTION, set: PARAMETER_OPTION, json: JSON_OPTION },
  examples: ["wilkes check sap1", "wilkes check mic1 --microcode mine.mal"],
  run(args: Arguments): number {
    const machine = new Workspace(args).openWithParameters(args.operands[0]!);
    const path = args.one("microcode");
    let microcode: Assembly | undefined;
    if (path) microcode = loadMicrocode(machine, path);
    else if (machine.model.microcode.length > 0) microcode = assemble(machine);

    const diagnostics = microcode?.warnings ?? [];
    const stores = machine.stores.map((store) => {
      const segment = microcode?.segments.find(({ memory }) => memory === store.name);
      return { ...store, used: segment?.used ?? 0 };
    });
    printDiagnostics(diagnostics);
    if (args.has("json")) printJson({ ok: true, machine: machine.name, stores, diagnostics });
    else {
      const usage = stores.map(
        ({ name, used, depth, width }) =>
          `; ${name} has ${grouped(used)} of ${plural(depth, "word")} in use, ${width} bits each`,
      );
      write(STDOUT, `${machine.name}: no errors${usage.join("")}\n`);
    }
    return 0;
  },
};
