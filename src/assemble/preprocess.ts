import { evaluateConstant } from "../language/constant.ts";
import { parseWholeExpression } from "../language/parse-expression.ts";
import { parsePattern } from "../language/parse-pattern.ts";
import { Cursor, spanOf } from "../source/cursor.ts";
import { abandon, fail, type Report, refuse } from "../source/diagnostic.ts";
import type { SourceFile, Span } from "../source/file.ts";
import { type Files, readSource } from "../source/files.ts";
import { type Token, tokenLines } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { pathValue, stringValue } from "../source/literals.ts";
import { failUnknown } from "../source/suggest.ts";
import { Macros } from "./macros.ts";
import type { Constant } from "./microprogram.ts";
import type { HoleNames } from "./patterns.ts";

/** The language whose lines are being read: microcode or a program. */
export interface LineReader {
  /** A character that starts a comment, besides `//`. */
  readonly comment?: string;
  readonly holeNames: HoleNames;
  readonly directives: Readonly<Record<string, (cursor: Cursor) => void>>;
  line(tokens: readonly Token[]): void;
}

interface Conditional {
  readonly span: Span;
  active: boolean;
  /** Whether a branch has been taken, or none may be. */
  settled: boolean;
  sawElse: boolean;
}

const OWN_DIRECTIVES: readonly string[] = ["include", "const", "macro", "if", "elif", "else", "end", "error"];

function directiveOf(line: readonly Token[]): string | undefined {
  return line[0]?.text === "." ? line[1]?.text : undefined;
}

/** A `.macro` with nothing after its pattern has its body on the lines below. */
function opensBlock(line: readonly Token[]): boolean {
  return directiveOf(line) === "if" || (directiveOf(line) === "macro" && line.length === 3);
}

/** Handles what microcode and programs have in common: includes, constants, conditionals and macro definitions. */
export class Preprocessor {
  readonly constants: Map<string, Constant> = new Map();
  readonly macros: Macros;
  private readonly brokenConstants: Set<string> = new Set();
  private readonly including: string[] = [];
  private readonly included: Map<string, SourceFile> = new Map();

  constructor(
    private readonly reader: LineReader,
    private readonly files: Files,
    private readonly report: Report,
    parameters: ReadonlyMap<string, bigint>,
  ) {
    this.macros = new Macros(reader.holeNames);
    for (const [name, value] of parameters) this.constants.set(name, { value, span: undefined, uses: [] });
  }

  readFile(file: SourceFile): void {
    this.including.push(file.path);
    this.readLines(tokenLines(file, this.report, { comment: this.reader.comment }));
    this.including.pop();
  }

  /** If the tokens call a long macro, reads its lines and returns true. */
  expandLong(tokens: readonly Token[]): boolean {
    const [match] = this.macros.long.match(tokens, 0, true);
    if (match) this.macros.expand(match, spanOf(tokens), (lines) => this.readLines(lines.values()));
    return match !== undefined;
  }

  /** The value of a constant, noting the use; undefined if there is none by that name. */
  constant(name: Token): bigint | undefined {
    if (this.brokenConstants.has(name.text)) abandon();
    const constant = this.constants.get(name.text);
    constant?.uses.push(name);
    return constant?.value;
  }

  /** A value that must be known at once. */
  evaluate(tokens: readonly Token[], anchor: Token): bigint {
    return evaluateConstant(
      parseWholeExpression(tokens, anchor),
      (name) => this.constant(name) ?? failUnknown(name, "constant", name.text, this.constants.keys()),
    );
  }

  readLines(lines: IterableIterator<readonly Token[]>): void {
    const open: Conditional[] = [];
    for (const line of lines) {
      if (line.length > LIMITS.lineTokens) refuse(line[0], `a line may have at most ${LIMITS.lineTokens} tokens`);
      this.report.attempt(() => {
        const directive = directiveOf(line);
        const active = open.at(-1)?.active ?? true;
        if (directive === "macro") this.defineMacro(line, lines, active);
        else if (directive !== undefined && ["if", "elif", "else", "end"].includes(directive)) this.branch(line, open);
        else if (!active) return;
        else if (line[0]!.text === ".") this.directive(new Cursor(line));
        else this.reader.line(line);
      });
    }
    if (open[0]) this.report.error(open.at(-1)!.span, "this '.if' has no '.end'");
  }

