import { stateOf } from "../model/evaluate.ts";
import type { Expr, Memory, Register } from "../model/expr.ts";
import type { Image } from "../model/image.ts";
import { type Known, valuesOf } from "../model/known-bits.ts";
import { type Model, microAddress } from "../model/machine.ts";
import type { Contents, Unit } from "./contents.ts";
import { Entries, isOpen } from "./entries.ts";
import { type ControlState, type Situation, Situations } from "./situation.ts";
import { onlyValue } from "./values.ts";

/** Beyond so many control states at one address, the rest are taken together as unknown. */
const MOST_STATES: number = 512;

/** One address, in one control state. */
export interface Node {
  readonly address: number;
  readonly situation: Situation;
  /** False for the nodes that are there only so that a word which nothing reaches is checked too. */
  readonly isReached: boolean;
  readonly arrivals: Fan[];
  /** Undefined if the machine always stops here. */
  next?: Fan;
  /** Where it would go if it did not stop. */
  stopsAt?: number | undefined;
}

/** The nodes that may come next. Nodes with the same choice share one, which keeps the graph small. */
export interface Fan {
  readonly sources: Node[];
  readonly targets: Node[];
  /** Every address that it could choose. */
  readonly range: readonly number[];
  readonly isReturn: boolean;
}

/** Which words can follow which, found from their effects. Data is taken as unknown, so every branch goes both ways. */
export class Flow {
  readonly situations: Situations;
  /** In order of their distance from reset. */
  readonly nodes: Node[] = [];
  readonly fans: Fan[] = [];
  private readonly byAddress: Map<number, Map<string, Node>> = new Map();
  private readonly byChoice: Map<string, Fan> = new Map();
  private knownEntries: Entries | undefined;

  constructor(
    readonly model: Model,
    readonly contents: Contents,
    images: ReadonlyMap<Memory, Image>,
  ) {
    const situations = new Situations(model, images);
    this.situations = situations;
    // This also finds which of an image's blank words are meant.
    if (!contents.linked && !contents.store.table) this.knownEntries = new Entries(contents, situations);
    const start = microAddress(
      model,
      stateOf(({ reset }) => reset),
    );
    this.explore(start, new Map(situations.tracked.map((register) => [register, register.reset])), true);
    for (const { addresses } of contents.units) {
      if (!addresses.some((address) => this.byAddress.has(address)))
        this.explore(addresses[0]!, situations.rest, false);
    }
  }

  get entries(): Entries {
    this.knownEntries ??= new Entries(this.contents, this.situations);
    return this.knownEntries;
  }

  /** The possible values of expressions in a node's situation. */
  valuesAt({ address }: Node): (expr: Expr) => readonly Known[] {
    return this.situations.valuesAt(address);
  }

  /** The addresses of the words that decide some expressions at a node: its own, or those of the words before it. */
  authors(node: Node, isPipelined: boolean): number[] {
    return isPipelined ? node.arrivals.flatMap(({ sources }) => sources.map(({ address }) => address)) : [node.address];
  }

  reachedWords(nodes: readonly Node[]): Set<Unit> {
    return new Set(this.contents.atEach(nodes.filter(({ isReached }) => isReached).map(({ address }) => address)));
  }

  private explore(address: number, state: ControlState, isReached: boolean): void {
    const first = this.nodes.length;
    this.node(address, state, isReached);
    for (let index = first; index < this.nodes.length; index++) this.connect(this.nodes[index]!);
  }

  private node(address: number, state: ControlState, isReached: boolean): Node {
    const states = this.byAddress.get(address) ?? new Map<string, Node>();
    const key = this.situations.keyOf(state);
    let node = states.get(key);
    if (node) return node;
    if (states.size >= MOST_STATES && state.size > 0) return this.node(address, new Map(), isReached);
    node = { address, situation: this.situations.at(address, state), isReached, arrivals: [] };
    this.byAddress.set(address, states.set(key, node));
    this.nodes.push(node);
    return node;
  }

  private connect(node: Node): void {
    const { situations, contents } = this;
    const { effect, nextAddress, state } = node.situation;
    const { width } = nextAddress;
    const values = this.valuesAt(node);
    const patterns = values(nextAddress);
    const stops = effect.actions.some(
      ({ kind, guard }) => (kind === "halt" || kind === "fail") && onlyValue(values(guard), 1) === 1n,
    );
    if (stops) {
      const target = onlyValue(patterns, width);
      node.stopsAt = target === undefined ? undefined : Number(target);
      return;
    }

    const after = new Map<Register, bigint>();
    for (const register of situations.tracked) {
      const next = effect.registers.get(register);
      const value = next ? onlyValue(values(next), register.width) : state.get(register);
      if (value !== undefined) after.set(register, value);
    }
    const entries = !contents.store.table && isOpen(patterns, width) ? this.entries : undefined;
    const returns = entries?.returnsOf(node.address);
    const named = entries ? this.namedBy(node.address) : [];
    const choice = `${patterns.map(({ care, value }) => `${care}=${value}`)} ${returns ? node.address : ""} ${named}`;
    const key = `${choice} ${situations.keyOf(after)}`;
    let fan = this.byChoice.get(key);
    if (!fan) {
      const range = [...new Set(patterns.flatMap((pattern) => [...valuesOf(pattern, width)].map(Number)))];
      const direct = returns ? patterns.flatMap((pattern) => onlyValue([pattern], width) ?? []).map(Number) : [];
      const meant = returns ? [...new Set([...returns, ...direct])] : (entries?.among(range, named) ?? range);
      // An empty address is an ordinary idle step only in a store addressed by state.
      const followed = contents.store.table ? meant : meant.filter((address) => contents.at(address));
      const targets = followed.map((address) => this.node(address, after, node.isReached));
      fan = { sources: [], targets, range, isReturn: returns !== undefined };
      for (const target of targets) target.arrivals.push(fan);
      this.byChoice.set(key, fan);
      this.fans.push(fan);
    }
    fan.sources.push(node);
    node.next = fan;
  }

  /** The words that a word's own jump names. */
  private namedBy(address: number): number[] {
    const { linked } = this.contents;
    const source = this.contents.at(address)?.source;
    const operands = (source && linked?.links.get(source)?.options[0]?.operands) ?? [];
    return operands.flatMap((each) => (typeof each === "bigint" ? [] : (linked!.addresses.get(each) ?? [])));
  }
}
