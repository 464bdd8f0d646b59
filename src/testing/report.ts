import type { Diagnostic } from "../source/diagnostic.ts";
import { formatDiagnostic, printable } from "../source/render.ts";
import { hex, joinLines } from "../source/text.ts";
import type { Tally, TestReport } from "./run.ts";

/** The tests of one microprogram. */
export interface Suite extends TestReport {
  readonly name: string;
}

export type ReportFormat = "text" | "tap" | "junit";

/** With `listsMissed`, the words and branches that no test reached are named. */
export const REPORT_FORMATS: Readonly<
  Record<ReportFormat, (suites: readonly Suite[], listsMissed: boolean) => string>
> = {
  text: textReport,
  tap: tapReport,
  junit: junitReport,
};

function passed({ tests }: TestReport): number {
  return tests.filter(({ ok }) => ok).length;
}

function details(diagnostics: readonly Diagnostic[]): string[] {
  return diagnostics.flatMap((each) => formatDiagnostic(each).split("\n"));
}

function coverageLines({ coverage }: TestReport, listsMissed: boolean): string[] {
  if (!coverage) return [];
  const share = ({ covered, total }: Tally, what: string): string =>
    `${covered} of ${total} ${what}${total > 0 ? ` (${Math.floor((100 * covered) / total)}%)` : ""}`;
  const missed = ({ missed: all }: Tally, what: string): string[] =>
    all.map(({ address, location, text }) =>
      printable(`  ${location ? `${location.file}:${location.line}` : hex(address)}: ${what} ${text}`),
    );
  return [
    `Coverage: ${share(coverage.words, "words")}, ${share(coverage.branches, "branches")}`,
    ...(listsMissed ? [...missed(coverage.words, "never ran:"), ...missed(coverage.branches, "never went")] : []),
  ];
}

function textReport(suites: readonly Suite[], listsMissed: boolean): string {
  const isMany = suites.length > 1;
  const lines = suites.flatMap((suite) => [
    ...(isMany ? [printable(suite.name)] : []),
    ...suite.tests.flatMap(({ name, ok, diagnostics }, index) => [
      `${ok ? "ok  " : "FAIL"}  ${printable(name)}`,
      // Microcode that does not assemble fails every test for one reason.
      ...(diagnostics === suite.tests[index - 1]?.diagnostics
        ? []
        : details(diagnostics).map((line) => `      ${line}`)),
    ]),
    `${passed(suite)} of ${suite.tests.length} passed`,
    ...coverageLines(suite, listsMissed),
    ...(isMany ? [""] : []),
  ]);
  const marks = suites.map(
    (suite) => `${`${passed(suite)}/${suite.tests.length}`.padStart(7)}  ${printable(suite.name)}`,
  );
  return joinLines([...lines, ...(isMany ? marks : [])]);
}

function tapReport(suites: readonly Suite[], listsMissed: boolean): string {
  let number = 0;
  const lines = suites.flatMap((suite) => [
    ...suite.tests.flatMap(({ name, ok, diagnostics: [first] }) => {
      const title = printable(suites.length > 1 ? `${suite.name}: ${name}` : name).replace(/[\\#]/g, "\\$&");
      const { file, line, column } = first?.location ?? {};
      const facts = Object.entries({ message: first?.message, file, line, column }).filter(
        ([, value]) => value !== undefined,
      );
      const block = ["  ---", ...facts.map(([key, value]) => `  ${key}: ${JSON.stringify(value)}`), "  ..."];
      return [`${ok ? "ok" : "not ok"} ${++number} - ${title}`, ...(ok ? [] : block)];
    }),
    ...coverageLines(suite, listsMissed).map((line) => `# ${line}`),
  ]);
  return joinLines(["TAP version 13", `1..${number}`, ...lines]);
}

/** XML has no way to write most control characters, or half of a surrogate pair. */
function xml(text: string): string {
  return text
    .replace(/[^\P{Cc}\n]|\p{Cs}|[\ufffe\uffff]/gu, " ")
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function junitReport(suites: readonly Suite[], listsMissed: boolean): string {
  const counts = (some: readonly Suite[]): string => {
    const tests = some.flatMap((suite) => suite.tests);
    return `tests="${tests.length}" failures="${tests.filter(({ ok }) => !ok).length}"`;
  };
  const lines = suites.flatMap((suite) => [
    `  <testsuite name="${xml(suite.name)}" ${counts([suite])}>`,
    ...suite.tests.flatMap(({ name, location, diagnostics }) => {
      const open = `    <testcase name="${xml(name)}" classname="${xml(suite.name)}" file="${xml(location!.file)}" line="${location!.line}"`;
      if (!diagnostics[0]) return [`${open}/>`];
      const failure = `<failure message="${xml(diagnostics[0].message)}">${xml(details(diagnostics).join("\n"))}</failure>`;
      return [`${open}>`, `      ${failure}`, "    </testcase>"];
    }),
    `    <system-out>${xml(coverageLines(suite, listsMissed).join("\n"))}</system-out>`,
    "  </testsuite>",
  ]);
  return joinLines([
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts(suites)}>`,
    ...lines,
    "</testsuites>",
  ]);
}
