/** Every bound on input. Each is far above real use, and docs/limits.md lists them. */
export const LIMITS = {
  sourceBytes: 16 << 20,
  binaryBytes: 4 << 20,
  /** Addresses in an image or a program. */
  imageWords: 1 << 26,
  errors: 50,
  /** Brackets, blocks, includes, macros, parts and functions, one inside another. */
  nesting: 64,
  /** Operators between a register and the last thing that depends on it. */
  logicDepth: 600,
  /** Expressions and declarations in a machine, once its parts and functions are expanded. */
  modelSize: 500_000,
  width: 4096,
  divisionWidth: 64,
  memoryAddressBits: 26,
  stateBytes: 1 << 30,
  storeAddressBits: 20,
  lineTokens: 4096,
  /** Tokens that the macros and includes of one assembly may produce. */
  expansionTokens: 8_000_000,
  /** Addresses that the placer may try in vain. */
  placementSteps: 100_000,
  /** Branches of the datapath that the search for one word's transfers may try. */
  transferSteps: 1_000_000,
  testCycles: 1_000_000_000,
} as const;
