import { addressWidth, withOffsets } from "../model/bits.ts";
import {
  type Expr,
  type Memory,
  type Register,
  readValue,
  registerValue,
  type Wire,
  wireValue,
} from "../model/expr.ts";
import { holesOf } from "../model/pattern.ts";
import type { AddressLine, ComputedField, JumpForm, Store, TableAddress, WordFormat } from "../model/store.ts";
import { fail } from "../source/diagnostic.ts";
import { type Span, textOf } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { failUnknown } from "../source/suggest.ts";
import { check, checkCondition, checkConstant, checkDelay, wordMember } from "./check.ts";
import { checkFormat, fieldName, settingField } from "./fields.ts";
import type { Scope } from "./scope.ts";
import { checkSize } from "./state.ts";
import type { JumpDeclaration, StoreDeclaration } from "./syntax.ts";
import { concatOf, exactly, fitted, numberOf, sizedOf, type Typed } from "./typed.ts";

/** Declares a store and its fields. The function returned finishes the store once every name is declared. */
export function declareStore(declaration: StoreDeclaration, scope: Scope): () => Store {
  const { name } = declaration;
  const { elaboration } = scope;
  const format = elaboration.lazy(name, () => checkFormat(declaration, scope));
  const lines = elaboration.lazy(name, () =>
    declaration.address.map(({ value }) => exactly(check(value, scope), value.span)),
  );
  const joined = (): Typed =>
    concatOf(
      lines().map((each) => sizedOf(each)),
      lines(),
      name,
    );
  const memory = elaboration.lazy(name, (): Memory => {
    const size = declaration.size ? checkSize(declaration.size, scope) : 2 ** joined().width;
    if (size > 2 ** LIMITS.storeAddressBits) {
      fail(name, `a store may have at most ${LIMITS.storeAddressBits} address lines`, {
        hint: "address it with fewer bits, as in 'at mpc[11:0]'",
      });
    }
    const after = checkDelay(declaration.after, scope)?.picoseconds;
    return { name: name.text, kind: "store", width: format().width, size, contents: [], after };
  });
  const address = elaboration.lazy(name, () =>
    fitted(joined(), addressWidth(memory().size), declaration.address[0]!.value.span, `an address of '${name.text}'`),
  );
  const word = elaboration.lazy(name, (): Wire => {
    const fetched = changedOnFetch(readValue(memory(), address()), declaration, format(), scope);
    // The inner wire makes the held value a node of its own, whatever `fetch` says.
    return { name: name.text, value: wireValue({ name: undefined, value: fetched, held: false }), held: true };
  });

  scope.define(name, "local", () => ({ kind: "store", format, memory, word: () => wireValue(word()) }));
  const named = declaration.fields.filter((field) => field.kind !== "unused");
  for (const token of new Set(named.map((field) => field.group ?? field.name))) {
    scope.define(token, "local", () => wordMember(format(), wireValue(word()), token));
  }

  return () => {
    const store = { ...format(), name: name.text, memory: memory(), address: address(), word: word() };
    if (declaration.addressedByState && declaration.jumps[0]) {
      fail(declaration.jumps[0].span, "a store addressed by state has no jumps", {
        hint: "for a store with jumps, write its address without brackets: 'at mpc'",
      });
    }
    const attempt = (jump: JumpDeclaration): JumpForm[] =>
      elaboration.report.attempt(() => [checkJump(jump, store, store.address.width, scope)]) ?? [];
    return {
      ...store,
      table: declaration.addressedByState ? tableAddress(declaration, lines()) : undefined,
      jumps: declaration.jumps.flatMap(attempt),
      computed: computedFields(declaration, store, scope),
    };
  };
}

function implicitName(text: string, { file, start, end }: Span): Token {
  return { kind: "name", text, file, start, end };
}

/** A value that the assembler supplies, which expressions read as they would a register. */
function variable(name: Token, width: number, scope: Scope, format?: WordFormat): Register {
  const register = { name: name.text, width, reset: 0n };
  scope.defineValue(name, { ...sizedOf(registerValue(register)), format });
  return register;
}

function changedOnFetch(stored: Expr, { fetch }: StoreDeclaration, format: WordFormat, scope: Scope): Expr {
  if (!fetch) return stored;
  const inner = scope.inner();
  inner.defineValue(implicitName("word", fetch.span), { ...sizedOf(stored), format });
  return fitted(check(fetch, inner), format.width, fetch.span, "the word");
}

function tableAddress(declaration: StoreDeclaration, built: readonly Expr[]): TableAddress {
  const lines = withOffsets(built).map(([{ width }, low], index): AddressLine => {
    const { name, value } = declaration.address[index]!;
    return { name: name?.text ?? textOf(value.span), low, width };
  });
  const named = (name: string): AddressLine | undefined => lines.find((line) => line.name.toLowerCase() === name);
  const step = named("step") ?? lines.at(-1)!;
  const widestOther = lines.filter((line) => line !== step).sort((a, b) => b.width - a.width)[0];
  return { lines, step, opcode: named("opcode") ?? widestOther };
}

function computedFields(declaration: StoreDeclaration, format: WordFormat, scope: Scope): ComputedField[] {
  return declaration.fields.flatMap((each) => {
    if (!each.computed) return [];
    const field = format.fields.get(fieldName(each))!;
    const inner = scope.inner(true);
    const word = variable(implicitName("word", each.name), format.width, inner, format);
    return [
      { field, word, value: fitted(check(each.computed, inner), field.width, each.computed.span, `'${field.name}'`) },
    ];
  });
}

function checkJump(jump: JumpDeclaration, format: WordFormat, addressBits: number, outer: Scope): JumpForm {
  const scope = outer.inner(true);
  const here = variable(implicitName("here", jump.span), addressBits, scope);
  const [holes = [], ...others] = jump.patterns.map(holesOf);
  const signature = (list: typeof holes): string => list.map((hole) => hole.name.text + hole.type[0]?.text).join();
  if (others.some((list) => signature(list) !== signature(holes))) {
    fail(jump.span, "the patterns of one jump must have the same operands, in the same order");
  }
  if (jump.isDefault && (holes.length !== 1 || holes[0]!.type.length > 0)) {
    fail(jump.span, "a default jump has exactly one operand: the next word");
  }
  const operands = holes.map(({ name, type: [type, extra] }) => {
    if (extra) fail(extra, "an operand's type is the name of one field");
    const field = type && (format.fields.get(type.text) ?? failUnknown(type, "field", type.text, format.fields.keys()));
    return variable(name, field?.width ?? addressBits, scope);
  });
  const settings = jump.settings.map((setting) => {
    const field = settingField(setting, format.fields);
    const { value } = setting;
    const isNamed = value?.kind === "name" && field.values.has(value.name.text);
    const typed = !value ? numberOf(1n) : isNamed ? numberOf(checkConstant(value, scope, field)) : check(value, scope);
    return { field, value: fitted(typed, field.width, value?.span ?? setting.name, `'${field.name}'`) };
  });
  const condition = jump.condition && checkCondition(jump.condition, scope);
  return { patterns: jump.patterns, isDefault: jump.isDefault, here, operands, condition, settings, span: jump.span };
}
