// The core's entry points. One instance serves one shard. Arrays cross as addresses, objects as opaque handles.
import { DenseLu } from '@waverelax/numerics/linear/dense-lu';
import type { LinearSolver } from '@waverelax/numerics/linear/linear-solver';
import { LuArithmetic } from '@waverelax/numerics/linear/lu-arithmetic';
import { grown } from '@waverelax/waveform/buffers';
import type { Detail } from '@waverelax/waveform/detail';
import type { Coupling } from '../../contracts/coupling.ts';
import { WINDOW_PARTS } from './activity.ts';
import { Configuration } from './configuration.ts';
import { jointStepCost } from './cost-model.ts';
import { HostFactorStorage } from './factor-storage.ts';
import { LocalWindows } from './local-windows.ts';
import { LOCAL_WINDOWS_FIELDS, RECORD_VALUES } from './record.ts';
import { Records } from './records.ts';
import { SparseSolver } from './sparse-solver.ts';
import { StepRange } from './step-range.ts';
import { Channel, Subsystem, withItem } from './subsystem.ts';
import { SubsystemProblem } from './subsystem-problem.ts';
import { SubsystemSolver } from './subsystem-solver.ts';
import { Sweeper } from './sweeper.ts';
import { WindowController } from './window-controller.ts';

const ALLOCATION_LIMIT = 1 << 29;

const configuration = new Configuration();
const subsystems: Subsystem[] = [];
/** By size. Small subsystems share them, since one is solved at a time. */
const denseSolvers: LinearSolver[] = [];
const activity = new Float64Array(2 + WINDOW_PARTS);
const localWindowsFields = new Float64Array(LOCAL_WINDOWS_FIELDS);
const factorStorage = new HostFactorStorage();
const stepRange = new StepRange();
let records!: Records;
let solver!: SubsystemSolver;
let sweeper!: Sweeper;
let localWindows!: LocalWindows;

// Describing the shard

/** Must come first: the kernels already fill the memory up to `bytes`. */
export function skipKernels(bytes: i32): void {
  for (let left = bytes; left > 0; left -= ALLOCATION_LIMIT) heap.alloc(Math.min(left, ALLOCATION_LIMIT) as i32);
}

export function configureRun(start: number, span: number, rtol: number, maxStep: number, minStep: number): void {
  configuration.start = start;
  configuration.span = span;
  configuration.rtol = rtol;
  configuration.maxStep = maxStep;
  configuration.minStep = minStep;
}

export function configureRows(recordFrom: number, interval: number): void {
  configuration.recordFrom = recordFrom;
  configuration.interval = interval;
}

export function configureOnset(end: number, step: number): void {
  configuration.onsetEnd = end;
  configuration.onsetStep = step;
}

export function configureSweeps(coupling: Coupling, readsNewest: boolean, allowsLatency: boolean): void {
  configuration.coupling = coupling;
  configuration.readsNewest = readsNewest;
  configuration.allowsLatency = allowsLatency;
}

export function addSubsystem(size: i32, isDense: boolean, traits: i32, program: i32, operations: number): Subsystem {
  while (isDense && denseSolvers.length <= size) denseSolvers.push(new DenseLu(denseSolvers.length));
  const linearSolver: LinearSolver = isDense ? denseSolvers[size] : new SparseSolver(subsystems.length);
  const subsystem = new Subsystem(subsystems.length, size, linearSolver);
  subsystem.traits = traits;
  subsystem.program = program;
  subsystem.operations = operations;
  subsystems.push(subsystem);
  if (subsystem.stateSize > configuration.capacity) configuration.capacity = subsystem.stateSize;
  return subsystem;
}

export function setIntegration(subsystem: Subsystem, integrator: i32, rtol: number, fixedStep: number): void {
  subsystem.firstIntegrator = integrator;
  subsystem.rtol = rtol;
  subsystem.fixedStep = fixedStep;
}

export function setEvents(subsystem: Subsystem, count: i32, program: i32): void {
  subsystem.eventCount = count;
  subsystem.eventProgram = program;
}

export function setProbing(subsystem: Subsystem, probesPerBound: number): void {
  subsystem.probesPerBound = probesPerBound;
}

export function setUnknown(subsystem: Subsystem, i: i32, atol: number, isDifferential: boolean, diagonal: i32): void {
  subsystem.atol[i] = atol;
  subsystem.differential[i] = isDifferential ? 1 : 0;
  subsystem.diagonal[i] = diagonal;
}

