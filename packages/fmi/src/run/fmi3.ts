import { sep } from 'node:path';
import koffi from 'koffi';
import { DISCARD, type EventUpdate, Instance, type InstanceSettings, type Pointer } from './instance.ts';

const pointers = (count: number): string => new Array(count).fill('void *').join(', ');
const STEP_PARAMETERS = `double, double, bool, ${pointers(4)}`;

/** The Functional Mock-up Interface 3.0. A co-simulation FMU handles its events itself, and never returns early. */
export class Fmi3 extends Instance {
  private readonly logger: Pointer;
  /** For the results of a call: truth values, and a time. */
  private readonly flags = Array.from({ length: 5 }, () => new Uint8Array(1));
  private readonly instant = new Float64Array(1);

  constructor(settings: InstanceSettings) {
    super(settings, 'fmi3', 'FMUState');
    const logger = koffi.proto('void', ['void *', 'int', 'void *', 'const char *']);
    const log = (_: Pointer, status: number, _category: Pointer, message: string | null): void =>
      this.log(status, message ?? '');
    this.logger = koffi.register(log, koffi.pointer(logger));
  }

  protected create(): Pointer {
    const { name, kind, resources, configuration } = this.settings;
    const types = ['str', 'str', 'str', 'bool', 'bool'];
    const common = [name, configuration.token, resources + sep, false, false];
    if (kind === 'model-exchange') {
      return this.native('InstantiateModelExchange', 'void *', [...types, 'void *', 'void *'])(
        ...common,
        null,
        this.logger,
      ) as Pointer;
    }
    const rest = ['bool', 'bool', 'void *', 'size_t', 'void *', 'void *', 'void *'];
    const instantiate = this.native('InstantiateCoSimulation', 'void *', [...types, ...rest]);
    return instantiate(...common, false, false, null, 0, null, this.logger, null) as Pointer;
  }

  protected enter(start: number, stop: number, tolerance: number): void {
    this.call('EnterInitializationMode', 'bool, double, double, bool, double', true, tolerance, start, true, stop);
  }

  get(type: string, references: Uint32Array, values: ArrayBufferView & { length: number }): void {
    this.call(`Get${type}`, 'void *, size_t, void *, size_t', references, references.length, values, values.length);
  }

  set(type: string, references: Uint32Array, values: (ArrayBufferView & { length: number }) | string[]): void {
    const parameters = type === 'String' ? 'void *, size_t, const char **, size_t' : 'void *, size_t, void *, size_t';
    this.call(`Set${type}`, parameters, references, references.length, values, values.length);
  }

  doStep(time: number, step: number): boolean {
    const [needsEvent, terminates, returnedEarly] = this.flags;
    this.time = time;
    terminates[0] = 0;
    const status = this.status(
      'DoStep',
      STEP_PARAMETERS,
      time,
      step,
      !this.mayGoBack,
      needsEvent,
      terminates,
      returnedEarly,
      this.instant,
    );
    if (!(terminates[0] && status === DISCARD)) this.check('DoStep', status);
    return terminates[0] === 0;
  }

  counts(): { states: number; indicators: number } {
    const count = (name: string): number => {
      const result = new BigUint64Array(1);
      this.call(name, 'void *', result);
      return Number(result[0]);
    };
    return { states: count('GetNumberOfContinuousStates'), indicators: count('GetNumberOfEventIndicators') };
  }

  updateDiscreteStates(): EventUpdate {
    for (const flag of this.flags) flag[0] = 0;
    this.call('UpdateDiscreteStates', pointers(6), ...this.flags, this.instant);
    const [needsAnother, terminates, , , hasNextEvent] = this.flags.map(([flag]) => flag !== 0);
    return { needsAnother, terminates, nextEvent: hasNextEvent ? this.instant[0] : Number.POSITIVE_INFINITY };
  }

  completeStep(): { needsEvent: boolean; terminates: boolean } {
    const [needsEvent, terminates] = this.flags;
    needsEvent[0] = terminates[0] = 0;
    this.call('CompletedIntegratorStep', 'bool, void *, void *', !this.mayGoBack, needsEvent, terminates);
    return { needsEvent: needsEvent[0] !== 0, terminates: terminates[0] !== 0 };
  }

  getDerivatives(derivatives: Float64Array): boolean {
    const status = this.status('GetContinuousStateDerivatives', 'void *, size_t', derivatives, derivatives.length);
    if (status !== DISCARD) this.check('GetContinuousStateDerivatives', status);
    return status !== DISCARD;
  }

  getNominals(nominals: Float64Array): void {
    this.call('GetNominalsOfContinuousStates', 'void *, size_t', nominals, nominals.length);
  }
}
