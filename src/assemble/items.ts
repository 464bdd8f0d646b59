import { evaluateConstant } from "../language/constant.ts";
import { parseWholeExpression } from "../language/parse-expression.ts";
import { fillPattern, type Hole, holesOf } from "../model/pattern.ts";
import { type Field, type JumpForm, namesOfType, type Store } from "../model/store.ts";
import { bracketStep, spanOf } from "../source/cursor.ts";
import { abandon, fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import { spell, type Token } from "../source/lexer.ts";
import { closest, failUnknown } from "../source/suggest.ts";
import { type Deferred, labelReference, type Word } from "./microprogram.ts";
import { isSeparator, type Match, PatternSet } from "./patterns.ts";
import type { Preprocessor } from "./preprocess.ts";

/** Reads the comma-separated items of a word for one store: settings, macros and jumps. */
export class ItemReader {
  private readonly jumps: PatternSet<JumpForm> = new PatternSet();
  private readonly fields: Map<string, Field>;
  private readonly fieldsWithValue: Map<string, Field[]> = new Map();

  constructor(
    private readonly store: Store,
    private readonly source: Preprocessor,
  ) {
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
      let end = start;
      for (let depth = 0; end < tokens.length && (depth > 0 || !isSeparator(tokens[end]!)); end++) {
        depth += bracketStep(tokens[end]!);
      }
      const item = tokens.slice(start, end);
      const span = use ?? spanOf(item);
      start = this.setting(item, word, span)
        ? end
        : (this.pattern(tokens, start, word, use) ?? this.bare(item, word, span, end));
    }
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
  private pattern(tokens: readonly Token[], start: number, word: Word, use: Span | undefined): number | undefined {
    const [macro] = this.source.macros.short.match(tokens, start);
    const jumps = macro ? [] : this.jumps.match(tokens, start);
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
