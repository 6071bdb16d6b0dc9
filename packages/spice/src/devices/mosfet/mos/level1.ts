import { add, max, min, mul, product, sqrt, sub } from '@waverelax/model';
import type { Settings } from '../../../netlist/settings.ts';
import type { ChannelModel, Process } from './process.ts';

/** The square law (Shichman and Hodges 1968). */
export function level1(settings: Settings, { phi, gamma, builtIn }: Process): ChannelModel {
  const lambda = settings.number('lambda', 0);
  return ({ vgs, vds, vbs }, { beta }) => {
    // Under forward body bias the root follows its tangent down to zero.
    const reverseBias = min(vbs, 0);
    const root = max(sub(sqrt(sub(phi, reverseBias)), mul(0.5 / Math.sqrt(phi), sub(vbs, reverseBias))), 0);
    const overdrive = sub(vgs, add(builtIn, mul(gamma, root)));
    const saturationVoltage = max(overdrive, 0);
    const drop = min(vds, saturationVoltage);
    const current = product([beta, add(1, mul(lambda, vds)), drop, sub(saturationVoltage, mul(0.5, drop))]);
    return { current, overdrive, saturationVoltage };
  };
}
