/** The standard headers, with the names and values that the Verilog-AMS 2.4 reference manual gives them. */
import type { SourceFile } from '@waverelax/model';

/** Each nature with its access function. */
const NATURES = `Voltage V, Current I, Charge Q, Flux Phi, Magneto_Motive_Force MMF, Temperature Temp, Power Pwr,
  Position Pos, Velocity Vel, Acceleration Acc, Impulse Imp, Force F, Angle Theta, Angular_Velocity Omega,
  Angular_Acceleration Alpha, Angular_Force Tau`;

/** Each discipline with its potential and its flow. */
const DISCIPLINES = [
  ['electrical', 'Voltage', 'Current'],
  ['voltage', 'Voltage', ''],
  ['current', '', 'Current'],
  ['magnetic', 'Magneto_Motive_Force', 'Flux'],
  ['thermal', 'Temperature', 'Power'],
  ['kinematic', 'Position', 'Force'],
  ['kinematic_v', 'Velocity', 'Force'],
  ['rotational', 'Angle', 'Angular_Force'],
  ['rotational_omega', 'Angular_Velocity', 'Angular_Force'],
];

function disciplines(): string[] {
  const natures = NATURES.split(',').map((entry) => entry.trim().split(' '));
  return [
    ...natures.map(([name, access]) => `nature ${name} access = ${access}; endnature`),
    ...DISCIPLINES.map(([name, potential, flow]) => {
      const bindings = [potential && `potential ${potential};`, flow && `flow ${flow};`];
      return `discipline ${name} ${bindings.join(' ')} enddiscipline`;
    }),
  ];
}

const MATHEMATICAL = {
  M_E: Math.E,
  M_LOG2E: Math.LOG2E,
  M_LOG10E: Math.LOG10E,
  M_LN2: Math.LN2,
  M_LN10: Math.LN10,
  M_PI: Math.PI,
  M_TWO_PI: 2 * Math.PI,
  M_PI_2: Math.PI / 2,
  M_PI_4: Math.PI / 4,
  M_1_PI: 1 / Math.PI,
  M_2_PI: 2 / Math.PI,
  M_2_SQRTPI: 2 / Math.sqrt(Math.PI),
  M_SQRT2: Math.SQRT2,
  M_SQRT1_2: Math.SQRT1_2,
  P_C: 299792458,
  P_U0: 4e-7 * Math.PI,
  P_CELSIUS0: 273.15,
};

/** A model chooses a set by defining PHYSICAL_CONSTANTS_ and its name. The last is the default. */
export const PHYSICAL = {
  SPICE: { P_Q: 1.60219e-19, P_K: 1.38062e-23, P_H: 6.6262e-34, P_EPS0: 8.854214871e-12 },
  OLD: { P_Q: 1.6021918e-19, P_K: 1.3806226e-23, P_H: 6.6260755e-34, P_EPS0: 8.8541879239442e-12 },
  NIST2010: { P_Q: 1.602176565e-19, P_K: 1.3806488e-23, P_H: 6.62606957e-34, P_EPS0: 8.854187817e-12 },
  NIST2018: { P_Q: 1.602176634e-19, P_K: 1.380649e-23, P_H: 6.62607015e-34, P_EPS0: 8.8541878128e-12 },
  NIST1998: { P_Q: 1.602176462e-19, P_K: 1.3806503e-23, P_H: 6.62606876e-34, P_EPS0: 8.854187817e-12 },
};

function constants(): string[] {
  const defined = (values: Record<string, number>, suffix = ''): string[] =>
    Object.entries(values).map(([name, value]) => `\`define ${name}${suffix} ${value.toExponential()}`);
  const sets = Object.entries(PHYSICAL);
  return [
    ...defined(MATHEMATICAL),
    ...sets.flatMap(([name, values]) => defined(values, `_${name}`)),
    ...defined(PHYSICAL.NIST1998),
    ...sets.flatMap(([name, values]) => [`\`ifdef PHYSICAL_CONSTANTS_${name}`, ...defined(values), '`endif']),
  ];
}

export function standardHeader(path: string): SourceFile | undefined {
  const stem = /^(discipline|constant)s?\.(vams|va|h)$/.exec(path)?.[1];
  if (!stem) return undefined;
  const guard = `${stem.toUpperCase()}S_VAMS`;
  const lines = stem === 'discipline' ? disciplines() : constants();
  return { name: path, text: [`\`ifndef ${guard}`, `\`define ${guard} 1`, ...lines, '`endif'].join('\n') };
}
