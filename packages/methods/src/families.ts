import { MULTIRATE_CASH_KARP } from './adaptive/cash-karp.ts';
import { BDF_COMPOUND_FAST } from './adaptive/compound-fast.ts';
import { IMEX_METHODS } from './additive/imex.ts';
import { MIS_METHODS } from './additive/mis.ts';
import { RFSMR_METHODS } from './additive/rfsmr.ts';
import type { Method } from './contracts/method.ts';
import { DECOUPLED_METHODS } from './decoupled/methods.ts';
import { MULTIRATE_EULER } from './euler/multirate-euler.ts';
import { ASYNCHRONOUS_RK2 } from './local/asynchronous-rk2.ts';
import { OVERLAPPING_LTS } from './local/overlapping.ts';
import { HEUN_METHODS } from './partitioned/multirate-heun.ts';
import { TWO_RATE_METHODS } from './partitioned/two-rate.ts';
import { DG_COUPLING } from './special/dg-coupling/dg-coupling.ts';
import { DWR_MULTIRATE } from './special/dwr/dwr-multirate.ts';
import { IMPLICIT_MIDPOINT } from './special/geometric/implicit-midpoint.ts';
import { SPLITTING_METHODS } from './special/geometric/splitting-methods.ts';
import { MATRIX_FLOW_METHODS } from './special/matrix-flows/matrix-flows.ts';
import { MPDE } from './special/mpde/mpde.ts';
import { SHADOWING } from './special/shadowing/shadowing.ts';

/** In the order in which `waverelax methods` lists them. */
export const FAMILIES: readonly (readonly Method[])[] = [
  // Multirate and implicit-explicit time steppers
  IMEX_METHODS,
  MIS_METHODS,
  RFSMR_METHODS,
  HEUN_METHODS,
  TWO_RATE_METHODS,
  [ASYNCHRONOUS_RK2, OVERLAPPING_LTS],
  [MULTIRATE_CASH_KARP, BDF_COMPOUND_FAST],
  [MULTIRATE_EULER],
  DECOUPLED_METHODS,
  // Specialised solvers
  [DG_COUPLING, DWR_MULTIRATE, MPDE, SHADOWING],
  SPLITTING_METHODS,
  [IMPLICIT_MIDPOINT],
  MATRIX_FLOW_METHODS,
];
