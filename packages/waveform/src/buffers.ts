/** The buffer itself if it holds `length` doubles; else a copy with room for them, and at least twice as long. */
export function grown(buffer: Float64Array, length: i32): Float64Array {
  if (length <= buffer.length) return buffer;
  const larger = new Float64Array(length > 2 * buffer.length ? length : 2 * buffer.length);
  for (let k = 0; k < buffer.length; k++) larger[k] = buffer[k];
  return larger;
}
