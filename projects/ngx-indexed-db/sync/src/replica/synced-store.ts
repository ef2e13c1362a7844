import { keyAt, Outbox } from 'ngx-indexed-db/core';
import { Content, outdated, Place, placeOf } from '../format/document';
import { decode, typeOf } from '../format/json-value';
import { SyncError } from '../sync-error';
import { SyncedStoresOptions } from '../synced-stores';
import { Image } from './ledgers';

/** Stands for an old copy that `upgrade` throws on. It equals no row, and must not be stored. */
export const UNKNOWN: Image = [/* @__PURE__ */ Symbol()];

/** One synced store, with the options that were given for it. */
export class SyncedStore {
  readonly name: string;
  readonly outbox: string;
  readonly rowVersion: number;
  readonly options: SyncedStoresOptions;
  /** It is looked up before the first transaction. */
  keyPath: string | string[] | null = null;

  constructor({ store, name, settings }: Outbox<SyncedStoresOptions>) {
    this.name = store;
    this.outbox = name;
    this.options = settings;
    this.rowVersion = settings.rowVersion ?? 1;
  }

  /** The row of a shadow in today's shape, or `UNKNOWN`. */
  imageOf({ row, rowVersion }: Content): Image {
    try {
      return this.upgraded(row === undefined ? [] : [decode(row)], rowVersion);
    } catch (error) {
      if (error instanceof SyncError) throw error;
      return UNKNOWN;
    }
  }

  upgraded(image: Image, from: number): Image {
    const { options, rowVersion, name } = this;
    if (from > rowVersion) throw outdated(name);
    if (from === rowVersion || !options.upgrade) return image;
    return image.map((old) => {
      const row = options.upgrade!(old, from, name);
      if (row === undefined || typeOf(row) === 'Promise') {
        throw new Error('upgrade() must return the new row, at once');
      }
      return row;
    });
  }

  /** Throws if a row would be stored under another key than the place's. */
  requireKey({ id }: Place, image: Image): void {
    if (this.keyPath === null || !image.length) return;
    const key = keyAt(image[0], this.keyPath);
    if (key === undefined || placeOf(this.name, key).id !== id) {
      throw new Error('its key disagrees with its row');
    }
  }
}
