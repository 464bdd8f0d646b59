import { countOnes, mask } from "../model/bits.ts";
import { evaluate, stateOf } from "../model/evaluate.ts";
import type { Register } from "../model/expr.ts";
import { type Known, merge, NOTHING, PartialEvaluator } from "../model/known-bits.ts";
import { fillPattern, holesOf, type Pattern } from "../model/pattern.ts";
import { decodeField, fieldApplies, fieldMask, type JumpForm, type Store } from "../model/store.ts";

/** A word's jump, read back from its bits. */
export interface DecodedJump {
  readonly form: JumpForm;
  /** A way to write it that assembles to these bits again. */
  readonly pattern: Pattern;
  readonly operands: readonly bigint[];
  /** The operands that are addresses. */
  readonly targets: readonly number[];
  /** The bits of the word that it accounts for. */
  readonly bits: bigint;
  /** Whether a word with no jump would get these bits, if its target were on the next line. */
  readonly isDefault: boolean;
}

const ONE: Known = { care: 1n, value: 1n };

/** Reads jumps back through the description's forms. The form that fixes most bits is tried first. */
export function jumpDecoder(store: Store): (word: bigint, here: number) => DecodedJump | undefined {
  const fixedBits = ({ settings }: JumpForm): number =>
    settings.reduce((sum, { field, value }) => sum + (value.op === "const" ? countOnes(fieldMask(field)) : 0), 0);
  const forms = store.jumps.toSorted(
    (a, b) => fixedBits(b) - fixedBits(a) || Number(b.isDefault) - Number(a.isDefault),
  );
  const shape = (pattern: Pattern): string => fillPattern(pattern, ({ type: [type] }) => `{${type?.text}}`);
  const namesakes = new Map(
    forms
      .flatMap(({ patterns }) => patterns)
      .map((pattern) => [
        pattern,
        store.jumps.filter((form) => form.patterns.some((each) => shape(each) === shape(pattern))),
      ]),
  );
  const defaults = store.jumps.filter(({ isDefault }) => isDefault);

  return (word, here) => {
    for (const form of forms) {
      const operands = operandsOf(form, word, here);
      if (!operands) continue;
      const isChosen = (among: readonly JumpForm[]): boolean =>
        among.find((each) => allows(each, operands, here)) === form;
      const pattern = form.patterns.find((each) => isChosen(namesakes.get(each)!));
      if (!pattern) continue;
      const types = holesOf(pattern).map(({ type: [type] }) => type && store.fields.get(type.text));
      if (types.some((field, at) => field && ![...field.values.values()].includes(operands[at]!))) continue;
      const fields = form.settings.flatMap(({ field }) => [field, ...field.when.map((format) => format.field)]);
      const bits = fields.reduce((all, field) => all | fieldMask(field), 0n);
      const targets = operands.filter((_, at) => !types[at]).map(Number);
      return { form, pattern, operands, targets, bits, isDefault: form.isDefault && isChosen(defaults) };
    }
    return undefined;
  };
}

export function jumpText(
  { pattern, operands }: DecodedJump,
  store: Store,
  nameOf: (address: number) => string,
): string {
  return fillPattern(pattern, (hole) => {
    const value = operands[holesOf(pattern).indexOf(hole)]!;
    const names = hole.type[0] && store.fields.get(hole.type[0].text)!.values;
    return names ? [...names].find(([, named]) => named === value)![0] : nameOf(Number(value));
  });
}

function stateFor(form: JumpForm, operands: readonly bigint[], here: number): ReturnType<typeof stateOf> {
  return stateOf((register) => operands[form.operands.indexOf(register)] ?? BigInt(here));
}

function allows(form: JumpForm, operands: readonly bigint[], here: number): boolean {
  return !form.condition || evaluate(form.condition, stateFor(form, operands, here)) === 1n;
}

/** Works back from the fields and the condition until nothing more is learnt, and then checks the result. */
function operandsOf(form: JumpForm, word: bigint, here: number): bigint[] | undefined {
  const { settings, condition } = form;
  const differs = ({ field, value }: JumpForm["settings"][number]): boolean =>
    !fieldApplies(field, word) || (value.op === "const" && value.value !== decodeField(field, word));
  if (settings.some(differs)) return undefined;

  const known = new Map<Register, Known>([[form.here, { care: mask(form.here.width), value: BigInt(here) }]]);
  for (let grew = true; grew; ) {
    grew = false;
    const learn = (register: Register, { care, value }: Known): void => {
      const before = known.get(register) ?? NOTHING;
      grew ||= (care & ~before.care) !== 0n;
      known.set(register, merge(before, { care, value: value & ~before.care }));
    };
    const evaluator = new PartialEvaluator((register) => known.get(register));
    for (const { field, value } of settings) {
      evaluator.require(value, { care: mask(field.width), value: decodeField(field, word) }, learn);
    }
    if (condition) evaluator.require(condition, ONE, learn);
  }
  const operands = form.operands.map((register) => known.get(register)?.value ?? 0n);
  const state = stateFor(form, operands, here);
  const isExact = settings.every(({ field, value }) => evaluate(value, state) === decodeField(field, word));
  return isExact && allows(form, operands, here) ? operands : undefined;
}
