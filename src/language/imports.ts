import { fail, type Report } from "../source/diagnostic.ts";
import type { SourceFile } from "../source/file.ts";
import { type Files, readSource } from "../source/files.ts";
import { LIMITS } from "../source/limits.ts";
import { pathValue } from "../source/literals.ts";
import { parseDescription } from "./parse.ts";
import type { Declaration } from "./syntax.ts";

/** The declarations of a description, with those of each imported file in place of its first import. */
export function readDeclarations(root: SourceFile, files: Files, report: Report): Declaration[] {
  const declarations: Declaration[] = [];
  const imported = new Set<string>();
  const read = (file: SourceFile, chain: readonly string[]): void => {
    for (const declaration of parseDescription(file, report)) {
      if (declaration.kind !== "import") {
        declarations.push(declaration);
        continue;
      }
      report.attempt(() => {
        const path = files.resolve(pathValue(declaration.path), file.path);
        if (chain.includes(path)) {
          fail(declaration.path, `import cycle: ${[...chain.slice(chain.indexOf(path)), path].join(" -> ")}`);
        }
        if (chain.length >= LIMITS.nesting) fail(declaration.path, `imports nest more than ${LIMITS.nesting} deep`);
        if (imported.has(path)) return;
        imported.add(path);
        read(readSource(files, path, declaration.path), [...chain, path]);
      });
    }
  };
  read(root, [root.path]);
  return declarations;
}
