import { hasDelays } from "../../datapath/delays.ts";
import { type Diagnostic, diagnostic } from "../../source/diagnostic.ts";
import type { Span } from "../../source/file.ts";
import type { Contents, Unit } from "../contents.ts";
import type { Flow } from "../flow.ts";
import { timeWords, tooSlowFindings } from "../timing.ts";
import { Usages } from "../usage.ts";
import { Allowances } from "./allowances.ts";
import { busFindings } from "./buses.ts";
import type { Finding, LintName } from "./finding.ts";
import { emptyTargetFindings, unreachableFindings } from "./paths.ts";
import { noEffectFindings } from "./settings.ts";
import { earlyReadFindings, overwrittenFindings } from "./values.ts";

/** These harm or stop real hardware. The others are warnings. */
const ERRORS: readonly LintName[] = ["bus-conflict", "too-slow"];
/** A macro's line may be needed in only some of its uses. */
const ONLY_IF_IN_EVERY_USE: readonly LintName[] = ["overwritten", "no-effect"];

export function* allFindings(flow: Flow, stores: readonly Contents[]): Generator<Finding> {
  const usages = new Usages(flow.situations);
  yield* busFindings(flow);
  yield* earlyReadFindings(flow, usages);
  yield* unreachableFindings(flow);
  yield* emptyTargetFindings(flow);
  yield* overwrittenFindings(flow, usages);
  for (const contents of stores) yield* noEffectFindings(flow.model, contents);
  if (hasDelays(flow.model)) yield* tooSlowFindings(timeWords(flow));
}

/** Each finding once, less those that are allowed, in the order of the source. `path` names an image. */
export function lintDiagnostics(
  findings: Iterable<Finding>,
  stores: readonly Contents[],
  path: string,
  allow: readonly LintName[],
): Diagnostic[] {
  const allowances = new Allowances();
  const order = new Map<Unit | undefined, number>();
  const uses = new Map<string, number>();
  const keyOf = (span: Span): string => `${span.file.path}:${span.start}`;
  for (const unit of stores.flatMap(({ units }) => units)) {
    order.set(unit, order.size);
    if (!unit.source) continue;
    const { span } = unit.source;
    allowances.read(span.file);
    uses.set(keyOf(span), (uses.get(keyOf(span)) ?? 0) + 1);
  }

  const groups = new Map<string, { readonly finding: Finding; readonly units: Set<Unit | undefined> }>();
  for (const finding of findings) {
    const { lint, unit, span = unit?.source?.span, message } = finding;
    const key = `${span ? keyOf(span) : order.get(unit)} ${message}`;
    const places = [span, unit?.source?.span, unit?.source?.use];
    if (allow.includes(lint) || places.some((place) => place && allowances.allows(place, lint))) continue;
    if (!groups.get(key)?.units.add(unit)) groups.set(key, { finding, units: new Set([unit]) });
  }
  const kept = [...groups.values()]
    .filter(
      ({ finding: { lint, unit }, units }) =>
        !ONLY_IF_IN_EVERY_USE.includes(lint) || !unit?.source || units.size >= uses.get(keyOf(unit.source.span))!,
    )
    .map(({ finding }) => finding)
    .sort((a, b) => (order.get(a.unit) ?? -1) - (order.get(b.unit) ?? -1));
  const diagnostics = kept.map(({ lint, unit, span = unit?.source?.span, message, notes = [], hint }): Diagnostic => {
    const address = span || !unit ? "" : `at ${stores[0]!.addressName(unit.addresses[0]!)}, `;
    const use = unit?.source?.use ? [{ message: "in the macro used here", span: unit.source.use }] : [];
    const severity = ERRORS.includes(lint) ? "error" : "warning";
    return { ...diagnostic(severity, span ?? path, address + message, { notes: [...use, ...notes], hint }), lint };
  });
  return [...allowances.problems, ...diagnostics];
}
