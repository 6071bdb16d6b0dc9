import { type ErrorData, WaverelaxError } from '@waverelax/model';
import { corrupt, type protocol } from '@waverelax/waveform/codec';

/** Runs a decoder, so that whatever is wrong with the bytes comes out as `corrupt-data`. */
export function decoding<Decoded>(decode: () => Decoded): Decoded {
  try {
    return decode();
  } catch (thrown) {
    throw thrown instanceof WaverelaxError ? thrown : corrupt((thrown as Error).message);
  }
}

export function required<Field>(field: Field | null | undefined, name: string): Field {
  if (field === null || field === undefined) throw corrupt(`its ${name} is missing`);
  return field;
}

export function faultFromMessage({ code, message, hint, location }: protocol.IFault): ErrorData {
  const place = location && {
    file: location.file ?? '',
    line: location.line ?? 0,
    column: location.column ?? 0,
    excerpt: location.excerpt ?? '',
  };
  return {
    code: code as ErrorData['code'],
    message: message ?? '',
    hint: hint ?? undefined,
    location: place ?? undefined,
  };
}
