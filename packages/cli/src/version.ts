import { readFileSync } from 'node:fs';
import { builtFile } from '@waverelax/model/built-file';

export const packageVersion = (): string => JSON.parse(readFileSync(builtFile('../package.json'), 'utf8')).version;