  private branch(line: readonly Token[], open: Conditional[]): void {
    const word = line[1]!;
    if (word.text === "if") {
      open.push({ span: spanOf(line), active: false, settled: !(open.at(-1)?.active ?? true), sawElse: false });
    }
    const conditional = open.at(-1) ?? fail(word, `this '.${word.text}' has no '.if'`);
    if (word.text === "end") open.pop();
    else {
      if (conditional.sawElse) fail(word, `'.${word.text}' cannot follow '.else'`);
      conditional.sawElse = word.text === "else";
      conditional.active = false;
      if (!conditional.settled) {
        // If the condition is faulty, no branch is read.
        conditional.settled = true;
        conditional.active = conditional.sawElse || this.evaluate(line.slice(2), word) !== 0n;
        conditional.settled = conditional.active;
      }
    }
    if (word.text === "end" || word.text === "else") new Cursor(line.slice(2), word).expectEnd();
  }

  private defineMacro(line: readonly Token[], lines: Iterator<readonly Token[]>, active: boolean): void {
    const isLong = opensBlock(line);
    const body: (readonly Token[])[] = [];
    for (let depth = isLong ? 1 : 0; depth > 0; ) {
      const next = lines.next();
      if (next.done)
        fail(spanOf(line), "this macro has no '.end'", { hint: 'a one-line macro is: .macro "pattern": body' });
      depth += opensBlock(next.value) ? 1 : directiveOf(next.value) === "end" ? -1 : 0;
      if (depth > 0) body.push(next.value);
    }
    if (!active) return;
    const cursor = new Cursor(line.slice(2), line[1]);
    const pattern = parsePattern(cursor, this.report);
    if (!isLong) cursor.expect(":");
    this.macros.define({ pattern, body: isLong ? body : [cursor.rest()] }, isLong);
  }

  private directive(cursor: Cursor): void {
    cursor.next();
    const word = cursor.expectName("a directive");
    const { directives } = this.reader;
    if (word.text === "include") this.include(cursor.expectKind("string", "a file name in double quotes"));
    else if (word.text === "const") this.defineConstant(cursor);
    else if (word.text === "error") fail(word, stringValue(cursor.expectKind("string", "a message in double quotes")));
    else if (Object.hasOwn(directives, word.text)) directives[word.text]!(cursor);
    else failUnknown(word, "directive", word.text, [...OWN_DIRECTIVES, ...Object.keys(directives)]);
    cursor.expectEnd();
  }

  private defineConstant(cursor: Cursor): void {
    const name = cursor.expectName();
    const earlier = this.constants.get(name.text);
    if (earlier) {
      fail(name, `'${name.text}' is defined twice`, {
        notes: [
          { message: earlier.span ? "first defined here" : "it is a parameter of the machine", span: earlier.span },
        ],
      });
    }
    const value = this.report.attempt(() => {
      cursor.expect("=");
      return this.evaluate(cursor.rest(), name);
    });
    cursor.rest();
    if (value === undefined) this.brokenConstants.add(name.text);
    else this.constants.set(name.text, { value, span: name, uses: [] });
  }

  private include(quoted: Token): void {
    const path = this.files.resolve(pathValue(quoted), quoted.file.path);
    const { including } = this;
    if (including.includes(path)) {
      refuse(quoted, `include cycle: ${[...including.slice(including.indexOf(path)), path].join(" -> ")}`);
    }
    if (including.length >= LIMITS.nesting) refuse(quoted, `includes nest more than ${LIMITS.nesting} deep`);
    let file = this.included.get(path);
    if (file) this.macros.charge(file.text.length + 16, quoted);
    else {
      // Whatever the file would have defined is missing, so each use of it would be another error.
      if (!this.files.read(path)) {
        refuse(quoted, `cannot read '${path}': no such file`, { hint: "a path is relative to the file that names it" });
      }
      file = readSource(this.files, path, quoted);
      this.included.set(path, file);
    }
    this.readFile(file);
  }
}
