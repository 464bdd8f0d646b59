import { bitsFor } from "../language/typed.ts";
import { decodeField, encodeField, type Field, fieldMask, settingText } from "../model/store.ts";
import { fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";

interface Claim {
  readonly field: Field;
  readonly bits: bigint;
  readonly span: Span;
}

/** Gathers the settings of one word, and refuses two that disagree about a bit. */
export class WordBuilder {
  bits: bigint = 0n;
  written: bigint = 0n;
  private readonly claims: Claim[] = [];

  set(field: Field, value: bigint, span: Span): void {
    for (const format of field.when) this.set(format.field, format.value, span);
    const claim = { field, bits: encodeField(field, bitsFor(value, field.width, span, `'${field.name}'`)), span };
    const own = fieldMask(field);
    if ((claim.bits ^ this.bits) & own & this.written) {
      const clash = (rival: Claim): bigint => (claim.bits ^ rival.bits) & own & fieldMask(rival.field);
      const rival = this.claims.find(clash)!;
      failConflict(clash(rival), { span, text: describe(claim) }, { span: rival.span, text: describe(rival) });
    }
    this.bits |= claim.bits;
    this.written |= own;
    this.claims.push(claim);
  }
}

export function failConflict(
  bits: bigint,
  one: { span: Span; text: string },
  other: { span: Span; text: string },
): never {
  const numbers = [...bits.toString(2)].flatMap((digit, index, all) => (digit === "1" ? [all.length - 1 - index] : []));
  const which = numbers.length === 1 ? `bit ${numbers[0]}` : `bits ${numbers.join(", ")}`;
  fail(one.span, `${one.text} fights with ${other.text} over ${which}`, {
    notes: [{ message: `${other.text} is set here`, span: other.span }],
    hint: "one word cannot hold both: move one of them to another word",
  });
}

function describe({ field, bits }: Claim): string {
  return `'${settingText(field, decodeField(field, bits))}'`;
}
