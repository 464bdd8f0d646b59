import { assemble } from "../../api/assembly.ts";
import { sourceKind } from "../../api/file-kinds.ts";
import { writeImage } from "../../api/images.ts";
import { requireNamed } from "../../api/machine.ts";
import { DIALECT_NAMES, DIALECTS, type DialectName, detectDialect } from "../../dialects/dialects.ts";
import { FORMAT_NAMES, FORMATS, type FormatName, formatOfPath } from "../../images/formats.ts";
import { diagnostic } from "../../source/diagnostic.ts";
import { readSource } from "../../source/files.ts";
import { type Arguments, type Command, UsageError } from "../command.ts";
import { isTerminal, printDiagnostics, printJson, STDOUT, write, writeResult } from "../output.ts";
import { CONF_OPTION, MACHINE_OPTION, PARAMETER_OPTION, Workspace } from "../workspace.ts";

export const asm: Command = {
  name: "asm",
  summary: "Assemble microcode or a program; with no source, the machine's own microcode",
  operands: ["[SOURCE…]"],
  options: {
    machine: MACHINE_OPTION,
    dialect: { value: "D", help: `${DIALECT_NAMES.join(", ")}; found from the file if left out` },
    format: { short: "f", value: "FORMAT", help: `${FORMAT_NAMES.join(", ")}; found from OUT if left out` },
    output: { short: "o", value: "OUT", help: "write the image here, not to standard output" },
    listing: { help: "print a listing, a store map and a cross-reference" },
    program: { help: "the source is a program, though it is not named .asm or .s" },
    store: { value: "NAME", help: "the store to write, if the machine has several" },
    conf: CONF_OPTION,
    set: PARAMETER_OPTION,
    json: { help: "the same as -f json" },
  },
  examples: ["wilkes asm -m sap1 -o control.bin", "wilkes asm -m mic1 --listing", "wilkes asm hello.jas -o hello.ijvm"],
  run(args: Arguments): number {
    const workspace = new Workspace(args);
    const paths = args.operands;
    const output = args.one("output");
    const asked = args.choice("format", FORMAT_NAMES);
    const named = args.choice("dialect", DIALECT_NAMES);
    if (output && !asked && sourceKind(output)) {
      throw new UsageError(
        `'${output}' is named as ${sourceKind(output)}, and asm writes an image`,
        "name it .bin or .mem, say",
      );
    }
    if (args.has("json") && output === "-") throw new UsageError("--json and -o - both want standard output");
    if (args.has("json") && !output && (asked ?? "json") !== "json")
      throw new UsageError(`--json and -f ${asked} both want standard output`);
    const dialect = named ?? detectDialect(paths.map((path) => readSource(workspace.files, path)));
    const machine = workspace.machineFor(paths[0], dialect);
    const assembly = assemble(machine, paths, {
      dialect: named,
      kind: args.has("program") ? "program" : undefined,
      conf: args.one("conf"),
    });
    printDiagnostics(assembly.warnings);

    const segments = assembly.segments.map((segment) => ({ ...segment, name: segment.memory }));
    const filled = segments.filter(({ image }) => image.words.size > 0);
    const { name, image, labels } = args.has("store")
      ? requireNamed(segments, args.one("store")!, "store")
      : filled[0]!;
    if (filled.length > 1 && !args.has("store") && (output || !args.has("listing"))) {
      const hint = `for another, add --store ${filled[1]!.name}`;
      printDiagnostics([diagnostic("warning", undefined, `this image holds only the store '${name}'`, { hint })]);
    }
    if (output ?? !(args.has("listing") || args.has("json"))) {
      const format = chooseFormat(asked, output, dialect);
      if (!output && !FORMATS[format].isText && isTerminal(STDOUT))
        throw new UsageError(`${format} is binary, and this is a terminal`, "add -o FILE");
      writeResult(output, writeImage(image, format, labels), workspace.files);
    }
    if (args.has("json")) {
      const report = JSON.parse(new TextDecoder().decode(writeImage(image, "json", labels)));
      printJson(args.has("listing") ? { ...report, listing: assembly.listing() } : report);
    } else if (args.has("listing")) write(STDOUT, assembly.listing());
    return 0;
  },
};

function chooseFormat(asked: FormatName | undefined, output: string | undefined, dialect: DialectName): FormatName {
  const own = DIALECTS[dialect].format;
  const isProgramFile = own !== undefined && !DIALECTS[dialect].microcode;
  const format = asked ?? (output === undefined ? undefined : formatOfPath(output));
  // A dialect's programs have one binary form, which says where each part loads.
  if (isProgramFile && (format ?? "bin") === "bin") return own;
  return format ?? (output === undefined || output === "-" ? "readmemh" : (own ?? "bin"));
}
