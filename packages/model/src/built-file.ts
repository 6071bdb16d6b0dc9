import { fileURLToPath } from 'node:url';

/** The path of a built file, such as the program of a thread. Works in the bundle and from the sources. */
export function builtFile(name: string): string {
  const folder = import.meta.url.endsWith('.ts') ? '../../../dist/' : './';
  return fileURLToPath(new URL(folder + name, import.meta.url));
}
