import { Detail } from '@waverelax/waveform/detail';
import { Coupling } from '../../contracts/coupling.ts';

/** What the core knows of a run. */
export class Configuration {
  start: number = 0;
  /** The length of the run. */
  span: number = 0;
  rtol: number = 0;
  /** The time of the first result row, and that between two. */
  recordFrom: number = 0;
  interval: number = 0;
  maxStep: number = 0;
  minStep: number = 0;
  /** The fields of an `Onset`. */
  onsetEnd: number = Number.NEGATIVE_INFINITY;
  onsetStep: number = 0;
  coupling: Coupling = Coupling.OneWay;
  readsNewest: boolean = true;
  /** False for the direct solver, which has nothing to gain by it. */
  allowsLatency: boolean = true;
  /** The doubles that one sampled unknown takes in a row, and that a row takes. */
  sampleWidth: i32 = 1;
  rowLength: i32 = 0;
  /** For each sampled unknown of the shard, its place among those of all shards. */
  readonly sampleColumns: i32[] = [];
  detail: Detail = Detail.None;
  /** In tolerances: a turn that is smaller is taken for the solver's noise. */
  noise: number = 0;
  /** The largest state of a subsystem, and the most inputs of any. */
  capacity: i32 = 0;
  inputCapacity: i32 = 0;
}
