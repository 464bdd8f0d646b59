import { type Image, imageOf } from "../model/image.ts";
import { decodeSource } from "../source/decode.ts";
import { fail, type Where } from "../source/diagnostic.ts";
import type { SourceFile } from "../source/file.ts";
import { LIMITS } from "../source/limits.ts";
import { hex } from "../source/text.ts";
import { checkedWord, type Format, type Labels, requireWidth } from "./format.ts";

const SHAPE: string = 'write {"width": 16, "words": {"0": "0x1234"}}';

/** Only the words that are defined, by decimal address, with the labels beside them. */
export const json: Format = {
  extensions: ["json"],
  isText: true,
  recognises: () => false,
  read(bytes: Uint8Array, path: string, width: number): Image {
    const file = decodeSource(path, bytes);
    const content = parse(file);
    if (typeof content?.width !== "number" || typeof content.words !== "object" || content.words === null) {
      fail(path, "this JSON is not an image", { hint: SHAPE });
    }
    requireWidth("this image", content.width, width, path);
    const words = new Map<number, bigint>();
    for (const [key, word] of Object.entries(content.words)) {
      const address = Number(key);
      if (
        !/^\d+$/.test(key) ||
        address >= LIMITS.imageWords ||
        typeof word !== "string" ||
        !/^0x[\da-f]{1,1024}$/i.test(word)
      ) {
        fail(
          placeAt(file, file.text.indexOf(JSON.stringify(key))),
          "expected a decimal address and a hexadecimal word",
          { hint: SHAPE },
        );
      }
      words.set(address, checkedWord(BigInt(word), width, address, path));
    }
    return imageOf(width, words);
  },
  write({ width, words }: Image, labels: Labels): Uint8Array {
    const written = Object.fromEntries([...words].map(([address, word]) => [address, hex(word, width)]));
    return new TextEncoder().encode(`${JSON.stringify({ width, words: written, labels }, null, 2)}\n`);
  },
};

function parse(file: SourceFile): { width?: unknown; words?: unknown } | null {
  try {
    return JSON.parse(file.text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const position = /position (\d+)/.exec(message)?.[1] ?? (/end of/.test(message) ? file.text.trimEnd().length : -1);
    return fail(placeAt(file, Number(position)), "this is not valid JSON", { hint: SHAPE });
  }
}

function placeAt(file: SourceFile, offset: number): Where {
  return offset < 0 ? file.path : { file, start: offset, end: offset + 1 };
}
