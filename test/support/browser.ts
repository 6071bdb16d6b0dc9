import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { ensureProgram } from './install.ts';

const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

/** So that the browser itself asks nothing of the network. */
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

function findOnPath(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return PROGRAMS.flatMap((program) => folders.map((folder) => join(folder, program))).find(existsSync);
}

/** A headless Chromium: the one that `CHROMIUM` names, else one on the PATH, else one installed now. */
export async function startBrowser(): Promise<Browser> {
  if (!process.env.CHROMIUM && !findOnPath()) await ensureProgram('chromium');
  return chromium.launch({ executablePath: process.env.CHROMIUM || findOnPath(), args: QUIET });
}
