import { cpSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { assemble } from "../../api/assembly.ts";
import { fail } from "../../source/diagnostic.ts";
import { readSource } from "../../source/files.ts";
import { joinLines } from "../../source/text.ts";
import { type Arguments, type Command, JSON_OPTION, UsageError } from "../command.ts";
import { kindOfPath, reasonFor } from "../disk.ts";
import { DESCRIPTION, examplePrograms, findDescription, packageFolder, testFiles } from "../library.ts";
import { printJson, STDOUT, write } from "../output.ts";
import { Workspace } from "../workspace.ts";

export const newMachine: Command = {
  name: "new",
  summary: "Start a machine of your own in a new folder",
  operands: ["NAME"],
  options: {
    from: { value: "MACHINE", help: "copy this machine, in place of a small accumulator machine" },
    json: JSON_OPTION,
  },
  examples: ["wilkes new mycpu", "wilkes new homework --from mic1"],
  run(args: Arguments): number {
    const folder = args.operands[0]!;
    const name = basename(resolve(folder));
    if (!/^[\p{L}_][\w-]*$/u.test(name)) {
      throw new UsageError(`'${name}' cannot name a machine`, "begin with a letter, and use letters, digits, - and _");
    }
    if (kindOfPath(folder))
      fail(undefined, `'${folder}' exists already`, { hint: "choose another name; nothing was changed" });

    const description = findDescription(args.one("from") ?? join(packageFolder(), "template"));
    const workspace = new Workspace(args);
    const machine = workspace.open(description);
    if (machine.model.microcode.length > 0) assemble(machine);
    const home = dirname(description);
    const used = workspace.files.paths.map((path) => relative(home, path));
    const outside = used.find((path) => path.startsWith(".."));
    if (outside)
      fail(description, `this machine uses '${outside}', which is outside its folder, so a copy would not work`);
    const extras = ["programs", "README.md", ...testFiles(description).map((path) => relative(home, path))].filter(
      (path) => basename(description) === DESCRIPTION && kindOfPath(join(home, path)),
    );
    const text = readSource(workspace.files, description).text.replace(/^(\s*machine\s+)[^\s;/]+/m, `$1${name}`);

    const staging = `${resolve(folder)}.${process.pid}.tmp`;
    try {
      mkdirSync(staging, { recursive: true });
      for (const path of [...used, ...extras]) {
        if (path !== basename(description)) cpSync(join(home, path), join(staging, path), { recursive: true });
      }
      writeFileSync(join(staging, DESCRIPTION), text);
      renameSync(staging, folder);
    } catch (error) {
      if (kindOfPath(staging)) rmSync(staging, { recursive: true });
      fail(undefined, `cannot create '${folder}': ${reasonFor(error)}`);
    }

    const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((path) => join(folder, path));
    const created = files.filter((path) => kindOfPath(path) === "file").sort();
    const programs = examplePrograms(join(folder, DESCRIPTION));
    const program = programs.get("hello") ?? [...programs.values()][0] ?? "";
    if (args.has("json")) printJson({ name, folder, files: created });
    else
      write(
        STDOUT,
        joinLines([
          "Created:",
          ...created.map((path) => `  ${path}`),
          "",
          `Try: wilkes run ${folder} ${program}`.trim(),
        ]),
      );
    return 0;
  },
};