export function allocateIntegers(length: i32): Int32Array {
  return new Int32Array(length);
}

export function setPattern(subsystem: Subsystem, columnStarts: Int32Array, rowIndices: Int32Array): void {
  subsystem.columnStarts = columnStarts;
  subsystem.rowIndices = rowIndices;
}

export function clearEntry(subsystem: Subsystem, entry: i32): void {
  subsystem.clearedEntries = withItem(subsystem.clearedEntries, entry);
}

export function addSample(subsystem: Subsystem, i: i32, column: i32): void {
  subsystem.sampled = withItem(withItem(subsystem.sampled, i), configuration.sampleColumns.length);
  configuration.sampleColumns.push(column);
}

/** @param owner The subsystem's index, or -1 if it is in another shard. */
export function addChannel(owner: i32, local: i32, atol: number): Channel {
  const channel = new Channel(local, atol);
  if (owner >= 0) subsystems[owner].outputs.push(channel);
  return channel;
}

export function addInput(subsystem: Subsystem, channel: Channel): void {
  subsystem.inputs.push(channel);
  channel.readers.push(subsystem);
  if (subsystem.inputs.length > configuration.inputCapacity) configuration.inputCapacity = subsystem.inputs.length;
}

export function configureSamples(width: i32, detail: Detail, noise: number): void {
  configuration.sampleWidth = width;
  configuration.rowLength = width * configuration.sampleColumns.length;
  configuration.detail = detail;
  configuration.noise = noise;
}

/** Ends the description. Returns what one step of all subsystems together would cost. */
export function connect(
  controls: Float64Array,
  values: Float64Array,
  rates: Float64Array,
  residuals: Float64Array,
  matrix: Float64Array,
  charges: Float64Array,
  capacitances: Float64Array,
): number {
  const problem = new SubsystemProblem(controls, values, rates, residuals, matrix, configuration.inputCapacity);
  problem.charges = charges;
  problem.capacitances = capacitances;
  records = new Records(subsystems);
  solver = new SubsystemSolver(configuration, problem, records.start);
  sweeper = new Sweeper(configuration, subsystems, solver, records);
  const controller = new WindowController(configuration.coupling, configuration.rtol, configuration.readsNewest);
  localWindows = new LocalWindows(records, sweeper, controller, activity);
  let cost = 0.0;
  for (let s = 0; s < subsystems.length; s++) cost += jointStepCost(subsystems[s]);
  return cost;
}

// Solving a window. Each `reserve` returns a buffer for the caller to fill.

export function reserveState(length: i32): Float64Array {
  records.packed = grown(records.packed, length);
  return records.packed;
}

export function loadState(amplification: number): void {
  sweeper.load(amplification);
}

export function reserveRowTimes(count: i32, taskEnd: number): Float64Array {
  solver.trace.reserveRows(count, taskEnd);
  return solver.trace.rowTimes;
}

export function beginWindow(from: number, to: number): void {
  sweeper.beginWindow(from, to);
}

export function reserveInput(channel: Channel, length: i32, level: number): Float64Array {
  const waveform = solver.trace.emptyWaveform(length);
  waveform.length = length;
  waveform.level = level;
  channel.next = waveform;
  return waveform.segments;
}

export function receiveInput(channel: Channel, isFirstRound: boolean): void {
  sweeper.receive(channel, isFirstRound);
}

export function relax(maxSweeps: i32): i32 {
  sweeper.resetCounters();
  return sweeper.relax(maxSweeps);
}

export function finish(): void {
  activity.fill(0);
  sweeper.meter.addTo(activity, sweeper.agenda.awake);
  sweeper.finish();
}

export function setWindowLengths(length: number, wakeLength: number, wasIdle: boolean): void {
  localWindows.controller.length = length;
  localWindows.controller.wakeLength = wakeLength;
  localWindows.controller.wasIdle = wasIdle;
}

export function runLocalWindows(from: number, to: number, maxSweeps: i32, maxReductions: i32, budget: number): i32 {
  activity.fill(0);
  sweeper.resetCounters();
  const outcome = localWindows.run(from, to, maxSweeps, maxReductions, budget);
  // Forgets a last window that failed, unless it is all there is to tell of.
  if (localWindows.windows > 0) sweeper.beginWindow(localWindows.time, localWindows.time);
  return outcome;
}

