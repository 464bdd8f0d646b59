import type { Claim } from "../datapath/refuse.ts";
import { type Given, NOTHING_GIVEN } from "../datapath/solve.ts";
import { memoised } from "../model/memo.ts";
import { type Field, fieldMask, type JumpForm, type Store, settingText } from "../model/store.ts";
import type { Span } from "../source/file.ts";
import { WordBuilder } from "./encode.ts";
import { defaultForms } from "./links.ts";
import type { Word } from "./microprogram.ts";

/** With no value, the field waits for an address. */
function claim(field: Field, value: bigint | undefined, text: string, span: Span): Claim {
  const builder = new WordBuilder();
  builder.set(field, value ?? 0n, span);
  const late = value === undefined ? fieldMask(field) : 0n;
  return { care: builder.written & ~late, value: builder.bits & ~late, late, text, span };
}

/** The bits that a word's named settings take. */
export function claimsOf({ settings }: Word): Claim[] {
  return settings.map(({ field, value, span }) =>
    typeof value === "bigint"
      ? claim(field, value, `'${settingText(field, value)}'`, span)
      : claim(field, undefined, `'${field.name}'`, span),
  );
}

/** The forms that a word's jump may take. */
export function formsOf(word: Word, store: Store): readonly JumpForm[] {
  const { jump } = word;
  if (typeof jump === "object") return jump.choices.map(({ form }) => form);
  return jump === "next" ? defaultForms(word, store) : [];
}

/** The bits that a form takes. */
export const jumpBits: (form: JumpForm) => Given = memoised(({ settings, span }) =>
  settings
    .map(({ field, value }) => claim(field, value.op === "const" ? value.value : undefined, "", span))
    .reduce(together, NOTHING_GIVEN),
);

export function jumpClaim({ jump, span }: Word, form: JumpForm): Claim {
  const place =
    typeof jump === "object" ? { text: "the jump", span: jump.span } : { text: "the jump to the next line", span };
  return { ...jumpBits(form), ...place };
}

export function together(a: Given, b: Given): Given {
  return { care: a.care | b.care, value: a.value | b.value, late: a.late | b.late };
}
