// Records what ngspice makes of the test cases:  npx tsx packages/spice/src/testing/record-ngspice.ts
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { loadSpice } from '../index.ts';
import { DEVICE_CASES, deviceDeck, showsCapacitances, TEMPERATURES } from './device-cases.ts';
import { SAMPLES, TRANSIENT_CASES } from './transient-cases.ts';

/** Runs commands that print one number each. */
function ngspice(deck, options, commands) {
  const input = `${deck}\n.options ${options}\n.control\n${commands.join('\n')}\nquit\n.endc\n.end\n`;
  const output = execFileSync('ngspice', ['-b'], { input, encoding: 'utf8', stdio: 'pipe' });
  return [...output.matchAll(/^(?:i\S+|sample) += +(\S+)/gm)].map((match) => Number(match[1]).toExponential(5));
}

function deviceRows(name, device, temperature) {
  const { cards, currents } = deviceDeck(device, temperature);
  const values = ngspice(`title\n${cards}`, 'reltol=1e-7 abstol=1e-15', [
    'op',
    ...currents.map((current) => `print ${current}`),
    'ac lin 1 1 1',
    ...currents.map((current) => `print imag(${current})/(2*pi)`),
  ]);
  const amperes = `${name},${temperature},amperes,${values.slice(0, currents.length).join(' ')}`;
  const farads = `${name},${temperature},farads,${values.slice(currents.length).join(' ')}`;
  return showsCapacitances(device) ? [amperes, farads] : [amperes];
}

function transientRows(name, text) {
  const { experiment, initialization } = loadSpice({ main: { name, text } });
  const { stop, signals } = experiment;
  const times = Array.from({ length: SAMPLES }, (_, k) => ((k + 1) * stop) / SAMPLES);
  const values = ngspice(text.replace(/^\.(tran|print|end$).*/gm, ''), 'reltol=1e-5', [
    `tran ${stop / 20_000} ${1.01 * stop} ${initialization.charges ? 'uic' : ''}`,
    ...signals.flatMap((signal) => times.map((time) => `meas tran sample find ${signal} at=${time}`)),
  ]);
  return signals.map((signal, k) => `${name},${signal},${values.slice(k * SAMPLES, (k + 1) * SAMPLES).join(' ')}`);
}

const save = (file, rows) => writeFileSync(new URL(file, import.meta.url), `${rows.join('\n')}\n`);
save('ngspice-39-devices.csv', [
  'case,celsius,quantity,values',
  ...Object.entries(DEVICE_CASES).flatMap((entry) => TEMPERATURES.flatMap((celsius) => deviceRows(...entry, celsius))),
]);
save('ngspice-39-transients.csv', [
  'case,signal,values',
  ...Object.entries(TRANSIENT_CASES).flatMap((entry) => transientRows(...entry)),
]);
