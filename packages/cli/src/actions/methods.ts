import { METHODS, type MethodDescription } from '@waverelax/methods';
import { suggest, WaverelaxError } from '@waverelax/model';
import { INTEGRATOR_NAMES, type IntegratorName, SCHEMES, type Scheme } from '@waverelax/options';
import type { MethodsFlags } from '../options/command-flags.ts';
import { saveJson, saveText } from '../output/destination.ts';

const WHITE = 'White 1985';
const RELAXATION = 'Lelarasmee, Ruehli and Sangiovanni-Vincentelli 1982';
const ANY_MODEL = 'an ODE or an index-1 DAE';
const WEAK_COUPLING = 'subsystems that are coupled weakly or one way';

const SCHEME_DESCRIPTIONS: Record<Scheme, Pick<MethodDescription, 'needs' | 'source'>> = {
  auto: { needs: `${ANY_MODEL}; it chooses among the schemes`, source: WHITE },
  direct: { needs: ANY_MODEL, source: 'Gear 1971; Dormand and Prince 1980' },
  'gauss-seidel': { needs: WEAK_COUPLING, source: RELAXATION },
  jacobi: { needs: 'subsystems that are coupled weakly', source: RELAXATION },
  mixed: { needs: WEAK_COUPLING, source: WHITE },
  pipelined: { needs: WEAK_COUPLING, source: WHITE },
  'relaxation-newton': { needs: `${WEAK_COUPLING}, with mild nonlinearity`, source: WHITE },
  parareal: { needs: 'a model that forgets its past, as diffusion does', source: 'Lions, Maday and Turinici 2001' },
};

const STIFF_BOOK = 'Hairer and Wanner 1996';
const FIXED = 'adaptive, or with a fixed --step';

const INTEGRATOR_DESCRIPTIONS: Record<IntegratorName, Omit<MethodDescription, 'name'>> = {
  bdf: { order: '1 to 5', needs: ANY_MODEL, source: 'Gear 1971' },
  'dormand-prince': { order: '5', needs: 'an explicit ODE that is not stiff', source: 'Dormand and Prince 1980' },
  'implicit-euler': { order: '1', needs: `a DAE of index up to 2; ${FIXED}`, source: STIFF_BOOK },
  trapezoid: { order: '2', needs: `a DAE without very stiff transients; ${FIXED}`, source: STIFF_BOOK },
  radau: { order: '3', needs: `a DAE of index up to 2, or 3 with fixed steps; ${FIXED}`, source: STIFF_BOOK },
  radau5: { order: '5', needs: `a DAE of index up to 2, or 3 with fixed steps; ${FIXED}`, source: STIFF_BOOK },
};

function allMethods(): MethodDescription[] {
  const schemes = SCHEMES.map((name) => ({ name, order: 'adaptive', ...SCHEME_DESCRIPTIONS[name] }));
  const integrators = INTEGRATOR_NAMES.map((name) => ({ name, ...INTEGRATOR_DESCRIPTIONS[name] }));
  return [...schemes, ...integrators, ...METHODS.map(({ create, ...description }) => description)];
}

const briefly = ({ name, order, needs, source }: MethodDescription): string[] => [
  `${name}  (order ${order}; ${source})`,
  `    needs ${needs}`,
];

function inFull(method: MethodDescription): string[] {
  const { options = {}, properties = {} } = method;
  return [
    ...briefly(method),
    ...Object.entries(properties).map(([property, value]) => `    ${property}: ${value}`),
    ...Object.entries(options).map(([key, help]) => `    --option ${key}=...  ${help}`),
  ];
}

export async function methods(name: string | undefined, { json }: MethodsFlags): Promise<void> {
  const all = allMethods();
  if (name === undefined) return json ? saveJson(undefined, all) : saveText(undefined, all.flatMap(briefly).join('\n'));
  const method = all.find((candidate) => candidate.name === name);
  if (method) return json ? saveJson(undefined, method) : saveText(undefined, inFull(method).join('\n'));
  const names = all.map((candidate) => candidate.name);
  throw new WaverelaxError('invalid-option', `There is no method ${name}`, { hint: suggest(name, names) });
}
