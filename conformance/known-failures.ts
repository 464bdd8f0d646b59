/** A failure that is understood. It still counts as failed, but does not fail the run. */
export interface KnownFailure {
  /** The end of the file's path. */
  readonly file: string;
  readonly cases: readonly string[];
  readonly reason: string;
}

export const KNOWN_FAILURES: readonly KnownFailure[] = [
  {
    file: "JAS-IJVM/bipush.jas",
    cases: ["byte 38"],
    reason: "the course assembler counts a blank line inside .var as a variable, and Wilkes does not",
  },
];
