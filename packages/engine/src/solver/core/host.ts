// What the core asks of the outside. Subsystems and integrators are named by number.

/** The compiled kernels, called directly. */
export declare function runResiduals(program: i32): void;
export declare function runJacobian(program: i32): void;

/** Sparse LU on the kernels' matrix and residuals. `factorSparse` returns its cost, or -1 less the column without a pivot. */
export declare function factorSparse(subsystem: i32): number;
export declare function solveSparse(subsystem: i32): void;
export declare function resetSparse(subsystem: i32): void;

/** The first breakpoint of the subsystem's own equations after an instant. */
export declare function breakpointAfter(subsystem: i32, time: number): number;
/** Applies the first event whose guard is positive in the kernels' residuals. Returns false if the run must fail. */
export declare function fireEvent(subsystem: i32, time: number, chatters: boolean): boolean;
/** The events of one guard have piled up, and no rest has followed. */
export declare function reportPileUp(subsystem: i32, guard: i32, time: number): void;

/** The methods of a `HybridProblem`, which bound expressions from what `findRange` tells of their unknowns. */
export declare function rulesOutEvents(subsystem: i32, from: number, to: number): boolean;
export declare function rulesOutPulses(subsystem: i32, from: number, to: number): boolean;

/** The methods of a `Stepper` that is written in JavaScript. */
export declare function hostedBind(integrator: i32, subsystem: i32): void;
export declare function hostedRestart(time: number, step: number): void;
export declare function hostedWake(time: number, step: number): void;
/** Returns the proposed step. */
export declare function hostedResume(time: number, state: Float64Array, offset: i32): number;
export declare function hostedSave(state: Float64Array, offset: i32): i32;
export declare function hostedRepeat(order: i32): void;
/** Writes the stepper's public fields into `report`, in the order that `Stepper` declares them. */
export declare function hostedStep(end: number, shortest: number, report: Float64Array): boolean;
export declare function hostedDefect(length: number, chargeRates: Float64Array): number;
export declare function hostedValue(i: i32): number;
export declare function hostedPolynomial(i: i32, coefficients: Float64Array, offset: i32): void;

/** The methods of a `FactorStorage`, while a factorisation is being moved into the core. */
export declare function nextFactorIndices(): Int32Array;
export declare function factorDoubles(length: i32): Float64Array;
