import { decodeText } from "../source/decode.ts";
import { extensionOf } from "../source/files.ts";
import { bin } from "./bin.ts";
import type { Format } from "./format.ts";
import { ijvm } from "./ijvm.ts";
import { json } from "./json.ts";
import { mic1 } from "./mic1.ts";
import { readmemh } from "./readmemh.ts";

export type FormatName = "bin" | "readmemh" | "json" | "mic1" | "ijvm";

export const FORMATS: Readonly<Record<FormatName, Format>> = { bin, readmemh, json, mic1, ijvm };
export const FORMAT_NAMES: readonly FormatName[] = Object.keys(FORMATS) as FormatName[];

export function formatOfPath(path: string): FormatName | undefined {
  return FORMAT_NAMES.find((name) => FORMATS[name].extensions.includes(extensionOf(path)));
}

/** By signature, then by extension, then by content. Undefined for text that may be source. */
export function detectFormat(path: string, bytes: Uint8Array): FormatName | undefined {
  const declared = FORMAT_NAMES.find((name) => FORMATS[name].recognises(bytes)) ?? formatOfPath(path);
  if (declared) return declared;
  const text = decodeText(bytes.subarray(0, 4096));
  if (text === undefined || /[^\P{Cc}\n\t]/u.test(text)) return "bin";
  return /^\s*\{/.test(text) ? "json" : undefined;
}
