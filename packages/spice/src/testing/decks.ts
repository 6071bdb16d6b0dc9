import { readFileSync } from 'node:fs';
import { solveOperatingPoint } from '@waverelax/engine/initial/operating-point/index';
import { compileWhole } from '@waverelax/kernel';
import { WaverelaxError } from '@waverelax/model';
import { loadSpice } from '../index.ts';

/** Loads cards under a title line. Without a `.tran` card the run lasts a second. */
export function load(cards, request = {}) {
  const stop = /^\s*\.?tran/im.test(cards) ? undefined : 1;
  return loadSpice({ main: { name: 'deck.cir', text: `title\n${cards}\n` }, stop, ...request });
}

/** Makes a function that reads signals by name, at the state `x` with the rates that `rates` gives by unknown name. */
export function signalsAt(system, x, time = 0, rates = {}) {
  const auxiliaries = [...new Set(system.signals.map((signal) => signal.row).filter((row) => row < -1))];
  const { kernels, part } = compileWhole(system.equations, auxiliaries);
  kernels.values.set(x);
  for (const [name, rate] of Object.entries(rates)) kernels.rates[system.unknowns.names.indexOf(name)] = rate;
  kernels.evaluateAuxiliaries(part, time);
  return (name) => {
    const signal = system.signals.find((candidate) => candidate.name === name);
    if (!signal) throw new Error(`There is no signal ${name}`);
    return signal.factor * (signal.row >= 0 ? x[signal.row] : kernels.residuals[auxiliaries.indexOf(signal.row)]);
  };
}

/** The signals of a deck in its steady state at `time`. */
export function steadyState(cards, request = {}, time = 0) {
  const system = load(cards, request);
  return signalsAt(system, solveOperatingPoint(system, time), time);
}

export function failure(cards, request = {}) {
  try {
    load(cards, request);
  } catch (error) {
    if (error instanceof WaverelaxError) return error;
    throw error;
  }
  throw new Error('The deck was accepted');
}

export const CMOS = `.model n nmos vto=0.7 kp=110u gamma=0.4 phi=0.7 lambda=0.04 tox=14n cgso=220p cgdo=220p
.model p pmos vto=-0.7 kp=50u gamma=0.57 phi=0.8 lambda=0.05 tox=14n cgso=220p cgdo=220p
.global vdd
vdd vdd 0 3.3
.subckt inv a y
mp y a vdd vdd p w=4u l=1u
mn y a 0 0 n w=2u l=1u
cy y 0 20f
.ends
.subckt nand a b y
mpa y a vdd vdd p w=4u l=1u
mpb y b vdd vdd p w=4u l=1u
mna y a m 0 n w=4u l=1u
mnb m b 0 0 n w=4u l=1u
cy y 0 20f
.ends`;

export const repeat = (count, card) => Array.from({ length: count }, (_, k) => card(k)).join('\n');

/** The rows of a file of ngspice's results, without the header. */
export function recorded(name, version = 39) {
  const lines = readFileSync(new URL(`ngspice-${version}-${name}.csv`, import.meta.url), 'utf8')
    .trim()
    .split('\n');
  return lines.slice(1).map((line) => line.split(','));
}
