import { type Image, imageOf } from "../model/image.ts";
import { fail } from "../source/diagnostic.ts";
import { LIMITS } from "../source/limits.ts";
import { grouped, hex, plural } from "../source/text.ts";
import { type Format, packWords, requireWidth, startsWith } from "./format.ts";

const MAGIC: readonly number[] = [0x1d, 0xea, 0xdf, 0xad];
/** The byte address of the constant pool. */
export const POOL_ORIGIN: number = 0x10000;

/** The course tools' program: a signature, then blocks of origin, length and bytes. The pool comes before the code. */
export const ijvm: Format = {
  extensions: ["ijvm"],
  isText: false,
  recognises: (bytes) => startsWith(bytes, MAGIC),
  read(bytes: Uint8Array, path: string, width: number): Image {
    const truncated = (detail: string): never =>
      fail(path, `this .ijvm file is truncated: ${detail}`, { hint: "assemble or copy it again" });
    if (!startsWith(bytes, MAGIC.slice(0, bytes.length)))
      fail(path, "this is not an .ijvm file: it does not begin 1D EA DF AD");
    requireWidth("an .ijvm file", 8, width, path);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const words = new Map<number, bigint>();
    let hasCode = false;
    for (let at = MAGIC.length; at < bytes.length; ) {
      if (at + 8 > bytes.length) truncated(`it ends inside the header of the block at byte ${at}`);
      const [origin, length] = [view.getUint32(at), view.getUint32(at + 4)];
      const content = bytes.subarray(at + 8, at + 8 + length);
      if (content.length < length) {
        truncated(`the block at byte ${at} should hold ${plural(length, "byte")}, and has ${grouped(content.length)}`);
      }
      if (origin + length > LIMITS.imageWords)
        fail(path, `the block at byte ${at} loads at ${hex(origin)}, outside any memory`);
      for (const [offset, byte] of content.entries()) {
        if (words.has(origin + offset)) fail(path, `two blocks overlap at address ${hex(origin + offset)}`);
        words.set(origin + offset, BigInt(byte));
      }
      hasCode ||= origin === 0;
      at += 8 + length;
    }
    if (!hasCode) truncated(`it ends after ${plural(bytes.length, "byte")}, before its code`);
    return imageOf(8, words);
  },
  write(image: Image): Uint8Array {
    requireWidth("an .ijvm file", 8, image.width, undefined);
    const { pool, code } = splitIjvm(image);
    const bytes = new Uint8Array(MAGIC.length + 16 + pool.length + code.length);
    const view = new DataView(bytes.buffer);
    bytes.set(MAGIC);
    view.setUint32(4, POOL_ORIGIN);
    view.setUint32(8, pool.length);
    bytes.set(pool, 12);
    view.setUint32(16 + pool.length, code.length);
    bytes.set(code, 20 + pool.length);
    return bytes;
  },
};

export function splitIjvm(image: Image): { pool: Uint8Array; code: Uint8Array } {
  const bytes = packWords(image, 1);
  let codeLength = 0;
  for (const address of image.words.keys()) if (address < POOL_ORIGIN) codeLength = Math.max(codeLength, address + 1);
  return { pool: bytes.subarray(POOL_ORIGIN), code: bytes.subarray(0, codeLength) };
}
