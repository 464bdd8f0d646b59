import { instructionBoundary, pointsIntoProgram, programCounter } from "../analyse/boundary.ts";
import { Coverage } from "../analyse/coverage.ts";
import { analysisOf } from "../api/analysis.ts";
import type { Assembly } from "../api/assembly.ts";
import type { Machine } from "../api/machine.ts";
import { apply, type Expr } from "../model/expr.ts";

/** What a set of tests is run on: a machine with one microprogram. */
export interface Subject {
  readonly machine: Machine;
  readonly microcode: Assembly | undefined;
  readonly coverage: Coverage | undefined;
  /** 1 when an instruction of the program is about to begin. */
  readonly boundary: Expr | undefined;
  readonly pc: Expr | undefined;
}

export function subjectOf(machine: Machine, microcode: Assembly | undefined): Subject {
  const flow = microcode && analysisOf(machine, microcode).flow;
  const boundary = flow && instructionBoundary(flow);
  return {
    machine,
    microcode,
    coverage: flow && new Coverage(flow),
    boundary: boundary && apply("and", boundary, pointsIntoProgram(machine.model)),
    pc: programCounter(machine.model),
  };
}
