import { formatTable } from '../packages/cli/src/terminal/table.ts';

export function printTable(title: string, header: string[], rows: string[][]): void {
  console.log(`\n${title}\n${formatTable(header, rows).join('\n')}`);
}
