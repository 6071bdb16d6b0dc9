import { WaverelaxError } from '@waverelax/model';
import koffi, { type LibraryHandle } from 'koffi';
import type { FmuConfiguration } from '../format/configuration.ts';
import type { InterfaceKind } from '../format/kinds.ts';
import { CALLS } from './messages.ts';
import { endPlainlyOnExit } from './plain-exit.ts';

/** Tells the watchdog that calls return. */
export const pulse = new Int32Array(new SharedArrayBuffer(8));

export const WARNING = 1;
export const DISCARD = 2;
const STATUS_NAMES = ['OK', 'Warning', 'Discard', 'Error', 'Fatal', 'Pending'];
const KEPT_MESSAGES = 3;

export type Pointer = bigint | null;
/** A function of the FMU, less its first argument, the instance. It returns a status. */
type Call = (...args: unknown[]) => number;

export interface InstanceSettings {
  readonly name: string;
  readonly kind: InterfaceKind;
  readonly library: string;
  readonly resources: string;
  readonly configuration: FmuConfiguration;
}

export interface EventUpdate {
  readonly needsAnother: boolean;
  readonly terminates: boolean;
  /** Infinity if there is none. */
  readonly nextEvent: number;
}

/** The C interface of an FMU, the same for FMI 2 and 3. It holds one instance at a time. */
export abstract class Instance {
  /** The model time, for messages. */
  time = 0;
  /**
   * Whether an earlier state may yet be restored, which the FMU is told at each step. Some FMUs then take the step for
   * a trial and discard it, so this is false unless states really are restored.
   */
  mayGoBack = false;
  protected handle: Pointer = null;
  protected readonly library: LibraryHandle;
  private readonly functions = new Map<string, (...args: unknown[]) => unknown>();
  private messages: string[] = [];
  private isInitialized = false;

  /** @param stateWord How this version spells it in function names. */
  constructor(
    protected readonly settings: InstanceSettings,
    private readonly prefix: string,
    private readonly stateWord: string,
  ) {
    koffi.config({ sync_stack_size: 16 * 2 ** 20 });
    endPlainlyOnExit();
    try {
      this.library = koffi.load(settings.library);
    } catch (thrown) {
      throw new WaverelaxError(
        'invalid-model',
        `The library of ${settings.name} cannot be loaded: ${(thrown as Error).message}`,
      );
    }
  }

  protected abstract create(): Pointer;
  protected abstract enter(start: number, stop: number, tolerance: number): void;
  abstract get(type: string, references: Uint32Array, values: ArrayBufferView & { length: number }): void;
  abstract set(type: string, references: Uint32Array, values: (ArrayBufferView & { length: number }) | string[]): void;
  /** Returns false if the FMU asks to end the run. */
  abstract doStep(time: number, step: number): boolean;
  abstract counts(): { states: number; indicators: number };
  abstract updateDiscreteStates(): EventUpdate;
  abstract completeStep(): { needsEvent: boolean; terminates: boolean };
  /** Returns false if the FMU has discarded the states, as outside its domain. */
  abstract getDerivatives(derivatives: Float64Array): boolean;
  abstract getNominals(nominals: Float64Array): void;

  /** Replaces the instance there is. */
  instantiate(): void {
    this.free();
    this.handle = this.create();
    if (!this.handle) throw this.failure('could not be instantiated');
  }

  free(): void {
    if (!this.handle) return;
    if (this.isInitialized) this.status('Terminate');
    this.native('FreeInstance', 'void', ['void *'])(this.handle);
    this.handle = null;
    this.isInitialized = false;
    this.messages = [];
  }

  /** Structural parameters can only be set within `assign`. */
  configure(assign: () => void): void {
    this.call('EnterConfigurationMode');
    assign();
    this.call('ExitConfigurationMode');
  }

  /** Inputs are set within `assign`. */
  initialize(start: number, stop: number, tolerance: number, assign: () => void): void {
    this.time = start;
    this.enter(start, stop, tolerance);
    assign();
    this.call('ExitInitializationMode');
    this.isInitialized = true;
  }

  setTime(time: number): void {
    this.time = time;
    this.call('SetTime', 'double', time);
  }

  /** For the functions that take an array of doubles and its length. */
  exchange(name: 'GetContinuousStates' | 'SetContinuousStates' | 'GetEventIndicators', values: Float64Array): void {
    if (values.length > 0) this.call(name, 'void *, size_t', values, values.length);
  }

  enterEventMode(): void {
    this.call('EnterEventMode');
  }

  enterContinuousTimeMode(): void {
    this.call('EnterContinuousTimeMode');
  }

  saveState(): Pointer {
    const state = new BigUint64Array(1);
    this.call(`Get${this.stateWord}`, 'void *', state);
    return state[0];
  }

  restoreState(state: Pointer): void {
    this.call(`Set${this.stateWord}`, 'void *', state);
  }

  freeState(state: Pointer): void {
    this.call(`Free${this.stateWord}`, 'void *', BigUint64Array.of(state ?? 0n));
  }

  serialize(): Uint8Array {
    const state = this.saveState();
    const size = new BigUint64Array(1);
    this.call(`Serialized${this.stateWord}Size`, 'void *, void *', state, size);
    const bytes = new Uint8Array(Number(size[0]));
    this.call(`Serialize${this.stateWord}`, 'void *, void *, size_t', state, bytes, bytes.length);
    this.freeState(state);
    return bytes;
  }

  deserialize(bytes: Uint8Array): void {
    const state = new BigUint64Array(1);
    const name = `${this.prefix === 'fmi2' ? 'DeSerialize' : 'Deserialize'}${this.stateWord}`;
    this.call(name, 'void *, size_t, void *', bytes, bytes.length, state);
    this.restoreState(state[0]);
    this.freeState(state[0]);
  }

  protected log(status: number, message: string): void {
    if (status >= WARNING) this.messages = [...this.messages, message.trim().slice(0, 500)].slice(-KEPT_MESSAGES);
  }

  protected native(name: string, result: string, parameters: readonly unknown[]): (...args: unknown[]) => unknown {
    try {
      return this.library.func(this.prefix + name, result, parameters as string[]);
    } catch {
      throw this.failure(`has no function ${this.prefix}${name}`);
    }
  }

  /** @param parameters The C types of those after the instance, with commas between. */
  protected status(name: string, parameters = '', ...args: unknown[]): number {
    let call = this.functions.get(name);
    if (!call) {
      call = this.native(name, 'int', ['void *', ...(parameters ? parameters.split(', ') : [])]);
      this.functions.set(name, call);
    }
    const status = (call as Call)(this.handle, ...args);
    pulse[CALLS]++;
    return status;
  }

  protected call(name: string, parameters = '', ...args: unknown[]): void {
    this.check(name, this.status(name, parameters, ...args));
  }

  protected check(name: string, status: number): void {
    if (status <= WARNING) return;
    this.isInitialized = false;
    throw this.failure(`returned ${STATUS_NAMES[status] ?? status} from ${this.prefix}${name} at time ${this.time}`);
  }

  private failure(what: string): WaverelaxError {
    const said = this.messages.length > 0 ? `: ${[...new Set(this.messages)].join(' ')}` : '';
    this.messages = [];
    return new WaverelaxError('fmu-failed', `The FMU ${this.settings.name} ${what}${said}`);
  }
}
