import { pathToFileURL } from 'node:url';
import koffi from 'koffi';
import { DISCARD, type EventUpdate, Instance, type InstanceSettings, type Pointer } from './instance.ts';

const TERMINATED = 3;
const C_LIBRARIES: Partial<Record<NodeJS.Platform, string>> = { darwin: 'libSystem.B.dylib', win32: 'msvcrt.dll' };
/** Only on Apple's processors is a variadic argument passed otherwise than a fixed one. */
const READS_VARIADIC = !(process.platform === 'darwin' && process.arch === 'arm64');

/** The Functional Mock-up Interface 2.0. Its truth values are ints. */
export class Fmi2 extends Instance {
  /** The FMU may keep this address, so it is never freed. */
  private readonly callbacks: Pointer;
  private readonly flags = [new Int32Array(1), new Int32Array(1)];

  constructor(settings: InstanceSettings) {
    super(settings, 'fmi2', 'FMUstate');
    const logger = koffi.proto('void', ['void *', 'void *', 'int', 'void *', 'const char *', 'void *']);
    // The message is a format for printf. Most FMUs pass it whole, or as the one argument of "%s".
    const log = (
      _: Pointer,
      _name: Pointer,
      status: number,
      _category: Pointer,
      format: string | null,
      first: Pointer,
    ): void => {
      const text = format ?? '';
      const hasText = READS_VARIADIC && first && /^[^%]*%s/.test(text);
      this.log(status, hasText ? text.replace('%s', () => koffi.decode(first, 'char', -1)) : text);
    };
    const c = koffi.load(C_LIBRARIES[process.platform] ?? 'libc.so.6');
    const fields = [koffi.register(log, koffi.pointer(logger)), c.symbol('calloc'), c.symbol('free'), null, null];
    this.callbacks = koffi.alloc('void *', fields.length);
    koffi.encode(this.callbacks, 'void *', fields, fields.length);
  }

  protected create(): Pointer {
    const { name, kind, resources, configuration } = this.settings;
    const instantiate = this.native('Instantiate', 'void *', ['str', 'int', 'str', 'str', 'void *', 'int', 'int']);
    const type = Number(kind === 'co-simulation');
    return instantiate(name, type, configuration.token, pathToFileURL(resources).href, this.callbacks, 0, 0) as Pointer;
  }

  protected enter(start: number, stop: number, tolerance: number): void {
    this.call('SetupExperiment', 'int, double, double, int, double', 1, tolerance, start, 1, stop);
    this.call('EnterInitializationMode');
  }

  get(type: string, references: Uint32Array, values: ArrayBufferView): void {
    this.call(`Get${type}`, 'void *, size_t, void *', references, references.length, values);
  }

  set(type: string, references: Uint32Array, values: ArrayBufferView | string[]): void {
    const parameters = type === 'String' ? 'void *, size_t, const char **' : 'void *, size_t, void *';
    this.call(`Set${type}`, parameters, references, references.length, values);
  }

  doStep(time: number, step: number): boolean {
    this.time = time;
    const status = this.status('DoStep', 'double, double, int', time, step, Number(!this.mayGoBack));
    if (status === DISCARD) {
      const [terminated] = this.flags;
      terminated[0] = 0;
      this.status('GetBooleanStatus', 'int, void *', TERMINATED, terminated);
      if (terminated[0]) return false;
    }
    this.check('DoStep', status);
    return true;
  }

  counts(): { states: number; indicators: number } {
    const { stateCount, indicatorCount } = this.settings.configuration;
    return { states: stateCount, indicators: indicatorCount };
  }

  /** The struct is five flags, padding and a double. */
  updateDiscreteStates(): EventUpdate {
    const info = new Int32Array(8);
    this.call('NewDiscreteStates', 'void *', info);
    const nextEvent = info[4] ? new Float64Array(info.buffer)[3] : Number.POSITIVE_INFINITY;
    return { needsAnother: info[0] !== 0, terminates: info[1] !== 0, nextEvent };
  }

  completeStep(): { needsEvent: boolean; terminates: boolean } {
    const [needsEvent, terminates] = this.flags;
    needsEvent[0] = terminates[0] = 0;
    this.call('CompletedIntegratorStep', 'int, void *, void *', Number(!this.mayGoBack), needsEvent, terminates);
    return { needsEvent: needsEvent[0] !== 0, terminates: terminates[0] !== 0 };
  }

  getDerivatives(derivatives: Float64Array): boolean {
    const status = this.status('GetDerivatives', 'void *, size_t', derivatives, derivatives.length);
    if (status !== DISCARD) this.check('GetDerivatives', status);
    return status !== DISCARD;
  }

  getNominals(nominals: Float64Array): void {
    this.call('GetNominalsOfContinuousStates', 'void *, size_t', nominals, nominals.length);
  }
}
