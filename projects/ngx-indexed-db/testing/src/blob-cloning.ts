/**
 * Under jsdom, `structuredClone` is that of Node.js, which turns a Blob of jsdom's into `{}`. Both the
 * library and fake-indexeddb copy rows with it, so it is mended for as long as the test runs.
 * Returns the function that puts the original back.
 */
export function keepBlobsInClones(): () => void {
  const original = globalThis.structuredClone;
  if (typeof Blob === 'undefined' || original(new Blob()) instanceof Blob) return () => undefined;
  const mended: typeof structuredClone = (value, options) =>
    restore(value, original(value, options), new Map()) as typeof value;
  globalThis.structuredClone = mended;
  return () => {
    if (globalThis.structuredClone === mended) globalThis.structuredClone = original;
  };
}

/** Walks a value beside its copy, and gives the copy a Blob wherever the value has one. */
function restore(value: unknown, copy: unknown, met: Map<unknown, unknown>): unknown {
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value)) return copy;
  if (met.has(copy)) return met.get(copy);
  met.set(copy, value instanceof Blob ? copyBlob(value) : copy);
  const type = Object.prototype.toString.call(copy);
  if (type === '[object Map]' || type === '[object Set]') {
    const collection = copy as Map<unknown, unknown> | Set<unknown>;
    const entries = restore([...(value as Set<unknown>)], [...collection], met) as unknown[];
    collection.clear();
    for (const entry of entries) {
      if ('add' in collection) collection.add(entry);
      else collection.set(...(entry as [unknown, unknown]));
    }
  } else {
    const fields = copy as Record<string, unknown>;
    for (const name of Object.keys(fields)) {
      fields[name] = restore((value as typeof fields)[name], fields[name], met);
    }
  }
  return met.get(copy);
}

function copyBlob(blob: Blob): Blob {
  const { type, name, lastModified } = blob as File;
  return blob instanceof File
    ? new File([blob], name, { type, lastModified })
    : new Blob([blob], { type });
}
