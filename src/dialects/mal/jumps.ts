import { apply, constant, type Expr, type Register, registerValue, slice } from "../../model/expr.ts";
import type { Field, JumpForm } from "../../model/store.ts";
import type { Span } from "../../source/file.ts";
import type { MalFields } from "./vocabulary.ts";

export type JumpForms = Readonly<Record<"goto" | "dispatch" | "N" | "Z", JumpForm>>;

/** MAL's jumps, as forms for the shared linker, so that they do not depend on how a description spells its own. */
export function malJumps({ NEXT, JMPC, JAMN, JAMZ }: MalFields, span: Span): JumpForms {
  const { width } = NEXT;
  const address = (name: string): Register => ({ name, width, reset: 0n });
  const [here, yes, no] = [address("here"), address("yes"), address("no")];
  const form = (operands: Register[], signal?: Field, condition?: Expr): JumpForm => ({
    patterns: [],
    isDefault: false,
    here,
    operands,
    condition,
    settings: [
      { field: NEXT, value: registerValue(no) },
      ...(signal ? [{ field: signal, value: constant(1n, 1) }] : []),
    ],
    span,
  });
  const low = slice(registerValue(no), 0, width - 1);
  const isInHalf = (register: Register, half: bigint): Expr =>
    apply("eq", registerValue(register), apply("concat", constant(half, 1), low));
  const paired = apply("and", isInHalf(no, 0n), isInHalf(yes, 1n));
  return {
    goto: form([no]),
    dispatch: form([no], JMPC),
    N: form([yes, no], JAMN, paired),
    Z: form([yes, no], JAMZ, paired),
  };
}
