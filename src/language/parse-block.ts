import { Cursor } from "../source/cursor.ts";
import { abandon, fail, type Report } from "../source/diagnostic.ts";
import type { Token } from "../source/lexer.ts";

const OPENERS: string = "{([";
const CLOSERS: string = "})]";

/** A cursor that can report a broken item, skip it, and go on with the next. */
export class Parser extends Cursor {
  /** Words that begin a declaration and nothing inside a block: meeting one there means that a `}` is missing. */
  resumeWords: ReadonlySet<string> = new Set();

  constructor(
    tokens: readonly Token[],
    readonly report: Report,
    anchor?: Token,
  ) {
    super(tokens, anchor);
  }

  /** Items to the end of the input, each ended by a new line or a semicolon. */
  items(item: () => void): void {
    while (this.skipSeparators() && !this.done) this.recovering(item, false);
  }

  /** Items in braces. */
  block(item: () => void, holdsDeclarations: boolean = false): void {
    if (this.peek().kind === "newline" && this.peek(1).text === "{") this.next();
    const open = this.expect("{");
    this.nested(() => {
      while (this.skipSeparators() && !this.accept("}")) {
        if (this.done || (!holdsDeclarations && this.atDeclaration())) this.unclosed(open);
        this.recovering(item, true);
      }
    });
  }

  private unclosedAt: number = -1;

  private unclosed(open: Token): never {
    // Every block around this one is unclosed too, for the same reason.
    if (this.unclosedAt === this.position) abandon();
    this.unclosedAt = this.position;
    fail(open, "this '{' is never closed", { hint: "a '}' is missing, here or in a block inside" });
  }

  private atDeclaration(): boolean {
    return this.resumeWords.has(this.peek().text) && ["name", "number", "string"].includes(this.peek(1).kind);
  }

  private skipSeparators(): true {
    while (this.peek().kind === "newline" || this.at(";")) this.next();
    return true;
  }

  private recovering(item: () => void, inBlock: boolean): void {
    const start = this.position;
    const parsed = this.report.attempt(() => {
      item();
      const ended = this.done || this.peek().kind === "newline" || this.at(";") || (inBlock && this.at("}"));
      return ended || this.unexpected("the end of the line");
    });
    if (!parsed && this.unclosedAt !== this.position) this.skipItem(start, inBlock);
    if (this.position === start) this.next();
  }

  /** Moves past the item that began at `start`, with any blocks that it opened. */
  private skipItem(start: number, inBlock: boolean): void {
    const failedAt = this.position;
    let braces = 0;
    let brackets = 0;
    for (this.position = start; !this.done; this.next()) {
      const { text, kind } = this.peek();
      if (this.position >= failedAt && this.position > start) {
        const previous = this.tokens[this.position - 1]!;
        if (braces === 0 && inBlock && text === "}") return;
        const continues = previous.text === "," || (brackets > 0 && OPENERS.includes(previous.text));
        if (braces === 0 && kind === "newline" && !continues && !CLOSERS.slice(1).includes(this.peek(1).text || " ")) {
          return;
        }
        if (previous.kind === "newline" && previous.file.text[this.peek().start - 1] === "\n" && this.atDeclaration()) {
          return;
        }
      }
      if (text === "{" || text === "}") braces = Math.max(0, braces + (text === "{" ? 1 : -1));
      else if (kind === "symbol" && OPENERS.includes(text)) brackets++;
      else if (kind === "symbol" && CLOSERS.includes(text)) brackets--;
    }
  }
}
