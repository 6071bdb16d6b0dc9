import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { ensureProgram } from '../../support/install.ts';

export type Version = 2 | 3;
export type Kind = 'CoSimulation' | 'ModelExchange';

/** As in models.c. */
const REFERENCES = ['x', 'v', 'u', 'u2', 'y', 'k', 'quirk', 'count', 'array'];
const QUIRKS = [
  'none',
  'forgets state',
  'holds address',
  'crashes',
  'hangs',
  'fails',
  'steps coarsely',
  'is random',
  'terminates',
  'exits',
  'discards trials',
] as const;
export type Quirk = (typeof QUIRKS)[number];
export const quirkNumber = (quirk: Quirk): number => QUIRKS.indexOf(quirk);

/**
 * body:    x'' = -k x - (0.1 + u2) x' - u, from x = 1
 * trailer: 2 x'' = y - k x, from rest, with the force y = 2 (u - x) + 0.2 (u2 - x')
 * pulses:  y is a Gaussian of width 0.0002 at time 0.7713, and x'' is 10000 times one at 1.2347
 * ball:    falls from x = 1, and keeps 0.8 of its speed at each bounce
 * counter: counts quarters of a second
 * gain:    y = k u + u2, and in FMI 3 also + array[1] + 10 array[3]
 */
const MODELS = {
  body: { inputs: ['u', 'u2'], outputs: ['x', 'v'] },
  trailer: { inputs: ['u', 'u2'], outputs: ['x', 'v', 'y'] },
  pulses: { inputs: [], outputs: ['x', 'v', 'y'] },
  ball: { inputs: [], outputs: ['x', 'v'] },
  counter: { inputs: [], outputs: ['count'] },
  gain: { inputs: ['u', 'u2'], outputs: ['y'] },
};

export interface Traits {
  readonly version?: Version;
  readonly kind?: Kind;
  readonly state?: 'serializes' | 'saves' | 'neither';
  readonly stepSize?: number;
  readonly hasVariableStep?: boolean;
  /** As from exporters that call every real discrete. */
  readonly isAllDiscrete?: boolean;
  readonly platform?: string;
}

const libraries = new Map<Version, Uint8Array>();

export async function compileFmus(): Promise<void> {
  // These package managers do not bring the C library's headers along.
  await ensureProgram('gcc', { 'apt-get': 'gcc libc6-dev', apk: 'gcc musl-dev' });
  const folder = mkdtempSync(join(tmpdir(), 'waverelax-gcc-'));
  for (const version of [2, 3] as const) {
    const library = join(folder, `fmi${version}.so`);
    const source = join(import.meta.dirname, 'models.c');
    execFileSync('gcc', ['-std=gnu11', '-shared', '-fPIC', `-DFMI${version}`, '-o', library, source, '-lm']);
    libraries.set(version, readFileSync(library));
  }
  rmSync(folder, { recursive: true });
}

function describe(
  model: keyof typeof MODELS,
  { version = 2, kind = 'CoSimulation', state = 'serializes', stepSize, hasVariableStep = true, isAllDiscrete }: Traits,
): string {
  const { inputs, outputs } = MODELS[model];
  const names: string[] = [...inputs, ...outputs, 'k', 'quirk'];
  const reference = (name: string) => REFERENCES.indexOf(name);
  const variables = names.map((name) => {
    const isInteger = name === 'count' || name === 'quirk';
    const causality = outputs.includes(name) ? 'output' : name.startsWith('u') ? 'input' : 'parameter';
    const variability = causality === 'parameter' ? 'fixed' : isInteger || isAllDiscrete ? 'discrete' : 'continuous';
    const common = `name="${name}" valueReference="${reference(name)}" causality="${causality}" variability="${variability}"`;
    const start = causality === 'output' ? '' : `start="${name === 'k' ? 4 : 0}"`;
    return version === 2
      ? `<ScalarVariable ${common}><${isInteger ? 'Integer' : 'Real'} ${start}/></ScalarVariable>`
      : `<${isInteger ? 'Int32' : 'Float64'} ${common} ${start}/>`;
  });
  if (version === 3 && model === 'gain') {
    variables.push(
      '<Float64 name="array" valueReference="8" causality="input" start="0"><Dimension start="3"/></Float64>',
    );
  }
  const entries = outputs.map((name) => {
    const dependencies = name === 'y' ? '' : 'dependencies=""';
    return version === 2
      ? `<Unknown index="${names.indexOf(name) + 1}" ${dependencies}/>`
      : `<Output valueReference="${reference(name)}" ${dependencies}/>`;
  });
  const derivatives = outputs.includes('x') ? '<Unknown index="1"/><Unknown index="2"/>' : '';
  const word = version === 2 ? 'FMUstate' : 'FMUState';
  return `<?xml version="1.0" encoding="UTF-8"?>
    <fmiModelDescription fmiVersion="${version}.0" modelName="${model}" ${version === 2 ? 'guid' : 'instantiationToken'}="${model}"
        ${version === 2 ? `numberOfEventIndicators="${Number(model === 'ball')}"` : ''}>
      <${kind} modelIdentifier="models" canGetAndSet${word}="${state !== 'neither'}" canSerialize${word}="${state === 'serializes'}"
        canHandleVariableCommunicationStepSize="${hasVariableStep}"/>
      <DefaultExperiment startTime="0" stopTime="2" ${stepSize ? `stepSize="${stepSize}"` : ''}/>
      <ModelVariables>${variables.join('\n')}</ModelVariables>
      <ModelStructure>${version === 2 ? `<Outputs>${entries.join('')}</Outputs><Derivatives>${derivatives}</Derivatives>` : entries.join('')}</ModelStructure>
    </fmiModelDescription>`;
}

/** The archive of one of the models. `compileFmus` must have run. */
export function fmu(model: keyof typeof MODELS, traits: Traits = {}): Uint8Array {
  const { version = 2 } = traits;
  const [system, extension] = process.platform === 'darwin' ? ['darwin', 'dylib'] : ['linux', 'so'];
  const usual = version === 2 ? `${system}64` : `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-${system}`;
  return zipSync({
    'modelDescription.xml': strToU8(describe(model, traits)),
    [`binaries/${traits.platform ?? usual}/models.${extension}`]: libraries.get(version) as Uint8Array,
  });
}
