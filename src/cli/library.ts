import { readdirSync } from "node:fs";
import { dirname, join, parse } from "node:path";
import { fileURLToPath } from "node:url";
import { fail } from "../source/diagnostic.ts";
import { suggestion } from "../source/suggest.ts";
import { kindOfPath } from "./disk.ts";

export const DESCRIPTION: string = "machine.wk";

/** The package's own folder, whether this runs from the source or from the bundle. */
export function packageFolder(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!kindOfPath(join(folder, "package.json")) && dirname(folder) !== folder) folder = dirname(folder);
  return folder;
}

/** The machines that come with Wilkes. */
export function libraryNames(): string[] {
  const folder = join(packageFolder(), "machines");
  return readdirSync(folder)
    .filter((name) => kindOfPath(join(folder, name, DESCRIPTION)))
    .sort();
}

export function libraryDescription(name: string): string {
  return join(packageFolder(), "machines", name, DESCRIPTION);
}

/** A folder's `machine.wk`, or its only `.wk` file. */
export function descriptionIn(folder: string): string | undefined {
  if (kindOfPath(folder) !== "folder") return undefined;
  if (kindOfPath(join(folder, DESCRIPTION))) return join(folder, DESCRIPTION);
  const [only, another] = readdirSync(folder).filter((name) => name.toLowerCase().endsWith(".wk"));
  return only && !another ? join(folder, only) : undefined;
}

/** A folder with a description comes before a library machine of the same name. */
export function findDescription(name: string): string {
  const inFolder = descriptionIn(name);
  if (inFolder) return inFolder;
  const library = libraryNames();
  if (library.includes(name)) return libraryDescription(name);
  const kind = kindOfPath(name);
  if (kind === "folder")
    fail(undefined, `the folder '${name}' has no ${DESCRIPTION}`, { hint: "name the description file itself" });
  if (kind) return name;
  return fail(undefined, `cannot find the machine '${name}': no such library machine, folder or file`, {
    hint: suggestion(name, library),
  });
}

/** The files in the `programs` folder beside a description, by their names without extensions. */
export function examplePrograms(description: string): Map<string, string> {
  const folder = join(dirname(description), "programs");
  const names = kindOfPath(folder) === "folder" ? readdirSync(folder).sort() : [];
  return new Map(names.map((name) => [parse(name).name, join(folder, name)]));
}

/** The `.wt` files beside a description, and in the `tests` folder there. */
export function testFiles(description: string): string[] {
  return [dirname(description), join(dirname(description), "tests")]
    .flatMap((folder) =>
      (kindOfPath(folder) === "folder" ? readdirSync(folder).sort() : []).map((name) => join(folder, name)),
    )
    .filter((path) => path.toLowerCase().endsWith(".wt") && kindOfPath(path) === "file");
}
