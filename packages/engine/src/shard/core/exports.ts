// The core's entry points. One instance serves one shard. Arrays cross as addresses, objects as opaque handles.
import { DenseLu } from '@waverelax/numerics/linear/dense-lu';
import type { LinearSolver } from '@waverelax/numerics/linear/linear-solver';
import { grown } from '@waverelax/waveform/buffers';
import { measureActivity, WINDOW_PARTS } from './activity.ts';
import { Configuration } from './configuration.ts';
import { jointStepCost } from './cost-model.ts';
import { SparseSolver } from './sparse-solver.ts';
import { Channel, Subsystem, withItem } from './subsystem.ts';
import { SubsystemProblem } from './subsystem-problem.ts';
import { SubsystemSolver } from './subsystem-solver.ts';
import { Sweeper } from './sweeper.ts';

const ALLOCATION_LIMIT = 1 << 29;

const configuration = new Configuration();
const subsystems: Subsystem[] = [];
/** By size. Small subsystems share them, since one is solved at a time. */
const denseSolvers: LinearSolver[] = [];
const activity = new Float64Array(2 + WINDOW_PARTS);
let solver!: SubsystemSolver;
let sweeper!: Sweeper;

// Describing the shard

/** Must come first: the kernels already fill the memory up to `bytes`. */
export function skipKernels(bytes: i32): void {
  for (let left = bytes; left > 0; left -= ALLOCATION_LIMIT) heap.alloc(Math.min(left, ALLOCATION_LIMIT) as i32);
}

export function configureRun(start: number, span: number, rtol: number, maxStep: number): void {
  configuration.start = start;
  configuration.span = span;
  configuration.rtol = rtol;
  configuration.maxStep = maxStep;
}

export function configureSweeps(worstRate: number, readsNewest: boolean, mayRest: boolean): void {
  configuration.worstRate = worstRate;
  configuration.readsNewest = readsNewest;
  configuration.mayRest = mayRest;
}

export function addSubsystem(size: i32, isDense: boolean, traits: i32, program: i32, operations: number): Subsystem {
  while (isDense && denseSolvers.length <= size) denseSolvers.push(new DenseLu(denseSolvers.length));
  const linearSolver: LinearSolver = isDense ? denseSolvers[size] : new SparseSolver(subsystems.length);
  const subsystem = new Subsystem(subsystems.length, size, linearSolver);
  subsystem.traits = traits;
  subsystem.program = program;
  subsystem.operations = operations;
  subsystems.push(subsystem);
  if (size > configuration.capacity) configuration.capacity = size;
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

export function setUnknown(subsystem: Subsystem, i: i32, atol: number, isDifferential: boolean, diagonal: i32): void {
  subsystem.atol[i] = atol;
  subsystem.differential[i] = isDifferential ? 1 : 0;
  subsystem.diagonal[i] = diagonal;
}

export function clearEntry(subsystem: Subsystem, entry: i32): void {
  subsystem.clearedEntries = withItem(subsystem.clearedEntries, entry);
}

export function addSample(subsystem: Subsystem, i: i32, column: i32): void {
  subsystem.sampled = withItem(withItem(subsystem.sampled, i), column);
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

export function configureSamples(width: i32, count: i32): void {
  configuration.sampleWidth = width;
  configuration.rowLength = width * count;
}

/** Ends the description. Returns what one step of all subsystems together would cost. */
export function connect(
  controls: Float64Array,
  values: Float64Array,
  rates: Float64Array,
  residuals: Float64Array,
  matrix: Float64Array,
): number {
  const problem = new SubsystemProblem(controls, values, rates, residuals, matrix, configuration.inputCapacity);
  solver = new SubsystemSolver(configuration, problem);
  sweeper = new Sweeper(configuration, subsystems, solver);
  let cost = 0.0;
  for (let s = 0; s < subsystems.length; s++) cost += jointStepCost(subsystems[s]);
  return cost;
}

// Solving a window. Each `reserve` returns a buffer for the caller to fill.

export function reserveState(length: i32): Float64Array {
  solver.state = grown(solver.state, length);
  return solver.state;
}

export function reserveRowTimes(count: i32): Float64Array {
  solver.trace.reserveRows(count);
  return solver.trace.rowTimes;
}

export function beginWindow(from: number, to: number): void {
  sweeper.beginWindow(from, to);
}

export function reserveInput(channel: Channel, length: i32, level: number): Float64Array {
  const waveform = solver.trace.emptyWaveform();
  waveform.segments = grown(waveform.segments, length);
  waveform.length = length;
  waveform.level = level;
  channel.next = waveform;
  return waveform.segments;
}

export function receiveInput(channel: Channel, isFirstRound: boolean): void {
  sweeper.receive(channel, isFirstRound);
}

export function relax(maxSweeps: i32): i32 {
  return sweeper.relax(maxSweeps);
}

/** Returns the length of `endState`. */
export function finish(): i32 {
  return sweeper.finish();
}

// Reading the results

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
  return sweeper.endState;
}

export function samples(): Float64Array {
  return solver.trace.samples;
}

export function activityIn(from: number, to: number): Float64Array {
  measureActivity(subsystems, solver.log, from, to, activity);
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

export function changeOf(channel: Channel): number {
  return channel.change;
}

export function costOf(subsystem: i32): number {
  return subsystems[subsystem].cost;
}

export function isDue(subsystem: i32): boolean {
  return subsystems[subsystem].urgency >= 1;
}

// The subsystem in hand: for plug-in integrators, and to explain a failure

export function currentSubsystem(): i32 {
  return solver.problem.subsystem.index;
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
