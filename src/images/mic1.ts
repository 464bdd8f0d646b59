import { type Image, imageOf } from "../model/image.ts";
import { fail } from "../source/diagnostic.ts";
import { grouped } from "../source/text.ts";
import { type Format, packWords, requireWidth, startsWith, unpackWords } from "./format.ts";

const MAGIC: readonly number[] = [0x12, 0x34, 0x56, 0x78];
const DEPTH: number = 512;
const LENGTH: number = MAGIC.length + 5 * DEPTH;

/** The course tools' control store: a signature, then 512 words of 36 bits, each at the top of five bytes. */
export const mic1: Format = {
  extensions: ["mic1"],
  isText: false,
  recognises: (bytes) => bytes.length === LENGTH && startsWith(bytes, MAGIC),
  read(bytes: Uint8Array, path: string, width: number): Image {
    if (!startsWith(bytes, MAGIC.slice(0, bytes.length)))
      fail(path, "this is not a .mic1 file: it does not begin 12 34 56 78");
    if (bytes.length !== LENGTH) {
      const fault = bytes.length < LENGTH ? "truncated" : "too long";
      fail(path, `this .mic1 file is ${fault}: it has ${grouped(bytes.length)} bytes, not ${grouped(LENGTH)}`, {
        hint: "assemble or copy it again",
      });
    }
    requireWidth("a .mic1 file", 36, width, path);
    return imageOf(
      width,
      new Map(unpackWords(bytes.subarray(MAGIC.length), 5).map((word, address) => [address, word >> 4n])),
    );
  },
  write(image: Image): Uint8Array {
    requireWidth("a .mic1 file", 36, image.width, undefined);
    if (image.depth > DEPTH)
      fail(undefined, `a .mic1 file holds ${DEPTH} words, but this image has ${grouped(image.depth)}`);
    return Uint8Array.from([...MAGIC, ...packWords({ ...image, depth: DEPTH }, 5, 4n)]);
  },
};
