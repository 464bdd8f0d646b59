import { mask } from "../model/bits.ts";
import { apply, combine, constant, type Expr, type Register, registerValue, shared } from "../model/expr.ts";
import { PartialEvaluator } from "../model/known-bits.ts";
import type { Bus } from "../model/machine.ts";

/** While this is 1, a misused bus carries a value that no transfer can ask for. */
export const STRICT: Register = { name: "strict", width: 1, reset: 0n };

/** What a bus carries when it is misused, as made-up registers. */
export interface BusFaults {
  readonly fight: Register;
  readonly float: Register;
  /** The bus's value, with those in it. */
  readonly value: Expr;
}

/** The bits that each driver can set. Drivers with none in common, such as those of two halves, do not fight. */
export function drivenBits({ drivers }: Bus): bigint[] {
  const evaluator = new PartialEvaluator(() => undefined);
  return drivers.map(({ value }) => {
    const known = evaluator.known(value);
    return (mask(value.width) & ~known.care) | known.value || mask(value.width);
  });
}

export function busFaults(bus: Bus): BusFaults {
  const { name, value: usual } = bus.wire;
  const [fight, float] = ["fight", "float"].map((kind) => ({ name: `${name} ${kind}`, width: usual.width, reset: 0n }));
  const never = constant(0n, 1);
  const earlier = new Map<bigint, Expr>();
  const fights = drivenBits(bus).map((bits, index) => {
    const { enable } = bus.drivers[index]!;
    const rivals = [...earlier].filter(([other]) => other & bits).map(([, any]) => any);
    earlier.set(bits, shared(apply("or", earlier.get(bits) ?? never, enable)));
    return apply("and", enable, combine("or", [never, ...rivals]));
  });
  const when = (condition: Expr, fault: Register, otherwise: Expr): Expr =>
    apply("mux", apply("and", registerValue(STRICT), condition), registerValue(fault), otherwise);
  const floats = bus.floats ? apply("not", combine("or", [never, ...earlier.values()])) : never;
  const value = when(combine("or", [never, ...fights]), fight!, when(floats, float!, usual));
  return { fight: fight!, float: float!, value };
}
