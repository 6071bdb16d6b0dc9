/** Lines of aligned columns. A column of numbers is aligned on the right. */
export function formatTable(header: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const columns = header.map((title, column) => {
    const cells = rows.map((row) => row[column] ?? '');
    return {
      width: cells.reduce((width, cell) => Math.max(width, cell.length), title.length),
      isNumeric: cells.every((cell) => /^([\d.,]+( ?%| m?s)?|\.\.\.|)$/.test(cell)),
    };
  });
  const line = (row: readonly string[]) =>
    columns.map(({ width, isNumeric }, i) =>
      isNumeric ? (row[i] ?? '').padStart(width) : (row[i] ?? '').padEnd(width),
    );
  return [header, ...rows].map((row) => line(row).join('  ').trimEnd());
}
