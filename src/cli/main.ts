import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Diagnostic, diagnostic, WilkesError } from "../source/diagnostic.ts";
import { suggestion } from "../source/suggest.ts";
import { columns, joinLines } from "../source/text.ts";
import { Arguments, type Command, helpFor, UsageError, usageLine } from "./command.ts";
import { asm } from "./commands/asm.ts";
import { check } from "./commands/check.ts";
import { disasm } from "./commands/disasm.ts";
import { machines } from "./commands/machines.ts";
import { newMachine } from "./commands/new.ts";
import { run } from "./commands/run.ts";
import { test } from "./commands/test.ts";
import { timing } from "./commands/timing.ts";
import { packageFolder } from "./library.ts";
import { ClosedPipe, printDiagnostics, printJson, STDERR, STDOUT, write } from "./output.ts";

const COMMANDS: readonly Command[] = [machines, newMachine, check, asm, disasm, run, test, timing];

function overview(): string {
  return joinLines([
    "Wilkes: describe a machine, assemble its microcode, and run it.",
    "",
    ...columns(COMMANDS.map((command) => [`  ${usageLine(command)}`, command.summary])),
    "",
    "MACHINE is a library name, a folder or a description file.",
    "Try 'wilkes run mic1 mandelbrot', or 'wilkes COMMAND --help' for a command's options.",
    `The manual is in ${join(packageFolder(), "docs")}`,
  ]);
}

async function dispatch([name, ...rest]: readonly string[]): Promise<number> {
  if (name === undefined) {
    write(STDERR, overview());
    return 2;
  }
  if (name === "help" && rest[0]) return dispatch([rest[0], "--help"]);
  if (["help", "--help", "-h"].includes(name)) write(STDOUT, overview());
  else if (name === "--version")
    write(STDOUT, `${JSON.parse(readFileSync(join(packageFolder(), "package.json"), "utf8")).version}\n`);
  else {
    const names = COMMANDS.map((each) => each.name);
    const command = COMMANDS[names.indexOf(name)];
    if (!command) throw new UsageError(`there is no command '${name}'`, suggestion(name, names));
    const args = new Arguments(command, rest);
    if (!args.has("help")) return command.run(args);
    write(STDOUT, helpFor(command));
  }
  return 0;
}

function diagnosticsOf(error: unknown, name: string | undefined): readonly Diagnostic[] {
  if (error instanceof WilkesError) return error.diagnostics;
  if (error instanceof UsageError)
    return [diagnostic("error", undefined, error.message, { hint: error.hint ?? `see 'wilkes ${name} --help'` })];
  if (process.env.WILKES_DEBUG) throw error;
  return [
    diagnostic("error", undefined, `internal error: ${error}`, {
      hint: "this is a bug in Wilkes; WILKES_DEBUG=1 shows where",
    }),
  ];
}

/** Runs a command line, and returns the exit status. All output has been written by then. */
export async function main(args: readonly string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    if (error instanceof ClosedPipe) return 0;
    const diagnostics = diagnosticsOf(error, args[0]);
    try {
      printDiagnostics(diagnostics);
      if (args.includes("--json") && !(error instanceof UsageError)) printJson({ ok: false, diagnostics });
    } catch {
      // There is nowhere left to say it; the exit status still does.
    }
    return error instanceof UsageError ? 2 : 1;
  }
}
