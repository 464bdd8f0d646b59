import { LINT_NAMES } from "../../analyse/lints/finding.ts";
import { lint } from "../../api/analysis.ts";
import { grouped, plural } from "../../source/text.ts";
import { type Arguments, type Command, JSON_OPTION } from "../command.ts";
import { printDiagnostics, printJson, STDOUT, write } from "../output.ts";
import { MICROCODE_OPTION, microcodeFor, PARAMETER_OPTION, Workspace } from "../workspace.ts";

export const check: Command = {
  name: "check",
  summary: "Check a description and its microcode: every error, then the lints",
  operands: ["MACHINE"],
  options: {
    microcode: MICROCODE_OPTION,
    allow: { value: "LINT", help: `silence a lint: ${LINT_NAMES.join(", ")}` },
    strict: { help: "fail on warnings too" },
    set: PARAMETER_OPTION,
    json: JSON_OPTION,
  },
  examples: ["wilkes check sap1", "wilkes check mic1 --microcode mine.mal --strict"],
  run(args: Arguments): number {
    const allow = args.choices("allow", LINT_NAMES);
    const machine = new Workspace(args).openWithParameters(args.operands[0]!);
    const microcode = microcodeFor(machine, args.one("microcode"));
    const diagnostics = microcode ? [...microcode.warnings, ...lint(machine, microcode, { allow })] : [];
    const errors = diagnostics.filter(({ severity }) => severity === "error").length;
    const warnings = diagnostics.length - errors;
    const ok = errors === 0 && !(args.has("strict") && warnings > 0);
    const stores = machine.stores.map((store) => {
      const segment = microcode?.segments.find(({ memory }) => memory === store.name);
      return { ...store, used: segment?.used ?? 0 };
    });
    printDiagnostics(diagnostics);
    if (args.has("json")) printJson({ ok, machine: machine.name, stores, diagnostics });
    else {
      const verdict = `${errors > 0 ? plural(errors, "error") : "no errors"}${warnings > 0 ? `, ${plural(warnings, "warning")}` : ""}`;
      const usage = stores.map(
        ({ name, used, depth, width }) =>
          `; ${name} has ${grouped(used)} of ${plural(depth, "word")} in use, ${width} bits each`,
      );
      write(STDOUT, `${machine.name}: ${verdict}${usage.join("")}\n`);
    }
    return ok ? 0 : 1;
  },
};
