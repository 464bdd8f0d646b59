import { type BitRange, mask, totalWidth } from "../model/bits.ts";
import { type Field, fieldMask, type WordFormat } from "../model/store.ts";
import { abandon, fail } from "../source/diagnostic.ts";
import { failUnknown } from "../source/suggest.ts";
import { widthFrom } from "./builtins.ts";
import { checkConstant, checkType } from "./check.ts";
import { bitRange } from "./constant.ts";
import type { Scope } from "./scope.ts";
import type { FieldDeclaration, OptionalBinding, StoreDeclaration } from "./syntax.ts";
import { bitsFor } from "./typed.ts";

export function fieldName({ group, name }: FieldDeclaration): string {
  return group ? `${group.text}.${name.text}` : name.text;
}

/** Lays out a control word. Fields with no `at` follow one another from the highest bit down. */
export function checkFormat(store: StoreDeclaration, scope: Scope): WordFormat {
  const widthOf = (field: FieldDeclaration): number => (field.type ? checkType(field.type, scope).width : 1);
  const inOrder = store.fields.filter((field) => !field.at);
  if (!store.type && inOrder.length === 0) {
    fail(store.name, "the width of this store is not known", {
      hint: `declare it: store ${store.name.text}: u32 at …`,
    });
  }
  const width = store.type
    ? checkType(store.type, scope).width
    : widthFrom(BigInt(inOrder.reduce((sum, field) => sum + widthOf(field), 0)), store.name);

  const fields = new Map<string, Field>();
  let top = width;
  let broken = false;
  for (const declaration of store.fields) {
    const field = scope.elaboration.report.attempt(() => {
      if (declaration.at) return checkField(declaration, placedRanges(declaration, width, scope), fields, scope);
      const bits = widthOf(declaration);
      top -= bits;
      if (top < 0) {
        if (top + bits < 0) abandon();
        fail(declaration.name, `'${declaration.name.text}' does not fit: the word has only ${width} bits`);
      }
      return checkField(declaration, [{ low: top, width: bits }], fields, scope);
    });
    if (!field) broken = true;
    else if (declaration.kind !== "unused" && !fields.has(field.name)) fields.set(field.name, field);
    else if (declaration.group) fail(declaration.name, `'${field.name}' is declared twice`);
  }
  return broken ? abandon() : { width, fields };
}

function placedRanges({ at, type, kind, name }: FieldDeclaration, wordWidth: number, scope: Scope): BitRange[] {
  const ranges = at!.map(({ high, low }) =>
    bitRange(checkConstant(high, scope), checkConstant(low, scope), wordWidth, high.span),
  );
  const stated = kind === "signal" ? 1 : type && checkType(type, scope).width;
  if (stated !== undefined && stated !== totalWidth(ranges)) {
    fail(name, `'${name.text}' is ${stated} wide, but 'at' names ${totalWidth(ranges)} bits`);
  }
  return ranges;
}

function checkField(
  declaration: FieldDeclaration,
  ranges: readonly BitRange[],
  earlier: ReadonlyMap<string, Field>,
  scope: Scope,
): Field {
  const name = fieldName(declaration);
  const width = totalWidth(ranges);
  const field: Field = {
    name,
    width,
    isSignal: declaration.kind === "signal",
    ranges,
    activeLow: declaration.activeLow ?? false,
    default: undefined,
    values: checkNamedValues(declaration.values ?? [], width, name, scope),
    when: (declaration.when ?? []).map((setting) => {
      const other = settingField(setting, earlier);
      const value = setting.value ? checkConstant(setting.value, scope, other) : 1n;
      return { field: other, value: bitsFor(value, other.width, setting.name, `'${other.name}'`) };
    }),
  };
  const bitsNamed = ranges.reduce((sum, range) => sum + (mask(range.width) << BigInt(range.low)), 0n);
  if (bitsNamed !== fieldMask(field)) fail(declaration.name, `'${name}' names one bit twice`);
  if (!declaration.default) return field;
  const value = checkConstant(declaration.default, scope, field);
  return { ...field, default: bitsFor(value, width, declaration.default.span, `'${name}'`) };
}

/** The field that `FIELD = value` or a lone signal sets. */
export function settingField({ name, value }: OptionalBinding, fields: ReadonlyMap<string, Field>): Field {
  const field = fields.get(name.text) ?? failUnknown(name, "field", name.text, fields.keys());
  if (!value && field.width > 1) fail(name, `'${name.text}' needs a value`, { hint: `write: ${name.text} = …` });
  return field;
}

/** Names count up from 0, or from the last stated value. */
export function checkNamedValues(
  list: readonly OptionalBinding[],
  width: number,
  owner: string,
  scope: Scope,
): Map<string, bigint> {
  const values = new Map<string, bigint>();
  let next = 0n;
  for (const { name, value } of list) {
    if (values.has(name.text)) fail(name, `'${owner}' already has a value '${name.text}'`);
    const bits = bitsFor(value ? checkConstant(value, scope) : next, width, value?.span ?? name, `'${owner}'`);
    values.set(name.text, bits);
    next = bits + 1n;
  }
  return values;
}
