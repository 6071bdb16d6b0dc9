import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type BlackBox, type BoxRun, WaverelaxError } from '@waverelax/model';
import { unpack } from '../format/archive.ts';
import type { Assignment, FmuConfiguration } from '../format/configuration.ts';
import { CoSimulation } from './co-simulation.ts';
import { Fmi2 } from './fmi2.ts';
import { Fmi3 } from './fmi3.ts';
import { Inputs } from './inputs.ts';
import type { Instance } from './instance.ts';
import { ModelExchange } from './model-exchange.ts';
import { type FmuOptions, fmuOptions } from './options.ts';
import type { Simulator } from './simulator.ts';
import { VariableGroup } from './variable-group.ts';

const PLATFORMS: Partial<Record<NodeJS.Platform, { fmi2: string; fmi3: string; extension: string }>> = {
  linux: { fmi2: 'linux64', fmi3: 'linux', extension: '.so' },
  darwin: { fmi2: 'darwin64', fmi3: 'darwin', extension: '.dylib' },
  win32: { fmi2: 'win64', fmi3: 'windows', extension: '.dll' },
};

/** Unpacks an FMU, and returns the path of its library for this machine. */
function install({ name, payload }: BlackBox, identifier: string, folder: string): string {
  const files = unpack(
    name,
    payload,
    (path) => /^(binaries\/|resources\/|modelDescription)/.test(path) && !path.endsWith('/'),
  );
  mkdirSync(join(folder, 'resources'));
  try {
    for (const [path, content] of files) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), content, { mode: 0o700 });
    }
  } catch (thrown) {
    throw new WaverelaxError('unwritable-file', `The FMU ${name} cannot be unpacked: ${(thrown as Error).message}`);
  }
  const { fmi2, fmi3, extension } = PLATFORMS[process.platform] ?? {
    fmi2: '',
    fmi3: process.platform,
    extension: '.so',
  };
  const platform = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-${fmi3}`;
  const library = [platform, fmi2]
    .map((name) => join(folder, 'binaries', name, identifier + extension))
    .find(existsSync);
  if (library) return library;
  const others = new Set([...files.keys()].flatMap((path) => /^binaries\/([^/]+)\//.exec(path)?.[1] ?? []));
  throw new WaverelaxError('unsupported', `The FMU ${name} has no library ${identifier}${extension} for ${platform}`, {
    hint: `It has binaries for ${[...others].join(', ') || 'no platform'}. Export or compile it for this one.`,
  });
}

/** An FMU that has been unpacked and loaded into this process. */
export class Fmu {
  readonly configuration: FmuConfiguration;
  readonly options: FmuOptions;
  readonly instance: Instance;
  readonly inputs: Inputs;
  readonly simulator: Simulator;
  private readonly everything: VariableGroup;

  constructor(
    readonly box: BlackBox,
    readonly run: BoxRun,
    folder: string,
  ) {
    const configuration = box.configuration as FmuConfiguration;
    this.configuration = configuration;
    this.options = fmuOptions(box, run);
    const { kind, offered } = this.options;
    const library = install(box, offered.identifier, folder);
    const settings = { name: box.name, kind, library, resources: join(folder, 'resources'), configuration };
    this.instance = configuration.version === 2 ? new Fmi2(settings) : new Fmi3(settings);
    this.everything = this.group([...configuration.scalars.keys()]);
    this.inputs = new Inputs(this);
    this.simulator = kind === 'co-simulation' ? new CoSimulation(this) : new ModelExchange(this);
  }

  /** The scalars at these positions. Unless `places` says otherwise, they have the same in the caller's array. */
  group(positions: readonly number[], places = positions): VariableGroup {
    const { scalars, version } = this.configuration;
    return new VariableGroup(
      this.instance,
      positions.map((position, k) => ({ ...scalars[position], place: places[k] })),
      version,
    );
  }

  /** Of all scalars, as the FMU stands. */
  values(): Float64Array {
    const values = new Float64Array(this.configuration.scalars.length);
    this.everything.read(values);
    return values;
  }

  /** The values at the start of the run, if the unknowns that it reads have these. */
  startWith(linked: Float64Array): Float64Array {
    this.inputs.follow(Array.from(linked, (level) => ({ segments: new Float64Array(0), level })));
    this.restart(this.inputs.scalarsAt(this.run.start));
    return this.values();
  }

  /** Makes a new instance, with its inputs as in `values`. Returns the notes for its first window. */
  restart(values: Float64Array): number[] {
    const { instance, run } = this;
    const assign = (wanted: (causality: string) => boolean): void => {
      for (const assignment of this.configuration.assignments)
        if (wanted(assignment.causality)) this.assign(assignment);
    };
    const isStructural = (causality: string): boolean => causality === 'structuralParameter';
    instance.instantiate();
    if (this.configuration.assignments.some(({ causality }) => isStructural(causality))) {
      instance.configure(() => assign(isStructural));
    }
    assign((causality) => causality !== 'input' && !isStructural(causality));
    instance.initialize(run.start, run.stop, run.rtol, () => {
      assign((causality) => causality === 'input');
      this.inputs.setScalars(values);
    });
    return this.simulator.begin();
  }

  private assign({ values, ...address }: Assignment): void {
    if (address.type === 'String') {
      this.instance.set(
        'String',
        Uint32Array.of(address.reference),
        values.map(([, text]) => String(text)),
      );
      return;
    }
    const members = values.map(([element], place) => ({ ...address, element, place }));
    new VariableGroup(this.instance, members, this.configuration.version).write(
      values.map(([, value]) => Number(value)),
    );
  }
}
