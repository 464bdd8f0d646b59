import { Cursor, spanOf } from "../../source/cursor.ts";
import { fail, type Report } from "../../source/diagnostic.ts";
import type { SourceFile } from "../../source/file.ts";
import type { Token } from "../../source/lexer.ts";
import { closest, suggestion } from "../../source/suggest.ts";
import { keyOf, wordLines } from "./lines.ts";

export interface Routine {
  readonly name: Token;
  readonly isMain: boolean;
  readonly heading: readonly Token[];
  readonly parameters: Token[];
  readonly locals: Token[];
  /** Each line's labels, and then its mnemonic and operands. */
  readonly body: { readonly labels: readonly Token[]; readonly words: readonly Token[] }[];
}

export interface JasProgram {
  readonly constants: (readonly Token[])[];
  readonly routines: Routine[];
}

type Block = "constant" | "main" | "method" | "var";

const BLOCKS: readonly Block[] = ["constant", "main", "method", "var"];
const DIRECTIVES: readonly string[] = BLOCKS.flatMap((block) => [`.${block}`, `.end-${block}`]);

/** Sorts the lines of a JAS program into its blocks. */
export function parseJas(sources: readonly SourceFile[], report: Report): JasProgram {
  const program: JasProgram = { constants: [], routines: [] };
  const open: { block: Block; token: Token }[] = [];
  const closeDownTo = (depth: number): void => {
    for (const { block, token } of open.splice(depth)) report.error(token, `this .${block} has no .end-${block}`);
  };

  const directive = (line: readonly Token[]): void => {
    const token = line[0]!;
    let key = keyOf(token);
    if (!DIRECTIVES.includes(key)) {
      report.error(token, `unknown directive '${token.text}'`, { hint: suggestion(key, DIRECTIVES) });
      // Going on as if it were spelt right avoids an error on every line of its block.
      key = closest(key, DIRECTIVES) ?? "";
    }
    const block = BLOCKS.find((each) => key.endsWith(each));
    if (!block) return;
    if (key.startsWith(".end")) {
      const depth = open.findIndex((each) => each.block === block);
      if (depth < 0) {
        const last = open.pop();
        fail(token, last ? `expected .end-${last.block}, found ${key}` : `this ${key} has no .${block}`);
      }
      closeDownTo(depth + 1);
      open.pop();
    } else {
      if (block === "var" && open[0]?.block !== "main" && open[0]?.block !== "method") {
        report.error(token, ".var belongs inside .main or .method");
      } else closeDownTo(block === "var" ? 1 : 0);
      open.push({ block, token });
    }
    if (key === ".main" || key === ".method") beginRoutine(program, line, key === ".main");
    else new Cursor(line.slice(1), token).expectEnd();
  };

  let strayReported = false;
  for (const file of sources) {
    for (const line of wordLines(file)) {
      report.attempt(() => {
        const block = open.at(-1)?.block;
        const routine = program.routines.at(-1);
        if (line[0]!.text.startsWith(".")) directive(line);
        else if (block === "constant") program.constants.push(line);
        else if (block === "var")
          for (const name of line.filter(({ kind }) => kind === "name")) routine?.locals.push(name);
        else if (block) routine!.body.push(splitLabels(line));
        else if (!strayReported) {
          strayReported = true;
          fail(spanOf(line), "this line is outside every block", {
            hint: "instructions stand between .main and .end-main",
          });
        }
      });
    }
  }
  closeDownTo(0);
  return program;
}

function beginRoutine(program: JasProgram, line: readonly Token[], isMain: boolean): void {
  const name = isMain ? { ...line[0]!, text: "main" } : (line[1] ?? line[0]!);
  const routine: Routine = { name, isMain, heading: line, parameters: [], locals: [], body: [] };
  program.routines.push(routine);
  const cursor = new Cursor(line.slice(1), line[0]);
  if (!isMain) {
    const hint = "write: .method name(a, b)";
    cursor.expectKind("name", "the method's name", hint);
    cursor.expect("(", hint);
    if (!cursor.at(")"))
      for (const each of cursor.commaList(() => cursor.expectName("a parameter"))) routine.parameters.push(each);
    cursor.expect(")", hint);
  }
  cursor.expectEnd();
}

function splitLabels(line: readonly Token[]): Routine["body"][number] {
  const labels: Token[] = [];
  while (line[2 * labels.length + 1]?.text === ":") labels.push(line[2 * labels.length]!);
  return { labels, words: line.slice(2 * labels.length).filter((token) => token.text !== ",") };
}
