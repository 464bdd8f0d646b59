import { defaulter, type Store, withComputed } from "../model/store.ts";
import { fail } from "../source/diagnostic.ts";
import type { Token } from "../source/lexer.ts";
import { hex } from "../source/text.ts";
import { WordBuilder } from "./encode.ts";
import { encodeLink, type Link } from "./links.ts";
import type { Word } from "./microprogram.ts";

type Encoder = (word: Word, here: number, jump: Link | undefined, placeOf: (word: Word) => number) => bigint;

/** Gives a placed word its bits. A name that `labelAt` does not know is `here`. */
export function wordEncoder(store: Store, labelAt: (name: Token) => number | undefined): Encoder {
  const withDefaults = defaulter(store);
  return (word, here, jump, placeOf) => {
    const builder = new WordBuilder();
    for (const { field, value, span } of word.settings) {
      builder.set(
        field,
        typeof value === "bigint" ? value : value.compute((name) => BigInt(labelAt(name) ?? here)),
        span,
      );
    }
    if (jump) {
      const addressOf = (each: Word): number => (each === word ? here : placeOf(each));
      for (const { field, value } of encodeLink(jump, addressOf) ?? failUnreachable(jump, addressOf))
        builder.set(field, value, jump.span);
    }
    return withComputed(store, withDefaults(builder.bits, builder.written), builder.written);
  };
}

function failUnreachable({ from, options, span }: Link, addressOf: (word: Word) => number): never {
  const targets = options[0]!.operands.map((each) => hex(typeof each === "bigint" ? each : addressOf(each)));
  fail(span, `this jump cannot go from ${hex(addressOf(from))} to ${targets.join(" and ") || "its target"}`, {
    notes: options
      .slice(0, 4)
      .map(({ form }) => ({ message: "the condition of this form is not met", span: form.span })),
    hint: "use labels with no fixed addresses, and the words will be placed where the jump can reach",
  });
}
