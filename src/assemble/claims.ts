import type { Claim } from "../datapath/refuse.ts";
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

/** For each form that the word's jump may take, the bits that it would need. There is always one list at least. */
export function jumpClaims(word: Word, store: Store): Claim[][] {
  const { jump } = word;
  const isWritten = typeof jump === "object";
  const forms: readonly JumpForm[] = isWritten
    ? jump.choices.map(({ form }) => form)
    : jump === "next"
      ? defaultForms(word, store)
      : [];
  const [text, span] = isWritten ? ["the jump", jump.span] : ["the jump to the next line", word.span];
  const lists = forms.map(({ settings }) =>
    settings.map(({ field, value }) => claim(field, value.op === "const" ? value.value : undefined, text, span)),
  );
  return lists.length > 0 ? lists : [[]];
}
