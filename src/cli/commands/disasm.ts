import { disassemble, loadMicrocode, loadProgram } from "../../api/assembly.ts";
import { requireSourceKind } from "../../api/file-kinds.ts";
import { DIALECT_NAMES, DIALECTS, dialectOfFormat } from "../../dialects/dialects.ts";
import { detectFormat, FORMAT_NAMES } from "../../images/formats.ts";
import { diagnostic, fail } from "../../source/diagnostic.ts";
import { readBytes } from "../../source/files.ts";
import { type Arguments, type Command, JSON_OPTION } from "../command.ts";
import { printDiagnostics, printJson, writeResult } from "../output.ts";
import { CONF_OPTION, MACHINE_OPTION, PARAMETER_OPTION, Workspace } from "../workspace.ts";

export const disasm: Command = {
  name: "disasm",
  summary: "Turn an image back into source that assembles to the same bits",
  operands: ["IMAGE"],
  options: {
    machine: MACHINE_OPTION,
    from: { value: "FORMAT", help: `${FORMAT_NAMES.join(", ")}; found from the file if left out` },
    dialect: { value: "D", help: "the language to write; if left out, the one that goes with the format" },
    program: { help: "the image is a program, not microcode" },
    store: { value: "NAME", help: "the store that the image is for, if the machine has several" },
    output: { short: "o", value: "OUT", help: "write the source here, not to standard output" },
    conf: CONF_OPTION,
    set: PARAMETER_OPTION,
    json: JSON_OPTION,
  },
  examples: ["wilkes disasm control.bin -m sap1", "wilkes disasm hello.ijvm"],
  run(args: Arguments): number {
    const workspace = new Workspace(args);
    const path = args.operands[0]!;
    if (!args.has("from")) requireSourceKind(path, "an image");
    const asked = args.choice("dialect", DIALECT_NAMES);
    const format =
      args.choice("from", FORMAT_NAMES) ?? detectFormat(path, readBytes(workspace.files, path)) ?? "readmemh";
    const usual = dialectOfFormat(format);
    const machine = workspace.machineFor(path, usual);
    const isProgram = args.has("program") || !DIALECTS[usual].microcode || !DIALECTS[asked ?? usual].microcode;
    const assembly = (isProgram ? loadProgram : loadMicrocode)(machine, path, { format, store: args.one("store") });

    let dialect = asked ?? usual;
    let source = disassemble(machine, assembly, { dialect, conf: args.one("conf") });
    if (source === undefined) {
      const message = `${dialect} has no way to write some of this image`;
      if (asked) fail(path, message, { hint: "--dialect wilkes can write any image" });
      printDiagnostics([diagnostic("warning", path, `${message}, so this is in Wilkes's own language`)]);
      dialect = "wilkes";
      source = disassemble(machine, assembly)!;
    }
    if (args.has("output") || !args.has("json")) writeResult(args.one("output"), source, workspace.files);
    if (args.has("json")) printJson({ dialect, source });
    return 0;
  },
};
