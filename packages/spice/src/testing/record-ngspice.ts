// Records what ngspice makes of the device cases:  npx tsx packages/spice/src/testing/record-ngspice.ts
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { DEVICE_CASES, deviceDeck, showsCapacitances, TEMPERATURES } from './device-cases.ts';

const rows = ['case,celsius,quantity,values'];
for (const [name, device] of Object.entries(DEVICE_CASES)) {
  for (const temperature of TEMPERATURES) {
    const { cards, currents } = deviceDeck(device, temperature);
    const commands = [
      'op',
      ...currents.map((current) => `print ${current}`),
      'ac lin 1 1 1',
      ...currents.map((current) => `print imag(${current})/(2*pi)`),
      'quit',
    ];
    const input = `title\n${cards}\n.options reltol=1e-7 abstol=1e-15\n.control\n${commands.join('\n')}\n.endc\n.end\n`;
    const output = execFileSync('ngspice', ['-b'], { input, encoding: 'utf8', stdio: 'pipe' });
    const values = [...output.matchAll(/^i\S+ = (\S+)/gm)].map((match) => Number(match[1]).toExponential(5));
    rows.push(`${name},${temperature},amperes,${values.slice(0, currents.length).join(' ')}`);
    if (showsCapacitances(device))
      rows.push(`${name},${temperature},farads,${values.slice(currents.length).join(' ')}`);
  }
}
writeFileSync(new URL('ngspice-39-devices.csv', import.meta.url), `${rows.join('\n')}\n`);
