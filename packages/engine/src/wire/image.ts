import type { Image, Part } from '@waverelax/kernel';
import { corrupt, type protocol, toBytes, toDoubles, toIntegers } from '@waverelax/waveform/codec';

interface Description extends Pick<Image, 'layout' | 'lengths'> {
  readonly parts: readonly Omit<Part, 'pattern'>[];
}

export function imageToMessage({ code, shared, tables, constants, layout, lengths, parts }: Image): protocol.IImage {
  const description: Description = { layout, lengths, parts: parts.map(({ pattern: _, ...part }) => part) };
  return {
    code,
    shared: [...shared],
    tables: toBytes(tables),
    constants: toBytes(constants),
    columnStarts: parts.map(({ pattern }) => toBytes(pattern.columnStarts)),
    rows: parts.map(({ pattern }) => toBytes(pattern.rows)),
    description: JSON.stringify(description),
  };
}

export function imageFromMessage(message: protocol.IImage): Image {
  const { parts, ...sizes }: Description = JSON.parse(message.description ?? '');
  return {
    ...sizes,
    code: new Uint8Array(message.code ?? []),
    shared: (message.shared ?? []).map((code) => new Uint8Array(code)),
    tables: toIntegers(message.tables),
    constants: toDoubles(message.constants),
    parts: parts.map((part, k) => {
      const [columnStarts, rows] = [toIntegers(message.columnStarts?.[k]), toIntegers(message.rows?.[k])];
      if (columnStarts[part.size] !== rows.length) throw corrupt('the pattern of a part does not fit it');
      return { ...part, pattern: { size: part.size, columnStarts, rows } };
    }),
  };
}
