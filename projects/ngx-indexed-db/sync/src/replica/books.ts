import { Edit, keyValue, ObjectStore } from 'ngx-indexed-db/core';
import { lastValueFrom } from 'rxjs';
import { Place } from '../format/document';
import { Conflicts, Image, Rejection, Shadow, State } from './ledgers';
import { findBatch } from './batches';
import { SyncedStore } from './synced-store';

/** The stores of one of sync's transactions. Writes need no waiting for, as a failure ends it all. */
export class Books {
  state!: State;
  /** No two transactions share one: a round can begin between two transactions of another. */
  readonly stamp = Math.random();
  readonly states: ObjectStore<State>;
  readonly shadows: ObjectStore<Shadow>;
  readonly conflicts: ObjectStore<Conflicts>;
  readonly rejections: ObjectStore<Rejection>;
  readonly #byName: ReadonlyMap<string, ObjectStore>;

  /** The stores begin with the ledgers, in their order. */
  constructor(names: readonly string[], stores: readonly ObjectStore[]) {
    [this.states, this.shadows, this.conflicts, this.rejections] = stores as never[];
    this.#byName = new Map(names.map((name, i) => [name, stores[i]]));
  }

  rows({ name }: SyncedStore): ObjectStore {
    return this.#byName.get(name)!;
  }

  outbox({ outbox }: SyncedStore): ObjectStore<Edit> {
    return this.#byName.get(outbox) as ObjectStore<Edit>;
  }

  /**
   * Stores the state with this transaction's stamp, which tells other rounds that what they have read is
   * stale. So whoever changes a shadow calls it, even with no changes.
   */
  save(changes?: Partial<State>): void {
    this.state = { ...this.state, ...changes, stamp: this.stamp };
    this.states.upsert(this.state, 0);
  }

  async images(store: SyncedStore, places: readonly Place[]): Promise<Image[]> {
    const rows = this.rows(store);
    const values = await findBatch(
      rows,
      places.map((place) => place.key),
    );
    const images = values.map((value): Image => (value === undefined ? [] : [value]));
    // Without a key path, `undefined` can be a row too.
    const unclear =
      store.keyPath === null ? [...images.keys()].filter((i) => !images[i].length) : [];
    const reads = unclear.map((i) => lastValueFrom(rows.getAll(rows.query().$eq(places[i].key))));
    (await Promise.all(reads)).forEach((image, at) => (images[unclear[at]] = image));
    return images;
  }

  /** Writes the application's rows. Do this last, as their hooks may add to an outbox. */
  async writeRows(store: SyncedStore, rows: readonly (readonly [Place, Image])[]): Promise<void> {
    const target = this.rows(store);
    const puts = rows.flatMap(([{ key }, image]) =>
      image.map((row) => (store.keyPath === null ? keyValue(key, row) : row)),
    );
    target.upsert(puts);
    const gone = rows.filter(([, image]) => !image.length).map(([{ key }]) => key);
    await lastValueFrom(target.deleteMany(gone));
  }
}
