/** The same form as the `SparsePattern` of the linear solvers: compressed columns with ascending rows. */
export interface Pattern {
  readonly size: number;
  readonly columnStarts: Int32Array;
  readonly rows: Int32Array;
}

/** Which rows to compile together. */
export interface PartRequest {
  /** The part's own unknowns, and with them their residuals. */
  readonly unknowns: ArrayLike<number>;
  /** Auxiliary rows to evaluate on demand. */
  readonly auxiliaries?: ArrayLike<number>;
  /** Adds the rates of all charges to the residuals, for an integrator that cannot keep their history. */
  readonly usesChainRule?: boolean;
}

/**
 * Some rows of a system, compiled. In the work arrays its own unknowns come first, in the order requested,
 * and its inputs after them.
 */
export interface Part {
  readonly size: number;
  /** The other unknowns that its rows read. */
  readonly inputs: readonly number[];
  /** Full for a small part, and shared between those of one size. It always holds the diagonal. */
  readonly pattern: Pattern;
  /** For each own unknown, whether a residual of the part reads its rate or has a charge of it. */
  readonly differential: readonly boolean[];
  /** The own unknowns whose residual is just their rate: modes and discrete variables. */
  readonly discrete: readonly number[];
  /** Whether its residuals leave out the rates of charges, which whoever integrates it must add. */
  readonly hasCharges: boolean;
  /** Whether every residual i is c x'[i] + g(t, x) with a constant c, apart from the rates of inputs. */
  readonly isExplicit: boolean;
  readonly hasConstantJacobian: boolean;
  readonly readsTime: boolean;
  /** If not, all that depends on time is straight between the corners of tables. */
  readonly readsTimeFreely: boolean;
  readonly readsInputRates: boolean;
  /** Roughly the machine operations in one evaluation of the residuals. */
  readonly operations: number;
  /** Addresses of its programs, for the residuals and for the auxiliaries. */
  readonly program: number;
  readonly auxiliaryProgram: number;
}
