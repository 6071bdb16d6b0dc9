// Records what ngspice makes of the test cases:  npx tsx packages/spice/src/testing/record-ngspice.ts [PROGRAM]
// Version 46 records the BSIM cases, and version 39 the others.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { loadSpice } from '../index.ts';
import { BSIM_CASES, bsimDeck, RECORDED } from './bsim-cases.ts';
import { DEVICE_CASES, deviceDeck, showsCapacitances, TEMPERATURES } from './device-cases.ts';
import { responseByRamps } from './terminal-response.ts';
import { SAMPLES, TRANSIENT_CASES } from './transient-cases.ts';

const program = process.argv[2] ?? 'ngspice';

/** Runs commands that print one number each. */
function ngspice(deck, options, commands) {
  const input = `${deck}\n.options ${options}\n.control\n${commands.join('\n')}\nquit\n.endc\n.end\n`;
  const output = execFileSync(program, ['-b'], { input, cwd: tmpdir(), encoding: 'utf8', stdio: 'pipe' });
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

function bsimRows(name, device) {
  const deck = bsimDeck(device);
  const responses = responseByRamps([program], deck, deck.biases);
  const row = (quantity, indices, unit) => {
    const values = responses.flatMap((response) => indices.map((k) => Number((response[k] / unit).toPrecision(5))));
    return `${name},${quantity},${values.join(' ')}`;
  };
  const amperes = row('microamperes', RECORDED.currents, 1e-6);
  return device.showsCharges ? [amperes, row('attofarads', RECORDED.capacitances, 1e-18)] : [amperes];
}

const save = (file, rows) => writeFileSync(new URL(file, import.meta.url), `${rows.join('\n')}\n`);
const version = /ngspice-(\d+)/.exec(execFileSync(program, ['--version'], { encoding: 'utf8' }))?.[1];
if (version === '46') {
  save('ngspice-46-bsim.csv', [
    'case,quantity,values',
    ...Object.entries(BSIM_CASES).flatMap((entry) => bsimRows(...entry)),
  ]);
} else if (version === '39') {
  save('ngspice-39-devices.csv', [
    'case,celsius,quantity,values',
    ...Object.entries(DEVICE_CASES).flatMap((entry) =>
      TEMPERATURES.flatMap((celsius) => deviceRows(...entry, celsius)),
    ),
  ]);
  save('ngspice-39-transients.csv', [
    'case,signal,values',
    ...Object.entries(TRANSIENT_CASES).flatMap((entry) => transientRows(...entry)),
  ]);
} else {
  throw new Error(`No cases are recorded with version ${version} of ngspice`);
}
