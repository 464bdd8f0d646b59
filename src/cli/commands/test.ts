import { dirname } from "node:path";
import { ENGINE_NAMES } from "../../api/simulation.ts";
import { fail, WilkesError } from "../../source/diagnostic.ts";
import { extensionOf, readBytes } from "../../source/files.ts";
import { REPORT_FORMATS, type ReportFormat, type Suite } from "../../testing/report.ts";
import { failAll, runTests } from "../../testing/run.ts";
import { type Arguments, type Command, JSON_OPTION, UsageError } from "../command.ts";
import { findDescription, testFiles } from "../library.ts";
import { writeResult } from "../output.ts";
import { failNoMicrocode, microcodeFor, PARAMETER_OPTION, Workspace } from "../workspace.ts";

export const test: Command = {
  name: "test",
  summary: "Run a machine's tests on both engines, and report the microcode's coverage",
  operands: ["[MACHINE]", "[FILE…]"],
  options: {
    microcode: { value: "FILE", help: "test this in place of the machine's microcode; so is any FILE not named .wt" },
    filter: { value: "TEXT", help: "run only the tests whose names contain this" },
    engine: { value: "ENGINE", help: "run on only one: wasm or reference" },
    coverage: { help: "list the words and branches that no test reached" },
    format: { short: "f", value: "FORMAT", help: "text (the default), tap or junit" },
    output: { short: "o", value: "OUT", help: "write the report here, not to standard output" },
    set: PARAMETER_OPTION,
    json: JSON_OPTION,
  },
  examples: ["wilkes test sap1 --coverage", "wilkes test mic1 homework.wt submissions/*.mal -f junit -o marks.xml"],
  run(args: Arguments): number {
    const format = args.choice("format", Object.keys(REPORT_FORMATS) as ReportFormat[]);
    if (format && args.has("json")) throw new UsageError(`--json and -f ${format} are two formats for one report`);
    const options = { engine: args.choice("engine", ENGINE_NAMES), filter: args.one("filter") };
    const isTests = (path: string): boolean => extensionOf(path) === "wt";
    const [name = ".", ...files] = isTests(args.operands[0] ?? "") ? [".", ...args.operands] : args.operands;
    const workspace = new Workspace(args);
    const machine = workspace.openWithParameters(name);
    const description = findDescription(name);
    const paths = files.some(isTests) ? files.filter(isTests) : testFiles(description);
    if (paths.length === 0) {
      fail(undefined, `'${machine.name}' has no tests`, {
        hint: `write a .wt file in '${dirname(description)}', or name one`,
      });
    }

    const given = [...args.all("microcode"), ...files.filter((path) => !isTests(path))];
    for (const path of given) readBytes(workspace.files, path);
    const suites = (given.length > 0 ? given : [undefined]).map((path): Suite => {
      const title = path ?? machine.name;
      let microcode: ReturnType<typeof microcodeFor>;
      try {
        microcode = microcodeFor(machine, path);
      } catch (error) {
        // One submission that does not assemble must not stop the marking of the rest.
        if (!(error instanceof WilkesError) || path === undefined) throw error;
        return { name: title, ...failAll(machine, paths, options, error.diagnostics) };
      }
      if (!microcode && machine.stores.length > 0) failNoMicrocode(machine);
      return { name: title, ...runTests(machine, paths, { ...options, microcode }) };
    });
    const ok = suites.every((suite) => suite.ok);
    const report = args.has("json")
      ? `${JSON.stringify({ ok, suites }, null, 2)}\n`
      : REPORT_FORMATS[format ?? "text"](suites, args.has("coverage"));
    writeResult(args.one("output"), report, workspace.files);
    return ok ? 0 : 1;
  },
};
