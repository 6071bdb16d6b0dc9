import type { Device } from '../circuit/device.ts';
import { readBipolar } from '../devices/bipolar.ts';
import type { DeviceContext, DeviceReader } from '../devices/context.ts';
import { readBehavioural, readControlled } from '../devices/controlled.ts';
import { readDiode } from '../devices/diode.ts';
import { readIndependent } from '../devices/independent.ts';
import { readModuleInstance } from '../devices/modules/index.ts';
import { readMosfet } from '../devices/mosfet/index.ts';
import { readCapacitor, readCoupling, readInductor, readResistor } from '../devices/passive.ts';
import { readSwitch } from '../devices/switch.ts';
import { fault } from '../netlist/card.ts';
import type { Field, Fields } from '../netlist/fields.ts';

const READERS: Readonly<Record<string, DeviceReader>> = {
  b: readBehavioural,
  c: readCapacitor,
  d: readDiode,
  e: readControlled,
  f: readControlled,
  g: readControlled,
  h: readControlled,
  i: readIndependent,
  k: readCoupling,
  l: readInductor,
  m: readMosfet,
  n: readModuleInstance,
  q: readBipolar,
  r: readResistor,
  s: readSwitch,
  v: readIndependent,
  w: readSwitch,
  x: readModuleInstance,
};

const UNSUPPORTED: Readonly<Record<string, string>> = {
  a: 'XSPICE code model',
  j: 'JFET',
  o: 'lossy transmission line',
  p: 'coupled transmission line',
  t: 'transmission line',
  u: 'digital device or distributed RC line',
  y: 'transmission line or special device',
  z: 'MESFET',
};

export function readDevice(name: Field, fields: Fields, context: DeviceContext): Device {
  const letter = name.text[0];
  if (READERS[letter]) return READERS[letter](name, fields, context);
  if (UNSUPPORTED[letter]) {
    throw fault('unsupported', `The device ${name.text} (${UNSUPPORTED[letter]}) is not supported`, name);
  }
  throw fault('syntax', 'Expected a device or a card that begins with a dot', name, 'A comment begins with *.');
}