/** The fields of a `LocalWindowsResult`, in their order. */
export function localWindowsResult(): Float64Array {
  localWindowsFields[0] = localWindows.controller.length;
  localWindowsFields[1] = localWindows.controller.wakeLength;
  localWindowsFields[2] = localWindows.controller.wasIdle ? 1 : 0;
  localWindowsFields[3] = localWindows.time;
  localWindowsFields[4] = localWindows.windows;
  localWindowsFields[5] = sweeper.allSweeps;
  localWindowsFields[6] = localWindows.reductions;
  return localWindowsFields;
}

// Reading the results

export function largestGain(): number {
  return solver.gains.gain;
}

/** The subsystem with a gain too large for the task, or -1. */
export function suspect(): i32 {
  return solver.gains.suspect;
}

export function suspectWindow(): number {
  return solver.gains.suspectWindow;
}

export function suspectPoint(): Float64Array {
  return solver.gains.suspectPoint;
}

export function steps(): number {
  return sweeper.steps;
}

export function evaluations(): number {
  return sweeper.evaluations;
}

export function cost(): number {
  return sweeper.cost;
}

export function sweeps(): i32 {
  return sweeper.sweeps;
}

export function changes(): Float64Array {
  return sweeper.changes;
}

export function endState(): Float64Array {
  return records.packed;
}

/** Packs the records for the end of the task into `endState`, and returns their length. */
export function packState(): i32 {
  return records.pack();
}

export function endValue(subsystem: i32, local: i32): number {
  return records.latest(subsystems[subsystem])[subsystems[subsystem].offset + RECORD_VALUES + local];
}

export function samples(): Float64Array {
  return solver.trace.samples;
}

export function detail(): Float64Array {
  return solver.trace.detail.kept;
}

export function detailLength(): i32 {
  return solver.trace.detail.keptLength;
}

export function measuredActivity(): Float64Array {
  return activity;
}

export function segmentsOf(channel: Channel): Float64Array {
  return channel.waveform.segments;
}

export function lengthOf(channel: Channel): i32 {
  return channel.waveform.length;
}

export function levelOf(channel: Channel): number {
  return channel.waveform.level;
}

/** Its change, if that was in one of the last two sweeps. */
export function changeOf(channel: Channel): number {
  return channel.changedInSweep >= sweeper.sweeps - 2 ? channel.change : 0;
}

/** Of each subsystem, in all rounds of the task. */
export function costs(): Float64Array {
  return sweeper.costs;
}

export function isDue(subsystem: i32): boolean {
  return subsystems[subsystem].scaledChange >= 1;
}

// The subsystem in hand: for hosted integrators, and to explain a failure

export function currentSubsystem(): i32 {
  return solver.problem.subsystem.index;
}

/** Bounds one of its unknowns or inputs over a part of its last step, or by the box on trial, and returns the lower bound. */
export function findRange(slot: i32, from: number, to: number, ignoresNoise: boolean): number {
  const { box } = solver;
  if (box.isOnTrial) {
    stepRange.low = box.low[slot];
    stepRange.high = box.high[slot];
  } else {
    stepRange.find(solver.problem.subsystem, solver.stepper, slot, from, to, ignoresNoise);
  }
  return stepRange.low;
}

export function topOfRange(): number {
  return stepRange.high;
}

export function currentTime(): number {
  return solver.time;
}

export function worstUnknown(): i32 {
  return solver.stepper.worstUnknown;
}

export function setTime(time: number): void {
  solver.problem.setTime(time);
}

export function evaluate(): void {
  solver.problem.evaluate();
}

export function linearize(valueWeight: number, rateWeight: number): void {
  solver.problem.linearize(valueWeight, rateWeight);
}

// The arithmetic of sparse factorisations, whose structure the host works out

export function allocateDoubles(length: i32): Float64Array {
  return new Float64Array(length);
}

export function newFactors(size: i32, stageCount: i32): LuArithmetic {
  return new LuArithmetic(size, stageCount, factorStorage);
}

export function computeFactors(
  factors: LuArithmetic,
  values: Float64Array,
  rowScales: Float64Array,
  threshold: number,
): i32 {
  return factors.compute(values, rowScales, threshold);
}

export function solveWithFactors(factors: LuArithmetic, vector: Float64Array): void {
  factors.solve(vector);
}
