const MATH = 'sin cos tan asin acos atan atan2 sinh cosh tanh exp log log10'.split(' ');

const conversion = (name: string, formula: string): string =>
  `function ${name} input Real u; output Real y; algorithm y := ${formula}; end ${name};`;

const CONVERSIONS = `package Conversions
  ${conversion('from_deg', 'u*Modelica.Constants.D2R')} ${conversion('to_deg', 'u*Modelica.Constants.R2D')}
  ${conversion('from_degC', 'u + 273.15')} ${conversion('to_degC', 'u - 273.15')}
  ${conversion('from_rpm', 'u*Modelica.Constants.pi/30')} ${conversion('to_rpm', 'u*30/Modelica.Constants.pi')}
  ${conversion('from_kmh', 'u/3.6')} ${conversion('to_kmh', 'u*3.6')}
  ${conversion('from_bar', 'u*1e5')} ${conversion('to_bar', 'u/1e5')}
  package NonSIunits end NonSIunits;
end Conversions;`;

/**
 * Stand-ins for the parts of the Modelica Standard Library that equation models use, for when the library itself is
 * not among the model's files. Physical constants are those of the 2019 SI and CODATA 2018.
 */
export const BUILT_IN_SOURCES: ReadonlyMap<string, string> = new Map([
  [
    'Modelica',
    `package Modelica
      package Constants
        constant Real pi = ${Math.PI}, e = ${Math.E}, gamma = 0.5772156649015329, D2R = pi/180, R2D = 180/pi;
        constant Real eps = 1e-15, small = 1e-60, inf = 1e60;
        constant Integer Integer_inf = 2147483647;
        constant Real c = 299792458, g_n = 9.80665, G = 6.67430e-11, q = 1.602176634e-19, h = 6.62607015e-34;
        constant Real k = 1.380649e-23, N_A = 6.02214076e23, F = q*N_A, R = k*N_A, T_zero = -273.15;
        constant Real sigma = 2*pi^5*k^4/(15*h^3*c^2), mu_0 = 1.25663706212e-6, mue_0 = mu_0, epsilon_0 = 1/(mu_0*c^2);
      end Constants;
      package Math
        ${MATH.map((name) => `function ${name} external "builtin"; end ${name};`).join('\n')}
        ${conversion('asinh', 'if u < 0 then -log(sqrt(u^2 + 1) - u) else log(sqrt(u^2 + 1) + u)')}
        ${conversion('acosh', 'log(u + sqrt(u^2 - 1))')}
      end Math;
      
      
      package Icons end Icons;
      package Utilities package Streams function print end print; end Streams; end Utilities;
    end Modelica;`,
  ],
  [
    'ModelicaServices',
    `package ModelicaServices
      package Machine
        constant Real eps = 1e-15, small = 1e-60, inf = 1e60;
        constant Integer Integer_inf = 2147483647;
      end Machine;
    end ModelicaServices;`,
  ],
  ['StateSelect', 'type StateSelect = enumeration(never, avoid, default, prefer, always);'],
  ['AssertionLevel', 'type AssertionLevel = enumeration(warning, error);'],
]);

/** Version 4 of the library renamed its units. Whichever name a copy of it lacks is supplied. */
const UNITS = new Map([
  ['Units', `package Units package SI end SI; package NonSI end NonSI; ${CONVERSIONS} end Units;`],
  ['SIunits', `package SIunits ${CONVERSIONS} end SIunits;`],
]);

const UNIT_PACKAGES = /^Modelica\.(Units\.(Non)?SI|SIunits(\.Conversions\.NonSIunits)?)$/;

/** Units are not checked and icons are not drawn, so any capitalised name in their packages will do. */
export function builtInMemberSource(packageName: string, name: string): string | undefined {
  if (packageName === 'Modelica') return UNITS.get(name);
  if (!/^[A-Z]\w*$/.test(name) || /^(Real|Integer|Boolean|String|Modelica|Complex.*)$/.test(name)) return undefined;
  if (UNIT_PACKAGES.test(packageName)) return `type ${name} = Real;`;
  return packageName === 'Modelica.Icons' ? `class ${name} end ${name};` : undefined;
}
