import { countOnes, withOffsets } from "../model/bits.ts";
import { expressionsIn } from "../model/effect.ts";
import type { Expr, Register, Wire } from "../model/expr.ts";
import type { Known } from "../model/known-bits.ts";
import { memoised } from "../model/memo.ts";
import { decodeField, type Field, fieldApplies, fieldMask, settingText } from "../model/store.ts";
import type { Datapath } from "./datapath.ts";
import { Printer } from "./print.ts";
import { solverOf } from "./solve.ts";

/** Some items of a word, and the bits of the word that they account for. */
export interface Items {
  readonly items: string[];
  readonly bits: bigint;
}

interface Change {
  readonly to: Expr | "console";
  readonly value: Expr;
  readonly guard?: Expr;
}

export const explainerOf: (datapath: Datapath) => Explainer = memoised((datapath) => new Explainer(datapath));

/** Says what words do. */
export class Explainer {
  readonly printer: Printer;
  /** The bits of the word that reach visible state. */
  readonly dataBits: bigint;
  /** What a word does besides its transfers: sequencing, requests, printing, stopping and its length. */
  private readonly unseen: readonly (readonly Expr[])[];
  private readonly fields: readonly Field[];
  private wires: readonly (readonly [Wire, Expr])[] | undefined;

  constructor(private readonly datapath: Datapath) {
    const { plain, model, store } = datapath;
    this.printer = new Printer(datapath);
    const visible = new Map([...plain.registers].filter(([register]) => datapath.isVisible(register)));
    const actions = plain.actions.filter(({ kind }) => kind === "send");
    this.dataBits = datapath.variables.bitsIn(expressionsIn({ ...plain, registers: visible, actions }));
    this.unseen = [
      ...[...plain.registers].filter(([register]) => !datapath.isVisible(register)).map(([, next]) => [next]),
      ...plain.actions.filter(({ kind }) => kind !== "send").map(({ guard, values }) => [guard, ...values]),
      ...model.stores.map(({ address }) => [plain.read(address)]),
      [plain.duration],
    ];
    this.fields = [...store.fields.values()].filter((field) => !store.computed.some((each) => each.field === field));
  }

  /** The word's transfers, then the settings that matter otherwise. The bits in `jump` are left to the caller. */
  items(word: bigint, jump: bigint): string[] {
    const transfers = this.transfers(word);
    const open = this.unseenBits(word, transfers.bits | jump);
    const wires = this.wireItems(word, open, jump);
    return [...transfers.items, ...wires.items, ...this.settings(word, open & ~wires.bits)];
  }

  /** Settings for the fields that have a bit in `bits`. Where fields overlap, the earlier one speaks. */
  settings(word: bigint, bits: bigint): string[] {
    let open = bits;
    return this.fields.flatMap((field) => {
      if (!(fieldMask(field) & open) || !fieldApplies(field, word)) return [];
      open &= ~fieldMask(field);
      return [settingText(field, decodeField(field, word))];
    });
  }

  /** What the word changes. A change that is too long to write is given as its settings. */
  transfers(word: bigint): Items {
    const { datapath, printer } = this;
    const { plain, variables, build, prover, blank } = datapath;
    const byValue = new Map<string, string[]>();
    let [bits, unprinted] = [0n, 0n];
    const add = (changes: readonly Change[], care: bigint): void => {
      const texts = changes.map(({ to, value, guard }) => [
        to === "console" ? to : printer.tryPrint(to),
        printer.tryPrint(value),
        guard && guard.op !== "const" ? printer.tryPrint(guard) : "",
      ]);
      if (changes.length > 0) bits |= care;
      if (texts.flat().includes(undefined)) unprinted |= care;
      else {
        for (const [to, value, guard] of texts) {
          const key = guard ? `${value} if ${guard}` : value!;
          if (!byValue.get(key)?.push(to!)) byValue.set(key, [to!]);
        }
      }
    };

    for (const register of datapath.model.registers) {
      const next = plain.registers.get(register);
      if (!next || !datapath.isVisible(register)) continue;
      const { needs, result } = variables.follow(next, word);
      if (prover.same(result, build.register(register))) continue;
      // What every word changes is worth saying only where this one differs.
      if (result === variables.follow(next, blank).result && !solverOf(datapath).canKeep(register)) continue;
      add(this.changesOf(register, result), needs.care);
    }
    const follow = (exprs: readonly Expr[]): [bigint, ...Expr[]] => {
      const paths = exprs.map((expr) => variables.follow(expr, word));
      return [paths.reduce((care, { needs }) => care | needs.care, 0n), ...paths.map(({ result }) => result)];
    };
    const isOn = (guard: Expr): boolean => !prover.same(variables.follow(guard, word).result, build.constant(0n, 1));
    for (const port of plain.writes.filter(({ guard }) => isOn(guard))) {
      const [care, guard, index, value] = follow([port.guard, port.index, port.value]);
      const to = build.read(port.memory, index!);
      if (care && !prover.same(value!, to)) add([{ to, value: value!, guard }], care);
    }
    for (const send of plain.actions.filter(({ kind, guard }) => kind === "send" && isOn(guard))) {
      const [care, guard, value] = follow([send.guard, send.values[0]!]);
      if (care) add([{ to: "console", value: value!, guard }], care);
    }
    const items = [...byValue].map(([value, names]) => `${names.join(", ")} <- ${value}`);
    return { items: [...items, ...this.settings(word, unprinted & (word ^ blank))], bits };
  }

