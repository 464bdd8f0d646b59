import { bitsFor } from "../language/typed.ts";
import { evaluate, stateOf } from "../model/evaluate.ts";
import { type Expr, type Register, registersIn } from "../model/expr.ts";
import { memoised } from "../model/memo.ts";
import { encodeField, type Field, fieldMask, type JumpForm, type Store } from "../model/store.ts";
import { fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { failConflict } from "./encode.ts";
import type { Deferred, Section, Setting, Word } from "./microprogram.ts";

/** One way for a word to make its jump. Each operand is a word or a fixed number. */
export interface Option {
  readonly form: JumpForm;
  readonly operands: readonly (Word | bigint)[];
}

/** A word's jump, with its labels resolved and only the forms left that fit beside its other settings. */
export interface Link {
  readonly from: Word;
  readonly options: readonly Option[];
  readonly span: Span;
}

export function linkOf(
  word: Word,
  next: Word | undefined,
  section: Section,
  find: (label: Token) => Word,
): Link | undefined {
  const { jump } = word;
  if (jump === "none") return undefined;
  if (jump !== "next") {
    const options = jump.choices.map(({ form, operands }) => ({
      form,
      operands: operands.map((operand, index) => resolved(operand, form.operands[index]!, jump.span, find)),
    }));
    return { from: word, options: fitting(word, options, jump.span), span: jump.span };
  }

  const forms = defaultForms(word, section.store);
  if (forms.length === 0) return undefined;
  if (!next) {
    const which = word === section.fill ? "the default word" : "the last word";
    fail(word.span, `${which} has no next line to go on to`, { hint: "give it a jump, or write 'nojump'" });
  }
  const options = forms.map((form) => ({ form, operands: [next] }));
  return { from: word, options: fitting(word, options, word.span), span: word.span };
}

/** The forms by which a word with no jump goes on: none, if it sets their address field by hand. */
export function defaultForms({ settings }: Word, store: Store): JumpForm[] {
  const forms = store.jumps.filter((form) => form.isDefault);
  const setsByHand = ({ field, isImplied }: Setting): boolean =>
    !isImplied &&
    (field.width === store.width ||
      forms.some((form) => form.settings.some((own) => own.field === field && own.value.op !== "const")));
  return settings.some(setsByHand) ? [] : forms;
}

function resolved(
  operand: bigint | Deferred | Word,
  register: Register,
  span: Span,
  find: (label: Token) => Word,
): Word | bigint {
  if (typeof operand === "bigint" && operand < 0n) fail(span, "an address cannot be negative");
  if (typeof operand === "bigint") return bitsFor(operand, register.width, span, "this jump");
  if ("settings" in operand) return operand;
  return operand.label ? find(operand.label) : fail(operand.span, "a jump goes to a label or to a fixed address");
}

function fitting(word: Word, options: readonly Option[], span: Span): readonly Option[] {
  const kept = options.filter((option) => !clashOf(word, option.form));
  if (kept.length > 0) return kept;
  const { setting, field, bits } = clashOf(word, options[0]!.form)!;
  return failConflict(
    bits,
    { span: setting.span, text: `'${setting.field.name}'` },
    { span, text: `the jump's '${field.name}'` },
  );
}

function clashOf(word: Word, form: JumpForm): { setting: Setting; field: Field; bits: bigint } | undefined {
  for (const { field, value } of form.settings) {
    for (const setting of word.settings) {
      let bits = fieldMask(field) & fieldMask(setting.field);
      if (bits && value.op === "const" && typeof setting.value === "bigint") {
        bits &= encodeField(field, value.value) ^ encodeField(setting.field, setting.value);
      }
      if (bits) return { setting, field, bits };
      const format = field.when.find((each) => each.field === setting.field && each.value !== setting.value);
      const rival = setting.field.when.find((own) =>
        field.when.some((each) => each.field === own.field && each.value !== own.value),
      );
      if (format ?? rival) return { setting, field, bits: fieldMask((format ?? rival)!.field) };
    }
  }
  return undefined;
}

/** What one of a form's registers stands for. */
export function subjectOf(link: Link, { form, operands }: Option, register: Register): Word | bigint {
  return register === form.here ? link.from : operands[form.operands.indexOf(register)]!;
}

/** The field values of the first form that these addresses allow. This is also the check on every placement. */
export function encodeLink(
  link: Link,
  addressOf: (word: Word) => number,
): { field: Field; value: bigint }[] | undefined {
  for (const option of link.options) {
    const state = stateOf((register) => {
      const subject = subjectOf(link, option, register);
      return typeof subject === "bigint" ? subject : BigInt(addressOf(subject));
    });
    const { condition, settings } = option.form;
    if (!condition || evaluate(condition, state))
      return settings.map(({ field, value }) => ({ field, value: evaluate(value, state) }));
  }
  return undefined;
}

/** The words whose addresses a link's conditions read. */
export function wordsIn(link: Link): Set<Word> {
  const words = new Set<Word>();
  for (const option of link.options) {
    for (const register of registersOf(option.form.condition!)) {
      const subject = subjectOf(link, option, register);
      if (typeof subject !== "bigint") words.add(subject);
    }
  }
  return words;
}

const registersOf: (condition: Expr) => Set<Register> = memoised((condition) => registersIn([condition]));
