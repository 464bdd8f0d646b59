import { type Diagnostic, type Location, placeName } from "./diagnostic.ts";

const EXCERPT_WIDTH: number = 160;
const COLOURS: Readonly<Record<string, string>> = { error: "1;31", warning: "1;33", note: "1;36", hint: "1;32" };

/** A diagnostic as a compiler prints it: place, cause, the source line, notes and a hint. */
export function formatDiagnostic(diagnostic: Diagnostic, options: { colour?: boolean } = {}): string {
  const paint = (kind: string, text: string): string =>
    options.colour ? `\x1b[${COLOURS[kind]}m${text}\x1b[0m` : text;
  const entry = (kind: string, message: string, location: Location | undefined): string[] => [
    `${printable(placeName(location))}${paint(kind, `${kind}:`)} ${printable(message)}`,
    ...excerpt(location, (marks) => paint(kind, marks)),
  ];
  return [
    ...entry(
      diagnostic.severity,
      diagnostic.message + (diagnostic.lint ? ` [${diagnostic.lint}]` : ""),
      diagnostic.location,
    ),
    ...diagnostic.notes.flatMap((note) => entry("note", note.message, note.location)),
    ...(diagnostic.hint ? [`  ${paint("hint", "hint:")} ${printable(diagnostic.hint)}`] : []),
  ].join("\n");
}

function excerpt(location: Location | undefined, paint: (marks: string) => string): string[] {
  if (location?.sourceLine === undefined) return [];
  const { sourceLine, line, column = 1, length = 1 } = location;
  const from = column > EXCERPT_WIDTH - 20 ? column - EXCERPT_WIDTH / 2 : 0;
  const shown = sourceLine.slice(from, from + EXCERPT_WIDTH);
  const indent = printable(shown.slice(0, column - 1 - from)).length;
  const marks = "^".repeat(Math.max(1, Math.min(length, EXCERPT_WIDTH - indent)));
  const gutter = String(line).padStart(5);
  return [`${gutter} | ${printable(shown)}`, `${" ".repeat(gutter.length)} | ${" ".repeat(indent)}${paint(marks)}`];
}

/** Keeps a file's control characters from reaching the terminal. */
export function printable(text: string): string {
  return text.replaceAll("\t", "    ").replace(/\p{Cc}/gu, " ");
}
