/** Shows a stored value in full as text, with its types, shared parts and Blob contents. */
export async function exact(value: any, seen = new Map<unknown, number>()): Promise<string> {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object.is(value, -0)) return '-0';
  if (typeof value !== 'object' || !value) return `${typeof value} ${value}`;
  if (seen.has(value)) return `#${seen.get(value)}`;
  seen.set(value, seen.size);

  let parts: unknown[];
  if (value instanceof Blob)
    parts = [
      value.type,
      (value as File).name,
      (value as File).lastModified,
      await value.arrayBuffer(),
    ];
  else if (value instanceof ArrayBuffer) parts = [new Uint8Array(value).join()];
  else if (ArrayBuffer.isView(value)) parts = [value.byteOffset, value.byteLength, value.buffer];
  else if (value instanceof Map || value instanceof Set) parts = [...value];
  else if (value instanceof RegExp) parts = [value.source, value.flags];
  else if (
    value.valueOf !== Object.prototype.valueOf &&
    !Object.hasOwn(value, 'valueOf') &&
    value.valueOf
  )
    parts = [value.valueOf()];
  else parts = [value.length, ...Object.entries(value).flat()];

  const shown: string[] = [];
  for (const part of parts) shown.push(await exact(part, seen));
  return `${Object.prototype.toString.call(value).slice(8, -1)}(${shown.join(', ')})`;
}
