import { loadMachine, type Machine, type MachineOptions } from "../api/machine.ts";
import { diskFiles } from "./disk.ts";
import { findDescription } from "./library.ts";

export { diskFiles } from "./disk.ts";
export { libraryNames } from "./library.ts";

/** Loads a machine from a library name, a folder or a description file. */
export function openMachine(name: string, options: Pick<MachineOptions, "parameters"> = {}): Machine {
  return loadMachine(findDescription(name), { ...options, files: diskFiles });
}
