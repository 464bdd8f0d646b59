import { datapathOf } from "../../datapath/datapath.ts";
import { expressionsIn, mapEffect } from "../../model/effect.ts";
import type { Expr } from "../../model/expr.ts";
import { wordAt } from "../../model/image.ts";
import type { Model } from "../../model/machine.ts";
import { decodeField, fieldApplies, fieldMask, settingText } from "../../model/store.ts";
import { type Span, textOf } from "../../source/file.ts";
import type { Contents } from "../contents.ts";
import type { Finding } from "./finding.ts";

/** An item of a word, such as an ALU function whose result nothing loads, that could be anything without a change. */
export function* noEffectFindings(model: Model, { store, image, units }: Contents): Generator<Finding> {
  const datapath = datapathOf(model, store);
  const { variables, build, blank } = datapath;
  const view = datapath.view({ isQuiet: false, isStrict: false });
  // Driving 0 onto a bus differs from leaving it undriven, though both read as 0.
  const views = model.buses.length > 0 ? [view, datapath.view({ isQuiet: false, isStrict: true })] : [view];
  const addresses = model.stores.map(({ address }) => view.read(address));
  // A signal that the description never uses drives something that it does not describe.
  const described = variables.bitsIn([...expressionsIn(view), ...addresses]);
  const computed = store.computed.reduce((bits, { field }) => bits | fieldMask(field), 0n);
  const verdicts = new Map<string, boolean>();
  const isIdle = (word: bigint, bits: bigint): boolean => {
    const key = `${word.toString(16)} ${bits.toString(16)}`;
    if (!verdicts.has(key)) {
      const done = new Map<Expr, Expr>();
      const fix = (expr: Expr): Expr => variables.fix(expr, { care: ~bits, value: word }, done);
      const uses = views.flatMap((each) => expressionsIn(mapEffect(each, fix, (register) => build.register(register))));
      verdicts.set(key, !variables.bitsIn([...uses, ...addresses.map(fix)]));
    }
    return verdicts.get(key)!;
  };

  for (const unit of units) {
    const word = wordAt(image, unit.addresses[0]!);
    const items = new Map<Span | string, bigint>();
    for (const { field, span, isImplied } of unit.source?.settings ?? []) {
      if (!isImplied) items.set(span, (items.get(span) ?? 0n) | fieldMask(field));
    }
    for (const field of unit.source ? [] : store.fields.values()) {
      if (fieldApplies(field, word)) items.set(settingText(field, decodeField(field, word)), fieldMask(field));
    }
    let reported = computed;
    for (const [item, bits] of items) {
      if (!((word ^ blank) & bits & ~reported) || bits & ~described || !isIdle(word, bits)) continue;
      reported |= bits;
      yield {
        lint: "no-effect",
        unit,
        span: typeof item === "string" ? undefined : item,
        message: `'${typeof item === "string" ? item : textOf(item)}' has no effect in this word`,
        hint: "nothing uses what it selects: is a load or a clock missing?",
      };
    }
  }
}
