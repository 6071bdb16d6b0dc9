import { suggest } from '@waverelax/model';
import { INTEGRATOR_NAMES, SCHEMES } from '@waverelax/options';
import { isIntegrator } from '../contracts/integrators.ts';
import { invalidOption, type Settings } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import type { Strategy } from '../dispatch/strategy.ts';
import { mayCutInTime } from '../policy/time-slices.ts';
import type { PlugIn } from './plug-in.ts';
import { relaxationStrategy } from './relaxation-strategy.ts';

const RELAXATION_SCHEMES: readonly string[] = [...SCHEMES.filter((name) => name !== 'parareal'), ...INTEGRATOR_NAMES];

/** An option that would have no effect is more likely a mistake than not. */
function refuseUnused(settings: Settings): void {
  const { method, step, ratio, slices = 1, fast, fastTerms, implicitTerms, methodOptions = {} } = settings;
  const given = {
    step: !isIntegrator(method) && step,
    ratio,
    slices: slices > 1,
    fast: fast?.length,
    fastTerms: fastTerms?.length,
    implicitTerms: implicitTerms?.length,
  };
  const [unused] = [
    ...Object.entries(given).flatMap(([name, isGiven]) => (isGiven ? [name] : [])),
    ...Object.keys(methodOptions),
  ];
  if (unused)
    throw invalidOption(
      `The method ${method} has no use for ${unused}`,
      'Name the method that it is meant for: "waverelax methods" lists them.',
    );
}

async function plugInStrategy(setup: Setup, plugIn?: PlugIn): Promise<Strategy> {
  const { method } = setup.settings;
  const methods = await plugIn?.loadMethods();
  const plan = methods?.get(method);
  if (plan) return plan(setup);
  const known = [...RELAXATION_SCHEMES, 'parareal', ...(methods?.keys() ?? [])];
  throw invalidOption(`There is no method "${method}"`, suggest(method, known) ?? '`waverelax methods` lists them.');
}

/** Plans the run with the method that the settings name. Methods off the common path are loaded only when asked for. */
export async function chooseStrategy(setup: Setup, plugIn?: PlugIn): Promise<Strategy> {
  const { method, slices = 1 } = setup.settings;
  if (setup.system.blackBoxes) return (await import('./cosimulation-strategy.ts')).coSimulationStrategy(setup);
  if (method === 'parareal' || (method === 'auto' && slices > 1)) {
    return (await import('./parareal-strategy.ts')).pararealStrategy(setup, plugIn?.coarseModels);
  }
  if (RELAXATION_SCHEMES.includes(method)) {
    refuseUnused(setup.settings);
    const strategy = await relaxationStrategy(setup);
    if (!mayCutInTime(setup)) return strategy;
    return (await (await import('./parareal-strategy.ts')).pararealIfItPays(setup)) ?? strategy;
  }
  return plugInStrategy(setup, plugIn);
}
