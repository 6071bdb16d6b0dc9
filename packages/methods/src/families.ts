import { MULTIRATE_CASH_KARP } from './adaptive/cash-karp.ts';
import { BDF_COMPOUND_FAST } from './adaptive/compound-fast.ts';
import { IMEX_METHODS } from './additive/imex.ts';
import { MIS_METHODS } from './additive/mis.ts';
import { RFSMR_METHODS } from './additive/rfsmr.ts';
import { DECOUPLED_METHODS } from './decoupled/methods.ts';
import { MULTIRATE_EULER } from './euler/multirate-euler.ts';
import { ASYNCHRONOUS_RK2 } from './local/asynchronous-rk2.ts';
import { OVERLAPPING_LTS } from './local/overlapping.ts';
import type { Method } from './method.ts';
import { HEUN_METHODS } from './partitioned/multirate-heun.ts';
import { TWO_RATE_METHODS } from './partitioned/two-rate.ts';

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
];
