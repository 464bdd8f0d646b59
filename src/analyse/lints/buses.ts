import { drivenBits } from "../../datapath/buses.ts";
import { registersIn } from "../../model/expr.ts";
import { textOf } from "../../source/file.ts";
import type { Flow } from "../flow.ts";
import type { Situation } from "../situation.ts";
import { onlyValue } from "../values.ts";
import type { Finding } from "./finding.ts";

/** Two drivers at once, and a read with none. Only what is certain is reported, not what depends on data. */
export function* busFindings(flow: Flow): Generator<Finding> {
  const { situations, contents } = flow;
  const { datapath, cycle } = situations;
  for (const [bus, { float }] of datapath.faults) {
    const { wire, drivers } = bus;
    const bits = drivenBits(bus);
    const phase = datapath.phaseOf(wire);
    const isPipelined = situations.isPipelined(drivers.map(({ enable }) => cycle.readers[phase]!(enable)));
    const readers = new Map<Situation, string[]>();
    const readersIn = (situation: Situation): string[] => {
      if (!readers.has(situation)) {
        const { registers, writes, actions } = situation.strict();
        const uses = [
          ...[...registers].map(([{ name }, next]) => ({ name: `'${name}'`, exprs: [next] })),
          ...writes.map(({ memory, guard, index, value }) => ({
            name: `'${memory.name}'`,
            exprs: [guard, index, value],
          })),
          ...actions.map(({ kind, guard, values }) => ({
            name: kind === "send" ? "the console" : `a '${kind}'`,
            exprs: [guard, ...values],
          })),
        ];
        readers.set(
          situation,
          uses.filter(({ exprs }) => registersIn(exprs).has(float)).map(({ name }) => name),
        );
      }
      return readers.get(situation)!;
    };

    for (const node of flow.nodes) {
      const values = flow.valuesAt(node);
      const enables = drivers.map(({ enable }) => onlyValue(values(node.situation.read(enable, phase)), 1));
      const on = [...drivers.keys()].filter((index) => enables[index] === 1n);
      const rivals = on
        .filter((one) => on.some((other) => other !== one && bits[one]! & bits[other]!))
        .map((index) => drivers[index]!);
      const floats = bus.floats && enables.every((enable) => enable === 0n) && readersIn(node.situation).length > 0;
      // A latch that follows the bus in every word reads nothing that matters.
      const idle = floats ? readersIn(situations.at(node.address, situations.rest, datapath.blank)) : [];
      const reader = floats ? readersIn(node.situation).find((name) => !idle.includes(name)) : undefined;
      if (rivals.length === 0 && !reader) continue;
      for (const unit of contents.atEach(flow.authors(node, isPipelined))) {
        yield reader
          ? {
              lint: "undriven-bus",
              unit,
              message: `${reader} reads the bus '${wire.name}', which nothing drives`,
              hint: "turn a driver on; or, if resistors hold the bus, give it an 'else' value",
            }
          : {
              lint: "bus-conflict",
              unit,
              message: `${rivals.length} drivers are on the bus '${wire.name}' at once`,
              notes: rivals.map(({ span }) => ({ message: `'${textOf(span)}' drives it`, span })),
              hint: "use a word for each",
            };
      }
    }
  }
}