  /** Only the bits that change, and with a load that may not happen as an `if`. */
  private changesOf(register: Register, next: Expr): Change[] {
    const { build } = this.datapath;
    const whole = build.register(register);
    const pieces = withOffsets(next.op === "concat" ? next.args : [next]).map(([value, low]) => ({
      to: build.slice(whole, low, value.width),
      value,
    }));
    const changed = pieces.filter(({ to, value }) => to !== value);
    return (changed.length < pieces.length ? changed : [{ to: whole, value: next }]).map(({ to, value }) => {
      const [test, yes, no] = value.op === "mux" ? value.args : [];
      if (no === to) return { to, value: yes!, guard: test };
      return yes === to ? { to, value: no!, guard: build.apply("not", test!) } : { to, value };
    });
  }

  /** Equal for two words only if they do the same. */
  signature(word: bigint): string {
    return [...this.transfers(word).items, ...this.unseenUnder(word).map(({ id }) => id)].join(";");
  }

  /** Of the bits in which another word differs from this one, those that give it another effect. */
  decisiveBits(word: bigint, other: bigint): bigint {
    const wanted = this.signature(word);
    let nearest = word;
    for (const { mask } of this.datapath.variables.atomsIn(word ^ other)) {
      const nearer = (nearest & ~mask) | (other & mask);
      if (this.signature(nearer) === wanted) nearest = nearer;
    }
    return nearest ^ other;
  }

  private unseenUnder(word: bigint): Expr[] {
    const { variables } = this.datapath;
    return this.unseen.flatMap(([first, ...rest]) => {
      const { result } = variables.follow(first!, word);
      const isOff = result.op === "const" && result.value === 0n;
      return [result, ...(isOff ? [] : rest.map((expr) => variables.follow(expr, word).result))];
    });
  }

  /** The bits outside `spoken` that cannot go back to their defaults without a change to what is not a transfer. */
  private unseenBits(word: bigint, spoken: bigint): bigint {
    const { variables, withDefaults } = this.datapath;
    const wanted = this.unseenUnder(word);
    let least = word;
    let needed = 0n;
    for (const { mask } of variables.atomsIn(~spoken)) {
      const without = withDefaults(least & ~mask, ~mask);
      if (without === least) continue;
      if (this.unseenUnder(without).every((result, index) => result === wanted[index])) least = without;
      else needed |= mask;
    }
    return needed;
  }

  /** Where a branch or a message uses a value that no register gets, names the wire that carries it. */
  private wireItems(word: bigint, open: bigint, jump: bigint): Items {
    const { datapath } = this;
    const { variables, model, plain } = datapath;
    if (!open) return { items: [], bits: 0n };
    this.wires ??= model.wires
      .map((wire): [Wire, Expr] => [wire, datapath.wire(plain, wire)])
      .filter(([, value]) => value.width > 1 && variables.support(value).bits && variables.support(value).state)
      .sort(([a], [b]) => a.value.depth - b.value.depth);
    const used = this.unseenUnder(word).reduce((state, expr) => state | variables.support(expr).state, 0n);
    const isUsed = (state: bigint): boolean => state !== 0n && !(state & ~used);
    const covered = (needs: Known): number => countOnes(needs.care & open);
    const [best] = this.wires
      .filter(([, value]) => !(variables.support(value).bits & jump))
      .map(([wire, value]) => ({ wire, ...variables.follow(value, word) }))
      .filter(({ needs, result }) => covered(needs) > 0 && isUsed(variables.support(result).state))
      .sort((a, b) => covered(b.needs) - covered(a.needs));
    const text = best && this.printer.tryPrint(best.result);
    return text ? { items: [`${best.wire.name} <- ${text}`], bits: best.needs.care } : { items: [], bits: 0n };
  }
}
