import { entryIndex, type Part, type Pattern } from '@waverelax/kernel';
import { Detail } from '@waverelax/waveform';
import { subsystemCount } from '../contracts/plan.ts';
import { noiseOf, sampleWidth } from '../contracts/program.ts';
import type { Address } from '../contracts/wasm-boundary.ts';
import {
  HAS_BREAKPOINTS,
  HAS_CHARGES,
  HAS_CONSTANT_JACOBIAN,
  KEEPS_INTEGRATOR,
  READS_INPUT_RATES,
  READS_TIME,
} from './core/subsystem.ts';
import type { CoreExports, CoreInstance } from './core-instance.ts';
import { firstIntegrator } from './integrators.ts';
import { RoughTerms } from './rough-terms.ts';
import type { Subsystems } from './subsystems.ts';

export interface ShardDescription {
  /** The core's channel for each unknown that a subsystem of this shard or another reads. */
  readonly channels: ReadonlyMap<number, Address>;
  /** The doubles in one row of samples. */
  readonly rowLength: number;
  readonly jointStepCost: number;
}

/** Tells the core about the run and the subsystems, and connects each input to its source. */
export function describeShard(instance: CoreInstance, subsystems: Subsystems, exports: Int32Array): ShardDescription {
  const core = instance.exports;
  const { program, kernels, ownerOf, localOf, tolerances } = subsystems;
  const { system, settings, plan, sampling } = program;
  const span = settings.stop - settings.start;
  core.configureRun(settings.start, span, tolerances.rtol, settings.maxStep ?? span, settings.minStep ?? 0);
  core.configureRows(settings.recordFrom, settings.interval);
  if (settings.onset) core.configureOnset(settings.onset.end, settings.onset.step);
  core.configureSweeps(plan.coupling, plan.readsNewest, subsystemCount(plan.partition) > 1);
  const rough = new RoughTerms(subsystems);
  const handles = kernels.parts.map((part, s) => addSubsystem(core, subsystems, rough, part, s));
  describePatterns(instance, kernels.parts, handles);

  const channels = new Map<number, Address>();
  const channelOf = (unknown: number): Address => {
    let channel = channels.get(unknown);
    if (channel === undefined) {
      channel = core.addChannel(ownerOf[unknown], localOf[unknown], tolerances.atol * system.unknowns.nominal[unknown]);
      channels.set(unknown, channel);
    }
    return channel;
  };
  for (let s = 0; s < handles.length; s++) {
    const inputs = subsystems.inputs(s);
    for (let k = 0; k < inputs.length; k++) core.addInput(handles[s], channelOf(inputs[k]));
  }
  for (const unknown of exports) channelOf(unknown);

  let sampledCount = 0;
  for (let column = 0; column < sampling.unknowns.length; column++) {
    const unknown = sampling.unknowns[column];
    if (ownerOf[unknown] < 0) continue;
    core.addSample(handles[ownerOf[unknown]], localOf[unknown], column);
    sampledCount++;
  }
  core.configureSamples(sampleWidth(sampling), sampling.detail ?? Detail.None, noiseOf(system));
  const { controls, values, rates, residuals, matrix, charges, capacitances } = kernels;
  const jointStepCost = core.connect(
    controls.byteOffset,
    values.byteOffset,
    rates.byteOffset,
    residuals.byteOffset,
    matrix.byteOffset,
    charges.byteOffset,
    capacitances.byteOffset,
  );
  return { channels, rowLength: sampleWidth(sampling) * sampledCount, jointStepCost };
}

/** The core needs the pattern of a subsystem only to multiply by its capacitances. */
function describePatterns(core: CoreInstance, parts: readonly Part[], handles: readonly Address[]): void {
  const copyOf = (indices: Int32Array): Address => {
    const address = core.exports.allocateIntegers(indices.length);
    core.integers(address, indices.length).set(indices);
    return address;
  };
  const copies = new Map<Pattern, [Address, Address]>();
  for (const [s, { hasCharges, pattern }] of parts.entries()) {
    if (!hasCharges) continue;
    const copy = copies.get(pattern) ?? [copyOf(pattern.columnStarts), copyOf(pattern.rows)];
    copies.set(pattern, copy);
    core.exports.setPattern(handles[s], ...copy);
  }
}

function addSubsystem(core: CoreExports, subsystems: Subsystems, rough: RoughTerms, part: Part, s: number): Address {
  const { size, pattern } = part;
  const settings = subsystems.settings(s);
  // A table whose corners are breakpoints holds no surprises between them, unless a guard or a kink reads it.
  const maySurprise = !subsystems.breakpoints.has(s) || subsystems.events.has(s) || rough.bendsTable(s);
  const isDrivenUnannounced = part.readsTimeFreely || (part.readsTime && maySurprise);
  const traits =
    (part.hasConstantJacobian ? HAS_CONSTANT_JACOBIAN : 0) |
    (part.hasCharges ? HAS_CHARGES : 0) |
    (isDrivenUnannounced ? READS_TIME : 0) |
    (part.readsInputRates ? READS_INPUT_RATES : 0) |
    (subsystems.breakpoints.has(s) ? HAS_BREAKPOINTS : 0) |
    (settings?.method ? KEEPS_INTEGRATOR : 0);
  const isDense = pattern.rows.length === size * size;
  const handle = core.addSubsystem(size, isDense, traits, part.program, part.operations);
  core.setIntegration(handle, firstIntegrator(subsystems, s), subsystems.rtol(s), settings?.step ?? 0);
  core.setProbing(handle, rough.probesPerBound(s));
  core.setEvents(handle, subsystems.events.get(s)?.length ?? 0, part.auxiliaryProgram);
  for (let i = 0; i < size; i++)
    core.setUnknown(handle, i, subsystems.atol(s, i), part.differential[i], entryIndex(pattern, i, i));
  for (const column of part.discrete) {
    for (let k = pattern.columnStarts[column]; k < pattern.columnStarts[column + 1]; k++) {
      if (pattern.rows[k] !== column) core.clearEntry(handle, k);
    }
  }
  return handle;
}
