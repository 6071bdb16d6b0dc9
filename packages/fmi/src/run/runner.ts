import {
  type Abilities,
  type BlackBox,
  type BoxOutcome,
  type BoxRun,
  type BoxRunner,
  type BoxWindow,
  WaverelaxError,
} from '@waverelax/model';
import type { FmuConfiguration } from '../format/configuration.ts';
import { FmuProcess } from './fmu-process.ts';
import { type FmuOptions, fmuOptions } from './options.ts';

type Findings = Pick<Abilities, 'rollback' | 'doubt'>;

/** Runs an FMU in a child process, and finds out what it can really do. */
export class FmuRunner implements BoxRunner {
  private readonly options: FmuOptions;
  private readonly configuration: FmuConfiguration;
  private readonly child: FmuProcess;

  constructor(
    private readonly box: BlackBox,
    private readonly run: BoxRun,
  ) {
    this.options = fmuOptions(box, run);
    this.configuration = box.configuration as FmuConfiguration;
    this.child = new FmuProcess(box, run, this.options.timeout);
  }

  start(inputs: Float64Array): Promise<Float64Array> {
    return this.child.call('start', inputs);
  }

  solve(window: BoxWindow): Promise<BoxOutcome> {
    return this.child.call('solve', window);
  }

  close(): void {
    this.child.close();
  }

  async probe(values: Float64Array, mustRepeat: boolean): Promise<Abilities> {
    const { kind } = this.options;
    const { version, inputs } = this.configuration;
    const integrator = `FMI ${version} ${kind === 'co-simulation' ? kind : 'model exchange, by dormand-prince, bdf once stiff'}`;
    // Measured inputs call for a check of the communication step, which solves each window twice.
    const checksStep = kind === 'co-simulation' && inputs.some((input) => 'data' in input);
    if (!mustRepeat && !checksStep) return { rollback: 'replay', integrator, fixedStep: this.fixedStep() };

    const { expected, isRepeatable, internalStep } = await this.child.call('trial', values);
    const findings: Findings = isRepeatable
      ? await this.tryRollbacks(values, expected)
      : { rollback: 'none', doubt: 'two instances gave different results for the same inputs' };
    return { ...findings, integrator, fixedStep: this.fixedStep(internalStep) };
  }

  private fixedStep(observed?: number): number | undefined {
    const { kind, offered } = this.options;
    if (kind !== 'co-simulation') return undefined;
    const { defaultStep } = this.configuration;
    const declared = offered.hasVariableStep
      ? offered.internalStep
      : (defaultStep ?? offered.internalStep ?? this.run.interval);
    return this.run.step ?? declared ?? observed;
  }

  /** Descriptions often promise more than the FMU keeps, and trying may crash it. */
  private async tryRollbacks(values: Float64Array, expected: Float64Array): Promise<Findings> {
    const { savesState, serializesState } = this.options.offered;
    async function works(attempt: () => Promise<Float64Array>): Promise<boolean> {
      try {
        return (await attempt()).every((value, k) => Object.is(value, expected[k]));
      } catch (thrown) {
        if (thrown instanceof WaverelaxError && thrown.code === 'fmu-failed') return false;
        throw thrown;
      }
    }
    if (!savesState) return { rollback: 'replay' };
    if (!(await works(() => this.child.call('repeatTrial', values)))) {
      return { rollback: 'replay', doubt: 'it offers to restore its state, but that failed a probe' };
    }
    if (!serializesState) return { rollback: 'in-memory' };

    // Only another process shows up a state that holds addresses.
    const other = new FmuProcess(this.box, this.run, this.options.timeout);
    const travels = await works(async () =>
      other.call('continueTrial', values, await this.child.call('packTrial', values)),
    ).finally(() => other.close());
    return travels ? { rollback: 'portable' } : { rollback: 'in-memory', doubt: 'its serialised state failed a probe' };
  }
}
