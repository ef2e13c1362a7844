import { City } from '../side';

/** How many rows the peers send or fetch in one request. */
export const BATCH = 1000;

/** One library on one device, with a database of its own there and one on the server. */
export interface Replica {
  /** Writes rows on the device alone. */
  add(cities: City[]): Promise<unknown>;
  /** Resolves when the server has every row, and the device has noted that. */
  push(): Promise<unknown>;
  /** Resolves when the server's rows are committed on the device. */
  pull(): Promise<unknown>;
  all(): Promise<City[]>;
  /** Deletes the device's database. */
  remove(): Promise<unknown>;
}

export type OpenReplica = (database: string, url: string) => Promise<Replica>;

/** Sends a request to the server, and gives its answer. */
export async function ask<T>(method: string, url: string, body?: unknown): Promise<T> {
  const headers = body ? { 'content-type': 'application/json' } : undefined;
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error(`${method} ${url} gave ${response.status}.`);
  return response.json() as Promise<T>;
}
