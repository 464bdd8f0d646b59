import { type Image, imageOf } from "../model/image.ts";
import { fail } from "../source/diagnostic.ts";
import { plural } from "../source/text.ts";
import { checkedWord, type Format, packWords, unpackWords } from "./format.ts";

/** Each word in as few whole bytes as hold it, the high byte first. */
export const bin: Format = {
  extensions: ["bin", "rom"],
  isText: false,
  recognises: () => false,
  read(bytes: Uint8Array, path: string, width: number): Image {
    const size = Math.ceil(width / 8);
    if (bytes.length % size !== 0) {
      fail(
        path,
        `this file is cut short: its ${plural(bytes.length, "byte")} are not a whole number of ${size}-byte words`,
      );
    }
    const words = unpackWords(bytes, size);
    return imageOf(width, new Map(words.map((word, address) => [address, checkedWord(word, width, address, path)])));
  },
  write: (image) => packWords(image, Math.ceil(image.width / 8)),
};
