import {
  type FileResolver,
  locate,
  type ModelLimits,
  type SourceFile,
  suggest,
  WaverelaxError,
} from '@waverelax/model';
import {
  type CompiledModule,
  compile,
  type InstanceRequest,
  Instantiator,
  type ModuleInstance,
  type ModuleParameter,
} from '@waverelax/verilog-a';
import { fault, type Place, type Warnings } from '../netlist/card.ts';
import type { Field } from '../netlist/fields.ts';
import type { Scope } from '../netlist/scope.ts';
import type { DeviceContext } from './context.ts';
import { hasModel, type ModelKind } from './models.ts';
import { type ModuleCard, readGiven } from './module-values.ts';

/** A compiled module, as decks see it. */
export class Module {
  readonly compiled: CompiledModule;
  /** By name or alias, in lower case. Where two differ only in case, it is the first. */
  readonly parameters = new Map<string, ModuleParameter>();
  private readonly files: readonly SourceFile[];
  private instantiator: Instantiator | undefined;

  constructor(compiled: CompiledModule, files: readonly SourceFile[]) {
    this.compiled = compiled;
    this.files = files;
    for (const parameter of compiled.parameters.toReversed()) {
      for (const name of [...parameter.aliases, parameter.name]) this.parameters.set(name.toLowerCase(), parameter);
    }
  }

  instantiate(request: InstanceRequest, device: Field, placeOf: (parameter: ModuleParameter) => Place): ModuleInstance {
    const outcome = blaming(device, () => {
      this.instantiator ??= new Instantiator(this.compiled, this.files);
      return this.instantiator.instantiate(request);
    });
    if (!('outOfRange' in outcome)) return outcome;
    const parameter = outcome.outOfRange;
    const message = `${parameter.name} = ${request.given.get(parameter)} is outside its range in ${this.compiled.name}`;
    throw fault('invalid-model', `${message}: ${parameter.range?.text}`, placeOf(parameter));
  }
}

/** Makes an error of a module say which device it concerns. */
export function blaming<Outcome>(device: Field, work: () => Outcome): Outcome {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof WaverelaxError)) throw error;
    if (!error.location) throw fault(error.code, error.message, device, error.hint);
    const { file, line } = locate(device.card.file, device.card.offset + device.start);
    const hint = `The device is ${device.text}, at ${file}:${line}.`;
    throw new WaverelaxError(error.code, error.message, { location: error.location, hint });
  }
}

/** The Verilog-A modules of a deck. */
export class ModuleLibrary {
  /** By name, in lower case. */
  private readonly modules = new Map<string, Module>();
  private readonly kind: ModelKind<ModuleCard>;

  constructor(
    sources: readonly SourceFile[],
    resolver: FileResolver | undefined,
    limits: ModelLimits,
    warnings: Warnings,
  ) {
    for (const source of sources) {
      const { modules, files } = compile(source, resolver, limits.nesting);
      for (const compiled of modules) {
        const name = compiled.name.toLowerCase();
        if (this.modules.has(name)) warnings.add(`${source.name} defines ${name} again; the first definition holds`);
        else this.modules.set(name, new Module(compiled, files));
      }
    }
    this.kind = {
      types: [...this.modules.keys()],
      read: (settings, type) => {
        const module = this.modules.get(type) as Module;
        // Other simulators choose the module by this number.
        settings.allow('level');
        return { module, given: readGiven(module, settings) };
      },
    };
  }

  /** Whether this may be the name of a module, or of a `.model` card of one. */
  has(name: string, scope: Scope): boolean {
    return this.modules.has(name) || (this.modules.size > 0 && hasModel(name, scope));
  }

  /** A module that is named itself has an empty card. */
  card(name: Field, context: DeviceContext): ModuleCard {
    if (this.modules.size === 0) {
      const hint = 'Name its Verilog-A source on a card such as: .hdl "model.va"';
      throw fault('unknown-name', `The model ${name.text} needs a Verilog-A module, and the deck has none`, name, hint);
    }
    if (hasModel(name.text, context.scope)) return context.deck.models.get(name, this.kind, 0, context);
    const module = this.modules.get(name.text);
    if (module) return { module, given: new Map() };
    const hint = suggest(name.text, [...this.modules.keys(), ...context.scope.visible('models')]);
    throw fault('unknown-name', `Unknown model or module ${name.text}`, name, hint);
  }
}
