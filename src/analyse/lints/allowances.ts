import { type Diagnostic, diagnostic } from "../../source/diagnostic.ts";
import { lineOf, type SourceFile, type Span } from "../../source/file.ts";
import { suggestion } from "../../source/suggest.ts";
import { LINT_NAMES, type LintName } from "./finding.ts";

const WHOLE_FILE: number = 0;

/** The comments that silence lints: `allow(NAME)` on a word's line or alone above it, and `allow-file(NAME)`. */
export class Allowances {
  /** Warnings about names that are no lint's. */
  readonly problems: Diagnostic[] = [];
  private readonly files: Map<SourceFile, Set<string>> = new Map();

  allows({ file, ...span }: Span, lint: LintName): boolean {
    const allowed = this.read(file);
    return allowed.has(`${WHOLE_FILE} ${lint}`) || allowed.has(`${lineOf({ file, ...span })} ${lint}`);
  }

  read(file: SourceFile): Set<string> {
    let allowed = this.files.get(file);
    if (allowed) return allowed;
    allowed = new Set();
    this.files.set(file, allowed);
    for (const { 0: whole, 1: isFile, 2: names, index } of file.text.matchAll(/\ballow(-file)?\(([\w, -]{0,200})\)/g)) {
      const { line, column } = file.locate(index);
      const before = file.text.slice(Math.max(index - column + 1, index - 1000), index);
      const comment = before.search(/\/\/|#|\/\*/);
      if (comment < 0) continue;
      const target = isFile ? WHOLE_FILE : before.slice(0, comment).trim() ? line : line + 1;
      for (const name of names!.split(",").map((each) => each.trim())) {
        allowed.add(`${target} ${name}`);
        if (LINT_NAMES.includes(name as LintName)) continue;
        const span = { file, start: index, end: index + whole.length };
        this.problems.push(
          diagnostic("warning", span, `unknown lint '${name}'`, { hint: suggestion(name, LINT_NAMES) }),
        );
      }
    }
    return allowed;
  }
}
