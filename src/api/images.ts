import type { Labels } from "../images/format.ts";
import { detectFormat, FORMAT_NAMES, FORMATS, type FormatName } from "../images/formats.ts";
import type { Memory } from "../model/expr.ts";
import type { Image } from "../model/image.ts";
import { fail } from "../source/diagnostic.ts";
import { LIMITS } from "../source/limits.ts";
import { failUnknown } from "../source/suggest.ts";
import { hex, plural } from "../source/text.ts";

export interface ReadImageOptions {
  /** Bits in a word. */
  readonly width: number;
  /** Found from the bytes and the name if left out. */
  readonly format?: FormatName;
  /** The file's name, for messages and for its extension. */
  readonly path?: string;
}

export function readImage(bytes: Uint8Array, { width, format, path = "image" }: ReadImageOptions): Image {
  const reader = FORMATS[checked(format ?? detectFormat(path, bytes) ?? "readmemh")];
  if (!reader.isText && bytes.length > LIMITS.binaryBytes) {
    fail(path, `this file is larger than the limit of ${LIMITS.binaryBytes >> 20} MiB for a binary image`);
  }
  return reader.read(bytes, path, width);
}

/** Only `json` keeps the labels. */
export function writeImage(image: Image, format: FormatName, labels: Labels = {}): Uint8Array {
  if (format !== "json" && image.depth * Math.ceil(image.width / 8) > LIMITS.sourceBytes) {
    fail(undefined, `this image is larger than the limit of ${LIMITS.sourceBytes >> 20} MiB`, {
      hint: "json holds only the words defined",
    });
  }
  return FORMATS[checked(format)].write(image, labels);
}

export function requireFit(image: Image, { name, width, size }: Memory, path?: string): void {
  if (image.width !== width) fail(path, `these words have ${image.width} bits, but those of '${name}' have ${width}`);
  if (image.depth > size) {
    fail(
      path,
      `this does not fit: it reaches address ${hex(image.depth - 1)}, and '${name}' holds ${plural(size, "word")}`,
    );
  }
}

function checked(format: FormatName): FormatName {
  return FORMAT_NAMES.includes(format) ? format : failUnknown(undefined, "format", format, FORMAT_NAMES);
}
