import { mask } from "../model/bits.ts";
import { type Image, wordAt } from "../model/image.ts";
import { fail, type Where } from "../source/diagnostic.ts";
import { hex } from "../source/text.ts";

export type Labels = Readonly<Record<string, number>>;

/** A way to keep an image in a file. */
export interface Format {
  readonly extensions: readonly string[];
  readonly isText: boolean;
  /** Whether the bytes declare themselves to be of this format. */
  recognises(bytes: Uint8Array): boolean;
  /** `width` is the width of the words wanted. */
  read(bytes: Uint8Array, path: string, width: number): Image;
  write(image: Image, labels: Labels): Uint8Array;
}

export function startsWith(bytes: Uint8Array, magic: readonly number[]): boolean {
  return magic.every((byte, index) => bytes[index] === byte);
}

export function checkedWord(word: bigint, width: number, address: number, where: Where): bigint {
  if (word > mask(width)) fail(where, `the word at address ${hex(address)}, ${hex(word)}, has more than ${width} bits`);
  return word;
}

export function requireWidth(format: string, own: number, wanted: number, where: Where): void {
  if (own !== wanted) fail(where, `${format} holds ${own}-bit words, but these words have ${wanted} bits`);
}

/** Every word of an image, big-endian, in `size` bytes each. */
export function packWords(image: Image, size: number, shift: bigint = 0n): Uint8Array {
  const bytes = new Uint8Array(image.depth * size);
  for (let address = 0; address < image.depth; address++) {
    let word = wordAt(image, address) << shift;
    for (let at = (address + 1) * size - 1; word > 0n; at--, word >>= 8n) bytes[at] = Number(word & 0xffn);
  }
  return bytes;
}

export function unpackWords(bytes: Uint8Array, size: number): bigint[] {
  return Array.from({ length: bytes.length / size }, (_, address) =>
    bytes.subarray(address * size, (address + 1) * size).reduce((high, byte) => (high << 8n) | BigInt(byte), 0n),
  );
}
