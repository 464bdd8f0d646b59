import { evaluateConstant } from "../language/constant.ts";
import { parseWholeExpression } from "../language/parse-expression.ts";
import type { Model } from "../model/machine.ts";
import { fillPattern, type Hole, holesOf, type Pattern } from "../model/pattern.ts";
import { type Field, type JumpForm, namesOfType, type Store } from "../model/store.ts";
import { bracketStep, spanOf } from "../source/cursor.ts";
import { abandon, fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import { spell, type Token } from "../source/lexer.ts";
import { closest, failUnknown } from "../source/suggest.ts";
import { type Deferred, labelReference, type Word } from "./microprogram.ts";
import { isSeparator, type Match, PatternSet } from "./patterns.ts";
import type { Preprocessor } from "./preprocess.ts";

function isArrow({ text }: Token): boolean {
  return text === "<-";
}

function itemEnd(tokens: readonly Token[], start: number): number {
  let end = start;
  for (let depth = 0; end < tokens.length && (depth > 0 || !isSeparator(tokens[end]!)); end++) {
    depth += bracketStep(tokens[end]!);
  }
  return end;
}

/** Reads the comma-separated items of a word for one store: settings, transfers, macros and jumps. */
export class ItemReader {
  private readonly jumps: PatternSet<JumpForm> = new PatternSet();
  private readonly fields: Map<string, Field>;
  /** The names that a destination may begin with. */
  private readonly places: ReadonlySet<string>;
  private readonly fieldsWithValue: Map<string, Field[]> = new Map();

  constructor(
    { registers, memories, wires, aliases }: Model,
    private readonly store: Store,
    private readonly source: Preprocessor,
  ) {
    const names = [...[...registers, ...memories, ...wires].map(({ name }) => name!), ...aliases.keys(), "console"];
    this.places = new Set(names.map((name) => name.split(/[[.]/, 1)[0]!));
    const { width } = store;
    const whole = { name: "word", width, ranges: [{ low: 0, width }], values: new Map(), when: [], default: undefined };
    this.fields = new Map([["word", { ...whole, isSignal: false, activeLow: false }], ...store.fields]);
    for (const field of store.fields.values()) {
      for (const name of field.values.keys()) {
        if (!this.fieldsWithValue.get(name)?.push(field)) this.fieldsWithValue.set(name, [field]);
      }
    }
    const holeNames = ({ type: [type] }: Hole): Set<string> | undefined =>
      type && new Set(namesOfType(store, type.text));
    for (const form of store.jumps) for (const pattern of form.patterns) this.jumps.add(pattern, form, holeNames);
  }

  /** `use` is the item on the user's own line, when these tokens come from a macro. */
  read(tokens: readonly Token[], word: Word, use?: Span): void {
    for (let start = 0; start < tokens.length; ) {
      if (isSeparator(tokens[start]!)) {
        start++;
        continue;
      }
      const end = itemEnd(tokens, start);
      const item = tokens.slice(start, end);
      const span = use ?? spanOf(item);
      const transferEnd = this.transferEnd(tokens, start);
      if (transferEnd !== undefined) {
        const byMacro = item.some(isArrow) ? this.pattern(tokens, start, word, use, true) : undefined;
        const written = tokens.slice(start, transferEnd);
        if (byMacro === undefined)
          word.transfers = [...(word.transfers ?? []), { tokens: written, span: use ?? spanOf(written) }];
        start = byMacro ?? transferEnd;
      } else if (this.setting(item, word, span)) start = end;
      else start = this.pattern(tokens, start, word, use) ?? this.bare(item, word, span, end);
    }
  }

  /** Where a transfer that begins here ends. Before its arrow, it may have a list of destinations. */
  private transferEnd(tokens: readonly Token[], start: number): number | undefined {
    for (let at = start; at < tokens.length; ) {
      const end = itemEnd(tokens, at);
      const item = tokens.slice(at, end);
      if (item.some(isArrow)) return end;
      const root = item.find((token) => token.text !== "(")?.text ?? "";
      const isPlace =
        this.places.has(root) &&
        (item.length === 1 || ["(", "[", "."].some((text) => text === item[1]!.text || text === item[0]!.text));
      if (!isPlace || tokens[end]?.text !== ",") break;
      at = end + 1;
    }
    return undefined;
  }

  /** `SIGNAL`, `GROUP.SIGNAL`, `FIELD.value` or `FIELD = value`. */
  private setting(item: readonly Token[], word: Word, span: Span): boolean {
    const [first, dot, member] = item as [Token, Token?, Token?];
    const dotted = dot?.text === "." && member !== undefined;
    const field = this.fields.get(dotted ? `${first.text}.${member.text}` : first.text);
    const rest = item.slice(dotted ? 3 : 1);
    if (field && rest[0]?.text === "=")
      word.settings.push({ field, value: this.value(rest.slice(1), rest[0], field), span });
    else if (field && rest.length === 0 && field.width === 1) word.settings.push({ field, value: 1n, span });
    else {
      const owner = dotted && rest.length === 0 ? this.fields.get(first.text) : undefined;
      const value = owner?.values.get(member!.text);
      if (value === undefined) return false;
      word.settings.push({ field: owner!, value, span });
    }
    return true;
  }

  /** A macro or a jump, which may run over several items. Returns where it ends. */
  private pattern(
    tokens: readonly Token[],
    start: number,
    word: Word,
    use: Span | undefined,
    hasArrow: boolean = false,
  ): number | undefined {
    // A pattern such as "{value} << 8" must not take a transfer for its operand.
    const suits = ({ pattern: { elements } }: { readonly pattern: Pattern }): boolean =>
      !hasArrow || elements[0]!.kind !== "hole" || elements.some((each) => each.kind !== "hole" && isArrow(each));
    const macro = this.source.macros.short.match(tokens, start).find(suits);
    const jumps = macro ? [] : this.jumps.match(tokens, start).filter(suits);
    const end = (macro ?? jumps[0])?.end;
    if (end === undefined) return undefined;
    const span = use ?? spanOf(tokens.slice(start, end));
    if (macro) this.source.macros.expand(macro, span, ([line]) => this.read(line!, word, span));
    else {
      if (typeof word.jump === "object") {
        fail(span, "this word has two jumps", { notes: [{ message: "the first is here", span: word.jump.span }] });
      }
      word.jump = { choices: jumps.map((match) => ({ form: match.owner, operands: this.operands(match) })), span };
    }
    return end;
  }

  private operands({ pattern, operands }: Match<JumpForm>): (bigint | Deferred)[] {
    return holesOf(pattern).map(({ type: [type] }, index) => {
      const tokens = operands[index]!;
      return this.value(tokens, tokens[0]!, type && this.store.fields.get(type.text));
    });
  }

  /** A lone name that is neither a signal nor a macro. */
  private bare(item: readonly Token[], word: Word, span: Span, end: number): number {
    const { text } = item[0]!;
    const [field, rival] = this.fieldsWithValue.get(text) ?? [];
    if (item.length > 1) this.reject(item);
    if (field && rival) {
      fail(item[0], `'${text}' is a value of both ${field.name} and ${rival.name}`, {
        hint: `write ${field.name} = ${text}`,
      });
    }
    if (field) word.settings.push({ field, value: field.values.get(text)!, span });
    else if (text === "nojump") word.jump = word.jump === "next" ? "none" : word.jump;
    else if (text !== "nop") this.reject(item);
    return end;
  }

  private value(tokens: readonly Token[], anchor: Token, field: Field | undefined): bigint | Deferred {
    const lookUp = (name: Token): bigint | undefined => field?.values.get(name.text) ?? this.source.constant(name);
    const [only] = tokens;
    if (tokens.length === 1 && only!.kind === "name") return lookUp(only!) ?? labelReference(only!);

    const expression = parseWholeExpression(tokens, anchor);
    const known = new Map(tokens.filter((token) => token.kind === "name").map((name) => [name, lookUp(name)]));
    const names = [...known.keys()].filter((name) => known.get(name) === undefined);
    const compute = (addressOf: (name: Token) => bigint): bigint =>
      evaluateConstant(expression, (name) => known.get(name) ?? addressOf(name));
    return names.length === 0 ? compute(abandon) : { names, label: undefined, span: expression.span, compute };
  }

  /** Says what is wrong with an item that nothing accepts. */
  private reject(item: readonly Token[]): never {
    if (item.some((token) => token.kind === "bad")) abandon();
    const [first, second, third] = item as [Token, Token?, Token?];
    const members = second?.text === "." && third ? namesOfType(this.store, first.text) : [];
    if (members.length > 0 && !members.includes(third!.text))
      failUnknown(third, `${first.text} member`, third!.text, members);
    if (item.length === 1 && this.fields.has(first.text)) {
      fail(first, `the field '${first.text}' needs a value`, { hint: `write: ${first.text} = …` });
    }

    if (
      this.places.has(first.text) &&
      ["=", ":=", "<="].includes(second?.text ?? "") &&
      this.source.macros.short.startingWith(first).length === 0
    ) {
      fail(second, `'${first.text}' is not a field, so it is loaded by a transfer`, {
        hint: `write: ${first.text} <- ${spell(item.slice(2))}`,
      });
    }

    const { short, long } = this.source.macros;
    const known = new Set([
      ...[...this.store.fields.keys()].flatMap((name) => name.split(".")),
      ...this.fieldsWithValue.keys(),
      ...short.vocabulary,
      ...long.vocabulary,
      ...this.jumps.vocabulary,
      ...this.source.constants.keys(),
      "nop",
      "nojump",
    ]);
    const similar = [...this.jumps.startingWith(first), ...short.startingWith(first), ...long.startingWith(first)];
    const stranger = item.find((token) => token.kind === "name" && !known.has(token.text));
    // Several plain words in a row are more likely a remark than a misspelling.
    const isProse =
      item.some(({ text }) => text === "#") ||
      (item.length > 2 && item.every(({ kind }) => kind === "name") && similar.length === 0);
    if (isProse)
      fail(spanOf(item), `'${spell(item)}' is no item of a word`, {
        hint: "items are separated by commas, and a comment begins with //",
      });
    // A stranger in a known pattern may only be a label.
    if (stranger && (similar.length === 0 || closest(stranger.text, known)))
      failUnknown(stranger, "name", stranger.text, known);
    const forms = similar.slice(0, 6).map((pattern) => `'${fillPattern(pattern, (hole) => `{${hole.name.text}}`)}'`);
    const hint = long.match(item, 0, true)[0]
      ? "a macro of several words stands alone on its line"
      : forms.length > 0
        ? `the nearest are ${forms.join(", ")}`
        : "items are separated by commas";
    return fail(spanOf(item), `'${spell(item)}' is no signal, setting, jump or macro of this machine`, { hint });
  }
}
