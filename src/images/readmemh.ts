import { type Image, imageOf, wordAt } from "../model/image.ts";
import { decodeSource } from "../source/decode.ts";
import { fail } from "../source/diagnostic.ts";
import { LIMITS } from "../source/limits.ts";
import { hex, hexDigits, joinLines } from "../source/text.ts";
import { checkedWord, type Format } from "./format.ts";

/** The text that Verilog's $readmemh reads: hexadecimal words, `@address` and comments. */
export const readmemh: Format = {
  extensions: ["mem", "memh", "vmem", "hex"],
  isText: true,
  recognises: () => false,
  read(bytes: Uint8Array, path: string, width: number): Image {
    const file = decodeSource(path, bytes);
    const words = new Map<number, bigint>();
    let address = 0;
    for (const found of file.text.matchAll(/\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|[^\s/]+|\//g)) {
      const [text] = found;
      const span = { file, start: found.index, end: found.index + text.length };
      if (text.startsWith("//") || (text.startsWith("/*") && text.endsWith("*/"))) continue;
      if (text.startsWith("/*")) fail(span, "this comment is never closed", { hint: "end it with */" });
      if (text.length > LIMITS.width || !/^@?[\da-f][\da-f_]*$/i.test(text)) {
        fail(span, "expected a hexadecimal word or @address", {
          hint: "digits only, with no 0x; x and z are not supported",
        });
      }
      const value = BigInt(`0x${text.replace(/[@_]/g, "")}`);
      if (text.startsWith("@")) address = Number(value);
      else {
        if (address >= LIMITS.imageWords) fail(span, `an image must end below address ${hex(LIMITS.imageWords)}`);
        if (words.has(address)) fail(span, `address ${hex(address)} is given twice`);
        words.set(address, checkedWord(value, width, address++, span));
      }
    }
    return imageOf(width, words);
  },
  write(image: Image): Uint8Array {
    const lines = Array.from({ length: image.depth }, (_, address) => hexDigits(wordAt(image, address), image.width));
    return new TextEncoder().encode(joinLines(lines));
  },
};
