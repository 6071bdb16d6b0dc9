/** Text from a model or a service, made unable to move the cursor or recolour the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\t\n]/gu, '\ufffd');

/** Writes lines to standard error, where everything but results goes. */
export function tell(...lines: string[]): void {
  process.stderr.write(`${printable(lines.join('\n'))}\n`);
}
