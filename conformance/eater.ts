import { gzipSync } from "node:zlib";
import type { Image } from "../src/index.ts";
import { wordAt } from "../src/model/image.ts";

/** The SAP-1's store as its two EEPROMs hold it: address line 7 chooses the byte, and the flags lie above it. */
export function eaterEeprom(image: Image): Uint8Array {
  return Uint8Array.from({ length: 1024 }, (_, address) => {
    const word = Number(wordAt(image, ((address >> 8) << 7) | (address & 0x7f)));
    return address & 0x80 ? word & 0xff : word >> 8;
  });
}

/** Taken from a gzip trailer, because zlib.crc32 is missing from early releases of Node 20. */
export function crc32(bytes: Uint8Array): number {
  const packed = gzipSync(bytes);
  return packed.readUInt32LE(packed.length - 8);
}
