import { dirname } from "node:path";
import { type Assembly, assemble, loadMicrocode } from "../api/assembly.ts";
import { findNamed, loadMachine, type Machine } from "../api/machine.ts";
import { DIALECTS, type DialectName } from "../dialects/dialects.ts";
import { fail } from "../source/diagnostic.ts";
import { failUnknown } from "../source/suggest.ts";
import { type Arguments, integerOf, type Option, UsageError } from "./command.ts";
import { CommandFiles } from "./disk.ts";
import { descriptionIn, findDescription } from "./library.ts";

export const MACHINE_OPTION: Option = {
  short: "m",
  value: "MACHINE",
  help: "a library name, a folder or a description file",
};
export const PARAMETER_OPTION: Option = { value: "NAME=VALUE", help: "set a parameter of the description" };
export const CONF_OPTION: Option = { value: "FILE", help: "the ijvm.conf for JAS" };
export const MICROCODE_OPTION: Option = {
  value: "FILE",
  help: "use this source or image in place of the machine's microcode",
};

/** The file given, or else the machine's own microcode, if it has any. */
export function microcodeFor(machine: Machine, path: string | undefined): Assembly | undefined {
  if (path !== undefined) return loadMicrocode(machine, path);
  return machine.model.microcode.length > 0 ? assemble(machine) : undefined;
}

export function failNoMicrocode({ name }: Machine): never {
  fail(undefined, `'${name}' has no microcode`, {
    hint: 'give --microcode FILE, or add to the description: microcode "FILE"',
  });
}

/** What one command works on: its files, and its machine with the `--set` parameters applied. */
export class Workspace {
  readonly files: CommandFiles = new CommandFiles();
  /** The `--set` values that are not parameters. */
  settings: [string, bigint][];

  constructor(private readonly args: Arguments) {
    this.settings = args.pairs("set").map(([name, value]) => [name, integerOf(value, `the value of ${name}`)]);
  }

  open(name: string): Machine {
    const path = findDescription(name);
    const { files } = this;
    const machine = loadMachine(path, { files });
    const declared = Object.keys(machine.parameters).map((each) => ({ name: each }));
    const isParameter = ([key]: [string, bigint]): boolean =>
      findNamed(declared, key) !== undefined && !machine.registers.some((register) => register.name === key);
    const given = this.settings.filter(isParameter).map(([key, value]) => [findNamed(declared, key)!.name, value]);
    this.settings = this.settings.filter((setting) => !isParameter(setting));
    return given.length > 0 ? loadMachine(path, { files, parameters: Object.fromEntries(given) }) : machine;
  }

  /** For commands that run nothing, where only parameters can be set. */
  openWithParameters(name: string): Machine {
    const machine = this.open(name);
    const [stray] = this.settings;
    return stray ? failUnknown(undefined, "parameter", stray[0], Object.keys(machine.parameters)) : machine;
  }

  /** `-m`; or the machine that the dialect was made for; or the description beside the file or in this folder. */
  machineFor(path: string | undefined, dialect: DialectName): Machine {
    const nearby = (): string | undefined => descriptionIn(dirname(path ?? ".")) ?? descriptionIn(".");
    const name = this.args.one("machine") ?? DIALECTS[dialect].machine ?? nearby();
    if (!name)
      throw new UsageError("no machine is named, and there is no description in this folder", "add -m MACHINE");
    return this.openWithParameters(name);
  }
}
