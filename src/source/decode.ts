import { fail } from "./diagnostic.ts";
import { SourceFile } from "./file.ts";
import { LIMITS } from "./limits.ts";

/** The text of a file however it was saved, or undefined if it is not text. */
export function decodeText(bytes: Uint8Array): string | undefined {
  const text = decodeCharacters(bytes)
    // CP/M and DOS editors end the file with Ctrl-Z, and may pad after it.
    .split("\x1a", 1)[0]!
    .replace(/\r+\n|\r/g, "\n")
    .replace(/[\f\v\u00a0\u2000-\u200b\u202f\u3000\ufeff]/g, " ");
  return text.includes("\0") ? undefined : text;
}

export function decodeSource(path: string, bytes: Uint8Array): SourceFile {
  if (bytes.length > LIMITS.sourceBytes) {
    fail(path, `this file is larger than the limit of ${LIMITS.sourceBytes >> 20} MiB for source text`);
  }
  const text =
    decodeText(bytes) ??
    fail(path, "this is a binary file, where source text was expected", {
      hint: "it has a zero byte, which text never does",
    });
  return new SourceFile(path, text);
}

function decodeCharacters(bytes: Uint8Array): string {
  const wide = utf16Order(bytes);
  if (wide) return new TextDecoder(wide).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, some Node releases decode Windows-1252 as Latin-1.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // With no mark: source text is mostly ASCII, so every other byte is zero.
  const pairs = Math.min(bytes.length >> 1, 256);
  let little = 0;
  let big = 0;
  for (let pair = 0; pair < pairs; pair++) {
    const [first, second] = [bytes[2 * pair], bytes[2 * pair + 1]];
    if (first !== 0 && second === 0) little++;
    if (first === 0 && second !== 0) big++;
  }
  if (little > pairs * 0.7) return "utf-16le";
  return big > pairs * 0.7 ? "utf-16be" : undefined;
}
